#pragma once

#include <cstddef>
#include <string>

#include "bsp/detail/portals/api.hpp"
#include "bsp/detail/portals/check_options.hpp"
#include "bsp/detail/portals/portal_placer.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
Result<CellGraph<S>> PortalApi<S>::place(const TreeData<S>& tree, const PortalOptions<S>& options) {
  if (std::optional<Error> error = check_inside_and_gap<S>(options.inside, options.smallest_gap))
    return std::move(*error);
  return PortalPlacer<S>(tree, options).place();
}

}  // namespace bsp::detail::inline BSP_ISA
