#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bsp/detail/map/brush_csg.hpp"
#include "bsp/detail/map/find_game.hpp"
#include "bsp/detail/map/inside_points.hpp"
#include "bsp/detail/map/layers.hpp"
#include "bsp/detail/map/map_brushes.hpp"
#include "bsp/detail/map/parser.hpp"
#include "bsp/detail/map/patch_mesher.hpp"
#include "bsp/detail/map/prt_parser.hpp"
#include "bsp/io/map_scene.hpp"
#include "bsp/io/prt.hpp"
#include "bsp/portals/place_portals.hpp"
#include "bsp/query/locate.hpp"
#include "bsp/tree/build.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Per polygon: whether any part of it faces a playable cell.
template <Scalar S>
[[nodiscard]] Array<bool> find_inner_polygons(const Tree<S>& tree, const CellGraph<S>& graph) {
  Array<bool> is_inner(tree.polygon_count());
  // Where planes nearly meet, a fragment can lie in a sliver of a cell with the playable one just beyond it.
  const auto is_near_play = [&, reach = graph.gap() + 2 * tree.thickness()](const auto& fragment) {
    Vector3<S> sum;
    for (const Vec3<S>& corner : fragment.corners()) sum += corner;
    const Vector3<S> center = sum / static_cast<S>(fragment.corners().size());
    return graph.is_playable(
        locate(tree, (center + to_halfspace(fragment.plane()).normal.template cast<S>() * reach).template as<S>()));
  };
  for (Array<typename Tree<S>::Node> nodes = {tree.root()}; !nodes.empty();) {
    const typename Tree<S>::Node node = nodes.back();
    nodes.pop_back();
    if (!node.is_leaf()) nodes.append({node.front(), node.back()});
    for (const auto& fragment : node.fragments()) {
      if (is_inner[fragment.polygon()]) continue;
      is_inner[fragment.polygon()] = graph.is_playable(node.cell()) || is_near_play(fragment);
    }
  }
  return is_inner;
}

[[nodiscard]] inline Error too_many_overlaps(TextPlace place) {
  return {ErrorCode::too_large, place.describe("too many brushes overlap here")};
}

template <Scalar S>
[[nodiscard]] std::optional<Error> add_brushes(const MapSource& source, const MapBrushes& brushes, BrushCsg& csg,
                                               QuakeMap<S>& map) {
  for (std::size_t i = 0; i < brushes.sources.size(); ++i) {
    const Brush& brush = brushes.set.brushes()[i];
    const auto add_piece = [&](const BrushSide& side, Corners corners, bool is_covered) {
      Surface surface = brush.surface;
      surface.tag = brushes.tags[side.face];
      if (is_covered || !side.is_drawn) surface.mask &= ~mask::drawn;
      if (surface.tag == no_id || (surface.mask == 0 && brush.surface.mask != 0 && surface.role == Role::detail))
        return;
      const SourceFace& face = source.faces[side.face];
      map.mesh.add_polygon(corners, surface);
      map.polygons.push_back({brushes.sources[i]->entity, face.dialect, to_matrix<S>(face.axes)});
    };
    if (!csg.emit_exposed_faces(brush, add_piece)) return too_many_overlaps(brushes.sources[i]->place);
  }
  return std::nullopt;
}

template <Scalar S>
[[nodiscard]] std::optional<Error> add_patches(const MapSource& source, MapSurfaces& surfaces, QuakeMap<S>& map) {
  const Result<PatchMesher> mesher = PatchMesher::plan(source);
  if (!mesher) return mesher.error();
  for (std::size_t i = 0; i < source.patches.size(); ++i) {
    const std::optional<Surface> surface = surfaces.of_patch(source.patches[i]);
    if (!surface) continue;
    map.normals.resize(internals(map.mesh).corners.values.size(), Vec3<float>(0, 0, 0));
    mesher->for_each_triangle(i, [&](const PatchTriangle& triangle) {
      map.mesh.add_polygon(triangle.corners, *surface);
      map.polygons.push_back({source.patches[i].entity, MapDialect::brush_primitives, to_matrix<S>(triangle.axes)});
      for (const Point& normal : triangle.normals) map.normals.push_back(normal.as<float>());
    });
  }
  return std::nullopt;
}

template <Scalar S>
Result<QuakeMap<S>> MapApi<S>::read_map(std::string_view text, const MapOptions& options) {
  if (text.size() > max_map_bytes) return Error{ErrorCode::too_large, "a .map file may have at most 1 GiB"};
  std::string decoded;
  Result<MapSource> source = MapParser(decode_text(text, decoded)).parse();
  if (!source) return source.error();

  remove_omitted_layers(*source);

  QuakeMap<S> map = {.game = options.game ? *options.game : find_game(*source)};
  MapSurfaces surfaces(*source, map.game, options);
  const MapBrushes brushes(*source, surfaces);
  BrushCsg csg(brushes.set);
  if (std::optional<Error> error = add_brushes(*source, brushes, csg, map)) return *std::move(error);
  if (std::optional<Error> error = add_patches(*source, surfaces, map)) return *std::move(error);

  // Lights and items often stand exactly on a face, where neither side can be told from the other.
  constexpr double wall_margin = 1.0 / 16;
  for (std::size_t i = 1; i < source->entities.size(); ++i) {
    const std::optional<Point> origin = find_inside_point(*source, i, map.game);
    if (origin && !csg.is_in_structure(*origin, wall_margin)) map.inside.push_back(origin->as<S>());
    if (csg.is_exhausted()) return too_many_overlaps(source->entity_sources[i].place);
  }
  map.textures = std::move(surfaces.textures);
  map.materials = std::move(surfaces.materials);
  map.entities = std::move(source->entities);
  map.skipped = source->omissions.messages("skipped ");
  map.guesses = surfaces.guesses.messages("guessed from its name that ");
  return map;
}

