// Times the build, rays, sight lines and point location, each beside a peer: Embree, or a plain descent of the tree.
//
//     benchmark_rays [--benchmark_filter=REGEX] [LEVEL]...
//     benchmark_rays --check [LEVEL]...
//
// Both get the same polygons. A batch is compared with the fastest of Embree's modes, which the row's label names.
// `differ` is the share of queries that the peer answers otherwise.
//
// With no files, it runs a generated level without and with 200,000 triangles of props. `--check` times nothing: it
// compares hits with brute force, and aims a million rays at the edges and corners of each level.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <span>
#include <string_view>

#include "queries.hpp"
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

struct Subject {
  explicit Subject(bench::Level given) : level(std::move(given)) {}

  bench::Level level;
  bsp::Tree<float> tree = bsp::build_tree(level.mesh).value();
  bench::Queries queries = bench::make_queries(tree, level.points, query_count);
  std::vector<std::optional<bsp::Hit<float>>> hits = decltype(hits)(query_count);
  std::vector<std::uint8_t> clear = decltype(clear)(query_count);
  std::vector<float> peer_times = decltype(peer_times)(query_count);
  std::vector<std::uint8_t> peer_clear = decltype(peer_clear)(query_count);
  std::vector<bsp::CellId> cells = decltype(cells)(query_count);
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

void time_build(benchmark::State& state, const Subject& subject) {
  const bsp::Mesh<float>& mesh = subject.level.mesh;
  double best = HUGE_VAL;
  [[maybe_unused]] double peer_best = HUGE_VAL;
  for ([[maybe_unused]] const auto iteration : state) {
    const double seconds =
        bench::cpu_seconds_of([&] { DoNotOptimize(bsp::build_tree(mesh, {.execution = {.threads = 1}})); });
    state.SetIterationTime(seconds);
    best = std::min(best, seconds);
#ifdef BSP_HAVE_EMBREE
    peer_best = std::min(peer_best, bench::EmbreeLevel(mesh, bsp::mask::rays).build_seconds());
    state.counters["peer_ms"] = peer_best * 1e3;
    state.counters["times_peer"] = bench::speedups.record("build_tree", subject.level.name, best, peer_best);
#endif
  }
  std::size_t detail = 0;
  for (bsp::PolygonId id = 0; id < mesh.size(); ++id) detail += mesh.surface(id).role == bsp::Role::detail ? 1U : 0U;
  state.counters["polygons"] = static_cast<double>(mesh.size());
  state.counters["detail_polygons"] = static_cast<double>(detail);
  state.counters["table_bytes_per_polygon"] =
      static_cast<double>(stats(subject.tree).query_bytes) / static_cast<double>(mesh.size());
}

#ifdef BSP_HAVE_EMBREE
double share_of_rays_differing(const Subject& subject) {
  // Embree splits a bent polygon into triangles, whose surface lies a little apart from the polygon's plane.
  const float tolerance = 1e-3F * subject.tree.bounds().diagonal().norm();
  double count = 0;
  for (std::size_t i = 0; i < query_count; ++i) {
    const float t = subject.hits[i] ? subject.hits[i]->t : subject.queries.rays[i].t_max;
    if (t != subject.peer_times[i] && std::abs(t - subject.peer_times[i]) > tolerance) ++count;
  }
  return count / query_count;
}

double share_of_sights_differing(const Subject& subject) {
  double count = 0;
  for (std::size_t i = 0; i < query_count; ++i) count += subject.clear[i] != subject.peer_clear[i] ? 1 : 0;
  return count / query_count;
}
#endif

void add_races(const std::shared_ptr<Subject>& it) {
  const std::string& name = it->level.name;
  benchmark::RegisterBenchmark((name + "/build_tree").c_str(), [=](benchmark::State& state) { time_build(state, *it); })
      ->UseManualTime()
      ->Iterations(3)
      ->Unit(benchmark::kMillisecond);
  std::vector<Peer> peer_rays;
  std::vector<Peer> peer_sights;
  std::vector<Peer> peer_ray_batches;
  std::vector<Peer> peer_sight_batches;
#ifdef BSP_HAVE_EMBREE
  const auto for_rays = std::make_shared<bench::EmbreeLevel>(it->level.mesh, bsp::mask::rays);
  const auto for_sights = std::make_shared<bench::EmbreeLevel>(it->level.mesh, bsp::mask::sight);
  const Pass single_rays = [=] {
    for (const auto& ray : it->queries.rays) DoNotOptimize(for_rays->raycast(ray));
  };
  const Pass single_sights = [=] {
    for (const auto& [from, to] : it->queries.sights) DoNotOptimize(for_sights->line_of_sight(from, to));
  };
  peer_rays.push_back({"single rays", single_rays});
  peer_sights.push_back({"single rays", single_sights});
  for (const auto& mode : bench::embree_modes) {
    const Pass ray_batch = [=] { for_rays->raycast_many(mode.first, it->queries.rays, it->peer_times); };
    const Pass sight_batch = [=] { for_sights->line_of_sight_many(mode.first, it->queries.sights, it->peer_clear); };
    peer_ray_batches.push_back({mode.second, ray_batch, [it] { return share_of_rays_differing(*it); }});
    peer_sight_batches.push_back({mode.second, sight_batch, [it] { return share_of_sights_differing(*it); }});
  }
#endif
  const Pass rays = [it] {
    for (const auto& ray : it->queries.rays) DoNotOptimize(raycast(it->tree, ray));
  };
  const Pass sights = [it] {
    for (const auto& [from, to] : it->queries.sights) DoNotOptimize(line_of_sight(it->tree, from, to));
  };
  const Pass points = [it] {
    for (const Vector& point : it->queries.points) DoNotOptimize(locate(it->tree, point));
  };
  const Pass descents = [it] {
    for (const Vector& point : it->queries.points) DoNotOptimize(support::plain_descent(it->tree, point));
  };
  race(name, "raycast", rays, peer_rays);
  race(name, "raycast_many", [it] { raycast_many(it->tree, it->queries.rays, it->hits); }, peer_ray_batches);
  race(name, "line_of_sight", sights, peer_sights);
  race(
      name, "line_of_sight_many", [it] { line_of_sight_many(it->tree, it->queries.sights, it->clear); },
      peer_sight_batches);
  race(name, "locate", points, {{"plain descent", descents}});
  race(name, "locate_many", [it] { locate_many(it->tree, it->queries.points, it->cells); },
       {{"plain descent", descents}});
}

/// Works on fans of triangles, which are flat, so that brute force sees the same surface as the tree.
bool check(const bench::Level& level) {
  bsp::Mesh<float> mesh;
  for (bsp::PolygonId id = 0; id < level.mesh.size(); ++id) {
    const auto corners = level.mesh.corners(id);
    for (std::size_t i = 2; i < corners.size(); ++i)
      mesh.add_polygon({corners[0], corners[i - 1], corners[i]}, level.mesh.surface(id));
  }
  Subject subject({level.name, mesh, {}, level.points});
  const auto& [points, rays, sights] = subject.queries;
  const double thickness = subject.tree.thickness();
  const support::BruteForce oracle(mesh);
  raycast_many(subject.tree, rays, subject.hits);
  const std::size_t compared = std::clamp<std::size_t>(100'000'000 / (mesh.size() + 1), 100, rays.size());
  std::size_t wrong = 0;
  for (std::size_t i = 0; i < compared; ++i) {
    const auto expected = oracle.first_hit(rays[i].origin.cast<double>(), rays[i].direction.cast<double>());
    for (const auto& hit : {subject.hits[i], raycast(subject.tree, rays[i])}) {
      const bool agrees =
          hit && expected ? std::abs((hit->t - expected->t) * expected->cosine) <= thickness : !hit && !expected;
      wrong += agrees ? 0 : 1;
    }
  }

  // A ray aimed at an edge must stop there or sooner, whatever lies on the edge's other side.
  support::Random random(2);
  std::size_t escaped = 0;
  for (std::size_t aimed = 0; aimed < 1'000'000;) {
    const Vector& from = points[random.below(query_count)];
    const auto seen = raycast(subject.tree, {from, support::random_direction(random).cast<float>()});
    if (!seen || seen->normal.dot((from - seen->point).normalized()) < 0.01F) continue;
    const auto corners = mesh.corners(seen->polygon);
    const std::uint32_t edge = random.below(3);
    const double along = aimed++ % 2 == 0 ? 0 : random.uniform();
    const auto target = corners[edge].cast<double>() * (1 - along) + corners[(edge + 1) % 3].cast<double>() * along;
    const Vector direction = (target - from.cast<double>()).cast<float>();
    const auto hit = raycast(subject.tree, {from, direction});
    escaped += hit && (hit->t - 1) * std::abs(direction.dot(seen->normal)) <= thickness ? 0U : 1U;
  }
  std::printf("%s: %zu of %zu hits differ from brute force; %zu of 1000000 rays pass an edge or a corner\n",
              level.name.c_str(), wrong, 2 * compared, escaped);
  return wrong + escaped == 0;
}

}  // namespace

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  benchmark::AddCustomContext("instruction_set", std::string(bsp::instruction_set()));
  const bool checks = argc > 1 && argv[1] == std::string_view("--check");
  std::vector<bench::Level> all;
  for (const char* path : std::span(argv + (checks ? 2 : 1), argv + argc)) all.push_back(bench::read_level(path));
  if (all.empty()) {
    all.push_back(bench::generated_level("rooms", {.rooms = 64}));
    all.push_back(bench::generated_level("props", {.rooms = 64, .prop_triangles = 200'004}));
  }
  if (checks) return std::ranges::count_if(all, check) == std::ssize(all) ? 0 : 1;
  for (bench::Level& level : all) add_races(std::make_shared<Subject>(std::move(level)));
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
  bench::speedups.print("Embree, or for points a plain descent, with " + std::string(bsp::instruction_set()));
}
