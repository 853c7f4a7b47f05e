// Bakes light onto a furnished building's own meshes, with a striped floor, and reads it as a renderer would.
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <string>
#include <vector>

#include "bsp/bsp.hpp"
#include "levels/furnished.hpp"

int main() {
  const auto building = levels::furnished<float>({.rooms = 1});
  const auto level = bsp::compile(building.scene, {.inside = {building.spawn}}).value();

  std::vector<bsp::Material<float>> materials(levels::kit::tag::clay + 1, {.reflectance = {0.6F, 0.5F, 0.4F}});
  materials[levels::kit::tag::flagstone].textured = true;
  bsp::Shading<float> shading;
  for (const std::string& name : building.mesh_names) shading.meshes.push_back({.name = name});
  shading.textures = [&](bsp::InstanceId instance, bsp::PolygonId polygon, const bsp::Blend<float>& blend) {
    const auto corners = level.scene().mesh(level.scene().mesh_of(instance)).corners(polygon);
    float u = 0;  // Your own UVs blend in the same way.
    for (std::size_t i = 0; i < 3; ++i) u += corners[blend.corners[i]].x() * blend.weights[i];
    return bsp::TextureSample{.reflectance = {std::sin(6 * u) > 0 ? 0.8F : 0.4F, 0.5F, 0.4F}};
  };
  const bsp::RadiosityOptions<float> options = {
      .lights = {{.position = building.spawn, .intensity = {10, 9, 8}}}, .patch_size = 0.5F, .rays = 16};
  const bsp::LevelLighting<float> lighting = bsp::solve_radiosity(level, materials, options, shading).value();
  for (const std::string& warning : lighting.warnings()) std::puts(warning.c_str());

  const auto hit = bsp::raycast(level, {building.spawn, {0, 0, 1}});
  if (!hit) return 1;
  const float overhead = bsp::irradiance(level, lighting, *hit).x();
  std::printf("the ceiling gets %.2f of red\n", overhead);

  const bsp::LightmapUvs& uvs = lighting.uvs()[level.scene().mesh_of(hit->instance)];
  const bsp::LightmapPlacement& place = lighting.placements()[hit->instance];
  const bsp::Vec2<float> uv = uvs.corners[0].cwiseProduct(place.scale) + place.offset;
  const bsp::Lightmap& map = lighting.lightmaps()[place.lightmap];
  std::printf("its first corner is at %.3f %.3f in %u by %u texels\n", uv.x(), uv.y(), map.width, map.height);
  return overhead > 0 ? 0 : 1;
}
