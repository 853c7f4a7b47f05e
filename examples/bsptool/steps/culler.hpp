// Every way of culling behind one call, for `render` and the viewer. They are instantiated once, in culler.cpp.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "bsp/rendering.hpp"
#include "bsptool/steps/compile.hpp"

namespace bsptool {

enum class Culling { none, frustum, pvs, portals, portals_and_pvs, spans };

[[nodiscard]] constexpr const char* name_of(Culling method) {
  constexpr std::array names = {"none", "frustum", "pvs", "portals", "portals+pvs", "spans"};
  return names.at(static_cast<std::size_t>(method));
}

/// Fragments' ids.
using Fragments = std::vector<std::uint32_t>;

/// Glass, water and the like, which are blended over what is behind them.
[[nodiscard]] inline bool is_see_through(const bsp::Surface& surface) {
  return surface.ordered && (surface.mask & bsp::mask::sight) == 0;
}

class Culler {
 public:
  /// The level must outlive it.
  explicit Culler(const CompiledLevel& compiled) : compiled_(compiled) {}

  /// Replaces `found` with the drawn fragments that the method reports.
  void cull(Culling method, const bsp::Camera<float>& camera, Fragments& found);

  /// Moves the see-through fragments of `found` to `glass`, in order from back to front as the camera sees them.
  void part_glass(const bsp::Camera<float>& camera, Fragments& found, Fragments& glass);

 private:
  const CompiledLevel& compiled_;
  bsp::Workspace workspace_;
};

}  // namespace bsptool
