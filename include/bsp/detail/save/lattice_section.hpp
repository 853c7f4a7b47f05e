// The LATT section: a lattice level's cells, openings and PVS.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level/lattice_tables.hpp"
#include "bsp/detail/level/level_data.hpp"
#include "bsp/detail/mesh/limits.hpp"
#include "bsp/detail/save/saved_file.hpp"
#include "bsp/detail/save/visibility_sections.hpp"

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
struct Fields<CellOpening> : AsInMemory<80> {};

template <>
struct Fields<LatticeRules> {
  static void each(auto& io, auto& rules) {
    auto& [fattening, vast_size, walls_per_triangle, least_priority, cell_count] = rules;
    io(fattening, vast_size, walls_per_triangle, least_priority, cell_count);
  }
};

template <>
struct Fields<TileCells> {
  static void each(auto& io, auto& tile) {
    auto& [box, pitch, cells, boxes, columns, splits, cuts, unsaved_cell_range] = tile;
    io(box, pitch, cells, boxes, columns, splits, cuts);
  }
};

template <>
struct Fields<std::shared_ptr<const TileCells>> {
  static void each(FieldWriter& io, const std::shared_ptr<const TileCells>& tile) { io(*tile); }
  static void each(FieldReader& io, std::shared_ptr<const TileCells>& tile) {
    TileCells read;
    io(read);
    tile = share_tile(std::move(read));
  }
};

template <>
struct Fields<LatticeCells> {
  static void each(auto& io, auto& lattice) {
    auto& [frame, box, rules, tile_tree, tiles, openings, unsaved_backs, undecided, leak, scene, scene_hash] = lattice;
    io(frame, box, rules, tile_tree, tiles, openings, undecided, leak, scene, scene_hash);
  }
};

