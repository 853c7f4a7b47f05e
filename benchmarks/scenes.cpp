// Times `compile` by each method, and culling by instance beside a plain loop over the instances' boxes.
//
//     benchmark_scenes [SCENE]...
//     benchmark_scenes --scaling
//
// With no files, it runs generated buildings. A file's points are those of the .samples file beside it, or else its
// inside points. --scaling compiles buildings of up to ten million placed triangles, on one thread and on two.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <span>
#include <string_view>
#include <vector>

#include "cell_methods.hpp"
#include "heap_meter.hpp"
#include "speedups.hpp"

namespace {

using bench::Vector;

/// Views that are about 90° wide and nearly level.
std::vector<bsp::Camera<float>> make_cameras(const bench::Scene& scene) {
  support::Random random(1);
  std::vector<bsp::Camera<float>> cameras;
  for (std::size_t i = 0; i < 1000; ++i) {
    const Vector& eye = scene.points[i % scene.points.size()];
    Vector direction = support::random_direction(random).cast<float>();
    direction[scene.up_axis] *= 0.2F;
    cameras.push_back(
        bsp::look_at(eye, eye + direction.normalized(), Vector::Unit(scene.up_axis), {.aspect = 16.0 / 9}));
  }
  return cameras;
}

std::size_t count_in_frustum(const bsp::Camera<float>& camera, std::span<const bsp::Box<float>> boxes) {
  Eigen::Vector4f planes[5];
  for (int i = 0; i < 5; ++i)
    planes[i] = camera.view_projection.row(3) + (i % 2 == 0 ? 1.0F : -1.0F) * camera.view_projection.row(i / 2);
  return static_cast<std::size_t>(std::ranges::count_if(boxes, [&](const bsp::Box<float>& box) {
    return std::ranges::all_of(planes, [&](const Eigen::Vector4f& plane) {
      float distance = plane[3];
      for (int axis = 0; axis < 3; ++axis) distance += plane[axis] * (plane[axis] > 0 ? box.max() : box.min())[axis];
      return distance >= 0;
    });
  }));
}

struct FrameCost {
  double seconds = HUGE_VAL;
  double kept = 0;
};

/// `cull(camera)` returns how much it keeps.
template <std::invocable<const bsp::Camera<float>&> Cull>
FrameCost cost_of(std::span<const bsp::Camera<float>> cameras, const Cull& cull) {
  const auto frames = static_cast<double>(cameras.size());
  FrameCost cost;
  for (int pass = 0; pass < 7; ++pass) {
    std::size_t kept = 0;
    const double seconds = bench::cpu_seconds_of([&] {
      for (const bsp::Camera<float>& camera : cameras) kept += cull(camera);
    });
    cost = {std::min(cost.seconds, seconds / frames), static_cast<double>(kept) / frames};
  }
  return cost;
}

void time_culling(const bench::Scene& scene) {
  const bsp::Level<float> level = bench::or_exit(scene.compile());
  const std::vector<bsp::Camera<float>> cameras = make_cameras(scene);
  std::vector<bsp::Box<float>> boxes(level.instance_count());
  for (bsp::InstanceId id = 0; id < level.instance_count(); ++id) boxes[id] = level.bounds(id);

  bsp::Workspace workspace;
  const auto instances = [&](const bsp::Camera<float>& camera) {
    std::size_t count = 0;
    for_each_visible_instance(level, camera, workspace, [&](bsp::InstanceId /*instance*/) { ++count; });
    return count;
  };
  const auto polygons = [&](const bsp::Camera<float>& camera) {
    std::size_t count = 0;
    for_each_visible_part(level, camera, workspace, [&](const bsp::InstancePart& part) { count += part.count; });
    return count;
  };
  const double first_frame = bench::cpu_seconds_of([&] { instances(cameras[0]); });
  const FrameCost ours = cost_of(cameras, instances);
  const FrameCost plain = cost_of(cameras, [&](const auto& camera) { return count_in_frustum(camera, boxes); });
  const FrameCost parts = cost_of(cameras, polygons);
  if (boxes.size() > 1) bench::speedups.record("instances", scene.name, ours.seconds, plain.seconds);
  std::printf("%-24s %9zu %9.0f %7.1f %7.1f %9.1f %7.1f %9.1f %12.2f\n", scene.name.c_str(), boxes.size(),
              first_frame * 1e6, ours.seconds * 1e6, ours.kept, plain.seconds * 1e6, plain.kept, parts.seconds * 1e6,
              100 * parts.kept / static_cast<double>(scene.placed_polygons()));
}

/// Returns whether one thread and two gave the same bytes.
bool time_scaling(std::size_t rooms) {
  const bench::Scene scene = bench::furnished_scene(rooms);
  double seconds[2] = {};
  std::vector<std::byte> files[2];
  float gap = 0;
  std::size_t peak = 0;
  for (const unsigned run : {1U, 0U}) {
    const std::size_t before = bench::peak_heap_bytes = bench::heap_bytes.load();
    const auto start = std::chrono::steady_clock::now();
    const bsp::Level<float> level = bench::or_exit(scene.compile(bsp::CellMethod::lattice, run + 1));
    seconds[run] = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    peak = bench::peak_heap_bytes - before;
    gap = level.gap();
    files[run] = bsp::save(level);
  }
  std::printf("%6zu %10zu %9.2f %12.2f %9.0f %10.1f %7.3f\n", rooms, scene.placed_polygons(), seconds[0],
              seconds[0] / seconds[1], static_cast<double>(peak) / 1e6, static_cast<double>(files[0].size()) / 1e6,
              double{gap});
  return files[0] == files[1];
}

}  // namespace

int main(int argc, char** argv) {
  if (argc == 2 && std::string_view(argv[1]) == "--scaling") {
    std::puts(" rooms  triangles   seconds  two threads  peak, MB  saved, MB     gap");
    if (time_scaling(20) && time_scaling(200) && time_scaling(2000)) return 0;
    std::puts("Two threads gave other bytes than one.");
    return 1;
  }
  std::vector<bench::Scene> scenes;
  for (const char* path : std::span(argv + 1, argv + argc)) scenes.push_back(bench::read_scene(path));
  if (scenes.empty()) scenes = {bench::furnished_scene(4), bench::furnished_scene(200)};
  bench::print_cell_methods(scenes);

  std::printf("\n%-24s %9s %9s %7s %7s %9s %7s %9s %12s\n", "", "instances", "first, us", "us", "kept", "loop, us",
              "kept", "parts, us", "polygons, %");
  for (const bench::Scene& scene : scenes) time_culling(scene);
  bench::speedups.print("a plain loop");
}
