// The BVH's kernels of each instruction set, against their plain twin, which a tree with no tables uses.
#include <gtest/gtest.h>

#include <cmath>
#include <optional>
#include <vector>

#include "bsp/query.hpp"
#include "support/brute_force.hpp"
#include "support/scenes.hpp"

namespace {

constexpr bsp::Surface prop = {.role = bsp::Role::detail};

template <bsp::Scalar S>
void expect_answers_of_plain_search(const support::Scene& triangles, const support::Placement& placement) {
  const auto tree = bsp::build_tree(placement.mesh<S>(triangles)).value();
  const auto plain = bsp::with_tables(tree, {.bvh = false, .walk = false}).value();
  support::Random random(8);
  std::vector<bsp::Ray<S>> rays;
  std::vector<bsp::Segment<S>> sights;
  for (int i = 0; i < 400; ++i) {
    const auto corners = triangles.corners(random.below(bsp::detail::size32(triangles)));
    const double along = i % 3 == 0 ? 0 : random.uniform(), across = i % 3 == 2 ? random.uniform() : 0;
    const support::Point on_edge = corners[0] + (corners[1] - corners[0]) * along;
    const support::Point target = on_edge + (corners[2] - on_edge) * across;
    const support::Point way = i % 5 == 0 ? support::Point::Unit(i % 3) : support::random_direction(random);
    // From a few ULPs away to far outside, and with directions of any length.
    const double distance = std::pow(10.0, -6 + 10 * random.uniform());
    const auto speed = static_cast<S>(i % 7 == 0 ? std::pow(10.0, -14 + 28 * random.uniform()) : 1);
    rays.push_back({placement.point<S>(target - way * distance), placement.vector<S>(way) * speed});
    if (i % 4 == 0) rays.back().t_min = static_cast<S>(-3 / speed);
    sights.push_back(
        {rays.back().origin, placement.point<S>(target + way * std::pow(10.0, -5 + 6 * random.uniform()))});
  }
  std::vector<std::optional<bsp::Hit<S>>> hits(rays.size());
  std::vector<std::uint8_t> clear(rays.size());
  raycast_many(tree, rays, hits);
  line_of_sight_many(tree, sights, clear);
  for (std::size_t i = 0; i < rays.size(); ++i) {
    const auto expected = raycast(plain, rays[i]);
    const auto hit = raycast(tree, rays[i]);
    ASSERT_EQ(hit.has_value(), expected.has_value()) << i;
    ASSERT_EQ(hits[i].has_value(), expected.has_value()) << i;
    ASSERT_EQ(line_of_sight(tree, sights[i].to, sights[i].from), line_of_sight(plain, sights[i].from, sights[i].to))
        << i;
    ASSERT_EQ(line_of_sight(tree, sights[i].to, sights[i].from), clear[i] != 0) << i;
    if (!expected) continue;
    // The two work out a time in different ways, each in double.
    const double rate = std::abs(expected->normal.dot(rays[i].direction));
    const double tolerance = 0x1p-40 * (rays[i].origin.norm() + tree.bounds().max().norm()) / rate;
    ASSERT_NEAR(hit->t, expected->t, tolerance + std::abs(expected->t) * bsp::detail::ulp<S>) << i;
    ASSERT_EQ(hits[i]->polygon, hit->polygon) << i;
    if constexpr (std::same_as<S, float>) {
      // A range that ends exactly at the hit holds it, and one that ends just before does not.
      ASSERT_TRUE(raycast(tree, {rays[i].origin, rays[i].direction, hit->t, hit->t})) << i;
      ASSERT_FALSE(raycast(tree, {rays[i].origin, rays[i].direction, rays[i].t_min, std::nextafter(hit->t, -INFINITY)}))
          << i;
    }
  }
}

/// Triangles of all sizes and shapes, with copies, and with others just beside them or overlapping in their planes.
support::Scene awkward_triangles() {
  support::Random random(9);
  support::Scene scene;
  for (int i = 0; i < 120; ++i) {
    const support::Point a = support::random_point(random, {support::Point::Zero(), support::Point::Constant(10)});
    const support::Point b = a + support::random_direction(random) * std::pow(10.0, 1 - 3 * random.uniform());
    const support::Point c = b + support::random_direction(random) * std::pow(10.0, 1 - 4 * random.uniform());
    const support::Point lift = (b - a).cross(c - a).normalized() * (i % 3 == 0 ? 1e-5 : 0);
    scene.add_polygon({a, b, c}, prop);
    scene.add_polygon({c, b, b + c - a},
                      i % 9 == 0 ? bsp::Surface{.role = prop.role, .mask = bsp::mask::bodies} : prop);
    if (i % 2 == 0) scene.add_polygon({a + lift, b + lift, (i % 4 == 0 ? c : support::Point(2 * c - b)) + lift}, prop);
  }
  return scene;
}

TEST(TriangleBvh, AnswersAsThePlainSearchDoes) {
  for (const support::Placement& placement : {support::Placement(), support::placements().back()}) {
    SCOPED_TRACE(placement);
    expect_answers_of_plain_search<float>(awkward_triangles(), placement);
    expect_answers_of_plain_search<double>(awkward_triangles(), placement);
  }
}

// Every box holds every ray, so the stacks of a batch overflow, and no split parts the triangles.
TEST(TriangleBvh, AnswersAmongThousandsOfTrianglesInOnePlace) {
  bsp::Mesh<float> mesh;
  for (int i = 0; i < 40'000; ++i) mesh.add_polygon({{0, 0, 0}, {1, 0, 1}, {0, 1, 1}}, prop);
  const auto tree = bsp::build_tree(mesh).value();
  std::vector<bsp::Ray<float>> rays(8, {{0.25F, 0.25F, 2}, {0, 0, -1}});
  std::vector<bsp::Segment<float>> sights(8, {{0.75F, 0.75F, 2}, {0.75F, 0.75F, -1}});
  std::vector<std::optional<bsp::Hit<float>>> hits(8);
  std::vector<std::uint8_t> clear(8);
  raycast_many(tree, rays, hits);
  line_of_sight_many(tree, sights, clear);
  EXPECT_EQ(hits[7].value().t, 1.5F);
  EXPECT_EQ(hits[7].value().polygon, 0U);
  EXPECT_EQ(clear[7], 1);
}

// The heuristic would cut off a few at a time.
TEST(TriangleBvh, StaysShallowWhereSizesGrowExponentially) {
  bsp::Mesh<double> mesh;
  for (int i = 0; i < 2000; ++i) {
    const double x = 1e14 * std::pow(0.95, i);
    mesh.add_polygon({{x, 0, 0}, {x, x, 0}, {x, 0, x}}, prop);
  }
  const auto tree = bsp::build_tree(mesh).value();
  EXPECT_FALSE(bsp::validate(tree));
  // The smallest that holds the ray, with x over 0.002.
  EXPECT_EQ(raycast(tree, {{0, 0.001, 0.001}, {1, 0, 0}}).value().polygon, 749U);
}

}  // namespace
