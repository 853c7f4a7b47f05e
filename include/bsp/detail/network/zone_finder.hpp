// Finds the zones that many boxes overlap. Going down the BSP tree costs a mispredicted branch at most nodes; so this
// has a shallow BVH over playable space, and takes the boxes through it together, in passes that hardly branch.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "bsp/detail/bvh/sah_builder.hpp"
#include "bsp/detail/core/append_buffer.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/stamp_set.hpp"
#include "bsp/detail/level/cell_search.hpp"
#include "bsp/detail/network/api.hpp"
#include "bsp/detail/network/zone_visibility.hpp"

namespace bsp::detail::inline BSP_ISA::network {

/// A box to be placed, and whose it is.
template <Scalar S>
struct BoxQuery {
  Aabb<S> box = {};
  std::uint32_t owner = 0;
};

struct ZoneOverlap {
  std::uint32_t owner = 0;
  std::uint32_t zone = 0;
};

/// A box touches a piece of space if it meets the piece's bounds and reaches the inner side of each of its planes.
template <Scalar S>
struct ZoneFinder {
  enum class Granularity {
    cell,  ///< A piece for each cell: the answers of `for_each_cell`.
    zone,  ///< A convex piece around each zone: a few zones more, and much less work for a large box.
  };

  static constexpr std::size_t batch_size = 64;

  /// Eight planes that face inwards. An unused lane is all zeros, which every box passes.
  struct alignas(32) PlaneBlock {
    S normals[3][8] = {};
    S offsets[8] = {};
  };

  /// A piece is a run of tests, and a leaf's number is that of the first.
  struct Test {
    std::uint32_t block;
    std::uint32_t zone;  ///< `no_id` in all but the last.
  };

  /// Pairs of a link and a query's place in its batch.
  struct Visits {
    Array<std::uint32_t> links, queries;
    std::size_t size = 0;

    void make_room(std::size_t more) {
      if (size + more <= links.size()) return;
      links.resize(2 * (size + more));
      queries.resize(links.size());
    }
  };

  Bvh<S> bvh;
  Array<Test> tests;
  Array<PlaneBlock> blocks = Array<PlaneBlock>(1);
  Visits branches, next_branches, leaves;  ///< Scratch for `find_zones`.

  ZoneFinder() = default;
  ZoneFinder(const TreeData<S>& tree, const ZoneVisibility& zones, Granularity granularity) {
    Array<Aabb<S>> bounds(granularity == Granularity::zone ? zones.count() : tree.cell_nodes.size());
    Array<IndexRange> cells(bounds.size());
    for (CellId cell = 0; cell < tree.cell_nodes.size(); ++cell) {
      if (zones.of_cell(cell) == no_id) continue;
      const std::uint32_t piece = granularity == Granularity::zone ? zones.of_cell(cell) : cell;
      bounds[piece].extend(Aabb(tree.node_bounds[tree.cell_nodes[cell]]));
      cells[piece] = {cells[piece].size() == 0 ? cell : cells[piece].begin, cell + 1};
    }
    Array<BvhItem<S>> items;
    for (std::size_t piece = 0; piece < bounds.size(); ++piece) {
      if (cells[piece].size() == 0) continue;
      std::uint32_t node = tree.cell_nodes[cells[piece].begin];
      while (tree.nodes[node].cells.end < cells[piece].end) node = tree.nodes[node].parent;
      const Aabb<S> box = trimmed(tree, node, bounds[piece].intersection(tree.region));
      if (box.is_empty()) continue;
      items.emplace_back(box, size32(tests));
      add_tests(tree, node, box, zones.of_cell(cells[piece].begin));
    }
    bvh = build_bvh(std::move(items));
    // Room for boxes that overlap dozens of pieces each.
    for (Visits* visits : {&branches, &next_branches, &leaves}) visits->make_room(128 * batch_size);
  }

 private:
  template <Callable<const Halfspace&> Fn>
  static void for_each_plane_above(const TreeData<S>& tree, std::uint32_t node, const Fn& fn) {
    for (; node != 0; node = tree.nodes[node].parent) {
      const std::uint32_t parent = tree.nodes[node].parent;
      fn(node == parent + 1 ? tree.nodes[parent].plane() : -tree.nodes[parent].plane());
    }
  }

  /// The box within the planes along the axes, which then need no test of their own.
  static Aabb<S> trimmed(const TreeData<S>& tree, std::uint32_t node, Aabb<S> box) {
    for_each_plane_above(tree, node, [&](const Halfspace& plane) {
      for (int axis = 0; axis < 3; ++axis) {
        const auto offset = static_cast<S>(plane.offset);
        if (plane.normal == along_axis(axis)) box.min()[axis] = std::max(box.min()[axis], -offset);
        if (plane.normal == along_axis(axis, -1)) box.max()[axis] = std::min(box.max()[axis], offset);
      }
    });
    return box;
  }

