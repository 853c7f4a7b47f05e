#pragma once

#include "bsp/query/locate.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp {

/// Whether anything in `box` may be seen from `eye`, judged by the playable cells that the box touches. True if it
/// touches none, and if the eye is in none.
/// @pre The PVS was made from this tree.
template <AnyTree T>
[[nodiscard]] bool may_see(const T& tree, const Pvs& pvs, const Vec3<ScalarOf<T>>& eye, const Box<ScalarOf<T>>& box) {
  const CellId from = locate(tree, eye);
  if (!pvs.is_playable(from)) return true;
  bool touches = false;
  bool seen = false;
  for_each_cell(tree, box, [&](CellId cell) {
    if (!pvs.is_playable(cell)) return true;
    touches = true;
    seen = pvs.visible(from, cell);
    return !seen;
  });
  return seen || !touches;
}

}  // namespace bsp
