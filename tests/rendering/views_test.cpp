#include <gtest/gtest.h>

#include "rendering/stage.hpp"

namespace studio {
namespace {

/// The rectangle between two corners, facing up or down its axis.
template <class AnyStage>
bsp::Pane<typename AnyStage::S> pane_in(const AnyStage& stage, const Point& low, const Point& high, int facing) {
  support::Scene scene;
  support::add_rectangle(scene, low, high, facing);
  bsp::Pane<typename AnyStage::S> pane;
  for (const Point& corner : scene.corners(0))
    pane.corners.push_back(stage.placement.template point<typename AnyStage::S>(corner));
  return pane;
}

template <class AnyStage, class View>
Polygons polygons_in(AnyStage& stage, const View& view) {
  Polygons found;
  for_each_visible_in(stage.tree, stage.graph, view, stage.workspace,
                      [&](const auto& fragment) { found.insert(fragment.polygon()); });
  return found;
}

TEST(Views, FacingMirrorsNestAndShowNothingBehindThem) {
  support::Scene scene = support::rooms_in_a_row(1);
  const bsp::PolygonId cube = add_cube(scene, {5, 2, 1.5}, 0.5, bsp::Role::structure);
  everywhere(scene, {{2, 2, 1}}, [&](auto& stage) {
    using S = typename std::remove_reference_t<decltype(stage)>::S;
    const std::vector panes = {pane_in(stage, {0, 0, 0}, {0, 4, 3}, 1), pane_in(stage, {4, 0, 0}, {4, 4, 3}, -1)};
    std::vector<bsp::View<S>> views;
    find_views(stage.tree, stage.graph, stage.camera({{1, 2, 1.5}}), panes, stage.workspace, views, {.depth = 3});
    ASSERT_EQ(views.size(), 4U);
    const double eyes[] = {1, 7, -7, 15};
    const double tolerance = 40 * stage.placement.template tolerance<S>();
    for (std::uint32_t depth = 0; depth < 4; ++depth) {
      const bsp::View<S>& view = views[depth];
      EXPECT_LT((stage.placement.original(view.camera.eye) - Point(eyes[depth], 2, 1.5)).norm(), tolerance);
      EXPECT_EQ(view.depth, depth);
      EXPECT_EQ(view.parent, depth - 1);
      EXPECT_EQ(view.flips_winding, depth % 2 == 1);
      const Polygons found = polygons_in(stage, view);
      EXPECT_FALSE(has_any(found, cube));
      EXPECT_FALSE(is_in_view(stage.tree, stage.workspace, stage.cube({5, 2, 1.5}, 0.5)));
      // The room's polygon 0 is the wall at x = 0, and 1 that at x = 4.
      EXPECT_EQ(found, (Polygons{depth % 2 == 0 ? 1U : 0U, 2, 3, 4, 5})) << depth;
      const double height = view.clip_plane.signedDistance(stage.placement.template point<S>({1, 1, 1}));
      EXPECT_TRUE(depth == 0 ? height > 0
                             : std::abs(height / stage.placement.scale - (depth % 2 == 1 ? 3 : 1)) < tolerance);
    }
    EXPECT_NEAR(views[3].scissor[2], 2.0 / 11, 0.01);
    find_views(stage.tree, stage.graph, views[0].camera, panes, stage.workspace, views, {.depth = 1000, .count = 7});
    EXPECT_EQ(views.size(), 7U);
  });
}

TEST(Views, AMirrorShowsWhatReflectedRaysHit) {
  support::Scene scene = support::rooms_in_a_row(3);
  support::Random random(1);
  for (int i = 0; i < 20; ++i)
    add_cube(scene, support::random_point(random, {Point(1, 0.5, 0.5), Point(11, 3.5, 2.5)}), 0.3);
  Floats floats(scene, {{0.2, 0.2, 0.2}});
  const std::vector panes = {pane_in(floats, {0, 1, 0.5}, {0, 3, 2}, 1)};
  std::vector<bsp::View<float>> views;
  std::size_t reflected = 0;
  for (int i = 0; i < 100; ++i) {
    const Point eye = support::random_point(random, {Point(0.3, 0.3, 0.3), Point(3.7, 3.7, 2.7)});
    const Shot shot = {eye, (Point(0, 2, 1) + support::random_direction(random) - eye).normalized()};
    find_views(floats.tree, floats.graph, floats.camera(shot), panes, floats.workspace, views);
    const Polygons found = views.size() == 2 ? polygons_in(floats, views[1]) : Polygons();
    for (int pixel = 0; pixel < 144; ++pixel) {
      const bsp::Ray<double> ray = shot.ray(pixel, 12);
      const auto first = floats.oracle.first_hit(ray.origin, ray.direction);
      const Point point = ray.origin + ray.direction * (first ? first->t : 0);
      if (!bsp::Box<double>(Point(-1e-6, 1, 0.5), Point(1e-6, 3, 2)).contains(point)) continue;
      const Point onward = ray.direction.cwiseProduct(Point(-1, 1, 1));
      EXPECT_EQ(found.count(floats.oracle.first_hit(point + onward * 1e-6, onward).value().polygon), 1U);
      ++reflected;
    }
  }
  EXPECT_GT(reflected, 500U);
}

TEST(Views, RemoteCamerasShowAnotherRoomAndAHiddenPaneShowsNothing) {
  support::Scene scene = support::rooms_in_a_row(1);
  support::add_room(scene, {10, 0, 0}, {14, 4, 3});
  const bsp::PolygonId cube = add_cube(scene, {12, 2, 1.5}, 0.5);
  Floats floats(scene, {{2, 2, 1}, {11, 1, 1}});
  std::vector panes = {pane_in(floats, {4, 1, 1}, {4, 3, 2}, -1),
                       pane_in(floats, {4, 3, 1}, {4, 4, 2}, -1),
                       pane_in(floats, {10.5, 0, 0}, {10.5, 4, 3}, -1),
                       pane_in(floats, {3, 1, 1}, {3, 3, 2}, 1),
                       {}};
  panes[0].transform = Eigen::Affine3f(Eigen::Translation3f(6, 0, 0)).matrix();
  panes[1].camera = floats.camera({{13.5, 2, 1.5}, {-1, 0, 0}});
  std::vector<bsp::View<float>> views;
  find_views(floats.tree, floats.graph, floats.camera({{1, 2, 1.5}}), panes, floats.workspace, views, {.depth = 1});
  ASSERT_EQ(views.size(), 3U);
  EXPECT_FALSE(has_any(polygons_in(floats, views[0]), cube));
  EXPECT_EQ(views[1].camera.eye, bsp::Vec3<float>(7, 2, 1.5));
  EXPECT_NEAR(views[1].clip_plane.signedDistance({12, 0, 0}), 2, 1e-5);
  for (std::uint32_t i = 1; i < 3; ++i) {
    const Polygons found = polygons_in(floats, views[i]);
    EXPECT_TRUE(has_any(found, cube) && !has_any(found, 0) && !views[i].flips_winding && views[i].pane == i - 1);
  }
}

}  // namespace
}  // namespace studio
