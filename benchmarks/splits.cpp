// Compares split policies: as counters, as a table, and as a chart. Then it compares the tree with the lattice, which
// needs no policy.
//
//     benchmark_splits [--benchmark_filter=REGEX] [--svg=FILE] [LEVEL]...
//
// With no files, it runs two generated levels. To enter a policy of your own, add a line to `enter_policies`.
#include <benchmark/benchmark.h>

#include <span>
#include <string_view>

#include "bsp/visibility.hpp"
#include "bsptool/input/files.hpp"
#include "cell_methods.hpp"
#include "policies/halving.hpp"
#include "policies/thorough_area.hpp"
#include "queries.hpp"
#include "split_report.hpp"

namespace {

/// A level, and the queries that every policy answers.
struct Course {
  explicit Course(bench::Level given)
      : level(std::move(given)),
        queries(bench::make_queries(bsp::build_tree(level.mesh).value(), level.points, 1 << 14)) {}

  bench::Level level;
  bench::Queries queries;
};

template <std::invocable Work>
double best_nanoseconds(std::size_t count, const Work& work) {
  double best = HUGE_VAL;
  for (int pass = 0; pass < 5; ++pass) best = std::min(best, bench::cpu_seconds_of(work));
  return best * 1e9 / static_cast<double>(count);
}

/// The share of pairs of points that a PVS lets through, in percent.
double pass_percent(const bsp::Pvs& pvs, const std::vector<bsp::CellId>& cells) {
  double passed = 0;
  for (const bsp::CellId a : cells) {
    for (const bsp::CellId b : cells) passed += pvs.visible(a, b) ? 1 : 0;
  }
  return 100 * passed / static_cast<double>(cells.size() * cells.size());
}

template <bsp::SplitPolicy<float> Policy>
bsp::Result<bench::Scores> score(const Course& course, const Policy& policy) {
  using Tree = bsp::Tree<float, Policy>;
  const bsp::Execution one_thread = {.threads = 1};
  std::optional<bsp::Result<Tree>> built;
  const double build_seconds = bench::cpu_seconds_of(
      [&] { built = bsp::build_tree<Tree>(course.level.mesh, {.split = policy, .execution = one_thread}); });
  if (!*built) return built->error();
  const Tree& tree = **built;
  const auto graph = bsp::place_portals(tree, {.inside = course.level.inside});
  if (!graph) return graph.error();
  std::optional<bsp::Pvs> pvs;
  const double pvs_seconds =
      bench::cpu_seconds_of([&] { pvs = compute_pvs(*graph, {.execution = one_thread}).value(); });
  std::vector<bsp::CellId> cells(course.level.points.size());
  locate_many(tree, course.level.points, cells);

  const bench::Queries& queries = course.queries;
  const bsp::TreeStats counts = stats(tree);
  const auto cast_rays = [&] {
    for (const auto& ray : queries.rays) benchmark::DoNotOptimize(raycast(tree, ray));
  };
  const auto locate_points = [&] {
    for (const auto& point : queries.points) benchmark::DoNotOptimize(locate(tree, point));
  };
  return bench::Scores{build_seconds * 1e3,
                       static_cast<double>(counts.nodes),
                       counts.mean_depth,
                       static_cast<double>(counts.fragments),
                       static_cast<double>(counts.bytes) / 1e3,
                       static_cast<double>(graph->portals().size()),
                       pvs_seconds * 1e3,
                       pass_percent(*pvs, cells),
                       best_nanoseconds(queries.rays.size(), cast_rays),
                       best_nanoseconds(queries.points.size(), locate_points)};
}

class Contest {
 public:
  void add_level(bench::Level level) { courses_.emplace_back(std::move(level)); }

  template <bsp::SplitPolicy<float> Policy>
  void enter(const std::string& name, const Policy& policy) {
    for (const Course& course : courses_) {
      const auto run = [this, name, policy, &course](benchmark::State& state) {
        for ([[maybe_unused]] const auto iteration : state)
          record(state, {name, course.level.name}, score(course, policy));
      };
      benchmark::RegisterBenchmark((name + "/" + course.level.name).c_str(), run)
          ->Iterations(1)
          ->Unit(benchmark::kMillisecond);
    }
  }

  [[nodiscard]] const std::vector<bench::Row>& rows() const { return rows_; }

  [[nodiscard]] std::vector<bench::Scene> scenes() const {
    std::vector<bench::Scene> all;
    all.reserve(courses_.size());
    for (const Course& course : courses_) all.push_back(bench::scene_of(course.level));
    return all;
  }

 private:
  void record(benchmark::State& state, bench::Row row, const bsp::Result<bench::Scores>& scores) {
    if (!scores) return state.SkipWithError(scores.error().message.c_str());
    row.scores = *scores;
    for (std::size_t i = 0; i < row.scores.size(); ++i) state.counters[bench::measures[i].counter] = row.scores[i];
    rows_.push_back(std::move(row));
  }

  std::vector<Course> courses_;
  std::vector<bench::Row> rows_;
};

void enter_policies(Contest& contest) {
  contest.enter("SurfaceArea", bsp::split::SurfaceArea());
  contest.enter("FewestSplits", bsp::split::FewestSplits());
  contest.enter("Weighted", bsp::split::Weighted());
  contest.enter("Centroid", bsp::split::Centroid());
  contest.enter("Midpoint", bsp::split::Midpoint());
  contest.enter("NearCenter", bsp::split::NearCenter());
  contest.enter("First", bsp::split::First());
  contest.enter("Random", bsp::split::Random());
  contest.enter("Halving", Halving{.most_fragments = 200});
  contest.enter("ThoroughArea", ThoroughArea());
}

}  // namespace

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  Contest contest;
  std::string chart;
  bool has_files = false;
  for (const std::string_view argument : std::span(argv + 1, argv + argc)) {
    if (argument.starts_with("--svg=")) {
      chart = argument.substr(6);
    } else {
      contest.add_level(bench::read_level(argument));
      has_files = true;
    }
  }
  if (!has_files) {
    contest.add_level(bench::generated_level("16_rooms", {.rooms = 16, .props = 50}));
    contest.add_level(bench::generated_level("100_rooms", {.rooms = 100, .seed = 1, .props = 300}));
  }
  enter_policies(contest);
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
  std::printf("\n%s", bench::table_of(contest.rows()).c_str());
  std::vector<bench::Scene> scenes = contest.scenes();
  if (!has_files) scenes.push_back(bench::furnished_scene(4));
  bench::print_cell_methods(scenes);
  if (chart.empty()) return 0;
  const std::optional<bsp::Error> error = bsptool::write_file(chart, bench::chart_of(contest.rows()));
  if (error) std::fprintf(stderr, "%s\n", error->message.c_str());
  return error ? 1 : 0;
}
