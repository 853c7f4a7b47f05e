// Times a frame of each way of culling, beside a test of every polygon's box against the frustum. It also counts what
// each reports, and what it misses of the polygons that a ray per pixel hits.
//
//     benchmark_rendering [--benchmark_filter=REGEX] [LEVEL]...
//
// The eyes are those of the .samples file beside a level, or random. With no files, it runs a generated level.
#include "bsp/rendering.hpp"

#include <benchmark/benchmark.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "bsp/portals.hpp"
#include "bsp/query.hpp"
#include "bsp/tree.hpp"
#include "bsp/visibility.hpp"
#include "bsptool/input/level.hpp"
#include "levels/generate.hpp"
#include "rendering/shots.hpp"
#include "speedups.hpp"
#include "subject.hpp"

namespace {

using bench::or_exit;
using bench::Vector;
using Camera = bsp::Camera<float>;

constexpr int picture_size = 48;

struct Sight {
  Camera camera;
  std::set<bsp::PolygonId> hit = {};
  std::set<bsp::PolygonId> tied =
      {};  ///< Hit where another polygon lies too, so that either could be the one that shows.
};

struct Subject {
  bsp::Tree<float> tree;
  bsp::CellGraph<float> graph = {};
  bsp::Pvs pvs = {};
  std::vector<bsp::Box<float>> boxes = {};  ///< By polygon.
  std::vector<Camera> cameras = {};         ///< 90 degrees wide, 16 to 9, in any direction.
  std::vector<Sight> sights = {};           ///< Those, and as many again of every kind.
  double frustum_fragments = 0;
};

Sight sight_of(const bsp::Tree<float>& tree, const shots::Shot& shot) {
  const auto is_drawn = [&](bsp::PolygonId polygon) { return (tree.surface(polygon).mask & bsp::mask::drawn) != 0; };
  Sight sight = {shot.camera<float>()};
  for (int pixel = 0; pixel < picture_size * picture_size; ++pixel) {
    const bsp::Ray<double> exact = shot.ray(pixel, picture_size);
    const bsp::Ray<float> ray = {exact.origin.cast<float>(), exact.direction.cast<float>(), 0,
                                 static_cast<float>(exact.t_max)};
    const auto hit = raycast(tree, ray, bsp::mask::drawn | bsp::mask::sight);
    if (!hit || !is_drawn(hit->polygon) || sight.hit.contains(hit->polygon)) continue;
    const auto is_other = [&](bsp::PolygonId polygon) { return polygon != hit->polygon && is_drawn(polygon); };
    const float margin = tree.thickness() / ray.direction.norm();
    const bool is_tied = raycast(tree, {ray.origin, ray.direction, 0, hit->t + margin}, is_other).has_value();
    (is_tied ? sight.tied : sight.hit).insert(hit->polygon);
  }
  return sight;
}

Subject subject_of(const bench::Level& level) {
  const bsp::Mesh<float>& mesh = level.mesh;
  Subject subject = {or_exit(bsp::build_tree(mesh))};
  const bsp::Tree<float>& tree = subject.tree;
  subject.graph = or_exit(bsp::place_portals(tree, {.inside = level.inside}));
  subject.pvs = or_exit(bsp::compute_pvs(subject.graph));
  for (bsp::PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
    bsp::Box<float>& box = subject.boxes.emplace_back();
    for (const Vector& corner : mesh.corners(polygon)) box.extend(corner);
  }
  support::Random random(1);
  const double unit = tree.bounds().sizes().maxCoeff() / 128;
  for (const Vector& eye : level.points) {
    const shots::Shot shot = {eye.cast<double>(), support::random_direction(random), shots::Point::UnitZ(), 1, 9.0 / 16,
                              unit / 32};
    subject.cameras.push_back(shot.camera<float>());
    subject.sights.push_back(sight_of(tree, shot));
    subject.sights.push_back(sight_of(tree, shots::random_shot(random, shot.eye, unit)));
    for_each_visible(tree, subject.cameras.back(), [&](const auto&) { ++subject.frustum_fragments; });
  }
  return subject;
}

/// What an engine does with no tree: each box's furthest corner against each plane, until one fails.
std::size_t count_boxes_in_view(const Subject& subject, const Camera& camera) {
  bsp::Plane<float> planes[6];
  for (int i = 0; i < 6; ++i) {
    planes[i].coeffs() = camera.view_projection.row(3) + camera.view_projection.row(i / 2) * (i % 2 == 0 ? 1 : -1);
  }
  return static_cast<std::size_t>(std::ranges::count_if(subject.boxes, [&](const bsp::Box<float>& box) {
    return std::ranges::all_of(planes, [&](const bsp::Plane<float>& plane) {
      const auto furthest = [&](int axis) {
        return plane.coeffs()[axis] * (plane.coeffs()[axis] > 0 ? box.max()[axis] : box.min()[axis]);
      };
      return furthest(0) + furthest(1) + furthest(2) + plane.offset() >= 0;
    });
  }));
}

/// The CPU seconds of a frame from each camera.
template <std::invocable<const Camera&> Frame>
double time_frames(const Subject& subject, const Frame& frame) {
  return bench::cpu_seconds_of([&] {
    for (const Camera& camera : subject.cameras) frame(camera);
  });
}

/// `cull(subject, camera, workspace, fn)` is one method. Its rounds take turns with those of the boxes.
template <class Cull>
void measure(benchmark::State& state, const std::string& level, const char* method, const Subject& subject,
             const Cull& cull) {
  bsp::Workspace workspace;
  const std::clock_t start = std::clock();
  cull(subject, subject.cameras.at(0), workspace, [](const auto&) {});
  state.counters["first_ms"] = 1e3 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;

  std::size_t fragments = 0;
  const auto count = [&](const auto& fragment) {
    benchmark::DoNotOptimize(fragment.id());
    ++fragments;
  };
  double ours = 1e9;
  double boxes = 1e9;
  for ([[maybe_unused]] const auto iteration : state) {
    fragments = 0;
    ours = std::min(ours, time_frames(subject, [&](const Camera& camera) { cull(subject, camera, workspace, count); }));
    boxes = std::min(boxes, time_frames(subject, [&](const Camera& camera) {
                       benchmark::DoNotOptimize(count_boxes_in_view(subject, camera));
                     }));
  }
  const auto frames = static_cast<double>(subject.cameras.size());
  state.counters["frame_us"] = 1e6 * ours / frames;
  state.counters["times_boxes"] = bench::speedups.record(method, level, ours, boxes);
  state.counters["fragments"] = static_cast<double>(fragments) / frames;
  state.counters["of_frustum"] = static_cast<double>(fragments) / subject.frustum_fragments;

  double missed = 0;
  double missed_ties = 0;
  for (const Sight& sight : subject.sights) {
    std::vector<char> reported(subject.boxes.size());
    cull(subject, sight.camera, workspace, [&](const auto& fragment) { reported[fragment.polygon()] = 1; });
    for (const bsp::PolygonId polygon : sight.hit) missed += reported[polygon] != 0 ? 0 : 1;
    for (const bsp::PolygonId polygon : sight.tied) missed_ties += reported[polygon] != 0 ? 0 : 1;
  }
  state.counters["missed"] = missed;
  state.counters["missed_ties"] = missed_ties;
}

void add_subject(const std::string& name, const std::function<Subject()>& make) {
  const auto subject = std::make_shared<std::optional<Subject>>();
  const auto add = [&](const char* method, auto cull) {
    benchmark::RegisterBenchmark((name + "/" + method).c_str(),
                                 [=](benchmark::State& state) {
                                   if (!*subject) *subject = make();
                                   if ((*subject)->cameras.empty())
                                     return state.SkipWithError("the level has no playable space");
                                   measure(state, name, method, **subject, cull);
                                 })
        ->Iterations(5)
        ->Unit(benchmark::kMillisecond);
  };
  add("frustum", [](const Subject& s, const Camera& camera, bsp::Workspace&, const auto& fn) {
    for_each_visible(s.tree, camera, fn);
  });
  add("pvs", [](const Subject& s, const Camera& camera, bsp::Workspace& workspace, const auto& fn) {
    for_each_visible(s.tree, s.pvs, camera, workspace, fn);
  });
  add("portals", [](const Subject& s, const Camera& camera, bsp::Workspace& workspace, const auto& fn) {
    for_each_visible(s.tree, s.graph, camera, workspace, fn);
  });
  add("portals_pvs", [](const Subject& s, const Camera& camera, bsp::Workspace& workspace, const auto& fn) {
    for_each_visible(s.tree, s.graph, s.pvs, camera, workspace, fn);
  });
  add("portals_doors", [](const Subject& s, const Camera& camera, bsp::Workspace& workspace, const auto& fn) {
    for_each_visible(s.tree, s.graph, camera, workspace, fn, [](bsp::PortalId) { return true; });
  });
  add("spans", [](const Subject& s, const Camera& camera, bsp::Workspace& workspace, const auto& fn) {
    for_each_unoccluded(s.tree, camera, workspace, fn);
  });
}

}  // namespace

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  benchmark::AddCustomContext("instruction_set", std::string(bsp::instruction_set()));
  for (const std::filesystem::path path : std::span(argv + 1, argv + argc)) {
    add_subject(path.filename().string(), [=] { return subject_of(bench::read_level(path)); });
  }
  if (argc == 1) {
    add_subject("generated", [] { return subject_of(bench::generated_level("", {.rooms = 256, .props = 512})); });
  }
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
  bench::speedups.print("a frustum test of every polygon's box");
}
