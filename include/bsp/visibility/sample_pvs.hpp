#pragma once

#include "bsp/portals/cell_graph.hpp"
#include "bsp/tree/tree.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp {

/// A PVS from lines of sight between points on the cells' portals. It is symmetric but NOT conservative: it hides what
/// is visible only between the points. It is here to be compared with `compute_pvs`.
template <AnyTree T>
[[nodiscard]] BSP_THIN Result<Pvs> sample_pvs(const T& tree, const CellGraph<ScalarOf<T>>& graph,
                                              const SamplePvsOptions& options = {}) {
  return detail::PvsApi<ScalarOf<T>>::sample(internals(tree), internals(graph), options);
}

}  // namespace bsp
