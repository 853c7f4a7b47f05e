// Light is computed in coordinates whose unit is a texel. In a tree, each fragment is projected onto that cubic grid
// along the axis nearest to its normal, so the fragments of a flat surface share their texels' places.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/math/aabb.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

using GridPoint = Vector3<float>;  ///< In the grid's coordinates, which are positive all over the lit region.
using Rgb = Vector3<float>;

/// A place in a chart. In a tree, it is along the two axes after the one that a fragment is projected along.
struct Uv {
  float u = 0;
  float v = 0;

  friend BSP_INLINE Uv operator+(const Uv& a, const Uv& b) noexcept { return {a.u + b.u, a.v + b.v}; }
  friend BSP_INLINE Uv operator-(const Uv& a, const Uv& b) noexcept { return {a.u - b.u, a.v - b.v}; }
  friend BSP_INLINE Uv operator*(const Uv& a, float k) noexcept { return {a.u * k, a.v * k}; }
  friend BSP_INLINE float dot(const Uv& a, const Uv& b) noexcept { return a.u * b.u + a.v * b.v; }
  friend BSP_INLINE float cross(const Uv& a, const Uv& b) noexcept { return a.u * b.v - a.v * b.u; }
  friend bool operator==(const Uv&, const Uv&) = default;
};

struct TexelGrid {
  Point origin = {};
  double spacing = 1;

  /// A grid whose coordinates are positive all over a box.
  [[nodiscard]] static TexelGrid around(const Bounds& box, double spacing) noexcept {
    if (box.is_empty()) return {{}, spacing};
    return {by_axis([&](int axis) { return (std::floor(box.min()[axis] / spacing) - 1) * spacing; }), spacing};
  }

  [[nodiscard]] Point local(const Point& point) const noexcept { return (point - origin) / spacing; }
  template <Scalar S>
  [[nodiscard]] BSP_INLINE Vec3<S> world(const GridPoint& place) const noexcept {
    const auto along = [&](int axis) { return static_cast<S>(origin[axis] + place[axis] * spacing); };
    return {along(0), along(1), along(2)};
  }
};

/// Twice the axis nearest to a normal, plus 1 if the normal points down it. The weights keep common slopes from tying.
[[nodiscard]] BSP_INLINE std::uint32_t facing_of(const GridPoint& normal) noexcept {
  const float x = std::abs(normal.x());
  const float y = std::abs(normal.y()) * 1.013F;
  const float z = std::abs(normal.z()) * 1.029F;
  const std::uint32_t axis = z >= x && z >= y ? 2 : y >= x ? 1 : 0;
  return 2 * axis + (normal[axis] < 0 ? 1 : 0);
}

/// A fragment's rectangle of grid squares, with a texel at each corner of each square and a border of one more.
struct Chart {
  std::uint32_t axis = 0;
  std::uint32_t u = 0;  ///< Its first square.
  std::uint32_t v = 0;
  std::uint32_t width = 0;  ///< In squares.
  std::uint32_t height = 0;
  float depth = 0;  ///< Of the fragment's plane along the axis, at the first corner.
  float depth_per_u = 0;
  float depth_per_v = 0;
  std::uint32_t lightmap = 0;
  std::uint32_t x = 0;  ///< The first texel of its border.
  std::uint32_t y = 0;

  [[nodiscard]] std::uint32_t u_axis() const noexcept { return (axis + 1) % 3; }
  [[nodiscard]] std::uint32_t v_axis() const noexcept { return (axis + 2) % 3; }
  [[nodiscard]] std::uint32_t columns() const noexcept { return width + 3; }
  [[nodiscard]] std::uint32_t rows() const noexcept { return height + 3; }

  /// From the first corner.
  [[nodiscard]] Uv flat(const Point& local) const noexcept {
    return {static_cast<float>(local[u_axis()] - u), static_cast<float>(local[v_axis()] - v)};
  }
  [[nodiscard]] float depth_at(const Uv& at) const noexcept { return depth + depth_per_u * at.u + depth_per_v * at.v; }
  [[nodiscard]] GridPoint place(const Uv& at) const noexcept {
    GridPoint place;
    place[axis] = depth_at(at);
    place[u_axis()] = static_cast<float>(u) + at.u;
    place[v_axis()] = static_cast<float>(v) + at.v;
    return place;
  }
};

/// How far a point is beyond the edges of a counter-clockwise convex outline, squared; 0 inside it.
[[nodiscard]] inline float squared_distance_outside(Slice<const Uv> outline, const Uv& point) noexcept {
  float most = 0;
  Uv from = outline.back();
  for (const Uv& to : outline) {
    const Uv edge = to - from;
    const float beyond = cross(point - from, edge);
    // The addend suppresses an edge so short that its direction is rounding error.
    if (beyond > 0) most = std::max(most, beyond * beyond / (dot(edge, edge) + 1e-12F));
    from = to;
  }
  return most;
}

/// The weights of a square's corners, u first, at a point within it.
[[nodiscard]] BSP_INLINE std::array<float, 4> corner_weights(const Uv& at) noexcept {
  const float u = std::clamp(at.u, 0.0F, 1.0F);
  const float v = std::clamp(at.v, 0.0F, 1.0F);
  return {(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v};
}

/// The whole part of a number, kept from 0 to `last`. NaN gives 0.
[[nodiscard]] BSP_INLINE std::uint32_t index_at(float number, std::uint32_t last) noexcept {
  return number > 0 ? std::min(static_cast<std::uint32_t>(std::min(number, 1e9F)), last) : 0;
}

/// Cubes for probes are counted with this many bits an axis.
inline constexpr int cube_bits = 20;
inline constexpr std::uint32_t last_cube = (1U << cube_bits) - 1;
using Cube = std::array<std::uint32_t, 3>;

[[nodiscard]] inline Cube cube_at(const GridPoint& place, float side) noexcept {
  const auto along = [&](int axis) { return index_at(place[axis] / side, last_cube); };
  return {along(0), along(1), along(2)};
}

[[nodiscard]] inline std::uint64_t key_of(const Cube& cube) noexcept {
  return (std::uint64_t{cube[2]} << cube_bits | cube[1]) << cube_bits | cube[0];
}

}  // namespace bsp::detail::inline BSP_ISA::bake
