// What the public headers call. definitions.hpp defines it.
#pragma once

#include <cstdint>
#include <optional>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/tree/tree_data.hpp"
#include "bsp/detail/triangles/query_filter.hpp"
#include "bsp/query/hit.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
struct QueryApi {
  static std::optional<Hit<S>> raycast(const TreeData<S>& data, CellId start, const Ray<S>& ray,
                                       const QueryFilter& filter);
  static void raycast_many(const TreeData<S>& data, Slice<const Ray<S>> rays, Slice<std::optional<Hit<S>>> hits,
                           const QueryFilter& filter);
  static void for_each_hit(const TreeData<S>& data, const Ray<S>& ray, const QueryFilter& filter,
                           FunctionRef<bool(const Hit<S>&)> visit);
  static bool line_of_sight(const TreeData<S>& data, CellId start, const Vec3<S>& from, const Vec3<S>& to,
                            const QueryFilter& filter);
  static void line_of_sight_many(const TreeData<S>& data, Slice<const Segment<S>> segments, Slice<std::uint8_t> clear,
                                 const QueryFilter& filter);
  static CellId locate(const TreeData<S>& data, const Vec3<S>& point) noexcept;
  static void locate_many(const TreeData<S>& data, Slice<const Vec3<S>> points, Slice<CellId> cells) noexcept;
  static void for_each_cell(const TreeData<S>& data, const Box<S>& box, FunctionRef<bool(CellId)> visit);
};

}  // namespace bsp::detail::inline BSP_ISA
