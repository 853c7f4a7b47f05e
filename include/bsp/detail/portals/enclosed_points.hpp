// Finds the inside points that reach almost nothing: those within a wall's thickness, or a closed piece of furniture.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <string>

#include "bsp/detail/core/disjoint_sets.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/math/message_text.hpp"
#include "bsp/detail/portals/portal_shaper.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Size alone does not tell: a sealed closet with a point of its own is meant. Nor does facing: a whole level may be
/// inside out. So a region is reported if it lies behind its polygons and is also thin or a small share of the level,
/// or if all regions together are a tiny share.
class EnclosedPoints {
 public:
  EnclosedPoints(const CandidatePortals& candidates, const FloodFill& flood, const PortalList& portals,
                 const Prisms& walls, const Tolerances& tolerances, double polygon_size)
      : walls_(walls),
        tolerances_(tolerances),
        polygon_size_(polygon_size),
        sets_(candidates.of_cell.size()),
        regions_(candidates.of_cell.size()) {
    for (std::size_t id = 0; id < portals.entries.size(); ++id) {
      const CandidatePortal& face = candidates.all[portals.entries[id].face];
      sets_.join(face.front, face.back);
    }
    const auto add_area = [&](CellId cell, double area) {
      regions_[sets_.find(cell)].area += area;
      reached_area_ += area;
    };
    for (CellId cell = 0; cell < regions_.size(); ++cell) {
      if (!flood.is_playable(cell)) continue;
      regions_[sets_.find(cell)].volume += flood.measures(cell).volume;
      add_area(cell, flood.measures(cell).area);
    }
    for (std::size_t id = 0; id < portals.entries.size(); ++id) {
      add_area(candidates.all[portals.entries[id].face].front, -2 * area_of(portals.corners[id]));
    }
    for (std::uint32_t id = 0; id < walls.size(); ++id) wall_areas_.push_back(area_of(walls.corners(id)));
  }

  /// `starts` are those of the user's points, in order.
  void warn(Slice<const FloodFill::Start> starts, Array<std::string>& warnings) {
    constexpr std::size_t most_named = 16;
    const bool is_all_tiny = is_share_below(reached_area_, 0.01);
    std::size_t count = 0;
    for (std::size_t i = 0; i < starts.size(); ++i) {
      if (starts[i].cell == no_id) continue;
      Region& region = regions_[sets_.find(starts[i].cell)];
      if (!region.is_judged) region.is_enclosed = is_all_tiny || is_within_solid(region, starts[i].point);
      region.is_judged = true;
      if (!region.is_enclosed || ++count > most_named) continue;
      warnings.push_back("inside point " + std::to_string(i) + " at " + message_text(starts[i].source) +
                         " reaches almost nothing, a volume of " + message_text(std::max(region.volume, 0.0)) +
                         ": if it is within a wall or a closed object, move it into the open");
    }
    if (count > most_named) {
      warnings.push_back(std::to_string(count - most_named) + " more inside points reach almost nothing");
    }
  }

 private:
  /// Playable cells that portals connect.
  struct Region {
    double volume = 0;
    double area = 0;  ///< Of its boundary.
    bool is_judged = false;
    bool is_enclosed = false;
  };

  /// Whether `area` is under this share of all structure. No polygon counts for more than `area`, so that a vast ground
  /// plane does not dwarf a level.
  [[nodiscard]] bool is_share_below(double area, double share) const noexcept {
    double total = 0;
    for (std::size_t id = 0; id < wall_areas_.size() && share * total <= area; ++id) {
      total += std::min(wall_areas_[id], area);
    }
    return share * total > area;
  }

  [[nodiscard]] bool is_within_solid(const Region& region, const Point& point) const {
    const bool is_thin = 2 * region.volume < region.area * polygon_size_ / 8;
    return (is_thin || is_share_below(region.area, 0.25)) && is_behind_walls(point);
  }

  /// By rays along a Fibonacci spiral. One that first meets a front and a back together counts for neither.
  [[nodiscard]] bool is_behind_walls(const Point& point) const {
    constexpr int ray_count = 16;
    int fronts = 0;
    int backs = 0;
    for (int i = 0; i < ray_count; ++i) {
      const double z = (2.0 * i + 1) / ray_count - 1;
      const double angle = 2 * std::numbers::pi * std::numbers::phi * (i + 1);
      const double across = std::sqrt(1 - z * z);
      const Point direction = {across * std::cos(angle), across * std::sin(angle), z};
      const auto [front, back] = walls_.nearest_sides(point, direction, 2 * tolerances_.size);
      fronts += front + tolerances_.thickness < back ? 1 : 0;
      backs += back + tolerances_.thickness < front ? 1 : 0;
    }
    return backs > fronts && backs >= ray_count / 4;
  }

  const Prisms& walls_;
  const Tolerances& tolerances_;
  double polygon_size_;
  DisjointSets sets_;
  Array<Region> regions_;  ///< By the cell that stands for each set.
  Array<double> wall_areas_;
  double reached_area_ = 0;
};

}  // namespace bsp::detail::inline BSP_ISA
