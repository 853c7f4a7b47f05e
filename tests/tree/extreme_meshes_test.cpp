// Legal meshes at the edge of the limits. Each would take minutes or gigabytes if it were handled like any other.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <atomic>
#include <cmath>
#include <numbers>
#include <vector>

#include "bsp/query.hpp"
#include "bsp/rendering.hpp"
#include "bsp/tree.hpp"
#include "support/brute_force.hpp"
#include "support/polygons.hpp"

namespace extreme_meshes_test {
namespace {

using support::Point;

std::vector<Point> ring_of(int count, const Point& center, double radius, double first_angle = 0) {
  std::vector<Point> corners;
  for (int i = 0; i < count; ++i) {
    const double angle = first_angle + 2 * std::numbers::pi * i / count;
    corners.emplace_back(center + radius * Point(std::cos(angle), std::sin(angle), 0));
  }
  return corners;
}

/// Counts the nodes that it is asked about.
struct Counting {
  std::atomic<std::size_t>* nodes = nullptr;

  [[nodiscard]] std::size_t choose(const bsp::SplitContext<double>& context) const {
    ++*nodes;
    return context.seed() % context.size();
  }
};

TEST(ExtremeMeshes, LargeCrossingTrianglesAreRefusedLongBeforeTheLimitOfCuts) {
  support::Random random(1);
  const bsp::Box<double> box(Point::Zero(), Point::Constant(50));
  support::Scene scene;
  for (int i = 0; i < 2000; ++i) {
    scene.add_polygon(
        {support::random_point(random, box), support::random_point(random, box), support::random_point(random, box)});
  }
  std::atomic<std::size_t> nodes = 0;
  const auto tree = bsp::build_tree<bsp::Tree<double, Counting>>(scene, {.split = {&nodes}});
  ASSERT_FALSE(tree);
  EXPECT_EQ(tree.error().code, bsp::ErrorCode::too_large);
  EXPECT_THAT(tree.error().message, testing::HasSubstr("as detail"));
  // Reaching the limit itself takes several million.
  EXPECT_LT(nodes, 1000000U);
}

TEST(ExtremeMeshes, APolygonOfTheMostCornersStaysWholeAndStopsRays) {
  support::Scene scene;
  scene.add_polygon(ring_of(16384, Point::Zero(), 50));
  const auto tree = bsp::build_tree(scene).value();
  for (const Point& point : ring_of(97, {0, 0, 1}, 1)) {
    const Point across(point.x(), point.y(), 0);
    EXPECT_NEAR(raycast(tree, {Point(0, 0, 1) + 49.99 * across, {0, 0, -1}}).value().t, 1, 1e-9);
    EXPECT_FALSE(raycast(tree, {Point(0, 0, 1) + 50.01 * across, {0, 0, -1}}));
  }
  EXPECT_LT(tree.fragment_count(), 1000U);
}

TEST(ExtremeMeshes, OneDentInALongPolygonIsFound) {
  for (const std::size_t dent : {3U, 64U, 700U, 999U}) {
    std::vector<Point> corners = ring_of(1000, Point::Zero(), 50);
    const Point outside = corners[dent] * 0.99;
    corners[dent] *= 0.9;
    support::Scene scene;
    scene.add_polygon(corners);
    EXPECT_FALSE(raycast(bsp::build_tree(scene).value(), {outside + Point(0, 0, 1), {0, 0, -1}})) << dent;
  }
}

TEST(ExtremeMeshes, ManyOverlappingSquaresMakeARenderMeshOfTheirArea) {
  constexpr int count = 50000;
  support::Random random(2);
  support::Scene scene;
  for (int i = 0; i < count; ++i) {
    const Point center = support::random_point(random, {Point(3, 3, 0), Point(47, 47, 0)});
    scene.add_polygon(ring_of(4, center, 2, 2 * random.uniform()));
  }
  const auto mesh = bsp::make_render_mesh(bsp::build_tree(scene, {.tables = {false, false}}).value());
  double area = 0;
  for (std::size_t i = 0; i < mesh.indices().size(); i += 3) {
    const auto corner = [&](std::size_t k) { return mesh.positions()[mesh.indices()[i + k]]; };
    area += (corner(1) - corner(0)).cross(corner(2) - corner(0)).z() / 2;
  }
  EXPECT_NEAR(area, 8.0 * count, 1e-4 * count);
  EXPECT_LT(mesh.indices().size(), 3U * 20 * count);
}

}  // namespace
}  // namespace extreme_meshes_test
