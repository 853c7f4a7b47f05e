#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "collision/stage.hpp"
#include "support/brute_force.hpp"

namespace stage {
namespace {

using Body = bsp::Body<double>;

Ellipsoid random_ellipsoid(support::Random& random, const Point& center, double least, double most) {
  const Point radii = support::random_point(random, {Point::Constant(least), Point::Constant(most)});
  const Point axis = support::random_direction(random);
  return {center, radii, Eigen::Quaterniond(Eigen::AngleAxisd(6 * random.uniform(), axis))};
}

/// The factor by which both must grow to touch, by the contact function of Perram and Wertheim, 1985.
double growth_to_touch(const Ellipsoid& a, const Ellipsoid& b) {
  const auto form = [](const Ellipsoid& body) -> Eigen::Matrix3d {
    return body.orientation.matrix() * body.radii.cwiseAbs2().asDiagonal() * body.orientation.matrix().transpose();
  };
  const Eigen::Matrix3d first = form(a);
  const Eigen::Matrix3d second = form(b);
  const Point offset = a.center - b.center;
  const auto value = [&](double k) {
    return k * (1 - k) * offset.dot(Eigen::Matrix3d(first * (1 - k) + second * k).inverse() * offset);
  };
  double low = 0;
  double high = 1;
  for (int round = 0; round < 40; ++round) {
    const double third = (high - low) / 3;
    if (value(low + third) < value(high - third)) {
      low += third;
    } else {
      high -= third;
    }
  }
  return std::sqrt(value(low));
}

std::vector<Body> after(const Scene& scene, std::vector<Body> bodies, int ticks) {
  const auto tree = bsp::build_tree(scene).value();
  bsp::BodyWorkspace workspace;
  for (int i = 0; i < ticks; ++i) bsp::step_bodies(tree, bodies, tick, workspace, {.gravity = {0, 0, -10}});
  return bodies;
}

TEST(Bodies, SweepAgainstEachOtherAndAreNeverLate) {
  support::Random random(1);
  int hits = 0;
  for (int i = 0; i < 300; ++i) {
    const Ellipsoid a = random_ellipsoid(random, support::random_direction(random) * 4.1, 0.05, 2);
    const Ellipsoid b = random_ellipsoid(random, Point::Zero(), 0.05, 2);
    const Point b_motion = support::random_direction(random);
    const Point motion = b_motion + (support::random_direction(random) * 2.5 - a.center) * 2;
    const auto at = [&](Ellipsoid body, const Point& by, double time) {
      body.center += by * time;
      return body;
    };
    const auto contact = bsp::sweep(a, motion, b, b_motion);
    const double end = contact ? contact->fraction : 1;
    for (int k = 1; k <= 16; ++k) {
      ASSERT_GE(growth_to_touch(at(a, motion, end * k / 16), at(b, b_motion, end * k / 16)), 1 - 1e-9) << i;
    }
    if (!contact) continue;
    ++hits;
    EXPECT_LE(growth_to_touch(at(a, motion, end), at(b, b_motion, end)), 1 + 1e-6) << i;
    for (const Ellipsoid& body : {at(a, motion, end), at(b, b_motion, end)}) {
      EXPECT_NEAR((body.orientation.inverse() * (contact->point - body.center)).cwiseQuotient(body.radii).norm(), 1,
                  1e-5);
    }
  }
  EXPECT_GT(hits, 60);
  EXPECT_LT(hits, 240);

  const Contact deeper = bsp::sweep(ball_at({0.9, 0, 0}), {-1, 0, 0}, ball_at({0, 0, 0})).value();
  EXPECT_EQ(deeper.fraction, 0);
  EXPECT_NEAR(deeper.depth, 0.1, 1e-12);
  EXPECT_TRUE(is_near(deeper.normal, {1, 0, 0}, 1e-12));
  EXPECT_FALSE(bsp::sweep(ball_at({0.9, 0, 0}), {1, 0, 0}, ball_at({0, 0, 0})));
}

TEST(Bodies, ObeyForceGravityFrictionAndTopSpeed) {
  const double rest = 0.5 + ball_skin;
  const std::vector<Body> bodies = after(flat_floor(),
                                         {{.shape = ball_at({0, -8, 50}), .force = {4, 0, 0}, .mass = 2},
                                          {.shape = ball_at({0, -4, rest}), .velocity = {4, 0, 0}},
                                          {.shape = ball_at({0, 0, rest}), .force = {50, 0, 0}, .max_speed = 3},
                                          {.shape = ball_at({0, 4, 50}), .mass = 0},
                                          {.shape = {{0, 8, 50}, {1, -1, 1}}}},
                                         60);
  EXPECT_TRUE(is_near(bodies[0].velocity, {2, 0, -10}, 1e-9));
  EXPECT_TRUE(is_near(bodies[1].shape.center, {4 * 4 / (2 * 0.5 * 10), -4, rest}, 0.05));
  EXPECT_TRUE(is_near(bodies[1].velocity, Point::Zero(), 1e-9));
  EXPECT_TRUE(is_near(bodies[2].velocity, {3, 0, 0}, 1e-9));
  EXPECT_EQ(bodies[3].shape.center.z(), 50);
  EXPECT_EQ(bodies[4].shape.center.z(), 50);

  // On a slope of 3 in 4, the acceleration is 6 less 8 times the friction.
  const Point on_slope = Point(-0.6, 0, 0.8) * rest;
  const std::vector<Body> on_ramp = after(
      profile({{-8, -6}, {8, 6}}),
      {{.shape = ball_at(on_slope), .friction = 0.9}, {.shape = ball_at(on_slope + Point(0, 3, 0)), .friction = 0.5}},
      60);
  EXPECT_LT(on_ramp[0].velocity.norm(), 1e-9);
  EXPECT_TRUE(is_near(on_ramp[0].shape.center, on_slope, 0.01));
  EXPECT_NEAR(on_ramp[1].velocity.norm(), 2, 0.1);
}

TEST(Bodies, SlideAlongEachOtherAndDoNotPassAtSpeed) {
  const std::vector<Body> bodies = after(flat_floor(),
                                         {{.shape = ball_at({0, 0, 0.505}), .mass = 0},
                                          {.shape = ball_at({-2, 0.3, 0.505}), .force = {5, 0, 0}, .friction = 0},
                                          {.shape = ball_at({-9, -8, 0.505}), .velocity = {5000, 0, 0}},
                                          {.shape = ball_at({3, -8, 0.505})}},
                                         90);
  EXPECT_GT(bodies[1].shape.center.y(), 1);
  EXPECT_GT(bodies[1].shape.center.x(), 0);
  EXPECT_TRUE(is_near(bodies[2].shape.center, {2 - ball_skin, -8, 0.505}, 1e-5));
}

TEST(Bodies, NeverOverlapInAHeap) {
  Scene room;
  support::add_room(room, {0, 0, 0}, {3.3, 3.3, 12});
  support::Random random(2);
  std::vector<Body> bodies;
  for (int i = 0; i < 81; ++i) {
    const Point center = Eigen::Vector3i(i % 3, i / 3 % 3, i / 9).cast<double>() * 1.1 + Point::Constant(0.55);
    bodies.push_back(
        {.shape = random_ellipsoid(random, center, 0.2, 0.5), .velocity = support::random_direction(random) * 9});
  }
  const auto tree = bsp::build_tree(room).value();
  for (int round = 0; round < 6; ++round) {
    bodies = after(room, bodies, 20);
    for (std::size_t a = 0; a < bodies.size(); ++a) {
      ASSERT_FALSE(bsp::overlap(tree, bodies[a].shape));
      ASSERT_TRUE(tree.bounds().contains(bodies[a].shape.center));
      for (std::size_t b = 0; b < a; ++b) {
        if ((bodies[a].shape.center - bodies[b].shape.center).norm() > 1) continue;
        ASSERT_GT(growth_to_touch(bodies[a].shape, bodies[b].shape), 1);
      }
    }
  }
  EXPECT_TRUE(std::ranges::all_of(bodies, [](const Body& body) { return body.shape.center.z() < 6; }));
}

}  // namespace
}  // namespace stage
