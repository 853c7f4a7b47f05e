#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include "bsp/core/ids.hpp"
#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/culling/screen_octagon.hpp"
#include "bsp/geometry/surface.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A part of the screen in which a zone is seen.
struct ScreenBounds {
  Octagon window = {};
  std::uint32_t zone = 0;
  std::uint32_t next = no_id;  ///< The zone's next bounds.
  bool is_waiting = false;
};

/// What a walk finds. It has room for any walk of its zones.
struct VisibleZones {
  static constexpr std::uint32_t max_in_zone = 4;

  Array<ScreenBounds> all;
  Array<std::uint32_t> first;  ///< Per zone.
  Array<std::uint32_t> queue;  ///< A ring, whose size is a power of two.

  void reset(std::size_t zone_count) {
    for (const ScreenBounds& bounds : all) first[bounds.zone] = no_id;
    all.clear();
    if (first.size() >= zone_count) return;
    first.resize(zone_count, no_id);
    all.reserve(max_in_zone * zone_count);
    queue.resize(std::bit_ceil(max_in_zone * zone_count));
  }

  /// Calls `visit(window)` for each of a zone's, until it returns true; then returns true.
  template <Predicate<const Octagon&> Visit>
  bool any_of(std::uint32_t zone, const Visit& visit) const {
    for (std::uint32_t at = zone < first.size() ? first[zone] : no_id; at != no_id; at = all[at].next) {
      if (visit(all[at].window)) return true;
    }
    return false;
  }
};

}  // namespace bsp::detail::inline BSP_ISA
