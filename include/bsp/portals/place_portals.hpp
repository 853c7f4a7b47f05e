#pragma once

#include "bsp/detail/portals/api.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {

/// Finds the playable cells and the portals between them. A level that leaks is no error: see `CellGraph::leak`.
/// It fails on an inside point or a gap that is not finite, on a negative gap, and when it is cancelled.
template <AnyTree T>
[[nodiscard]] BSP_THIN Result<CellGraph<ScalarOf<T>>> place_portals(const T& tree,
                                                                    const PortalOptions<ScalarOf<T>>& options = {}) {
  return detail::PortalApi<ScalarOf<T>>::place(internals(tree), options);
}

}  // namespace bsp
