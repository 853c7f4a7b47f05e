#pragma once

#include <vector>

#include "bsp/core/execution.hpp"
#include "bsp/geometry/shapes.hpp"

namespace bsp {

/// For `place_portals`.
template <Scalar S = float>
struct PortalOptions {
  /// Points in playable space. With none, every connected group of cells that some structure faces is playable.
  std::vector<Vec3<S>> inside = {};
  /// Cracks narrower than this are closed. 0 means four thicknesses, or up to eight times that where it seals the
  /// level. Less than 2.5 thicknesses cannot be kept, and gives a warning.
  S smallest_gap = 0;
  Execution execution = {};
};

}  // namespace bsp
