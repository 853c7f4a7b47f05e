#include <gtest/gtest.h>

#include "bsp/collision.hpp"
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

TEST(MapLevel, ItsBrushEntitiesAreMeshesThatCanMove) {
  const std::string hinge = box({62, -2, 0}, {66, 2, 4}, "origin");
  const std::string text = world(room({0, 0, 0}, {128, 64, 64})) + entity("func_detail", box({9, 9, 9}, {12, 12, 12})) +
                           entity("func_door_rotating", box({62, 0, 0}, {66, 64, 64}) + hinge) +
                           entity("func_wall", box({100, 0, 0}, {104, 64, 64})) +
                           entity("light", key("origin", "32 32 32"));
  const auto map = bsp::without_outside(bsp::read_map(text).value()).value();
  const auto is_door = [](const bsp::MapEntity& entity) { return entity.value("classname").starts_with("func_door"); };
  const auto [scene, meshes] = bsp::make_scene(map, {.is_mover = is_door});
  const auto level = bsp::compile(scene, {.inside = map.inside}).value();

  std::vector<bsp::Mover<float>> doors;
  for (bsp::MeshId id = 0; id < meshes.size(); ++id) {
    if (meshes[id].instance == bsp::no_id) doors.emplace_back(level, id, bsp::Pose<float>{meshes[id].origin});
  }
  ASSERT_EQ(meshes.size(), 3U);
  ASSERT_EQ(doors.size(), 1U);
  EXPECT_EQ(meshes[0].polygons.size(), 12U);
  EXPECT_EQ(meshes[2].entity, 3U);
  EXPECT_EQ(meshes[2].instance, 1U);
  EXPECT_EQ(map.polygons[meshes[1].polygons[5]].entity, 2U);
  const auto distance = [&] {
    return bsp::raycast(bsp::World(level, doors), {{32, 32, 32}, {1, 0, 0}}).value_or(bsp::WorldHit<>()).t;
  };
  EXPECT_NEAR(distance(), 30, 1e-3);
  doors[0].pose.orientation = Eigen::AngleAxisf(1.5708F, Eigen::Vector3f::UnitZ());
  EXPECT_NEAR(distance(), 68, 1e-3);
  const auto standing = bsp::compile(bsp::make_scene(map).scene).value();
  EXPECT_NEAR(bsp::raycast(standing, {{32, 32, 32}, {1, 0, 0}}).value_or(bsp::LevelHit<>()).t, 30, 1e-3);
}

}  // namespace
}  // namespace map_text
