#include <gtest/gtest.h>

#include "bsp/io.hpp"
#include "bsp/portals.hpp"
#include "bsp/query.hpp"
#include "io/map_text.hpp"

namespace map_text {
namespace {

/// Two cubes of side 2 with one centre, one turned by 45 degrees, in a room.
template <bsp::Scalar S>
void expect_solid_in_two_cubes(const support::Placement& placement) {
  const Point center(100.3, -57.7, 0.1);
  const auto cube = [&](double radians) {
    return block(box_faces(center - Point::Ones(), center + Point::Ones(), "stone 0 0 0 1 1", radians));
  };
  const std::string origin = written(placement.point({95, -65, 0}));
  const std::string text =
      placed(world(room({90, -70, -10}, {110, -50, 10}) + cube(0) + cube(std::atan(1.0))), placement) +
      entity("info_player_start", "\"origin\" \"" + origin.substr(2, origin.size() - 5) + "\"\n");

  const auto map = bsp::without_outside(bsp::read_map<S>(text).value()).value();
  const auto tree = bsp::build_tree(map.mesh).value();
  const auto graph = bsp::place_portals(tree, {.inside = map.inside}).value();
  ASSERT_EQ(map.inside.size(), 1U);
  EXPECT_TRUE(graph.leak().empty());

  bsp::detail::RandomStream random(7);
  for (int i = 0; i < 2000; ++i) {
    Point offset;
    for (double& value : offset) value = 3.2 * random.uniform() - 1.6;
    const Point size = offset.cwiseAbs();
    const double across = std::min(std::max(size.x(), size.y()), (size.x() + size.y()) / std::sqrt(2.0));
    const double outside_by = std::max(across, size.z()) - 1;
    if (std::abs(outside_by) < 2 * tree.thickness() / placement.scale) continue;
    ASSERT_EQ(graph.is_playable(bsp::locate(tree, placement.point<S>(center + offset))), outside_by > 0) << outside_by;
  }
}

TEST(MapLevel, SealsAndIsSolidExactlyInItsBrushes) {
  for (const support::Placement& placement : support::placements()) {
    SCOPED_TRACE(placement);
    expect_solid_in_two_cubes<float>(placement);
    expect_solid_in_two_cubes<double>(placement);
  }
}

TEST(MapLevel, ItsEntitiesSayWhatIsPlayable) {
  const std::string text = world(room({0, 0, 0}, {64, 64, 64}) + room({80, 0, 0}, {144, 64, 64})) +
                           entity("info_player_start", "\"origin\" \"32 32 24\"\n");
  const auto map = bsp::without_outside(bsp::read_map(text).value()).value();
  const auto tree = bsp::build_tree(map.mesh).value();
  const auto graph = bsp::place_portals(tree, {.inside = map.inside}).value();
  EXPECT_TRUE(graph.is_playable(bsp::locate(tree, {10, 10, 10})));
  EXPECT_FALSE(graph.is_playable(bsp::locate(tree, {100, 10, 10})));
}

TEST(MapLevel, LosesTheFarSidesOfItsWallsUnlessItLeaks) {
  const std::string brushes =
      world(room({0, 0, 0}, {64, 64, 64})) + entity("func_train", box({200, 0, 0}, {210, 10, 10}, "steel"));
  const auto whole = bsp::read_map(brushes).value();
  const auto inner = bsp::without_outside(whole, {.inside = {{32, 32, 32}}}).value();
  // Six walls that face in, and the train.
  ASSERT_EQ(inner.mesh.size(), 12U);
  EXPECT_NEAR(volume_of(inner.mesh), 1000 - 64 * 64 * 64, 0.1);
  EXPECT_EQ(inner.polygons.at(6).entity, 1U);
  EXPECT_EQ(inner.textures.at(inner.mesh.surface(6).tag), "steel");

  EXPECT_EQ(bsp::without_outside(whole).value().mesh.size(), whole.mesh.size());
  EXPECT_EQ(bsp::without_outside(whole, {.inside = {{150, 32, 32}}}).value().mesh.size(), whole.mesh.size());
}

}  // namespace
}  // namespace map_text
