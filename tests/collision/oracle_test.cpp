#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "collision/soak.hpp"
#include "collision/stage.hpp"
#include "levels/generate.hpp"
#include "support/instances.hpp"

namespace stage {
namespace {

template <bsp::Scalar S>
void expect_no_faults(oracle::Level level, const bsp::World<S>& world, const std::vector<Point>& starts) {
  for (const CharacterShape shape : support::every_shape) {
    SCOPED_TRACE(testing::Message() << support::name_of(shape) << ", " << sizeof(S) << " bytes, at " << starts[0].x());
    soak::Soak<S> run(level, world, starts, shape);
    run.sweep_at_random(300);
    run.slide_at_random(1000);
    run.walk_at_random(1500);
    const soak::Tally& tally = run.tally();
    EXPECT_GT(tally.sweep_hits, 25U);
    EXPECT_GT(tally.overlaps, 40U);
    EXPECT_GT(tally.steps_in_contact, 600U);
    EXPECT_EQ(tally.faults(), 0U) << tally.log;
  }
}

template <bsp::Scalar S>
void expect_no_faults_in_a_tree(double away) {
  const auto level = levels::generate<double>({.rooms = 4, .seed = 5, .props = 30, .prop_triangles = 600});
  std::vector<Point> starts = level.open_points(200);
  for (Point& start : starts) start += Point::Constant(away);
  const bsp::Mesh<S> mesh = oracle::as_triangles<S>(level.mesh, Point::Constant(away));
  const auto tree = bsp::build_tree(mesh).value();
  expect_no_faults(oracle::Level(mesh), bsp::World(tree), starts);
}

TEST(Sweep, AgreesWithBruteForceAndSoDoRandomSteps) {
  for (const double away : {0, 2000}) {
    expect_no_faults_in_a_tree<float>(away);
    expect_no_faults_in_a_tree<double>(away);
  }
}

const bsp::Box<double> prop_hall(Point(0, 0, 0), Point(12, 12, 5));

/// A hall with props that are scaled, sheared and mirrored.
bsp::Scene<float> hall_of_props() {
  Scene hall, prop;
  support::add_room(hall, prop_hall.min(), prop_hall.max());
  support::add_sphere(prop, Point::Zero(), 0.6, 5);
  support::add_box(prop, {0, 0, 0}, {1, 0.3, 0.2});
  bsp::Scene<float> scene;
  scene.add_instance(scene.add_mesh(oracle::as_triangles<float>(hall)));
  const bsp::MeshId mesh = scene.add_mesh(oracle::as_triangles<float>(prop));
  support::Random random(3);
  for (int i = 0; i < 24; ++i) {
    bsp::Transform<float> transform;
    for (int k = 0; k < 9; ++k)
      transform.data()[k] = static_cast<float>(random.uniform() - 0.5 + (k % 4 == 0 ? 1.2 : 0));
    for (int k = 0; k < 3; ++k) {
      transform.data()[k] *= i % 2 == 0 ? -1.5F : 0.4F;
      transform.data()[9 + k] = static_cast<float>(random.uniform() * (k == 2 ? 1.5 : 12));
    }
    scene.add_instance(mesh, transform);
  }
  return scene;
}

bsp::Level<float> compiled_hall(bool as_instances = true) {
  bsp::Scene<float> scene = hall_of_props();
  if (as_instances) support::keep_instances(scene);
  return support::level_for_rays(scene, 2);
}

TEST(Sweep, AgreesWithBruteForceAmongInstances) {
  support::Random random(5);
  std::vector<Point> starts(100);
  for (Point& start : starts) start = support::random_point(random, prop_hall);
  for (const bool as_instances : {false, true}) {
    const auto level = compiled_hall(as_instances);
    const Scene exact = oracle::as_triangles(hall_of_props());
    // Flattening rounds the corners.
    expect_no_faults(as_instances ? oracle::Level(exact) : oracle::Level(oracle::as_triangles<float>(exact)),
                     bsp::World(level), starts);
  }
}

TEST(ClosestPoint, AgreesWithBruteForce) {
  const Scene triangles = oracle::as_triangles(hall_of_props());
  const oracle::Level expected(triangles);
  const auto level = compiled_hall();
  const auto tree = bsp::build_tree(oracle::as_triangles<float>(triangles)).value();
  const auto bare = bsp::with_tables(tree, {.bvh = false, .walk = false}).value();
  support::Random random(6);
  for (int i = 0; i < 100; ++i) {
    const Point spread = support::random_point(random, prop_hall) * (i % 10 == 0 ? -30 : 1);
    const bsp::Vec3<float> point = spread.cast<float>();
    const auto distance = static_cast<float>(expected.nearest(point.cast<double>()));
    const float error = 1e-5F * (1 + distance);
    for (const bsp::World<float>& world : {bsp::World(level), bsp::World(tree), bsp::World(bare)}) {
      const bsp::ClosestPoint<float> closest = bsp::closest_point(world, point).value();
      EXPECT_NEAR(closest.distance, distance, error);
      EXPECT_NEAR((closest.point - point).norm(), distance, error);
      EXPECT_LT(expected.nearest(closest.point.cast<double>()), 1e-5);
      EXPECT_TRUE(bsp::closest_point(world, point, distance + error));
      EXPECT_FALSE(bsp::closest_point(world, point, distance - error));
    }
  }
}

TEST(ClosestPoint, NamesWhatItFindsAndLooksAtLittleElse) {
  const auto level = compiled_hall();
  const auto leaf = bsp::build_tree(oracle::as_triangles<float>(flat_floor())).value();
  const bsp::Mover<float> movers[] = {bsp::Mover(leaf, {{0, 0, 50}}), bsp::Mover(leaf, {{0, 0, 9}, {0, 1, 0, 0}})};
  const bsp::World world(level, movers);
  const auto on_mover = bsp::closest_point(world, {3, -2, 8}).value();
  EXPECT_EQ(std::pair(on_mover.mover, on_mover.instance), std::pair(1U, bsp::no_id));
  EXPECT_EQ(on_mover.point, bsp::Vec3<float>(3, -2, 9));

  const float anywhere = std::numeric_limits<float>::infinity();
  const auto is_chosen = [](bsp::InstanceId instance, bsp::PolygonId polygon) { return instance == 7 && polygon == 3; };
  const auto chosen = bsp::closest_point(level, {6, 6, 4}, anywhere, is_chosen).value();
  EXPECT_TRUE(is_chosen(chosen.instance, chosen.polygon) && chosen.mover == bsp::no_id);
  int asked = 0;
  EXPECT_TRUE(
      bsp::closest_point(level, {6, 6, 1}, anywhere, [&](bsp::InstanceId, bsp::PolygonId) { return ++asked > 0; }));
  EXPECT_LT(asked, 80);

  EXPECT_FALSE(bsp::closest_point(world, {6, 6, 1}, anywhere, 1U << 16));
  for (const float bad : {-1.0F, std::nanf("")}) EXPECT_FALSE(bsp::closest_point(world, {6, 6, 0}, bad));
  for (const float bad : {anywhere, std::nanf("")}) EXPECT_FALSE(bsp::closest_point(world, {bad, 6, 0}));
}

}  // namespace
}  // namespace stage
