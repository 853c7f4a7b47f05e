#include "bsp/rendering.hpp"

#include <gtest/gtest.h>

#include <array>
#include <map>
#include <set>

#include "bsp/tree.hpp"
#include "levels/generate.hpp"
#include "support/polygons.hpp"

namespace {

using support::Point;

template <class S>
Point vertex_at(const bsp::RenderMesh<S>& mesh, std::size_t index) {
  return mesh.positions()[mesh.indices()[index]].template cast<double>();
}

template <class S>
Point triangle_area(const bsp::RenderMesh<S>& mesh, std::size_t first) {
  const Point hub = vertex_at(mesh, first);
  return (vertex_at(mesh, first + 1) - hub).cross(vertex_at(mesh, first + 2) - hub) / 2;
}

/// The edges that no other triangle walks the other way, with their ends compared bit for bit.
std::size_t open_edges(const bsp::RenderMesh<float>& mesh) {
  std::map<std::array<double, 6>, int> balance;
  for (std::size_t i = 0; i < mesh.indices().size(); ++i) {
    const Point a = vertex_at(mesh, i);
    const Point b = vertex_at(mesh, i % 3 == 2 ? i - 2 : i + 1);
    ++balance[{a.x(), a.y(), a.z(), b.x(), b.y(), b.z()}];
    --balance[{b.x(), b.y(), b.z(), a.x(), a.y(), a.z()}];
  }
  return static_cast<std::size_t>(std::ranges::count_if(balance, [](const auto& edge) { return edge.second > 0; }));
}

template <class S>
void check_three_floors(const support::Placement& placement) {
  support::Scene scene;
  support::add_rectangle(scene, {0, 0, 0}, {2, 2, 0}, 1, {.tag = 7});
  support::add_rectangle(scene, {2, 0, 0}, {4, 1, 0}, 1, {.tag = 5});
  support::add_rectangle(scene, {2, 1, 0}, {4, 2, 0}, 1, {.tag = 6});
  const auto mesh = bsp::make_render_mesh(bsp::build_tree(placement.mesh<S>(scene)).value());

  std::set<bsp::PolygonId> at_junction;
  double area = 0;
  for (std::size_t i = 0; i < mesh.indices().size(); ++i) {
    const std::uint32_t vertex = mesh.indices()[i];
    if (mesh.positions()[vertex] == placement.point<S>({2, 1, 0})) at_junction.insert(mesh.polygons()[vertex]);
    if (i % 3 != 0) continue;
    const double share = triangle_area(mesh, i).dot(placement.vector({0, 0, 1})) / std::pow(placement.scale, 3);
    EXPECT_GT(share, 1e-7);
    area += share;
  }
  EXPECT_EQ(at_junction.size(), 3U);
  EXPECT_NEAR(area, 8, 12 * placement.tolerance<S>());
  ASSERT_EQ(mesh.ranges().size(), 3U);
  for (std::uint32_t i = 0; i < 3; ++i) EXPECT_EQ(mesh.ranges()[i].tag, 5 + i);
}

TEST(RenderMesh, PutsAJunctionIntoAllThreeFloorsThatMeetThere) {
  for (const support::Placement& placement : support::placements()) {
    SCOPED_TRACE(placement);
    check_three_floors<float>(placement);
    check_three_floors<double>(placement);
  }
}

TEST(RenderMesh, OfClosedSurfacesIsClosedAndKeepsEachPolygonsArea) {
  support::Scene scene = support::rooms_in_a_row(3);
  support::add_sphere(scene, {2, 2, 1.5}, 1, 6);
  support::add_sphere(scene, {4.1, 2, 1}, 0.9, 7, {.role = bsp::Role::detail});
  for (const support::Placement& placement : support::placements()) {
    SCOPED_TRACE(placement);
    const auto mesh = bsp::make_render_mesh(bsp::build_tree(placement.mesh<float>(scene)).value());
    EXPECT_EQ(open_edges(mesh), 0U);
    std::vector<Point> areas(scene.size(), Point::Zero());
    for (std::size_t i = 0; i < mesh.indices().size(); i += 3) {
      EXPECT_GT(triangle_area(mesh, i).norm(), 0);
      areas[mesh.polygons()[mesh.indices()[i]]] += triangle_area(mesh, i) / (placement.scale * placement.scale);
    }
    for (bsp::PolygonId polygon = 0; polygon < scene.size(); ++polygon) {
      const Point expected = placement.turn * support::area_vector(scene.corners(polygon));
      EXPECT_LT((areas[polygon] - expected).norm(), 1e-4 + 4 * placement.tolerance<float>()) << polygon;
    }
  }
}

TEST(RenderMesh, RangesOfCellsAndOfFragmentsEachCoverEveryIndexOnce) {
  const auto level = levels::generate<float>({.rooms = 4, .seed = 3, .props = 8});
  bsp::Mesh<float> source;
  for (bsp::PolygonId polygon = 0; polygon < level.mesh.size(); ++polygon) {
    source.add_polygon(level.mesh.corners(polygon),
                       {level.mesh.surface(polygon).role, polygon % 7 == 0 ? 0 : bsp::mask::all, polygon % 3});
  }
  const auto tree = bsp::build_tree(source).value();
  const auto mesh = bsp::make_render_mesh(tree);
  std::vector<int> covered(mesh.indices().size());
  const auto cover = [&](const bsp::DrawRange& range) {
    for (std::uint32_t i = range.first; i < range.first + range.count; ++i) {
      const bsp::PolygonId polygon = mesh.polygons()[mesh.indices()[i]];
      EXPECT_TRUE(polygon % 7 != 0 && polygon % 3 == range.tag);
      ++covered[i];
    }
  };
  for (bsp::CellId cell = 0; cell < tree.cell_count(); ++cell) {
    EXPECT_LE(mesh.ranges_of_cell(cell).size(), 3U);
    std::ranges::for_each(mesh.ranges_of_cell(cell), cover);
  }
  EXPECT_EQ(covered, std::vector<int>(covered.size(), 1));
  for (std::uint32_t id = 0; id < tree.fragment_count(); ++id) cover(mesh.range_of_fragment(id));
  EXPECT_EQ(covered, std::vector<int>(covered.size(), 2));
  EXPECT_GT(covered.size(), source.size());
  EXPECT_TRUE(std::ranges::is_sorted(mesh.polygons()));
}

TEST(RenderMesh, OfNothingIsEmpty) {
  const auto mesh = bsp::make_render_mesh(bsp::build_tree(bsp::Mesh<float>()).value());
  EXPECT_TRUE(mesh.indices().empty() && mesh.ranges().empty() && mesh.ranges_of_cell(bsp::no_id).empty());
}

}  // namespace
