// Times a tick of Interest against a sight ray for each pair, and counts a match's traffic and pop-ins.
//
//     benchmark_network [--benchmark_filter=REGEX] [--metre=UNITS] [LEVEL]...
//
// A level has z up, and 32 units to the metre unless another number is given. With none, it runs a generated one,
// and times a sound in a hall of props.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "arena/replay.hpp"
#include "bsp/portals.hpp"
#include "bsp/scene.hpp"
#include "bsp/tree.hpp"
#include "bsp/visibility.hpp"
#include "bsptool/input/level.hpp"
#include "levels/generate.hpp"
#include "speedups.hpp"
#include "subject.hpp"
#include "support/allocations.hpp"
#include "support/scenes.hpp"

#ifdef BSP_HAVE_EMBREE
#include "embree_level.hpp"
#endif

namespace {

using arena::Vector;

struct Subject {
  Subject(bsp::Mesh<float> polygons, std::vector<Vector> points, float metre)
      : mesh(std::move(polygons)),
        inside(std::move(points)),
        rules(metre),
        tree(bsp::build_tree(mesh).value()),
        graph(bsp::place_portals(tree, {.inside = inside}).value()),
        pvs(bsp::compute_pvs(graph).value()) {}

  /// Inside points, picked at random.
  [[nodiscard]] std::vector<Vector> spawns(std::size_t count) const {
    levels::Random random(count);
    std::vector<Vector> points(count);
    for (Vector& point : points) point = inside[random.below(static_cast<std::uint32_t>(inside.size()))];
    return points;
  }

