#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <tuple>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level/api.hpp"
#include "bsp/detail/level/cell_openings.hpp"
#include "bsp/detail/level/cell_search.hpp"
#include "bsp/detail/level/flat_filter.hpp"
#include "bsp/detail/level/level_rays.hpp"
#include "bsp/detail/query/api.hpp"
#include "bsp/detail/triangles/all_hits.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
const CellGraph<S>& LevelApi<S>::graph(const LevelData<S>& level) {
  return level.tree ? level.tree_graph : level.lattice_graph->get(level);
}

/// A hit on a level's tree, as a hit on its instance.
template <Scalar S>
[[nodiscard]] std::optional<LevelHit<S>> placed_hit(const LevelData<S>& level,
                                                    const std::optional<Hit<S>>& hit) noexcept {
  if (!hit) return std::nullopt;
  const PlacedPolygon placed = level.placed(hit->polygon);
  return LevelHit<S>{{hit->t, hit->point, hit->normal, placed.polygon, hit->front}, placed.instance};
}

template <Scalar S>
std::optional<LevelHit<S>> LevelApi<S>::raycast(const LevelData<S>& level, const Ray<S>& ray,
                                                const QueryFilter& filter) {
  using namespace ray_kernels;
  if (level.tree)
    return placed_hit(level, QueryApi<S>::raycast(*level.tree, no_id, ray, FlatFilter<S>{level, filter}.filter()));
  return BSP_CALL_KERNEL(cast_ray(LevelRays<S>{level}, ray, filter));
}

template <Scalar S>
void LevelApi<S>::raycast_many(const LevelData<S>& level, Slice<const Ray<S>> rays,
                               Slice<std::optional<LevelHit<S>>> hits, const QueryFilter& filter) {
  assert(hits.size() >= rays.size());
  const std::size_t total = std::min(rays.size(), hits.size());
  using namespace ray_kernels;
  if (!level.tree) return BSP_CALL_KERNEL(cast_rays(LevelRays<S>{level}, rays.first(total), hits.data(), filter));
  std::optional<Hit<S>> flat[512];
  for (std::size_t first = 0; first < total; first += std::size(flat)) {
    const std::size_t count = std::min(std::size(flat), total - first);
    QueryApi<S>::raycast_many(*level.tree, rays.subspan(first, count), flat, FlatFilter<S>{level, filter}.filter());
    for (std::size_t i = 0; i < count; ++i) hits[first + i] = placed_hit(level, flat[i]);
  }
}

template <Scalar S>
void LevelApi<S>::for_each_hit(const LevelData<S>& level, const Ray<S>& ray, const QueryFilter& filter,
                               FunctionRef<bool(const LevelHit<S>&)> visit) {
  if (!level.tree) return HitSequence<LevelRays<S>>::for_each({level}, ray, filter, visit);
  QueryApi<S>::for_each_hit(*level.tree, ray, FlatFilter<S>{level, filter}.filter(), [&](const Hit<S>& hit) {
    return visit(placed_hit<S>(level, hit).value_or(LevelHit<S>()));
  });
}

template <Scalar S>
bool LevelApi<S>::line_of_sight(const LevelData<S>& level, const Vec3<S>& from, const Vec3<S>& to,
                                const QueryFilter& filter) {
  using namespace ray_kernels;
  if (!level.tree) return BSP_CALL_KERNEL(is_in_sight(LevelRays<S>{level}, from, to, filter));
  return QueryApi<S>::line_of_sight(*level.tree, no_id, from, to, FlatFilter<S>{level, filter}.filter());
}

template <Scalar S>
void LevelApi<S>::line_of_sight_many(const LevelData<S>& level, Slice<const Segment<S>> segments,
                                     Slice<std::uint8_t> clear, const QueryFilter& filter) {
  if (level.tree)
    return QueryApi<S>::line_of_sight_many(*level.tree, segments, clear, FlatFilter<S>{level, filter}.filter());
  assert(clear.size() >= segments.size());
  using namespace ray_kernels;
  BSP_CALL_KERNEL(
      are_in_sight(LevelRays<S>{level}, segments.first(std::min(segments.size(), clear.size())), clear.data(), filter));
}

template <Scalar S>
CellId LevelApi<S>::locate(const LevelData<S>& level, const Vec3<S>& point) noexcept {
  if (level.tree) {
    const CellId cell = QueryApi<S>::locate(*level.tree, point);
    return level.pvs.is_playable(cell) ? cell : no_id;
  }
  CellId found = no_id;
  if (!is_within_cells(level, Bounds(to_double(point)))) return found;
  const Bounds place(level.lattice.frame.to_lattice(to_double(point)));
  if (!is_in_open_space(level.lattice, place)) return nearest_cell_in_sight(level, to_double(point));
  for (const double reach : {0.5, 1.0}) {
    if (!visit_lattice_cells(level.lattice, place, reach, [&](CellId cell) { return (found = cell) == no_id; })) break;
  }
  return found;
}

template <Scalar S>
void LevelApi<S>::for_each_cell(const LevelData<S>& level, const Box<S>& box, FunctionRef<bool(CellId)> visit) {
  if (level.tree) return void(visit_level_cells(level, box, visit));
  // Each search marks the cells in one window of ids, and finds where the next window starts.
  constexpr std::uint32_t window = 32 * 1024;
  for (CellId first = 0, next = no_id; first != no_id; first = std::exchange(next, no_id)) {
    std::uint32_t words[window / 32] = {};
    IndexRange used = {window / 32, 0};
    visit_level_cells(level, box, [&](CellId cell) {
      if (cell >= first + window) next = std::min(next, cell);
      if (cell < first || cell >= first + window) return true;
      const std::uint32_t word = (cell - first) / 32;
      words[word] |= bit_of(cell - first);
      used = {std::min(used.begin, word), std::max(used.end, word + 1)};
      return true;
    });
    for (std::uint32_t word = used.begin; word < used.end; ++word) {
      for (std::uint32_t bits = words[word]; bits != 0; bits &= bits - 1) {
        if (!visit(first + 32 * word + static_cast<std::uint32_t>(std::countr_zero(bits)))) return;
      }
    }
  }
}

template <Scalar S>
bool LevelApi<S>::may_see(const LevelData<S>& level, const Vec3<S>& eye, const Box<S>& box) {
  const EyeCells from(level, eye);
  if (from.empty() || reaches_open_outside(level, box)) return true;
  bool touches = false;
  const bool is_hidden = visit_level_cells(level, box, [&](CellId cell) {
    touches = true;
    return ranges::none_of(from, [&](CellId start) { return level.pvs.visible(start, cell); });
  });
  return !is_hidden || !touches;
}

}  // namespace bsp::detail::inline BSP_ISA
