// Finds the zones that many boxes touch. Going down the BSP tree costs a mispredicted branch at most nodes; so this has
// a shallow box tree over playable space, and takes the boxes through it together, in passes that hardly branch.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "bsp/collision/sort_links.hpp"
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

  ZoneFinder(const TreeData<S>& tree, const Zones<>& zones, Grain grain) {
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
      items.emplace_back(box, size32(tests_));
      add_tests(tree, node, box, zones.of_cell(cells[piece].begin));
    }
    BoxTreeBuilder<S>::build(items, 1, nodes_, [](std::span<BoxItem<S>> leaf) { return leaf[0].id; });
    // Room for boxes that touch dozens of pieces each.
    for (Visits* visits : {&branches_, &next_branches_, &leaves_}) visits->make_room(128 * batch_size);
  }

  /// Appends a touch for each piece that each box touches.
  /// @pre The boxes are finite and not empty.
  void find(std::span<const Probe<S>> probes, Tray<Touch>& touches) {
    for (std::size_t first = 0; first < probes.size() && !nodes_.empty(); first += batch_size) {
      const std::span<const Probe<S>> batch = probes.subspan(first, (std::min)(batch_size, probes.size() - first));
      for (std::uint32_t i = 0; i < batch.size(); ++i) {
        branches_.links[i] = 0;
        branches_.probes[i] = i;
      }
      leaves_.size = 0;
      for (branches_.size = batch.size(); branches_.size != 0;) go_down_a_level(batch.data());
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

  /// A piece is a run of tests, and a leaf's number is that of the first.
  struct Test {
    std::uint32_t block;
    std::uint32_t zone;  ///< `no_id` in all but the last.
  };

  /// Pairs of a link and a probe's place in its batch.
  struct Visits {
    std::vector<std::uint32_t> links, probes;
    std::size_t size = 0;

    void make_room(std::size_t more) {
      if (size + more <= links.size()) return;
      links.resize(2 * (size + more));
      probes.resize(links.size());
    }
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
        if (plane.normal == along_axis(axis)) (box.min)()[axis] = (std::max)((box.min)()[axis], -offset);
        if (plane.normal == along_axis(axis, -1)) (box.max)()[axis] = (std::min)((box.max)()[axis], offset);
      }
    });
    return box;
  }

  /// Keeps the planes that cut the box. All pieces with none share block 0.
  void add_tests(const TreeData<S>& tree, std::uint32_t node, const Box<S>& box, std::uint32_t zone) {
    const Point low = (box.min)().template cast<double>();
    const Point high = (box.max)().template cast<double>();
    std::size_t count = 0;
    for_each_plane_above(tree, node, [&](const Halfspace& plane) {
      if (plane(by_axis([&](int axis) { return plane.normal[axis] > 0 ? low[axis] : high[axis]; })) >= 0) return;
      if (count % 8 == 0) {
        tests_.push_back({size32(blocks_), no_id});
        blocks_.emplace_back();
      }
      for (int axis = 0; axis < 3; ++axis) blocks_.back().normals[axis][count % 8] = static_cast<S>(plane.normal[axis]);
      blocks_.back().offsets[count++ % 8] = static_cast<S>(plane.offset);
    });
    if (count == 0) tests_.push_back({0, no_id});
    tests_.back().zone = zone;
  }

  void go_down_a_level(const Probe<S>* probes) {
    next_branches_.size = 0;
    next_branches_.make_room(8 * branches_.size);
    leaves_.make_room(8 * branches_.size);
    // Locals, since a vector store could change any member for all that the compiler knows.
    const BoxNode<S>* const nodes = nodes_.data();
    const std::uint32_t *const links = branches_.links.data(), *const owners = branches_.probes.data();
    std::uint32_t *const branch_links = next_branches_.links.data(), *const branch_probes =
                                                                         next_branches_.probes.data();
    std::uint32_t *const leaf_links = leaves_.links.data(), *const leaf_probes = leaves_.probes.data();
    std::uint32_t *branch = branch_links, *leaf = leaf_links + leaves_.size;
    for (std::size_t i = 0, count = branches_.size; i < count; ++i) {
      const std::uint32_t probe = owners[i];
      const BoxNode<S>& node = nodes[links[i]];
      const unsigned lanes = TouchesBox<S>(probes[probe].box)(node);
      std::fill_n(branch_probes + (branch - branch_links), 8, probe);
      std::fill_n(leaf_probes + (leaf - leaf_links), 8, probe);
      sort_links(node.links, lanes, branch, leaf);
    }
    next_branches_.size = static_cast<std::size_t>(branch - branch_links);
    leaves_.size = static_cast<std::size_t>(leaf - leaf_links);
    std::swap(branches_, next_branches_);
  }

  /// Each pass takes one test of every piece, and keeps those that have more to pass.
  void test_pieces(const Probe<S>* probes, Tray<Touch>& touches) {
    Touch* touch = touches.make_room(leaves_.size);
    std::uint32_t *const links = leaves_.links.data(), *const owners = leaves_.probes.data();
    for (std::size_t count = leaves_.size, kept = 0; count != 0; count = std::exchange(kept, 0)) {
      for (std::size_t i = 0; i < count; ++i) {
        const std::uint32_t link = links[i], owner = owners[i];
        const Probe<S>& probe = probes[owner];
        const Test test = tests_[link ^ leaf_bit];
        const Pack3<S> low = Pack3<S>::all((probe.box.min)());
        const Pack3<S> high = Pack3<S>::all((probe.box.max)());
        const Pack3<S> normal = Pack3<S>::load(blocks_[test.block].normals);
        const Pack<S> height = greater(normal.x * low.x, normal.x * high.x) +
                               greater(normal.y * low.y, normal.y * high.y) +
                               greater(normal.z * low.z, normal.z * high.z);
        const unsigned passes = bits(height + Pack<S>::load(blocks_[test.block].offsets) < S(0)) == 0 ? 1 : 0;
        const unsigned is_last = test.zone != no_id ? 1 : 0;
        *touch = {probe.owner, test.zone};
        touch += passes & is_last;
        links[kept] = link + 1;
        owners[kept] = owner;
        kept += passes & ~is_last;
      }
    }
    touches.end_at(touch);
  }

  std::vector<BoxNode<S>> nodes_;
  std::vector<Test> tests_;
  std::vector<PlaneBlock> blocks_ = std::vector<PlaneBlock>(1);
  Visits branches_, next_branches_, leaves_;
};

