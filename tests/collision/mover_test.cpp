#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "collision/stage.hpp"

namespace stage {
namespace {

Scene platform() {
  Scene scene;
  support::add_box(scene, {-3, -3, -0.2}, {3, 3, 0});
  return scene;
}

/// A sheet with no thickness in the plane x = 0.
Scene door() {
  Scene scene;
  support::add_rectangle(scene, {0, -3, 0}, {0, 3, 3});
  return scene;
}

TEST(Mover, StopsRaysAndBodies) {
  const auto level = bsp::build_tree(support::rooms_in_a_row()).value();
  const auto leaf = bsp::build_tree(door()).value();
  const Eigen::Quaterniond quarter_turn(Eigen::AngleAxisd(90 * degree, Point::UnitZ()));
  const std::vector<bsp::Mover<double>> movers = {bsp::Mover<double>(leaf, {{std::nan(""), 0, 0}}),
                                                  bsp::Mover<double>(leaf, {{2, 3, 0}, quarter_turn})};
  const bsp::World world(level, movers);
  const auto hit = bsp::raycast(world, {{1, 1, 1}, {0, 2, 0}}).value();
  EXPECT_EQ(hit.mover, 1U);
  EXPECT_NEAR(hit.t, 1, 1e-9);
  EXPECT_TRUE(is_near(hit.point, {1, 3, 1}, 1e-9));
  EXPECT_TRUE(is_near(hit.normal, {0, -1, 0}, 1e-9));
  EXPECT_EQ(bsp::raycast(world, {{1, -1, 1}, {0, 1, 0}}).value().mover, bsp::no_id);
  EXPECT_FALSE(bsp::line_of_sight(world, {1, 1, 1}, {1, 3.5, 1}));
  EXPECT_TRUE(bsp::line_of_sight(world, {1, 1, 1}, {1, 2.5, 1}));

  const Ellipsoid body = {{1, 1, 1}, {0.2, 0.7, 0.3}};
  const Contact contact = bsp::sweep(world, body, {0, 2, 0}, [](bsp::PolygonId) { return false; }).value();
  EXPECT_EQ(contact.mover, 1U);
  EXPECT_NEAR(contact.fraction, 0.65, 1e-9);
  EXPECT_TRUE(is_near(contact.point, {1, 3, 1}, 1e-9));
  EXPECT_FALSE(bsp::sweep(world, body, {0, 2, 0}, 1U << 16));
  EXPECT_NEAR(bsp::overlap(world, ball_at({1, 2.6, 1})).value().depth, 0.1, 1e-9);
}

TEST(Mover, LetsACharacterJumpFromALift) {
  for (const double speed : {-2.5, 2.5}) {
    const auto test = [&](Stage& stage) {
      const Character jumper = {.snap_distance = 0.3, .gravity = 10, .jump_speed = 2};
      stage.move_to(Point::Zero(), 0);
      State state = stage.walked({.center = {0, 0, 0.9 + body_skin}}, Point::Zero(), 1, jumper);
      int airborne = 0;
      double peak = 0;
      for (int i = 1; i <= 60; ++i) {
        const double height = speed * tick * i;
        stage.move_to({0, 0, height}, 0);
        state = stage.step(jumper, state, {Point::Zero(), i == 10});
        airborne += state.footing == bsp::Footing::grounded ? 0 : 1;
        peak = std::max(peak, state.center.z() - height - 0.9 - body_skin);
      }
      EXPECT_NEAR(airborne, 24, 2);
      EXPECT_NEAR(peak, 0.2, 0.02);
      EXPECT_EQ(state.ground_mover, 0U);
      EXPECT_NEAR(state.center.z(), speed + 0.9 + body_skin, body_skin);
    };
    on_every_stage({}, test, platform());
  }
}

TEST(Mover, LetsACharacterJumpForwardsOnATrain) {
  const auto test = [](Stage& stage) {
    stage.move_to(Point::Zero(), 0);
    State state = stage.walked({.center = {-2, 0, 0.9 + body_skin}}, Point::Zero(), 1);
    for (int i = 1; i <= 90; ++i) {
      stage.move_to({10 * tick * i, 0, 0}, 0);
      state = stage.step({}, state, {{2, 0, 0}, i == 10});
      ASSERT_NEAR(state.center.x(), 12 * tick * i - 2, 1e-4 + 20 * stage.tolerance) << i;
      ASSERT_NEAR(state.velocity.x(), 12, 1e-3 + 100 * stage.tolerance) << i;
      ASSERT_TRUE((state.footing == bsp::Footing::airborne) == (i >= 10 && i < 65) || i == 64 || i == 65) << i;
    }
  };
  on_every_stage({}, test, platform());
}

TEST(Mover, CarriesACharacterRoundAndAlong) {
  const auto test = [](Stage& stage) {
    stage.move_to(Point::Zero(), 0);
    State state = stage.walked({.center = {2, 0, 0.9 + body_skin}}, Point::Zero(), 1);
    for (int i = 1; i <= 90; ++i) {
      stage.move_to(Point(0.1, 0, 0.02) * i, i * degree);
      state = stage.walked(state, Point::Zero(), 1);
      ASSERT_EQ(state.ground_mover, 0U);
    }
    EXPECT_TRUE(is_near(state.center, {9, 2, 2.7 + body_skin}, 5 * stage.tolerance));
  };
  on_every_stage({}, test, platform());
}

TEST(Mover, PushesACharacterAtAnySpeedButNeverThroughAWall) {
  for (const double stride : {0.05, 3.0}) {
    const auto test = [&](Stage& stage) {
      stage.move_to({-1, 0, 0}, 0);
      State state = {.center = {0, 0, 0.9 + body_skin}};
      for (int i = 1; stride * i < 6.01; ++i) {
        stage.move_to({stride * i - 1, 0, 0}, 0);
        state = stage.walked(state, Point::Zero(), 1);
      }
      EXPECT_TRUE(is_near(state.center, {5.4 + body_skin, 0, 0.9 + body_skin}, 5 * stage.tolerance));
      EXPECT_FALSE(state.crushed);
      for (int i = 1; i <= 18; ++i) {
        stage.move_to({5 + 0.05 * i, 0, 0}, 0);
        state = stage.walked(state, Point::Zero(), 1);
        ASSERT_LE(state.center.x(), 5.6 + stage.tolerance);
        ASSERT_TRUE(state.crushed || i < 5 || i > 11) << i;
      }
    };
    on_every_stage(profile({{-10, 0}, {6, 0}, {6, 3}}), test, door());
  }
}

}  // namespace
}  // namespace stage
