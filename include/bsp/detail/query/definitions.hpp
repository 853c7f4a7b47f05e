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
#include <type_traits>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/query/api.hpp"
#include "bsp/detail/query/cells_in_box.hpp"
#include "bsp/detail/query/tree_rays.hpp"
#include "bsp/detail/triangles/all_hits.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
[[nodiscard]] std::optional<Hit<S>> cast_at_triangles(const TreeData<S>& data, const Ray<S>& ray,
                                                      const QueryFilter& filter) {
  using namespace ray_kernels;
  return BSP_CALL_KERNEL(cast_ray(TreeRays<S>{data}, ray, filter));
}

template <Scalar S>
[[nodiscard]] bool is_clear_of_triangles(const TreeData<S>& data, const Vec3<S>& from, const Vec3<S>& to,
                                         const QueryFilter& filter) {
  using namespace ray_kernels;
  return BSP_CALL_KERNEL(is_in_sight(TreeRays<S>{data}, from, to, filter));
}

namespace query_kernels {
#define BSP_KERNELS "bsp/detail/query/kernels.inl"
#include "bsp/detail/simd/kernels.inl"
}  // namespace query_kernels

/// Whether rays and batches are quicker by the walk, which knows nothing of detail. A single sight line is only if
/// there is no BVH.
template <Scalar S>
[[nodiscard]] bool prefers_walk(const TreeData<S>& data) noexcept {
  return data.tables.walk && (!data.has_detail || !data.tables.bvh);
}

template <Scalar S>
std::optional<Hit<S>> QueryApi<S>::raycast(const TreeData<S>& data, CellId start, const Ray<S>& ray,
                                           const QueryFilter& filter) {
  using namespace query_kernels;
  if (!prefers_walk(data)) return cast_at_triangles(data, ray, filter);
  return BSP_CALL_KERNEL(walk_ray(data, start, ray, filter));
}

template <Scalar S>
void QueryApi<S>::raycast_many(const TreeData<S>& data, Slice<const Ray<S>> rays, Slice<std::optional<Hit<S>>> hits,
                               const QueryFilter& filter) {
  assert(hits.size() >= rays.size());
  rays = rays.first(std::min(rays.size(), hits.size()));
  if (prefers_walk(data)) {
    using namespace query_kernels;
    return BSP_CALL_KERNEL(walk_rays(data, rays, hits.data(), filter));
  }
  using namespace ray_kernels;
  BSP_CALL_KERNEL(cast_rays(TreeRays<S>{data}, rays, hits.data(), filter));
}

template <Scalar S>
void QueryApi<S>::for_each_hit(const TreeData<S>& data, const Ray<S>& ray, const QueryFilter& filter,
                               FunctionRef<bool(const Hit<S>&)> visit) {
  HitSequence<TreeRays<S>>::for_each({data}, ray, filter, visit);
}

template <Scalar S>
bool QueryApi<S>::line_of_sight(const TreeData<S>& data, CellId start, const Vec3<S>& from, const Vec3<S>& to,
                                const QueryFilter& filter) {
  using namespace query_kernels;
  if (data.tables.bvh) return is_clear_of_triangles(data, from, to, filter);
  return BSP_CALL_KERNEL(walk_sight(data, start, from, to, filter));
}

template <Scalar S>
void QueryApi<S>::line_of_sight_many(const TreeData<S>& data, Slice<const Segment<S>> segments,
                                     Slice<std::uint8_t> clear, const QueryFilter& filter) {
  assert(clear.size() >= segments.size());
  segments = segments.first(std::min(segments.size(), clear.size()));
  if (prefers_walk(data)) {
    using namespace query_kernels;
    return BSP_CALL_KERNEL(walk_sights(data, segments, clear.data(), filter));
  }
  using namespace ray_kernels;
  BSP_CALL_KERNEL(are_in_sight(TreeRays<S>{data}, segments, clear.data(), filter));
}

template <Scalar S>
CellId QueryApi<S>::locate(const TreeData<S>& data, const Vec3<S>& point) noexcept {
  using namespace query_kernels;
  return BSP_CALL_KERNEL(find_cell(data, point));
}

template <Scalar S>
void QueryApi<S>::locate_many(const TreeData<S>& data, Slice<const Vec3<S>> points, Slice<CellId> cells) noexcept {
  using namespace query_kernels;
  BSP_CALL_KERNEL(find_cells(data, points, cells));
}

template <Scalar S>
void QueryApi<S>::for_each_cell(const TreeData<S>& data, const Box<S>& box, FunctionRef<bool(CellId)> visit) {
  visit_cells(data, box, visit);
}

}  // namespace bsp::detail::inline BSP_ISA
