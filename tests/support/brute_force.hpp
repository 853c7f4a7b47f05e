// Plain answers, from every polygon of a mesh in turn. They share no code with the library.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "bsp/detail/core/random.hpp"
#include "bsp/geometry.hpp"

namespace support {

using Random = bsp::detail::RandomStream;

[[nodiscard]] inline bsp::Vec3<double> random_point(Random& random, const bsp::Box<double>& box) {
  const bsp::Vec3<double> share{random.uniform(), random.uniform(), random.uniform()};
  return box.min() + box.sizes().cwiseProduct(share);
}

[[nodiscard]] inline bsp::Vec3<double> random_direction(Random& random) {
  for (;;) {
    const bsp::Vec3<double> point = random_point(random, {-bsp::Vec3<double>::Ones(), bsp::Vec3<double>::Ones()});
    if (point.norm() <= 1 && point.norm() > 0.01) return point.normalized();
  }
}

/// A mesh of convex polygons, as fans of triangles in double precision.
class BruteForce {
 public:
  struct Hit {
    double t = 0;
    bsp::PolygonId polygon = bsp::no_id;
    double cosine = 0;     ///< Between the ray and the polygon's normal; negative from the front.
    double clearance = 0;  ///< From the nearest edge of its triangle.
  };

  template <bsp::Scalar S>
  explicit BruteForce(const bsp::Mesh<S>& mesh, bsp::Mask filter = bsp::mask::rays) {
    for (bsp::PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
      const auto corners = mesh.corners(polygon);
      for (std::size_t i = 2; i < corners.size() && (mesh.surface(polygon).mask & filter) != 0; ++i) {
        Triangle triangle = {{}, polygon};
        for (int axis = 0; axis < 3; ++axis) {
          const auto at = static_cast<std::size_t>(axis);
          triangle.corners[0][at] = corners[0][axis];
          triangle.corners[1][at] = corners[i - 1][axis];
          triangle.corners[2][at] = corners[i][axis];
        }
        triangles_.push_back(triangle);
      }
    }
  }

  /// Every hit with t from 0 to `t_max`, nearest first.
  [[nodiscard]] std::vector<Hit> hits(const bsp::Vec3<double>& origin, const bsp::Vec3<double>& direction,
                                      double t_max = std::numeric_limits<double>::infinity()) const {
    const Three from = {origin.x(), origin.y(), origin.z()};
    const Three along = {direction.x(), direction.y(), direction.z()};
    std::vector<Hit> found;
    for (const auto& [corners, polygon] : triangles_) {
      const Three normal = cross(minus(corners[1], corners[0]), minus(corners[2], corners[0]));
      const double t = dot(normal, minus(corners[0], from)) / dot(normal, along);
      if (!(t >= 0 && t <= t_max && std::isfinite(t))) continue;
      const Three point = {from[0] + t * along[0], from[1] + t * along[1], from[2] + t * along[2]};
      double clearance = std::numeric_limits<double>::infinity();
      for (std::size_t i = 0; i < 3 && clearance >= 0; ++i) {
        const Three inward = cross(normal, minus(corners[(i + 1) % 3], corners[i]));
        const double height = dot(inward, minus(point, corners[i]));
        clearance = height < 0 ? height : std::min(clearance, height / std::sqrt(dot(inward, inward)));
      }
      if (clearance < 0) continue;
      found.push_back({t, polygon, dot(normal, along) / std::sqrt(dot(normal, normal) * dot(along, along)), clearance});
    }
    std::sort(found.begin(), found.end(), [](const Hit& a, const Hit& b) { return a.t < b.t; });
    return found;
  }

  [[nodiscard]] std::optional<Hit> first_hit(const bsp::Vec3<double>& origin,
                                             const bsp::Vec3<double>& direction) const {
    const std::vector<Hit> all = hits(origin, direction);
    return all.empty() ? std::nullopt : std::optional(all.front());
  }

  [[nodiscard]] bool is_clear(const bsp::Vec3<double>& from, const bsp::Vec3<double>& to) const {
    return hits(from, to - from, 1).empty();
  }

 private:
  // Plain arrays, since Eigen is slow in a build with no optimisation.
  using Three = std::array<double, 3>;

  struct Triangle {
    std::array<Three, 3> corners;
    bsp::PolygonId polygon;
  };

  static Three minus(const Three& a, const Three& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
  static double dot(const Three& a, const Three& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
  static Three cross(const Three& a, const Three& b) {
    return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
  }

  std::vector<Triangle> triangles_;
};

}  // namespace support
