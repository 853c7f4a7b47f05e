// Span culling of a level's parts. They have no draw order, so a polygon goes into the span buffer only when all of it
// is nearer than every part that is still to be tested.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/culling/level_zones.hpp"
#include "bsp/detail/culling/span_culling.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
class PartOccluder {
 public:
  PartOccluder(const LevelData<S>& level, CullingState& state)
      : level_(level), state_(state), rasterizer_(state, {.flat = level.thickness / 16}) {
    state.occluders.reserve(max_occluders);
    state.by_depth.reserve(level.zones->parts.size());
    state.occluders.clear();
    state.by_depth.clear();
  }

  /// Returns those of the parts that nearer ones do not hide.
  Slice<std::uint32_t> cull(Slice<std::uint32_t> parts) {
    const PagedArray<Bounds>& boxes = level_.zones->of_parts.boxes;
    const Halfspace& depth = state_.view.near_plane;
    if (!state_.view.is_direction_known) return parts;
    for (const std::uint32_t id : parts)
      state_.by_depth.emplace_back(depth(boxes[id].center()) - depth.normal.abs().dot(boxes[id].sizes()) / 2, id);
    std::sort(state_.by_depth.begin(), state_.by_depth.end());
    std::size_t kept = 0;
    for (const auto& [nearest, id] : state_.by_depth) {
      cover_up_to(nearest - 2 * level_.thickness);
      if (!rasterizer_.is_open(boxes[id])) continue;
      parts[kept++] = id;
      queue_occluders(level_.zones->parts[id]);
    }
    return parts.first(kept);
  }

 private:
  static constexpr std::size_t max_occluders = 2048;
  static constexpr std::size_t max_polygons_tried = 65536;
  /// The least area of an occluder, over the square of its distance.
  static constexpr double least_solid_angle = 1.0 / 512;

  void cover_up_to(double depth) {
    Array<CullingState::Occluder>& queue = state_.occluders;
    while (!queue.empty() && queue.front().depth < depth) {
      level_.get_corners(queue.front().instance, queue.front().polygon, state_.polygon);
      std::pop_heap(queue.begin(), queue.end(), std::greater());
      queue.pop_back();
      if (clip(state_.polygon, state_.view.clip_plane, 0, state_.spare)) rasterizer_.cover();
    }
  }

  [[nodiscard]] bool is_flat_and_convex(Corners corners, const Point& normal) const noexcept {
    if (corners.size() == 3) return true;
    for (std::size_t i = 0; i < corners.size(); ++i) {
      if (extent_of(corners, edge_plane(corners, i, normal)).low < -level_.thickness / 16) return false;
    }
    return extent_of(corners, Halfspace::through(corners[0], normal)).reach() <= level_.thickness / 16;
  }

  void queue_occluders(const InstancePart& part) {
    const Mesh<S>& mesh = level_.scene.mesh(level_.instances[part.instance].mesh);
    for (PolygonId polygon = part.first; polygon < part.first + part.count; ++polygon) {
      if (queued_ == max_occluders || ++tried_ > max_polygons_tried) return;
      const Surface& surface = mesh.surface(polygon);
      const std::size_t corner_count = mesh.corners(polygon).size();
      if (surface.role != Role::structure || (surface.mask & mask::sight) == 0 || corner_count < 3 || corner_count > 16)
        continue;
      level_.get_corners(part.instance, polygon, state_.polygon);
      const Point area = area_vector(state_.polygon);
      const double distance = state_.view.w(mean_of(state_.polygon));
      const Extent depth = extent_of(state_.polygon, state_.view.near_plane);
      if (depth.high <= 0 || !(area.norm() > least_solid_angle * distance * distance) ||
          !is_flat_and_convex(state_.polygon, area.normalized())) {
        continue;
      }
      ++queued_;
      state_.occluders.push_back({depth.high, part.instance, polygon});
      std::push_heap(state_.occluders.begin(), state_.occluders.end(), std::greater());
    }
  }

  const LevelData<S>& level_;
  CullingState& state_;
  SpanRasterizer rasterizer_;
  std::size_t queued_ = 0, tried_ = 0;
};

}  // namespace bsp::detail::inline BSP_ISA
