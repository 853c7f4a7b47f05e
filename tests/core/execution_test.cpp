// What `Execution` promises of every long step.
#include <gtest/gtest.h>

#include <algorithm>
#include <ctime>
#include <functional>
#include <new>
#include <optional>
#include <stdexcept>
#include <string>
#include <thread>
#include <tuple>
#include <utility>
#include <vector>

#include "bsp/bsp.hpp"
#include "levels/generate.hpp"
#include "support/allocations.hpp"
#include "support/brute_force.hpp"
#include "support/scenes.hpp"

namespace execution_test {
namespace {

/// A job system that runs no task on the calling thread.
void run_elsewhere(std::size_t count, const std::function<void(std::size_t)>& task) {
  std::vector<std::jthread> jobs;
  jobs.reserve(count);
  while (count-- > 0) jobs.emplace_back([&task, count] { task(count); });
}

using Bytes = std::vector<std::byte>;

/// A long step. It gives its result as saved, unless it fails.
struct Step {
  std::string name;
  std::function<bsp::Result<Bytes>(const bsp::Execution&)> run;
};

template <bsp::Saveable T>
bsp::Result<Bytes> saved(const bsp::Result<T>& result) {
  if (!result) return result.error();
  return bsp::save(*result);
}

/// Each step holds the results of those before it.
std::vector<Step> steps_for(const bsp::Mesh<float>& mesh, const bsp::Vec3<float>& inside, unsigned rays) {
  const auto tree = bsp::build_tree(mesh).value();
  const auto bare = with_tables(tree, {false, false}).value();
  const auto graph = place_portals(tree, {.inside = {inside}}).value();
  using How = const bsp::Execution&;
  std::vector<Step> steps = {
      {"build_tree", [=](How how) { return saved(bsp::build_tree(mesh, {.execution = how})); }},
      {"with_tables", [=](How how) { return saved(with_tables(bare, {}, how)); }},
      {"place_portals", [=](How how) { return saved(place_portals(tree, {.inside = {inside}, .execution = how})); }},
      {"compute_pvs", [=](How how) { return saved(compute_pvs(graph, {.execution = how})); }},
      {"sample_pvs", [=](How how) { return saved(sample_pvs(tree, graph, {.execution = how})); }}};
  if (rays == 0) return steps;
  steps.push_back({"solve_radiosity", [=, pvs = compute_pvs(graph).value()](How how) {
                     const std::vector<bsp::Material<float>> materials(16, {.reflectance = {0.5F, 0.5F, 0.5F}});
                     const bsp::RadiosityOptions<float> options = {
                         .lights = {{.position = inside}}, .patch_size = 1, .rays = rays, .execution = how};
                     return saved(solve_radiosity(tree, pvs, materials, options));
                   }});
  return steps;
}

std::vector<Step> short_steps() {
  const auto level = levels::generate<float>({.rooms = 2, .props = 4, .prop_triangles = 100});
  return steps_for(level.mesh, level.spawn, 4);
}

TEST(Execution, AJobSystemOnOtherThreadsGivesTheSameBytesAndCanBeCancelledAtAnyReport) {
  for (const Step& step : short_steps()) {
    SCOPED_TRACE(step.name);
    int reports = 0;
    int last_report = -1;
    const auto on_progress = [&, caller = std::this_thread::get_id()](double /*fraction*/) {
      EXPECT_EQ(std::this_thread::get_id(), caller);
      return reports++ != last_report;
    };
    const bsp::Execution execution = {.threads = 2, .parallel_for = run_elsewhere, .on_progress = on_progress};
    EXPECT_TRUE(step.run(execution).value() == step.run({.threads = 1}).value());
    const int count = reports;
    for (last_report = 0; last_report < count; last_report += 1 + count / 24) {
      reports = 0;
      const bsp::Result<Bytes> result = step.run(execution);
      if (reports <= last_report) break;  // The number of time slices varies.
      ASSERT_FALSE(result) << last_report;
      EXPECT_EQ(result.error().code, bsp::ErrorCode::cancelled) << last_report;
      EXPECT_EQ(reports, last_report + 1);
    }
  }
}

/// A room full of small cards that cross each other.
bsp::Mesh<float> foliage(int cards) {
  support::Random random(3);
  support::Scene scene;
  support::add_room(scene, {-2, -2, -2}, {22, 22, 5});
  for (int i = 0; i < cards; ++i) {
    const support::Point center = support::random_point(random, {support::Point(0, 0, 0), support::Point(20, 20, 3)});
    const support::Point u = support::random_direction(random) * 0.6;
    const support::Point v = u.cross(support::random_direction(random)).normalized() * 0.6;
    scene.add_polygon({center - u - v, center + u - v, center + u + v, center - u + v});
  }
  return support::Placement().mesh<float>(scene);
}

// Time is the processor's, which a busy machine does not stretch. The steps are cancelled after four times the bound.
TEST(Execution, AJobSystemElsewhereHoldsUpNeitherProgressNorCancelling) {
  constexpr double bound = 0.4;  // 0.2 s on each of two threads.
  const auto seconds = [] { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; };
  std::vector<Step> steps = steps_for(foliage(2500), {-1, -1, -1}, 0);
  const auto level = levels::generate<float>({.rooms = 9});
  steps.push_back(steps_for(level.mesh, level.spawn, 4096).back());
  for (const Step& step : steps) {
    const double start = seconds();
    double last = start;
    double longest = 0;
    const auto on_progress = [&](double /*fraction*/) {
      longest = std::max(longest, seconds() - last);
      last = seconds();
      return last - start < 4 * bound;
    };
    const bool is_done =
        step.run({.threads = 2, .parallel_for = run_elsewhere, .on_progress = on_progress}).has_value();
    EXPECT_LT(is_done ? longest : std::max(longest, seconds() - last), bound) << step.name;
  }
}

/// Throws on any thread but one.
struct Throwing {
  std::thread::id spared = {};

  [[nodiscard]] std::size_t choose(const bsp::SplitContext<float>& context) const {
    if (std::this_thread::get_id() != spared) throw std::runtime_error("from a worker");
    std::this_thread::yield();
    return context.seed() % context.size();
  }
};

TEST(Execution, APolicysExceptionOnAWorkerThreadReachesTheCaller) {
  const bsp::Mesh<float> mesh = foliage(2500);
  for (const bsp::Execution& execution :
       {bsp::Execution{.threads = 4}, {.threads = 2, .parallel_for = run_elsewhere}}) {
    const bsp::BuildOptions<bsp::Tree<float, Throwing>> options = {{std::this_thread::get_id()}, {}, execution};
    EXPECT_THROW(std::ignore = bsp::build_tree(mesh, options), std::runtime_error);
  }
}

TEST(Execution, AFailedAllocationAnywhereReachesTheCaller) {
  for (const Step& step : short_steps()) {
    for (const bsp::Execution& execution :
         {bsp::Execution{.threads = 3}, {.threads = 2, .parallel_for = run_elsewhere}}) {
      int failures = 0;
      for (long allowed = 0;; allowed += 1 + allowed / 3, ++failures) {
        const std::optional<bool> threw =
            support::throws_when_allocation_fails(allowed, [&] { std::ignore = step.run(execution); });
        if (!threw) break;
        ASSERT_TRUE(*threw) << step.name << ", allocation " << allowed;
      }
      EXPECT_GT(failures, 8) << step.name;
    }
  }
}

}  // namespace
}  // namespace execution_test
