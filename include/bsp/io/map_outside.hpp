#pragma once

#include <utility>

#include "bsp/detail/map/api.hpp"

namespace bsp {

/// The map without the structure that faces no playable cell: the far sides of its walls, often half of all faces.
/// The tree of what is left is smaller and its PVS tighter. The polygons get new ids, in the same order.
///
/// It builds a tree and places portals, with `options`; if they have no inside points, the map's are used. A map that
/// leaks, or has no inside point, comes back as it was.
template <Scalar S>
[[nodiscard]] BSP_THIN Result<QuakeMap<S>> without_outside(QuakeMap<S> map,
                                                           detail::NonDeduced<PortalOptions<S>> options = {}) {
  return detail::MapApi<S>::without_outside(std::move(map), std::move(options));
}

}  // namespace bsp
