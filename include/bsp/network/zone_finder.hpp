// Finds the zones that many boxes touch. Going down the BSP tree costs a mispredicted branch at most nodes; so this has
// a shallow box tree over playable space, and takes the boxes through it together, in passes that hardly branch.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "bsp/network/zones.hpp"
#include "bsp/tree/tree_data.hpp"

namespace bsp::detail::network {

/// A box to be placed, and whose it is.
template <Scalar S>
struct Probe {
  Box<S> box = {};
  std::uint32_t owner = 0;
};

struct Touch {
  std::uint32_t owner = 0;
  std::uint32_t zone = 0;
};

/// A list that is filled with no test for room, once `make_room` has been called.
template <class T>
struct Tray {
  std::vector<T> room = {};
  std::size_t size = 0;

  /// Returns the end of the list.
  T* make_room(std::size_t more) {
    if (size + more >= room.size()) room.resize(2 * (size + more) + 1);
    return room.data() + size;
  }
  void end_at(const T* end) noexcept { size = static_cast<std::size_t>(end - room.data()); }
  [[nodiscard]] std::span<const T> items() const noexcept { return {room.data(), size}; }
};

/// A box touches a piece of space if it meets the piece's bounds and reaches the inner side of each of its planes.
template <Scalar S>
class ZoneFinder {
 public:
  enum class Grain {
    cell,  ///< A piece for each cell: the answers of `for_each_cell`.
    zone,  ///< A convex piece around each zone: a few zones more, and much less work for a large box.
  };

  ZoneFinder(const TreeData<S>& tree, const Zones& zones, Grain grain) {
    std::vector<Box<S>> bounds(grain == Grain::zone ? zones.count() : tree.cell_nodes.size());
    std::vector<IndexRange> cells(bounds.size());
    for (CellId cell = 0; cell < tree.cell_nodes.size(); ++cell) {
      if (zones.of_cell(cell) == no_id) continue;
      const std::uint32_t piece = grain == Grain::zone ? zones.of_cell(cell) : cell;
      bounds[piece].extend(tree.node_bounds[tree.cell_nodes[cell]]);
      cells[piece] = {cells[piece].size() == 0 ? cell : cells[piece].begin, cell + 1};
    }
    std::vector<BoxItem<S>> items;
    for (std::size_t piece = 0; piece < bounds.size(); ++piece) {
      if (cells[piece].size() == 0) continue;
      std::uint32_t node = tree.cell_nodes[cells[piece].begin];
      while (tree.nodes[node].cells.end < cells[piece].end) node = tree.nodes[node].parent;
      const Box<S> box = trimmed(tree, node, bounds[piece].intersection(tree.region));
      if (box.isEmpty()) continue;
      items.emplace_back(box, size32(pieces_));
      pieces_.push_back({add_planes(tree, node, box), zones.of_cell(cells[piece].begin)});
    }
    BoxTreeBuilder<S>::build(items, 1, nodes_, [](std::span<BoxItem<S>> leaf) { return leaf[0].id; });
    // Room for boxes that touch dozens of pieces each.
    for (Tray<Visit>* tray : {&branches_, &forks_, &leaves_}) tray->make_room(128 * batch_size);
  }

  /// Appends a touch for each piece that each box touches.
  /// @pre The boxes are finite and not empty.
  void find(std::span<const Probe<S>> probes, Tray<Touch>& touches) {
    for (std::size_t first = 0; first < probes.size() && !nodes_.empty(); first += batch_size) {
      const std::span<const Probe<S>> batch = probes.subspan(first, (std::min)(batch_size, probes.size() - first));
      for (std::size_t i = 0; i < batch.size(); ++i) branches_.room[i] = {0, static_cast<std::uint16_t>(i), 0};
      leaves_.size = 0;
      for (branches_.size = batch.size(); branches_.size != 0;) follow_lanes(test_nodes(batch.data()));
      test_pieces(batch.data(), touches);
    }
  }

 private:
  static constexpr std::size_t batch_size = 64;

  /// Eight planes that face inwards. A spare lane is all zeros, which every box passes.
  struct alignas(32) PlaneBlock {
    S normals[3][8] = {};
    S offsets[8] = {};
  };

  struct Piece {
    IndexRange blocks;  ///< Never empty.
    std::uint32_t zone;
  };

  struct Visit {
    std::uint32_t link;
    std::uint16_t probe;
    std::uint16_t lanes;  ///< Those of the node that are still to be followed.
  };

  template <std::invocable<const Halfspace&> Fn>
  static void for_each_plane_above(const TreeData<S>& tree, std::uint32_t node, const Fn& fn) {
    for (; node != 0; node = tree.nodes[node].parent) {
      const std::uint32_t parent = tree.nodes[node].parent;
      fn(node == parent + 1 ? tree.nodes[parent].plane() : -tree.nodes[parent].plane());
    }
  }

  /// The box within the planes along the axes, which then need no test of their own.
  static Box<S> trimmed(const TreeData<S>& tree, std::uint32_t node, Box<S> box) {
    for_each_plane_above(tree, node, [&](const Halfspace& plane) {
      for (int axis = 0; axis < 3; ++axis) {
        const auto offset = static_cast<S>(plane.offset);
        if (plane.normal == Point::Unit(axis)) (box.min)()[axis] = (std::max)((box.min)()[axis], -offset);
        if (plane.normal == -Point::Unit(axis)) (box.max)()[axis] = (std::min)((box.max)()[axis], offset);
      }
    });
    return box;
  }

