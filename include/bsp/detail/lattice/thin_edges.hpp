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
      for (const Edge& edge : doubtful)
        thin_cuts[edge.axis][grid.index(edge.end)] &= ~(Word{edge.is_open} << edge.end[2] % 64);
      doubtful.erase_if([](const Edge& edge) { return edge.is_open; });
    }
    for (std::size_t i = 0; i < doubtful.size() && pool.poll_at(i); ++i) {
      if (!tester.has_clear_path(doubtful[i].end, doubtful[i].axis)) grid.set(cuts[doubtful[i].axis], doubtful[i].end);
    }
  }

 private:
  struct Edge {
    Int3 end = {};
    std::uint32_t axis = 0;
    bool is_open = false;
  };

  ThinEdgeTester(const Occluders& occluders, const VoxelGrid& grid, const EdgeBits& all_cuts)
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

  /// Tries paths of three legs, whose middle one crosses at a random place and slant, as sight through a blind does.
  [[nodiscard]] bool has_clear_path(const Int3& end, std::size_t axis) {
    std::uint64_t seed = axis;
    for (std::size_t i = 0; i < 3; ++i) seed = hash_with(seed, static_cast<std::uint32_t>(grid_.unit_of(i, end[i])));
    RandomStream random(seed);
    const auto offset = [&](double reach) {
      Point aside = {};
      for (const std::size_t side : {row_axis(axis), span_axis(axis)}) aside[side] = reach * (2 * random.uniform() - 1);
      return aside;
    };
    const Point to(end[0], end[1], end[2]);
    const Point from = to - along_axis(axis);
    // A long run of solid edges is a wall, and gets fewer tries until one gives way.
    const int tries = failures_ < 32 ? 16 : failures_ < 256 ? 6 : 3;
    for (int attempt = 0; attempt < tries; ++attempt) {
      const Point slant = attempt % 3 == 0 ? last_slant_[axis] : offset(attempt % 3 == 1 ? 0.6 : 1.5);
      const Point middle = (from + to) / 2 + offset(0.5);
      const Point half = (along_axis(axis, 0.5) + slant) * (1 + random.uniform() / 2);
      const Point first = grid_.frame.to_world(middle - half);
      const Point second = grid_.frame.to_world(middle + half);
      if (occluders_.is_clear(first, second) && occluders_.is_clear(grid_.frame.to_world(from), first) &&
          occluders_.is_clear(second, grid_.frame.to_world(to))) {
        last_slant_[axis] = slant;
        failures_ = 0;
        return true;
      }
    }
    ++failures_;
    return false;
  }

  const Occluders& occluders_;
  const VoxelGrid& grid_;
  const EdgeBits& all_cuts_;
  Point last_slant_[3] = {};  ///< Per axis: that of the last path found.
  std::size_t failures_ = 0;
};

}  // namespace bsp::detail::inline BSP_ISA::lattice
