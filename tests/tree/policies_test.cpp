// One suite for combinations in which every policy appears.
#include <gtest/gtest.h>

#include <algorithm>
#include <optional>
#include <vector>

#include "bsp/bsp.hpp"
#include "levels/generate.hpp"
#include "support/fragments.hpp"
#include "support/soups.hpp"

namespace {

using support::Point;
namespace split = bsp::split;
using bsp::epsilon::Absolute;
using bsp::epsilon::Relative;
using bsp::layout::Leafy;
using bsp::layout::NodePolygons;
using bsp::storage::Indexed;
using bsp::storage::Packed;

/// A user's own model of each concept.
struct Own {
  template <bsp::Scalar S>
  [[nodiscard]] bsp::Plane<S> choose(const bsp::SplitContext<S>& context) const {
    return {bsp::Vec3<S>::Unit(static_cast<int>(context.depth() % 3)), context.bounds().center()};
  }
  [[nodiscard]] double thickness(const bsp::Box<double>& scene) const { return scene.diagonal().norm() * 1e-6; }
  [[nodiscard]] static bool keeps_in_node(const bsp::Surface& surface) { return surface.role == bsp::Role::detail; }
  template <bsp::Scalar S>
  struct Store : Packed::Store<S> {
    using Packed::Store<S>::Store;
  };
};

template <class T>
class EveryPolicy : public testing::Test {};

using Trees = testing::Types<bsp::Tree<float>, bsp::Tree<double, split::SurfaceArea, Indexed, Absolute, NodePolygons>,
                             bsp::Tree<float, split::FewestSplits, Indexed, Relative, NodePolygons>,
                             bsp::Tree<double, split::Weighted, Packed, Relative, NodePolygons>,
                             bsp::Tree<float, split::Centroid, Indexed, Absolute, Leafy>,
                             bsp::Tree<double, split::Midpoint, Indexed, Relative, Leafy>,
                             bsp::Tree<float, split::NearCenter, Packed, Absolute, NodePolygons>,
                             bsp::Tree<double, split::First, Packed, Absolute, Leafy>, bsp::Tree<float, split::Random>,
                             bsp::Tree<double, Own, Own, Own, Own>>;
TYPED_TEST_SUITE(EveryPolicy, Trees, );

const bsp::Surface ordered_detail = {.role = bsp::Role::detail, .ordered = true};

void expect_same_areas(const std::vector<double>& areas, const support::Scene& scene) {
  for (bsp::PolygonId polygon = 0; polygon < scene.size(); ++polygon) {
    EXPECT_NEAR(areas[polygon], support::area_vector(support::points_of(scene.corners(polygon))).norm(), 1e-4);
  }
}

TYPED_TEST(EveryPolicy, CutsASoupWithoutLosingAnyOfIt) {
  for (const bsp::Surface& other : {ordered_detail, bsp::Surface{.role = bsp::Role::detail}}) {
    const support::Scene scene = support::random_soup(1, 90, other);
    const auto tree = bsp::build_tree<TypeParam>(support::Placement().mesh<bsp::ScalarOf<TypeParam>>(scene)).value();
    EXPECT_FALSE(validate(tree));
    expect_same_areas(support::fragment_areas(tree), scene);
    const auto leafy = to_leafy(tree);
    EXPECT_FALSE(validate(leafy));
    EXPECT_EQ(leafy.fingerprint(), tree.fingerprint());
    expect_same_areas(support::fragment_areas(leafy), scene);
    for (auto node = leafy.root(); !node.is_leaf(); node = node.back()) EXPECT_TRUE(node.fragments().empty());
    const bsp::TreeStats counts = stats(tree);
    EXPECT_EQ(counts.leaves, counts.nodes + 1);
    EXPECT_EQ(counts.cells == counts.leaves, !other.ordered);
  }
}

/// Along any ray from the eye, fragments that come later are nearer.
void expect_back_to_front(const support::Scene& drawn, const Point& eye) {
  const support::BruteForce oracle(drawn);
  support::Random random(3);
  int overlaps = 0;
  for (int ray = 0; ray < 150; ++ray) {
    const Point target = support::random_point(random, {Point::Constant(3), Point::Constant(7)});
    std::optional<support::BruteForce::Hit> nearer;
    for (const auto& hit : oracle.hits(eye, (target - eye).normalized())) {
      if (hit.clearance < 1e-3 || std::abs(hit.cosine) < 0.05) continue;
      if (nearer && hit.t > nearer->t + 1e-2) {
        EXPECT_LT(hit.polygon, nearer->polygon);
        ++overlaps;
      }
      nearer = hit;
    }
  }
  EXPECT_GT(overlaps, 10);
}

TYPED_TEST(EveryPolicy, OrdersCrossingPolygonsExactly) {
  using S = bsp::ScalarOf<TypeParam>;
  const auto tree =
      bsp::build_tree<TypeParam>(support::Placement().mesh<S>(support::random_soup(2, 120, ordered_detail))).value();
  for (const Point& eye : {Point(5.1, 5.2, 4.9), Point(-20, 3, 30)}) {
    support::Scene drawn;
    std::vector<std::uint32_t> ids;
    for_each_fragment(tree, eye.cast<S>(), bsp::Order::back_to_front, [&](const auto& fragment) {
      drawn.add_polygon(support::points_of(fragment.corners()));
      ids.push_back(fragment.id());
    });
    ASSERT_EQ(ids.size(), tree.fragment_count());
    expect_back_to_front(drawn, eye);
    for_each_fragment(tree, eye.cast<S>(), bsp::Order::front_to_back, [&](const auto& fragment) {
      EXPECT_EQ(fragment.id(), ids.back());
      ids.pop_back();
      return ids.size() > 5;
    });
    EXPECT_EQ(ids.size(), 5U);
  }
}

TYPED_TEST(EveryPolicy, DoesTheMainJob) {
  using S = bsp::ScalarOf<TypeParam>;
  const auto level = levels::generate<S>({.rooms = 6, .props = 10});
  const auto tree = bsp::build_tree<TypeParam>(level.mesh).value();
  const auto graph = bsp::place_portals(tree, {.inside = {level.spawn}}).value();
  const auto pvs = bsp::compute_pvs(graph).value();
  EXPECT_TRUE(graph.leak().empty());
  const support::BruteForce oracle(level.mesh);
  const auto points = level.open_points(30);
  int hidden = 0;
  for (const auto& from : points) {
    const bsp::CellId cell = locate(tree, from);
    ASSERT_EQ(cell, support::plain_descent(tree, from));
    ASSERT_TRUE(graph.is_playable(cell));
    for (const auto& to : points) {
      if (&to == &from) break;
      const auto hit = oracle.first_hit(from.template cast<double>(), (to - from).template cast<double>());
      ASSERT_NEAR(raycast(tree, {from, to - from}).value().t, hit.value().t, 1e-4);
      ASSERT_EQ(line_of_sight(tree, from, to), hit->t > 1);
      const bool visible = pvs.visible(cell, locate(tree, to));
      ASSERT_TRUE(visible || hit->t < 1);
      hidden += visible ? 0 : 1;
    }
  }
  EXPECT_GT(hidden, 100);
}

}  // namespace
