// Cuts fragments into patches: along the grid, and where a wall stands on them. So a patch is wholly on one side of
// every wall, however thin, and is either inside a solid or exposed.
#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <optional>
#include <span>
#include <tuple>
#include <utility>

#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/lighting/bake_scene.hpp"
#include "bsp/detail/polygon/winding.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

struct Patch {
  GridPoint place = {};  ///< Its centroid, offset along the normal.
  float area = 0;
  std::uint32_t fragment = no_id;  ///< `no_id` for a side of a probe, which has no area.
  std::uint32_t u = 0;             ///< Its square, within the fragment's chart.
  std::uint32_t v = 0;
  Uv middle = {};  ///< Its centroid, within the square.
};

/// Up to eight by eight squares of one fragment, in one cluster of the PVS. It is the unit of work.
struct Tile {
  IndexRange patches = {};
  std::uint32_t cluster = no_id;
  GridPoint normal = {};
  Aabb<float> bounds = {};
};

struct Patches {
  Array<Patch> all = {};
  Buckets<Uv> outlines = {};  ///< Per patch of a surface: counter-clockwise, within its square.
  Array<Tile> tiles = {};

  /// The sides of probes come after these.
  [[nodiscard]] std::uint32_t surface_count() const noexcept { return size32(outlines); }
};

[[nodiscard]] inline std::pair<Point, double> centroid_and_area(Corners corners) noexcept {
  double area = 0;
  Point moment = {};
  for (std::size_t i = 2; i < corners.size(); ++i) {
    const std::array triangle = {corners[0], corners[i - 1], corners[i]};
    const double share = area_of(triangle);
    area += share;
    moment += mean_of(triangle) * share;
  }
  return {area > 0 ? Point(moment / area) : moment, area};
}

/// Appends a polygon as it lies in a chart, from `corner`.
inline void append_outline(const Chart& chart, const GridPoint& normal, Corners corners, const Uv& corner,
                           Buckets<Uv>& outlines) {
  for (std::size_t i = 0; i < corners.size(); ++i) {
    const Uv at = chart.flat(corners[normal[chart.axis] < 0 ? corners.size() - 1 - i : i]);
    outlines.values.push_back({at.u - corner.u, at.v - corner.v});
  }
  outlines.close_bucket();
}

/// Gives each fragment its chart, but no place in a lightmap.
inline void make_charts(BakeScene& scene, ThreadPool& pool) {
  scene.baked.charts.reserve(scene.fragments.size());
  for (std::size_t fragment = 0; fragment < scene.fragments.size() && pool.poll_at(fragment); ++fragment) {
    const Corners corners = scene.corners[fragment];
    const GridPoint& normal = scene.fragments[fragment].normal;
    Chart chart = {.axis = facing_of(normal) / 2};
    if (!corners.empty()) {
      const Bounds box = box_of(corners);
      const auto span = [&](std::uint32_t axis) {
        const auto first = static_cast<std::uint32_t>(box.min()[axis] + scene.tolerance);
        const auto last = static_cast<std::uint32_t>(std::max(box.max()[axis] - scene.tolerance, 0.0));
        return std::pair(first, std::max(first, last) - first + 1);
      };
      std::tie(chart.u, chart.width) = span(chart.u_axis());
      std::tie(chart.v, chart.height) = span(chart.v_axis());
      chart.depth_per_u = -normal[chart.u_axis()] / normal[chart.axis];
      chart.depth_per_v = -normal[chart.v_axis()] / normal[chart.axis];
      const Point middle = mean_of(corners);
      chart.depth = static_cast<float>(middle[chart.axis]) - chart.depth_at(chart.flat(middle));
    }
    scene.baked.charts.push_back(chart);
    append_outline(chart, normal, corners, {}, scene.baked.outlines);
  }
}

/// Makes the patches of one fragment after another. Those that face no playable space are left out.
class PatchCutter {
 public:
  PatchCutter(const BakeScene& scene, Patches& out) : scene_(scene), out_(out) {}

