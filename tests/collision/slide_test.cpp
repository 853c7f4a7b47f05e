#include <gtest/gtest.h>

#include <cmath>

#include "collision/stage.hpp"

namespace stage {
namespace {

TEST(Slide, ComesToRestInAnAcuteCorner) {
  for (const double angle : {15 * degree, 4 * degree}) {
    Scene scene;
    for (const double side : {-1, 1}) {
      const Point end(20, side * 20 * std::tan(angle), 0);
      scene.add_polygon({Point(0, 0, 0), end, Point(end + Point(0, 0, 3)), Point(0, 0, 3)});
    }
    on_every_stage(scene, [&](Stage& stage) {
      const double rest_x =
          (stage.extent(ball_at({0, 0, 0}), {std::sin(angle), std::cos(angle), 0}) + ball_skin) / std::sin(angle);
      const Point rest = stage.slid(ball_at({angle > 0.1 ? 5.0 : 15.0, 0.3, 1}), {-0.1, 0, 0}, 500);
      EXPECT_NEAR(rest.x(), rest_x, stage.tolerance / std::sin(angle));
      EXPECT_NEAR(rest.y(), 0, stage.tolerance);
      Point at = rest;
      for (int i = 0; i < 100; ++i) {
        at = stage.slid(ball_at(at), {-0.1, 0, 0});
        ASSERT_TRUE(is_near(at, rest, std::max(1e-6, stage.tolerance)));
      }
      EXPECT_TRUE(is_near(stage.slid(ball_at(at), {1, 0, 0}), at + Point(1, 0, 0), stage.tolerance));
    });
  }
}

TEST(Slide, FeelsNoSeamsInAFlatFloor) {
  Scene scene;
  add_tiles(scene);
  on_every_stage(scene, [](Stage& stage) {
    Point at(1, 1, 0.9 + body_skin);
    for (int i = 0; i < 200; ++i) {
      const Slid slid = stage.slide(body_at(at), {0.07, 0.03, -0.01}, 0);
      at = slid.center;
      ASSERT_NEAR(at.z(), 0.9 + body_skin, stage.tolerance);
      ASSERT_FALSE(slid.contacts.empty());
      for (const Contact& contact : slid.contacts) ASSERT_TRUE(is_near(contact.normal, {0, 0, 1}, stage.tolerance));
    }
    // Each of the 200 moves rounds the centre.
    EXPECT_TRUE(is_near(at, {15, 7, 0.9 + body_skin}, 10 * stage.tolerance));
  });
}

TEST(Slide, GlidesOverALipThatIsLowerThanItsSkin) {
  on_every_stage(profile({{-10, 0}, {0, 0}, {0, 0.001}, {10, 0.001}}), [](Stage& stage) {
    Point at(-1, 0, 0.9 + body_skin);
    for (int i = 0; i < 30; ++i) {
      at = stage.slid(body_at(at), {0.07, 0, -0.01});
      ASSERT_LT(at.z(), 0.915) << i;
    }
    EXPECT_NEAR(at.x(), 1.1, 0.01);
  });
}

TEST(Slide, RunsAlongACreaseOfSteepSlopes) {
  const double top = 3 * std::tan(60 * degree);
  on_every_stage(profile({{-3, top}, {0, 0}, {3, top}}), [](Stage& stage) {
    const double rest = 2 * (stage.extent(ball_at({0, 0, 0}), {std::sqrt(0.75), 0, 0.5}) + ball_skin);
    const Point settled = stage.slid(ball_at({0.2, 0, 3}), {0, 0, -0.1}, 40);
    EXPECT_TRUE(is_near(settled, {0, 0, rest}, 2 * stage.tolerance));
    const Point moved = stage.slid(ball_at(settled), {0, 0.05, -0.02}, 100);
    EXPECT_TRUE(is_near(moved, {0, 5, rest}, 5 * stage.tolerance));
    const Slid lifted = stage.slide(ball_at(moved), {0, 0, 1}, 0);
    EXPECT_TRUE(lifted.contacts.empty());
    EXPECT_TRUE(is_near(lifted.center, moved + Point(0, 0, 1), stage.tolerance));
  });
}

TEST(Slide, KeepsItsSkinAlongTheNormalInAGrazingMove) {
  on_every_stage(profile({{-10, 0}, {1020, 0}}), [](Stage& stage) {
    const double tolerance = std::min(30 * stage.tolerance, 1e-3);
    Ellipsoid sphere = {{0, 0, 1.01}, {1, 1, 1}};
    for (int i = 0; i <= 1000; ++i) {
      sphere.center = stage.slide(sphere, i == 0 ? Point(10, 0, -0.02) : Point(1, 0, -0.002), 0.005).center;
      ASSERT_NEAR(sphere.center.z(), 1.005, tolerance) << i;
    }
    EXPECT_NEAR(sphere.center.x(), 1010, 0.2);
  });
}

TEST(Slide, KeepsTheSameSkinWhereABodyMeetsASlope) {
  on_every_stage(profile({{-5, -5}, {5, 5}}), [](Stage& stage) {
    const Point normal = Point(-1, 0, 1).normalized();
    const double radius = stage.extent(body_at({0, 0, 0}), normal);
    EXPECT_NEAR(stage.slide(body_at({0, 0, 3}), {0, 0, -3}, 0.02).center.dot(normal), radius + 0.02, stage.tolerance);
  });
}

TEST(Slide, PassesAlongACorridorThatLeavesNoRoomForItsSkin) {
  Scene scene;
  add_tiles(scene, {0, -0.5, 0}, Point::UnitZ());
  add_tiles(scene, {0, 0.502, 0}, Point::UnitZ());
  on_every_stage(scene, [](Stage& stage) {
    const Point end = stage.slid(ball_at({1, 0, 5.3}), {0.1, 0.01, 0}, 100);
    EXPECT_NEAR(end.x(), 11, 10 * stage.tolerance);
    EXPECT_NEAR(end.y(), 0.001, 0.001 + stage.tolerance);
  });
}

TEST(Slide, MeetsMorePolygonsThanItCanKeep) {
  Scene scene;
  support::add_sphere(scene, Point::Zero(), 0.6, 16, {.role = bsp::Role::detail});
  const auto tree = bsp::build_tree(scene).value();
  Ellipsoid ball = ball_at(Point::Zero());
  for (int i = 0; i < 100; ++i) {
    ball.center = bsp::slide(tree, ball, Point(std::cos(i / 9.0), std::sin(i / 9.0), -0.3) * 0.2).center;
    ASSERT_FALSE(bsp::overlap(tree, ball));
    ASSERT_NEAR(ball.center.norm(), 0.093, 0.004);
  }
}

}  // namespace
}  // namespace stage
