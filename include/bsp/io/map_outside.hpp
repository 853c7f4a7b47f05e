#pragma once

#include <utility>
#include <vector>

#include "bsp/io/quake_map.hpp"
#include "bsp/portals.hpp"
#include "bsp/query.hpp"
#include "bsp/tree.hpp"

namespace bsp {
namespace detail {

/// By polygon: whether any part of it faces a playable cell.
template <Scalar S>
[[nodiscard]] std::vector<bool> find_inner_polygons(const Tree<S>& tree, const CellGraph<S>& graph) {
  std::vector<bool> is_inner(tree.polygon_count());
  // Where planes nearly meet, a fragment can lie in a sliver of a cell with the playable one just beyond it.
  const auto is_near_play = [&, reach = graph.gap() + 2 * tree.thickness()](const auto& fragment) {
    Vec3<S> sum = Vec3<S>::Zero();
    for (const Vec3<S>& corner : fragment.corners()) sum += corner;
    const Vec3<S> center = sum / static_cast<S>(fragment.corners().size());
    return graph.is_playable(locate(tree, center + fragment.plane().normal() * reach));
  };
  for (std::vector nodes = {tree.root()}; !nodes.empty();) {
    const typename Tree<S>::Node node = nodes.back();
    nodes.pop_back();
    if (!node.is_leaf()) nodes.insert(nodes.end(), {node.front(), node.back()});
    for (const auto& fragment : node.fragments()) {
      if (is_inner[fragment.polygon()]) continue;
      is_inner[fragment.polygon()] = graph.is_playable(node.cell()) || is_near_play(fragment);
    }
  }
  return is_inner;
}

}  // namespace detail

/// The map without the structure that faces no playable cell: the far sides of its walls, often half of all faces.
/// The tree of what is left is smaller and its PVS tighter. The polygons get new ids, in the same order.
///
/// It builds a tree and places portals, with `options`; if they have no inside points, the map's are used. A map that
/// leaks, or has no inside point, comes back as it was.
template <Scalar S>
[[nodiscard]] Result<QuakeMap<S>> without_outside(QuakeMap<S> map, detail::Exactly<PortalOptions<S>> options = {}) {
  if (options.inside.empty()) options.inside = map.inside;
  if (options.inside.empty()) return map;
  Mesh<S> structure;
  for (PolygonId id = 0; id < map.mesh.size(); ++id) {
    if (map.mesh.surface(id).role == Role::structure) structure.add_polygon(map.mesh.corners(id));
  }
  Execution without_progress = options.execution;
  without_progress.on_progress = {};
  const auto tree = build_tree(structure, {.execution = without_progress});
  if (!tree) return tree.error();
  const auto graph = place_portals(*tree, options);
  if (!graph) return graph.error();
  if (!graph->leak().empty()) return map;

  const std::vector<bool> is_inner = detail::find_inner_polygons(*tree, *graph);
  Mesh<S> mesh;
  std::vector<MapPolygon<S>> polygons;
  for (PolygonId id = 0, in_structure = 0; id < map.mesh.size(); ++id) {
    // Detail stays wherever it is, as a lift may start in a wall.
    if (map.mesh.surface(id).role == Role::structure && !is_inner[in_structure++]) continue;
    mesh.add_polygon(map.mesh.corners(id), map.mesh.surface(id));
    polygons.push_back(map.polygons[id]);
  }
  map.mesh = std::move(mesh);
  map.polygons = std::move(polygons);
  return map;
}

}  // namespace bsp
