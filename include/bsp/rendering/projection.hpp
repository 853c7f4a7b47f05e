// A camera, taken apart. Its planes are sums of its matrix's rows: see Gribb and Hartmann, "Fast Extraction of Viewing
// Frustum Planes from the World-View-Projection Matrix", 2001.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "bsp/core/result.hpp"
#include "bsp/rendering/camera.hpp"
#include "bsp/tree/traversal.hpp"

namespace bsp {
namespace detail {

inline constexpr float screen_slack = 1e-5F;

/// An octagon on the screen, which runs from -1 to 1: bounds on x, y, x + y and x - y. The default is empty.
struct Octagon {
  float low[4] = {infinity<float>, infinity<float>, infinity<float>, infinity<float>};
  float high[4] = {-infinity<float>, -infinity<float>, -infinity<float>, -infinity<float>};

  [[nodiscard]] static constexpr Octagon of_rectangle(float left, float bottom, float right, float top) noexcept {
    return {{left, bottom, left + bottom, left - top}, {right, top, right + top, right - bottom}};
  }
  [[nodiscard]] static constexpr Octagon screen() noexcept {
    return of_rectangle(-1 - screen_slack, -1 - screen_slack, 1 + screen_slack, 1 + screen_slack);
  }

  [[nodiscard]] bool is_empty() const noexcept {
    return !(low[0] <= high[0] && low[1] <= high[1] && low[2] <= high[2] && low[3] <= high[3]);
  }
  void extend(const Octagon& other) noexcept {
    for (int i = 0; i < 4; ++i) {
      low[i] = (std::min)(low[i], other.low[i]);
      high[i] = (std::max)(high[i], other.high[i]);
    }
  }
  [[nodiscard]] Octagon within(Octagon other) const noexcept {
    for (int i = 0; i < 4; ++i) {
      other.low[i] = (std::max)(low[i], other.low[i]);
      other.high[i] = (std::min)(high[i], other.high[i]);
    }
    return other;
  }
};

[[nodiscard]] inline Halfspace all_space() noexcept { return {Point::Zero(), 1}; }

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
  double slack = 0;                ///< How far the matrix's roundings can move a plane near the eye.
  bool is_direction_known = true;  ///< False for a parallel view whose eye is between its two ends.
  bool has_start = false;          ///< Whether the near plane is bounded and known.
  std::array<Point, 4> start = {Point::Zero(), Point::Zero(), Point::Zero(), Point::Zero()};  ///< Its corners.

  /// Left, right, bottom or top of a part of the screen, facing inwards. The normal has any length.
  [[nodiscard]] Halfspace side(const Octagon& part, int index) const noexcept {
    const Halfspace& across = index < 2 ? x : y;
    return index % 2 == 0 ? mix(1, across, -part.low[index / 2], w) : mix(-1, across, part.high[index / 2], w);
  }

