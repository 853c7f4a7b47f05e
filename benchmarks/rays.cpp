// Times the builds, rays, sight lines and point location, each beside a peer: Embree, or a plain descent of the tree.
//
//     benchmark_rays [--benchmark_filter=REGEX] [--tree] [LEVEL]...
//     benchmark_rays --check [LEVEL]...
//
// A .map file is a `Tree`, and any other a `Level`, unless `--tree` is given. Both sides get the same polygons. Embree
// counts with the fastest of its modes and layouts, which the row's label names. `differ` is the share of queries that
// it answers otherwise.
//
// With no files, it runs generated levels. `--check` times nothing: see ray_check.hpp.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <span>
#include <string_view>

#include "bsp/detail/level/bvh_builder.hpp"
#include "bsp/detail/tables/bvh_builder.hpp"
#include "ray_check.hpp"
#include "speedups.hpp"
#include "support/fragments.hpp"

#ifdef BSP_HAVE_EMBREE
#include "embree_level.hpp"
#endif

namespace {

using bench::Vector;
using benchmark::DoNotOptimize;
using Pass = std::function<void()>;
constexpr std::size_t query_count = 1 << 15;

using Tree = bsp::Tree<float>;
using Level = bsp::Level<float>;

template <class Where>
struct Subject {
  bench::Scene scene;
  Where where;
  bench::Queries queries = bench::make_queries(where, scene.points, query_count);
  std::vector<decltype(raycast(where, {}))> hits = decltype(hits)(query_count);
  std::vector<std::uint8_t> clear = decltype(clear)(query_count);
  std::vector<float> peer_times = decltype(peer_times)(query_count);
  std::vector<std::uint8_t> peer_clear = decltype(peer_clear)(query_count);
};

/// One way in which a peer does the work.
struct Peer {
  std::string name;
  Pass pass;
  std::function<double()> share_differing = {};  ///< Of the answers of the last pass of each side.
};

/// Takes turns with the peers, and keeps the best pass of each: other programs only add time. The fastest peer counts.
void race(const std::string& level, const std::string& work, const Pass& ours, const std::vector<Peer>& peers) {
  const auto run = [=](benchmark::State& state) {
    double best = HUGE_VAL;
    double peer_best = HUGE_VAL;
    const Peer* fastest = nullptr;
    for ([[maybe_unused]] const auto iteration : state) {
      const double seconds = bench::cpu_seconds_of(ours);
      state.SetIterationTime(seconds);
      best = std::min(best, seconds);
      for (const Peer& peer : peers) {
        const double peer_seconds = bench::cpu_seconds_of(peer.pass);
        if (peer_seconds >= peer_best) continue;
        peer_best = peer_seconds;
        fastest = &peer;
      }
    }
    state.counters["ns"] = best * 1e9 / query_count;
    if (fastest == nullptr) return;
    state.SetLabel(fastest->name);
    state.counters["peer_ns"] = peer_best * 1e9 / query_count;
    state.counters["times_peer"] = bench::speedups.record(work, level, best, peer_best);
    if (!fastest->share_differing) return;
    fastest->pass();
    state.counters["differ"] = fastest->share_differing();
  };
  benchmark::RegisterBenchmark((level + "/" + work).c_str(), run)
      ->UseManualTime()
      ->Iterations(15)
      ->Unit(benchmark::kMillisecond);
}

#ifdef BSP_HAVE_EMBREE
/// The least time and the bytes of a build.
struct BuildCost {
  double seconds = HUGE_VAL;
  double bytes = 0;
};

double bytes_of(const bsp::detail::TriangleBvh<float>& bvh) {
  return static_cast<double>(bvh.blocks.capacity() * sizeof(bvh.blocks[0]));
}

/// From the polygons, so it includes triangulating them.
BuildCost build_bvh(const Tree& tree, bsp::detail::ThreadPool& pool) {
  const bsp::detail::Soup soup = soup_of(internals(tree));
  return {bench::cpu_seconds_of([&] { DoNotOptimize(build_triangle_bvh(internals(tree), soup, pool)); }),
          bytes_of(internals(tree).bvh)};
}

BuildCost build_bvh(const Level& level, bsp::detail::ThreadPool& pool) {
  if (const auto& tree = internals(level).tree) return build_bvh(Tree(tree), pool);
  const bsp::detail::LevelBvh<float>& bvh = internals(level).bvh;
  double bytes = bytes_of(bvh.world) + static_cast<double>(bvh.instances.size() * sizeof(bvh.instances[0]));
  for (bsp::MeshId mesh = 0; mesh < bvh.meshes.size(); ++mesh)
    bytes += bvh.meshes[mesh] ? bytes_of(*bvh.meshes[mesh]) : 0;
  bsp::detail::LevelData<float> copy = internals(level);
  copy.bvh = {};
  return {bench::cpu_seconds_of([&] { bsp::detail::LevelBvhBuilder<float>::build(copy, pool); }), bytes};
}

/// Embree gets every polygon that has a mask, as our BVH does, and the layout that ours has.
template <class Where>
void time_bvh(benchmark::State& state, const Subject<Where>& subject) {
  const bsp::Execution execution = {.threads = 1};
  bsp::detail::ThreadPool pool(execution);
  bench::EmbreeLayout layout = bench::EmbreeLayout::flat;
  if constexpr (std::same_as<Where, Level>) {
    if (!internals(subject.where).bvh.instances.empty()) layout = bench::EmbreeLayout::instanced;
  }
  BuildCost ours, theirs;
  for ([[maybe_unused]] const auto iteration : state) {
    const BuildCost cost = build_bvh(subject.where, pool);
    const bench::EmbreeLevel embree(subject.scene.scene, ~bsp::Mask{0}, layout);
    state.SetIterationTime(cost.seconds);
    ours = {std::min(ours.seconds, cost.seconds), cost.bytes};
    theirs = {std::min(theirs.seconds, embree.build_seconds()), embree.bytes()};
  }
  state.SetLabel(layout == bench::EmbreeLayout::flat ? "flat" : "instanced");
  state.counters["times_peer"] = bench::speedups.record("BVH build", subject.scene.name, ours.seconds, theirs.seconds);
  state.counters["megabytes"] = ours.bytes / 1e6;
  state.counters["times_smaller"] = bench::speedups.record("BVH bytes", subject.scene.name, ours.bytes, theirs.bytes);
}

template <class Where>
double share_of_rays_differing(const Subject<Where>& subject) {
  double count = 0;
  for (std::size_t i = 0; i < query_count; ++i) {
    const float t = subject.hits[i] ? subject.hits[i]->t : subject.queries.rays[i].t_max;
    // Embree splits a bent polygon into other triangles.
    if (t != subject.peer_times[i] && !(std::abs(t - subject.peer_times[i]) < 1e-2F * t)) ++count;
  }
  return count / query_count;
}

template <class Where>
double share_of_sights_differing(const Subject<Where>& subject) {
  double count = 0;
  for (std::size_t i = 0; i < query_count; ++i) count += subject.clear[i] != subject.peer_clear[i] ? 1 : 0;
  return count / query_count;
}
#endif

template <class Where>
void add_ray_races(const std::shared_ptr<Subject<Where>>& it) {
  const std::string& name = it->scene.name;
  std::vector<Peer> peer_rays, peer_sights, peer_ray_batches, peer_sight_batches;
#ifdef BSP_HAVE_EMBREE
  benchmark::RegisterBenchmark((name + "/bvh").c_str(), [=](benchmark::State& state) { time_bvh(state, *it); })
      ->UseManualTime()
      ->Iterations(3)
      ->Unit(benchmark::kMillisecond);
  for (const auto layout : {bench::EmbreeLayout::flat, bench::EmbreeLayout::instanced}) {
    if (layout == bench::EmbreeLayout::instanced && it->scene.scene.instance_count() == 1) break;
    const auto for_rays = std::make_shared<bench::EmbreeLevel>(it->scene.scene, bsp::mask::rays, layout);
    const auto for_sights = std::make_shared<bench::EmbreeLevel>(it->scene.scene, bsp::mask::sight, layout);
    const std::string suffix = for_rays->has_instances() ? ", instanced" : "";
    const Pass single_rays = [=] {
      for (const auto& ray : it->queries.rays) DoNotOptimize(for_rays->raycast(ray));
    };
    const Pass single_sights = [=] {
      for (const auto& [from, to] : it->queries.sights) DoNotOptimize(for_sights->line_of_sight(from, to));
    };
    peer_rays.push_back({"single rays" + suffix, single_rays});
    peer_sights.push_back({"single rays" + suffix, single_sights});
    for (const auto& mode : bench::embree_modes) {
      // Embree 3.13 never returns from a coherent stream of sight lines among instances.
      if (for_rays->has_instances() && mode.first == bench::EmbreeMode::coherent_stream) continue;
      const Pass ray_batch = [=] { for_rays->raycast_many(mode.first, it->queries.rays, it->peer_times); };
      const Pass sight_batch = [=] { for_sights->line_of_sight_many(mode.first, it->queries.sights, it->peer_clear); };
      peer_ray_batches.push_back({mode.second + suffix, ray_batch, [it] { return share_of_rays_differing(*it); }});
      peer_sight_batches.push_back(
          {mode.second + suffix, sight_batch, [it] { return share_of_sights_differing(*it); }});
    }
  }
#endif
  const Pass rays = [it] {
    for (const auto& ray : it->queries.rays) DoNotOptimize(raycast(it->where, ray));
  };
  const Pass sights = [it] {
    for (const auto& [from, to] : it->queries.sights) DoNotOptimize(line_of_sight(it->where, from, to));
  };
  race(name, "raycast", rays, peer_rays);
  race(name, "raycast_many", [it] { raycast_many(it->where, it->queries.rays, it->hits); }, peer_ray_batches);
  race(name, "line_of_sight", sights, peer_sights);
  race(
      name, "line_of_sight_many", [it] { line_of_sight_many(it->where, it->queries.sights, it->clear); },
      peer_sight_batches);
}

void time_tree(benchmark::State& state, const Subject<Tree>& subject) {
  const bsp::Mesh<float>& mesh = subject.scene.scene.mesh(0);
  double best = HUGE_VAL;
  [[maybe_unused]] double peer_best = HUGE_VAL;
  for ([[maybe_unused]] const auto iteration : state) {
    const double seconds =
        bench::cpu_seconds_of([&] { DoNotOptimize(bsp::build_tree(mesh, {.execution = {.threads = 1}})); });
    state.SetIterationTime(seconds);
    best = std::min(best, seconds);
#ifdef BSP_HAVE_EMBREE
    peer_best = std::min(peer_best, bench::EmbreeLevel(mesh, bsp::mask::rays).build_seconds());
    state.counters["times_peer"] = bench::speedups.record("build_tree", subject.scene.name, best, peer_best);
#endif
  }
  state.counters["polygons"] = static_cast<double>(mesh.size());
  state.counters["table_bytes_per_polygon"] =
      static_cast<double>(stats(subject.where).query_bytes) / static_cast<double>(mesh.size());
}

void add_tree(const bench::Level& level) {
  const auto it = std::make_shared<Subject<Tree>>(Subject<Tree>{scene_of(level), bsp::build_tree(level.mesh).value()});
  benchmark::RegisterBenchmark((level.name + "/build_tree").c_str(),
                               [=](benchmark::State& state) { time_tree(state, *it); })
      ->UseManualTime()
      ->Iterations(3)
      ->Unit(benchmark::kMillisecond);
  add_ray_races(it);
  const Pass points = [it] {
    for (const Vector& point : it->queries.points) DoNotOptimize(locate(it->where, point));
  };
  const Pass descents = [it] {
    for (const Vector& point : it->queries.points) DoNotOptimize(support::plain_descent(it->where, point));
  };
  const auto cells = std::make_shared<std::vector<bsp::CellId>>(query_count);
  race(level.name, "locate", points, {{"plain descent", descents}});
  race(level.name, "locate_many", [=] { locate_many(it->where, it->queries.points, *cells); },
       {{"plain descent", descents}});
}

void add_level(const bench::Scene& scene) {
  add_ray_races(
      std::make_shared<Subject<Level>>(Subject<Level>{scene, bench::or_exit(scene.compile(), scene.name + ": ")}));
}

}  // namespace

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  benchmark::AddCustomContext("instruction_set", std::string(bsp::instruction_set()));
  const std::string_view flag = argc > 1 && argv[1][0] == '-' ? argv[1] : "";
  if (!flag.empty() && flag != "--check" && flag != "--tree") return benchmark::ReportUnrecognizedArguments(2, argv), 2;
  const std::span paths(argv + (flag.empty() ? 1 : 2), argv + argc);
  if (flag == "--check") {
    bool passes = bench::check_closed_meshes() && (!paths.empty() || bench::check_rays(bench::furnished_scene(100)));
    for (const char* path : paths) passes = bench::check_rays(bench::read_scene(path)) && passes;
    return passes ? 0 : 1;
  }
  for (const std::filesystem::path path : paths) {
    if (flag == "--tree" || path.extension() == ".map") {
      add_tree(bench::read_level(path));
    } else {
      add_level(bench::read_scene(path));
    }
  }
  if (paths.empty()) {
    add_tree(bench::generated_level("rooms", {.rooms = 64}));
    add_tree(bench::generated_level("props", {.rooms = 64, .prop_triangles = 200'004}));
    add_level(bench::furnished_scene(100));
  }
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
  bench::speedups.print("Embree, or for points a plain descent, with " + std::string(bsp::instruction_set()));
}