  void add(std::uint32_t fragment) {
    if (scene_.corners[fragment].empty()) return;
    fragment_ = fragment;
    chart_ = scene_.baked.charts[fragment];
    normal_ = to_double(scene_.fragments[fragment].normal);
    find_wall_segments();
    new_patches_.clear();
    outlines_ = {};
    divide(scene_.corners[fragment], {{{0, chart_.width}, {0, chart_.height}}}, 0);
    std::sort(new_patches_.begin(), new_patches_.end(), [](const NewPatch& a, const NewPatch& b) {
      return std::pair(a.tile(), a.outline) < std::pair(b.tile(), b.outline);
    });
    for (std::size_t i = 0; i < new_patches_.size(); ++i) {
      if (i == 0 || new_patches_[i].tile() != new_patches_[i - 1].tile()) {
        out_.tiles.push_back({{size32(out_.all), 0}, new_patches_[i].cluster, scene_.fragments[fragment].normal});
      }
      out_.all.push_back(new_patches_[i].patch);
      out_.outlines.push_back(outlines_[new_patches_[i].outline]);
      out_.tiles.back().patches.end = size32(out_.all);
      out_.tiles.back().bounds.extend(new_patches_[i].bounds);
    }
  }

 private:
  /// Where a wall stands.
  using WallSegment = std::array<Point, 2>;
  using Squares = std::array<IndexRange, 2>;

  struct NewPatch {
    Patch patch;
    std::uint32_t cluster, outline;
    Aabb<float> bounds;

    [[nodiscard]] std::array<std::uint32_t, 3> tile() const noexcept { return {patch.v / 8, patch.u / 8, cluster}; }
  };

  static constexpr std::size_t max_in_square = 32;

  /// Walls are intersected at the height that rays start from.
  void find_wall_segments() {
    const Corners corners = scene_.corners[fragment_];
    const Aabb<float> box = box_of(corners).cast<float>();
    const GridPoint margin = GridPoint::all(2 * scene_.lift);
    scene_.occluders->find_near({box.min() - margin, box.max() + margin}, walls_);
    const Halfspace lifted = Halfspace::through(mean_of(corners), normal_).moved(scene_.lift);
    segments_.clear();
    for (std::size_t index = 0; index < walls_.size(); ++index) {
      const Corners wall = walls_[index];
      WallSegment segment = {Point(), Point()};
      bool crosses = false;
      for (std::size_t i = 0; i < wall.size(); ++i) {
        const double from = lifted(wall[i]);
        const double to = lifted(corner_after(wall, i));
        if ((from > 0) == (to > 0)) continue;
        segment[from > 0 ? 0 : 1] = cut_edge(wall[i], from, corner_after(wall, i), to) - normal_ * scene_.lift;
        crosses = true;
      }
      if (crosses && runs_through(segment, corners)) segments_.push_back(segment);
    }
  }

  [[nodiscard]] Halfspace plane_of(const WallSegment& segment) const { return edge_plane(segment, 0, normal_); }

  [[nodiscard]] bool runs_through(WallSegment segment, Corners polygon) const {
    if (side_of(polygon, plane_of(segment), scene_.tolerance) != spanning) return false;
    for (std::size_t i = 0; i < polygon.size(); ++i) {
      if ((corner_after(polygon, i) - polygon[i]).norm() < scene_.tolerance) continue;
      const Halfspace edge = edge_plane(polygon, i, normal_).moved(scene_.tolerance / 2);
      const double from = edge(segment[0]);
      const double to = edge(segment[1]);
      if (from <= 0 && to <= 0) return false;
      if (from < 0 || to < 0) segment[from < 0 ? 0 : 1] = cut_edge(segment[0], from, segment[1], to);
    }
    return true;
  }