  /// What a convex polygon covers: the whole screen if a corner is beside or behind the eye.
  [[nodiscard]] Octagon cover_of(Corners corners) const noexcept {
    Octagon cover;
    for (const Point& corner : corners) {
      const double depth = w(corner);
      if (!(depth > slack * eye.weight)) return Octagon::screen();
      const auto on_screen = [&](const Halfspace& row, double sign) {
        const double error = slack * row.normal.cwiseAbs().sum();
        return static_cast<float>(std::clamp((row(corner) + sign * error) / depth + sign * screen_slack, -1e30, 1e30));
      };
      cover.extend(Octagon::of_rectangle(on_screen(x, -1), on_screen(y, -1), on_screen(x, 1), on_screen(y, 1)));
    }
    return cover;
  }
};

/// Where three planes meet, times the second value.
[[nodiscard]] inline std::pair<Point, double> meet(const Halfspace& a, const Halfspace& b,
                                                   const Halfspace& c) noexcept {
  const Point across = b.normal.cross(c.normal);
  return {-(across * a.offset + c.normal.cross(a.normal) * b.offset + a.normal.cross(b.normal) * c.offset),
          a.normal.dot(across)};
}

/// Sets the eye and the slack, and puts the near end first.
BSP_DEFERRED
void find_eye(const Point& given, double precision, Halfspace (&ends)[2], Projection& view) noexcept {
  if (view.w.normal.isZero(0)) {
    ends[0] = unit_plane(ends[0]);
    ends[1] = unit_plane(ends[1]);
    if (ends[1](given) < ends[0](given)) std::swap(ends[0], ends[1]);
    view.slack = 4 * precision * (given.cwiseAbs().sum() + std::abs(ends[0].offset));
    view.is_direction_known = ends[0](given) <= view.slack + precision * std::abs(ends[1].offset);
    const Point along = view.x.normal.cross(view.y.normal).normalized();
    view.eye = {along.dot(ends[0].normal) > 0 ? Point(-along) : along, 0};
    return;
  }
  const auto [scaled, weight] = meet(view.x, view.y, view.w);
  const Point apex = scaled / weight;
  if (ends[1](apex) < ends[0](apex)) std::swap(ends[0], ends[1]);
  ends[0] = unit_plane(ends[0]);
  view.slack = 4 * precision * (apex.cwiseAbs().sum() + std::abs(ends[0](apex)));
  view.eye = {(given - apex).norm() <= view.slack ? given : apex, 1};
  // The far plane is the small difference of two rows, so their roundings move it much more.
  ends[1] = mix(1, ends[1], (ends[1].normal + view.w.normal).norm() * 8 * precision, view.w);
  ends[1].offset += 2 * view.slack;
  ends[1] = unit_plane(ends[1]);
}

BSP_DEFERRED
void find_start(const Halfspace& near_plane, Projection& view) noexcept {
  view.has_start = view.is_direction_known;
  for (std::size_t i = 0; i < 4; ++i) {
    const Halfspace upright = mix(1, view.x, i == 0 || i == 3 ? 1 : -1, view.w);
    const auto [scaled, weight] = meet(upright, mix(1, view.y, i < 2 ? 1 : -1, view.w), near_plane);
    view.start[i] = scaled / weight;
    view.has_start = view.has_start && view.start[i].allFinite() && view.w(view.start[i]) >= -view.slack;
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
  const double terms = z.normal.cwiseAbs().dot(place.cwiseAbs()) + std::abs(z.offset * weight);
  const bool has_apex = std::abs(weight) > 1e-12 * view.x.normal.norm() * view.y.normal.norm();
  if (!(std::abs(determinant) > 1e-14 * terms) || !camera.eye.allFinite()) return {};
  if (length > 0 ? !has_apex : view.w.offset < 0) return {};

  Halfspace ends[2] = {mix(1, z, camera.depth == ClipDepth::zero_to_one ? 0 : 1, view.w), mix(-1, z, 1, view.w)};
  find_eye(camera.eye.template cast<double>(), rounding<S>, ends, view);
  if (!(view.slack < 1e20 && view.x.normal.norm() < 1e15 && view.y.normal.norm() < 1e15)) return {};
  find_start(ends[0], view);
  view.near_plane = ends[0].moved(-view.slack);
  if (length > 0) view.near_plane.offset -= (std::max)(view.near_plane(view.eye.place), 0.0);
  view.far_plane = ends[1].moved(-view.slack - 8 * double{rounding<S>} * std::abs(ends[1].offset));
  view.is_valid = true;
  return view;
}

}  // namespace detail

/// Why a camera sees nothing, if it has a NaN, an infinity or a singular matrix. Culling reports nothing for it.
template <Scalar S>
[[nodiscard]] std::optional<Error> validate(const Camera<S>& camera) {
  if (detail::project(camera).is_valid) return std::nullopt;
  const bool is_finite = camera.eye.allFinite() && camera.view_projection.allFinite();
  return Error{ErrorCode::invalid_argument,
               is_finite ? "the camera's matrix is singular or out of range" : "the camera has a NaN or an infinity"};
}

}  // namespace bsp
