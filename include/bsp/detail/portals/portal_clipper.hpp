// Finds the open part of a candidate portal, by subtracting the prisms that meet it.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/polygon/subtract.hpp"
#include "bsp/detail/portals/prisms.hpp"

namespace bsp::detail::inline BSP_ISA {

[[nodiscard]] inline double area_of(const PolygonSet& patches) noexcept {
  double sum = 0;
  for (std::size_t i = 0; i < patches.size(); ++i) sum += area_of(patches[i]);
  return sum;
}

/// Whether a convex polygon is wider than about `width`.
[[nodiscard]] inline bool is_wider(Corners corners, double width) noexcept {
  return 2 * area_of(corners) > width * perimeter_of(corners);
}

class PortalClipper {
 public:
  PortalClipper(const Prisms& walls, double radius, double tiny)
      : walls_(walls), radius_(radius), tiny_(tiny), subtractor_(tiny) {}

  /// Returns whether any of the polygon is clear of all prisms. If so, sets what the three functions below give.
  bool open(Corners polygon, const Halfspace& plane) {
    outline_.clear();
    outline_.push_back(polygon);
    across_.clear();
    is_whole_ = true;
    // Polygons parallel to the portal come first, since they mostly leave nothing.
    const bool is_left = walls_.for_each_near(box_of(polygon), [&](std::uint32_t id) {
      if (std::abs(walls_.normal(id).dot(plane.normal)) <= 0.99) {
        across_.push_back(id);
      } else if (subtractor_.subtract(outline_, walls_.planes(id), radius_, nullptr)) {
        is_whole_ = false;
      }
      return outline_.size() != 0;
    });
    if (!is_left) return false;

    // The walls around an opening overlap only its border. Insetting the border is cheaper than subtracting each wall.
    clear_.clear();
    for (std::size_t i = 0; i < outline_.size(); ++i) {
      if (inset(outline_[i], plane.normal)) clear_.push_back(piece_);
    }
    const double area = area_of(clear_);
    const bool is_cut = subtract_across();
    if (clear_.size() != 0 && (!is_cut || area_of(clear_) > area / 2)) return true;
    clear_ = outline_;
    subtract_across();
    if (area_of(clear_) < area_of(outline_) / 2 && area > 0) {
      outline_ = clear_;
      is_whole_ = false;
    }
    return clear_.size() != 0;
  }

  /// Some of what is clear of all prisms: enough to reach each separate opening.
  [[nodiscard]] const PolygonSet& clear_patches() const noexcept { return clear_; }
  /// All that is clear, and perhaps more.
  [[nodiscard]] const PolygonSet& outline() const noexcept { return outline_; }
  /// Whether the outline is the polygon itself.
  [[nodiscard]] bool is_whole() const noexcept { return is_whole_; }

 private:
  /// Sets `piece_` to the polygon with its edges moved in by two radii. Returns whether any is left.
  bool inset(Corners polygon, const Point& normal) {
    piece_.assign(polygon.begin(), polygon.end());
    for (std::size_t i = 0; i < polygon.size(); ++i) {
      if ((corner_after(polygon, i) - polygon[i]).squared_norm() < 1e6 * tiny_ * tiny_) continue;
      if (!clip(piece_, edge_plane(polygon, i, normal).moved(2 * radius_), tiny_, spare_)) return false;
    }
    return true;
  }

  bool subtract_across() {
    bool is_cut = false;
    for (std::size_t i = 0; i < across_.size() && clear_.size() != 0; ++i) {
      is_cut = subtractor_.subtract(clear_, walls_.planes(across_[i]), radius_, nullptr) || is_cut;
    }
    // Where two prisms just touch, rounding leaves a sliver between them.
    next_.clear();
    for (std::size_t i = 0; i < clear_.size(); ++i) {
      if (is_wider(clear_[i], radius_ / 1000)) next_.push_back(clear_[i]);
    }
    std::swap(clear_, next_);
    return is_cut;
  }

  const Prisms& walls_;
  double radius_;
  double tiny_;
  ConvexSubtractor subtractor_;
  bool is_whole_ = true;
  PolygonSet outline_, clear_, next_;
  Array<std::uint32_t> across_;
  Winding piece_, spare_;
};

}  // namespace bsp::detail::inline BSP_ISA
