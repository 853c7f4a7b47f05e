// Turns the open part of each candidate into a few convex portals. The flood fill underestimates openings, to avoid
// leaks; portals overestimate them, to keep the PVS conservative.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/polygon/convex_hull.hpp"
#include "bsp/detail/portals/flood_fill.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Portals in double precision.
struct PortalList {
  struct Entry {
    std::uint32_t face;  ///< Its candidate portal.
    PolygonId polygon;
  };

  Array<Entry> entries;
  Buckets<Point> corners;
};

class PortalShaper {
 public:
  [[nodiscard]] static PortalList shape(const CandidatePortals& candidates, const FloodFill& flood, const Prisms& doors,
                                        double tiny, ThreadPool& pool) {
    PortalShaper shaper(candidates, flood, doors, tiny);
    Array<std::uint32_t> open;
    std::size_t corner_count = 0;
    for (std::uint32_t index = 0; index < candidates.all.size() && pool.poll_at(index); ++index) {
      const CandidatePortal& face = candidates.all[index];
      const auto& aperture = flood.aperture(index);
      if (!flood.is_playable(face.front) || !flood.is_playable(face.back) || aperture.waypoints.size() == 0) continue;
      open.push_back(index);
      corner_count += face.corners.size() + std::size_t{6} * aperture.outline.size();
    }
    // Moving a list of millions to more room would hold up progress.
    shaper.portals_.corners.values.reserve(corner_count);
    for (std::size_t i = 0; i < open.size() && pool.poll_at(i); ++i) shaper.add_candidate(open[i]);
    return std::move(shaper.portals_);
  }

 private:
  PortalShaper(const CandidatePortals& candidates, const FloodFill& flood, const Prisms& doors, double tiny)
      : candidates_(candidates), flood_(flood), doors_(doors), tiny_(tiny), subtractor_(tiny) {}

  void add_candidate(std::uint32_t index) {
    const CandidatePortal& face = candidates_.all[index];
    face_ = index;
    normal_ = candidates_.plane(face).normal.normalized();
    const IndexRange outline = flood_.aperture(index).outline;
    open_.clear();
    if (outline.size() == 0) open_.push_back(face.corners);
    for (std::uint32_t i = outline.begin; i < outline.end; ++i) open_.push_back(flood_.outlines()[i]);
    bool is_whole = outline.size() == 0;
    if (doors_.size() != 0) is_whole = !add_doors(face) && is_whole;
    if (is_whole) return add_portal(face.corners, no_id);
    add_patches(open_, no_id);
  }

  /// Takes the hand-placed portals out of what is open, and returns whether there were any.
  bool add_doors(const CandidatePortal& face) {
    bool any = false;
    doors_.for_each_near(box_of(face.corners), [&](std::uint32_t id) {
      if (std::abs(doors_.normal(id).dot(normal_)) <= 0.99) return true;
      in_door_.clear();
      rest_ = open_;
      subtractor_.subtract(rest_, doors_.planes(id), flood_.radius(), &in_door_);
      // A door beside the candidate reaches only a radius into it.
      if (in_door_.size() == 0 || (rest_.size() != 0 && !is_wider(hull_of(in_door_.values), 1.5 * flood_.radius()))) {
        return true;
      }
      std::swap(open_, rest_);
      add_patches(in_door_, doors_.polygon(id));
      any = true;
      return true;
    });
    return any;
  }

  const Winding& hull_of(Corners first, Corners second = {}) {
    points_.assign(first.begin(), first.end());
    points_.append(second.begin(), second.end());
    convex_hull(points_, normal_, tiny_, hull_);
    return hull_;
  }

  /// Whether the last hull adds little to patches of this area.
  [[nodiscard]] bool hull_is_tight(double area) const noexcept {
    return area_of(hull_) <= 1.05 * area + 2 * flood_.radius() * perimeter_of(hull_);
  }

  /// Joins patches while their hull adds little, and makes a portal of each that is left.
  void add_patches(const PolygonSet& patches, PolygonId polygon) {
    if (patches.size() == 0) return;
    hull_of(patches.values);
    if (patches.size() > max_patches || hull_is_tight(area_of(patches))) return add_grown(hull_, polygon);
    struct Group {
      Winding hull;
      double area;
    };
    Array<Group> groups;
    for (std::size_t i = 0; i < patches.size(); ++i) {
      Group group = {{patches[i].begin(), patches[i].end()}, area_of(patches[i])};
      for (std::size_t other = 0; other < groups.size();) {
        hull_of(group.hull, groups[other].hull);
        if (hull_.size() < 3 || !hull_is_tight(group.area + groups[other].area)) {
          ++other;
          continue;
        }
        group = {hull_, group.area + groups[other].area};
        groups.erase(other);
        other = 0;
      }
      groups.push_back(std::move(group));
    }
    for (const Group& group : groups) add_grown(group.hull, polygon);
  }

  /// Adds the part of the candidate within a hull whose edges are moved out again, by a little more than the prisms
  /// took.
  void add_grown(Corners hull, PolygonId polygon) {
    if (hull.size() < 3) return;
    const Corners whole = candidates_.all[face_].corners;
    shape_.assign(whole.begin(), whole.end());
    const double growth = 1.5 * flood_.radius();
    Point before = (hull[0] - hull.back()).normalized();
    for (std::size_t i = 0; i < hull.size(); ++i) {
      const Point edge = corner_after(hull, i) - hull[i];
      if (edge.norm() < 1e3 * tiny_) continue;
      const auto bound = [&](const Point& inward) {
        const Halfspace plane = {inward, 0};
        clip(shape_, plane.moved(extent_of(hull, plane).low - growth), tiny_, spare_);
      };
      const Point along = edge.normalized();
      bound(normal_.cross(along));
      // A sharp tip would otherwise run far out.
      if (before.dot(along) < -0.9) bound((along - before).normalized());
      before = along;
    }
    add_portal(shape_, polygon);
  }

  void add_portal(Corners corners, PolygonId polygon) {
    if (corners.size() < 3) return;
    portals_.entries.push_back({face_, polygon});
    portals_.corners.push_back(corners);
  }

  /// Joining takes quadratic time, and a wall with more holes than this hides little.
  static constexpr std::size_t max_patches = 512;

  const CandidatePortals& candidates_;
  const FloodFill& flood_;
  const Prisms& doors_;
  double tiny_;
  ConvexSubtractor subtractor_;
  PortalList portals_;
  std::uint32_t face_ = 0;
  Point normal_ = {};
  PolygonSet open_, in_door_, rest_;
  Winding points_, hull_, shape_, spare_;
};

}  // namespace bsp::detail::inline BSP_ISA
