#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>

#include "bsp/detail/query/api.hpp"
#include "bsp/detail/query/cells_in_box.hpp"
#include "bsp/detail/query/crossing.hpp"
#include "bsp/detail/simd/simd.hpp"
#include "bsp/detail/tree/exact_part.hpp"
#include "bsp/detail/tree/nearby_triangles.hpp"

namespace bsp::detail::inline BSP_ISA {

namespace query_kernels {
#define BSP_KERNELS "bsp/detail/query/kernels.inl"
#include "bsp/detail/simd/kernels.inl"
}  // namespace query_kernels

template <Scalar S>
std::optional<Hit<S>> QueryApi<S>::raycast(const TreeData<S>& data, CellId start, const Ray<S>& ray,
                                           const QueryFilter& filter) {
  using namespace query_kernels;
  return BSP_CALL_KERNEL(cast_ray(data, start, ray, filter));
}

template <Scalar S>
void QueryApi<S>::raycast_many(const TreeData<S>& data, std::span<const Ray<S>> rays,
                               std::span<std::optional<Hit<S>>> hits, const QueryFilter& filter) {
  using namespace query_kernels;
  BSP_CALL_KERNEL(cast_rays(data, rays, hits, filter));
}

template <Scalar S>
void QueryApi<S>::for_each_hit(const TreeData<S>& data, const Ray<S>& ray, const QueryFilter& filter,
                               FunctionRef<bool(const Hit<S>&)> visit) {
  using namespace query_kernels;
  BSP_CALL_KERNEL(visit_hits(data, ray, filter, visit));
}

template <Scalar S>
bool QueryApi<S>::line_of_sight(const TreeData<S>& data, CellId start, const Vec3<S>& from, const Vec3<S>& to,
                                const QueryFilter& filter) {
  using namespace query_kernels;
  return BSP_CALL_KERNEL(is_in_sight(data, start, from, to, filter));
}

template <Scalar S>
void QueryApi<S>::line_of_sight_many(const TreeData<S>& data, std::span<const Segment<S>> segments,
                                     std::span<std::uint8_t> clear, const QueryFilter& filter) {
  using namespace query_kernels;
  BSP_CALL_KERNEL(are_in_sight(data, segments, clear, filter));
}

template <Scalar S>
CellId QueryApi<S>::locate(const TreeData<S>& data, const Vec3<S>& point) noexcept {
  using namespace query_kernels;
  return BSP_CALL_KERNEL(find_cell(data, point));
}

template <Scalar S>
void QueryApi<S>::locate_many(const TreeData<S>& data, std::span<const Vec3<S>> points,
                              std::span<CellId> cells) noexcept {
  using namespace query_kernels;
  BSP_CALL_KERNEL(find_cells(data, points, cells));
}

template <Scalar S>
void QueryApi<S>::for_each_cell(const TreeData<S>& data, const Box<S>& box, FunctionRef<bool(CellId)> visit) {
  visit_cells(data, box, visit);
}

}  // namespace bsp::detail::inline BSP_ISA
