// A dragged cutter leaves long slivers side by side, whose axis-aligned boxes nearly coincide. Only oriented boxes tell
// them apart. The tests are by separating axes, and err towards touching.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "bsp/detail/polygon/winding.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

class OrientedBounds {
 public:
  /// Around points that may each be off by `margin`. Its first axis is `along`, and its second points at the farthest.
  /// @pre There is a point.
  OrientedBounds(Corners points, const Point& along, double margin) noexcept {
    axes_[0] = along == Point() ? along_axis(0) : along.normalized();
    const auto [u, v] = tangents_of(axes_[0]);
    Point farthest = {};
    for (const Point& point : points) {
      const Point across = {u.dot(point - points[0]), v.dot(point - points[0]), 0};
      if (across.squared_norm() > farthest.squared_norm()) farthest = across;
    }
    axes_[1] = farthest.squared_norm() == 0 ? u : (u * farthest.x() + v * farthest.y()).normalized();
    axes_[2] = axes_[0].cross(axes_[1]);
    center_ = points[0];
    Bounds box;
    for (const Point& point : points) box.extend(local(point));
    half_sizes_ = box.sizes() / 2 + Point::all(2 * margin + slack * (max_abs(center_) + box.largest_coordinate()));
    center_ += world(box.center());
  }

  [[nodiscard]] static OrientedBounds around(const OrientedBounds& a, const OrientedBounds& b) noexcept {
    Point corners[16];
    for (int i = 0; i < 16; ++i) {
      const OrientedBounds& box = i < 8 ? a : b;
      corners[i] = box.center_ + box.world(Bounds(-box.half_sizes_, box.half_sizes_).corner(i));
    }
    return {corners, (a.half_sizes_.x() >= b.half_sizes_.x() ? a : b).axes_[0], 0};
  }

  /// Whether a box may touch it, by the axes of this one alone.
  [[nodiscard]] bool may_touch(const Bounds& box) const noexcept {
    const Point reach = by_axis([&](int axis) { return axes_[axis].abs().dot(box.sizes()) / 2; });
    return !is_beyond(box.center(), reach, box.largest_coordinate());
  }

  [[nodiscard]] bool may_touch(const OrientedBounds& other) const noexcept {
    return !has_separating_axis_for(other) && !other.has_separating_axis_for(*this);
  }

  /// Whether a triangle, grown by `margin`, may touch it. The triangle may be flat.
  [[nodiscard]] bool may_touch(const Point& a, const Point& b, const Point& c, double margin) const noexcept {
    const Point p[3] = {local(a), local(b), local(c)};
    const Bounds box = box_of(p);
    const Point reach = half_sizes_ + Point::all(2 * margin + slack * box.largest_coordinate());
    if (!box.intersects({-reach, reach})) return false;
    const auto separates = [&](const Point& axis) BSP_INLINE_LAMBDA {
      const Point along = {axis.dot(p[0]), axis.dot(p[1]), axis.dot(p[2])};
      return std::max(along.min_component(), -along.max_component()) > axis.abs().dot(reach);
    };
    if (separates((p[1] - p[0]).cross(p[2] - p[0]))) return false;
    for (int i = 0; i < 3; ++i) {
      const Point edge = p[i == 2 ? 0 : i + 1] - p[i];
      if (separates({0, edge.z(), -edge.y()}) || separates({-edge.z(), 0, edge.x()}) || separates({edge.y(), -edge.x(), 0}))
        return false;
    }
    return true;
  }

 private:
  /// Covers the rounding of a coordinate's size.
  static constexpr double slack = 0x1p-46;

  [[nodiscard]] BSP_INLINE Point local(const Point& point) const noexcept {
    return by_axis([&](int axis) { return axes_[axis].dot(point - center_); });
  }
  [[nodiscard]] Point world(const Point& offset) const noexcept {
    return axes_[0] * offset.x() + axes_[1] * offset.y() + axes_[2] * offset.z();
  }

  [[nodiscard]] bool is_beyond(const Point& center, const Point& reach, double size) const noexcept {
    return (local(center).abs() - reach - half_sizes_).max_component() > slack * size;
  }

  [[nodiscard]] bool has_separating_axis_for(const OrientedBounds& other) const noexcept {
    const Point reach = by_axis([&](int axis) {
      return by_axis([&](int i) { return axes_[axis].dot(other.axes_[i]); }).abs().dot(other.half_sizes_);
    });
    return is_beyond(other.center_, reach, max_abs(other.center_) + other.half_sizes_.sum());
  }

  Point center_;
  Point axes_[3];
  Point half_sizes_;
};

}  // namespace bsp::detail::inline BSP_ISA::csg