  /// The wall segments from `first_segment` on are those that may run through the polygon.
  void divide(Corners polygon, const Squares& squares, std::size_t first_segment) {
    if (squares[0].size() == 1 && squares[1].size() == 1) return cut_at_walls(polygon, squares, first_segment);
    const std::size_t along = squares[0].size() >= squares[1].size() ? 0 : 1;
    const std::uint32_t middle = squares[along].begin + squares[along].size() / 2;
    const Halfspace line = {along_axis(along == 0 ? chart_.u_axis() : chart_.v_axis()),
                            -static_cast<double>((along == 0 ? chart_.u : chart_.v) + middle)};
    const Side side = side_of(polygon, line, scene_.tolerance);
    const std::size_t segments_end = segments_.size();
    Winding half;
    for (const Side kept : {behind, in_front}) {
      if (((side == on_plane ? in_front : side) & kept) == 0) continue;
      half.clear();
      append_front(polygon, kept == in_front ? line : -line, scene_.tolerance, half);
      for (std::size_t i = first_segment; i < segments_end; ++i) {
        if (runs_through(segments_[i], half)) segments_.push_back(WallSegment(segments_[i]));
      }
      Squares rest = squares;
      (kept == in_front ? rest[along].begin : rest[along].end) = middle;
      divide(half, rest, segments_end);
      segments_.resize(segments_end);
    }
  }

  void cut_at_walls(Corners polygon, const Squares& square, std::size_t first_segment) {
    if (first_segment == segments_.size()) return make_patch(polygon, square);
    Array<Winding> parts = {Winding(polygon.begin(), polygon.end())};
    for (const WallSegment& segment : std::span(segments_).subspan(first_segment)) {
      for (std::size_t i = parts.size(); i-- > 0 && parts.size() < max_in_square;) {
        if (!runs_through(segment, parts[i])) continue;
        const Winding whole = std::exchange(parts[i], {});
        append_front(whole, plane_of(segment), scene_.tolerance, parts[i]);
        append_front(whole, -plane_of(segment), scene_.tolerance, parts.emplace_back());
      }
    }
    for (const Winding& part : parts) make_patch(part, square);
  }

  void make_patch(Corners corners, const Squares& square) {
    const auto [centroid, area] = centroid_and_area(corners);
    if (!(area > 1e-12)) return;
    const GridPoint place = (centroid + normal_ * scene_.lift).cast<float>();
    std::optional<std::uint32_t> cluster = scene_.cluster_at(place);
    // The surface may be under a thin cell that was closed off as a crack.
    if (!cluster) cluster = scene_.cluster_at(place + scene_.fragments[fragment_].normal * (8 * scene_.lift));
    if (!cluster) return;
    const Uv corner = {static_cast<float>(square[0].begin), static_cast<float>(square[1].begin)};
    const Uv at = chart_.flat(centroid);
    const Patch patch = {place,           static_cast<float>(area), fragment_,
                         square[0].begin, square[1].begin,          {at.u - corner.u, at.v - corner.v}};
    new_patches_.push_back({patch, *cluster, size32(outlines_), box_of(corners).cast<float>()});
    append_outline(chart_, scene_.fragments[fragment_].normal, corners, corner, outlines_);
  }

  const BakeScene& scene_;
  Patches& out_;
  std::uint32_t fragment_ = 0;
  Chart chart_;
  Point normal_ = {};
  Buckets<Point> walls_;
  Array<WallSegment> segments_;
  Array<NewPatch> new_patches_;
  Buckets<Uv> outlines_;
};

/// They are in the order of their fragments.
[[nodiscard]] inline Patches make_patches(const BakeScene& scene, ThreadPool& pool) {
  constexpr std::uint32_t batch_size = 16;
  Array<Patches> batches((scene.fragments.size() + batch_size - 1) / batch_size);
  pool.for_each(batches.size(), [&](std::size_t index, unsigned /*worker*/) {
    PatchCutter cutter(scene, batches[index]);
    const auto first = static_cast<std::uint32_t>(index) * batch_size;
    for (std::uint32_t id = first; id < std::min(first + batch_size, size32(scene.fragments)); ++id) cutter.add(id);
    pool.poll();
  });
  Patches patches;
  const auto total = [&](const auto& size_of) {
    return std::transform_reduce(batches.begin(), batches.end(), std::size_t{0}, std::plus(), size_of);
  };
  // With room for the probes, so that no list is moved in one long step.
  patches.all.reserve(total([](const Patches& batch) { return batch.all.size(); }) * 3 / 2);
  patches.tiles.reserve(total([](const Patches& batch) { return batch.tiles.size(); }) * 3 / 2);
  patches.outlines.values.reserve(total([](const Patches& batch) { return batch.outlines.values.size(); }));
  for (Patches& batch : batches) {
    if (!pool.poll()) break;
    for (Tile tile : batch.tiles) {
      tile.patches = {tile.patches.begin + size32(patches.all), tile.patches.end + size32(patches.all)};
      patches.tiles.push_back(tile);
    }
    patches.all.append(batch.all.begin(), batch.all.end());
    for (std::size_t i = 0; i < batch.all.size(); ++i) patches.outlines.push_back(batch.outlines[i]);
    batch = {};
  }
  return patches;
}

