#include <gtest/gtest.h>

#include <cmath>
#include <utility>
#include <vector>

#include "collision/stage.hpp"
#include "levels/generate.hpp"
#include "support/brute_force.hpp"

namespace stage {
namespace {

using bsp::Footing;

const Character round_one = {.radius = 0.5, .height = 1, .step_height = 0.25};

Scene ramp(double angle) { return profile({{-10, -10 * std::tan(angle)}, {10, 10 * std::tan(angle)}}); }
State standing_at(double x, double floor = 0) { return {.center = {x, 0, floor + 0.9 + body_skin}}; }

TEST(Character, NeitherSlidesNorVeersOnAWalkableSlope) {
  on_every_stage(ramp(20 * degree), [](Stage& stage) {
    const double slope = 20 * degree;
    const double clear = stage.extent(ball_at({0, 0, 0}), {std::sin(slope), 0, std::cos(slope)}) + 1e-6;
    const Point start(5, 0, 5 * std::tan(slope) + clear / std::cos(slope));
    State state = stage.walked({.center = start}, Point::Zero(), 600, round_one);
    EXPECT_TRUE(is_near(state.center, start, std::max(1e-4, stage.tolerance)));
    EXPECT_EQ(state.footing, Footing::grounded);
    for (const double way : {1, -1, -1}) {
      const Point from = state.center;
      for (int i = 0; i < 120; ++i) {
        state = stage.step(round_one, state, {.walk = {way, way, 0}});
        ASSERT_EQ(state.footing, Footing::grounded);
      }
      // The first move also makes room for the skin.
      const double tolerance = 5 * stage.tolerance + (way > 0 ? ball_skin : 1e-6);
      EXPECT_NEAR(state.center.x() - from.x(), 2 * way, tolerance);
      EXPECT_NEAR(state.center.y() - from.y(), 2 * way, tolerance);
    }
  });
}

TEST(Character, SlidesDownASteepSlopeAndCannotClimbIt) {
  for (const double angle : {50 * degree, 60 * degree}) {
    on_every_stage(profile({{-10, 0}, {0, 0}, {5, 5 * std::tan(angle)}}), [&](Stage& stage) {
      const double clear = stage.extent(ball_at({0, 0, 0}), {std::sin(angle), 0, std::cos(angle)}) + 0.01;
      State state = {.center = {2, 0, 2 * std::tan(angle) + clear / std::cos(angle)}};
      state = stage.walked(state, Point::Zero(), 10, round_one);
      for (int i = 0; i < 20; ++i) {
        const State next = stage.step(round_one, state, {.walk = {5, 0, 0}, .jump = true});
        ASSERT_EQ(next.footing, Footing::sliding);
        ASSERT_LT(next.center.z(), state.center.z() - 0.005);
        state = next;
      }
      state = stage.walked(state, {5, 0, 0}, 200, round_one);
      EXPECT_EQ(state.footing, Footing::grounded);
      EXPECT_NEAR(state.center.z(), 0.5 + ball_skin, stage.tolerance);
    });
  }
}

TEST(Character, TakesStairsUpAndDownAtAnySpeedWithoutLeavingTheGround) {
  const Scene stairs = profile({{-10, 0},
                                {0, 0},
                                {0, 0.25},
                                {0.3, 0.25},
                                {0.3, 0.5},
                                {0.6, 0.5},
                                {0.6, 0.75},
                                {1.5, 0.75},
                                {1.5, 1.2},
                                {10, 1.2}});
  on_every_stage(stairs, [](Stage& stage) {
    for (const double speed : {1, 6, 60}) {
      State state = standing_at(-2);
      for (const double way : {1, -1}) {
        for (int i = 0; i < 300 / speed; ++i) {
          state = stage.step({}, state, {Point(1, 0.5, 0) * (way * speed)});
          ASSERT_EQ(state.footing, Footing::grounded) << speed << " at " << state.center.x();
        }
        const Point end = way > 0 ? Point(3, 2.5, 2.1 + body_skin) : standing_at(-2).center;
        EXPECT_TRUE(is_near(state.center, end, 1e-4 + 30 * stage.tolerance)) << speed;
      }
    }
  });
}

TEST(Character, ClimbsABevelledStepButNotAHighOne) {
  on_every_stage(profile({{-9, 0.5}, {-2, 0.5}, {-2, 0}, {2, 0}, {2.25, 0.4}, {9, 0.4}}), [](Stage& stage) {
    for (const double speed : {1, 8}) {
      const auto ticks = static_cast<int>(240 / speed);
      EXPECT_NEAR(stage.walked(standing_at(0), {-speed, 0, 0}, ticks).center.z(), 0.9 + body_skin, stage.tolerance);
      EXPECT_TRUE(is_near(stage.walked(standing_at(0), {speed, 0, 0}, ticks).center, standing_at(4, 0.4).center,
                          1e-4 + 30 * stage.tolerance));
    }
  });
}

TEST(Character, WalksThroughALowDoorway) {
  on_every_stage(support::rooms_in_a_row(), [](Stage& stage) {
    const State end = stage.walked({.center = {1, stage.is_box() ? 1.91 : 1.8, 1}}, {3, 0, 0}, 200);
    EXPECT_NEAR(end.center.x(), 7.8 - body_skin, stage.tolerance);
    EXPECT_NEAR(end.velocity.x(), 0, 60 * stage.tolerance);
  });
}

TEST(Character, JumpsHitsCeilingsAndFallsOffCliffs) {
  Scene scene = profile({{-10, 0}, {5, 0}, {5, -3}, {20, -3}});
  support::add_rectangle(scene, {-10, -10, 2.2}, {-3, 10, 2.2});
  on_every_stage(scene, [](Stage& stage) {
    for (const bool is_roofed : {false, true}) {
      State state = stage.step({}, standing_at(is_roofed ? -5 : 0), {Point::Zero(), true});
      double peak = 0;
      int bumps = 0;
      for (int i = 0; i < 60; ++i) {
        state = stage.step({}, state, {Point::Zero()});
        peak = std::max(peak, state.center.z() - 0.9 - body_skin);
        bumps += state.hit_ceiling ? 1 : 0;
      }
      EXPECT_NEAR(peak, is_roofed ? 0.4 - 2 * body_skin : 4.5 * 4.5 / (2 * 9.81), 1e-3 + stage.tolerance);
      EXPECT_EQ(bumps, is_roofed ? 1 : 0);
      EXPECT_EQ(state.footing, Footing::grounded);
    }
    const State falling = stage.walked(standing_at(4), {4, 0, 0}, 30);
    EXPECT_EQ(falling.footing, Footing::airborne);
    EXPECT_NEAR(stage.walked(falling, Point::Zero(), 60).center.z(), -2.1 + body_skin, body_skin);
  });
}

TEST(Character, StandsInAndJumpsFromACreaseOfSteepSlopes) {
  on_every_stage(profile({{-2, 5}, {0, 0}, {2, 5}}), [](Stage& stage) {
    const State wedged = stage.walked({.center = {0.1, 0, 3}}, Point::Zero(), 90);
    EXPECT_EQ(wedged.footing, Footing::grounded);
    EXPECT_NEAR(stage.walked(wedged, {0, 3, 0}, 60).center.y() - wedged.center.y(), 3, 1e-4 + 5 * stage.tolerance);
    EXPECT_GT(stage.step({}, wedged, {Point::Zero(), true}).center.z(), wedged.center.z() + 0.07);
  });
}

TEST(Character, LandsWhereItJumpedOnARimOrASlope) {
  for (const Scene& scene : {profile({{-5, 0}, {0, 0}, {0, -3}}), ramp(30 * degree)}) {
    on_every_stage(scene, [](Stage& stage) {
      const State start = stage.walked({.center = {0.1, 0, 1.3}}, Point::Zero(), 30);
      EXPECT_NEAR(start.center.x(), 0.1, 2 * stage.tolerance);
      for (const int rate : {30, 60}) {
        State state = start;
        for (int i = 0; i < 2 * rate; ++i) {
          state = stage.step({}, state, {.jump = i == 0}, 1.0 / rate);
          ASSERT_TRUE(i > rate / 2 || state.footing == Footing::airborne) << i;
        }
        EXPECT_EQ(state.footing, Footing::grounded);
        EXPECT_TRUE(is_near(state.center, start.center, 1e-3 + 3 * stage.tolerance)) << rate;
      }
    });
  }
}

TEST(Character, FallsPastALedgeThatIsFlushWithAWall) {
  Scene scene = profile({{-5, 0}, {0, 0}, {0, 6}});
  for (int i = 0; i < 20; ++i) support::add_rectangle(scene, {0, -5, 2 + 0.0137 * i}, {1, 5, 2 + 0.0137 * i});
  on_every_stage(scene, [](Stage& stage) {
    const State state = stage.walked({.center = {-0.4 - body_skin, 0, 2.8}}, Point::Zero(), 60, {.step_height = 0.85});
    EXPECT_NEAR(state.center.z(), 0.9 + body_skin, body_skin);
  });
}

/// The ticks in the air after a jump at 8 m/s along x, and the height that it gains in the first.
std::pair<int, double> running_jump(const Stage& stage, const State& from) {
  State state = stage.step({}, from, {{8, 0, 0}, true});
  const double gain = state.center.z() - from.center.z();
  int ticks = 0;
  for (; ticks < 100 && state.footing != Footing::grounded; ++ticks) state = stage.walked(state, {8, 0, 0}, 1);
  return {ticks, gain};
}

TEST(Character, StepsOffARimOntoASlopeWithoutSlidingDownIt) {
  on_every_stage(profile({{-10, 1}, {0, 1}, {0, 0.7}, {0.85, 0}, {10, 0}}), [](Stage& stage) {
    const Character low = {.height = 1.2};
    State state = stage.walked({.center = {-0.1, 0, 1.61}}, Point::Zero(), 10, low);
    for (int i = 0; i < 240; ++i) {
      const State next = stage.step(low, state, {.walk = {0.3, 0, 0}});
      ASSERT_LT(next.center.x() - state.center.x(), 0.03) << state.center.transpose();
      state = next;
    }
    EXPECT_GT(state.center.x(), 1);
  });
}

TEST(Character, LeavesARampOrStairsThatItRunsUp) {
  on_every_stage(ramp(30 * degree), [](Stage& stage) {
    const State landed = stage.walked({.center = {-6, 0, -2}}, Point::Zero(), 30);
    EXPECT_NEAR(running_jump(stage, stage.walked(landed, {8, 0, 0}, 10)).first, 55, 1);
  });
  Scene stairs = profile({{-10, 0}, {0, 0}});
  for (int i = 0; i < 30; ++i) {
    support::add_rectangle(stairs, {0.3 * i, -2, 0.2 * i}, {0.3 * i, 2, 0.2 * (i + 1)});
    support::add_rectangle(stairs, {0.3 * i, -2, 0.2 * (i + 1)}, {0.3 * (i + 1), 2, 0.2 * (i + 1)});
  }
  on_every_stage(stairs, [](Stage& stage) {
    for (const int ticks : {20, 21, 22})
      EXPECT_GT(running_jump(stage, stage.walked(standing_at(-1), {8, 0, 0}, ticks)).first, 10) << ticks;
  });
  on_every_stage(profile({{-10, 0}, {0, 0}, {0, 0.3}, {20, 0.3}}), [](Stage& stage) {
    const double gain = running_jump(stage, stage.walked(standing_at(-2), {8, 0, 0}, 4)).second;
    EXPECT_NEAR(gain, (4.5 - 9.81 * tick / 2) * tick, stage.tolerance) << "a kerb adds nothing to a jump";
  });
}

TEST(Character, CrouchesUnderABeamAndStandsUpOnlyBeyondIt) {
  Scene scene = flat_floor();
  support::add_box(scene, {0, -5, 1.3}, {2, 5, 1.5});
  on_every_stage(scene, [](Stage& stage) {
    State state = stage.walked(standing_at(-1), {3, 0, 0}, 30);
    EXPECT_LT(state.center.x(), -0.3);
    for (int i = 0; i < 80; ++i) {
      state = stage.step({}, state, {.walk = {3, 0, 0}, .crouch = i < 20});
      ASSERT_EQ(state.footing, Footing::grounded);
      ASSERT_NEAR(state.center.z(), (state.crouched ? 0.6 : 0.9) + body_skin, stage.tolerance);
      ASSERT_TRUE(state.crouched ? state.center.x() < 2.5 : state.center.x() > 2.3) << state.center.x();
    }
    EXPECT_FALSE(state.crouched);

    // In the air it grows about its centre, or away from what is near.
    for (const auto& [from, to] : {std::pair(5.0, 5.0), std::pair(2.2, 2.4 + body_skin)}) {
      state = stage.step({.gravity = 0}, {.center = {1, 0, from}, .crouched = true}, {});
      EXPECT_FALSE(state.crouched);
      EXPECT_NEAR(state.center.z(), to, stage.tolerance);
    }
    EXPECT_TRUE(stage.step({}, {.center = {1, 0, 0.65}, .crouched = true}, {}).crouched);
  });
}

TEST(Character, CrouchesAndStandsUpInPlaceOnASlope) {
  on_every_stage(ramp(35 * degree), [](Stage& stage) {
    const State start = stage.walked({.center = {0, 0, 1.5}}, Point::Zero(), 30);
    const State low = stage.step({}, start, {.crouch = true});
    EXPECT_TRUE(low.crouched && low.footing == Footing::grounded && low.center.z() < start.center.z() - 0.25);
    const State again = stage.step({}, low, {});
    EXPECT_TRUE(!again.crouched && again.footing == Footing::grounded);
    EXPECT_TRUE(is_near(again.center, start.center, 1e-4 + 3 * stage.tolerance));
  });
}

TEST(Character, LooksAtFewOfTheTrianglesThatItStartsIn) {
  support::Random random(4);
  Scene thicket;
  for (int i = 0; i < 6000; ++i) {
    const Point at = support::random_point(random, {Point(-0.4, -0.4, -0.9), Point(0.4, 0.4, 0.9)});
    thicket.add_polygon({at, Point(at + support::random_direction(random) * 0.03), Point(at + Point(0, 0, 0.03))},
                        {.role = bsp::Role::detail});
  }
  const auto tree = bsp::build_tree(thicket).value();
  for (const CharacterShape shape : support::every_shape) {
    int asked = 0;
    const auto count = [&](bsp::PolygonId /*polygon*/) { return ++asked > 0; };
    const State state = bsp::step_character(tree, {.shape = shape}, {}, {.walk = {3, 0, 0}}, tick, count);
    EXPECT_TRUE(state.crushed);
    EXPECT_LT(asked, 1500) << support::name_of(shape);
  }
}

TEST(Character, GetsOutOfAFloorOfManyTriangles) {
  Scene tiles;
  add_tiles(tiles, {-10, -10, 0});
  on_every_stage(support::Placement{.scale = 0.08}.mesh(tiles), [](Stage& stage) {
    for (const double height : {0.1, 0.8}) {
      const State state = stage.walked({.center = {0, 0, height}}, Point::Zero(), 20);
      EXPECT_FALSE(state.crushed);
      EXPECT_NEAR(state.center.z(), 0.9 + body_skin, body_skin) << height;
      EXPECT_LT(state.center.head<2>().norm(), 0.1) << height;
    }
  });
}

TEST(Character, ReplaysToTheSameBits) {
  const auto level = levels::generate<float>({.rooms = 4, .props = 20});
  const auto tree = bsp::build_tree(level.mesh).value();
  support::Random random(1);
  bsp::Vec3<float> heading = bsp::Vec3<float>::Zero();
  std::vector<bsp::CharacterInput<float>> inputs;
  std::vector<bsp::CharacterState<float>> states = {{.center = level.spawn}};
  for (std::size_t i = 0; i < 2000; ++i) {
    if (i % 50 == 0) heading = support::random_direction(random).cast<float>();
    inputs.push_back({heading * 8, i % 170 == 0});
    states.push_back(bsp::step_character(tree, {}, states[i], inputs[i], 0.02F));
  }
  // Backwards, so that nothing can carry over from one call to the next.
  for (std::size_t i = inputs.size(); i-- > 0;) {
    ASSERT_TRUE(bsp::step_character(bsp::World(tree), {}, states[i], inputs[i], 0.02F) == states[i + 1]) << i;
  }
}

}  // namespace
}  // namespace stage
