// One frame of a generated level: culled in each way, turned into draw calls, with a door, monsters and a mirror.
#include "bsp/rendering.hpp"

#include <cstddef>
#include <cstdio>
#include <vector>

#include "bsp/portals.hpp"
#include "bsp/tree.hpp"
#include "bsp/visibility.hpp"
#include "levels/generate.hpp"

namespace {

using Vector = bsp::Vec3<float>;

struct World {
  levels::Level<float> level;
  bsp::Tree<float> tree;
  bsp::CellGraph<float> graph;
  bsp::Pvs pvs;
};

/// Returns the id of a door across the start of the first corridor, which leads along x.
bsp::PolygonId add_door(levels::Level<float>& level) {
  const levels::Corridor& corridor = level.corridors().front();
  const Vector low = bsp::Vec3<double>(corridor.begin + 0.125, corridor.first_side - 0.5, -1).cast<float>();
  return level.mesh.add_polygon(
      {low, Vector(low + Vector(0, 2.5F, 0)), Vector(low + Vector(0, 2.5F, 5)), Vector(low + Vector(0, 0, 5))},
      {.role = bsp::Role::portal});
}

std::size_t draw_a_frame(const World& world, const bsp::Camera<float>& camera) {
  const auto& [level, tree, graph, pvs] = world;
  std::size_t triangles = 0;
  const auto draw = [&](const bsp::DrawRange& range) { triangles += range.count / 3; };

  const bsp::RenderMesh<float> mesh = bsp::make_render_mesh(tree);  // Send it to the GPU once.
  bsp::DrawList<float> list(mesh);
  bsp::Workspace workspace;

  // Each frame:
  list.clear();
  bsp::for_each_visible(tree, graph, camera, workspace, list);
  for (const bsp::DrawRange& range : list.by_tag()) draw(range);

  std::printf("a frame: %zu of %zu triangles\n", triangles, mesh.indices().size() / 3);
  return triangles;
}

void compare_methods(const World& world, const bsp::Camera<float>& camera, bsp::Workspace& workspace) {
  const auto& [level, tree, graph, pvs] = world;
  int counts[4] = {};
  bsp::for_each_visible(tree, camera, [&](const auto&) { ++counts[0]; });
  bsp::for_each_visible(tree, pvs, camera, workspace, [&](const auto&) { ++counts[1]; });
  bsp::for_each_visible(tree, graph, camera, workspace, [&](const auto&) { ++counts[2]; });
  bsp::for_each_unoccluded(tree, camera, workspace, [&](const auto&) { ++counts[3]; });
  std::printf("fragments: frustum %d, PVS %d, portals %d, spans %d\n", counts[0], counts[1], counts[2], counts[3]);
}

/// Returns how many monsters show.
int look_at_door(const World& world, const bsp::Camera<float>& camera, bsp::Workspace& workspace, bsp::PolygonId door,
                 bool is_open) {
  const auto& level = world.level;
  const auto& tree = world.tree;
  const auto& graph = world.graph;
  int fragments = 0;
  const auto draw = [&](const auto& /*fragment*/) { ++fragments; };
  const auto passable = [&](bsp::PortalId id) { return is_open || graph.portals()[id].polygon != door; };
  bsp::for_each_visible(tree, graph, camera, workspace, draw, passable);

  const std::vector<bsp::BoundingSphere<float>> monsters = {{camera.eye + Vector(3, 0, 0), 0.4F},
                                                            {level.rooms[3].center(), 0.4F}};
  int shown = 0;
  const auto draw_monster = [&](std::size_t /*index*/) { ++shown; };
  bsp::for_each_visible_object(tree, workspace, monsters, draw_monster);

  std::printf("door %s: %d fragments, monsters: %d\n", is_open ? "open" : "shut", fragments, shown);
  return shown;
}

std::size_t look_in_mirror(const World& world, const bsp::Camera<float>& camera, bsp::Workspace& workspace) {
  const auto& [level, tree, graph, pvs] = world;
  const Vector foot = camera.eye + Vector(1, 0, -1);
  const std::vector<Vector> corners = {foot, foot + Vector(0, 0, 2), foot + Vector(0, 1, 2), foot + Vector(0, 1, 0)};
  int fragments = 0;
  const auto draw = [&](const auto& /*fragment*/) { ++fragments; };

  const std::vector<bsp::Pane<float>> panes = {{.corners = corners}};
  std::vector<bsp::View<float>> views;
  bsp::find_views(tree, graph, camera, panes, workspace, views, {.depth = 3});
  for (const bsp::View<float>& view : views) {
    // Set the GPU's matrix, clip plane, front face and scissor from the view.
    bsp::for_each_visible_in(tree, graph, view, workspace, draw);
  }

  std::printf("with a mirror: %zu views, %d fragments\n", views.size(), fragments);
  return views.size();
}

}  // namespace

int main() {
  auto level = levels::generate<float>({.rooms = 16, .props = 48});
  const bsp::PolygonId door = add_door(level);
  const auto tree = bsp::build_tree(level.mesh).value();
  const auto graph = bsp::place_portals(tree, {.inside = {level.spawn}}).value();
  const World world = {level, tree, graph, bsp::compute_pvs(graph).value()};

  const Vector doorway = level.mesh.corners(door)[0];
  const Vector eye(doorway.x() - 1.5F, doorway.y() + 1.25F, level.spawn.z());
  const bsp::Camera<float> camera = bsp::look_at(eye, eye + Vector::UnitX(), Vector::UnitZ(), {.aspect = 16.0 / 9});
  bsp::Workspace workspace;
  compare_methods(world, camera, workspace);
  const bool works = draw_a_frame(world, camera) > 0 && look_at_door(world, camera, workspace, door, true) == 1 &&
                     look_at_door(world, camera, workspace, door, false) == 0 &&
                     look_in_mirror(world, camera, workspace) == 2;
  return works ? 0 : 1;
}
