// The query kernels of each instruction set, against brute force.
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <optional>
#include <vector>

#include "bsp/detail/query/definitions.hpp"
#include "bsp/geometry.hpp"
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

TEST(QueryKernels, AgreeWithBruteForceInCellsOfManyFaces) {
  for (const int sides : {7, 14, 15, 62}) {
    SCOPED_TRACE(sides);
    const auto corner = [&](int i) -> bsp::Vec2<float> {
      const double angle = 2 * std::numbers::pi * (i % sides) / sides;
      return Eigen::Vector2d(5 * std::cos(angle), 5 * std::sin(angle)).cast<float>();
    };
    std::vector<bsp::Wall<float>> walls;
    walls.reserve(static_cast<std::size_t>(sides));
    for (int i = 0; i < sides; ++i) walls.push_back({corner(i), corner(i + 1)});
    support::Random random(6);
    std::vector<bsp::Vec3<float>> points(2000);
    for (auto& point : points)
      point = support::random_point(random, {support::Point(-4, -4, 0), support::Point(4, 4, 3)}).cast<float>();
    expect_right_answers(bsp::extrude(walls, {.top = 3}), points);
  }
}

// A walk that always gave up would pass the tests above, through the triangles.
TEST(QueryKernels, TheWalkAnswersNearlyEveryRayItself) {
  using namespace bsp::detail;
  using namespace bsp::detail::query_kernels::baseline;
  const auto level = levels::generate<float>({.rooms = 4});
  const auto tree = bsp::build_tree(level.mesh).value();
  const WalkTables& tables = internals(tree).walk;
  const std::vector<bsp::Vec3<float>> points = level.open_points(RayStream::capacity);
  support::Random random(7);
  RayStream stream;
  std::vector<Link> alone;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const bsp::Ray<float> ray = {points[i], support::random_direction(random).cast<float>()};
    const Link first = begin_raycast(WalkEntry<float>(tables), ray, nullptr, stream[i]);
    stream.start(i, first);
    RayState state = stream[i];
    alone.push_back(WalkView(tables).walk(first, state, 0));
  }
  stream.walk(tables, points.size(), 0);
  std::size_t found = 0;
  for (std::size_t i = 0; i < points.size(); ++i)
    found += alone[i].kind() == Link::found && alone[i] == stream.result(i) ? 1U : 0U;
  EXPECT_GE(found, points.size() * 95 / 100);
}

TEST(QueryKernels, TheLeastKeyNamesItsLane) {
  using namespace bsp::detail::simd;
  for (std::uint32_t lane = 0; lane < 8; ++lane) {
    float numbers[8] = {3, -4, 1e29F, 9, -2, 6, 5, 2};
    numbers[lane] = -1.5F;
    const Floats8 key = min_key(keys_of(Floats8::load(numbers)));
    EXPECT_EQ(lane_of(key[7]), lane);
    EXPECT_NEAR(key.first(), 1.5, 1e-6);
    EXPECT_EQ(lane_at(Floats8::load(numbers), key)[3], -1.5F);
  }
}

}  // namespace