template <Scalar S>
MapScene<S> MapApi<S>::make_scene(const QuakeMap<S>& map, const MapSceneOptions& options) {
  std::vector<MapMesh<S>> by_entity(map.entities.size());
  Array<bool> is_of_world;
  for (const MapEntity& entity : map.entities) is_of_world.push_back(belongs_to_world(classname_of(entity)));
  for (PolygonId id = 0; id < map.mesh.size(); ++id) {
    const std::uint32_t entity = map.polygons[id].entity;
    by_entity[is_of_world[entity] || map.mesh.surface(id).role == Role::structure ? 0 : entity].polygons.push_back(id);
  }
  MapScene<S> out;
  Winding corners;
  for (std::uint32_t entity = 0; entity < by_entity.size(); ++entity) {
    MapMesh<S>& source = by_entity[entity];
    if (source.polygons.empty()) continue;
    const Point origin = entity == 0 ? Point() : parse_origin(map.entities[entity].value("origin")).value_or(Point());
    source.entity = entity;
    source.origin = origin.as<S>();
    Mesh<S> mesh;
    for (const PolygonId id : source.polygons) {
      copy_corners(map.mesh.corners(id), corners);
      for (Point& corner : corners) corner -= to_double(source.origin);
      mesh.add_polygon(corners, map.mesh.surface(id));
    }
    const MeshId id = out.scene.add_mesh(std::move(mesh));
    if (entity == 0 || !options.is_mover || !options.is_mover(map.entities[entity])) {
      Transform<S> transform;
      for (int i = 0; i < 12; ++i) transform.data()[i] = i >= 9 ? source.origin[i - 9] : i % 4 == 0 ? 1 : 0;
      source.instance = out.scene.add_instance(id, transform);
    }
    out.meshes.push_back(std::move(source));
  }
  return out;
}

template <Scalar S>
Result<QuakeMap<S>> MapApi<S>::without_outside(QuakeMap<S> map, PortalOptions<S> options) {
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

  const Array<bool> is_inner = find_inner_polygons(*tree, *graph);
  Mesh<S> mesh;
  std::vector<MapPolygon<S>> polygons;
  std::vector<Vec3<float>> normals;
  const auto& starts = internals(map.mesh).corners.starts;
  const bool has_normals = map.normals.size() == starts.back();
  for (PolygonId id = 0, in_structure = 0; id < map.mesh.size(); ++id) {
    // Detail stays wherever it is, as a lift may start in a wall.
    if (map.mesh.surface(id).role == Role::structure && !is_inner[in_structure++]) continue;
    mesh.add_polygon(map.mesh.corners(id), map.mesh.surface(id));
    polygons.push_back(map.polygons[id]);
    if (has_normals)
      normals.insert(normals.end(), map.normals.data() + starts[id], map.normals.data() + starts[id + 1]);
  }
  map.mesh = std::move(mesh);
  map.polygons = std::move(polygons);
  map.normals = std::move(normals);
  return map;
}

template <Scalar S>
Result<PortalFile<S>> MapApi<S>::read_prt(std::string_view text) {
  std::string decoded;
  PrtWords words(decode_text(text, decoded));
  const PrtHeader header = read_prt_header(words);

  // The compilers take a point within a tenth of a unit of a plane to lie on it.
  GraphMaker<S> maker(header.clusters, 0.1);
  PortalFile<S> file;
  Winding corners;
  for (std::uint32_t portal = 0; portal < header.portals && !words.error(); ++portal) {
    corners.resize(static_cast<std::size_t>(words.whole("a portal's number of corners", 3, max_given_corners + 1)));
    const CellId back = words.index("a portal's cluster", header.clusters);
    const CellId front = words.index("a portal's cluster", header.clusters);
    if (header.solid_faces) words.number("a portal's flags");
    for (Point& corner : corners) {
      for (int axis = 0; axis < 3; ++axis) corner[axis] = words.number("a coordinate");
    }
    if (words.error()) break;
    if (area_vector(corners) == Point()) {
      ++file.skipped_portals;
    } else if (const auto fault = maker.add(front, back, corners, no_id)) {
      words.fail("portal " + std::to_string(portal) + " " + *fault);
    }
  }
  skip_prt_faces(words, header);
  file.cell_of_leaf = read_prt_leaves(words, header);
  if (!words.next().empty()) words.fail_to_find("the end of the file");
  if (words.error()) return *words.error();
  file.graph = std::move(maker).finish();
  return file;
}

}  // namespace bsp::detail::inline BSP_ISA
