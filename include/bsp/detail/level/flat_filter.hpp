#pragma once

#include "bsp/detail/level/level_data.hpp"
#include "bsp/detail/triangles/query_filter.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A level's filter, for the polygons of its tree.
template <Scalar S>
struct FlatFilter {
  const LevelData<S>& level;
  const QueryFilter& original;

  bool operator()(InstanceId /*none*/, PolygonId flat) const {
    const PlacedPolygon placed = level.placed(flat);
    return original.in(placed.instance).passes(placed.polygon, ~Mask{0});
  }

  /// It refers to this object.
  [[nodiscard]] QueryFilter filter() const noexcept { return original.through(*this); }
};

}  // namespace bsp::detail::inline BSP_ISA
