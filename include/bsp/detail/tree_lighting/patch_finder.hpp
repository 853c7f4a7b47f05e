#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/tree_lighting/patch_cutter.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// Finds the patch that a ray has hit.
class PatchFinder {
 public:
  PatchFinder(const TreeScene& scene, const TreePatches& patches, ThreadPool& pool)
      : patches_(patches), margin_(scene.tolerance) {
    const Slice<const Patch> surfaces = Slice(patches.all).first(patches.surface_count());
    const auto by_polygon = Buckets<std::uint32_t>::collect(scene.is_sky.size(), [&](const auto& emit) {
      for (std::uint32_t i = 0; i < surfaces.size(); ++i) {
        const LitFragment& piece = scene.fragments[surfaces[i].chart];
        if (piece.casts) emit(piece.polygon, i);
        pool.poll_at(i);
      }
    });
    const auto facing = [&](std::uint32_t i) { return facing_of(scene.fragments[surfaces[i].chart].normal); };
    const auto square = [&](std::uint32_t i) {
      const Chart& chart = scene.baked.charts[surfaces[i].chart];
      return std::pair(chart.u + surfaces[i].u, chart.v + surfaces[i].v);
    };
    std::uint32_t square_count = 0;
    for (std::size_t polygon = 0; polygon < by_polygon.size(); ++polygon) {
      std::array<PatchGrid, 6> grids;
      for (const std::uint32_t i : by_polygon[polygon]) {
        grids[facing(i)].extend(square(i));
        pool.poll_at(i);
      }
      for (std::uint32_t side = 0; side < 6; ++side) {
        if (grids[side].u == no_id) continue;
        grids[side].facing = side;
        grids[side].first = square_count;
        square_count += grids[side].width() * (grids[side].last_v - grids[side].v + 1);
        grids_.values.push_back(grids[side]);
      }
      grids_.close_bucket();
    }
    squares_ = Buckets<std::uint32_t>::collect(square_count, [&](const auto& emit) {
      for (const std::uint32_t i : by_polygon.values) {
        pool.poll_at(i);
        const PatchGrid& patch_grid = *grid_of(scene.fragments[surfaces[i].chart].polygon, facing(i));
        emit(patch_grid.first + (square(i).second - patch_grid.v) * patch_grid.width() + square(i).first - patch_grid.u,
             i);
      }
    });
  }

  /// `no_id` if there is none. @pre The ray hit a front face, which has this `facing_of`.
  [[nodiscard]] std::uint32_t find(const Ray<float>& ray, const RayHit& ray_hit, std::uint32_t facing) const noexcept {
    const PatchGrid* patch_grid = grid_of(ray_hit.polygon, facing);
    if (patch_grid == nullptr) return no_id;
    // A little short of the hit, which keeps it on the ray's side of a wall that stands right there.
    const GridPoint place =
        GridPoint(ray.origin) +
        GridPoint(ray.direction) * std::max(ray_hit.t - margin_ / GridPoint(ray.direction).norm(), 0.0F);
    const float u = place[(facing / 2 + 1) % 3] - static_cast<float>(patch_grid->u);
    const float v = place[(facing / 2 + 2) % 3] - static_cast<float>(patch_grid->v);
    const std::uint32_t column = index_at(u, patch_grid->last_u - patch_grid->u);
    const std::uint32_t row = index_at(v, patch_grid->last_v - patch_grid->v);
    const Slice<const std::uint32_t> found = squares_[patch_grid->first + row * patch_grid->width() + column];
    if (found.size() == 1) return found[0];
    std::uint32_t nearest = no_id;
    float least = infinity<float>;
    for (const std::uint32_t patch : found) {
      const float miss = squared_distance_outside(patches_.outlines[patch],
                                                  {u - static_cast<float>(column), v - static_cast<float>(row)});
      if (miss == 0) return patch;
      if (miss < least) nearest = patch;
      least = std::min(least, miss);
    }
    return nearest;
  }

 private:
  /// The squares of those parts of a polygon that face one way.
  struct PatchGrid {
    std::uint32_t facing = 0;
    std::uint32_t u = no_id, v = no_id, last_u = 0, last_v = 0;
    std::uint32_t first = 0;

    [[nodiscard]] std::uint32_t width() const noexcept { return last_u - u + 1; }
    void extend(std::pair<std::uint32_t, std::uint32_t> square) noexcept {
      u = std::min(u, square.first);
      v = std::min(v, square.second);
      last_u = std::max(last_u, square.first);
      last_v = std::max(last_v, square.second);
    }
  };

  [[nodiscard]] const PatchGrid* grid_of(PolygonId polygon, std::uint32_t facing) const noexcept {
    for (const PatchGrid& patch_grid : grids_[polygon]) {
      if (patch_grid.facing == facing) return &patch_grid;
    }
    return nullptr;
  }

  const TreePatches& patches_;
  float margin_;
  Buckets<PatchGrid> grids_;        ///< Per polygon.
  Buckets<std::uint32_t> squares_;  ///< Their patches.
};

}  // namespace bsp::detail::inline BSP_ISA::bake
