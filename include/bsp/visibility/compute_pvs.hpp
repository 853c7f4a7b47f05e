#pragma once

#include "bsp/portals/cell_graph.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp {

/// Finds which cells may see each other. The result is symmetric and conservative: a line between playable cells that
/// stays half of `graph.gap()` clear of all structure is never hidden. If the gap is 0, that holds for a line that
/// clears the edges of the portals by two millionths of the graph's size. Fails only if it is cancelled.
template <Scalar S>
[[nodiscard]] BSP_THIN Result<Pvs> compute_pvs(const CellGraph<S>& graph, const PvsOptions& options = {}) {
  return detail::PvsApi<S>::compute(internals(graph), options);
}

}  // namespace bsp
