// Keeps gratings open. Bars and slats that are finer than the lattice can cut every edge through them, and so can the
// narrow strips of a solid wall. Real rays tell the two apart: an edge is opened if a clear path joins its ends.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/lattice/voxel_grid.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

class ThinEdgeTester {
 public:
  /// Adds to `cuts` those of `thin_cuts` that no path is found past. It overwrites `thin_cuts`.
  static void add_solid(const Occluders& occluders, const VoxelGrid& grid, EdgeBits& cuts, EdgeBits& thin_cuts,
                        ThreadPool& pool) {
    Array<Edge> doubtful;
    for (std::uint32_t axis = 0; axis < 3; ++axis) {
      for (std::size_t at = 0; at < grid.word_count(); ++at) {
        for (Word rest = thin_cuts[axis][at] & ~cuts[axis][at]; rest != 0; rest &= rest - 1) {
          const std::size_t in_row = at % grid.strides[0];
          doubtful.push_back({{static_cast<int>(at / grid.strides[0]), static_cast<int>(in_row / grid.strides[1]),
                               64 * static_cast<int>(in_row % grid.strides[1]) + std::countr_zero(rest)},
                              axis});
        }
        thin_cuts[axis][at] |= cuts[axis][at];
      }
    }
    // Each round may use the detours of those before. Few rounds, or they would wear a solid wall away from its rim.
    ThinEdgeTester tester(occluders, grid, thin_cuts);
    for (int round = 0; round < 3 && pool.poll(); ++round) {
      for (Edge& edge : doubtful) edge.is_open = tester.has_detour(edge.end, edge.axis);
      for (const Edge& edge : doubtful) {
        if (edge.is_open) grid.clear(thin_cuts[edge.axis], edge.end);
      }
      doubtful.erase_if([](const Edge& edge) { return edge.is_open; });
    }
    // A long run of solid edges is a wall, and gets fewer tries until one gives way.
    Array<Edge> opened;
    for (std::size_t i = 0, failures = 0; i < doubtful.size() && pool.poll_at(i); ++i) {
      const bool is_open = tester.test(doubtful[i], failures < 32 ? 12 : failures < 256 ? 6 : 3, cuts);
      failures = is_open ? 0 : failures + 1;
      if (is_open) opened.push_back(doubtful[i]);
    }
    // The edges beside an open one get many more, so that a portal spans all of a grating.
    for (std::size_t i = 0; i < opened.size() && pool.poll_at(i); ++i) {
      for (std::size_t side = 0; side < 4; ++side) {
        const std::uint32_t axis = opened[i].axis;
        const std::size_t along = side < 2 ? row_axis(axis) : span_axis(axis);
        const Edge edge = {moved(opened[i].end, along, side % 2 == 0 ? -1 : 1), axis};
        if (edge.end[along] < 0 || edge.end[along] >= grid.size[along] || grid.test(cuts[axis], edge.end) ||
            !grid.test(thin_cuts[axis], edge.end))
          continue;
        if (tester.test(edge, 32, cuts)) opened.push_back(edge);
        grid.set(cuts[axis], edge.end);
      }
    }
    cuts.swap(thin_cuts);
  }

 private:
  struct Edge {
    Int3 end = {};
    std::uint32_t axis = 0;
    bool is_open = false;
  };

  ThinEdgeTester(const Occluders& occluders, const VoxelGrid& grid, EdgeBits& all_cuts)
      : occluders_(occluders), grid_(grid), all_cuts_(all_cuts) {}

  /// Whether three whole edges lead round it. Most thin things, such as leaves and legs, need no ray.
  [[nodiscard]] bool has_detour(const Int3& end, std::size_t axis) const noexcept {
    if (end[axis] == 0 || end[axis] == grid_.size[axis]) return false;
    for (const std::size_t side : {row_axis(axis), span_axis(axis)}) {
      for (const int step : {-1, 1}) {
        const Int3 beside = moved(end, side, step);
        const Int3& outer = step > 0 ? beside : end;
        if (grid_.contains(beside) && !grid_.test(all_cuts_[axis], beside) && !grid_.test(all_cuts_[side], outer) &&
            !grid_.test(all_cuts_[side], moved(outer, axis, -1))) {
          return true;
        }
      }
    }
    return false;
  }

  /// Whether every edge of a point is cut, as far as this tile knows, and none along the axis by a wide surface.
  [[nodiscard]] bool may_be_in_bar(const Int3& point, std::size_t axis, const PointBits& wide_cuts) const noexcept {
    if (!grid_.contains(point)) return true;
    for (std::size_t side = 0; side < 3; ++side) {
      if (!grid_.test(all_cuts_[side], point) || !grid_.test(all_cuts_[side], moved(point, side, 1))) return false;
    }
    return !grid_.test(wide_cuts, point) && !grid_.test(wide_cuts, moved(point, axis, 1));
  }

  /// Opens an edge if a clear path joins its ends. No path reaches a point within a bar, so its two edges along the
  /// axis are opened by a path past it. An edge between two tiles stays cut unless both open it.
  bool test(const Edge& edge, int tries, const EdgeBits& wide_cuts) {
    const auto [end, axis, unused] = edge;
    if (!grid_.test(all_cuts_[axis], end)) return true;
    const Int3 start = moved(end, axis, -1);
    const bool passes_end = may_be_in_bar(end, axis, wide_cuts[axis]) && has_clear_path(start, axis, 2, tries);
    const bool is_open = passes_end || has_clear_path(start, axis, 1, tries) ||
                         (end[axis] == 0 && has_clear_path(moved(start, axis, -1), axis, 2, tries));
    if (is_open) grid_.clear(all_cuts_[axis], end);
    if (passes_end && grid_.contains(end)) grid_.clear(all_cuts_[axis], moved(end, axis, 1));
    return is_open;
  }

  /// Tries paths of three legs, whose middle one crosses at a random place and slant, as sight through a blind does.
  [[nodiscard]] bool has_clear_path(const Int3& start, std::size_t axis, int length, int tries) {
    std::uint64_t seed = axis + 3 * static_cast<std::size_t>(tries);
    for (std::size_t i = 0; i < 3; ++i) seed = hash_with(seed, static_cast<std::uint32_t>(grid_.unit_of(i, start[i])));
    RandomStream random(seed);
    const auto offset = [&](double reach) {
      Point aside = {};
      for (const std::size_t side : {row_axis(axis), span_axis(axis)}) aside[side] = reach * (2 * random.uniform() - 1);
      return aside;
    };
    const Point from(start[0], start[1], start[2]);
    const Point to = from + along_axis(axis, length);
    for (int attempt = 0; attempt < tries; ++attempt) {
      const Point slant = attempt % 3 == 0 ? last_slant_[axis] : offset(attempt % 3 == 1 ? 0.6 : 1.5);
      const Point middle = (from + to) / 2 + offset(0.5);
      const Point half = (along_axis(axis, 0.5) + slant) * (1 + random.uniform() / 2);
      const Point first = grid_.frame.to_world(middle - half);
      const Point second = grid_.frame.to_world(middle + half);
      if (occluders_.is_clear(first, second) && occluders_.is_clear(grid_.frame.to_world(from), first) &&
          occluders_.is_clear(second, grid_.frame.to_world(to))) {
        last_slant_[axis] = slant;
        return true;
      }
    }
    return false;
  }

  const Occluders& occluders_;
  const VoxelGrid& grid_;
  EdgeBits& all_cuts_;
  Point last_slant_[3] = {};  ///< Per axis: that of the last path found.
};

}  // namespace bsp::detail::inline BSP_ISA::lattice