  /// Keeps the planes that cut the box. All pieces with none share block 0.
  IndexRange add_planes(const TreeData<S>& tree, std::uint32_t node, const Box<S>& box) {
    const std::uint32_t first = size32(blocks_);
    const Point low = (box.min)().template cast<double>();
    const Point high = (box.max)().template cast<double>();
    std::size_t count = 0;
    for_each_plane_above(tree, node, [&](const Halfspace& plane) {
      if (plane((plane.normal.array() > 0).select(low, high)) >= 0) return;
      if (count % 8 == 0) blocks_.emplace_back();
      for (int axis = 0; axis < 3; ++axis) blocks_.back().normals[axis][count % 8] = static_cast<S>(plane.normal[axis]);
      blocks_.back().offsets[count++ % 8] = static_cast<S>(plane.offset);
    });
    return count == 0 ? IndexRange{0, 1} : IndexRange{first, size32(blocks_)};
  }

  /// Turns `branches_` into `forks_`, and returns how many lanes those have at most.
  std::size_t test_nodes(const Probe<S>* probes) {
    forks_.size = 0;
    const std::size_t most = 8 * branches_.size;
    Visit* fork = forks_.make_room(most);
    const BoxNode<S>* nodes = nodes_.data();
    for (const Visit visit : branches_.items()) {
      const unsigned lanes = TouchesBox<S>(probes[visit.probe].box)(nodes[visit.link]);
      *fork = {visit.link, visit.probe, static_cast<std::uint16_t>(lanes)};
      fork += lanes != 0 ? 1 : 0;
    }
    forks_.end_at(fork);
    return most;
  }

  /// Takes one lane of each fork at a time. A fork that has more joins the end of the queue.
  void follow_lanes(std::size_t most) {
    branches_.size = 0;
    Visit* branch = branches_.make_room(most);
    Visit* leaf = leaves_.make_room(most);
    const BoxNode<S>* nodes = nodes_.data();
    for (Visit *next = forks_.room.data(), *end = next + forks_.size; next != end;) {
      Visit* const stop = end;
      for (; next != stop; ++next) {
        const Visit fork = *next;
        const std::uint32_t link = nodes[fork.link].links[std::countr_zero(unsigned{fork.lanes})];
        *branch = *leaf = {link & ~leaf_bit, fork.probe, 0};
        leaf += link / leaf_bit;
        branch += ~link / leaf_bit;
        const auto rest = static_cast<std::uint16_t>(fork.lanes & (fork.lanes - 1));
        *end = {fork.link, fork.probe, rest};
        end += rest != 0 ? 1 : 0;
      }
    }
    branches_.end_at(branch);
    leaves_.end_at(leaf);
  }

  void test_pieces(const Probe<S>* probes, Tray<Touch>& touches) const {
    Touch* touch = touches.make_room(leaves_.size);
    for (const Visit visit : leaves_.items()) {
      const Probe<S>& probe = probes[visit.probe];
      const Piece& piece = pieces_[visit.link];
      const Pack3<S> low = Pack3<S>::all((probe.box.min)());
      const Pack3<S> high = Pack3<S>::all((probe.box.max)());
      unsigned behind = 0;
      std::uint32_t block = piece.blocks.begin;
      do {
        const Pack3<S> normal = Pack3<S>::load(blocks_[block].normals);
        const Pack<S> height = greater(normal.x * low.x, normal.x * high.x) +
                               greater(normal.y * low.y, normal.y * high.y) +
                               greater(normal.z * low.z, normal.z * high.z);
        behind |= bits(height + Pack<S>::load(blocks_[block].offsets) < S(0));
      } while (++block != piece.blocks.end);
      *touch = {probe.owner, piece.zone};
      touch += behind == 0 ? 1 : 0;
    }
    touches.end_at(touch);
  }

  std::vector<BoxNode<S>> nodes_;
  std::vector<Piece> pieces_;
  std::vector<PlaneBlock> blocks_ = std::vector<PlaneBlock>(1);
  Tray<Visit> branches_, forks_, leaves_;
};

/// Gathers boxes, each with a reach, and then finds their zones.
template <Scalar S>
class Placer {
 public:
  Placer(const TreeData<S>& tree, const Zones& zones)
      : region_(tree.region),
        by_cell_(tree, zones, ZoneFinder<S>::Grain::cell),
        by_zone_(tree, zones, ZoneFinder<S>::Grain::zone) {}

  void reserve(std::size_t count) {
    for (std::vector<Probe<S>>& probes : probes_) probes.reserve(count);
  }

  /// A box that is empty or has a NaN touches nothing.
  BSP_INLINE void add(std::uint32_t owner, const Box<S>& box, S reach) {
    if (!((box.min)().array() <= (box.max)().array()).all()) return;
    const S growth = reach >= 0 ? reach : reach < 0 ? 0 : infinity<S>;
    Probe<S> probe = {region_, owner};
    for (int axis = 0; axis < 3; ++axis) {
      (probe.box.min)()[axis] = (std::max)((region_.min)()[axis], (box.min)()[axis] - growth);
      (probe.box.max)()[axis] = (std::min)((region_.max)()[axis], (box.max)()[axis] + growth);
    }
    if (!probe.box.isEmpty()) probes_[growth > 0 ? 1 : 0].push_back(probe);
  }

  /// Appends the touches of the boxes added since the last call. A zone may come more than once for a box.
  void place(Tray<Touch>& touches) {
    by_cell_.find(probes_[0], touches);
    by_zone_.find(probes_[1], touches);
    for (std::vector<Probe<S>>& probes : probes_) probes.clear();
  }

 private:
  Box<S> region_;
  ZoneFinder<S> by_cell_, by_zone_;
  std::vector<Probe<S>> probes_[2];  ///< Without a reach, and with one.
};

}  // namespace bsp::detail::network
