// A mesh's polygons as pairs of triangles, in its own coordinates or in the world.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/build/parts.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level/level_data.hpp"
#include "bsp/detail/triangles/triangle_pairs.hpp"

namespace bsp::detail::inline BSP_ISA {

/// An id is a polygon. Polygons are paired in batches, whose edges fit the processor's cache.
template <Scalar S>
class MeshPairer {
 public:
  /// Unfinished if `pool` is cancelled. Its threads are used if `is_parallel`.
  [[nodiscard]] static Array<TrianglePair<S>> run(const Mesh<S>& mesh, ThreadPool& pool, bool is_parallel) {
    constexpr std::size_t batch_size = 8192;
    Array<Array<TrianglePair<S>>> batches((mesh.size() + batch_size - 1) / batch_size);
    Array<MeshPairer> workers(is_parallel ? pool.size() : 1);
    const auto run_batch = [&](std::size_t index, unsigned worker) {
      const auto end = static_cast<PolygonId>(std::min(mesh.size(), (index + 1) * batch_size));
      workers[worker].pair(mesh, {static_cast<PolygonId>(index * batch_size), end}, pool, batches[index]);
    };
    if (is_parallel) pool.for_each(batches.size(), run_batch);
    for (std::size_t index = 0; index < batches.size() && !is_parallel; ++index) run_batch(index, 0);
    if (batches.size() == 1) return std::move(batches[0]);

    Array<TrianglePair<S>> all;
    std::size_t total = 0, singles = 0;
    for (const Array<TrianglePair<S>>& batch : batches) total += batch.size();
    all.reserve(total);
    for (Array<TrianglePair<S>>& batch : batches) {
      for (const TrianglePair<S>& pair : batch) singles += pair.is_single() ? 1U : 0U;
      all.append(batch.begin(), batch.end());
      batch = {};
    }
    // The polygons are in no spatial order, so neighbours were in different batches.
    if (2 * singles > total && pool.poll()) workers[0].pairer_(all);
    return all;
  }

 private:
  void pair(const Mesh<S>& mesh, IndexRange polygons, ThreadPool& pool, Array<TrianglePair<S>>& out) {
    list_.clear();
    for (PolygonId polygon = polygons.begin; polygon < polygons.end; ++polygon) {
      const Slice<const Vec3<S>> corners = mesh.corners(polygon);
      if (corners.size() == 3) {
        const Point three[3] = {corners[0], corners[1], corners[2]};
        if (has_area(three))
          list_.push_back(
              TrianglePair<S>::single(corners[0], corners[1], corners[2], polygon, mesh.surface(polygon).mask));
      } else if (corners.size() < 64 || pool.poll()) {
        add_polygon(corners, polygon, mesh.surface(polygon).mask);
      }
    }
    if (!pool.poll()) return;
    pairer_(list_);
    out = list_;
  }

  void add_polygon(Slice<const Vec3<S>> corners, PolygonId polygon, Mask mask) {
    copy_corners(corners, points_);
    if (!has_area(points_)) return;
    const Aabb<S> box = box_of(points_).template cast<S>();
    const Tolerances tolerances = tolerances_of(box, static_cast<S>(box.sizes().max_component() * S(0x1p-17)));
    const Point normal = normal_of(points_);
    for (const auto& [a, b, c] : triangulate_(points_, normal, tolerances.thickness)) {
      const Point three[3] = {points_[a], points_[b], points_[c]};
      if (!has_area(three)) continue;
      const bool is_sliver =
          is_tilted(area_vector(three), normal, 64 * ulp<S>) && has_normal_of_polygon(three, normal, tolerances);
      list_.push_back(TrianglePair<S>::single(corners[a], corners[b], corners[c],
                                              polygon | (is_sliver ? BvhBlock<S>::sliver_bit : 0), mask));
    }
  }

  Array<TrianglePair<S>> list_;
  TrianglePairer<S> pairer_;
  Triangulator triangulate_;
  Winding points_;
};

/// A pair of an instance's mesh, in the world. A triangle that rounding leaves with no area keeps its neighbours
/// joined, and gets its normal from its polygon.
template <Scalar S>
[[nodiscard]] TrianglePair<S> placed_pair(TrianglePair<S> pair, const PlacedMesh<S>& instance, bool is_mirrored,
                                          const Mesh<S>& mesh) noexcept {
  Point exact[4], rounded[4];
  for (int i = 0; i < 4; ++i) exact[i] = instance.world(pair.corners[i]);
  if (is_mirrored) std::swap(exact[0], exact[2]);
  for (int i = 0; i < 4; ++i) pair.corners[i] = exact[i].cast<S>();
  for (int i = 0; i < 4; ++i) rounded[i] = pair.corners[i];
  for (int half = 0; half < (pair.is_single() ? 1 : 2); ++half) {
    const auto area_of_half = [&](const Point(&corners)[4]) {
      return (corners[2 * half + 1] - corners[2 * half]).cross(corners[2 - 2 * half] - corners[2 * half]);
    };
    const Point area = area_of_half(exact);
    if ((pair.ids[half] & BvhBlock<S>::sliver_bit) != 0 || !is_tilted(area_of_half(rounded), area, 0x1p-12)) continue;
    const auto corners = mesh.corners(pair.ids[half]);
    const bool is_flat =
        corners.size() == 3 || !is_tilted(area, instance.to_local.transposed_times(normal_of(corners)), 0x1p-12);
    if (is_flat || area_of_half(rounded) == Point()) pair.ids[half] |= BvhBlock<S>::sliver_bit;
  }
  return pair;
}

}  // namespace bsp::detail::inline BSP_ISA
