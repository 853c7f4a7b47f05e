// Finds what is open of an interface, by subtracting the prisms that meet it.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "bsp/portals/prisms.hpp"

namespace bsp::detail {

/// Convex polygons in one plane that do not overlap.
using Patchwork = Buckets<Point>;

inline void clear(Patchwork& patches) {
  patches.starts.resize(1);
  patches.values.clear();
}

[[nodiscard]] inline double area_of(const Patchwork& patches) noexcept {
  double sum = 0;
  for (std::size_t i = 0; i < patches.size(); ++i) sum += area_of(patches[i]);
  return sum;
}

/// Whether a convex polygon is wider than about `width`.
[[nodiscard]] inline bool is_wider(Corners corners, double width) noexcept {
  return 2 * area_of(corners) > width * perimeter_of(corners);
}

BSP_DEFERRED
class Opener {
 public:
  Opener(const Prisms<>& walls, double radius, double tiny) : walls_(walls), radius_(radius), tiny_(tiny) {}

  /// Returns whether any of the polygon is clear of all prisms. If so, sets what the three functions below give.
  bool open(Corners polygon, const Halfspace& plane) {
    clear(outline_);
    outline_.push_back(polygon);
    across_.clear();
    is_whole_ = true;
    // Polygons along the interface come first, since they mostly leave nothing.
    const bool is_left = walls_.for_each_near(box_of(polygon), [&](std::uint32_t id) {
      if (std::abs(walls_.normal(id).dot(plane.normal)) <= 0.99) {
        across_.push_back(id);
      } else if (subtract(outline_, walls_, id, nullptr)) {
        is_whole_ = false;
      }
      return outline_.size() != 0;
    });
    if (!is_left) return false;

    // The walls around an opening only nibble at its rim. Pulling the rim in spares cutting each of those bites out.
    clear(clear_);
    for (std::size_t i = 0; i < outline_.size(); ++i) {
      if (pull_in(outline_[i], plane.normal)) clear_.push_back(piece_);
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

  /// Some of what is clear of all prisms: enough to reach each way through.
  [[nodiscard]] const Patchwork& clear_patches() const noexcept { return clear_; }
  /// All that is clear, and perhaps more.
  [[nodiscard]] const Patchwork& outline() const noexcept { return outline_; }
  /// Whether the outline is the polygon itself.
  [[nodiscard]] bool is_whole() const noexcept { return is_whole_; }

  /// Removes a prism from `patches`, and adds what it removes to `removed`. Returns whether that was anything.
  bool subtract(Patchwork& patches, const Prisms<>& prisms, std::uint32_t id, Patchwork* removed) {
    const std::span<const Halfspace> planes = prisms.planes(id);
    bool is_cut = false;
    for (std::size_t i = 0; i < patches.size(); ++i) {
      if (!meets(patches[i], planes)) {
        if (is_cut) next_.push_back(patches[i]);
        continue;
      }
      if (removed != nullptr) removed->push_back(piece_);
      if (!std::exchange(is_cut, true)) {
        next_.starts.assign(patches.starts.begin(), patches.starts.begin() + static_cast<std::ptrdiff_t>(i) + 1);
        next_.values.assign(patches.values.begin(), patches.values.begin() + patches.starts[i]);
      }
      piece_.assign(patches[i].begin(), patches[i].end());
      for (const Halfspace& face : crossing_) {
        if (side_of(piece_, face, tiny_) != spanning) continue;
        append_front(piece_, face, tiny_, next_.values);
        next_.close_bucket();
        clip(piece_, -face, tiny_, spare_);
      }
    }
    if (is_cut) std::swap(patches, next_);
    return is_cut;
  }

 private:
  /// If a polygon enters the prism, sets `piece_` to what is inside, and `crossing_` to the faces that cut it.
  bool meets(Corners polygon, std::span<const Halfspace> planes) {
    crossing_.clear();
    for (const Halfspace& plane : planes) {
      const Halfspace face = plane.moved(radius_);
      const Side side = side_of(polygon, face, tiny_);
      if ((side & behind) == 0) return false;
      if (side == spanning) crossing_.push_back(face);
    }
    piece_.assign(polygon.begin(), polygon.end());
    return std::ranges::all_of(crossing_, [&](const Halfspace& face) { return clip(piece_, -face, tiny_, spare_); });
  }

  /// Sets `piece_` to the polygon with its edges moved in by two radii. Returns whether any is left.
  bool pull_in(Corners polygon, const Point& normal) {
    piece_.assign(polygon.begin(), polygon.end());
    for (std::size_t i = 0; i < polygon.size(); ++i) {
      if ((corner_after(polygon, i) - polygon[i]).squaredNorm() < 1e6 * tiny_ * tiny_) continue;
      if (!clip(piece_, edge_plane(polygon, i, normal).moved(2 * radius_), tiny_, spare_)) return false;
    }
    return true;
  }

  bool subtract_across() {
    bool is_cut = false;
    for (std::size_t i = 0; i < across_.size() && clear_.size() != 0; ++i) {
      is_cut = subtract(clear_, walls_, across_[i], nullptr) || is_cut;
    }
    // Where two prisms just touch, rounding leaves a hair between them.
    clear(next_);
    for (std::size_t i = 0; i < clear_.size(); ++i) {
      if (is_wider(clear_[i], radius_ / 1000)) next_.push_back(clear_[i]);
    }
    std::swap(clear_, next_);
    return is_cut;
  }

  const Prisms<>& walls_;
  double radius_;
  double tiny_;
  bool is_whole_ = true;
  Patchwork outline_, clear_, next_;
  std::vector<std::uint32_t> across_;
  std::vector<Halfspace> crossing_;
  Winding piece_, spare_;
};

}  // namespace bsp::detail
