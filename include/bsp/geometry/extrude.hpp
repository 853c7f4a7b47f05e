#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <initializer_list>
#include <ranges>

#include "bsp/geometry/mesh.hpp"

namespace bsp {

/// A point of a 2D level.
template <class S>
using Vec2 = Eigen::Matrix<S, 2, 1, Eigen::DontAlign>;

/// A line of a 2D level. Its front is on its left, so an outline that runs counter-clockwise faces inwards.
template <Scalar S = float>
struct Wall {
  Vec2<S> from = {0, 0};
  Vec2<S> to = {0, 0};
  Surface surface = {};
};

/// For `extrude`.
struct ExtrudeOptions {
  double bottom = 0;
  double top = 1;
  /// The plan's (x, y) at height h becomes (x, h, y), not (x, y, h).
  bool y_is_up = false;
  /// Adds a floor and then a ceiling over the walls' bounds. Without them the level is open, and leaks.
  bool floor_and_ceiling = true;
};

namespace detail {

/// The scalar of a range of walls.
template <class Walls>
using WallScalar = typename decltype(std::ranges::range_value_t<Walls>::from)::Scalar;

}  // namespace detail

/// Any range of `Wall`s.
template <class R>
concept WallRange =
    std::ranges::input_range<R> && std::same_as<std::ranges::range_value_t<R>, Wall<detail::WallScalar<R>>>;

/// Makes a 2D level a mesh. Each wall becomes an upright quad, and its index is its `PolygonId`.
template <WallRange Walls = std::initializer_list<Wall<float>>>
[[nodiscard]] Mesh<detail::WallScalar<Walls>> extrude(Walls&& walls, const ExtrudeOptions& options = {}) {
  using S = detail::WallScalar<Walls>;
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

  Vec2<S> low = Vec2<S>::Constant(detail::infinity<S>);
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

}  // namespace bsp
