// Turns any polygon into flat, convex parts. No corner is ever moved.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "bsp/core/result.hpp"
#include "bsp/geometry/mesh.hpp"
#include "bsp/geometry/triangulate.hpp"
#include "bsp/tree/tree_data.hpp"

namespace bsp::detail {

inline constexpr std::size_t most_corners_in_polygon = 16384;
inline constexpr std::size_t most_corners_in_mesh = std::size_t{1} << 27;
inline constexpr double most_coordinate = 1e15;

/// The parts of a mesh in double precision, while a tree is built.
struct Soup {
  std::vector<Part> parts;
  Buckets<Point> corners;
};

template <Scalar S>
[[nodiscard]] std::optional<Error> check_limits(const Mesh<S>& mesh) {
  if (std::optional<Error> error = validate(mesh)) return error;
  std::size_t total = 0;
  for (PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
    const auto refuse = [&](const std::string& cause) {
      return Error{ErrorCode::too_large, "polygon " + std::to_string(polygon) + ": " + cause};
    };
    const std::span<const Vec3<S>> corners = mesh.corners(polygon);
    if (corners.size() > most_corners_in_polygon) {
      return refuse("it has more than " + std::to_string(most_corners_in_polygon) + " corners");
    }
    total += corners.size();
    if (total > most_corners_in_mesh) {
      return refuse("the mesh has more than " + std::to_string(most_corners_in_mesh) + " corners");
    }
    for (const Vec3<S>& corner : corners) {
      if (corner.cwiseAbs().maxCoeff() > most_coordinate) return refuse("a coordinate is beyond 1e15");
    }
  }
  return std::nullopt;
}

/// Whether a polygon is wider than the roundings of the arithmetic that measures it.
[[nodiscard]] inline bool has_area(Corners corners) noexcept {
  for (std::size_t i = 2; i < corners.size(); ++i) {
    const Point u = corners[i - 1] - corners[0];
    const Point v = corners[i] - corners[0];
    const auto size_along = [&](int axis) {
      return std::abs(corners[0][axis]) + std::abs(u[axis]) + std::abs(v[axis]);
    };
    const double width = 0x1p-50 * by_axis(size_along).maxCoeff();
    if (u.cross(v).squaredNorm() > width * width * (std::max)(u.squaredNorm(), v.squaredNorm())) return true;
  }
  return false;
}

template <Scalar S>
[[nodiscard]] Box<S> scene_box(const Mesh<S>& mesh) {
  Box<S> box;
  Winding corners;
  for (PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
    copy_corners(mesh.corners(polygon), corners);
    if (!has_area(corners)) continue;
    for (const Vec3<S>& corner : mesh.corners(polygon)) box.extend(corner);
  }
  return box;
}

template <Scalar S>
[[nodiscard]] Tolerances tolerances_of(const Box<S>& scene, S thickness) noexcept {
  const double size = scene.template cast<double>().sizes().maxCoeff();
  const double largest = largest_coordinate(scene);
  const double tiny = (std::max)(size * 1e-12, largest * 0x1p-48);
  const double thick = (std::max)({double{thickness}, 2 * largest * rounding<S>, 8 * tiny});
  const double flat = (std::max)({(std::min)(thick / 16, size * 0x1p-21), largest * rounding<S>, tiny});
  return {size, thick, flat, tiny};
}

BSP_DEFERRED
class PartMaker {
 public:
  PartMaker(const Tolerances& tolerances, Soup& soup) : tolerances_(tolerances), soup_(soup) {}

  void add(Winding& corners, PolygonId polygon, Mask mask) {
    corners.erase(std::unique(corners.begin(), corners.end()), corners.end());
    while (corners.size() > 1 && corners.back() == corners.front()) corners.pop_back();
    if (!has_area(corners)) return;
    const Point normal = normal_of(corners);
    if (corners.size() == 3 || is_flat_and_convex(corners, normal)) return add_part(corners, normal, polygon, mask);
    for (const Triangle& triangle : triangulate_(corners, normal, tolerances_.thickness)) {
      const Point three[3] = {corners[triangle[0]], corners[triangle[1]], corners[triangle[2]]};
      if (has_area(three)) add_part(three, normal_of(three), polygon, mask);
    }
  }

 private:
  [[nodiscard]] bool is_flat_and_convex(Corners corners, const Point& normal) const noexcept {
    const Extent height = extent_of(corners, Halfspace::through(corners[0], normal));
    if (height.high - height.low > 2 * tolerances_.flat) return false;
    const double dent = (std::min)(tolerances_.thickness / 2, 4 * tolerances_.flat);
    for (std::size_t i = 0; i < corners.size(); ++i) {
      if (extent_of(corners, edge_plane(corners, i, normal)).low < -dent) return false;
    }
    return true;
  }

  void add_part(Corners corners, const Point& normal, PolygonId polygon, Mask mask) {
    const Halfspace plane = Halfspace::through(corners[0], normal);
    const Extent height = extent_of(corners, plane);
    soup_.parts.push_back({plane.moved((height.low + height.high) / 2), polygon, mask});
    soup_.corners.push_back(corners);
  }

  Tolerances tolerances_;
  Soup& soup_;
  Triangulator<> triangulate_;
};

template <Scalar S>
[[nodiscard]] Soup make_soup(const Mesh<S>& mesh, const Tolerances& tolerances) {
  Soup soup;
  soup.parts.reserve(mesh.size());
  PartMaker<> maker(tolerances, soup);
  Winding corners;
  for (PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
    copy_corners(mesh.corners(polygon), corners);
    maker.add(corners, polygon, mesh.surface(polygon).mask);
  }
  return soup;
}

}  // namespace bsp::detail
