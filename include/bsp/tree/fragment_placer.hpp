// Puts fragments where the layout policy wants them.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <tuple>
#include <vector>

#include "bsp/core/team.hpp"
#include "bsp/tree/descender.hpp"

namespace bsp::detail {

/// A piece of a part that has yet to be placed.
struct Unplaced {
  Corners corners;
  std::uint32_t part;
  std::uint32_t node;  ///< The node in whose plane it lies; `no_id` for detail that is not ordered.
};

[[nodiscard]] constexpr bool is_loose(const Surface& surface) noexcept {
  return surface.role == Role::detail && !surface.ordered;
}

using KeepsInNode = bool (*)(const Surface&);

template <Scalar S>
class FragmentPlacer {
 public:
  /// Sets the tree's fragments and their boxes, and returns their corners.
  [[nodiscard]] static std::vector<Vec3<S>> place(TreeData<S>& data, std::span<const Unplaced> pieces,
                                                  KeepsInNode keeps_in_node, Team& team) {
    constexpr std::size_t batch_size = 2048;
    std::vector<Batch> batches((pieces.size() + batch_size - 1) / batch_size);
    team.for_each(batches.size(), [&](std::size_t index, unsigned /*worker*/) {
      const std::span<const Unplaced> rest = pieces.subspan(index * batch_size);
      batches[index] = sink(data, rest.first((std::min)(batch_size, rest.size())), keeps_in_node);
      team.poll();
    });
    std::vector<Vec3<S>> corners = gather(data, batches);
    fit_boxes(data, corners);
    return corners;
  }

 private:
  struct Placed {
    std::uint32_t node, part;
    IndexRange corners;
  };

  struct Batch {
    std::vector<Placed> fragments;
    std::vector<Vec3<S>> corners;
  };

  static Batch sink(const TreeData<S>& data, std::span<const Unplaced> pieces, KeepsInNode keeps_in_node) {
    Batch batch;
    Descender<S> descender(data.nodes, data.tolerances.thickness);
    const auto is_leaf = [&](std::uint32_t node) { return data.nodes[node].is_leaf(); };
    for (const Unplaced& piece : pieces) {
      const auto add = [&](std::uint32_t node, Corners corners) {
        const std::uint32_t first = size32(batch.corners);
        for (const Point& corner : corners) batch.corners.push_back(corner.cast<S>());
        batch.fragments.push_back({node, piece.part, {first, size32(batch.corners)}});
      };
      const Point& normal = data.parts[piece.part].plane.normal;
      if (piece.node == no_id) {
        descender.push(0, piece.corners, normal, is_leaf, add);
      } else if (is_leaf(piece.node) || keeps_in_node(data.surface_of_part(piece.part))) {
        add(piece.node, piece.corners);
      } else {
        const TreeNode<S>& node = data.nodes[piece.node];
        const std::uint32_t faced = node.plane().normal.dot(normal) >= 0 ? piece.node + 1 : node.back;
        descender.push(faced, piece.corners, normal, is_leaf, add);
      }
    }
    return batch;
  }

  static std::vector<Vec3<S>> gather(TreeData<S>& data, const std::vector<Batch>& batches) {
    struct Entry {
      std::uint32_t rank;  ///< The part, with loose detail last.
      std::uint32_t serial;
      std::uint32_t count;
      const Vec3<S>* first;
    };
    constexpr std::uint32_t loose_bit = 1U << 31;
    Buckets<Entry> by_node = Buckets<Entry>::collect(data.nodes.size(), [&](const auto& emit) {
      std::uint32_t serial = 0;
      for (const Batch& batch : batches) {
        for (const Placed& placed : batch.fragments) {
          emit(placed.node, Entry{placed.part | (is_loose(data.surface_of_part(placed.part)) ? loose_bit : 0), serial++,
                                  placed.corners.size(), &batch.corners[placed.corners.begin]});
        }
      }
    });
    std::size_t corner_count = 0;
    for (const Batch& batch : batches) corner_count += batch.corners.size();
    std::vector<Vec3<S>> corners;
    corners.reserve(corner_count);
    data.fragments.clear();
    data.fragments.reserve(by_node.values.size());
    for (std::size_t index = 0; index < data.nodes.size(); ++index) {
      TreeNode<S>& node = data.nodes[index];
      node.fragments = {by_node.starts[index], by_node.starts[index + 1]};
      node.first_loose = node.fragments.begin;
      const std::span<Entry> entries = std::span(by_node.values).subspan(node.fragments.begin, node.fragments.size());
      std::sort(entries.begin(), entries.end(),
                [](const Entry& a, const Entry& b) { return std::tie(a.rank, a.serial) < std::tie(b.rank, b.serial); });
      for (const Entry& entry : entries) {
        if (entry.rank < loose_bit) ++node.first_loose;
        data.fragments.push_back({{size32(corners), size32(corners) + entry.count}, entry.rank & ~loose_bit});
        corners.insert(corners.end(), entry.first, entry.first + entry.count);
      }
    }
    return corners;
  }

  static void fit_boxes(TreeData<S>& data, std::span<const Vec3<S>> corners) {
    data.node_contents.assign(data.nodes.size(), Box<S>());
    for (std::size_t index = data.nodes.size(); index-- > 0;) {
      const TreeNode<S>& node = data.nodes[index];
      Box<S>& box = data.node_contents[index];
      if (node.fragments.size() != 0) {
        const std::uint32_t end = data.fragments[node.fragments.end - 1].corners.end;
        for (std::uint32_t i = data.fragments[node.fragments.begin].corners.begin; i < end; ++i) box.extend(corners[i]);
      }
      data.node_bounds[index].extend(box);
      if (node.parent == no_id) continue;
      data.node_contents[node.parent].extend(box);
      data.node_bounds[node.parent].extend(data.node_bounds[index]);
    }
  }
};

}  // namespace bsp::detail
