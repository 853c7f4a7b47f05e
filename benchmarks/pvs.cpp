// Times compute_pvs and sample_pvs, and measures what each lets through and what it wrongly hides.
//
//     benchmark_pvs [--benchmark_filter=REGEX] [LEVEL | FILE.prt]...
//
// With no files, it runs a generated level, a hall of pillars, and every step on 100 to 10,000 rooms.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "bsp/io.hpp"
#include "bsp/portals.hpp"
#include "bsp/visibility.hpp"
#include "bsptool/input/files.hpp"
#include "bsptool/input/level.hpp"
#include "heap_meter.hpp"
#include "levels/generate.hpp"
#include "subject.hpp"
#include "visibility/pillar_hall.hpp"

namespace {

using bench::heap_bytes;
using bench::lazily;
using bench::or_exit;
using bench::peak_heap_bytes;
using bench::Vector;

/// Times a step, and reports the most memory that it holds at once, its result included. Returns the last result.
template <std::invocable Step>
auto measure(benchmark::State& state, const Step& step) {
  std::optional<decltype(step().value())> result;
  for ([[maybe_unused]] const auto iteration : state) {
    result.reset();
    const std::size_t before = peak_heap_bytes = heap_bytes.load();
    result = step().value();
    state.counters["peak_MB"] = static_cast<double>(peak_heap_bytes - before) / 1e6;
  }
  return std::move(*result);
}

/// A level up to its portals, and pairs of points to judge a PVS by.
struct Subject {
  std::optional<bsp::Tree<float>> tree;  ///< None for a .prt file.
  bsp::CellGraph<float> graph;
  std::vector<bsp::CellId> cells;  ///< Of the points.
  std::vector<std::pair<bsp::CellId, bsp::CellId>> in_sight;
};

Subject subject_of(const bsp::Mesh<float>& mesh, const std::vector<Vector>& inside, std::vector<Vector> points = {}) {
  Subject subject = {bsp::build_tree(mesh).value(), {}, {}, {}};
  const bsp::Tree<float>& tree = *subject.tree;
  subject.graph = bsp::place_portals(tree, {.inside = inside}).value();
  if (points.empty()) points = bench::playable_points(tree, subject.graph, 2000);
  const auto is_structure = [&](bsp::PolygonId id) { return tree.surface(id).role == bsp::Role::structure; };
  for (std::size_t a = 0; a < points.size(); ++a) {
    subject.cells.push_back(locate(tree, points[a]));
    for (std::size_t b = 0; b < a; ++b) {
      if (line_of_sight(tree, points[a], points[b], is_structure)) {
        subject.in_sight.emplace_back(subject.cells[a], subject.cells[b]);
      }
    }
  }
  return subject;
}

/// A level's points are those of the .samples file beside it, if there is one.
Subject subject_of(const std::filesystem::path& path) {
  if (bsptool::extension_of(path) == ".prt") {
    return {
        std::nullopt, or_exit(bsp::read_prt(or_exit(bsptool::read_file(path))), path.string() + ": ").graph, {}, {}};
  }
  const bench::Level level = bench::read_level(path);
  return subject_of(level.mesh, level.inside, level.points);
}

void judge(benchmark::State& state, const Subject& subject, const bsp::Pvs& pvs) {
  double cells = 0;
  double visible = 0;
  for (bsp::CellId cell = 0; cell < pvs.cell_count(); ++cell) {
    if (!pvs.is_playable(cell)) continue;
    ++cells;
    visible += static_cast<double>(std::ranges::distance(pvs.visible_from(cell)));
  }
  state.counters["cells"] = cells;
  state.counters["mean_visible"] = visible / std::max(cells, 1.0);
  if (subject.cells.size() < 2) return;

  double passed = 0;
  for (std::size_t a = 0; a < subject.cells.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) passed += pvs.visible(subject.cells[a], subject.cells[b]) ? 1 : 0;
  }
  const auto hidden = [&](const auto& pair) { return !pvs.visible(pair.first, pair.second); };
  state.counters["pass_percent"] =
      200 * passed / static_cast<double>(subject.cells.size() * (subject.cells.size() - 1));
  state.counters["in_sight"] = static_cast<double>(subject.in_sight.size());
  state.counters["wrongly_hidden"] = static_cast<double>(std::ranges::count_if(subject.in_sight, hidden));
}

