#include <gtest/gtest.h>

#include <limits>

#include "collision/stage.hpp"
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
      EXPECT_NEAR(contact->fraction, stage.is_box() ? 0.45 : 0.46, stage.tolerance);
      EXPECT_TRUE(
          is_near(contact->normal, stage.is_box() ? Point(0, 0, 1) : Point(0.6 * side, 0, 0.8), 2 * stage.tolerance));
      EXPECT_TRUE(is_near(contact->point, {x, 0, 0}, stage.is_box() ? 0.6 : stage.tolerance));
      EXPECT_FALSE(stage.sweep(ball_at({x + 0.51 * side, 0, 5}), {0, 0, -10}));
    }
  });
}

TEST(Sweep, MeetsAnEdgeWithAnEdgeOrASide) {
  Scene blade;
  blade.add_polygon({Point(0, -5, 0), Point(0, 5, 0), Point(0, 0, -5)});
  const auto tree = bsp::build_tree(blade).value();
  const Eigen::Quaterniond rolled(Eigen::AngleAxisd(45 * degree, Point::UnitX()));
  const bsp::OrientedBox<double> boxes[] = {{{0.3, 1, 4}, {2, 1, 1}, rolled}, {{0.3, 1, 1}, {2, 1, 1}, rolled}};
  const std::vector<bsp::Capsule<double>> capsules = {{{-1, 1, 4}, {3, 1, 4}, 0.5}, {{0, 1, 4}, {0, 1, 4}, 2}};
  const Point motions[] = {{0, 0, -10}, {0, 0, -10}};
  std::optional<Contact> contacts[2];
  const auto expect_first_after = [&](double distance) {
    EXPECT_NEAR(contacts[0].value().fraction, distance / 10, 1e-12);
    EXPECT_TRUE(is_near(contacts[0].value().point, {0, 1, 0}, 1e-9));
    EXPECT_TRUE(is_near(contacts[0].value().normal, {0, 0, 1}, 1e-9));
  };
  bsp::sweep_many(tree, boxes, motions, contacts);
  expect_first_after(4 - std::sqrt(2));
  EXPECT_NEAR(contacts[1].value().depth, std::sqrt(2) - 1, 1e-12);
  bsp::sweep_many(tree, capsules, motions, contacts);
  expect_first_after(3.5);
  EXPECT_NEAR(contacts[1].value().fraction, 0.2, 1e-12);

  // A segment that pierces the face leaves by the shortest way: over the edge, or back.
  EXPECT_NEAR(bsp::overlap(tree, bsp::Capsule<double>{{-2, 0, -0.3}, {2, 0, -0.3}, 0.1}).value().depth, 0.4, 1e-12);
  EXPECT_NEAR(bsp::overlap(tree, bsp::Capsule<double>{{-0.2, 0, -2}, {2, 0, -2}, 0.1}).value().depth, 0.3, 1e-12);
  EXPECT_NEAR(bsp::overlap(tree, bsp::OrientedBox<double>{{0.1, 0, -2}, {0.4, 0.2, 0.2}}).value().depth, 0.3, 1e-12);
}

TEST(Sweep, GivesTheFloorsNormalWhereABodyLandsOnASeam) {
  Scene tiles;
  add_tiles(tiles);
  on_every_stage(tiles, [](Stage& stage) {
    for (int i = 0; i < 50; ++i) {
      const Point motion = Eigen::Vector3i(i % 5 * 2 - 4, i % 3 * 4 - 4, -2).cast<double>();
      const Contact contact = stage.sweep(ball_at({4.5 + i % 11, 4.5 + i % 7, 1.5}), motion).value();
      ASSERT_NEAR(contact.fraction, 0.5, stage.tolerance);
      ASSERT_TRUE(is_near(contact.normal, {0, 0, 1}, stage.tolerance)) << i;
    }
  });
}

