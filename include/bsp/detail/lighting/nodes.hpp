// A node is a vertex of the radiosity mesh: a texel's centre, on one side of the walls. Adjacent patches that see each
// other share nodes, which makes the light continuous. Others do not, which avoids light leaks.
#pragma once

#include <array>
#include <cstdint>

#include "bsp/detail/core/disjoint_sets.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/patches.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// A point where two charts meet on a smooth surface, within a patch's square in each.
struct Seam {
  std::uint32_t patches[2] = {};
  Uv places[2] = {};
};

struct Nodes {
  Array<std::array<std::uint32_t, 4>> of_patch = {};  ///< Per patch of a surface, in the order of `corner_weights`.
  Array<std::uint32_t> regions = {};                  ///< Likewise: the first patch of those joined to it.
  std::uint32_t count = 0;
  Array<Seam> seams = {};
};

enum class Exposure : std::uint8_t {
  buried,    ///< Inside a solid or under a cover, where nobody sees it.
  in_niche,  ///< So small or hidden that a leak into it does less harm than its shadow would.
  in_open,
};

/// Two patches that see each other. `step` is 0 within a square, 1 to the next along u, and 2 to the next along v.
struct Join {
  std::uint32_t from, to, step;
};

/// With no seams. Unfinished if `pool` is cancelled.
[[nodiscard]] inline Nodes make_nodes(std::uint32_t count, Slice<const Array<Join>> batches, ThreadPool& pool) {
  DisjointSets corners(std::size_t{4} * count);
  DisjointSets regions(count);
  for (const Array<Join>& joins : batches) {
    if (!pool.poll()) return {};
    for (const auto& [a, b, step] : joins) {
      regions.join(a, b);
      for (std::uint32_t corner = 0; corner < 4; ++corner) {
        if ((corner & step) == step) corners.join(4 * a + corner, 4 * b + corner - step);
      }
    }
  }
  Nodes nodes;
  nodes.of_patch.resize(count);
  for (std::uint32_t corner = 0; corner < 4 * count && pool.poll_at(corner); ++corner) {
    const std::uint32_t first = corners.find(corner);
    nodes.of_patch[corner / 4][corner % 4] = first == corner ? nodes.count++ : nodes.of_patch[first / 4][first % 4];
  }
  for (std::uint32_t patch = 0; patch < count; ++patch) nodes.regions.push_back(regions.find(patch));
  return nodes;
}

/// Per patch of a surface, the area of all that are joined to it.
[[nodiscard]] inline Array<float> region_areas(const Patches& patches, const Nodes& nodes) {
  Array<float> areas(patches.surface_count());
  for (std::size_t i = 0; i < areas.size(); ++i) areas[nodes.regions[i]] += patches.all[i].area;
  for (std::size_t i = 0; i < areas.size(); ++i) areas[i] = areas[nodes.regions[i]];
  return areas;
}

}  // namespace bsp::detail::inline BSP_ISA::bake
