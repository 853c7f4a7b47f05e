#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "bsp/geometry/box_tree.hpp"
#include "bsp/geometry/triangulate.hpp"
#include "bsp/tree/parts.hpp"

namespace bsp::detail {

/// Fills `data.triangles` from the parts.
template <Scalar S>
void index_triangles(TreeData<S>& data, const Soup& soup) {
  struct Source {
    Triangle corners;  ///< Indices into `data.part_corners.values`.
    std::uint32_t part;
  };
  const std::vector<Vec3<S>>& points = data.part_corners.values;
  // A ray that misses a triangle by a few roundings still hits it, and so must meet its box.
  const auto slack = static_cast<S>(rounding<S> * (2 * largest_coordinate(data.region) + 6 * data.tolerances.size));
  std::vector<Source> sources;
  std::vector<BoxItem<S>> items[2];
  Triangulator<> triangulate;
  for (std::uint32_t part = 0; part < soup.parts.size(); ++part) {
    if (soup.parts[part].mask == 0) continue;
    const Corners corners = soup.corners[part];
    const std::uint32_t base = soup.corners.starts[part];
    for (const auto& [a, b, c] : triangulate(corners, soup.parts[part].plane.normal, data.tolerances.flat)) {
      const Point three[3] = {corners[a], corners[b], corners[c]};
      if (corners.size() > 3 && !has_area(three)) continue;
      Box<S> box(points[base + a]);
      box.extend(points[base + b]).extend(points[base + c]);
      (box.min)().array() -= slack;
      (box.max)().array() += slack;
      items[data.surface_of_part(part).role == Role::detail ? 1 : 0].emplace_back(box, size32(sources));
      sources.push_back({{base + a, base + b, base + c}, part});
    }
  }

  TriangleIndex<S>& index = data.triangles;
  index.blocks.reserve(sources.size() / 6);
  const auto make_block = [&](std::span<BoxItem<S>> leaf) {
    TriangleBlock<S>& block = index.blocks.emplace_back();
    for (std::size_t lane = 0; lane < 8; ++lane) {
      const Source& source = sources[leaf[lane < leaf.size() ? lane : 0].id];
      block.parts[lane] = lane < leaf.size() ? source.part : no_id;
      for (std::size_t corner = 0; corner < 3; ++corner) {
        for (int axis = 0; axis < 3; ++axis) block.corners[corner][axis][lane] = points[source.corners[corner]][axis];
      }
    }
    return size32(index.blocks) - 1;
  };
  index.structure_root = BoxTreeBuilder<S>::build(items[0], 8, index.nodes, make_block);
  index.detail_root = BoxTreeBuilder<S>::build(items[1], 8, index.nodes, make_block);
  index.nodes.shrink_to_fit();
  index.blocks.shrink_to_fit();
}

}  // namespace bsp::detail
