// Puts fragments where the layout policy wants them.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <tuple>
#include <utility>
#include <vector>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/tree/polygon_pusher.hpp"
#include "bsp/detail/tree/set_polygons.hpp"
#include "bsp/detail/tree/soup.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A piece of a part that has yet to be placed.
struct Unplaced {
  Corners corners;
  std::uint32_t part;
  std::uint32_t node;  ///< The node in whose plane it lies; `no_id` for detail that is not ordered.
};

template <Scalar S>
class FragmentPlacer {
 public:
  /// Sets the tree's fragments and its corner storage, and grows its nodes' boxes. Unfinished if `pool` is cancelled.
  static void place(TreeData<S>& data, const Soup& soup, Slice<const Unplaced> pieces, const TreeFormat<S>& format,
                    ThreadPool& pool) {
    FragmentPlacer placer(data, soup, format, pool);
    placer.batches_.resize((pieces.size() + batch_size - 1) / batch_size);
    pool.for_each_batch(pieces.size(), batch_size, [&](IndexRange range, unsigned /*worker*/) {
      placer.batches_[range.begin / batch_size] = placer.push_down(pieces.subspan(range.begin, range.size()));
    });
    if (!pool.poll() || !placer.sort_by_node()) return;
    locate_part_corners(data, soup.corners, placer.corners_);
    placer.grow_boxes();
    data.corners = format.make_storage(std::move(placer.corners_));
  }

 private:
  static constexpr std::size_t batch_size = 1024;

  struct Placed {
    std::uint32_t node, part;
    IndexRange corners;
  };

  struct Batch {
    Array<Placed> fragments;
    Array<Vector3<S>> corners;
  };

  FragmentPlacer(TreeData<S>& data, const Soup& soup, const TreeFormat<S>& format, ThreadPool& pool)
      : data_(data), soup_(soup), format_(format), pool_(pool) {}

  [[nodiscard]] Batch push_down(Slice<const Unplaced> pieces) const {
    Batch batch;
    batch.fragments.reserve(pieces.size() + pieces.size() / 4);
    batch.corners.reserve(6 * pieces.size());
    PolygonPusher pusher;
    const auto is_leaf = [&](std::uint32_t node) { return data_.nodes[node].is_leaf(); };
    for (const Unplaced& piece : pieces) {
      const auto add = [&](std::uint32_t node, Corners corners) {
        const std::uint32_t first = size32(batch.corners);
        for (const Point& corner : corners) batch.corners.push_back(corner.cast<S>());
        batch.fragments.push_back({node, piece.part, {first, size32(batch.corners)}});
      };
      const Point& normal = soup_.parts[piece.part].plane.normal;
      std::uint32_t start = 0;
      if (piece.node != no_id) {
        if (is_leaf(piece.node) || format_.keeps_in_node(data_.surface_of_part(piece.part))) {
          add(piece.node, piece.corners);
          continue;
        }
        const TreeNode<S>& node = data_.nodes[piece.node];
        start = node.plane().normal.dot(normal) >= 0 ? piece.node + 1 : node.back;
      }
      pusher.push(data_, start, piece.corners, RouteBySide{data_.tolerances.thickness, normal}, is_leaf, add);
    }
    return batch;
  }

  bool sort_by_node() {
    struct Entry {
      std::uint32_t rank;  ///< The part, with unordered detail last.
      std::uint32_t serial;
      Slice<const Vector3<S>> corners;
    };
    constexpr std::uint32_t unordered_bit = 1U << 31;
    Buckets<Entry> by_node = Buckets<Entry>::collect(data_.nodes.size(), [&](const auto& emit) {
      std::uint32_t serial = 0;
      for (const Batch& batch : batches_) {
        pool_.poll();
        for (const Placed& placed : batch.fragments) {
          const std::uint32_t rank =
              placed.part | (is_unordered(data_.surface_of_part(placed.part)) ? unordered_bit : 0);
          emit(placed.node, Entry{rank, serial++, {&batch.corners[placed.corners.begin], placed.corners.size()}});
        }
      }
    });

    // With room for the parts that were cut.
    Array<std::uint32_t> pieces_of(soup_.parts.size());
    std::size_t corner_count = 0;
    for (const Entry& entry : by_node.values) {
      const std::uint32_t part = entry.rank & ~unordered_bit;
      corner_count += entry.corners.size() + (++pieces_of[part] == 2 ? soup_.corners[part].size() : 0);
    }
    corners_.reserve(corner_count);
    data_.fragment_parts.resize(by_node.values.size());
    data_.first_corners.assign(by_node.values.size() + 1, 0);
    for (std::size_t index = 0; index < data_.nodes.size(); ++index) {
      if (!pool_.poll_at(index)) return false;
      const IndexRange own = {by_node.starts[index], by_node.starts[index + 1]};
      std::sort(by_node.values.begin() + own.begin, by_node.values.begin() + own.end,
                [](const Entry& a, const Entry& b) { return std::tie(a.rank, a.serial) < std::tie(b.rank, b.serial); });
      std::uint32_t first_unordered = own.begin;
      for (std::uint32_t id = own.begin; id < own.end; ++id) {
        const Entry& entry = by_node.values[id];
        if (entry.rank < unordered_bit) ++first_unordered;
        data_.fragment_parts[id] = entry.rank & ~unordered_bit;
        for (const Vector3<S>& corner : entry.corners) corners_.push_back(corner.template as<S>());
        data_.first_corners[id + 1] = size32(corners_);
      }
      if (data_.nodes[index].is_leaf()) data_.nodes[index].back = leaf_bit | first_unordered;
    }
    data_.first_fragments = std::move(by_node.starts);
    batches_ = {};
    return true;
  }

  void grow_boxes() {
    for (std::size_t index = data_.nodes.size(); index-- > 0;) {
      pool_.poll_at(index);
      const IndexRange own = data_.fragments_of(index);
      Aabb<S> box = data_.node_bounds[index];
      for (std::uint32_t i = data_.first_corners[own.begin]; i < data_.first_corners[own.end]; ++i)
        box.extend(Vector3(corners_[i]));
      if (!data_.nodes[index].is_leaf()) {
        box.extend(Aabb(data_.node_bounds[index + 1]));
        box.extend(Aabb(data_.node_bounds[data_.nodes[index].back]));
      }
      data_.node_bounds[index] = box.template as<S>();
    }
  }

  TreeData<S>& data_;
  const Soup& soup_;
  const TreeFormat<S>& format_;
  ThreadPool& pool_;
  Array<Batch> batches_;
  std::vector<Vec3<S>> corners_;
};
}  // namespace bsp::detail::inline BSP_ISA
