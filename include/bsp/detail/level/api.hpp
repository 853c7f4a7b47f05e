// What the public headers call. definitions.hpp defines it.
#pragma once

#include <cstdint>
#include <optional>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level/level_data.hpp"
#include "bsp/detail/triangles/query_filter.hpp"
#include "bsp/query/hit.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
struct LevelApi {
  static const CellGraph<S>& graph(const LevelData<S>& level);
  static std::optional<LevelHit<S>> raycast(const LevelData<S>& level, const Ray<S>& ray, const QueryFilter& filter);
  static void raycast_many(const LevelData<S>& level, Slice<const Ray<S>> rays, Slice<std::optional<LevelHit<S>>> hits,
                           const QueryFilter& filter);
  static void for_each_hit(const LevelData<S>& level, const Ray<S>& ray, const QueryFilter& filter,
                           FunctionRef<bool(const LevelHit<S>&)> visit);
  static bool line_of_sight(const LevelData<S>& level, const Vec3<S>& from, const Vec3<S>& to,
                            const QueryFilter& filter);
  static void line_of_sight_many(const LevelData<S>& level, Slice<const Segment<S>> segments, Slice<std::uint8_t> clear,
                                 const QueryFilter& filter);
  static CellId locate(const LevelData<S>& level, const Vec3<S>& point) noexcept;
  static void for_each_cell(const LevelData<S>& level, const Box<S>& box, FunctionRef<bool(CellId)> visit);
  static bool may_see(const LevelData<S>& level, const Vec3<S>& eye, const Box<S>& box);
};

/// mover_meshes.hpp defines it.
template <Scalar S>
struct MoverMeshApi {
  /// One mesh of a level, alone and in its own coordinates, with no cells. `level` owns it.
  static const LevelData<S>& level_of(const LevelData<S>& level, MeshId mesh);
};

}  // namespace bsp::detail::inline BSP_ISA
