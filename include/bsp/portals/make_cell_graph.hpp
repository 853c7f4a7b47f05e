#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "bsp/detail/portals/api.hpp"

namespace bsp {

/// A graph of `cell_count` convex cells, all playable, joined by the given portals, which keep their order. A portal's
/// corners must be flat and convex, and run counter-clockwise as seen from its `front` cell; its plane is computed from
/// them. The limits are 2^22 cells, 2^24 portals, and 255 corners a portal.
template <Scalar S = float>
[[nodiscard]] BSP_THIN Result<CellGraph<S>> make_cell_graph(std::size_t cell_count,
                                                            const std::vector<Portal<S>>& portals) {
  return detail::GraphApi<S>::make(cell_count, portals);
}

/// The first error in the graph's tables, if any. With none, it is safe to give to every query and long step.
template <Scalar S>
[[nodiscard]] BSP_THIN std::optional<Error> validate(const CellGraph<S>& graph) {
  return detail::GraphApi<S>::validate(graph);
}

}  // namespace bsp
