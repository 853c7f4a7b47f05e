#pragma once

#include <cstddef>
#include <string>

#include "bsp/detail/portals/api.hpp"
#include "bsp/detail/portals/portal_placer.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
Result<CellGraph<S>> PortalApi<S>::place(const TreeData<S>& tree, const PortalOptions<S>& options) {
  if (!(is_finite(options.smallest_gap) && options.smallest_gap >= 0 && options.smallest_gap <= 1e15)) {
    return Error{ErrorCode::invalid_argument, "smallest_gap is not a number from 0 to 1e15"};
  }
  for (std::size_t i = 0; i < options.inside.size(); ++i) {
    if (is_finite(options.inside[i])) continue;
    return Error{ErrorCode::invalid_argument, "inside point " + std::to_string(i) + " is NaN or infinite"};
  }
  return PortalPlacer<S>(tree, options).place();
}

}  // namespace bsp::detail::inline BSP_ISA
