// From a mesh to a PVS.
#include <gtest/gtest.h>

#include <limits>
#include <vector>

#include "bsp/portals.hpp"
#include "bsp/visibility.hpp"
#include "levels/generate.hpp"
#include "support/allocations.hpp"
#include "support/scenes.hpp"
#include "visibility/pillar_hall.hpp"

namespace {

using Vector = bsp::Vec3<float>;

template <class S>
struct Compiled {
  Compiled(const bsp::Mesh<S>& mesh, const std::vector<bsp::Vec3<S>>& inside, S smallest_gap = 0)
      : tree(bsp::build_tree(mesh, {.execution = {.threads = 1}}).value()),
        graph(bsp::place_portals(tree, {.inside = inside, .smallest_gap = smallest_gap, .execution = {.threads = 1}})
                  .value()),
        pvs(bsp::compute_pvs(graph, {.execution = {.threads = 1}}).value()) {}

  [[nodiscard]] bool sees(const bsp::Vec3<S>& eye, const bsp::Vec3<S>& point) const {
    return may_see(tree, pvs, eye, bsp::Box<S>(point));
  }

  bsp::Tree<S> tree;
  bsp::CellGraph<S> graph;
  bsp::Pvs pvs;
};

/// Whether the PVS lets a point in the first room see one in the second, both being playable.
template <class S>
bool rooms_see_each_other(const support::Scene& scene, const support::Placement& placement, double gap = 0) {
  const auto eye = placement.point<S>({1, 2, 1});
  const auto thing = placement.point<S>({7, 2, 1});
  const Compiled<S> level(placement.mesh<S>(scene), {eye, thing}, static_cast<S>(gap * placement.scale));
  EXPECT_TRUE(level.pvs.is_playable(locate(level.tree, eye)) && level.pvs.is_playable(locate(level.tree, thing)));
  EXPECT_EQ(level.sees(eye, thing), level.sees(thing, eye));
  return level.sees(eye, thing);
}

void expect_rooms_see_each_other(bool expected, const support::Scene& scene, double gap = 0) {
  for (const support::Placement& placement : support::placements()) {
    EXPECT_EQ(rooms_see_each_other<float>(scene, placement, gap), expected) << placement;
    EXPECT_EQ(rooms_see_each_other<double>(scene, placement, gap), expected) << placement;
  }
}

TEST(LevelPvs, ASlitLetsSightThroughUnlessItIsClosedOnPurpose) {
  const support::Scene scene = support::rooms_in_a_row(2, 1.9975, 2.0025);
  expect_rooms_see_each_other(true, scene);
  expect_rooms_see_each_other(false, scene, 0.02);
}

TEST(LevelPvs, OnlyStructureHides) {
  const auto with_pane = [](const bsp::Surface& surface) {
    support::Scene scene = support::rooms_in_a_row();
    support::add_rectangle(scene, {4.1, 1.5, 0}, {4.1, 2.5, 2}, 1, surface);
    return scene;
  };
  expect_rooms_see_each_other(true, with_pane({.role = bsp::Role::detail, .ordered = true}));
  expect_rooms_see_each_other(true, with_pane({.role = bsp::Role::portal}));
  expect_rooms_see_each_other(false, with_pane({.role = bsp::Role::structure, .mask = 0}));
}

struct Tally {
  int in_sight = 0;
  int hidden_in_sight = 0;
  int passed = 0;
  int pairs = 0;
};

Tally tally(const bsp::Tree<float>& tree, const bsp::Pvs& pvs, const std::vector<Vector>& points) {
  Tally sums;
  for (std::size_t a = 0; a < points.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      const bool in_sight = line_of_sight(tree, points[a], points[b]);
      const bool passes = pvs.visible(locate(tree, points[a]), locate(tree, points[b]));
      sums.in_sight += in_sight ? 1 : 0;
      sums.hidden_in_sight += in_sight && !passes ? 1 : 0;
      sums.passed += passes ? 1 : 0;
      ++sums.pairs;
    }
  }
  return sums;
}

TEST(LevelPvs, HidesMostOfALevelAndNoLineOfSight) {
  const auto level = levels::generate<float>({.rooms = 16, .seed = 3});
  const Compiled<float> compiled(level.mesh, {level.spawn});
  const Tally sums = tally(compiled.tree, compiled.pvs, level.open_points(400));
  EXPECT_GT(sums.in_sight, 1000);
  EXPECT_EQ(sums.hidden_in_sight, 0);
  EXPECT_LT(sums.passed, sums.pairs / 3);
  EXPECT_EQ(compiled.pvs.fingerprint(), compiled.tree.fingerprint());
}

TEST(LevelPvs, AHallOfNineHundredPillarsIsConservative) {
  const Compiled<float> hall(halls::pillar_hall(30), {Vector(1, 1, 1)});
  bsp::detail::RandomStream dice(0);
  std::vector<Vector> points;
  while (points.size() < 300) {
    const Vector point = bsp::Vec3<double>(200 * dice.uniform(), 200 * dice.uniform(), 10).cast<float>();
    if (hall.graph.is_playable(locate(hall.tree, point))) points.push_back(point);
  }
  const Tally sums = tally(hall.tree, hall.pvs, points);
  EXPECT_GT(sums.in_sight, 1000);
  EXPECT_EQ(sums.hidden_in_sight, 0);
}

