// What rays promise at edges, seams and slivers.
#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "scene/scenes.hpp"
#include "support/closed_meshes.hpp"

namespace level_tests {
namespace {

TEST(LevelRays, NoneEscapesAClosedMesh) {
  EXPECT_EQ(support::escapes_from_closed_meshes<float>(6000, 4, false), 0U);
  EXPECT_EQ(support::escapes_from_closed_meshes<float>(6000, 4, true), 0U);
  EXPECT_EQ(support::escapes_from_closed_meshes<double>(2000, 4, true), 0U);
}

TEST(LevelRays, NoneSlipsBetweenTilesThatMeetButForRounding) {
  support::Scene tile;
  support::add_rectangle(tile, {-0.35, -0.35, 0}, {0.35, 0.35, 0}, 1);
  for (const support::Placement& placement : support::placements()) {
    for (const bool as_instances : {false, true}) {
      bsp::Scene<float> scene;
      const bsp::MeshId mesh = scene.add_mesh(support::Placement().mesh<float>(tile));
      for (int i = 0; i < 16; ++i) {
        const Eigen::Matrix3d linear = placement.turn * Point(i % 3 == 0 ? -1 : 1, 1, 1).asDiagonal() * placement.scale;
        scene.add_instance(mesh, transform_of(linear, placement.point(Point(i % 4, i >> 2, 0) * 0.7)));
      }
      if (as_instances) support::keep_instances(scene);
      const auto level = support::level_for_rays(scene, 4 * placement.scale);
      support::Random random(4);
      for (int i = 0; i < 500; ++i) {
        const Point on_seam(0.35 + 0.7 * random.below(3), i % 4 == 0 ? 1.05 : 2 * random.uniform(), 0);
        Point way = support::random_direction(random) * std::pow(10.0, -2 * random.uniform());
        way.z() = std::abs(way.z()) + 0.1;
        const bsp::Vec3<float> from = placement.point<float>(on_seam + way);
        const bsp::Vec3<float> along = (placement.point(on_seam) - from.cast<double>()).cast<float>();
        ASSERT_TRUE(bsp::raycast(level, {from, along})) << placement << ", " << as_instances << ", " << i;
      }
    }
  }
}

TEST(LevelRays, AHitOnASliverHasItsPolygonsNormal) {
  const std::vector<Point> outlines[] = {
      {{0, 0, 0}, {1, 1e-7, 0}, {2, -1e-7, 0}, {3, 0, 0}, {3, 2, 0}, {1.5, 1, 0}, {0, 2, 0}},
      {{0, 0, 0}, {2, 0, 0}, {3, 0, 0}, {2.5, 0, 0}, {2, 2, 0}, {0, 2, 0}},
      {{0, 0, 0}, {1, 0, 0}, {2, 0, 0}, {3, 0, 0}, {4, 0, 0}, {2, 3, 0}}};
  support::Random random(1);
  for (int round = 0; round < 12; ++round) {
    const support::Placement placement = {
        .turn = Eigen::AngleAxisd(6 * random.uniform(), support::random_direction(random)).matrix(),
        .shift = Point(3, 1, 2)};
    support::Scene polygon;
    polygon.add_polygon(outlines[round % 3], {.role = round % 2 == 0 ? bsp::Role::structure : bsp::Role::detail});
    const bsp::Mesh<float> mesh = placement.mesh<float>(polygon);
    const auto tree = bsp::build_tree(mesh).value();
    const auto bare = bsp::with_tables(tree, {.bvh = false, .walk = false}).value();
    const auto level = support::level_for_rays(scene_of(polygon, placement), 8);
    const bsp::Vec3<float> normal = placement.vector<float>({0, 0, 1});
    int count = 0;
    const auto expect_normal = [&](const bsp::Hit<float>& hit) {
      ++count;
      EXPECT_LT((hit.normal - normal).norm(), 1e-4) << round;
      EXPECT_TRUE(hit.front) << round;
    };
    for (const bsp::Vec3<float>& corner : mesh.corners(0)) {
      for (const float height : {0.0F, 1.0F}) {
        const bsp::Ray<float> ray = {corner + normal * height, -normal, -1};
        bsp::for_each_hit(tree, ray, expect_normal);
        bsp::for_each_hit(level, ray, expect_normal);
        for (const auto& some : {tree, bare, bsp::with_tables(bare, {}).value()}) {
          if (const auto hit = bsp::raycast(some, ray)) expect_normal(*hit);
        }
        if (const auto hit = bsp::raycast(level, ray)) expect_normal(*hit);
      }
    }
    EXPECT_GE(count, 60);
    if (round % 3 != 1) continue;
    const bsp::Ray<float> beside_spike = {placement.point<float>({2.5, 0.6, 1}), -normal};
    EXPECT_FALSE(bsp::raycast(tree, beside_spike) || bsp::raycast(level, beside_spike)) << round;
  }
}

}  // namespace
}  // namespace level_tests
