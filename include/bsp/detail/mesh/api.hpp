// What the public headers call. definitions.hpp defines it.
#pragma once

#include <ranges>

#include "bsp/detail/core/slice.hpp"
#include "bsp/geometry/shapes.hpp"

namespace bsp {
template <Scalar S>
struct Blend;
template <Scalar S>
class Mesh;
template <Scalar S>
struct Wall;
struct ExtrudeOptions;
}  // namespace bsp

namespace bsp::detail::inline BSP_ISA {

/// The scalar of a range of walls.
template <class Walls>
using WallScalar = typename decltype(std::ranges::range_value_t<Walls>::from)::Scalar;

template <Scalar S>
struct MeshApi {
  static Blend<S> blend(Slice<const Vec3<S>> corners, const Vec3<S>& point) noexcept;
  static Mesh<S> extrude(Slice<const Wall<S>> walls, const ExtrudeOptions& options);
};

}  // namespace bsp::detail::inline BSP_ISA
