// Finds the polygons that a ray may meet as it crosses each face of the walk's cells.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "bsp/tree/draft.hpp"
#include "bsp/tree/face_mapper.hpp"

namespace bsp::detail {

/// A marking, and the node in whose plane its face is.
struct Touch {
  std::uint32_t node;
  Marking marking;
};

template <Scalar S>
class MarkingFinder {
 public:
  /// `leads` and `sides` are as for `FaceMapper`.
  MarkingFinder(const TreeData<S>& data, const Soup& soup, std::span<const Link> leads, const FaceSides& sides)
      : data_(data), soup_(soup), leads_(leads), sides_(sides), thickness_(data.tolerances.thickness) {}

  /// By a cell's first block. `ended` and `pokes` are the draft's contacts, by node. The corners are the finder's.
  [[nodiscard]] Buckets<Touch> find(const Buckets<Shard>& ended, const Buckets<Shard>& pokes) {
    for (std::uint32_t node = 0; node < data_.nodes.size(); ++node) {
      if (leads_[node] != leads_deeper) continue;
      const Halfspace plane = data_.nodes[node].plane();
      for (const Shard& shard : pokes[node]) {
        const Extent extent = extent_of(shard.corners(), plane);
        mark_part_of(node, shard.corners(), (extent.high < -extent.low ? plane : -plane).moved(data_.tolerances.flat),
                     shard.part);
      }
      for (const Shard& shard : ended[node]) {
        mark(node,
             {shard.corners(), shard.part, std::abs(soup_.parts[shard.part].plane.normal.dot(plane.normal)) > 0.9});
      }
    }
    adopt_orphans();
    return Buckets<Touch>::collect(sides_.block_count(), [&](const auto& emit) {
      for (const auto& [cell, touch] : found_) emit(cell.place(), touch);
    });
  }

 private:
  /// A plane may pass a cell within a thickness and yet be none of its faces. Its polygons then mark the faces nearby.
  void adopt_orphans() {
    for (std::size_t i = 0, count = found_.size(); i < count; ++i) {
      const auto [cell, touch] = found_[i];
      const std::span<const std::uint32_t> sides = sides_.of(cell);
      if (std::ranges::any_of(sides, [&](std::uint32_t side) { return side / 2 == touch.node; })) continue;
      for (const std::uint32_t side : sides) {
        if (side == no_id) continue;
        const Halfspace plane = data_.nodes[side / 2].plane();
        const Halfspace outward = side % 2 == 0 ? -plane : plane;
        mark_part_of(side / 2, touch.marking.corners, outward.moved(-thickness_), touch.marking.part);
      }
    }
  }

  void mark_part_of(std::uint32_t node, Corners corners, const Halfspace& keep, std::uint32_t part) {
    if (extent_of(corners, keep).high <= 0) return;
    mark(node, {front_of(corners, keep), part, false});
  }

  [[nodiscard]] Corners front_of(Corners corners, const Halfspace& plane) {
    spare_.clear();
    append_front(corners, plane, 0, spare_);
    return {arena_.keep(spare_), spare_.size()};
  }

  /// Takes a piece that is near a node's plane to the cells on both sides. Where planes nearly agree, a small distance
  /// from one is a long way along the other, so what counts is how far the piece overlaps a cell along the plane.
  void mark(std::uint32_t node, const Marking& marking) {
    if (soup_.parts[marking.part].mask == 0) return;
    const Halfspace own = data_.nodes[node].plane();
    const double lift = extent_of(marking.corners, own).reach();
    open_.assign({{node + 1, marking.corners}, {data_.nodes[node].back, marking.corners}});
    while (!open_.empty()) {
      auto [index, corners] = open_.back();
      open_.pop_back();
      while (leads_[index] == leads_deeper) {
        const Halfspace plane = data_.nodes[index].plane();
        const Extent extent = extent_of(corners, plane);
        const std::uint32_t back = data_.nodes[index].back;
        bool to_front = extent.high + extent.low >= 0;
        if (extent.low <= lift && extent.high >= -lift) {
          const double cosine = std::abs(plane.normal.dot(own.normal));
          // 1 less the cosine is at most the sine.
          const double overlap = thickness_ * (1 - cosine) - lift * cosine - data_.tolerances.tiny;
          if (extent.high > overlap && extent.low < -overlap) {
            const double beyond = lift * cosine + 2 * data_.tolerances.tiny;
            if (leads_[back] != in_doubt) open_.emplace_back(back, front_of(corners, (-plane).moved(-beyond)));
            if (leads_[index + 1] != in_doubt) corners = front_of(corners, plane.moved(-beyond));
            to_front = true;
          }
        }
        index = to_front ? index + 1 : back;
      }
      if (leads_[index] != in_doubt) found_.push_back({leads_[index], {node, {corners, marking.part, marking.covers}}});
    }
  }

  const TreeData<S>& data_;
  const Soup& soup_;
  std::span<const Link> leads_;
  const FaceSides& sides_;
  double thickness_;
  std::vector<std::pair<Link, Touch>> found_;
  std::vector<std::pair<std::uint32_t, Corners>> open_;
  CornerArena arena_;
  Winding spare_;
};

}  // namespace bsp::detail
