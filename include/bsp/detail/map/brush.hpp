// Convex solids given by their planes.
#pragma once

#include <cmath>
#include <cstdint>

#include "bsp/detail/core/buckets.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/polygon/winding.hpp"

namespace bsp::detail::inline BSP_ISA {

struct BrushSide {
  Halfspace plane = {};    ///< Faces out.
  std::uint32_t face = 0;  ///< The caller's number for it.
  bool is_drawn = true;
};

struct Brush {
  IndexRange sides = {};
  Bounds bounds = {};
  Surface surface = {};
  std::uint32_t model = 0;      ///< Brushes of different models never clip each other.
  std::uint32_t substance = 0;  ///< Tells apart brushes of one surface that do not merge, such as water and lava.
  bool is_opaque = false;       ///< It removes the faces of other kinds of brush too, not only those of its own kind.
};

class BrushSet {
 public:
  /// No corner of a brush is further than this from the origin along any axis.
  static constexpr double reach = 0x1p24;

  enum class Shape { solid, empty, unbounded };

  /// Finds the polygon of each side, and adds the brush if it is a solid. Sides that only touch it are dropped.
  Shape add(Brush brush, Slice<const BrushSide> candidates) {
    const std::uint32_t first = size32(sides_);
    for (const BrushSide& side : candidates) {
      if (!find_polygon(side, candidates)) continue;
      brush.bounds.extend(box_of(polygon_));
      sides_.push_back(side);
      polygons_.push_back(polygon_);
    }
    brush.sides = {first, size32(sides_)};
    const Bounds world(Point::all(-reach), Point::all(reach));
    const bool is_bounded = brush.sides.size() == 0 || world.contains(brush.bounds);
    if (is_bounded && brush.sides.size() >= 4) {
      brushes_.push_back(brush);
      return Shape::solid;
    }
    truncate(first);
    return is_bounded ? Shape::empty : Shape::unbounded;
  }

  [[nodiscard]] Slice<const Brush> brushes() const noexcept { return brushes_; }
  [[nodiscard]] Slice<const BrushSide> sides() const noexcept { return sides_; }
  [[nodiscard]] Slice<const BrushSide> sides_of(const Brush& brush) const noexcept {
    return sides().subspan(brush.sides.begin, brush.sides.size());
  }
  /// Counter-clockwise, seen from outside.
  [[nodiscard]] Corners polygon(std::uint32_t side) const noexcept { return polygons_[side]; }

 private:
  /// Well above the error of clipping a square as large as the world.
  static constexpr double thickness = 1e-6;

  bool find_polygon(const BrushSide& side, Slice<const BrushSide> all) {
    make_square(side.plane, Point(), 4 * reach, polygon_);
    for (const BrushSide& other : all) {
      if (&other != &side && !clip(polygon_, -other.plane, thickness, spare_)) return false;
    }
    // Takes that error out of coordinates that are on the editor's grid, so that neighbours share their corners' bits.
    for (Point& corner : polygon_) {
      for (double& value : corner) {
        const double on_grid = std::nearbyint(value * 64) / 64;
        if (std::abs(value - on_grid) < thickness / 4) value = on_grid + 0.0;
      }
    }
    return true;
  }

  void truncate(std::uint32_t side_count) {
    sides_.resize(side_count);
    polygons_.starts.resize(side_count + 1);
    polygons_.values.resize(polygons_.starts.back());
  }

  Array<Brush> brushes_;
  Array<BrushSide> sides_;
  Buckets<Point> polygons_;
  Winding polygon_, spare_;
};

}  // namespace bsp::detail::inline BSP_ISA
