#include <gtest/gtest.h>

#include <cmath>
#include <tuple>
#include <vector>

#include "collision/soak.hpp"
#include "collision/stage.hpp"
#include "support/allocations.hpp"
#include "support/brute_force.hpp"
#include "support/instances.hpp"

namespace stage {
namespace {

using Pose = bsp::Pose<double>;

/// A level of one floor, whose second mesh is a crate that is placed nowhere.
bsp::Level<double> floor_and_spare_crate() {
  Scene crate;
  support::add_box(crate, {0, -0.3, -0.2}, {1, 0.3, 0.2});
  bsp::Scene<double> scene;
  scene.add_instance(scene.add_mesh(flat_floor()));
  scene.add_mesh(oracle::as_triangles<double>(crate));
  return support::level_for_rays(scene, 8);
}

Pose random_pose(support::Random& random) {
  return {support::random_point(random, {Point(-8, -8, 1), Point(8, 8, 4)}),
          Eigen::Quaterniond(Eigen::AngleAxisd(6 * random.uniform(), support::random_direction(random)))};
}

TEST(Mover, MayBeAMeshOfALevelAndBeScaled) {
  const auto level = floor_and_spare_crate();
  const Scene& crate = level.scene().mesh(1);
  const auto tree = bsp::build_tree(crate).value();
  support::Random random(1);
  std::vector<bsp::Mover<double>> movers;
  Scene placed = oracle::as_triangles<double>(flat_floor());
  for (int i = 0; i < 40; ++i) {
    const Pose pose = random_pose(random);
    movers.push_back(i % 3 == 0 ? bsp::Mover(tree, pose) : bsp::Mover(level, 1, pose));
    const Point scale = movers.back().scale = Point(i % 2 == 0 ? 3 : -2, 0.2 + 3 * random.uniform(), 2);
    for (bsp::PolygonId polygon = 0; polygon < crate.size(); ++polygon) {
      std::vector<Point> corners;
      for (const Point& corner : crate.corners(polygon))
        corners.emplace_back(pose.orientation * corner.cwiseProduct(scale) + pose.position);
      if (scale.x() < 0) std::swap(corners[0], corners[1]);
      placed.add_polygon(corners);
    }
  }
  movers.emplace_back(level, 1, random_pose(random)).scale.y() = 0;
  bsp::MoverBvh<double> bvh;
  bvh.update(movers);
  const bsp::World world(level, bvh);

  const support::BruteForce truth(placed);
  std::vector<Point> starts;
  for (int i = 0; i < 200; ++i) {
    const Point from = starts.emplace_back(random_pose(random).position), to = random_pose(random).position;
    const auto expected = truth.first_hit(from, to - from);
    const auto hit = bsp::raycast(world, {from, to - from});
    ASSERT_EQ(hit.has_value(), expected.has_value());
    EXPECT_EQ(bsp::line_of_sight(world, from, to), !expected || expected->t > 1);
    if (!expected || expected->polygon < 2) continue;
    EXPECT_NEAR(hit->t, expected->t, 1e-9);
    EXPECT_EQ(std::tuple(hit->mover, hit->polygon, hit->instance, hit->front),
              std::tuple((expected->polygon - 2) / 12, (expected->polygon - 2) % 12, bsp::no_id, expected->cosine < 0));
    EXPECT_NEAR(hit->normal.dot((to - from).normalized()), -std::abs(expected->cosine), 1e-9);
    EXPECT_TRUE(is_near(hit->point, from + (to - from) * hit->t, 1e-9));
  }
  oracle::Level oracle(placed);
  for (const CharacterShape shape : support::every_shape) {
    soak::Soak<double> run(oracle, world, starts, shape);
    run.sweep_at_random(200);
    EXPECT_GT(run.tally().sweep_hits, 10U);
    EXPECT_EQ(run.tally().faults(), 0U) << run.tally().log;
  }
}

TEST(MoverBvh, ChangesNoAnswerAsMoversDriftJumpAndComeAndGo) {
  const auto level = floor_and_spare_crate();
  support::Random random(2);
  std::vector<bsp::Mover<double>> movers;
  bsp::MoverBvh<double> bvh;
  const bsp::World indexed(level, bvh);
  EXPECT_EQ(bsp::raycast(indexed, {{0, 0, 1}, {0, 0, -1}}).value().mover, bsp::no_id);
  int pushes = 0;
  for (int round = 0; round < 24; ++round) {
    if (round % 8 == 0) {
      movers.resize(round == 8 ? 30 : 150, bsp::Mover(level, 1));
      movers[3].pose.position.x() = std::nan("");
    }
    for (bsp::Mover<double>& mover : movers) {
      const Eigen::Quaterniond turn(Eigen::AngleAxisd(random.below(2) * 0.3, Point::UnitZ()));
      const Pose near = {mover.pose.position + support::random_direction(random) * 0.3, turn * mover.pose.orientation};
      // At first they are all in one place, which is more than one batch of a search.
      mover.move_to(round % 4 == 1 ? random_pose(random) : near);
    }
    const std::size_t allocations = support::allocation_count;
    bvh.update(movers);
    const bsp::World scanned(level, movers);
    for (int i = 0; i < 12; ++i) {
      const Point from = round == 0 ? Point(0.5, 0, 0.6) : random_pose(random).position,
                  way = support::random_direction(random);
      const auto answers = [&](const bsp::World<double>& world) {
        const auto hit = bsp::raycast(world, {from, way}).value_or(bsp::WorldHit<double>());
        const auto contact = bsp::sweep(world, ball_at(from), way * 4).value_or(Contact());
        return std::tuple(hit.t, hit.mover, contact.fraction, contact.mover,
                          bsp::line_of_sight(world, from, from + way * 5),
                          bsp::closest_point(world, from).value().mover);
      };
      const State next = bsp::step_character(indexed, {}, {.center = from}, {}, tick);
      ASSERT_TRUE(answers(indexed) == answers(scanned)) << round;
      ASSERT_TRUE(next == bsp::step_character(scanned, {}, {.center = from}, {}, tick)) << round;
      pushes += (next.center - from).norm() > 0.1 ? 1 : 0;
    }
    EXPECT_TRUE(round % 8 == 0 || support::allocation_count == allocations) << round;
  }
  EXPECT_GT(pushes, 20);
}

TEST(Mover, PushesNothingBeyondItsReachAsItSpins) {
  const auto level = floor_and_spare_crate();
  bsp::Mover<double> fan[] = {bsp::Mover(level, 1, {{0, 0, 1}})};
  fan[0].move_to({{0, 0, 1}, Eigen::Quaterniond(Eigen::AngleAxisd(179 * degree, Point::UnitZ()))});
  const State far = {.center = {6, 0, 0.9 + body_skin}};
  EXPECT_TRUE(is_near(bsp::step_character(bsp::World(level, fan), {}, far, {}, tick).center, far.center, 1e-3));
}

}  // namespace
}  // namespace stage
