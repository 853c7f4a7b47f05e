#include "levels/generate.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <cstdint>
#include <limits>

#include "bsp/detail/core/random.hpp"
#include "support/polygons.hpp"

namespace {

using support::Point;

struct Crossing {
  double distance = std::numeric_limits<double>::infinity();
  bool front = false;
};

Crossing first_crossing(const bsp::Mesh<double>& mesh, const Point& origin, const Point& direction) {
  Crossing first;
  for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
    const auto corners = mesh.corners(id);
    const Point normal = support::area_vector(corners);
    const double distance = normal.dot(corners[0] - origin) / normal.dot(direction);
    if (!(distance > 0 && distance < first.distance)) continue;
    if (support::is_within_edges(corners, origin + direction * distance)) first = {distance, normal.dot(direction) < 0};
  }
  return first;
}

template <bsp::Scalar S>
std::uint64_t hash_of(const levels::Level<S>& level) {
  std::uint64_t hash = 0;
  const auto add = [&](const bsp::Vec3<S>& point) {
    for (const double value : point) hash = bsp::detail::hash_with(hash, std::bit_cast<std::uint64_t>(value + 0.0));
  };
  for (bsp::PolygonId id = 0; id < level.mesh.size(); ++id) std::ranges::for_each(level.mesh.corners(id), add);
  std::ranges::for_each(level.open_points(20, 1), add);
  return hash;
}

TEST(GeneratedLevel, IsAClosedShellThatFacesItsOpenPoints) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    const auto level =
        levels::generate<double>({.rooms = 1 + 3 * seed, .seed = seed, .props = 6, .prop_triangles = 99});

    bsp::detail::RandomStream random(seed);
    auto points = level.open_points(300, seed, 0.5);
    points.push_back(level.spawn);
    for (const Point& point : points) {
      const Point direction = Point::NullaryExpr([&] { return random.uniform() - 0.5; }).eval().normalized();
      const Crossing crossing = first_crossing(level.mesh, point, direction);
      ASSERT_TRUE(crossing.front);
      ASSERT_GE(crossing.distance, 0.5);
    }
  }
}

TEST(GeneratedLevel, HasTheSizeAskedFor) {
  const auto level = levels::generate({.rooms = 400, .props = 50, .prop_triangles = 12'000});
  std::size_t props = 0;
  for (bsp::PolygonId id = 0; id < level.mesh.size(); ++id) props += level.mesh.surface(id).role == bsp::Role::detail;
  EXPECT_EQ(level.rooms.size(), 400U);
  EXPECT_EQ(props, 50U * 6 + 12'000);
  EXPECT_GT(level.mesh.size() - props, 400U * 30);
  EXPECT_LT(level.mesh.size() - props, 400U * 50);
}

TEST(GeneratedLevel, HasTheSameBitsEverywhere) {
  const levels::Options options = {.rooms = 30, .seed = 5, .props = 20, .prop_triangles = 2000};
  EXPECT_EQ(hash_of(levels::generate<float>(options)), 7808843095577481929U);
  EXPECT_EQ(hash_of(levels::generate<double>(options)), 7808843095577481929U);
}

}  // namespace