/// Gathers boxes, each with a reach, and then finds their zones.
template <Scalar S>
class Placer {
 public:
  Placer(const TreeData<S>& tree, const Zones<>& zones)
      : region_(tree.region),
        by_cell_(tree, zones, ZoneFinder<S>::Grain::cell),
        by_zone_(tree, zones, ZoneFinder<S>::Grain::zone) {}

  void reserve(std::size_t count) {
    for (std::vector<Probe<S>>& probes : probes_) probes.reserve(count);
  }

  /// A box that is empty or has a NaN touches nothing.
  BSP_INLINE void add(std::uint32_t owner, const Box<S>& box, S reach) {
    const S growth = reach >= 0 ? reach : reach < 0 ? 0 : infinity<S>;
    std::vector<Probe<S>>& probes = probes_[growth > 0 ? 1 : 0];
    Probe<S>& probe = probes.emplace_back();
    probe.owner = owner;
    bool is_proper = true;
    for (int axis = 0; axis < 3; ++axis) {
      const S low = (std::max)((region_.min)()[axis], (box.min)()[axis] - growth);
      const S high = (std::min)((region_.max)()[axis], (box.max)()[axis] + growth);
      is_proper &= (box.min)()[axis] <= (box.max)()[axis] && low <= high;
      (probe.box.min)()[axis] = low;
      (probe.box.max)()[axis] = high;
    }
    if (!is_proper) probes.pop_back();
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
