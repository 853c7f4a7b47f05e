// Bakes a level's light, gets it ready for a GPU, lights a moving object, saves it, and solves again bounce by bounce.
#include "bsp/lighting.hpp"

#include <cstdio>
#include <vector>

#include "bsp/io.hpp"
#include "bsp/portals.hpp"
#include "bsp/rendering.hpp"
#include "bsp/visibility.hpp"
#include "levels/generate.hpp"

int main() {
  const auto level = levels::generate<float>({.rooms = 2, .props = 4});
  const auto tree = bsp::build_tree(level.mesh).value();
  const auto pvs = bsp::compute_pvs(bsp::place_portals(tree, {.inside = {level.spawn}}).value()).value();

  const std::vector<bsp::Material<float>> materials(levels::tag::count, {.reflectance = {0.6F, 0.5F, 0.4F}});
  const bsp::RadiosityOptions<float> options = {
      .lights = {{.position = level.spawn, .intensity = {10, 9, 8}}}, .patch_size = 0.5F, .rays = 64};
  const bsp::Lighting<float> lighting = bsp::solve_radiosity(tree, pvs, materials, options).value();

  const auto floor = bsp::raycast(tree, {level.spawn, {0, 0, -1}});
  if (!floor) return 1;
  const bsp::Vec3<float> colour = lighting.radiosity(floor->polygon, floor->point);
  std::printf("under the light, the floor gives out %.2f %.2f %.2f\n", colour.x(), colour.y(), colour.z());

  const bsp::RenderMesh<float> mesh = bsp::make_render_mesh(tree);
  const bsp::LightmapMesh lit = bsp::make_lightmap_mesh(mesh, lighting);
  const bsp::Vec3<float> position = mesh.positions()[lit.sources[0]];
  const bsp::Lightmap& map = lighting.lightmaps()[lit.uvs[0].lightmap];
  std::printf("the first of %zu vertices is at height %.2f, and at %.3f %.3f in %u by %u texels\n", lit.uvs.size(),
              position.z(), lit.uvs[0].u, lit.uvs[0].v, map.width, map.height);

  const bsp::Vec3<float> middle = level.spawn - bsp::Vec3<float>(0, 0, 1);
  const bsp::AmbientCube<float> around = bsp::probe_light(tree, lighting, middle);
  const bsp::Vec3<float> on_top = around.irradiance({0, 0, 1});
  std::printf("a crate there gets %.2f of red from above\n", on_top.x());

  const std::vector<std::byte> bytes = bsp::save(tree, pvs, lighting);
  const auto loaded = bsp::load<bsp::Lighting<float>>(bytes).value();
  std::printf("%zu bytes hold the level and %u bounces\n", bytes.size(), loaded.bounces());

  auto solver = bsp::start_radiosity(tree, pvs, materials, options).value();
  while (solver.unsent() > 0.05) {
    solver.bounce();
    const bsp::Lighting<float> so_far = solver.lighting();
    std::printf("%.1f%% unsent: %.3f\n", 100 * solver.unsent(), so_far.radiosity(floor->polygon, floor->point).x());
  }
}
