// A camera's frustum planes and eye. Its planes are sums of its matrix's rows: see Gribb and Hartmann, "Fast Extraction
// of Viewing Frustum Planes from the World-View-Projection Matrix", 2001.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>

#include "bsp/detail/culling/screen_octagon.hpp"
#include "bsp/detail/polygon/winding.hpp"
#include "bsp/detail/tree/ordered_traversal.hpp"
#include "bsp/rendering/camera.hpp"

namespace bsp::detail::inline BSP_ISA {

[[nodiscard]] inline Halfspace all_space() noexcept { return {Point(), 1}; }

[[nodiscard]] inline Halfspace mix(double a, const Halfspace& first, double b, const Halfspace& second) noexcept {
  return {first.normal * a + second.normal * b, first.offset * a + second.offset * b};
}

/// With a unit normal; all space if it has none.
[[nodiscard]] inline Halfspace unit_plane(const Halfspace& plane) noexcept {
  const double scale = 1 / plane.normal.norm();
  return std::abs(plane.offset * scale) < 1e30 ? Halfspace{plane.normal * scale, plane.offset * scale} : all_space();
}

struct Projection {
  bool is_valid = false;
  Halfspace x = {}, y = {}, w = {};  ///< The matrix's rows, scaled so that w is a distance, or else 1.
  Halfspace near_plane = {};         ///< Moved out by the slack, and so is the far plane.
  Halfspace far_plane = {};
  Halfspace clip_plane = all_space();  ///< A mirror's.
  Octagon window = Octagon::screen();
  Viewpoint eye = {};
  double slack = 0;                 ///< How far the matrix's rounding error can move a plane near the eye.
  bool is_direction_known = true;   ///< False for a parallel view whose eye is between its depth planes.
  bool has_start = false;           ///< Whether the near plane is bounded and known.
  std::array<Point, 4> start = {};  ///< Its corners.

  /// Left, right, bottom or top of a part of the screen, facing inwards. The normal has any length.
  [[nodiscard]] Halfspace side(const Octagon& part, int index) const noexcept {
    const Halfspace& across = index < 2 ? x : y;
    return index % 2 == 0 ? mix(1, across, -part.low[index / 2], w) : mix(-1, across, part.high[index / 2], w);
  }

  /// A convex polygon's screen bounds: the whole screen if a corner is beside or behind the eye.
  [[nodiscard]] Octagon cover_of(Corners corners) const noexcept {
    Octagon cover;
    for (const Point& corner : corners) {
      const double depth = w(corner);
      if (!(depth > slack * eye.weight)) return Octagon::screen();
      const auto on_screen = [&](const Halfspace& row, double sign) {
        const double error = slack * row.normal.abs().sum();
        return static_cast<float>(std::clamp((row(corner) + sign * error) / depth + sign * screen_slack, -1e30, 1e30));
      };
      cover.extend(Octagon::of_rectangle(on_screen(x, -1), on_screen(y, -1), on_screen(x, 1), on_screen(y, 1)));
    }
    return cover;
  }
};

/// The intersection of three planes, in homogeneous coordinates.
[[nodiscard]] inline std::pair<Point, double> meet(const Halfspace& a, const Halfspace& b,
                                                   const Halfspace& c) noexcept {
  const Point across = b.normal.cross(c.normal);
  return {-(across * a.offset + c.normal.cross(a.normal) * b.offset + a.normal.cross(b.normal) * c.offset),
          a.normal.dot(across)};
}

/// Sets the eye and the slack, and puts the near plane first in `ends`.
inline void find_eye(const Point& given, double precision, Halfspace (&ends)[2], Projection& view) noexcept {
  if (view.w.normal == Point()) {
    ends[0] = unit_plane(ends[0]);
    ends[1] = unit_plane(ends[1]);
    if (ends[1](given) < ends[0](given)) std::swap(ends[0], ends[1]);
    view.slack = 4 * precision * (given.abs().sum() + std::abs(ends[0].offset));
    view.is_direction_known = ends[0](given) <= view.slack + precision * std::abs(ends[1].offset);
    const Point along = view.x.normal.cross(view.y.normal).normalized();
    view.eye = {along.dot(ends[0].normal) > 0 ? Point(-along) : along, 0};
    return;
  }
  const auto [scaled, weight] = meet(view.x, view.y, view.w);
  const Point apex = scaled / weight;
  if (ends[1](apex) < ends[0](apex)) std::swap(ends[0], ends[1]);
  ends[0] = unit_plane(ends[0]);
  view.slack = 4 * precision * (apex.abs().sum() + std::abs(ends[0](apex)));
  view.eye = {(given - apex).norm() <= view.slack ? given : apex, 1};
  // The far plane is the small difference of two rows, so their rounding errors move it much more.
  ends[1] = mix(1, ends[1], (ends[1].normal + view.w.normal).norm() * 8 * precision, view.w);
  ends[1].offset += 2 * view.slack;
  ends[1] = unit_plane(ends[1]);
}

inline void find_start(const Halfspace& near_plane, Projection& view) noexcept {
  view.has_start = view.is_direction_known;
  for (std::size_t i = 0; i < 4; ++i) {
    const Halfspace upright = mix(1, view.x, i == 0 || i == 3 ? 1 : -1, view.w);
    const auto [scaled, weight] = meet(upright, mix(1, view.y, i < 2 ? 1 : -1, view.w), near_plane);
    view.start[i] = scaled / weight;
    view.has_start = view.has_start && is_finite(view.start[i]) && view.w(view.start[i]) >= -view.slack;
  }
}

template <Scalar S>
[[nodiscard]] Projection project(const Camera<S>& camera) noexcept {
  Projection view;
  const Mat4<S>& matrix = camera.view_projection;
  const auto row = [&](int i) { return Halfspace{Point(matrix(i, 0), matrix(i, 1), matrix(i, 2)), matrix(i, 3)}; };
  const double length = row(3).normal.norm();
  const double scale = 1 / (length > 0 ? length : std::abs(row(3).offset));
  const auto scaled_row = [&](int i) { return Halfspace{row(i).normal * scale, row(i).offset * scale}; };
  const Halfspace z = scaled_row(2);
  view.x = scaled_row(0);
  view.y = scaled_row(1);
  view.w = scaled_row(3);

  // A NaN or an infinity anywhere fails these comparisons.
  const auto [place, weight] = meet(view.x, view.y, view.w);
  const double determinant = z.normal.dot(place) + z.offset * weight;
  const double terms = z.normal.abs().dot(place.abs()) + std::abs(z.offset * weight);
  const bool has_apex = std::abs(weight) > 1e-12 * view.x.normal.norm() * view.y.normal.norm();
  if (!(std::abs(determinant) > 1e-14 * terms) || !is_finite(camera.eye)) return {};
  if (length > 0 ? !has_apex : view.w.offset < 0) return {};

  Halfspace ends[2] = {mix(1, z, camera.depth == ClipDepth::zero_to_one ? 0 : 1, view.w), mix(-1, z, 1, view.w)};
  find_eye(to_double(camera.eye), ulp<S>, ends, view);
  if (!(view.slack < 1e20 && view.x.normal.norm() < 1e15 && view.y.normal.norm() < 1e15)) return {};
  find_start(ends[0], view);
  view.near_plane = ends[0].moved(-view.slack);
  if (length > 0) view.near_plane.offset -= std::max(view.near_plane(view.eye.place), 0.0);
  view.far_plane = ends[1].moved(-view.slack - 8 * double{ulp<S>} * std::abs(ends[1].offset));
  view.is_valid = true;
  return view;
}

}  // namespace bsp::detail::inline BSP_ISA
