// The queries of a tree, for a level. They keep their contracts, and use the real polygons, whatever the gap.
#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <span>

#include "bsp/detail/level/api.hpp"
#include "bsp/query/filter.hpp"
#include "bsp/scene/level.hpp"

namespace bsp {

/// The first polygon that a ray meets. No ray slips between two polygons that share an edge, nor between two instances
/// whose edges meet but for the rounding of their coordinates.
template <Scalar S, LevelFilter F = const Mask&>
[[nodiscard]] BSP_THIN std::optional<LevelHit<S>> raycast(const Level<S>& level, const detail::NonDeduced<Ray<S>>& ray,
                                                          F&& filter = mask::rays) {
  return detail::LevelApi<S>::raycast(internals(level), ray, detail::QueryFilter(filter, mask::rays));
}

/// Casts each ray. From about a hundred rays on, this is much quicker than one call for each.
/// @pre `hits` is at least as long as `rays`.
template <Scalar S, LevelFilter F = const Mask&>
BSP_THIN void raycast_many(const Level<S>& level, std::span<const Ray<detail::NonDeduced<S>>> rays,
                           std::span<std::optional<LevelHit<detail::NonDeduced<S>>>> hits, F&& filter = mask::rays) {
  detail::LevelApi<S>::raycast_many(internals(level), rays, hits, detail::QueryFilter(filter, mask::rays));
}

/// Calls `fn(hit)` for every hit along a ray, nearest first; `fn` may return false to stop. Polygons that lie on each
/// other each give a hit, and an edge that they share gives one.
template <Scalar S, std::invocable<const LevelHit<S>&> Fn, LevelFilter F = const Mask&>
BSP_THIN void for_each_hit(const Level<S>& level, const detail::NonDeduced<Ray<S>>& ray, Fn&& fn,
                           F&& filter = mask::rays) {
  detail::LevelApi<S>::for_each_hit(internals(level), ray, detail::QueryFilter(filter, mask::rays),
                                    detail::as_visitor<LevelHit<S>>(fn));
}

/// Whether no polygon is between two points. It is symmetric, and ignores a polygon that either end lies on.
template <Scalar S, LevelFilter F = const Mask&>
[[nodiscard]] BSP_THIN bool line_of_sight(const Level<S>& level, const detail::NonDeduced<Vec3<S>>& from,
                                          const detail::NonDeduced<Vec3<S>>& to, F&& filter = mask::sight) {
  return detail::LevelApi<S>::line_of_sight(internals(level), from, to, detail::QueryFilter(filter, mask::sight));
}

/// Writes 1 for each clear segment, and 0 for the others.
/// @pre `clear` is at least as long as `segments`.
template <Scalar S, LevelFilter F = const Mask&>
BSP_THIN void line_of_sight_many(const Level<S>& level, std::span<const Segment<detail::NonDeduced<S>>> segments,
                                 std::span<std::uint8_t> clear, F&& filter = mask::sight) {
  detail::LevelApi<S>::line_of_sight_many(internals(level), segments, clear, detail::QueryFilter(filter, mask::sight));
}

/// The playable cell at a point, or `no_id`. Beside a thin wall the lattice may name the cell beyond it, so to ask
/// what a point sees, use `may_see`.
template <Scalar S>
[[nodiscard]] BSP_THIN CellId locate(const Level<S>& level, const detail::NonDeduced<Vec3<S>>& point) noexcept {
  return detail::LevelApi<S>::locate(internals(level), point);
}

/// Locates each point.
/// @pre `cells` is at least as long as `points`.
template <Scalar S>
BSP_THIN void locate_many(const Level<S>& level, std::span<const Vec3<detail::NonDeduced<S>>> points,
                          std::span<CellId> cells) noexcept {
  assert(cells.size() >= points.size());
  for (std::size_t i = 0; i < points.size(); ++i) cells[i] = locate(level, points[i]);
}

/// Calls `fn(cell)` once for each playable cell that a box touches, in ascending order; `fn` may return false to stop.
/// The lattice also reports cells that are within about a gap.
template <Scalar S, std::invocable<CellId> Fn>
BSP_THIN void for_each_cell(const Level<S>& level, const detail::NonDeduced<Box<S>>& box, Fn&& fn) {
  detail::LevelApi<S>::for_each_cell(internals(level), box, detail::as_visitor<CellId>(fn));
}

/// Whether anything in `box` may be seen from `eye`. True if either is outside playable space.
template <Scalar S>
[[nodiscard]] BSP_THIN bool may_see(const Level<S>& level, const detail::NonDeduced<Vec3<S>>& eye,
                                    const detail::NonDeduced<Box<S>>& box) {
  return detail::LevelApi<S>::may_see(internals(level), eye, box);
}

}  // namespace bsp