/// A point within a patch's square, on its surface.
[[nodiscard]] inline GridPoint place_in(const BakeScene& scene, const Patch& patch, const Uv& at) noexcept {
  return scene.baked.charts[patch.fragment].place(
      {static_cast<float>(patch.u) + at.u, static_cast<float>(patch.v) + at.v});
}

/// Finds the patch that a ray has hit.
class PatchFinder {
 public:
  PatchFinder(const BakeScene& scene, const Patches& patches, ThreadPool& pool)
      : patches_(patches), margin_(scene.tolerance) {
    const std::span<const Patch> surfaces = std::span(patches.all).first(patches.surface_count());
    const auto by_polygon = Buckets<std::uint32_t>::collect(scene.is_sky.size(), [&](const auto& emit) {
      for (std::uint32_t i = 0; i < surfaces.size(); ++i) {
        const LitFragment& piece = scene.fragments[surfaces[i].fragment];
        if (piece.casts) emit(piece.polygon, i);
        pool.poll_at(i);
      }
    });
    const auto facing = [&](std::uint32_t i) { return facing_of(scene.fragments[surfaces[i].fragment].normal); };
    const auto square = [&](std::uint32_t i) {
      const Chart& chart = scene.baked.charts[surfaces[i].fragment];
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
        const PatchGrid& patch_grid = *grid_of(scene.fragments[surfaces[i].fragment].polygon, facing(i));
        emit(patch_grid.first + (square(i).second - patch_grid.v) * patch_grid.width() + square(i).first - patch_grid.u,
             i);
      }
    });
  }

  /// `no_id` if there is none. @pre The ray has a unit direction, and hit a front face.
  [[nodiscard]] std::uint32_t find(const Ray<float>& ray, const RayHit& ray_hit) const noexcept {
    const PatchGrid* patch_grid = grid_of(ray_hit.polygon, ray_hit.facing);
    if (patch_grid == nullptr) return no_id;
    // A little short of the hit, which keeps it on the ray's side of a wall that stands right there.
    const GridPoint place = GridPoint(ray.origin) + GridPoint(ray.direction) * std::max(ray_hit.t - margin_, 0.0F);
    const float u = place[(ray_hit.facing / 2 + 1) % 3] - static_cast<float>(patch_grid->u);
    const float v = place[(ray_hit.facing / 2 + 2) % 3] - static_cast<float>(patch_grid->v);
    const std::uint32_t column = index_at(u, patch_grid->last_u - patch_grid->u);
    const std::uint32_t row = index_at(v, patch_grid->last_v - patch_grid->v);
    const std::span<const std::uint32_t> found = squares_[patch_grid->first + row * patch_grid->width() + column];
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

  const Patches& patches_;
  float margin_;
  Buckets<PatchGrid> grids_;        ///< Per polygon.
  Buckets<std::uint32_t> squares_;  ///< Their patches.
};

/// Calls `task(tile_index, worker)` for each tile, and reports progress from `from` to `to`.
template <std::invocable<std::size_t, unsigned> Task>
void for_each_tile(const Patches& patches, ThreadPool& pool, double from, double to, const Task& task) {
  constexpr std::size_t batch_size = 8;
  const std::size_t count = patches.tiles.size();
  pool.for_each((count + batch_size - 1) / batch_size, [&](std::size_t batch, unsigned worker) {
    for (std::size_t i = batch * batch_size; i < std::min(count, (batch + 1) * batch_size); ++i) task(i, worker);
    pool.report(from + (to - from) * static_cast<double>(batch * batch_size) / static_cast<double>(count));
  });
  pool.report(to);
}

}  // namespace bsp::detail::inline BSP_ISA::bake
