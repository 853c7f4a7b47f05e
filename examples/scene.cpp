// A furnished building gets a door, and is compiled, culled, queried and saved.
#include <cstddef>
#include <cstdio>
#include <string>
#include <vector>

#include "bsp/bsp.hpp"
#include "levels/furnished.hpp"

namespace {

using Vector = bsp::Vec3<float>;

/// Puts a door across each doorway.
bsp::Level<float> compile_with_doors(bsp::Scene<float> scene, const std::vector<bsp::Transform<float>>& places,
                                     const Vector& spawn) {
  bsp::Mesh<float> door;
  door.add_polygon({Vector(-1, 0, -2), Vector(1, 0, -2), Vector(1, 0, 2), Vector(-1, 0, 2)},
                   {.role = bsp::Role::portal});
  const bsp::MeshId door_mesh = scene.add_mesh(door);
  for (const bsp::Transform<float>& place : places) scene.add_instance(door_mesh, place);

  const bsp::Level<float> level = bsp::compile(scene, {.inside = {spawn}}).value();
  for (const std::string& warning : level.warnings()) std::puts(warning.c_str());
  return level;
}

/// Returns how many polygons are drawn. Of the doors, only `open_door` is open.
std::size_t draw_a_frame(const bsp::Level<float>& level, const bsp::Camera<float>& camera, bsp::InstanceId open_door) {
  bsp::Workspace workspace;
  std::size_t polygons = 0;
  const auto draw = [&](const bsp::InstancePart& part) { polygons += part.count; };
  const auto passable = [&](bsp::PortalId id) {
    const bsp::InstanceId door = level.graph().portals()[id].instance;
    return door == bsp::no_id || door == open_door;
  };
  bsp::for_each_visible_part(level, camera, workspace, draw, passable);
  return polygons;
}

}  // namespace

int main() {
  const auto building = levels::furnished<float>({.rooms = 4, .see_through = 0});
  std::vector<bsp::Transform<float>> places;
  for (const bsp::Box<float>& doorway : building.doorways) {
    const float turn = doorway.sizes().x() < doorway.sizes().y() ? 1.5707964F : 0;
    places.emplace_back(Eigen::Translation3f(doorway.center()) * Eigen::AngleAxisf(turn, Vector::UnitZ()));
  }
  const std::vector<std::byte> bytes = bsp::save(compile_with_doors(building.scene, places, building.spawn));
  const auto level = bsp::load<bsp::Level<float>>(bytes).value();

  const auto camera = bsp::look_at(building.spawn, building.doorways[0].center(), Vector::UnitZ());
  const std::size_t shut = draw_a_frame(level, camera, bsp::no_id);
  const std::size_t open = draw_a_frame(level, camera, static_cast<bsp::InstanceId>(building.scene.instance_count()));
  std::printf("%zu polygons with the first door shut, and %zu with it open\n", shut, open);

  const auto hit = bsp::raycast(level, {building.spawn, {0, 0, 1}});
  if (hit) std::printf("overhead is %s\n", building.mesh_names[level.scene().mesh_of(hit->instance)].c_str());
  return hit && shut < open ? 0 : 1;
}
