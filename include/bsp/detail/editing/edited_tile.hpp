// A tile while an edit works on it.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "bsp/detail/editing/nearby_blocks.hpp"
#include "bsp/detail/lattice/packed_cuts.hpp"

namespace bsp::detail::inline BSP_ISA::editing {

using lattice::EdgeBits;
using lattice::VoxelGrid;
using lattice::Word;

/// 64 bits of a column of `count` words, from a height that may be beyond either end.
[[nodiscard]] inline Word bits_from(const Word* column, int count, int height) noexcept {
  const int word = height >> 6, shift = height & 63;
  const auto at = [&](int index) { return index >= 0 && index < count ? column[index] : 0; };
  return shift == 0 ? at(word) : at(word) >> shift | at(word + 1) << (64 - shift);
}

class EditedTile {
 public:
  /// A tile that is new has no cuts yet.
  EditedTile(std::shared_ptr<const TileCells> tile, const LatticeFrame& frame)
      : before(std::move(tile)),
        is_stale(before->splits.size()),
        subtile_at(before->splits.size(), no_id),
        grid_({before->box, before->pitch != 0 ? before->pitch : units_per_pitch}, frame),
        rows_(before->pitch != 0 ? 3 * static_cast<std::size_t>(grid_.size[0] + 1) : 0) {}

  /// The part of the tile that holds a box in units.
  [[nodiscard]] TileSpec part(IntBox box) const noexcept {
    const IntBox& whole = before->box;
    const int pitch = before->pitch;
    if (pitch == 0) return {whole};
    TileSpec spec = {box = box.intersection(whole), pitch};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      spec.offset[axis] = (box.low[axis] - whole.low[axis]) / pitch;
      spec.box.low[axis] = whole.low[axis] + spec.offset[axis] * pitch;
      spec.box.high[axis] += (whole.high[axis] - box.high[axis]) % pitch;
    }
    spec.is_covered = spec.box.high[2] < whole.high[2];
    return spec;
  }

  /// Marks the leaves that overlap a box in units.
  void mark_stale(const IntBox& box) {
    for_each_kd_node(before->splits, before->box, box, [&](std::uint32_t node, const IntBox& /*own*/) {
      if (before->splits[node].axis == KdNode::leaf) is_stale[node] = true;
      return true;
    });
  }

  /// The words of the edges that end in one column.
  [[nodiscard]] const Word* column(std::size_t axis, int x, int y) {
    return row(axis, x).words.data() + y * grid_.words;
  }

  void get_cuts(const TileSpec& part, const VoxelGrid& own, EdgeBits& out) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      out[axis].assign(own.word_count(), 0);
      const Int3 end = lattice::moved(own.size, axis, 1);
      for (int x = 0; x < end[0]; ++x) {
        const Word* from = column(axis, part.offset[0] + x, part.offset[1]);
        for (int y = 0; y < end[1]; ++y, from += grid_.words) {
          for (int word = 0; word < own.words; ++word) {
            out[axis][own.index(x, y, word)] =
                bits_from(from, grid_.words, part.offset[2] + 64 * word) & lattice::heights_in(word, 0, end[2]);
          }
        }
      }
    }
  }

  /// Takes the edges within a part, and those that leave the tile from it. The leaves at those that differ get stale.
  void set_cuts(const TileSpec& part, const VoxelGrid& own, const EdgeBits& cuts) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      IntBox edges = {part.offset, part.offset};
      for (std::size_t i = 0; i < 3; ++i) edges.high[i] += own.size[i];
      if (edges.low[axis] != 0) ++edges.low[axis];
      if (edges.high[axis] == grid_.size[axis]) ++edges.high[axis];
      for (int x = edges.low[0]; x < edges.high[0]; ++x) {
        Row& target = row(axis, x);
        for (int word = edges.low[2] / 64; 64 * word < edges.high[2]; ++word) {
          const Word heights = lattice::heights_in(word, edges.low[2], edges.high[2]);
          Word last = 0;
          for (int y = edges.low[1], first = y; y <= edges.high[1]; ++y) {
            Word change = 0;
            if (y < edges.high[1]) {
              const Word* from = &cuts[axis][own.index(x - part.offset[0], y - part.offset[1], 0)];
              Word& old = target.words[grid_.index(0, y, word)];
              old ^= change = (old ^ bits_from(from, own.words, 64 * word - part.offset[2])) & heights;
            }
            if (change == last) continue;
            if (last != 0) {
              target.is_changed = true;
              mark_edges(axis, {{x, first, 64 * word + std::countr_zero(last)},
                                {x + 1, y, 64 * word + 64 - std::countl_zero(last)}});
            }
            last = change;
            first = y;
          }
        }
      }
    }
  }

  [[nodiscard]] Buckets<std::uint8_t> packed_cuts() const {
    Buckets<std::uint8_t> packed;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (rows_[i].is_changed) {
        pack_row(grid_, rows_[i].words.data(), packed.values);
      } else if (i < before->cuts.size()) {
        append_to(packed.values, before->cuts[i]);
      }
      packed.close_bucket();
    }
    packed.values.shrink_to_fit();
    return packed;
  }

  std::shared_ptr<const TileCells> before;
  Array<bool> is_stale;             ///< Per node of its kd-tree, as is the next.
  Array<std::uint32_t> subtile_at;  ///< The one that takes the node's place, or `no_id`.

 private:
  struct Row {
    Array<Word> words = {};  ///< Empty until it is needed.
    bool is_changed = false;
  };

  Row& row(std::size_t axis, int x) {
    const std::size_t index = 3 * static_cast<std::size_t>(x) + axis;
    Row& row = rows_[index];
    if (!row.words.empty()) return row;
    row.words.resize(grid_.strides[0]);
    if (index < before->cuts.size()) unpack_row(grid_, before->cuts[index], row.words.data());
    return row;
  }

  void mark_edges(std::size_t axis, IntBox ends) {
    --ends.low[axis];
    for (std::size_t i = 0; i < 3; ++i) {
      for (int* place : {&ends.low[i], &ends.high[i]}) *place = grid_.box.low[i] + *place * grid_.pitch;
    }
    mark_stale(ends);
  }

  VoxelGrid grid_;
  Array<Row> rows_;
};

/// Those of a lattice's tiles that an edit has touched.
class EditedTiles {
 public:
  explicit EditedTiles(const LatticeCells& lattice) : lattice_(lattice), tiles_(lattice.tiles.size()) {}

  EditedTile& operator[](std::uint32_t index) {
    if (!tiles_[index]) tiles_[index] = std::make_unique<EditedTile>(lattice_.tiles[index], lattice_.frame);
    return *tiles_[index];
  }

  void for_each(FunctionRef<void(std::uint32_t, EditedTile&)> fn) const {
    for (std::uint32_t index = 0; index < tiles_.size(); ++index) {
      if (tiles_[index]) fn(index, *tiles_[index]);
    }
  }

  /// For the tiles that overlap a box in units.
  void for_each_in(const IntBox& box, FunctionRef<void(std::uint32_t, EditedTile&)> fn) {
    for_each_kd_node(lattice_.tile_tree, lattice_.box, box, [&](std::uint32_t index, const IntBox& /*own*/) {
      const KdNode& node = lattice_.tile_tree[index];
      if (node.axis == KdNode::leaf) fn(node.link, (*this)[node.link]);
      return true;
    });
  }

 private:
  const LatticeCells& lattice_;
  Array<std::unique_ptr<EditedTile>> tiles_;
};

}  // namespace bsp::detail::inline BSP_ISA::editing
