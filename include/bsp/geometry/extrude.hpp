#pragma once

#include <concepts>
#include <initializer_list>
#include <ranges>

#include "bsp/detail/mesh/api.hpp"
#include "bsp/geometry/mesh.hpp"

namespace bsp {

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

/// Any range of `Wall`s.
template <class R>
concept WallRange =
    std::ranges::input_range<R> && std::same_as<std::ranges::range_value_t<R>, Wall<detail::WallScalar<R>>>;

/// Makes a 2D level a mesh. Each wall becomes an upright quad, and its index is its `PolygonId`.
template <WallRange Walls = std::initializer_list<Wall<float>>>
[[nodiscard]] BSP_THIN Mesh<detail::WallScalar<Walls>> extrude(Walls&& walls, const ExtrudeOptions& options = {}) {
  using S = detail::WallScalar<Walls>;
  detail::Array<Wall<S>> list;
  for (const Wall<S>& wall : walls) list.push_back(wall);
  return detail::MeshApi<S>::extrude(list, options);
}

}  // namespace bsp
