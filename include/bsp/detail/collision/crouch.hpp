// Crouching, and standing up where there is room.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "bsp/detail/collision/step_state.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// The height nearest to `wanted`, within `range` of the start, at which a body overlaps nothing. The body holds the
/// start wherever it is in that range, so getting there crosses nothing.
[[nodiscard]] inline std::optional<double> height_with_room(ShapeCaster& caster, const Point& up, double wanted,
                                                            double range) {
  double low = -range, high = range;
  for (int round = 0; round < 8 && low <= high; ++round) {
    const double height = std::clamp(wanted, low, high);
    bool fits = true;
    caster.for_each_near(up * height, -caster.slack(), [&](const Separation& separation, const Obstacle& /*obstacle*/) {
      const double rise = separation.normal.dot(up);
      if (rise > 0) {
        low = std::max(low, height - separation.gap / rise);
      } else {
        high = rise < 0 ? std::min(high, height - separation.gap / rise) : -infinity<double>;
      }
      fits = false;
      return low <= high;
    });
    if (fits) return height;
  }
  return std::nullopt;
}

/// Crouches or stands up as the input asks, if it can, and returns how far the centre moves from `origin`. On the
/// ground the feet stay in place, and in the air the centre does, as far as there is room.
[[nodiscard]] BSP_NOINLINE inline Point change_stance(const CollisionScene& scene, const StepInput& input,
                                                      const Point& origin, StepState& state) {
  const Point& up = input.settings.slopes.up;
  const double change = input.half_height(false) - input.half_height(true);
  const bool is_grounded = state.footing == Footing::grounded;
  const Shape shape = input.shape(input.crouch);
  ShapeCaster caster(scene, shape, origin, change, input.skin);
  Point at = {};
  if (!input.crouch) {
    const std::optional<double> height = height_with_room(caster, up, is_grounded ? change : 0, change);
    if (!height) return {};
    at = up * *height;
  }
  state.crouched = input.crouch;
  at += caster.depenetrate(at);
  if (!is_grounded) return at;
  // On a slope or an edge, the new shape rests at another height.
  const std::optional<CastHit> floor = caster.cast(at, up * -(change + 2 * caster.skin()));
  return floor ? floor->at : input.crouch ? at - up * change : at;
}

}  // namespace bsp::detail::inline BSP_ISA::collision
