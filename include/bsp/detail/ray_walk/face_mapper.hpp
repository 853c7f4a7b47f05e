// Computes where each point of a cell's face leads: to a polygon that lies on it, or on to a neighbouring cell.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/ray_walk/decision_writer.hpp"
#include "bsp/detail/tree/soup.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A piece of a part that comes within a thickness of a face.
struct FacePolygon {
  Corners corners;
  std::uint32_t part;
  bool covers;  ///< It lies on the face. If not, it is steep or pokes through, and nearby rays fall back.
};

inline constexpr Link has_cells_below = Link::to(Link::decision);

/// For each face of the walk's cells, twice the node in whose plane it is, plus 1 if the cell is behind; else `no_id`.
struct FaceSides {
  Array<std::uint32_t> by_lane;

  [[nodiscard]] std::size_t block_count() const noexcept { return by_lane.size() / 8; }
  [[nodiscard]] Slice<const std::uint32_t> of(Link cell) const noexcept {
    return {by_lane.data() + 8 * cell.place(), 8 * (cell.count() + 1)};
  }
};

template <Scalar S>
class FaceMapper {
 public:
  /// `node_links` has, for each node, the link to its walk cell, or `fallback` for a subtree with none, or else
  /// `has_cells_below`. Regions under `least_area` are seldom hit, and fall back to the BVH if they need more planes.
  FaceMapper(const TreeData<S>& data, const Soup& soup, Slice<const Link> node_links, const FaceSides& sides,
             double least_area, WalkTables& tables)
      : data_(data),
        soup_(soup),
        node_links_(node_links),
        sides_(sides),
        least_area_(least_area),
        tolerance_(std::max(data.tolerances.thickness / 8, data.tolerances.flat)),
        writer_(tables) {}

  /// `inward` is the face's normal, and `side` its entry in `FaceSides`.
  [[nodiscard]] Link map(Corners corners, const Point& inward, std::uint32_t side, Slice<const FacePolygon> polygons) {
    inward_ = inward;
    side_ = side;
    const std::uint32_t beyond = side % 2 == 0 ? data_.nodes[side / 2].back : side / 2 + 1;
    writer_.begin();
    outcomes_.clear();
    const auto is_huge = [&](const FacePolygon& polygon) { return soup_.corners[polygon.part].size() > max_edges; };
    if (ranges::any_of(polygons, is_huge)) return fallback;
    corners_.assign(corners.begin(), corners.end());
    polygons_.clear();
    for (const FacePolygon& polygon : polygons) polygons_.push_back(&polygon);
    regions_.assign(1, {0, beyond, no_id, 0, 0});
    const std::size_t max_branches = 4096 + 64 * polygons.size();
    while (!regions_.empty() && writer_.size() < max_branches) {
      region_ = regions_.back();
      regions_.pop_back();
      outline_.assign(corners_.begin() + static_cast<std::ptrdiff_t>(region_.first_corner), corners_.end());
      corners_.resize(region_.first_corner);
      near_.assign(polygons_.begin() + static_cast<std::ptrdiff_t>(region_.first_polygon), polygons_.end());
      polygons_.resize(region_.first_polygon);
      resolve();
    }
    return writer_.finish();
  }

  /// The cell behind the largest area of the last face; `fallback` if polygons cover more.
  [[nodiscard]] Link likeliest() const {
    return outcomes_.empty() ? fallback : ranges::max_element(outcomes_, &Outcome::area)->cell;
  }

 private:
  /// A face with a polygon of more edges is left to the BVH: mapping it takes time in proportion to their cube.
  static constexpr std::size_t max_edges = 256;

  /// A convex part of the face. Its corners and polygons are the last on their stacks.
  struct Region {
    std::uint32_t end;
    std::uint32_t beyond;
    std::uint32_t cover;  ///< The part that covers all of it, once one is known.
    std::size_t first_corner;
    std::size_t first_polygon;
  };

  struct Outcome {
    Link cell;  ///< `fallback` for polygons.
    double area;
  };

  enum class Overlap { none, partly, wholly };

  /// Sets the region's link, or cuts it in two.
  void resolve() {
    area_ = area_of(outline_);
    while (!near_.empty()) {
      const FacePolygon& polygon = *near_.back();
      const Halfspace& plane = soup_.parts[polygon.part].plane;
      if (region_.cover != no_id && agree(plane, soup_.parts[region_.cover].plane)) {
        near_.pop_back();
        continue;
      }
      if (!polygon.covers) {
        near_.pop_back();
        const Extent extent = extent_of(outline_, plane);
        const bool is_upright = std::abs(plane.normal.dot(inward_)) < 0.5;
        const double clearance = is_upright ? -tolerance_ : 2 * data_.tolerances.thickness;
        if (extent.low > clearance || extent.high < -clearance) continue;
        return cut(plane, region_.beyond, region_.beyond, false);
      }
      edges_.clear();
      const Overlap overlap = find_edges(polygon.part);
      if (overlap == Overlap::partly) return cut(best_edge(), region_.beyond, region_.beyond, true);
      near_.pop_back();
      if (overlap == Overlap::none) continue;
      // Where two polygons overlap on this face, the BVH decides which is hit first. It also decides for a part that
      // lies on the face only elsewhere.
      if (region_.cover != no_id || !lies_on(plane)) return;
      region_.cover = polygon.part;
    }
    if (region_.cover != no_id) {
      count_outcome(fallback);
      return writer_.set_link(region_.end, {Link::to(Link::found, region_.cover).bits | Link::wall_bit});
    }
    pass_through();
  }

