// Cuts fragments into patches: along the grid, and where a wall stands on them. So a patch is wholly on one side of
// every wall, however thin, and is either inside a solid or exposed.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/tree_lighting/tree_scene.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// A patch's chart is its fragment.
struct TreePatches : Patches {
  Buckets<Uv> outlines = {};  ///< Per patch of a surface: counter-clockwise, within its square.
};

/// Makes the patches of one fragment after another. Those that face no playable space are left out.
class PatchCutter {
 public:
  PatchCutter(const TreeScene& scene, TreePatches& out) : scene_(scene), out_(out) {}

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
        out_.tiles.push_back({{size32(out_.all), 0}, new_patches_[i].cluster, {scene_.fragments[fragment].normal}});
      }
      out_.all.push_back(new_patches_[i].patch);
      out_.materials.push_back(scene_.baked.materials[scene_.fragments[fragment].tag]);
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
    scene_.find_near({box.min() - margin, box.max() + margin}, walls_);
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
    for (const WallSegment& segment : Slice(segments_).subspan(first_segment)) {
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
    std::optional<std::uint32_t> cluster = scene_.geometry->cluster_at(place);
    // The surface may be under a thin cell that was closed off as a crack.
    if (!cluster) cluster = scene_.geometry->cluster_at(place + scene_.fragments[fragment_].normal * (8 * scene_.lift));
    if (!cluster) return;
    const Uv corner = {static_cast<float>(square[0].begin), static_cast<float>(square[1].begin)};
    const Uv at = chart_.flat(centroid);
    const LitFragment& lit = scene_.fragments[fragment_];
    const Patch patch = {place,       lit.normal, static_cast<float>(area), fragment_, square[0].begin, square[1].begin,
                         at - corner, lit.casts};
    new_patches_.push_back({patch, *cluster, size32(outlines_), box_of(corners).cast<float>()});
    append_outline(chart_, scene_.fragments[fragment_].normal, corners, corner, outlines_);
  }

  const TreeScene& scene_;
  TreePatches& out_;
  std::uint32_t fragment_ = 0;
  Chart chart_;
  Point normal_ = {};
  Buckets<Point> walls_;
  Array<WallSegment> segments_;
  Array<NewPatch> new_patches_;
  Buckets<Uv> outlines_;
};

/// They are in the order of their fragments.
[[nodiscard]] inline TreePatches make_patches(const TreeScene& scene, ThreadPool& pool) {
  constexpr std::uint32_t batch_size = 16;
  Array<TreePatches> batches((scene.fragments.size() + batch_size - 1) / batch_size);
  pool.for_each_batch(scene.fragments.size(), batch_size, [&](IndexRange some, unsigned /*worker*/) {
    PatchCutter cutter(scene, batches[some.begin / batch_size]);
    for (std::uint32_t id = some.begin; id < some.end; ++id) cutter.add(id);
  });
  std::size_t patch_count = 0, tile_count = 0;
  for (const TreePatches& batch : batches) patch_count += batch.all.size(), tile_count += batch.tiles.size();
  TreePatches patches;
  patches.reserve(patch_count, tile_count);
  patches.outlines.values.reserve(4 * patch_count);
  for (TreePatches& batch : batches) {
    if (!pool.poll()) break;
    patches.append(batch);
    for (std::size_t i = 0; i < batch.all.size(); ++i) patches.outlines.push_back(batch.outlines[i]);
    batch = {};
  }
  return patches;
}

}  // namespace bsp::detail::inline BSP_ISA::bake
