#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "collision/stage.hpp"
#include "support/brute_force.hpp"

namespace stage {
namespace {

struct People {
  std::vector<Character> characters;
  std::vector<State> states;
  std::vector<Input> inputs;
  bsp::BodyWorkspace workspace;

  void add(CharacterShape shape, const Point& center, const Point& walk = Point::Zero()) {
    characters.push_back({.shape = shape});
    states.push_back({.center = center});
    inputs.push_back({walk});
  }

  void step(const bsp::World<double>& world, int ticks = 1) {
    for (int i = 0; i < ticks; ++i) bsp::step_characters(world, characters, states, inputs, tick, workspace);
  }

  /// How far a body reaches from its axis along a level direction, at a height; negative above and below it.
  [[nodiscard]] double radius_at(std::size_t index, double z) const {
    const double half = states[index].crouched ? 0.6 : 0.9;
    const double height = std::abs(z - states[index].center.z());
    if (height > half) return -1;
    if (characters[index].shape == CharacterShape::ellipsoid)
      return 0.4 * std::sqrt(1 - height * height / (half * half));
    const double past = is_box(index) ? 0 : std::max(0.0, height - (half - 0.4));
    return std::sqrt(std::max(0.0, 0.16 - past * past));
  }
  [[nodiscard]] bool is_box(std::size_t index) const { return characters[index].shape == CharacterShape::box; }

  /// By level slices, each a disc or a square.
  [[nodiscard]] bool overlap(std::size_t a, std::size_t b) const {
    const Point offset = (states[a].center - states[b].center).cwiseAbs();
    for (int slice = -45; slice <= 45 && offset.x() < 0.8 && offset.y() < 0.8; ++slice) {
      const double z = states[a].center.z() + 0.01999 * slice;
      const double first = radius_at(a, z), second = radius_at(b, z);
      const double square = (is_box(a) ? first : 0) + (is_box(b) ? second : 0);
      const double apart = std::hypot(std::max(0.0, offset.x() - square), std::max(0.0, offset.y() - square));
      if (first >= 0 && second >= 0 && apart <= first + second - square) return true;
    }
    return false;
  }
};

TEST(Crowd, AnyTwoShapesStopEachOtherAtAnySpeedAndPartWhenTheyOverlap) {
  const auto tree = bsp::build_tree(flat_floor()).value();
  const bsp::World world(tree);
  for (const CharacterShape first : support::every_shape) {
    for (const CharacterShape second : support::every_shape) {
      SCOPED_TRACE(std::string(support::name_of(first)) + " and " + support::name_of(second));
      for (const double speed : {4, 150}) {
        People pair;
        pair.add(first, {-1, 0, 0.9 + body_skin}, {speed, 0, 0});
        pair.add(second, {1, 0, 0.9 + body_skin}, {-speed, 0, 0});
        pair.step(world, 20);
        EXPECT_TRUE(is_near(pair.states[1].center - pair.states[0].center, {0.8 + body_skin, 0, 0}, 1e-3)) << speed;
      }
      for (const double offset : {0.0, 0.3}) {
        People pair;
        pair.add(first, {0, 0, 0.9 + body_skin});
        pair.add(second, {offset, offset / 2, 0.9 + body_skin});
        pair.step(world, 2);
        EXPECT_FALSE(pair.overlap(0, 1)) << offset;
        EXPECT_LT((pair.states[0].center - pair.states[1].center).norm(), 1.2);
      }
      People tower;
      tower.add(first, {0, 0, 0.9 + body_skin});
      tower.add(second, {0, 0, 3});
      tower.step(world, 30);
      EXPECT_EQ(tower.states[1].footing, bsp::Footing::grounded);
      EXPECT_NEAR(tower.states[1].center.z(), 2.7 + 2 * body_skin, 1e-3);
    }
  }
}

TEST(Crowd, NeverOverlapsInAThrong) {
  Scene room;
  support::add_room(room, {0, 0, 0}, {6, 6, 6});
  const auto tree = bsp::build_tree(room).value();
  People crowd;
  for (int i = 0; i < 25; ++i)
    crowd.add(support::every_shape[i % 3], Eigen::Vector3i(1 + i % 5, 1 + i / 5, 1).cast<double>());
  support::Random random(8);
  for (int round = 0; round < 150; ++round) {
    for (std::size_t i = 0; i < 25; ++i) {
      const Point walk = (Point(3, 3, 0) - crowd.states[i].center) * 2 + support::random_direction(random) * 3;
      crowd.inputs[i] = {walk, random.below(60) == 0, crowd.inputs[i].crouch != (random.below(20) == 0)};
    }
    crowd.step(bsp::World(tree));
    for (std::size_t a = 0; a < 25; ++a) {
      ASSERT_FALSE(crowd.states[a].crushed) << round;
      for (std::size_t b = 0; b < a; ++b) ASSERT_FALSE(crowd.overlap(a, b)) << round << ": " << a << ", " << b;
    }
  }
}

TEST(Crowd, RidesATrainShoulderToShoulderAndIgnoresABadMember) {
  const auto nothing = bsp::build_tree(Scene()).value();
  const auto deck = bsp::build_tree(flat_floor()).value();
  bsp::Mover<double> train[] = {bsp::Mover<double>(deck)};
  const bsp::World world(nothing, train);
  People crowd;
  for (int i = 0; i < 3; ++i) crowd.add(support::every_shape[i], {0.81 * i, 0, 0.9 + body_skin});
  crowd.add(CharacterShape::box, {std::nan(""), 0, 1});
  crowd.step(world);
  for (int i = 1; i <= 20; ++i) {
    train[0].move_to({.position = {0.5 * i, 0, 0}});
    crowd.step(world);
  }
  for (std::size_t i = 0; i < 3; ++i) EXPECT_NEAR(crowd.states[i].center.x(), 10 + 0.81 * static_cast<double>(i), 1e-9);
  EXPECT_EQ(crowd.states[3].center.z(), 1);
}

}  // namespace
}  // namespace stage
