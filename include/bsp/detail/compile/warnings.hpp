// What the lattice tells a user, and what to do about it.
#pragma once

#include <cstddef>
#include <string>

#include "bsp/detail/math/message_text.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

[[nodiscard]] inline std::string gap_not_kept(double wanted, double gap) {
  return "smallest_gap is " + message_text(wanted) + ", but the gap in use is " + message_text(gap) +
         ", as a finer lattice would be too large for this scene: compile it in parts, or accept that gap";
}

[[nodiscard]] inline std::string gap_is_coarse(double gap) {
  return "the gap in use is " + message_text(gap) +
         ", which is wide for rooms of this size, as the scene has so much area: sight through a narrower opening may "
         "be hidden, so mark distant scenery as detail, or compile the scene in parts";
}

[[nodiscard]] inline std::string reaches_almost_nothing(std::size_t index, const Point& point) {
  return "inside point " + std::to_string(index) + " at " + message_text(point) +
         " reaches almost nothing: if it is within a wall or a closed object, move it into the open";
}

[[nodiscard]] inline std::string leaks_through_slit(const Point& place, double width, double closing_gap) {
  return "a way out leads through a slit under " + message_text(width) + " wide at " + message_text(place) +
         ", which loosens the PVS: if it is not meant, mend it, or close it with a smallest_gap of " +
         message_text(1.01 * closing_gap);
}

}  // namespace bsp::detail::inline BSP_ISA::lattice