TEST(MaySee, JudgesABoxByItsPlayableCells) {
  // Two sealed rooms, with solid space between them.
  support::Scene scene;
  support::add_room(scene, {0, 0, 0}, {4, 4, 3});
  support::add_room(scene, {6, 0, 0}, {10, 4, 3});
  const Vector eye(1, 2, 1);
  const Compiled<float> level(support::Placement().mesh<float>(scene), {eye, Vector(7, 2, 1)});
  const auto sees_from = [&](const Vector& from, float low_x, float high_x) {
    return may_see(level.tree, level.pvs, from, {Vector(low_x, 1, 1), Vector(high_x, 2, 2)});
  };
  const float nan = std::numeric_limits<float>::quiet_NaN();
  const std::size_t allocations = support::allocations_in([&] {
    EXPECT_TRUE(sees_from(eye, 2, 3));
    EXPECT_FALSE(sees_from(eye, 7, 8));
    EXPECT_FALSE(sees_from(eye, 5, 7)) << "the part in the wall does not count";
    EXPECT_TRUE(sees_from(eye, 3.9F, 7));
    EXPECT_TRUE(sees_from(eye, 4.5F, 5.5F)) << "wholly in the wall";
    EXPECT_TRUE(sees_from(eye, 1e30F, 2e30F));
    EXPECT_TRUE(sees_from(eye, nan, 8));
    EXPECT_TRUE(sees_from({5, 2, 1}, 7, 8)) << "an eye in the wall";
    EXPECT_TRUE(sees_from({nan, 2, 1}, 7, 8));
    for (const bsp::CellId cell : level.pvs.visible_from(locate(level.tree, eye))) {
      EXPECT_TRUE(level.graph.is_playable(cell));
    }
  });
  EXPECT_EQ(allocations, 0U);
}

TEST(SamplePvs, MoreSamplesHideLessThatIsInSight) {
  const auto level = levels::generate<float>({.rooms = 9, .seed = 5});
  const Compiled<float> compiled(level.mesh, {level.spawn});
  const std::vector<Vector> points = level.open_points(300);
  const auto sampled = [&](unsigned samples) {
    const bsp::Pvs pvs =
        sample_pvs(compiled.tree, compiled.graph, {.samples = samples, .execution = {.threads = 1}}).value();
    EXPECT_FALSE(validate(pvs));
    for (const auto& portal : compiled.graph.portals()) EXPECT_TRUE(pvs.visible(portal.front, portal.back));
    return tally(compiled.tree, pvs, points);
  };
  const Tally few = sampled(1);
  const Tally many = sampled(12);
  EXPECT_GT(few.hidden_in_sight, many.hidden_in_sight);
  EXPECT_LT(many.hidden_in_sight, many.in_sight / 50);
  EXPECT_LE(many.passed, tally(compiled.tree, compiled.pvs, points).passed);
}

TEST(SamplePvs, DetailHidesNothing) {
  support::Scene scene = support::rooms_in_a_row(3);
  support::add_rectangle(scene, {6, 0, 0}, {6, 4, 3}, 1, {.role = bsp::Role::detail});
  const Compiled<float> level(support::Placement().mesh<float>(scene), {Vector(1, 2, 1)});
  const bsp::Pvs pvs = sample_pvs(level.tree, level.graph, {.execution = {.threads = 1}}).value();
  EXPECT_TRUE(pvs.visible(locate(level.tree, {3, 2, 1}), locate(level.tree, {9, 2, 1})));
}

TEST(SamplePvs, GivesTheSameBytesOnAnyNumberOfThreads) {
  const auto level = levels::generate<float>({.rooms = 4});
  const Compiled<float> compiled(level.mesh, {level.spawn});
  const auto rows_on = [&](unsigned threads) {
    const bsp::SamplePvsOptions options = {.samples = 4, .execution = {.threads = threads}};
    return internals(sample_pvs(compiled.tree, compiled.graph, options).value()).rows.flat().values;
  };
  EXPECT_EQ(rows_on(1), rows_on(3));
}

TEST(SamplePvs, RefusesBadArgumentsAndCanBeCancelled) {
  const Compiled<float> level(support::Placement().mesh<float>(support::rooms_in_a_row(2)), {});
  const Compiled<float> empty({}, {});
  EXPECT_TRUE(sample_pvs(empty.tree, empty.graph));
  EXPECT_EQ(sample_pvs(level.tree, empty.graph).error().code, bsp::ErrorCode::mismatch);
  EXPECT_EQ(sample_pvs(level.tree, level.graph, {.samples = 0}).error().message,
            "sample_pvs takes 1 to 1024 samples, not 0");
  const bsp::Execution refuse = {.on_progress = [](double) { return false; }};
  EXPECT_EQ(sample_pvs(level.tree, level.graph, {.execution = refuse}).error().code, bsp::ErrorCode::cancelled);
}

}  // namespace
