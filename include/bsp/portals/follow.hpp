#pragma once

#include "bsp/detail/portals/api.hpp"

namespace bsp {

/// The cell of a point that was at `from`, in `cell`, and moved straight to `to`. It looks only at the portals on the
/// way, so it also serves a graph made by hand. A point that leaves through a wall keeps the last cell that it was in.
template <Scalar S>
[[nodiscard]] BSP_THIN CellId follow(const CellGraph<S>& graph, CellId cell, const detail::NonDeduced<Vec3<S>>& from,
                                     const detail::NonDeduced<Vec3<S>>& to) noexcept {
  return detail::GraphApi<S>::follow(graph, cell, from, to);
}

}  // namespace bsp
