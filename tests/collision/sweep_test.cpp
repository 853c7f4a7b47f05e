#include <gtest/gtest.h>

#include <limits>

#include "collision/soak.hpp"
#include "collision/stage.hpp"
#include "levels/generate.hpp"
#include "support/allocations.hpp"

namespace stage {
namespace {

TEST(Sweep, StopsAtAThinFloorAtAnySpeed) {
  on_every_stage(flat_floor(), [](Stage& stage) {
    for (const double speed : {1e3, 1e9, 1e30}) {
      const auto contact = stage.sweep(body_at({0, 0, 100}), {0, 0, -speed});
      ASSERT_TRUE(contact);
      EXPECT_NEAR(contact->fraction * speed, 99.1, 10 * stage.tolerance);
      EXPECT_TRUE(is_near(contact->normal, {0, 0, 1}, stage.tolerance));
      EXPECT_FALSE(stage.overlap(body_at(stage.slid(body_at({0, 0, 5}), {0, 0, -speed}))));
    }
    EXPECT_TRUE(
        is_near(stage.slid(body_at({0, 0, -100}), {0, 0, 1000}), {0, 0, -0.9 - body_skin}, 100 * stage.tolerance));
  });
}

TEST(Sweep, MeetsEdgesAndCorners) {
  Scene scene;
  scene.add_polygon({Point(0, -5, 0), Point(5, 0, 0), Point(0, 5, 0)});
  on_every_stage(scene, [](Stage& stage) {
    for (const auto& [x, side] : {std::pair(0.0, -1.0), std::pair(5.0, 1.0)}) {
      const auto contact = stage.sweep(ball_at({x + 0.3 * side, 0, 5}), {0, 0, -10});
      ASSERT_TRUE(contact);
      EXPECT_NEAR(contact->fraction, 0.46, stage.tolerance);
      EXPECT_TRUE(is_near(contact->normal, {0.6 * side, 0, 0.8}, 2 * stage.tolerance));
      EXPECT_TRUE(is_near(contact->point, {x, 0, 0}, stage.tolerance));
      EXPECT_FALSE(stage.sweep(ball_at({x + 0.51 * side, 0, 5}), {0, 0, -10}));
    }
  });
}

TEST(Sweep, StopsARestingBodyOnlyFromMovingDeeper) {
  Scene tiles;
  add_tiles(tiles, {-10.3, -10.4, 0});
  for (const Scene& scene : {flat_floor(), tiles}) {
    on_every_stage(scene, [](Stage& stage) {
      for (const double height : {0.5, 0.500001, 0.4}) {
        const Ellipsoid ball = ball_at({0, 0, height});
        EXPECT_FALSE(stage.sweep(ball, {1, 0, 0})) << height;
        EXPECT_FALSE(stage.sweep(ball, {0, 0, 1})) << height;
        const auto contact = stage.sweep(ball, {0, 0, -1});
        ASSERT_TRUE(contact);
        EXPECT_NEAR(contact->fraction, 0, 1.1e-6 + stage.tolerance);
        EXPECT_TRUE(is_near(contact->normal, {0, 0, 1}, stage.tolerance));
        EXPECT_TRUE(is_near(stage.slid(ball, {1, 0, 0}), {1, 0, 0.5 + ball_skin}, stage.tolerance));
        EXPECT_TRUE(is_near(stage.slid(ball, {0, 0, 1}), {0, 0, height + 1}, stage.tolerance));
        EXPECT_TRUE(is_near(stage.slid(ball, {0, 0, -1}), {0, 0, 0.5 + ball_skin}, stage.tolerance));
      }
      const auto way_out = stage.overlap(ball_at({0, 0, 0.4}));
      ASSERT_TRUE(way_out);
      EXPECT_NEAR(way_out->depth, 0.1, stage.tolerance);
      EXPECT_TRUE(is_near(way_out->normal, {0, 0, 1}, stage.tolerance));
    });
  }
}

TEST(Sweep, MeetsAWallOrARampWhileItGlidesOnAFloor) {
  on_every_stage(profile({{-5, 0}, {-5, 3}, {-5, 0}, {3, 0}, {7, 3}}), [](Stage& stage) {
    const auto wall = stage.sweep(ball_at({0, 0, 0.5}), {-10, 0, 0});
    const auto ramp = stage.sweep(ball_at({0, 0, 0.5}), {10, 0, 0});
    ASSERT_TRUE(wall && ramp);
    EXPECT_NEAR(wall->fraction, 0.45, stage.tolerance);
    EXPECT_NEAR(ramp->fraction, (3 - 0.5 / 3) / 10, stage.tolerance);
  });
}

TEST(Sweep, IsStoppedByPillarsThatAreDetail) {
  Scene hall;
  support::add_room(hall, {0, 0, 0}, {200, 200, 20});
  for (int i = 0; i < 900; ++i) {
    const Point low = Eigen::Vector3i(12 + i % 30 * 6, 12 + i / 30 * 6, 0).cast<double>();
    support::add_box(hall, low, low + Point(1, 1, 20), 1, {.role = bsp::Role::detail});
  }
  on_every_stage(hall, [](Stage& stage) {
    EXPECT_NEAR(stage.sweep(body_at({2, 96.5, 1}), {190, 0, 0}).value().point.x(), 12, 20 * stage.tolerance);
    EXPECT_NEAR(stage.slid(body_at({99, 96.5, 1}), {90, 0, 0}).x(), 101.6 - body_skin, 20 * stage.tolerance);
    EXPECT_FALSE(stage.sweep(body_at({2, 97.41, 1}), {190, 0, 0}));
    // Too many triangles are near for a short sweep's lists.
    EXPECT_NEAR(stage.sweep({{100, 100, 50}, {70, 70, 20}}, {0, 0, -100}).value().fraction, 0.1, stage.tolerance);
  });
}

TEST(Sweep, IsStoppedByGlass) {
  Scene scene = support::rooms_in_a_row();
  const bsp::PolygonId glass =
      support::add_rectangle(scene, {4.1, 1.5, 0}, {4.1, 2.5, 2}, 1,
                             {.role = bsp::Role::detail, .mask = bsp::mask::all & ~bsp::mask::sight, .ordered = true});
  on_every_stage(scene, [&](Stage& stage) {
    EXPECT_EQ(stage.sweep(body_at({1, 2, 1}), {6, 0, 0}).value().polygon, glass);
    EXPECT_NEAR(stage.walked({.center = {7, 2, 1}}, {-3, 0, 0}, 90).center.x(), 4.5 + body_skin, 2 * stage.tolerance);
  });
}

TEST(Sweep, ObeysFilters) {
  Scene scene = support::rooms_in_a_row();
  const bsp::PolygonId glass =
      support::add_rectangle(scene, {4.1, 1.5, 0}, {4.1, 2.5, 2}, 1,
                             {.role = bsp::Role::detail, .mask = bsp::mask::all & ~bsp::mask::sight, .ordered = true});
  support::add_box(scene, {6, 1.5, 0}, {7, 2.5, 3}, 1,
                   {.role = bsp::Role::detail, .mask = bsp::mask::bodies | 1U << 16});
  support::add_rectangle(scene, {3, 0, 0}, {3, 4, 3}, 1, {.role = bsp::Role::detail, .mask = bsp::mask::drawn});
  const auto tree = bsp::build_tree(scene).value();
  const Ellipsoid body = body_at({1, 2, 1});
  const Point motion(10, 0, 0);
  const auto not_glass = [&](bsp::PolygonId polygon) { return polygon != glass; };
  EXPECT_EQ(bsp::sweep(tree, body, motion).value().polygon, glass);
  EXPECT_NEAR(bsp::slide(tree, body, motion).center.x(), 3.7 - body_skin, 1e-9);
  EXPECT_NEAR(bsp::sweep(tree, body, motion, not_glass).value().point.x(), 6, 1e-9);
  EXPECT_NEAR(bsp::slide(tree, body, motion, {}, 1U << 16).center.x(), 5.6 - body_skin, 1e-9);
  EXPECT_NEAR(bsp::sweep(tree, body, motion, bsp::mask::drawn).value().point.x(), 3, 1e-9);
  EXPECT_TRUE(bsp::overlap(tree, body_at({4, 2, 1})));
  EXPECT_FALSE(bsp::overlap(tree, body_at({4, 2, 1}), not_glass));

  const std::vector<Ellipsoid> bodies(3, body);
  const std::vector<Point> motions = {motion, motion / 10, -motion};
  std::vector<std::optional<Contact>> contacts(3, Contact());
  bsp::sweep_many(tree, bodies, motions, contacts, not_glass);
  EXPECT_NEAR(contacts[0].value().fraction, 0.46, 1e-9);
  EXPECT_FALSE(contacts[1]);
  EXPECT_NEAR(contacts[2].value().fraction, 0.06, 1e-9);
}

TEST(Sweep, EndsOnNonsense) {
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const auto tree = bsp::build_tree(flat_floor()).value();
  const Ellipsoid good = ball_at({1, 2, 0.4});
  const auto expect_no_move = [&](const Ellipsoid& body, const Point& motion) {
    EXPECT_FALSE(bsp::sweep(tree, body, motion));
    EXPECT_FALSE(bsp::sweep(body, motion, ball_at({1, 2, 0})));
    EXPECT_EQ(bsp::slide(tree, body, motion).center.z(), 0.4);
  };
  for (const double bad : {0.0, -1.0, nan, infinity, 1e300, 1e-300}) {
    expect_no_move({good.center, {0.5, bad, 0.5}}, {0, 0, -1});
    EXPECT_FALSE(bsp::overlap(tree, {good.center, {0.5, bad, 0.5}}));
    const State start = {.center = {0, 0, 5}};
    EXPECT_TRUE(bsp::step_character(tree, {.radius = bad}, start, {}, tick) == start);
  }
  for (const double bad : {0.0, nan, infinity}) {
    expect_no_move(good, {0, 0, -bad});
    expect_no_move({good.center, good.radii, {bad, 0, 0, 0}}, {0, 0, -1});
    const State start = {.center = {0, 0, 5}};
    EXPECT_TRUE(bsp::step_character(tree, {}, start, {}, bad) == start);
    EXPECT_TRUE(bsp::step_character(tree, {.up = {0, 0, bad}}, start, {}, tick) == start);
    EXPECT_TRUE(bad == 0 || bsp::step_character(tree, {}, start, {.walk = {bad, 0, 0}}, tick) == start);
    EXPECT_TRUE(bad == 0 || bsp::step_character(tree, {.max_slope_degrees = bad}, start, {}, tick) == start);
  }
  for (const double bad : {nan, infinity, 1e300}) expect_no_move(ball_at({bad, 0, 0.4}), {0, 0, -1});
  EXPECT_NEAR(bsp::sweep(tree, ball_at({0, 0, 1}), {0, 0, -1e300}).value().fraction * 1e300, 0.5, 1e-9);

  const auto empty = bsp::build_tree(Scene()).value();
  EXPECT_FALSE(bsp::overlap(empty, good));
  EXPECT_EQ(bsp::slide(empty, good, {1, 0, 0}).center.x(), 2);
}

TEST(Sweep, AllocatesNothing) {
  const auto tree = bsp::build_tree(support::rooms_in_a_row()).value();
  const std::vector<bsp::Mover<double>> movers = {bsp::Mover<double>(tree, {.position = {0.1, 0, 0}})};
  const bsp::World world(tree, movers);
  std::vector<bsp::Body<double>> bodies = {{.shape = ball_at({1, 1, 0.6})}, {.shape = ball_at({1, 1.2, 1.6})}};
  bsp::BodyWorkspace workspace;
  bsp::step_bodies(world, bodies, tick, workspace);
  State state = {.center = {2, 2, 1}};
  const auto work = [&] {
    EXPECT_TRUE(bsp::sweep(world, ball_at({2, 2, 1}), {0, 9, 0}));
    EXPECT_TRUE(bsp::overlap(world, ball_at({2, 2, 0})));
    EXPECT_EQ(bsp::slide(world, ball_at({2, 2, 1}), {-9, -9, -9}).contacts().size(), 3U);
    for (int i = 0; i < 60; ++i) {
      state = bsp::step_character(world, {}, state, {.walk = {1, 5, 0}}, tick);
      bsp::step_bodies(world, bodies, tick, workspace);
    }
  };
  EXPECT_EQ(support::allocations_in(work), 0U);
}

template <bsp::Scalar S>
void expect_no_faults(double away) {
  SCOPED_TRACE(testing::Message() << sizeof(S) << " bytes, " << away << " away");
  const auto level = levels::generate<double>({.rooms = 4, .seed = 5, .props = 30, .prop_triangles = 600});
  std::vector<Point> starts = level.open_points(200);
  for (Point& start : starts) start += Point::Constant(away);
  const bsp::Mesh<S> mesh = oracle::as_triangles<S>(level.mesh, Point::Constant(away));
  const auto tree = bsp::build_tree(mesh).value();
  soak::Soak<S> run(mesh, tree, starts, 1, 7);
  run.sweep_at_random(600);
  run.slide_at_random(3000);
  run.walk_at_random(3000);
  const soak::Tally& tally = run.tally();
  EXPECT_GT(tally.sweep_hits, 100U);
  EXPECT_GT(tally.overlaps, 100U);
  EXPECT_GT(tally.steps_in_contact, 1500U);
  EXPECT_EQ(tally.wrong, 0U);
  EXPECT_EQ(tally.passed_through, 0U);
  EXPECT_EQ(tally.sunk, 0U);
  EXPECT_EQ(tally.stuck, 0U);
}

TEST(Sweep, AgreesWithBruteForceAndSoDoRandomSteps) {
  for (const double away : {0, 2000}) {
    expect_no_faults<float>(away);
    expect_no_faults<double>(away);
  }
}

}  // namespace
}  // namespace stage