  bsp::Mesh<float> mesh;
  std::vector<Vector> inside;
  arena::Rules rules;
  bsp::Tree<float> tree;
  bsp::CellGraph<float> graph;
  bsp::Pvs pvs;
  std::vector<std::vector<Vector>> crowd;  ///< By tick and entity. The first entities are the viewers.
};

constexpr std::uint32_t viewer_count = 64;
constexpr std::uint32_t entity_count = 2000;

/// Every entity is a running bot, which has had two seconds to leave its spawn point.
void record_crowd(Subject& subject) {
  constexpr std::size_t skipped = 2 * arena::ticks_per_second;
  subject.crowd.assign(3 * arena::ticks_per_second, subject.spawns(entity_count));
  for (std::uint32_t id = 0; id < entity_count; ++id) {
    arena::Wanderer mind(id);
    bsp::CharacterState<float> body = {.center = subject.crowd[0][id]};
    arena::Motion motion;
    for (std::size_t tick = 0; tick < skipped + subject.crowd.size(); ++tick) {
      motion = subject.rules.move(subject.tree, body, mind.next(subject.rules.is_stopped(motion)),
                                  1.0F / arena::ticks_per_second, 0);
      if (tick >= skipped) subject.crowd[tick - skipped][id] = body.center;
    }
  }
}

#ifdef BSP_HAVE_EMBREE
/// Casts one ray from each eye to each entity's centre, as a batch for each eye.
void embree_tick(const bench::EmbreeLevel& embree, bench::EmbreeMode mode, const arena::Rules& rules,
                 const std::vector<Vector>& now) {
  std::vector<bsp::Segment<float>> sights(now.size());
  std::vector<std::uint8_t> clear(now.size());
  for (std::uint32_t viewer = 0; viewer < viewer_count; ++viewer) {
    const Vector eye = rules.eye_of(now[viewer]);
    for (std::size_t id = 0; id < now.size(); ++id) sights[id] = {eye, now[id]};
    embree.line_of_sight_many(mode, sights, clear);
  }
}

/// The entry of `embree_modes` that is fastest for a tick, by the best of three runs.
auto fastest_mode(const bench::EmbreeLevel& embree, const Subject& subject) {
  auto fastest = bench::embree_modes.front();
  double best = HUGE_VAL;
  for (int round = 0; round < 3; ++round) {
    for (const auto& mode : bench::embree_modes) {
      const double seconds =
          bench::cpu_seconds_of([&] { embree_tick(embree, mode.first, subject.rules, subject.crowd.front()); });
      if (seconds >= best) continue;
      best = seconds;
      fastest = mode;
    }
  }
  return fastest;
}
#endif

/// A tick moves every entity and viewer, and makes all three lists of every viewer.
void time_tick(benchmark::State& state, [[maybe_unused]] const std::string& level,
               [[maybe_unused]] const std::string& work, Subject& subject, float reach) {
  if (subject.crowd.empty()) record_crowd(subject);
  bsp::Interest interest(subject.tree, subject.graph, subject.pvs);
  std::size_t ticks = 0;
  std::size_t listed = 0;
  const auto tick = [&] {
    // To and fro, so that nothing jumps.
    const std::size_t last = subject.crowd.size() - 1;
    const std::size_t phase = ticks++ % (2 * last);
    const std::vector<Vector>& now = subject.crowd[std::min(phase, 2 * last - phase)];
    for (std::uint32_t id = 0; id < entity_count; ++id)
      interest.set_entity(id, subject.rules.box_of(now[id]), {.reach = reach});
    for (std::uint32_t id = 0; id < viewer_count; ++id)
      interest.set_viewer(id, {.eye = subject.rules.eye_of(now[id]), .reach = reach});
    interest.update();
    for (std::uint32_t id = 0; id < viewer_count; ++id) listed += interest.relevant(id).size();
  };
  tick();
#ifdef BSP_HAVE_EMBREE
  const bench::EmbreeLevel embree(subject.mesh, bsp::mask::sight);
  const auto mode = fastest_mode(embree, subject);
  state.SetLabel(mode.second);
  double embree_seconds = 0;
#endif
  // The two take turns, so that both meet the same load.
  constexpr int ticks_in_a_turn = 50;
  std::size_t allocations = 0;
  double seconds = 0;
  for ([[maybe_unused]] const auto iteration : state) {
    const auto turn = [&] {
      for (int i = 0; i < ticks_in_a_turn; ++i) allocations += support::allocations_in(tick);
    };
    seconds += bench::cpu_seconds_of(turn) / ticks_in_a_turn;
#ifdef BSP_HAVE_EMBREE
    embree_seconds += bench::cpu_seconds_of(
        [&] { embree_tick(embree, mode.first, subject.rules, subject.crowd[ticks % subject.crowd.size()]); });
#endif
  }
  state.counters["tick_us"] = 1e6 * seconds / static_cast<double>(state.iterations());
  state.counters["allocations"] = static_cast<double>(allocations);
  state.counters["relevant_share"] =
      static_cast<double>(listed) / static_cast<double>(ticks * viewer_count * entity_count);
#ifdef BSP_HAVE_EMBREE
  state.counters["embree_ratio"] = bench::speedups.record(work, level, seconds, embree_seconds);
#endif
}

/// One sound that carries `range`, among 64 viewers. The slowest source's time is the best of three.
template <class Space>
void time_sound(benchmark::State& state, bsp::Interest<Space> interest, const std::vector<Vector>& eyes,
                const std::vector<Vector>& sources, float range) {
  for (std::uint32_t id = 0; id < viewer_count; ++id) interest.set_viewer(id, {.eye = eyes[id]});
  std::size_t sounds = 0;
  std::size_t heard = 0;
  for ([[maybe_unused]] const auto iteration : state)
    heard += interest.listeners(sources[sounds++ % sources.size()], range).size();
  state.counters["listeners"] = static_cast<double>(heard) / static_cast<double>(sounds);
  double slowest = 0;
  for (const Vector& source : sources) {
    const auto time = [&] {
      return bench::cpu_seconds_of([&] { benchmark::DoNotOptimize(interest.listeners(source, range).size()); });
    };
    slowest = std::max(slowest, std::min({time(), time(), time()}));
  }
  state.counters["slowest_us"] = 1e6 * slowest;
}

/// A hall with 50 smooth balls of about 1,000 faces each, all structure. A tree of it has over 100,000 portals.
void time_sound_among_props(benchmark::State& state, bsp::CellMethod method) {
  static std::map<bsp::CellMethod, bsp::Level<float>> halls;
  support::Scene hall;
  support::add_room(hall, {-2, -2, 0}, {24, 24, 4});
  levels::Random random(1);
  const auto up_to = [&](double limit) { return limit * random.below(1000) / 1000; };
  for (int ball = 0; ball < 50; ++ball) {
    const int column = ball % 8, row = ball / 8;
    support::add_sphere(hall, {3 * column + up_to(1), 3 * row + up_to(1), 1}, 0.6, 16);
  }
  if (!halls.contains(method)) {
    const auto scene = bsptool::scene_of(support::Placement().mesh<float>(hall));
    halls.emplace(method, bsp::compile(scene, {.inside = {{-1.5F, -1.4F, 1.7F}}, .method = method}).value());
  }
  const bsp::Level<float>& level = halls.at(method);
  const auto open_points = [&](std::size_t count) {
    std::vector<Vector> points;
    while (points.size() < count) {
      const Vector point = support::Point{up_to(24) - 1, up_to(24) - 1, 0.5 + up_to(1.5)}.cast<float>();
      if (bsp::locate(level, point) != bsp::no_id) points.push_back(point);
    }
    return points;
  };
  const std::vector<Vector> eyes = open_points(viewer_count);
  time_sound(state, bsp::Interest(level), eyes, open_points(200), 30);
}

/// A minute's match. Bytes are a second for each client, at a latency of 100 ms; pop-ins are over latencies of 0 to
/// 300.
void count_traffic(benchmark::State& state, const Subject& subject, std::size_t players) {
  for ([[maybe_unused]] const auto iteration : state) {
    const arena::Replay replay(subject.tree, subject.rules, subject.spawns(players), 60);
    state.counters["bytes_all"] = replay.unculled_bytes();
    for (const std::size_t frames : {0U, 3U, 6U, 12U, 18U}) {
      const float latency = static_cast<float>(frames) / arena::Replay::frames_per_second;
      const arena::Outcome outcome = replay.send(subject.graph, subject.pvs, frames, subject.rules.reach(latency));
      const arena::Outcome naive = replay.send(subject.graph, subject.pvs, frames, 0);
      state.counters["sightings"] += static_cast<double>(outcome.sightings);
      state.counters["pop_ins"] += static_cast<double>(outcome.pop_ins);
      state.counters["pop_ins_without_reach"] += static_cast<double>(naive.pop_ins);
      if (frames != 6) continue;
      state.counters["bytes_pvs"] = outcome.bytes;
      state.counters["bytes_predicted"] = outcome.predicted_bytes;
    }
  }
}

void add_benchmarks(const std::string& name, const std::shared_ptr<Subject>& subject) {
  const auto add_tick = [&](const std::string& label, float reach) {
    benchmark::RegisterBenchmark((name + "/tick/" + label).c_str(), [=](benchmark::State& state) {
      time_tick(state, name, "tick/" + label, *subject, reach);
    })->Unit(benchmark::kMillisecond);
  };
  add_tick("no_reach", 0);
  for (const int latency : {0, 100, 300})
    add_tick(std::to_string(latency) + "ms", subject->rules.reach(static_cast<float>(latency) / 1000));
  benchmark::RegisterBenchmark((name + "/sound").c_str(), [=](benchmark::State& state) {
    time_sound(state, bsp::Interest(subject->tree, subject->graph, subject->pvs), subject->spawns(viewer_count),
               subject->inside, 30 * subject->rules.metre());
  })->Unit(benchmark::kMicrosecond);
  for (const std::size_t players : {15U, 64U}) {
    benchmark::RegisterBenchmark((name + "/match/" + std::to_string(players)).c_str(),
                                 [=](benchmark::State& state) { count_traffic(state, *subject, players); })
        ->Iterations(1)
        ->Unit(benchmark::kSecond);
  }
}

int fail(const std::string& message) {
  std::fprintf(stderr, "%s\n", message.c_str());
  return 1;
}

}  // namespace

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  float metre = 32;
  bool has_level = false;
  for (const std::string& argument : std::vector<std::string>(argv + 1, argv + argc)) {
    if (constexpr std::string_view option = "--metre="; argument.starts_with(option)) {
      metre = std::strtof(&argument[option.size()], nullptr);
      if (!(metre > 0 && metre < 1e6F)) return fail(argument + ": not a number of units from 0 to a million");
      continue;
    }
    bsp::Result<bsptool::Level> level = bsptool::read_level_and_points(argument);
    if (!level) return fail(level.error().message);
    if (level->inside.empty()) return fail(argument + ": no spawn points, and no .points file beside it");
    add_benchmarks(std::filesystem::path(argument).filename().string(),
                   std::make_shared<Subject>(bsptool::flatten(level->scene), level->inside, metre));
    has_level = true;
  }
  if (!has_level) {
    const levels::Level<float> level = levels::generate({.rooms = 100, .props = 300});
    add_benchmarks("generated", std::make_shared<Subject>(level.mesh, level.open_points(500, 0, 0.5), 1.0F));
    benchmark::RegisterBenchmark("props/sound/exact", time_sound_among_props, bsp::CellMethod::exact)
        ->Unit(benchmark::kMicrosecond);
    benchmark::RegisterBenchmark("props/sound/lattice", time_sound_among_props, bsp::CellMethod::lattice)
        ->Unit(benchmark::kMicrosecond);
  }
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
  bench::speedups.print("a sight ray for each pair, in Embree's fastest mode");
}
