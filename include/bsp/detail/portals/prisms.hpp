// Polygons grown into convex solids. A gap that is still open between them is too wide to be closed as a crack.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/bvh/queries.hpp"
#include "bsp/detail/bvh/sah_builder.hpp"
#include "bsp/detail/core/buckets.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/polygon/winding.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A set of convex polygons, each grown by one radius. The radius can change without a new index.
class Prisms {
 public:
  /// No prism reaches further from its polygon than this many radii.
  static constexpr double overshoot = 2.3;

  /// `chamfered` rounds the edges better, for a radius that is not negligible.
  Prisms(double largest_radius, bool chamfered) : largest_radius_(largest_radius), chamfered_(chamfered) {}

  void add(Corners corners, const Point& normal, PolygonId polygon) {
    const auto support = [&](const Point& outward) {
      const Halfspace plane = {outward, 0};
      planes_.values.push_back(plane.moved(extent_of(corners, plane).high));
    };
    const auto add_edge = [&](const Point& outward) {
      support(outward);
      if (!chamfered_) return;
      support((outward + normal).normalized());
      support((outward - normal).normalized());
    };
    support(normal);
    support(-normal);
    Point before = (corners[0] - corners.back()).normalized();
    bool has_edge = false;
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const Point along = (corner_after(corners, i) - corners[i]).normalized();
      const double cosine = before.dot(along);
      if (cosine < (chamfered_ ? 0.5 : -0.5)) add_edge((before - along).normalized());
      if (cosine < 1 - 1e-14 || !has_edge) add_edge(along.cross(normal).normalized());
      has_edge = true;
      before = along;
    }
    planes_.close_bucket();
    corners_.push_back(corners);
    polygons_.push_back(polygon);
  }

  /// Call it after the last `add`.
  void index(ThreadPool& pool) {
    Array<BvhItem<double>> items;
    items.reserve(size());
    for (std::uint32_t id = 0; id < size(); ++id)
      items.emplace_back(box_of(corners_[id]).grown(overshoot * largest_radius_), id);
    bvh_ = build_bvh(std::move(items), &pool);
  }

  [[nodiscard]] std::size_t size() const noexcept { return polygons_.size(); }
  [[nodiscard]] Corners corners(std::uint32_t id) const noexcept { return corners_[id]; }
  [[nodiscard]] PolygonId polygon(std::uint32_t id) const noexcept { return polygons_[id]; }
  [[nodiscard]] const Point& normal(std::uint32_t id) const noexcept { return planes_[id][0].normal; }
  /// They face outwards and touch the polygon, whose own two come first. The prism is within the radius of each.
  [[nodiscard]] Slice<const Halfspace> planes(std::uint32_t id) const noexcept { return planes_[id]; }

  /// Calls `visit(id)` for the prisms whose boxes touch `box`, until it returns false.
  template <Predicate<std::uint32_t> Visit>
  bool for_each_near(const Bounds& box, const Visit& visit) const {
    return for_each_leaf_touching(bvh_, box, visit);
  }

  /// A prism that holds the point, or `no_id`.
  [[nodiscard]] std::uint32_t prism_at(const Point& point, double radius) const {
    std::uint32_t holder = no_id;
    for_each_near(Bounds(point), [&](std::uint32_t id) {
      if (ranges::all_of(planes(id), [&](const Halfspace& plane) { return plane(point) < radius; })) holder = id;
      return holder == no_id;
    });
    return holder;
  }

  /// Whether a segment meets no prism.
  [[nodiscard]] bool is_clear(const Point& from, const Point& to, double radius) const {
    return for_each_leaf_on_segment(bvh_, from, to, [&](std::uint32_t id) { return misses(id, from, to, radius); });
  }

  struct SideDistances {
    double front = 0;
    double back = 0;
  };

  /// How far along a unit direction the first front of a polygon is, and the first back; at most `reach`.
  [[nodiscard]] SideDistances nearest_sides(const Point& from, const Point& direction, double reach) const {
    SideDistances nearest = {reach, reach};
    for_each_leaf_on_segment(bvh_, from, from + direction * reach, [&](std::uint32_t id) {
      const double cosine = normal(id).dot(direction);
      if (cosine == 0) return true;
      const double distance = -planes(id)[0](from) / cosine;
      const Point hit = from + direction * distance;
      double& side = cosine < 0 ? nearest.front : nearest.back;
      const auto holds_hit = [&](const Halfspace& edge) { return edge(hit) <= 0; };
      if (distance >= 0 && distance < side && ranges::all_of(planes(id).subspan(2), holds_hit)) side = distance;
      return true;
    });
    return nearest;
  }

 private:
  [[nodiscard]] bool misses(std::uint32_t id, const Point& from, const Point& to, double radius) const noexcept {
    double enter = 0;
    double leave = 1;
    for (const Halfspace& plane : planes(id)) {
      const double start = plane(from) - radius;
      const double end = plane(to) - radius;
      if (start > 0 && end > 0) return true;
      if (start > 0) enter = std::max(enter, start / (start - end));
      if (end > 0) leave = std::min(leave, start / (start - end));
      if (enter > leave) return true;
    }
    return false;
  }

  double largest_radius_;
  bool chamfered_;
  Buckets<Halfspace> planes_;
  Buckets<Point> corners_;
  Array<PolygonId> polygons_;
  Bvh<double> bvh_;
};

}  // namespace bsp::detail::inline BSP_ISA
