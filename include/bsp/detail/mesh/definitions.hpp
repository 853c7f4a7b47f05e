#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/math/vector.hpp"
#include "bsp/geometry/blend.hpp"
#include "bsp/geometry/extrude.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
void MeshData<S>::add_corner(const Vec3<S>& corner) {
  if (!is_finite(corner)) note_bad_corner(corners.values.size() - (corners.starts.empty() ? 0 : corners.starts.back()));
  corners.values.push_back(corner);
}

template <Scalar S>
void MeshData<S>::note_bad_corner(std::size_t index) {
  note_fault("corner " + std::to_string(index) + " is NaN or infinite");
}

template <Scalar S>
void MeshData<S>::add_bad_index(bool is_negative, std::uint64_t index, std::size_t point_count) {
  const std::string number = is_negative ? std::to_string(static_cast<std::int64_t>(index)) : std::to_string(index);
  note_fault("index " + number + " is out of range for " + std::to_string(point_count) + " points");
  corners.values.emplace_back(S(0), S(0), S(0));
}

template <Scalar S>
void MeshData<S>::note_fault(std::string_view cause) {
  if (fault.empty()) fault = "polygon " + std::to_string(surfaces.size()) + ": " + std::string(cause);
}

template <Scalar S>
PolygonId MeshData<S>::close_polygon(const Surface& surface) {
  corners.close_bucket();
  surfaces.push_back(surface);
  return size32(surfaces) - 1;
}

template <Scalar S>
Mesh<S> MeshApi<S>::extrude(Slice<const Wall<S>> walls, const ExtrudeOptions& options) {
  const S bottom = static_cast<S>(options.bottom < options.top ? options.bottom : options.top);
  const S top = static_cast<S>(options.bottom < options.top ? options.top : options.bottom);
  const auto at = [&](const Vec2<S>& place, S height) {
    return options.y_is_up ? Vec3<S>(place.x(), height, place.y()) : Vec3<S>(place.x(), place.y(), height);
  };
  Mesh<S> mesh;
  const auto add = [&](std::array<Vec3<S>, 4> corners, const Surface& surface) {
    // Swapping two axes is a reflection.
    if (options.y_is_up) std::reverse(corners.begin(), corners.end());
    mesh.add_polygon(corners, surface);
  };

  Vec2<S> low = Vec2<S>::Constant(infinity<S>);
  Vec2<S> high = -low;
  for (const Wall<S>& wall : walls) {
    add({at(wall.from, bottom), at(wall.from, top), at(wall.to, top), at(wall.to, bottom)}, wall.surface);
    low = low.cwiseMin(wall.from).cwiseMin(wall.to);
    high = high.cwiseMax(wall.from).cwiseMax(wall.to);
  }
  if (options.floor_and_ceiling && mesh.size() != 0) {
    const Vec2<S> right(high.x(), low.y());
    const Vec2<S> left(low.x(), high.y());
    add({at(low, bottom), at(right, bottom), at(high, bottom), at(left, bottom)}, {});
    add({at(low, top), at(left, top), at(high, top), at(right, top)}, {});
  }
  return mesh;
}

template <Scalar S>
Blend<S> MeshApi<S>::blend(Slice<const Vec3<S>> corners, const Vec3<S>& point) noexcept {
  Blend<S> best;
  double best_rank = -infinity<double>;
  for (std::uint32_t i = 2; i < corners.size(); ++i) {
    const Point hub = to_double(corners[0]);
    const Point u = to_double(corners[i - 1]) - hub;
    const Point v = to_double(corners[i]) - hub;
    const Point offset = to_double(point) - hub;
    const Point normal = u.cross(v);
    const double scale = normal.squared_norm();
    if (!(scale > 0)) continue;
    const double second = offset.cross(v).dot(normal) / scale;
    const double third = u.cross(offset).dot(normal) / scale;
    const double rank = std::min({1 - second - third, second, third});
    if (rank > best_rank) {
      best_rank = rank;
      best = {{0, i - 1, i}, {static_cast<S>(1 - second - third), static_cast<S>(second), static_cast<S>(third)}};
    }
  }
  return best;
}

}  // namespace bsp::detail::inline BSP_ISA