TEST(Sweep, GlidesAlongATiledFloorAndWall) {
  Scene tiles;
  add_tiles(tiles);
  add_tiles(tiles, Point::Zero(), Point::UnitZ());
  on_every_stage(tiles, [](Stage& stage) {
    for (int i = 0; i < 10; ++i) {
      const double x = 1 + 0.25 * i;
      EXPECT_FALSE(stage.sweep(ball_at({x, 3, 0.5}), {15, 1.0 * i, 0})) << i;
      EXPECT_FALSE(stage.sweep(ball_at({x, 0.5, 3}), {15, 0, 1.0 * i})) << i;
      EXPECT_FALSE(stage.sweep(ball_at({x, 0.5, 0.5}), {15, 0, 0})) << i;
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
    EXPECT_NEAR(ramp->fraction, (3 - (stage.is_box() ? 0.5 : 0.5 / 3)) / 10, stage.tolerance);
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
    const double width = stage.shape == CharacterShape::capsule ? 20 : 70;
    EXPECT_NEAR(stage.sweep({{96.5, 96.5, 50}, {width, width, 20}}, {0, 0, -100}).value().fraction, 0.1,
                stage.tolerance);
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
    const bsp::OrientedBox<double> box = {body.center, body.radii, body.orientation};
    EXPECT_FALSE(bsp::sweep(tree, box, motion));
    EXPECT_EQ(bsp::slide(tree, box, motion).center.z(), 0.4);
    EXPECT_FALSE(bsp::sweep(body, motion, ball_at({1, 2, 0})));
    EXPECT_EQ(bsp::slide(tree, body, motion).center.z(), 0.4);
  };
  for (const double bad : {0.0, -1.0, nan, infinity, 1e300, 1e-300}) {
    expect_no_move({good.center, {0.5, bad, 0.5}}, {0, 0, -1});
    EXPECT_FALSE(bsp::overlap(tree, {good.center, {0.5, bad, 0.5}}));
    const State start = {.center = {0, 0, 5}};
    const bsp::Capsule<double> capsule = {good.center, {2, 2, 0.4}, bad};
    EXPECT_FALSE(bsp::overlap(tree, capsule) || bsp::sweep(tree, capsule, {0, 0, -1}));
    EXPECT_EQ(bsp::slide(tree, capsule, {0, 0, -1}).center.z(), 0.4);
    EXPECT_EQ(bsp::overlap(tree, bsp::Capsule<double>{good.center, {bad, 2, 0.4}, 0.5}).has_value(), bad < 1);
    EXPECT_FALSE(bsp::overlap(tree, bsp::OrientedBox<double>{good.center, {0.5, bad, 0.5}}));
    for (const CharacterShape shape : support::every_shape) {
      EXPECT_TRUE(bsp::step_character(tree, {.radius = bad, .shape = shape}, start, {}, tick) == start);
      EXPECT_TRUE(bsp::step_character(tree, {.height = bad, .shape = shape}, start, {}, tick) == start);
      const Character croucher = {.shape = shape, .crouch_height = bad};
      EXPECT_EQ(bsp::step_character(tree, croucher, start, {.crouch = true}, tick) == start, !(bad > 1));
    }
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
  const Character people[] = {{.shape = CharacterShape::capsule}, {.shape = CharacterShape::box}};
  State states[] = {{.center = {2, 1, 1}}, {.center = {2, 3, 1}}};
  const Input inputs[] = {{.walk = {0, 2, 0}, .crouch = true}, {}};
  bsp::step_characters(world, people, states, inputs, tick, workspace);
  const auto work = [&] {
    EXPECT_TRUE(bsp::closest_point(world, {2, 2, 1}));
    EXPECT_TRUE(bsp::sweep(world, ball_at({2, 2, 1}), {0, 9, 0}));
    EXPECT_TRUE(bsp::overlap(world, ball_at({2, 2, 0})));
    EXPECT_EQ(bsp::slide(world, ball_at({2, 2, 1}), {-9, -9, -9}).contacts().size(), 3U);
    for (int i = 0; i < 60; ++i) {
      state = bsp::step_character(world, {}, state, {.walk = {1, 5, 0}}, tick);
      bsp::step_bodies(world, bodies, tick, workspace);
      bsp::step_characters(world, people, states, inputs, tick, workspace);
    }
  };
  EXPECT_EQ(support::allocations_in(work), 0U);
}

}  // namespace
}  // namespace stage
