// The LATT section: a lattice level's cells, graph and PVS. It has the same fields for either scalar but for the
// graph's.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "bsp/detail/level/level_data.hpp"
#include "bsp/detail/mesh/limits.hpp"
#include "bsp/detail/save/saved_file.hpp"
#include "bsp/detail/save/visibility_sections.hpp"
#include "bsp/portals/make_cell_graph.hpp"

namespace bsp::detail::inline BSP_ISA {

template <>
struct Fields<IntBox> : AsInMemory<24> {};
template <>
struct Fields<LatticeFrame> : AsInMemory<104> {};
template <>
struct Fields<KdNode> : AsInMemory<12> {};
template <>
struct Fields<PieceSpan> : AsInMemory<6> {};
template <>
struct Fields<PieceBox> : AsInMemory<6> {};

template <>
struct Fields<TileCells> {
  static void each(auto& io, auto& tile) {
    auto& [box, pitch, cells, boxes, columns] = tile;
    io(box, pitch, cells, boxes, columns);
  }
};

template <>
struct Fields<LatticeCells> {
  static void each(auto& io, auto& lattice) {
    auto& [frame, box, tile_tree, tiles, reach, leaf_tree, scene] = lattice;
    io(frame, box, tile_tree, tiles, reach, leaf_tree, scene);
  }
};

/// Whether a kd-tree is one, with each plane inside its node. `is_valid_leaf(node, box)` checks each leaf.
[[nodiscard]] inline bool is_kd_tree(std::span<const KdNode> nodes, const IntBox& root, std::size_t max_depth,
                                     FunctionRef<bool(const KdNode&, const IntBox&)> is_valid_leaf) {
  Array<std::pair<IntBox, std::size_t>> places = {{root, 1}};
  for (std::size_t index = 0; index < places.size(); ++index) {
    if (index >= nodes.size()) return false;
    const KdNode& node = nodes[index];
    const auto [box, depth] = places[index];
    if (box.is_empty() || depth > max_depth || node.axis > KdNode::leaf) return false;
    if (node.axis == KdNode::leaf
            ? !is_valid_leaf(node, box)
            : node.link != places.size() || node.at < box.low[node.axis] || node.at > box.high[node.axis])
      return false;
    if (node.axis == KdNode::leaf) continue;
    for (const IntBox& half : box.split(node.axis, node.at)) places.emplace_back(half, depth + 1);
  }
  return places.size() == nodes.size();
}

[[nodiscard]] inline bool is_valid_tile(const TileCells& tile, std::size_t cell_count) {
  if (!std::ranges::all_of(tile.cells, [&](CellId cell) { return cell < cell_count; })) return false;
  if (tile.pitch == 0) return true;
  if (tile.pitch < 0 || tile.pitch > units_per_pitch || tile.boxes.size() != tile.cells.size()) return false;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (tile.box.size(axis) % tile.pitch != 0 || tile.box.size(axis) / tile.pitch > max_tile_voxels) return false;
  }
  return is_well_formed(tile.columns) &&
         std::cmp_equal(tile.columns.size(), tile.column_count(0) * tile.column_count(1)) &&
         std::ranges::all_of(tile.columns.values,
                             [&](const PieceSpan& span) { return span.piece < tile.cells.size(); });
}

/// What is wrong with a lattice, if anything is that a search of it relies on.
[[nodiscard]] inline const char* fault_of(const LatticeCells& lattice, std::size_t cell_count) {
  const Matrix square = lattice.frame.axes * lattice.frame.axes.transposed();
  if (!is_within((square.x - along_axis(0)).abs() + (square.y - along_axis(1)).abs() + (square.z - along_axis(2)).abs(),
                 1e-6) ||
      !is_within(lattice.frame.origin, 1e3 * max_coordinate) ||
      !(lattice.frame.unit > 1e-40 && lattice.frame.unit < 1e3 * max_coordinate) ||
      !(lattice.reach >= 0 && lattice.reach <= 16) || !is_within(lattice.box.bounds().min(), max_lattice_units) ||
      !is_within(lattice.box.bounds().max(), max_lattice_units) ||
      !(lattice.scene.is_empty() || lattice.scene.largest_coordinate() <= max_coordinate)) {
    return "the lattice's frame is out of range";
  }
  std::uint32_t next_tile = 0;
  const auto is_next_tile = [&](const KdNode& node, const IntBox& box) {
    return node.link == next_tile++ && node.link < lattice.tiles.size() &&
           lattice.tiles[node.link].box.low == box.low && lattice.tiles[node.link].box.high == box.high &&
           is_valid_tile(lattice.tiles[node.link], cell_count);
  };
  if (!is_kd_tree(lattice.tile_tree, lattice.box, max_tile_depth, is_next_tile))
    return "the lattice's tiles do not fit together";
  const auto is_any = [](const KdNode& /*node*/, const IntBox& /*box*/) { return true; };
  return is_kd_tree(lattice.leaf_tree, lattice.box, 1024, is_any) ? nullptr : "the lattice's kd-tree is not one";
}

template <Scalar S>
void write_lattice(std::vector<std::byte>& file, const LevelData<S>& level) {
  write_section(file, "LATT", sizeof(S), level.lattice, level.thickness, level.is_open, internals(level.graph),
                door_instances(internals(level.graph)), internals(level.pvs));
}

template <Scalar S>
[[nodiscard]] std::optional<Error> read_lattice(const SavedFile& file, LevelData<S>& level) {
  GraphData<S> graph;
  Array<InstanceId> doors;
  PvsData pvs;
  if (auto error =
          read_section(file, "LATT", sizeof(S), level.lattice, level.thickness, level.is_open, graph, doors, pvs))
    return error;
  const auto fault = [](const std::string& cause) { return in_section("LATT", {ErrorCode::invalid_file, cause}); };
  if (!set_door_instances(doors, graph)) return fault("the doors are not those of the graph");
  level.graph = CellGraph<S>(std::move(graph));
  level.pvs = Pvs(std::move(pvs));
  if (const std::optional<Error> error = validate(level.graph)) return fault(error->message);
  if (const std::optional<Error> error = validate(level.pvs)) return fault(error->message);
  const Array<std::uint32_t>& clusters = internals(level.graph).clusters.cluster_of;
  if (clusters != internals(level.pvs).cluster_of || std::ranges::count(clusters, no_id) != 0)
    return fault("the graph and the PVS are not of one lattice");
  if (!(level.thickness >= 0 && level.thickness <= max_coordinate)) return fault("the thickness is out of range");
  if (const char* cause = fault_of(level.lattice, clusters.size())) return fault(cause);
  return std::nullopt;
}

}  // namespace bsp::detail::inline BSP_ISA
