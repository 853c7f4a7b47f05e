// What the public headers call. definitions.hpp defines it.
#pragma once

#include <cstdint>

#include "bsp/detail/core/buckets.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/tree/tree_data.hpp"
#include "bsp/rendering/draw_range.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
struct RenderData {
  Array<Vec3<S>> positions = {};
  Array<PolygonId> polygons = {};
  Array<std::uint32_t> indices = {};
  Array<DrawRange> of_fragment = {};
  Array<DrawRange> of_tag = {};
  Buckets<DrawRange> of_cell = {};
};

/// Adds a range, or lengthens the last one if the new one follows it and has its tag.
inline void append_range(Array<DrawRange>& ranges, const DrawRange& range) {
  if (range.count == 0) return;
  if (!ranges.empty() && ranges.back().tag == range.tag && ranges.back().first + ranges.back().count == range.first) {
    ranges.back().count += range.count;
  } else {
    ranges.push_back(range);
  }
}

/// Sorts `ranges` into `joined`, and joins those of one tag that are up to `bridge` indices apart.
[[nodiscard]] BSP_DECL Slice<const DrawRange> join_ranges(Slice<const DrawRange> ranges, std::uint32_t bridge,
                                                          Array<DrawRange>& joined);

template <Scalar S>
struct RenderMeshApi {
  static RenderData<S> make(const TreeData<S>& tree);
};

}  // namespace bsp::detail::inline BSP_ISA
