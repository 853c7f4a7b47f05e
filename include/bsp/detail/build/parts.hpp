// Turns any polygon into flat, convex parts. No corner is ever moved.
#pragma once

#include <algorithm>
#include <cstddef>

#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/polygon/triangulate.hpp"
#include "bsp/detail/tree/soup.hpp"
#include "bsp/geometry/mesh.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
[[nodiscard]] Aabb<S> scene_box(const Mesh<S>& mesh) {
  Aabb<S> box;
  Winding corners;
  for (PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
    copy_corners(mesh.corners(polygon), corners);
    if (!has_area(corners)) continue;
    for (const Vec3<S>& corner : mesh.corners(polygon)) box.extend(Vector3(corner));
  }
  return box;
}

template <Scalar S>
[[nodiscard]] Tolerances tolerances_of(const Aabb<S>& scene, S thickness) noexcept {
  const double size = to_double(scene).sizes().max_component();
  const double largest = scene.largest_coordinate();
  const double tiny = std::max(size * 1e-12, largest * 0x1p-48);
  const double thick = std::max({double{thickness}, 2 * largest * ulp<S>, 8 * tiny});
  const double flat = std::max({std::min(thick / 16, size * 0x1p-21), largest * ulp<S>, tiny});
  return {size, thick, flat, tiny};
}

class PartMaker {
 public:
  PartMaker(const Tolerances& tolerances, Soup& soup) : tolerances_(tolerances), soup_(soup) {}

  void add(Winding& corners, PolygonId polygon, Mask mask) {
    corners.truncate(std::unique(corners.begin(), corners.end()));
    while (corners.size() > 1 && corners.back() == corners.front()) corners.pop_back();
    if (!has_area(corners)) return;
    if (corners.size() == 3) return add_part(corners, polygon, mask);
    const Point normal = normal_of(corners);
    if (is_flat_and_convex(corners, normal)) return add_part(corners, polygon, mask);
    const std::size_t first = soup_.parts.size();
    Point area;
    for (const Triangle& triangle : triangulate_(corners, normal, tolerances_.thickness)) {
      const Point three[3] = {corners[triangle[0]], corners[triangle[1]], corners[triangle[2]]};
      if (!has_area(three)) continue;
      add_part(three, polygon, mask);
      area += area_vector(three);
    }
    for (std::size_t part = first; part < soup_.parts.size() && soup_.parts.size() > first + 1; ++part)
      soup_.parts[part].plane = plane_of_part(soup_.corners[part], area, tolerances_);
  }

 private:
  [[nodiscard]] bool is_flat_and_convex(Corners corners, const Point& normal) {
    const Extent height = extent_of(corners, Halfspace::through(corners[0], normal));
    if (height.high - height.low > 2 * tolerances_.flat) return false;
    const double dent = std::min(tolerances_.thickness / 2, 4 * tolerances_.flat);
    // Every corner is tested against every edge, but a run whose box is clear of the edge is skipped.
    constexpr std::size_t run_size = 64;
    const auto run = [&](std::size_t first) {
      return corners.subspan(first, std::min(run_size, corners.size() - first));
    };
    run_boxes_.clear();
    for (std::size_t first = run_size; first < corners.size(); first += run_size)
      run_boxes_.push_back(box_of(run(first)));
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const Halfspace edge = scaled_edge_plane(corners, i, normal);
      const double least = -dent * edge.normal.norm();
      if (extent_of(run(0), edge).low < least) return false;
      for (std::size_t k = 0; k < run_boxes_.size(); ++k) {
        const bool is_clear = edge(run_boxes_[k].center()) >= edge.normal.abs().dot(run_boxes_[k].sizes()) / 2;
        if (!is_clear && extent_of(run((k + 1) * run_size), edge).low < least) return false;
      }
    }
    return true;
  }

  void add_part(Corners corners, PolygonId polygon, Mask mask) {
    soup_.parts.push_back({plane_of_polygon(corners), polygon, mask});
    soup_.corners.push_back(corners);
  }

  Tolerances tolerances_;
  Soup& soup_;
  Triangulator triangulate_;
  Array<Bounds> run_boxes_;
};

template <Scalar S>
[[nodiscard]] Soup make_soup(const Mesh<S>& mesh, const Tolerances& tolerances, ThreadPool& pool) {
  Soup soup;
  soup.parts.reserve(mesh.size());
  PartMaker maker(tolerances, soup);
  Winding corners;
  for (PolygonId polygon = 0;
       polygon < mesh.size() && (mesh.corners(polygon).size() < 64 ? pool.poll_at(polygon) : pool.poll()); ++polygon) {
    copy_corners(mesh.corners(polygon), corners);
    maker.add(corners, polygon, mesh.surface(polygon).mask);
  }
  return soup;
}

}  // namespace bsp::detail::inline BSP_ISA
