#pragma once

#include <cstddef>

#include "bsp/detail/tree/api.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {

/// What `stats` counts.
struct TreeStats {
  std::size_t nodes = 0;  ///< Those with a plane; there is one more leaf.
  std::size_t leaves = 0;
  std::size_t cells = 0;
  std::size_t fragments = 0;
  std::size_t skipped_polygons = 0;  ///< Those with no area.
  std::size_t max_depth = 0;         ///< The most nodes above a leaf.
  double mean_depth = 0;             ///< Over the leaves.
  std::size_t bytes = 0;             ///< All that the tree holds.
  std::size_t query_bytes = 0;       ///< Of those, its `QueryTables`.
};

/// Takes time in proportion to the tree's size.
template <AnyTree T>
[[nodiscard]] BSP_THIN TreeStats stats(const T& tree) {
  return detail::TreeApi<ScalarOf<T>>::stats(internals(tree));
}

}  // namespace bsp
