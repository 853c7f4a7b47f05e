// Calls that a user may make by mistake.
#include <gtest/gtest.h>

#include <span>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include "bsp/bsp.hpp"
#include "support/scenes.hpp"

namespace misuse_test {
namespace {

using support::Point;
using Movers = std::vector<bsp::Mover<float>>;

static_assert(std::is_constructible_v<bsp::World<float>, const bsp::Tree<float>&, Movers&>);
static_assert(std::is_constructible_v<bsp::World<float>, const bsp::Tree<float>&, std::span<const bsp::Mover<float>>>);
static_assert(!std::is_constructible_v<bsp::World<float>, const bsp::Tree<float>&, Movers>);
static_assert(!std::is_constructible_v<bsp::World<float>, bsp::Tree<float>, Movers&>);

TEST(Misuse, AMeshThatWasMovedFromIsEmptyAndTakesPolygons) {
  support::Scene mesh = support::rooms_in_a_row();
  const support::Scene taken = std::move(mesh);
  // NOLINTBEGIN(bugprone-use-after-move)
  EXPECT_EQ(mesh.size(), 0U);
  EXPECT_EQ(mesh.add_polygon({{0, 0, 0}, {1, 0, 0}, {0, 1, 0}}), 0U);
  // NOLINTEND(bugprone-use-after-move)
  EXPECT_EQ(mesh.corners(0)[1], Point(1, 0, 0));
  EXPECT_EQ(bsp::build_tree(mesh).value().polygon_count(), 1U);
  EXPECT_GT(taken.size(), 1U);
}

TEST(MisuseDeathTest, TheSurfaceOfNoPolygonAsserts) {
  const support::Scene mesh = support::rooms_in_a_row();
  const auto tree = bsp::build_tree(mesh).value();
  EXPECT_DEATH(std::ignore = mesh.surface(bsp::no_id), "polygon < size");
  EXPECT_DEATH(std::ignore = tree.surface(bsp::no_id), "polygon < polygon_count");
}

TEST(Misuse, AnotherTreesPvsHidesNothing) {
  const auto compile = [](const support::Scene& scene) {
    const auto tree = bsp::build_tree(scene).value();
    return std::pair(tree, compute_pvs(place_portals(tree).value()).value());
  };
  const auto [open, open_pvs] = compile(support::rooms_in_a_row(2));
  support::Scene apart;
  support::add_room(apart, {0, 0, 0}, {4, 4, 3});
  support::add_room(apart, {4.2, 0, 0}, {8.2, 4, 3});
  const auto [closed, closed_pvs] = compile(apart);
  const bsp::Box<double> box(Point(6, 1.9, 1), Point(6.2, 2.1, 1.2));
  EXPECT_FALSE(may_see(closed, closed_pvs, {1, 2, 1}, box));
  EXPECT_TRUE(may_see(open, open_pvs, {1, 2, 1}, box));
  for (double x = 0.25; x < 4; x += 0.5) {
    for (double z = 0.25; z < 3; z += 0.5) EXPECT_TRUE(may_see(open, closed_pvs, {x, 2, z}, box)) << x << ' ' << z;
  }
}

TEST(Misuse, AThicknessBelowWhatCoordinatesCanTellApartIsReportedAsRaised) {
  using Tree = bsp::Tree<float, bsp::split::SurfaceArea, bsp::storage::Packed, bsp::epsilon::Absolute>;
  bsp::Mesh<float> mesh;
  mesh.add_polygon({{65536, 0, 0}, {65536, 4, 0}, {65536, 0, 4}});
  // Floats here are 1/128 apart.
  EXPECT_GE(bsp::build_tree<Tree>(mesh, {.epsilon = {1e-6}}).value().thickness(), 1.0F / 128);
  EXPECT_EQ(bsp::build_tree<Tree>(mesh, {.epsilon = {0.25}}).value().thickness(), 0.25F);
}

}  // namespace
}  // namespace misuse_test
