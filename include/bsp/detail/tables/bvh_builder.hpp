#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "bsp/detail/polygon/triangulate.hpp"
#include "bsp/detail/tree/soup.hpp"
#include "bsp/detail/triangles/builder.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Per node, the box of its subtree's fragments.
template <Scalar S>
[[nodiscard]] Array<Box<S>> fit_node_contents(const TreeData<S>& data, ThreadPool& pool) {
  Array<Box<S>> contents(data.nodes.size());
  for (std::size_t index = data.nodes.size(); index-- > 0 && pool.poll_at(index);) {
    const IndexRange own = data.fragments_of(index);
    Aabb<S> box;
    for (const Vector3<S> corner : data.corners.run({data.first_corners[own.begin], data.first_corners[own.end]}))
      box.extend(corner);
    if (!data.nodes[index].is_leaf()) {
      box.extend(Aabb(contents[index + 1]));
      box.extend(Aabb(contents[data.nodes[index].back]));
    }
    contents[index] = box.template as<S>();
  }
  return contents;
}

/// Unfinished if `pool` is cancelled.
template <Scalar S>
[[nodiscard]] TriangleBvh<S> build_triangle_bvh(const TreeData<S>& data, const Soup& soup, ThreadPool& pool) {
  Array<TrianglePair<S>> pairs;
  pairs.reserve(soup.corners.values.size() - 2 * soup.parts.size());
  Array<TrianglePair<S>> batch;
  TrianglePairer<S> pairer;
  Triangulator triangulate;
  for (std::uint32_t index = 0; index < soup.parts.size() && pool.poll_at(index); ++index) {
    const Part& part = soup.parts[index];
    const Corners corners = soup.corners[index];
    for (const auto& [a, b, c] :
         triangulate(part.mask != 0 ? corners : Corners(), part.plane.normal, data.tolerances.flat)) {
      const Point three[3] = {corners[a], corners[b], corners[c]};
      if (corners.size() > 3 && !has_area(three)) continue;
      const bool is_sliver = is_tilted(area_vector(three), part.plane.normal, sliver_tilt);
      batch.push_back(TrianglePair<S>::single(three[0].cast<S>(), three[1].cast<S>(), three[2].cast<S>(),
                                              index | (is_sliver ? BvhBlock<S>::sliver_bit : 0), part.mask));
    }
    if (batch.size() < 8192 && index + 1 < soup.parts.size()) continue;
    pairer(batch);
    pairs.append(batch.begin(), batch.end());
    batch.clear();
  }
  return TriangleBvhBuilder<S>(pairs, pool, false).build();
}

}  // namespace bsp::detail::inline BSP_ISA
