#pragma once

#include <cstddef>
#include <variant>

#include "bsp/policies/split_context.hpp"

namespace bsp {

namespace split {

/// The default: the plane with the least expected query cost, in near-linear time.
struct SurfaceArea {
  /// Polygon planes scored per node, at most 64. More gives a slightly better tree and a slower build.
  std::size_t candidate_count = 28;
  /// Whether large open cells are halved, which tightens the PVS. Any policy may have this member.
  bool divides_open_space = true;

  template <Scalar S>
  [[nodiscard]] BSP_THIN std::variant<std::size_t, Plane<S>> choose(const SplitContext<S>& context) const {
    const detail::SplitDecision best = detail::PolicyApi<S>::surface_area(internals(context), candidate_count);
    if (!best.is_plane) return best.fragment;
    return detail::to_plane<S>(best.plane);
  }
};
static_assert(SplitPolicy<SurfaceArea, float>);

}  // namespace split
}  // namespace bsp
