// Polygons fattened into convex solids. Whatever passes between them is no crack.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <span>
#include <vector>

#include "bsp/core/buckets.hpp"
#include "bsp/geometry/box_tree.hpp"
#include "bsp/geometry/winding.hpp"

namespace bsp::detail {

/// A set of convex polygons, each grown by one radius. The radius can change without a new index.
BSP_DEFERRED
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
  void index() {
    std::vector<BoxItem<double>> items;
    items.reserve(size());
    const Point reach = Point::Constant(overshoot * largest_radius_);
    for (std::uint32_t id = 0; id < size(); ++id) {
      const Box<double> box = box_of(corners_[id]);
      items.emplace_back(Box<double>((box.min)() - reach, (box.max)() + reach), id);
    }
    root_ = BoxTreeBuilder<double>::build(items, 1, nodes_, [](std::span<BoxItem<double>> leaf) { return leaf[0].id; });
  }

  [[nodiscard]] std::size_t size() const noexcept { return polygons_.size(); }
  [[nodiscard]] Corners corners(std::uint32_t id) const noexcept { return corners_[id]; }
  [[nodiscard]] PolygonId polygon(std::uint32_t id) const noexcept { return polygons_[id]; }
  [[nodiscard]] const Point& normal(std::uint32_t id) const noexcept { return planes_[id][0].normal; }
  /// They face outwards and touch the polygon, whose own two come first. The prism is within the radius of each.
  [[nodiscard]] std::span<const Halfspace> planes(std::uint32_t id) const noexcept { return planes_[id]; }

  /// Calls `visit(id)` for the prisms whose boxes touch `box`, until it returns false.
  template <std::predicate<std::uint32_t> Visit>
  bool for_each_near(const Box<double>& box, const Visit& visit) const {
    return for_each_leaf(nodes_.data(), root_, TouchesBox<double>(box), visit);
  }

  /// A prism that holds the point, or `no_id`.
  [[nodiscard]] std::uint32_t holder_of(const Point& point, double radius) const {
    std::uint32_t holder = no_id;
    for_each_near(Box<double>(point), [&](std::uint32_t id) {
      if (std::ranges::all_of(planes(id), [&](const Halfspace& plane) { return plane(point) < radius; })) holder = id;
      return holder == no_id;
    });
    return holder;
  }

  /// Whether a segment meets no prism.
  [[nodiscard]] bool is_clear(const Point& from, const Point& to, double radius) const {
    const RayAgainstBoxes<double> ray(from, to - from);
    const auto meets = [&](const BoxNode<double>& node) {
      Pack<double> entry;
      return ray(node, 0.0, 1.0, entry);
    };
    return for_each_leaf(nodes_.data(), root_, meets, [&](std::uint32_t id) { return misses(id, from, to, radius); });
  }

 private:
  [[nodiscard]] bool misses(std::uint32_t id, const Point& from, const Point& to, double radius) const noexcept {
    double enter = 0;
    double leave = 1;
    for (const Halfspace& plane : planes(id)) {
      const double start = plane(from) - radius;
      const double end = plane(to) - radius;
      if (start > 0 && end > 0) return true;
      if (start > 0) enter = (std::max)(enter, start / (start - end));
      if (end > 0) leave = (std::min)(leave, start / (start - end));
      if (enter > leave) return true;
    }
    return false;
  }

  double largest_radius_;
  bool chamfered_;
  Buckets<Halfspace> planes_;
  Buckets<Point> corners_;
  std::vector<PolygonId> polygons_;
  std::vector<BoxNode<double>> nodes_;
  std::uint32_t root_ = no_id;
};

}  // namespace bsp::detail
