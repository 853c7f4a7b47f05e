// What the public headers call. definitions.hpp defines it.
#pragma once

#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/policies/split_input.hpp"

namespace bsp {
struct SideCounts;
template <Scalar S>
class SplitContext;
}  // namespace bsp

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
struct PolicyApi {
  static SideCounts count_sides(const SplitInput& input, const Plane<S>& plane) noexcept;
  static Box<S> fragment_bounds(const SplitInput& input) noexcept;
  static std::size_t face_count(const SplitInput& input) noexcept;
  static const Halfspace& face_plane(const SplitInput& input, std::size_t face) noexcept;
  static Slice<const Point> face_corners(const SplitInput& input, std::size_t face) noexcept;

  static SplitDecision surface_area(const SplitInput& input, std::size_t candidate_count);
  static std::size_t fewest_splits(const SplitContext<S>& context, double balance, std::size_t candidate_count);
  static std::size_t weighted(const SplitContext<S>& context, std::size_t candidate_count, double split_cost,
                              double axial_gain);
  static std::size_t centroid(const SplitContext<S>& context);
  static std::size_t midpoint(const SplitContext<S>& context);
  static std::size_t near_center(const SplitContext<S>& context, std::size_t candidate_count);

  static void weld(Slice<const Vec3<S>> corners, Array<Vec3<S>>& vertices, Array<std::uint32_t>& indices);
};

}  // namespace bsp::detail::inline BSP_ISA
