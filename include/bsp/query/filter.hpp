#pragma once

#include <concepts>

#include "bsp/core/ids.hpp"
#include "bsp/geometry/surface.hpp"

namespace bsp {

/// Says which polygons a query meets: a `Mask`, or a `bool(PolygonId)` that is applied after the query's default mask.
/// A function may be asked about any polygon near the query, in any order and more than once.
template <class F>
concept Filter = std::convertible_to<F, Mask> || std::predicate<F&, PolygonId>;

/// The same for a `Level`, where a function is a `bool(InstanceId, PolygonId)`.
template <class F>
concept LevelFilter = std::convertible_to<F, Mask> || std::predicate<F&, InstanceId, PolygonId>;

}  // namespace bsp