  [[nodiscard]] bool lies_on(const Halfspace& plane) const noexcept {
    return extent_of(outline_, plane).reach() <= 1.1 * data_.tolerances.thickness * std::abs(plane.normal.dot(inward_));
  }

  [[nodiscard]] bool agree(const Halfspace& a, const Halfspace& b) const noexcept {
    const double sign = a.normal.dot(b.normal) < 0 ? -1 : 1;
    const Halfspace difference = {a.normal - b.normal * sign, a.offset - b.offset * sign};
    return extent_of(outline_, difference).reach() <= data_.tolerances.flat;
  }

  /// Adds the edges of a part that cross the region to `edges_`, if they overlap.
  Overlap find_edges(std::uint32_t part) {
    const Corners corners = soup_.corners[part];
    const Point normal = soup_.parts[part].plane.normal.dot(inward_) < 0 ? Point(-inward_) : inward_;
    const std::size_t first = edges_.size();
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const Halfspace edge = scaled_edge_plane(corners, i, normal);
      const Extent extent = extent_of(outline_, edge);
      const double length = edge.normal.norm();
      if (extent.low >= -tolerance_ * length) continue;
      if (extent.high <= tolerance_ * length) {
        edges_.resize(first);
        return Overlap::none;
      }
      edges_.push_back(Halfspace::through(corners[i], edge.normal / length));
    }
    return edges_.size() == first ? Overlap::wholly : Overlap::partly;
  }

  /// Of the edges of a few covering polygons, the one that divides the polygons most evenly and splits the fewest.
  [[nodiscard]] Halfspace best_edge() {
    for (std::size_t i = 1; i < 4 && near_.size() > 4; ++i) {
      const FacePolygon& other = *near_[near_.size() * i / 4];
      if (other.covers && edges_.size() < 12) find_edges(other.part);
    }
    if (edges_.size() == 1 || near_.size() == 1) return edges_[edges_.size() / 2];
    const std::size_t stride = 1 + near_.size() / 32;
    const Halfspace* best = edges_.data();
    std::size_t least = no_id;
    for (std::size_t edge = 0; edge < edges_.size(); edge += 1 + edges_.size() / 16) {
      std::size_t counts[4] = {};
      for (std::size_t i = 0; i < near_.size(); i += stride)
        ++counts[side_of(near_[i]->corners, edges_[edge], tolerance_)];
      const std::size_t cost = std::max(counts[in_front], counts[behind]) + 3 * counts[spanning];
      if (cost < least) {
        least = cost;
        best = &edges_[edge];
      }
    }
    return *best;
  }

  /// Follows an open region down the other side. The cell that it reaches will check the point again.
  void pass_through() {
    std::uint32_t index = region_.beyond;
    while (node_links_[index] == has_cells_below) {
      const TreeNode<S>& node = data_.nodes[index];
      const Halfspace plane = node.plane();
      const Side side = side_of(outline_, plane, data_.tolerances.thickness);
      bool front = side == on_plane ? plane.normal.dot(inward_) < 0 : side == in_front;
      if (side == spanning) {
        if (node_links_[index + 1] != fallback && node_links_[node.back] != fallback)
          return cut(plane, index + 1, node.back, false);
        front = node_links_[node.back] == fallback;
      }
      index = front ? index + 1 : node.back;
    }
    // A cell that does not touch this plane lies past another, however near, and a polygon may be on that one.
    const Link cell = node_links_[index];
    if (cell == fallback) return;
    const Slice<const std::uint32_t> sides = sides_.of(cell);
    if (ranges::find(sides, side_ ^ 1) == sides.end()) return;
    count_outcome(cell);
    writer_.set_link(region_.end, cell);
  }

  void count_outcome(Link cell) {
    const auto known = ranges::find(outcomes_, cell, &Outcome::cell);
    if (known != outcomes_.end()) {
      known->area += area_;
    } else if (outcomes_.size() < 64) {
      outcomes_.push_back({cell, area_});
    }
  }

  /// `is_upright` says that the plane is at right angles to the face, so that it sorts polygons above and below it too.
  void cut(const Halfspace& plane, std::uint32_t beyond_front, std::uint32_t beyond_back, bool is_upright) {
    if (area_ < least_area_) return;
    const std::uint32_t front = writer_.split(region_.end, plane, area_);
    const double reach =
        is_upright ? -tolerance_ : 2 * data_.tolerances.thickness * std::abs(plane.normal.dot(inward_)) - tolerance_;
    for (std::uint32_t side = 0; side < 2; ++side) {
      const Halfspace keep = side == 0 ? plane : -plane;
      if (extent_of(outline_, keep).high <= data_.tolerances.thickness) continue;
      regions_.push_back(
          {front + side, side == 0 ? beyond_front : beyond_back, region_.cover, corners_.size(), polygons_.size()});
      append_front(outline_, keep, data_.tolerances.tiny, corners_);
      for (const FacePolygon* polygon : near_) {
        if (extent_of(polygon->corners, keep).high > -reach) polygons_.push_back(polygon);
      }
    }
  }

  const TreeData<S>& data_;
  const Soup& soup_;
  Slice<const Link> node_links_;
  const FaceSides& sides_;
  double least_area_;
  double tolerance_;  ///< An edge this near to a region's border cuts nothing: the margin there covers it.
  DecisionWriter writer_;
  Point inward_ = {};
  std::uint32_t side_ = no_id;

  Array<Outcome> outcomes_;
  Array<Region> regions_;
  Winding corners_;
  Array<const FacePolygon*> polygons_;

  Region region_ = {};
  Winding outline_;
  double area_ = 0;
  Array<const FacePolygon*> near_;
  Array<Halfspace> edges_;
};

}  // namespace bsp::detail::inline BSP_ISA
