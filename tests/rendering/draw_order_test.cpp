#include <gtest/gtest.h>

#include "rendering/stage.hpp"

namespace studio {
namespace {

constexpr bsp::Surface see_through = {bsp::Role::detail, bsp::mask::drawn, 0, true};

/// Of fragments in a given order, the polygons of those over a point of the scene's xy plane.
template <class AnyStage>
std::vector<bsp::PolygonId> layers_at(const AnyStage& stage, const std::vector<std::uint32_t>& ids, double x,
                                      double y) {
  std::vector<bsp::PolygonId> layers;
  for (const std::uint32_t id : ids) {
    support::Scene piece;
    std::vector<Point> corners;
    for (const auto& corner : stage.tree.fragment(id).corners()) corners.push_back(stage.placement.original(corner));
    piece.add_polygon(corners);
    if (support::BruteForce(piece).first_hit({x, y, 5}, {0, 0, -1}))
      layers.push_back(stage.tree.fragment(id).polygon());
  }
  return layers;
}

/// Back to front, looking down: from the traversal, and from each way of culling that keeps order.
template <class AnyStage>
std::vector<std::vector<std::uint32_t>> orders_from_above(AnyStage& stage) {
  std::vector<std::vector<std::uint32_t>> orders(1);
  for_each_fragment_along(stage.tree, stage.placement.template vector<typename AnyStage::S>({0, 0, -1}),
                          bsp::Order::back_to_front, [&](const auto& fragment) { orders[0].push_back(fragment.id()); });
  const Shot shot = {{0, 0, 5}, {0, 0, -1}, {0, 1, 0}, 2, 2, 1, 10, {}, false, true};
  for (const Method method : {frustum, pvs, spans})
    std::ranges::reverse(orders.emplace_back(stage.fragments(method, stage.camera(shot))));
  return orders;
}

TEST(DrawOrder, CrossingGlassBlendsRightOnBothSides) {
  support::Scene scene;
  scene.add_polygon({{-1, -1, -1}, {1, -1, 1}, {1, 1, 1}, {-1, 1, -1}}, see_through);
  scene.add_polygon({{-1, -1, 1}, {1, -1, -1}, {1, 1, -1}, {-1, 1, 1}}, see_through);
  everywhere(scene, {}, [](auto& stage) {
    for (const auto& order : orders_from_above(stage)) {
      const auto colour_at = [&](double x) {
        Point colour = Point::Zero();
        for (const bsp::PolygonId polygon : layers_at(stage, order, x, 0.123)) {
          colour = (colour + (polygon == 0 ? Point(1, 0, 0) : Point(0, 0, 1))) / 2;
        }
        return colour;
      };
      EXPECT_EQ(colour_at(0.5), Point(0.5, 0, 0.25));
      EXPECT_EQ(colour_at(-0.5), Point(0.25, 0, 0.5));
    }
  });
}

TEST(DrawOrder, GlassInOnePlaneKeepsTheMeshsOrder) {
  support::Scene scene;
  for (const double shift : {0.2, -0.3, 0.1})
    support::add_rectangle(scene, {shift - 1, shift - 1, 0}, {shift + 1, shift + 1, 0}, 1, see_through);
  everywhere(scene, {}, [](auto& stage) {
    for (const auto& order : orders_from_above(stage)) {
      EXPECT_EQ(layers_at(stage, order, 0.05, 0.123), (std::vector<bsp::PolygonId>{0, 1, 2}));
    }
  });
}

}  // namespace
}  // namespace studio