/// Whether a kd-tree is one, with each plane inside its node. `is_valid_leaf(node, box)` checks each leaf.
[[nodiscard]] inline bool is_kd_tree(Slice<const KdNode> nodes, const IntBox& root, std::size_t max_depth,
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

[[nodiscard]] inline bool is_multiple_of(const IntBox& box, int step) noexcept {
  const auto divides = [&](int place) { return place % step == 0; };
  return ranges::all_of(box.low, divides) && ranges::all_of(box.high, divides);
}

[[nodiscard]] inline bool is_valid_tile(const TileCells& tile, const PvsData& pvs) {
  if (!ranges::all_of(tile.cells, [&](CellId cell) { return pvs.cluster(cell) != no_id; }) ||
      !is_multiple_of(tile.box, units_per_pitch) || !is_well_formed(tile.columns) || !is_well_formed(tile.cuts))
    return false;
  if (tile.pitch == 0)
    return tile.cells.size() <= 1 && tile.boxes.empty() && tile.splits.size() == 1 &&
           tile.splits[0].axis == KdNode::leaf;
  if (tile.pitch < 0 || units_per_pitch % tile.pitch != 0 || tile.boxes.size() != tile.cells.size() ||
      tile.box.bounds().sizes().max_component() > max_tile_voxels * tile.pitch)
    return false;
  const auto is_of_voxels = [&](const KdNode& /*node*/, const IntBox& box) { return is_multiple_of(box, tile.pitch); };
  return is_kd_tree(tile.splits, tile.box, 1024, is_of_voxels) &&
         std::cmp_equal(tile.cuts.size(), 3 * (tile.box.size(0) / tile.pitch + 1)) &&
         std::cmp_equal(tile.columns.size(), tile.cells.empty() ? 0 : tile.column_count(0) * tile.column_count(1)) &&
         ranges::all_of(tile.columns.values, [&](const PieceSpan& span) { return span.piece < tile.cells.size(); });
}

[[nodiscard]] inline bool are_valid_openings(const LatticeCells& lattice, const PvsData& pvs) {
  const auto is_in_range = [](int place) { return place >= -4 * max_lattice_units && place <= 4 * max_lattice_units; };
  for (CellId cell = 0; cell < lattice.openings.size(); ++cell) {
    CellId least = 0;
    for (const CellOpening& opening : lattice.openings[cell]) {
      if (opening.back != cell || opening.front == cell || opening.front < std::exchange(least, opening.front) ||
          pvs.cluster(cell) == no_id || pvs.cluster(opening.front) == no_id || opening.axis > 2 ||
          !is_in_range(opening.at) || !ranges::all_of(opening.low, is_in_range) ||
          !ranges::all_of(opening.high, is_in_range) || !lattice.box.bounds().contains(opening.limit.bounds()) ||
          opening.limit.bounds().is_empty() || (opening.door.polygon == no_id) != (opening.door.instance == no_id))
        return false;
    }
  }
  return lattice.openings.size() == pvs.cluster_of.size();
}

/// Whether the undecided pairs are symmetric, and in the PVS.
[[nodiscard]] inline bool are_valid_pairs(const PagedBuckets<BitWord>& undecided, const PvsData& pvs) {
  bool are_valid = undecided.size() <= pvs.rows.size();
  for (std::uint32_t cluster = 0; cluster < undecided.size() && are_valid; ++cluster) {
    std::uint32_t least = 0;
    for (const BitWord& word : undecided[cluster])
      are_valid =
          are_valid && word.index >= std::exchange(least, word.index + 1) && word.index < (pvs.rows.size() + 31) / 32;
    for_each_member(undecided[cluster], [&](std::uint32_t other) {
      are_valid = are_valid && contains(pvs.rows[cluster], other) && contains(undecided.find(other), cluster);
    });
  }
  return are_valid;
}

/// What is wrong with a lattice, if anything is that a search or an edit of it relies on.
[[nodiscard]] inline const char* fault_of(const LatticeCells& lattice, const PvsData& pvs) {
  const Matrix square = lattice.frame.axes * lattice.frame.axes.transposed();
  if (!is_within((square.x - along_axis(0)).abs() + (square.y - along_axis(1)).abs() + (square.z - along_axis(2)).abs(),
                 1e-6) ||
      !is_within(lattice.frame.origin, 1e3 * max_coordinate) ||
      !(lattice.frame.unit > 1e-40 && lattice.frame.unit < 1e3 * max_coordinate) ||
      !is_within(lattice.box.bounds().min(), max_lattice_units) ||
      !is_within(lattice.box.bounds().max(), max_lattice_units) ||
      !(lattice.scene.is_empty() || lattice.scene.largest_coordinate() <= max_coordinate)) {
    return "the lattice's frame is out of range";
  }
  const auto is_from_0_to = [](double value, double most) { return value >= 0 && value <= most; };
  const LatticeRules& rules = lattice.rules;
  if (!is_from_0_to(rules.fattening, 14) || !is_from_0_to(rules.vast_size, infinity<double>) ||
      !is_from_0_to(rules.walls_per_triangle, 1e100) || !is_from_0_to(rules.least_priority, 1e100) ||
      !ranges::all_of(lattice.leak, [](const Point& point) { return is_within(point, 1e30); }))
    return "the lattice's rules or its leak are out of range";
  Array<bool> is_used(lattice.tiles.size());
  const auto is_its_tile = [&](const KdNode& node, const IntBox& box) {
    if (node.link >= is_used.size() || std::exchange(is_used[node.link], true)) return false;
    const TileCells& tile = *lattice.tiles[node.link];
    return tile.box.low == box.low && tile.box.high == box.high && is_valid_tile(tile, pvs);
  };
  if (!is_kd_tree(lattice.tile_tree, lattice.box, max_tile_depth, is_its_tile) || ranges::count(is_used, false) != 0)
    return "the lattice's tiles do not fit together";
  if (!are_valid_openings(lattice, pvs) || pvs.rows.size() > pvs.cluster_of.size())
    return "the openings do not fit the cells";
  return are_valid_pairs(lattice.undecided, pvs) ? nullptr : "the undecided pairs do not fit the PVS";
}

template <Scalar S>
void write_lattice(std::vector<std::byte>& file, const LevelData<S>& level) {
  write_section(file, "LATT", sizeof(S), level.lattice, level.thickness, level.gap, level.is_open,
                internals(level.pvs));
}

template <Scalar S>
[[nodiscard]] std::optional<Error> read_lattice(const SavedFile& file, LevelData<S>& level) {
  PvsData pvs;
  if (auto error = read_section(file, "LATT", sizeof(S), level.lattice, level.thickness, level.gap, level.is_open, pvs))
    return error;
  const auto fault = [](const std::string& cause) { return in_section("LATT", {ErrorCode::invalid_file, cause}); };
  level.pvs = Pvs(std::move(pvs));
  if (const std::optional<Error> error = validate(level.pvs)) return fault(error->message);
  if (!(level.thickness >= 0 && level.thickness <= max_coordinate && level.gap >= 0 && level.gap <= 1e17))
    return fault("the thickness or the gap is out of range");
  if (const char* cause = fault_of(level.lattice, internals(level.pvs))) return fault(cause);
  index_openings(level.lattice);
  return std::nullopt;
}

}  // namespace bsp::detail::inline BSP_ISA
