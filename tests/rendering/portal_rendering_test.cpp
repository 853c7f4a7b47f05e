#include <gtest/gtest.h>

#include "rendering/stage.hpp"

namespace studio {
namespace {

/// Fails the test if one comes twice.
template <class AnyStage>
std::set<bsp::CellId> cells_in_view(AnyStage& stage, const Shot& shot) {
  const auto camera = stage.camera(shot);
  std::set<bsp::CellId> cells;
  for_each_visible_cell(
      stage.graph, locate(stage.tree, camera.eye), camera, stage.workspace,
      [&](bsp::CellId cell) { EXPECT_TRUE(cells.insert(cell).second); },
      [&](bsp::PortalId id) { return stage.is_open(id); });
  return cells;
}

template <class AnyStage>
bsp::CellId cell_at(const AnyStage& stage, const Point& point) {
  return locate(stage.tree, stage.placement.template point<typename AnyStage::S>(point));
}

TEST(PortalRendering, AnEyeOnAPortalSeesBothRooms) {
  everywhere(support::rooms_in_a_row(2), {{2, 2, 1}}, [](auto& stage) {
    for (const double d : {0.0, 1e-7, -1e-7, 1e-4, -1e-4, 0.05, -0.05}) {
      for (const Point& ahead : {Point(1, 0, 0), Point(-1, 0, 0), Point(0, 1, 0), Point(1, 1, 0)}) {
        const Shot shot = {{4 + d, 2, 1}, ahead};
        EXPECT_GT(stage.expect_all_seen(shot, 9), 0U);
        const auto cells = cells_in_view(stage, shot);
        for (int pixel = 0; pixel < 9; ++pixel) {
          const bsp::Ray<double> ray = stage.place(shot).ray(pixel, 3);
          const auto hit = stage.oracle.first_hit(ray.origin, ray.direction);
          const Point seen = stage.placement.original(Point(ray.origin + ray.direction * (hit ? 0.9 * hit->t : 0)));
          EXPECT_TRUE(cells.count(cell_at(stage, seen)) == 1 || !stage.graph.is_playable(cell_at(stage, seen)));
        }
      }
    }
  });
}

TEST(PortalRendering, TriesEachWindowButNotWhatIsBetweenThem) {
  support::Scene scene;
  support::add_room(scene, {0, 0, 0}, {4, 8, 3}, support::high_x);
  support::add_room(scene, {4.2, 0, 0}, {8.2, 8, 3}, support::low_x);
  for (const double y : {0.0, 4.0}) {
    const Point low(4, y == 0 ? 1 : 6, 1);
    const Point high(4.2, low.y() + 1, 2);
    support::add_room(scene, low, high, support::low_x | support::high_x);
    support::add_pierced_rectangle(scene, {4, y, 0}, {4, y + 4, 3}, low, high, -1);
    support::add_pierced_rectangle(scene, {4.2, y, 0}, {4.2, y + 4, 3}, low, high, 1);
  }
  const Point centers[] = {{5.5, 0.6, 1.5}, {5.5, 7.4, 1.5}, {5.5, 4, 1.5}};
  const auto first = static_cast<bsp::PolygonId>(scene.size());
  for (const Point& center : centers) add_cube(scene, center, 0.2);
  everywhere(scene, {{2, 2, 1}}, [&](auto& stage) {
    using S = typename std::remove_reference_t<decltype(stage)>::S;
    std::vector<bsp::Box<S>> boxes;
    std::vector<bsp::BoundingSphere<S>> spheres;
    for (const Point& center : centers) {
      boxes.push_back(stage.cube(center, 0.2));
      spheres.push_back({boxes.back().center(), static_cast<S>(0.18 * stage.placement.scale)});
    }
    for (const Method method : portal_methods) {
      const Polygons found = stage.polygons(method, {{0.5, 4, 1.5}});
      EXPECT_TRUE(has_any(found, first) && has_any(found, first + 6));
      EXPECT_FALSE(has_any(found, first + 12)) << method;
      std::vector<std::size_t> objects;
      for_each_visible_object(stage.tree, stage.workspace, boxes, [&](std::size_t i) { objects.push_back(i); });
      for_each_visible_object(stage.tree, stage.workspace, spheres, [&](std::size_t i) { objects.push_back(i); });
      EXPECT_EQ(objects, (std::vector<std::size_t>{0, 1, 0, 1})) << method;
    }
    EXPECT_FALSE(has_any(stage.polygons(spans, {{0.5, 4, 1.5}}), first + 12));
    EXPECT_TRUE(is_in_view(stage.camera({{0.5, 4, 1.5}}), boxes[2]));
    EXPECT_FALSE(is_in_view(stage.camera({{6, 4, 1.5}}), spheres[2]));
  });
}

TEST(PortalRendering, EndsInARing) {
  support::Scene scene;
  support::add_room(scene, {0, 0, 0}, {10, 10, 3});
  support::add_box(scene, {2, 2, 0}, {8, 8, 3}, 1, {}, support::low_z | support::high_z);
  const bsp::PolygonId hidden = add_cube(scene, {9, 9, 1}, 0.2);
  everywhere(scene, {{1, 1, 1}}, [&](auto& stage) {
    for (const Point& ahead : {Point(1, 0, 0), Point(1, 1, 0), Point(0, 1, 0)}) {
      EXPECT_GT(stage.expect_all_seen({{1, 1, 1}, ahead}, 8), 3U);
      EXPECT_FALSE(has_any(stage.polygons(portals, {{1, 1, 1}, ahead}), hidden));
    }
  });
}

TEST(PortalRendering, SeesThroughFortyDoorways) {
  support::Scene scene = support::rooms_in_a_row(40);
  const bsp::PolygonId last = add_cube(scene, {4.2 * 39 + 2, 2, 1}, 0.2);
  everywhere(scene, {{2, 2, 1}}, [&](auto& stage) {
    const auto cells = cells_in_view(stage, {{1, 2, 1}});
    for (int room = 0; room < 40; ++room) EXPECT_EQ(cells.count(cell_at(stage, {4.2 * room + 2, 2, 1})), 1U) << room;
    for (const Method method : methods) EXPECT_TRUE(has_any(stage.polygons(method, {{1, 2, 1}}), last)) << method;
  });
}

TEST(PortalRendering, SeesThroughASlitUnlessItIsClosed) {
  support::Scene scene = support::rooms_in_a_row(2, 1.9975, 2.0025);
  const bsp::PolygonId cube = add_cube(scene, {7, 2, 1}, 0.2);
  everywhere(scene, {{2, 2, 1}}, [&](auto& stage) {
    for (const Method method : methods) {
      EXPECT_TRUE(has_any(stage.polygons(method, {{1, 2, 1}}), cube)) << method;
      EXPECT_TRUE(method == frustum || is_in_view(stage.tree, stage.workspace, stage.cube({7, 2, 1}, 0.2))) << method;
    }
  });
  Floats closed(scene, {{2, 2, 1}, {6, 2, 1}}, {}, 0.01);
  for (const Method method : {pvs, portals}) {
    EXPECT_FALSE(has_any(closed.polygons(method, {{1, 2, 1}}), cube));
    EXPECT_FALSE(is_in_view(closed.tree, closed.workspace, closed.cube({7, 2, 1}, 0.2)));
  }
}

TEST(PortalRendering, AShutDoorHidesTheNextRoom) {
  support::Scene scene = support::rooms_in_a_row(2);
  const bsp::PolygonId door = support::add_rectangle(scene, {4.1, 1.5, 0}, {4.1, 2.5, 2}, 1, {bsp::Role::portal});
  const bsp::PolygonId cube = add_cube(scene, {7, 2, 1}, 0.2);
  everywhere(scene, {{2, 2, 1}}, [&](auto& stage) {
    for (const bool is_open : {true, false, true}) {
      stage.shut = is_open ? bsp::no_id : door;
      EXPECT_EQ(has_any(stage.polygons(portals_and_doors, {{1, 2, 1}}), cube), is_open);
      EXPECT_EQ(is_in_view(stage.tree, stage.workspace, stage.cube({7, 2, 1}, 0.2)), is_open);
      EXPECT_EQ(cells_in_view(stage, {{1, 2, 1}}).count(cell_at(stage, {7, 2, 1})) == 1, is_open);
    }
  });
}

TEST(PortalRendering, AWallOfNoThicknessHidesFromBothSides) {
  support::Scene scene;
  support::add_room(scene, {0, 0, 0}, {4, 4, 3}, support::high_x);
  support::add_room(scene, {4, 0, 0}, {8, 4, 3}, support::low_x);
  const bsp::PolygonId wall = support::add_rectangle(scene, {4, 0, 0}, {4, 4, 3});
  Floats floats(scene, {{2, 2, 1}, {6, 2, 1}});
  for (const Method method : {pvs, portals, portals_and_doors}) {
    const Polygons from_left = floats.polygons(method, {{1, 2, 1}});
    const Polygons from_right = floats.polygons(method, {{7, 2, 1}, {-1, 0, 0}});
    EXPECT_TRUE(has_any(from_left, wall, 1) && has_any(from_right, wall, 1));
    EXPECT_FALSE(has_any(from_left, 5, 5) || has_any(from_right, 0, 5));
  }
}

TEST(PortalRendering, ServesAGraphMadeByHand) {
  // Cell 1 is ahead of cell 0, through a window. Cell 2 is ahead of that, and cell 3 is off to its side.
  const auto window = [](bsp::CellId front, bsp::CellId back, float x, float y) {
    return bsp::Portal<float>{
        .front = front, .back = back, .corners = {{x, y, 0}, {x, y + 1, 0}, {x, y + 1, 1}, {x, y, 1}}};
  };
  const std::vector portals = {window(1, 0, 4, 0), window(2, 1, 8, 0), window(3, 1, 8, 5)};
  const auto graph = bsp::make_cell_graph<float>(4, portals).value();
  bsp::Workspace workspace;
  const auto cells_from = [&](bsp::CellId start, const Shot& shot) {
    std::vector<bsp::CellId> cells;
    for_each_visible_cell(graph, start, shot.camera<float>(), workspace,
                          [&](bsp::CellId cell) { cells.push_back(cell); });
    return cells;
  };
  using Cells = std::vector<bsp::CellId>;
  EXPECT_EQ(cells_from(0, {{0, 0.5, 0.5}}), (Cells{0, 1, 2}));
  EXPECT_EQ(cells_from(0, {.eye = {0, 0.5, 0.5}, .far_distance = 6}), (Cells{0, 1}));
  EXPECT_EQ(cells_from(0, {.eye = {0, 0.5, 0.5}, .far_distance = 20, .is_parallel = true}), (Cells{0, 1, 2}));
  EXPECT_EQ(cells_from(0, {{0, 0.5, 0.5}, {-1, 0, 0}}), (Cells{0}));
  EXPECT_EQ(cells_from(0, {{3.95, 0.5, 0.5}, Point(2, 1, 0).normalized()}), (Cells{0, 1, 2, 3}));
  EXPECT_EQ(cells_from(bsp::no_id, {}), (Cells{0, 1, 2, 3}));
}

}  // namespace
}  // namespace studio
