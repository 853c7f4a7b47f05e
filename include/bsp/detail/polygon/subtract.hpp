#pragma once

#include <cstddef>
#include <utility>

#include "bsp/detail/core/buckets.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/polygon/winding.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Convex polygons in one plane that do not overlap.
using PolygonSet = Buckets<Point>;

/// Subtracts a convex solid from convex polygons. It keeps its buffers from one to the next.
class ConvexSubtractor {
 public:
  /// A corner within `thickness` of one of the solid's planes lies on it.
  explicit ConvexSubtractor(double thickness) : thickness_(thickness) {}

  /// The solid is behind all of `planes`, each moved out by `growth`. Adds what it removes to `removed`, unless that is
  /// null, and returns whether that was anything. A polygon is cut only by the planes that bound the part removed.
  bool subtract(PolygonSet& polygons, Slice<const Halfspace> planes, double growth, PolygonSet* removed) {
    bool is_cut = false;
    for (std::size_t i = 0; i < polygons.size(); ++i) {
      if (!find_overlap(polygons[i], planes, growth)) {
        if (is_cut) remains_.push_back(polygons[i]);
        continue;
      }
      if (!std::exchange(is_cut, true)) {
        remains_.starts.assign(polygons.starts.begin(), polygons.starts.begin() + static_cast<std::ptrdiff_t>(i) + 1);
        remains_.values.assign(polygons.values.begin(), polygons.values.begin() + polygons.starts[i]);
      }
      piece_.assign(polygons[i].begin(), polygons[i].end());
      for (const Halfspace& plane : crossing_) {
        if (extent_of(overlap_, plane).high < -4 * thickness_ || side_of(piece_, plane, thickness_) != spanning)
          continue;
        append_front(piece_, plane, thickness_, remains_.values);
        remains_.close_bucket();
        clip(piece_, -plane, thickness_, spare_);
      }
      if (removed != nullptr) removed->push_back(piece_);
    }
    if (is_cut) std::swap(polygons, remains_);
    return is_cut;
  }

 private:
  /// If a polygon enters the solid, sets `overlap_` to what is inside, and `crossing_` to the planes that cut it.
  bool find_overlap(Corners polygon, Slice<const Halfspace> planes, double growth) {
    crossing_.clear();
    for (const Halfspace& given : planes) {
      const Halfspace plane = given.moved(growth);
      const Side side = side_of(polygon, plane, thickness_);
      if ((side & behind) == 0) return false;
      if (side == spanning) crossing_.push_back(plane);
    }
    overlap_.assign(polygon.begin(), polygon.end());
    for (const Halfspace& plane : crossing_) {
      if ((side_of(overlap_, plane, thickness_) & behind) == 0 || !clip(overlap_, -plane, thickness_, spare_))
        return false;
    }
    return true;
  }

  double thickness_;
  Array<Halfspace> crossing_;
  PolygonSet remains_;
  Winding overlap_, piece_, spare_;
};

}  // namespace bsp::detail::inline BSP_ISA
