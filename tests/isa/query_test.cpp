// The query kernels of each instruction set, against brute force.
#include <gtest/gtest.h>

#include <optional>
#include <vector>

#include "bsp/query.hpp"
#include "bsp/tree.hpp"
#include "levels/generate.hpp"
#include "support/fragments.hpp"
#include "support/soups.hpp"

namespace {

void expect_right_answers(const bsp::Mesh<float>& mesh, const std::vector<bsp::Vec3<float>>& points) {
  const auto tree = bsp::build_tree(mesh).value();
  const support::BruteForce oracle(mesh);
  std::vector<bsp::Ray<float>> rays;
  std::vector<bsp::Segment<float>> segments;
  for (std::size_t i = 0; i < points.size(); ++i) {
    segments.push_back({points[i], points[(i + 1) % points.size()]});
    rays.push_back({points[i], segments[i].to - points[i]});
  }
  std::vector<std::optional<bsp::Hit<float>>> hits(points.size());
  std::vector<std::uint8_t> clear(points.size());
  std::vector<bsp::CellId> cells(points.size());
  raycast_many(tree, rays, hits);
  line_of_sight_many(tree, segments, clear);
  locate_many(tree, points, cells);
  for (std::size_t i = 0; i < points.size(); ++i) {
    const auto expected = oracle.first_hit(points[i].cast<double>(), rays[i].direction.cast<double>());
    for (const auto& hit : {hits[i], raycast(tree, rays[i])}) {
      ASSERT_EQ(hit.has_value(), expected.has_value()) << i;
      ASSERT_NEAR(hit ? hit->t : 0, expected ? expected->t : 0, 1e-4) << i;
    }
    ASSERT_EQ(clear[i] != 0, !expected || expected->t > 1) << i;
    ASSERT_EQ(line_of_sight(tree, segments[i].from, segments[i].to), clear[i] != 0) << i;
    ASSERT_EQ(cells[i], support::plain_descent(tree, points[i])) << i;
    ASSERT_EQ(locate(tree, points[i]), cells[i]) << i;
  }
}

TEST(QueryKernels, AgreeWithBruteForceInALevel) {
  const auto level = levels::generate<float>({.rooms = 4, .props = 20, .prop_triangles = 600});
  expect_right_answers(level.mesh, level.open_points(2000));
}

TEST(QueryKernels, AgreeWithBruteForceInASoup) {
  support::Random random(5);
  std::vector<bsp::Vec3<float>> points(2000);
  for (auto& point : points) {
    point = support::random_point(random, {support::Point::Constant(2), support::Point::Constant(8)}).cast<float>();
  }
  expect_right_answers(support::Placement().mesh<float>(support::random_soup(4, 150)), points);
}

}  // namespace
