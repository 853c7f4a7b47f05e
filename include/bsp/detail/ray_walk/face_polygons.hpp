// Finds the polygons that a ray may meet as it crosses each face of the walk's cells.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/ray_walk/face_mapper.hpp"
#include "bsp/detail/ray_walk/structure_trace.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A polygon, and the node in whose plane its face is.
struct FaceContact {
  std::uint32_t node;
  FacePolygon polygon;
};

template <Scalar S>
class FacePolygonFinder {
 public:
  /// `node_links` and `sides` are as for `FaceMapper`.
  FacePolygonFinder(const TreeData<S>& data, const Soup& soup, Slice<const Link> node_links, const FaceSides& sides)
      : data_(data), soup_(soup), node_links_(node_links), sides_(sides), thickness_(data.tolerances.thickness) {}

  /// By a cell's first block. The corners live as long as the finder and the contacts do.
  [[nodiscard]] Buckets<FaceContact> find(Slice<const PlaneContact> contacts, ThreadPool& pool) {
    // The face mapper takes the last first, and those that lie on a face decide most of it.
    for (const bool coplanar : {false, true}) {
      for (std::size_t i = 0; i < contacts.size() && pool.poll_at(i); ++i) {
        const auto& [node, part, corners, is_coplanar] = contacts[i];
        if (is_coplanar != coplanar || node_links_[node] != has_cells_below) continue;
        const Halfspace plane = data_.nodes[node].plane();
        if (is_coplanar) {
          add_piece(node, {corners, part, std::abs(soup_.parts[part].plane.normal.dot(plane.normal)) > 0.9});
        } else {
          const Extent extent = extent_of(corners, plane);
          add_front_piece(node, corners, (extent.high < -extent.low ? plane : -plane).moved(data_.tolerances.flat),
                          part);
        }
      }
    }
    add_to_nearby_faces();
    return Buckets<FaceContact>::collect(sides_.block_count(), [&](const auto& emit) {
      for (const auto& [cell, contact] : found_) emit(cell.place(), contact);
    });
  }

 private:
  /// A plane may pass a cell within a thickness and yet be none of its faces. Its polygons then count for the faces
  /// nearby.
  void add_to_nearby_faces() {
    for (std::size_t i = 0, count = found_.size(); i < count; ++i) {
      const FaceContact contact = found_[i].second;
      const Slice<const std::uint32_t> sides = sides_.of(found_[i].first);
      if (ranges::any_of(sides, [&](std::uint32_t side) { return side / 2 == contact.node; })) continue;
      for (const std::uint32_t side : sides) {
        if (side == no_id) continue;
        const Halfspace plane = data_.nodes[side / 2].plane();
        const Halfspace outward = side % 2 == 0 ? -plane : plane;
        add_front_piece(side / 2, contact.polygon.corners, outward.moved(-thickness_), contact.polygon.part);
      }
    }
  }

  void add_front_piece(std::uint32_t node, Corners corners, const Halfspace& keep, std::uint32_t part) {
    if (extent_of(corners, keep).high <= 0) return;
    add_piece(node, {front_of(corners, keep), part, false});
  }

  [[nodiscard]] Corners front_of(Corners corners, const Halfspace& plane) {
    spare_.clear();
    append_front(corners, plane, 0, spare_);
    return {arena_.keep(spare_), spare_.size()};
  }

  /// Takes a piece that is near a node's plane to the cells on both sides. Where planes nearly agree, a small distance
  /// from one is a long way along the other, so what counts is how far the piece overlaps a cell along the plane.
  void add_piece(std::uint32_t node, const FacePolygon& polygon) {
    if (soup_.parts[polygon.part].mask == 0) return;
    const Halfspace own = data_.nodes[node].plane();
    const double lift = extent_of(polygon.corners, own).reach();
    const auto router = [&](std::uint32_t /*node*/, const Halfspace& plane, Corners piece) -> Route {
      const Extent extent = extent_of(piece, plane);
      if (extent.low <= lift && extent.high >= -lift) {
        const double cosine = std::abs(plane.normal.dot(own.normal));
        // 1 less the cosine is at most the sine.
        const double overlap = thickness_ * (1 - cosine) - lift * cosine - data_.tolerances.tiny;
        if (extent.high > overlap && extent.low < -overlap)
          return {true, true, 0, lift * cosine + 2 * data_.tolerances.tiny};
      }
      const bool to_front = extent.high + extent.low >= 0;
      return {to_front, !to_front};
    };
    const auto stops = [&](std::uint32_t index) { return node_links_[index] != has_cells_below; };
    const auto arrive = [&](std::uint32_t index, Corners piece) {
      if (node_links_[index] == fallback) return;
      if (piece.data() != polygon.corners.data()) piece = {arena_.keep(piece), piece.size()};
      found_.push_back({node_links_[index], {node, {piece, polygon.part, polygon.covers}}});
    };
    for (const std::uint32_t child : {data_.nodes[node].back, node + 1})
      pusher_.push(data_, child, polygon.corners, router, stops, arrive);
  }

  const TreeData<S>& data_;
  const Soup& soup_;
  Slice<const Link> node_links_;
  const FaceSides& sides_;
  double thickness_;
  Array<std::pair<Link, FaceContact>> found_;
  PolygonPusher pusher_;
  CornerArena arena_;
  Winding spare_;
};

}  // namespace bsp::detail::inline BSP_ISA