void time_look_ups(benchmark::State& state, const Subject& subject) {
  const bsp::Pvs pvs = bsp::compute_pvs(subject.graph).value();
  std::vector<bsp::CellId> cells = subject.cells;
  bsp::detail::RandomStream random(0);
  while (cells.size() < 1000) cells.push_back(random.below(static_cast<std::uint32_t>(pvs.cell_count())));
  std::size_t from = 0;
  while (state.KeepRunningBatch(static_cast<benchmark::IterationCount>(cells.size()))) {
    int count = 0;
    for (std::size_t to = 0; to < cells.size(); ++to) {
      from = from + 1 < cells.size() - 1 ? from + 1 : 0;
      count += pvs.visible(cells[from], cells[to]) ? 1 : 0;
    }
    benchmark::DoNotOptimize(count);
  }
}

benchmark::internal::Benchmark* add(const std::string& name, const std::function<void(benchmark::State&)>& run) {
  return benchmark::RegisterBenchmark(name.c_str(), run)->Unit(benchmark::kMillisecond);
}

void add_subject(const std::string& name, bool has_tree, const std::function<Subject()>& make) {
  const auto subject = lazily(make);
  const auto add_method = [&](const std::string& method,
                              const std::function<bsp::Result<bsp::Pvs>(const Subject&)>& step) {
    return add(name + "/" + method, [=](benchmark::State& state) {
      const Subject& made = subject();
      judge(state, made, measure(state, [&] { return step(made); }));
    });
  };
  add_method("full", [](const Subject& made) { return compute_pvs(made.graph, {.execution = {.threads = 1}}); });
  add_method("full_all_threads", [](const Subject& made) { return compute_pvs(made.graph); })->UseRealTime();
  add_method("fast", [](const Subject& made) {
    return compute_pvs(made.graph, {.quality = bsp::PvsQuality::fast, .execution = {.threads = 1}});
  });
  for (const unsigned samples : {4U, 16U}) {
    if (!has_tree) break;
    add_method("sampled_" + std::to_string(samples), [=](const Subject& made) {
      return sample_pvs(*made.tree, made.graph, {.samples = samples, .execution = {.threads = 1}});
    });
  }
  add(name + "/visible", [=](benchmark::State& state) {
    time_look_ups(state, subject());
  })->Unit(benchmark::kNanosecond);
}

void add_scaling(std::size_t rooms) {
  const auto level = lazily([=] { return levels::generate<float>({.rooms = rooms}); });
  const auto build = [=] { return bsp::build_tree(level().mesh, {.execution = {.threads = 1}}); };
  const auto tree = lazily([=] { return build().value(); });
  const auto place = [=] {
    return bsp::place_portals(tree(), {.inside = {level().spawn}, .execution = {.threads = 1}});
  };
  const auto graph = lazily([=] { return place().value(); });
  const std::string name = "scaling/" + std::to_string(rooms) + "_rooms/";
  add(name + "build_tree", [=](benchmark::State& state) {
    state.counters["polygons"] = static_cast<double>(level().mesh.size());
    measure(state, build);
  });
  add(name + "place_portals", [=](benchmark::State& state) {
    state.counters["cells"] = static_cast<double>(tree().cell_count());
    measure(state, place);
  });
  add(name + "compute_pvs", [=](benchmark::State& state) {
    state.counters["portals"] = static_cast<double>(graph().portals().size());
    measure(state, [&] { return compute_pvs(graph(), {.execution = {.threads = 1}}); });
  });
}

/// The longest that a user would wait for a cancellation to be noticed.
void time_reports(benchmark::State& state, const bsp::CellGraph<float>& graph) {
  using Clock = std::chrono::steady_clock;
  std::chrono::duration<double, std::milli> longest(0);
  for ([[maybe_unused]] const auto iteration : state) {
    Clock::time_point last = Clock::now();
    const auto on_progress = [&](double) {
      const Clock::time_point before = std::exchange(last, Clock::now());
      longest = std::max<decltype(longest)>(longest, last - before);
      return true;
    };
    benchmark::DoNotOptimize(compute_pvs(graph, {.execution = {.threads = 1, .on_progress = on_progress}}));
  }
  state.counters["longest_silence_ms"] = longest.count();
}

void add_generated() {
  add_subject("generated", true, [] {
    const auto level = levels::generate<float>({.rooms = 64});
    return subject_of(level.mesh, {level.spawn}, level.open_points(2000));
  });
  const auto hall = [] { return subject_of(halls::pillar_hall(30), {Vector(1, 1, 1)}); };
  add_subject("pillars", true, hall);
  add("pillars/reports", [=](benchmark::State& state) { time_reports(state, hall().graph); });
  for (const std::size_t rooms : {100U, 1000U, 10000U}) add_scaling(rooms);
}

}  // namespace

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  benchmark::AddCustomContext("instruction_set", std::string(bsp::instruction_set()));
  for (const std::filesystem::path path : std::span(argv + 1, argv + argc)) {
    add_subject(path.filename().string(), bsptool::extension_of(path) != ".prt", [=] { return subject_of(path); });
  }
  if (argc == 1) add_generated();
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
