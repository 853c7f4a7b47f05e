#pragma once

namespace bsp {

/// The tables that speed up a tree's queries. They take over half of its memory and of its build time, and draw order,
/// portals and the PVS need neither. Without them every query still works, but much more slowly.
struct QueryTables {
  bool bvh = true;   ///< For rays, for collision, and for culling by the frustum.
  bool walk = true;  ///< For `locate`, and for rays in a tree with no detail.

  friend bool operator==(const QueryTables&, const QueryTables&) = default;
};

}  // namespace bsp
