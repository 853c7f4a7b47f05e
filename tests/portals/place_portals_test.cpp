#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <limits>
#include <set>
#include <vector>

#include "bsp/bsp.hpp"
#include "levels/generate.hpp"
#include "support/fragments.hpp"
#include "support/soups.hpp"

namespace {

using support::Point;
using support::Scene;

/// A scene in a placement, taken through the main job.
template <class S>
struct Portalled {
  Portalled(const support::Placement& where, const Scene& scene, const std::vector<Point>& inside, double gap = 0)
      : placement(where), tree(bsp::build_tree(where.mesh<S>(scene)).value()) {
    bsp::PortalOptions<S> options = {.smallest_gap = static_cast<S>(gap * where.scale)};
    for (const Point& point : inside) options.inside.push_back(where.point<S>(point));
    graph = place_portals(tree, options).value();
    EXPECT_FALSE(validate(graph));
  }

  [[nodiscard]] bsp::CellId cell(const Point& point) const { return locate(tree, placement.point<S>(point)); }
  [[nodiscard]] bool is_playable(const Point& point) const { return graph.is_playable(cell(point)); }

  support::Placement placement;
  bsp::Tree<S> tree;
  bsp::CellGraph<S> graph;
};

template <class S>
class PlacePortals : public testing::Test {};
using PortalScalars = testing::Types<float, double>;
TYPED_TEST_SUITE(PlacePortals, PortalScalars, );

/// Two rooms and a doorway, from slabs 0.2 thick, with a hole of the given width in the ceiling.
Scene slab_rooms(double hole) {
  Scene scene;
  for (int copy = 0; copy < 2; ++copy) support::add_box(scene, {-0.2, -0.2, -0.2}, {8.4, 4.2, 0});
  support::add_box(scene, {-0.2, -0.2, 3}, {1, 4.2, 3.2});
  support::add_box(scene, {1 + hole, -0.2, 3}, {8.4, 4.2, 3.2});
  support::add_box(scene, {1, -0.2, 3}, {1 + hole, 1, 3.2});
  support::add_box(scene, {1, 1 + hole, 3}, {1 + hole, 4.2, 3.2});
  for (const double x : {-0.2, 8.2}) support::add_box(scene, {x, 0, 0}, {x + 0.2, 4, 3});
  for (const double y : {-0.2, 4.0}) support::add_box(scene, {-0.2, y, 0}, {8.4, y + 0.2, 3});
  for (const double y : {0.0, 2.5}) support::add_box(scene, {4, y, 0}, {4.2, y + 1.5, 3});
  support::add_box(scene, {4, 1.5, 2}, {4.2, 2.5, 3});
  return scene;
}

TYPED_TEST(PlacePortals, OverlappingSlabsSealExactlyTheRooms) {
  const std::vector<bsp::Box<double>> open = {
      {Point(0, 0, 0), Point(4, 4, 3)}, {Point(4.2, 0, 0), Point(8.2, 4, 3)}, {Point(4, 1.5, 0), Point(4.2, 2.5, 2)}};
  for (const auto& placement : support::placements()) {
    const Portalled<TypeParam> level(placement, slab_rooms(0), {{2, 2, 1}});
    EXPECT_TRUE(level.graph.leak().empty()) << placement;
    // The middles of a lattice of boxes 0.2 by 0.5 by 0.5, which no wall cuts.
    double volume = 0;
    for (int i = 0; i < 47 * 10 * 8; ++i) {
      const int column = i % 47;
      const int row = i / 47 % 10;
      const int layer = i / 470;
      const Point point(0.2 * column - 0.5, 0.5 * row - 0.25, 0.5 * layer - 0.25);
      const bool expected = std::ranges::any_of(open, [&](const auto& box) { return box.contains(point); });
      ASSERT_EQ(level.is_playable(point), expected) << placement << point.transpose();
      volume += expected ? 0.05 : 0;
    }
    EXPECT_NEAR(volume, 96.4, 1e-9);
  }
}

TYPED_TEST(PlacePortals, ALeakIsAClearPathThroughTheHole) {
  const Scene scene = slab_rooms(0.05);
  const support::BruteForce oracle(scene);
  for (const auto& placement : support::placements()) {
    SCOPED_TRACE(placement);
    const Portalled<TypeParam> level(placement, scene, {{2, 2, 1}});
    std::vector<Point> path;
    for (const auto& point : level.graph.leak()) path.push_back(placement.original(point));
    ASSERT_GE(path.size(), 2U);
    EXPECT_LT((path.front() - Point(2, 2, 1)).norm(), 1e-3);
    EXPECT_FALSE(bsp::Box<double>(Point::Constant(-0.2), Point(8.4, 4.2, 3.2)).contains(path.back()));
    for (std::size_t i = 1; i < path.size(); ++i) EXPECT_TRUE(oracle.is_clear(path[i - 1], path[i])) << i;

    const Portalled<TypeParam> closed(placement, scene, {{2, 2, 1}}, 0.06);
    EXPECT_TRUE(closed.graph.leak().empty());
    EXPECT_NEAR(closed.graph.gap() / placement.scale, 0.06, 1e-6);
  }
}

TYPED_TEST(PlacePortals, TheAutomaticGapWidensToCloseACrack) {
  Scene scene;
  support::add_room(scene, {0, 0, 0}, {4, 4, 3}, support::high_z);
  const double crack = 10 * 4 * 0x1p-17;
  support::add_rectangle(scene, {0, 0, 3}, {2, 4, 3}, -1);
  support::add_rectangle(scene, {2 + crack, 0, 3}, {4, 4, 3}, -1);
  const Portalled<TypeParam> level({}, scene, {{1, 1, 1}});
  EXPECT_TRUE(level.graph.leak().empty());
  EXPECT_GT(level.graph.gap(), crack);
  EXPECT_LT(level.graph.gap(), 2 * crack);
}

TYPED_TEST(PlacePortals, ARoomWithAPillarIsARingOfFourCells) {
  using S = TypeParam;
  Scene scene;
  support::add_room(scene, {0, 0, 0}, {10, 10, 3});
  support::add_box(scene, {4, 4, 0}, {6, 6, 3}, 1, {}, support::low_z | support::high_z);
  for (const auto& placement : support::placements()) {
    SCOPED_TRACE(placement);
    const auto tree = bsp::build_tree<bsp::Tree<S, support::ForcedCuts<S>>>(placement.template mesh<S>(scene)).value();
    const auto graph = place_portals(tree, {.inside = {placement.template point<S>({1, 1, 1})}}).value();
    int playable = 0;
    for (bsp::CellId cell = 0; cell < graph.cell_count(); ++cell) {
      playable += graph.is_playable(cell) ? 1 : 0;
      EXPECT_EQ(graph.portals_of(cell).size(), graph.is_playable(cell) ? 2U : 0U);
    }
    EXPECT_EQ(playable, 4);
    std::set<std::pair<bsp::CellId, bsp::CellId>> pairs;
    for (const auto& portal : graph.portals()) pairs.insert(std::minmax(portal.front, portal.back));
    EXPECT_EQ(pairs.size(), 4U);
  }
}

TYPED_TEST(PlacePortals, APaperThinCellBlocksNothing) {
  using S = TypeParam;
  Scene scene;
  support::add_room(scene, {0, 0, 0}, {512, 64, 64});
  for (const auto& placement : support::placements()) {
    SCOPED_TRACE(placement);
    support::ForcedCuts<S> cuts;
    for (const double x : {128.0, 256.0, 256.01, 384.0}) cuts.planes.push_back(support::plane_at_x<S>(placement, x));
    const auto tree = bsp::build_tree<bsp::Tree<S, decltype(cuts)>>(placement.template mesh<S>(scene), {cuts}).value();
    const auto graph = place_portals(tree, {.inside = {placement.template point<S>({9, 9, 9})}}).value();
    const auto pvs = compute_pvs(graph).value();
    std::set<bsp::CellId> cells;
    for (const double x : {9.0, 200.0, 256.005, 300.0, 500.0})
      cells.insert(locate(tree, placement.template point<S>({x, 9, 9})));
    ASSERT_EQ(cells.size(), 5U);
    for (const bsp::CellId cell : cells) {
      EXPECT_TRUE(graph.is_playable(cell));
      EXPECT_EQ(std::ranges::distance(pvs.visible_from(cell)), 5);
    }
  }
}

TYPED_TEST(PlacePortals, ASphereSealsAndIsCutLittle) {
  for (const auto& [role, rings] : {std::pair(bsp::Role::structure, 16), std::pair(bsp::Role::detail, 50)}) {
    Scene scene;
    support::add_room(scene, {0, 0, 0}, {10, 10, 10});
    support::add_sphere(scene, {5, 5, 5}, 3, rings, {.role = role});
    for (const auto& placement : support::placements()) {
      SCOPED_TRACE(placement);
      const Portalled<TypeParam> level(placement, scene, {{1, 1, 1}});
      EXPECT_TRUE(level.graph.leak().empty());
      EXPECT_LE(level.tree.fragment_count(), 20 * scene.size());
      EXPECT_EQ(level.is_playable({5, 5.5, 6}), role == bsp::Role::detail);
      EXPECT_TRUE(level.is_playable({9, 9, 9}));
    }
  }
}

TYPED_TEST(PlacePortals, WallsOfNoThicknessHideFromBothSides) {
  for (const int facing : {1, -1}) {
    Scene scene;
    support::add_room(scene, {0, 0, 0}, {20, 8, 3});
    support::add_pierced_rectangle(scene, {4, 0, 0}, {4, 8, 3}, {4, 0.5, 1}, {4, 1, 2}, facing);
    support::add_pierced_rectangle(scene, {8, 0, 0}, {8, 8, 3}, {8, 7, 1}, {8, 7.5, 2}, -facing);
    support::add_pierced_rectangle(scene, {12, 0, 0}, {12, 8, 3}, {12, 0.5, 1}, {12, 1, 2}, facing);
    support::add_rectangle(scene, {16, 0, 0}, {16, 8, 3}, facing);
    for (const auto& placement : support::placements()) {
      SCOPED_TRACE(placement);
      const Portalled<TypeParam> level(placement, scene, {{1, 1, 1}});
      const auto pvs = compute_pvs(level.graph).value();
      EXPECT_TRUE(level.is_playable({14, 1, 1}));
      EXPECT_FALSE(level.is_playable({18, 1, 1}));
      EXPECT_TRUE(pvs.visible(level.cell({3.9, 0.7, 1.5}), level.cell({8.1, 7.3, 1.5})));
      EXPECT_FALSE(pvs.visible(level.cell({3.9, 0.7, 1.5}), level.cell({12.1, 0.7, 1.5})));
    }
  }
}

TYPED_TEST(PlacePortals, WithNoPointsWhatPolygonsFaceIsPlayable) {
  Scene scene = support::rooms_in_a_row();
  support::add_room(scene, {20, 0, 0}, {24, 4, 3});
  support::add_box(scene, {1, 1, 1}, {2, 2, 2});
  for (const auto& placement : support::placements()) {
    const Portalled<TypeParam> level(placement, scene, {});
    EXPECT_TRUE(level.is_playable({6, 2, 1}) && level.is_playable({22, 2, 1})) << placement;
    EXPECT_FALSE(level.is_playable({1.5, 1.5, 1.5}) || level.is_playable({12, 2, 1})) << placement;
  }
}

TYPED_TEST(PlacePortals, ADoorsPortalsCarryItsIdAndFillTheDoorway) {
  Scene scene = support::rooms_in_a_row();
  const bsp::PolygonId door =
      support::add_rectangle(scene, {4.1, 1, -0.5}, {4.1, 3, 2.5}, 1, {.role = bsp::Role::portal});
  for (const auto& placement : support::placements()) {
    SCOPED_TRACE(placement);
    const Portalled<TypeParam> level(placement, scene, {{1, 1, 1}});
    double area = 0;
    std::set<bsp::CellId> reached = {level.cell({1, 1, 1})};
    for (const auto& portal : level.graph.portals()) {
      if (portal.polygon == door) area += support::area_vector(support::points_of(portal.corners)).norm();
    }
    for (std::size_t before = 0; before != reached.size();) {
      before = reached.size();
      for (const auto& portal : level.graph.portals()) {
        if (portal.polygon != door && (reached.contains(portal.front) || reached.contains(portal.back))) {
          reached.insert({portal.front, portal.back});
        }
      }
    }
    EXPECT_NEAR(area / std::pow(placement.scale, 2), 2, 1e-6 + 6 * level.graph.gap() / placement.scale);
    EXPECT_TRUE(level.is_playable({6, 2, 1}));
    EXPECT_FALSE(reached.contains(level.cell({6, 2, 1})));
  }
}

TYPED_TEST(PlacePortals, FollowTracksAMovingPoint) {
  using S = TypeParam;
  const auto made = levels::generate<double>({.rooms = 4});
  for (const auto& placement : support::placements()) {
    const Portalled<S> level(placement, made.mesh, {made.spawn});
    support::Random random(6);
    bsp::Vec3<S> at = placement.template point<S>(made.open_points(1)[0]);
    bsp::CellId cell = locate(level.tree, at);
    int changes = 0;
    for (int step = 0; step < 1000; ++step) {
      const auto hit = raycast(level.tree, {at, support::random_direction(random).cast<S>()}).value();
      const bsp::Vec3<S> to = at + (hit.point - at) * static_cast<S>(0.8 * random.uniform());
      if ((to - hit.point).dot(hit.normal) < 2 * level.graph.gap()) continue;
      const bsp::CellId next = follow(level.graph, cell, at, to);
      ASSERT_EQ(next, locate(level.tree, to)) << placement << step;
      changes += next != std::exchange(cell, next) ? 1 : 0;
      at = to;
    }
    EXPECT_GT(changes, 50) << placement;
  }
}

TEST(PlacePortalsErrors, NameTheBadOption) {
  const auto tree = bsp::build_tree(support::rooms_in_a_row()).value();
  const Point wild = Point::Constant(std::numeric_limits<double>::quiet_NaN());
  EXPECT_THAT(place_portals(tree, {.inside = {Point::Ones(), wild}}).error().message, testing::HasSubstr("point 1"));
  EXPECT_THAT(place_portals(tree, {.smallest_gap = -1}).error().message, testing::HasSubstr("smallest_gap"));
}

}  // namespace
