#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "bsp/detail/bvh/sah_builder.hpp"
#include "bsp/detail/polygon/triangulate.hpp"
#include "bsp/detail/tree/nearby_triangles.hpp"
#include "bsp/detail/tree/soup.hpp"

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
  struct Source {
    Triangle corners;  ///< Indices into `points`.
    std::uint32_t part;
  };
  const Winding& points = soup.corners.values;
  const auto slack = static_cast<S>(ray_slack<S>(data));
  Array<Source> sources;
  Array<BvhItem<S>> items[2];
  Triangulator triangulate;
  for (std::uint32_t part = 0; part < soup.parts.size() && pool.poll_at(part); ++part) {
    if (soup.parts[part].mask == 0) continue;
    const Corners corners = soup.corners[part];
    const std::uint32_t base = soup.corners.starts[part];
    Array<BvhItem<S>>& list = items[data.surface_of_part(part).role == Role::detail ? 1 : 0];
    for (const auto& [a, b, c] : triangulate(corners, soup.parts[part].plane.normal, data.tolerances.flat)) {
      const Point three[3] = {corners[a], corners[b], corners[c]};
      if (corners.size() > 3 && !has_area(three)) continue;
      list.emplace_back(box_of(three).cast<S>().grown(slack), size32(sources));
      sources.push_back({{base + a, base + b, base + c}, part});
    }
  }

  TriangleBvh<S> bvh;
  bvh.blocks.reserve(sources.size() / 6);
  const auto make_block = [&](std::span<BvhItem<S>> leaf) {
    TriangleBlock<S>& block = bvh.blocks.emplace_back();
    for (std::size_t lane = 0; lane < 8; ++lane) {
      const Source& source = sources[leaf[lane < leaf.size() ? lane : 0].id];
      block.parts[lane] = lane < leaf.size() ? source.part : no_id;
      for (std::size_t i = 0; i < 3; ++i) block.set_corner(i, lane, points[source.corners[i]].template cast<S>());
    }
    return size32(bvh.blocks) - 1;
  };
  bvh.structure = BvhBuilder<S>::build(items[0], 8, make_block, &pool);
  bvh.detail = BvhBuilder<S>::build(items[1], 8, make_block, &pool);
  bvh.structure.nodes.shrink_to_fit();
  bvh.detail.nodes.shrink_to_fit();
  bvh.blocks.shrink_to_fit();
  bvh.node_contents = fit_node_contents(data, pool);
  return bvh;
}

}  // namespace bsp::detail::inline BSP_ISA
