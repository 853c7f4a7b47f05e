// What queries use in place of the BVH, on a tree that has none.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/tree/tree_data.hpp"
#include "bsp/detail/triangles/search.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
using LeafVisitorOf = FunctionRef<bool(const BvhBlock<S>&)>;

/// Calls `visit(leaf)` with the fan of a part, until it returns false; then returns false.
template <Scalar S>
bool for_each_leaf_of(const TreeData<S>& data, std::uint32_t part, LeafVisitorOf<S> visit) {
  const auto corners = data.part_corners(part);
  for (std::size_t first = 1; first + 1 < corners.size(); first += 8) {
    BvhBlock<S> leaf;
    for (std::size_t pair = 0; pair < 4; ++pair) {
      const std::size_t start = first + 2 * pair;
      const std::size_t indices[4] = {0, start, start + 1, start + 2};
      for (std::size_t k = 0; k < 4; ++k)
        leaf.set_corner(pair, k, corners[indices[k] < corners.size() ? indices[k] : 0]);
      leaf.ids[pair] = start + 1 < corners.size() ? part : no_id;
      leaf.ids[pair + 4] = start + 2 < corners.size() ? part : no_id;
      leaf.words[pair] = start + 1 < corners.size() ? data.mask_of(part) : 0;
      leaf.words[pair + 4] = 0;
    }
    if (!visit(leaf)) return false;
  }
  return true;
}

/// Visits at least the parts that a swept box meets, perhaps more than once, until `visit` returns false; then returns
/// false. A tree with no BVH is searched by way of its nodes' boxes and their fragments.
template <Scalar S>
BSP_NOINLINE bool for_each_leaf_near(const TreeData<S>& data, SweptBox path, NonDeduced<LeafVisitorOf<S>> visit) {
  if (data.tables.bvh) {
    const BvhBlock<S>* const root = data.bvh.root();
    return for_each_link_on(root, path, [&](std::uint32_t link) { return visit(block_at(root, link)); });
  }
  path.extent += Point::all(leaf_margin_ulps * ulp<S> * data.region.largest_coordinate() + data.tolerances.flat);
  for (std::uint32_t node = 0; node < data.nodes.size();) {
    if (!path.meets(data.node_bounds[node])) {
      node = data.nodes[node].end;
      continue;
    }
    for (std::uint32_t id = data.first_fragments[node]; id < data.first_fragments[node + 1]; ++id) {
      const std::uint32_t part = data.fragment_parts[id];
      if (data.parts[part].mask == 0) continue;
      Bounds box;
      for (const Point corner : data.fragment_corners(id)) box.extend(corner);
      if (path.meets(box) && !for_each_leaf_of(data, part, visit)) return false;
    }
    ++node;
  }
  return true;
}

}  // namespace bsp::detail::inline BSP_ISA
