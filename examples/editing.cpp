// Takes a wall out of a furnished building on a worker thread, while the main thread goes on drawing.
#include <chrono>
#include <cstdio>
#include <future>
#include <utility>
#include <vector>

#include "bsp/bsp.hpp"
#include "levels/furnished.hpp"

int main() {
  const auto building = levels::furnished<float>({.rooms = 2, .see_through = 0, .furniture = false});
  bsp::Scene<float> scene = building.scene;
  bsp::Level<float> level =
      bsp::compile(scene, {.inside = {building.spawn}, .method = bsp::CellMethod::lattice}).value();
  const std::vector<bsp::Material<float>> materials(levels::kit::tag::clay + 1, {.reflectance = {0.6F, 0.5F, 0.4F}});
  const bsp::RadiosityOptions<float> options = {.lights = {{.position = building.spawn}}, .patch_size = 1, .rays = 16};
  bsp::LevelLighting<float> lighting = bsp::solve_radiosity(level, materials, options).value();

  const bsp::Ray<float> aim = {building.spawn, {1, 0.2F, 0.2F}};
  const auto wall = bsp::raycast(level, aim);
  if (!wall) return 1;
  const bsp::Camera<float> camera = bsp::look_at(aim.origin, wall->point, {0, 0, 1});
  bsp::Workspace workspace;
  const auto draw_frame = [&] {
    int drawn = 0;
    bsp::for_each_visible_instance(level, camera, workspace, [&](bsp::InstanceId /*id*/) { ++drawn; });
    return drawn;
  };
  std::printf("with the wall, %d instances are drawn\n", draw_frame());

  const bsp::Level<float> before = level;
  scene.remove_instance(wall->instance);
  auto worker = std::async(std::launch::async, [level, scene] {  // Both copies are cheap.
    return bsp::recompile(level, scene, {.quality = bsp::PvsQuality::fast});
  });
  while (worker.wait_for(std::chrono::milliseconds(1)) != std::future_status::ready) draw_frame();
  level = worker.get().value();
  std::printf("without it, %d\n", draw_frame());

  level = bsp::recompile(level, scene).value();  // Later, and on a worker too: it tightens the PVS.
  lighting = bsp::relight(before, lighting, level, materials, options).value();

  const auto behind = bsp::raycast(level, aim);
  if (!behind) return 1;
  const float light = bsp::irradiance(level, lighting, *behind).x();
  std::printf("the ray went %.1f m, and now goes %.1f m to a light of %.4f\n", wall->t, behind->t, light);
  return behind->t > wall->t + 1 && light > 0 ? 0 : 1;
}