  /// Keeps the planes that cut the box. All pieces with none share block 0.
  void add_tests(const TreeData<S>& tree, std::uint32_t node, const Aabb<S>& box, std::uint32_t zone) {
    const Point low = to_double(box.min());
    const Point high = to_double(box.max());
    std::size_t count = 0;
    for_each_plane_above(tree, node, [&](const Halfspace& plane) {
      if (plane(by_axis([&](int axis) { return plane.normal[axis] > 0 ? low[axis] : high[axis]; })) >= 0) return;
      if (count % 8 == 0) {
        tests.push_back({size32(blocks), no_id});
        blocks.emplace_back();
      }
      for (int axis = 0; axis < 3; ++axis) blocks.back().normals[axis][count % 8] = static_cast<S>(plane.normal[axis]);
      blocks.back().offsets[count++ % 8] = static_cast<S>(plane.offset);
    });
    if (count == 0) tests.push_back({0, no_id});
    tests.back().zone = zone;
  }
};

#define BSP_KERNELS "bsp/detail/network/find_zones.inl"
#include "bsp/detail/simd/exact_kernels.inl"

/// Gathers boxes, each with a reach, and then finds their zones.
template <Scalar S>
class ZoneLocator {
 public:
  ZoneLocator(const InterestSpace<S>& space, const ZoneVisibility& zones) {
    if (space.tree == nullptr) {
      lattice_level_ = space.level;
      for (CellId cell = 0; cell < space.graph->cell_count(); ++cell) zone_of_.push_back(zones.of_cell(cell));
      return;
    }
    region_ = space.tree->region;
    by_cell_ = {*space.tree, zones, ZoneFinder<S>::Granularity::cell};
    by_zone_ = {*space.tree, zones, ZoneFinder<S>::Granularity::zone};
  }

  void reserve(std::size_t count) {
    for (Array<BoxQuery<S>>& queries : queries_) queries.reserve(count);
  }

  /// A box that is empty or has a NaN touches nothing.
  BSP_INLINE void add(std::uint32_t owner, const Aabb<S>& box, S reach) {
    const S growth = reach >= 0 ? reach : reach < 0 ? 0 : infinity<S>;
    Array<BoxQuery<S>>& queries = queries_[growth > 0 ? 1 : 0];
    BoxQuery<S>& query = queries.emplace_back();
    query.owner = owner;
    bool is_proper = true;
    for (int axis = 0; axis < 3; ++axis) {
      const S low = std::max(region_.min()[axis], box.min()[axis] - growth);
      const S high = std::min(region_.max()[axis], box.max()[axis] + growth);
      is_proper &= box.min()[axis] <= box.max()[axis] && low <= high;
      query.box.min()[axis] = low;
      query.box.max()[axis] = high;
    }
    if (!is_proper) queries.pop_back();
  }

  /// Appends the zone overlaps of the boxes added since the last call. A zone may come more than once for a box.
  /// Returns false if one reaches beyond an open lattice.
  bool place(AppendBuffer<ZoneOverlap>& overlaps) {
    bool is_within = true;
    for (std::size_t i = 0; i < 2 && lattice_level_ != nullptr; ++i) {
      for (const BoxQuery<S>& query : queries_[i]) is_within &= place_in_lattice(query, overlaps);
    }
    BSP_CALL_EXACT_KERNEL(find_zones<S>(by_cell_, queries_[0], overlaps));
    BSP_CALL_EXACT_KERNEL(find_zones<S>(by_zone_, queries_[1], overlaps));
    for (Array<BoxQuery<S>>& queries : queries_) queries.clear();
    return is_within;
  }

 private:
  /// A box that reaches beyond an open lattice gets no zone, so that nothing hides it.
  bool place_in_lattice(const BoxQuery<S>& query, AppendBuffer<ZoneOverlap>& overlaps) {
    if (reaches_open_outside(*lattice_level_, to_double(query.box))) return false;
    found_.reset(zone_of_.size());
    return visit_level_cells(*lattice_level_, to_double(query.box), [&](CellId cell) {
      if (!found_.insert(cell)) return true;
      *overlaps.make_room(1) = {query.owner, zone_of_[cell]};
      ++overlaps.size;
      return true;
    });
  }

  const LevelData<S>* lattice_level_ = nullptr;
  Array<std::uint32_t> zone_of_;  ///< Per cell of that level.
  StampSet found_;
  Aabb<S> region_ = Aabb<S>(Vector3<S>()).grown(S(1e16));
  ZoneFinder<S> by_cell_, by_zone_;
  Array<BoxQuery<S>> queries_[2];  ///< Without a reach, and with one.
};

}  // namespace bsp::detail::inline BSP_ISA::network
