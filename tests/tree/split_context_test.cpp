// What a split policy is told, against what can be worked out from the mesh.
#include <gtest/gtest.h>

#include <algorithm>
#include <cstdint>
#include <functional>

#include "bsp/query.hpp"
#include "bsp/tree.hpp"
#include "levels/generate.hpp"
#include "policies/thorough_area.hpp"
#include "support/fragments.hpp"
#include "support/soups.hpp"

namespace split_context_test {
namespace {

using support::Point;
using Context = bsp::SplitContext<double>;

struct Inspecting {
  std::function<void(const Context&)> inspect = {};

  [[nodiscard]] std::size_t choose(const Context& context) const {
    inspect(context);
    return context.seed() % context.size();
  }
};

void inspect_every_node(const support::Scene& scene, const std::function<void(const Context&)>& inspect) {
  const auto tree =
      bsp::build_tree<bsp::Tree<double, Inspecting>>(scene, {.split = {inspect}, .execution = {.threads = 1}});
  EXPECT_GT(stats(tree.value()).nodes, 100U);
}

TEST(SplitContext, GivesEachFragmentsPolygonAreaAndPlane) {
  const support::Scene scene = support::random_soup(1, 80);
  inspect_every_node(scene, [&](const Context& context) {
    for (std::size_t i = 0; i < context.size(); ++i) {
      const std::vector<Point> corners = support::points_of(context.corners(i));
      const double area = support::area_vector(corners).norm();
      ASSERT_NEAR(context.area(i), area, 1e-6 * area);
      const auto whole = scene.corners(context.polygon(i));
      ASSERT_NEAR(support::area_vector(whole).normalized().dot(corners[0] - whole[0]), 0, 1e-9);
      ASSERT_TRUE(support::is_within_edges(whole, support::mean_of(corners)));
      const auto is_in_first_plane = [&](const Point& corner) { return context.plane(0).absDistance(corner) < 1e-9; };
      ASSERT_EQ(context.plane_id(i) == context.plane_id(0), std::ranges::all_of(whole, is_in_first_plane));
    }
  });
}

TEST(SplitContext, GivesAClosedCellAroundTheFragments) {
  inspect_every_node(support::random_soup(2, 80), [](const Context& context) {
    ASSERT_GE(context.face_count(), 4U);
    Point sum = Point::Zero();
    for (std::size_t face = 0; face < context.face_count(); ++face) {
      const Point area = support::area_vector(support::points_of(context.face_corners(face)));
      ASSERT_NEAR(area.dot(context.face_plane(face).normal()), area.norm(), 1e-9);
      sum += area;
      for (const Point corner : context.corners(0)) {
        ASSERT_GE(context.face_plane(face).signedDistance(corner), -context.thickness());
      }
    }
    ASSERT_LT(sum.norm(), 1e-8);
  });
}

TEST(SplitContext, IsEnoughForAHeuristicWithFewerNodesThanTheDefault) {
  std::size_t default_nodes = 0;
  std::size_t custom_nodes = 0;
  for (std::uint32_t seed = 1; seed <= 4; ++seed) {
    const bsp::Mesh<float> mesh = levels::generate<float>({.rooms = 25, .seed = seed}).mesh;
    const auto custom = bsp::build_tree<bsp::Tree<float, ThoroughArea>>(mesh).value();
    EXPECT_FALSE(validate(custom));
    custom_nodes += stats(custom).nodes;
    default_nodes += stats(bsp::build_tree(mesh).value()).nodes;
  }
  EXPECT_LT(custom_nodes, default_nodes);
}

}  // namespace
}  // namespace split_context_test
