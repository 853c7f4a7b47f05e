// Plain answers about ellipsoids, from the distance between a segment and each triangle in turn. It shares no code with
// the library, and solves no quadratic: times come from bisection.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <vector>

#include "bsp/geometry.hpp"

namespace oracle {

using Point = bsp::Vec3<double>;

/// Plain numbers, since Eigen is slow in a build with little optimisation.
struct Xyz {
  double x = 0, y = 0, z = 0;

  Xyz operator+(const Xyz& b) const { return {x + b.x, y + b.y, z + b.z}; }
  Xyz operator-(const Xyz& b) const { return {x - b.x, y - b.y, z - b.z}; }
  Xyz operator*(double k) const { return {x * k, y * k, z * k}; }
  [[nodiscard]] double dot(const Xyz& b) const { return x * b.x + y * b.y + z * b.z; }
  [[nodiscard]] Xyz cross(const Xyz& b) const { return {y * b.z - z * b.y, z * b.x - x * b.z, x * b.y - y * b.x}; }
  [[nodiscard]] double norm() const { return std::sqrt(dot(*this)); }
};

using Triangle = std::array<Xyz, 3>;

inline Xyz plain(const Point& point) { return {point.x(), point.y(), point.z()}; }

inline double point_to_segment(const Xyz& point, const Xyz& a, const Xyz& b) {
  const double length = (b - a).dot(b - a);
  return (a + (b - a) * (length > 0 ? std::clamp((point - a).dot(b - a) / length, 0.0, 1.0) : 0) - point).norm();
}

inline double segment_to_segment(const Xyz& p, const Xyz& q, const Xyz& a, const Xyz& b) {
  double least = std::min(
      {point_to_segment(p, a, b), point_to_segment(q, a, b), point_to_segment(a, p, q), point_to_segment(b, p, q)});
  const Xyz across = (q - p).cross(b - a);
  const double share = (a - p).cross(b - a).dot(across) / across.dot(across);
  if (share > 0 && share < 1) least = std::min(least, point_to_segment(p + (q - p) * share, a, b));
  return least;
}

/// Whether the line through `point` along `direction` meets the triangle.
inline bool line_meets(const Xyz& point, const Xyz& direction, const Triangle& triangle) {
  const auto [a, b, c] = Triangle{triangle[0] - point, triangle[1] - point, triangle[2] - point};
  const auto [low, high] =
      std::minmax({a.cross(b).dot(direction), b.cross(c).dot(direction), c.cross(a).dot(direction)});
  return (low >= 0 && high > 0) || (high <= 0 && low < 0);
}

inline double segment_to_triangle(const Xyz& from, const Xyz& to, const Triangle& triangle) {
  const auto& [a, b, c] = triangle;
  double least = std::min(
      {segment_to_segment(from, to, a, b), segment_to_segment(from, to, b, c), segment_to_segment(from, to, c, a)});
  const Xyz normal = (b - a).cross(c - a);
  if (!(normal.norm() > 1e-9 * (b - a).dot(b - a))) return least;
  if (normal.dot(from - a) * normal.dot(to - a) < 0 && line_meets(from, to - from, triangle)) return 0;
  for (const Xyz& end : {from, to}) {
    if (line_meets(end, normal, triangle)) least = std::min(least, std::abs(normal.dot(end - a)) / normal.norm());
  }
  return least;
}

/// Every polygon as a fan of triangles, so that a bent one means the same to the library and to the oracle.
template <bsp::Scalar S, bsp::Scalar From>
bsp::Mesh<S> as_triangles(const bsp::Mesh<From>& mesh, const Point& shift = Point::Zero()) {
  bsp::Mesh<S> triangles;
  for (bsp::PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
    const auto corners = mesh.corners(polygon);
    const auto at = [&](std::size_t i) -> bsp::Vec3<S> {
      return (corners[i].template cast<double>() + shift).template cast<S>();
    };
    for (std::size_t i = 2; i < corners.size(); ++i)
      triangles.add_polygon({at(0), at(i - 1), at(i)}, mesh.surface(polygon));
  }
  return triangles;
}

/// Distances are from the centre, in the space where the body is a unit sphere: 1 is a touch. Any over 1.1 reads 1.1.
class Level {
 public:
  static constexpr double distant = 1.1;

  /// @pre The mesh is all triangles.
  template <bsp::Scalar S>
  explicit Level(const bsp::Mesh<S>& mesh) {
    for (bsp::PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
      if ((mesh.surface(polygon).mask & bsp::mask::bodies) == 0) continue;
      Face& face = all_.emplace_back();
      for (std::size_t i = 0; i < 3; ++i) {
        const Point corner = mesh.corners(polygon)[i].template cast<double>();
        face.corners[i] = plain(corner);
        face.bounds.extend(face.corners[i], 0);
      }
    }
  }

  template <bsp::Scalar S>
  void set_body(const bsp::Ellipsoid<S>& body) {
    const Eigen::Matrix3d axes = Eigen::Quaterniond(body.orientation.template cast<double>()).normalized().matrix();
    for (int i = 0; i < 3; ++i) rows_[static_cast<std::size_t>(i)] = plain(axes.col(i) / double{body.radii[i]});
    radius_ = body.radii.maxCoeff();
  }

  [[nodiscard]] Xyz to_unit(const Xyz& vector) const {
    return {rows_[0].dot(vector), rows_[1].dot(vector), rows_[2].dot(vector)};
  }

  /// The least distance along a straight path.
  double distance(const Point& from, const Point& motion = Point::Zero()) {
    const Xyz end = to_unit(plain(motion));
    double least = distant;
    for (const Triangle& triangle : near_path(from, motion))
      least = std::min(least, segment_to_triangle({}, end, triangle));
    return least;
  }

  /// The share of the motion after which the distance is first `reach`.
  std::optional<double> time_to(double reach, const Point& from, const Point& motion) {
    const Xyz end = to_unit(plain(motion));
    std::optional<double> first;
    for (const Triangle& triangle : near_path(from, motion)) {
      double clear = 0;
      double blocked = first.value_or(1);
      if (segment_to_triangle({}, end * blocked, triangle) > reach) continue;
      for (int round = 0; round < 50; ++round) {
        const double middle = (clear + blocked) / 2;
        (segment_to_triangle({}, end * middle, triangle) > reach ? clear : blocked) = middle;
      }
      first = blocked;
    }
    return first;
  }

  /// Whether the path comes no nearer than `reach` to any triangle, or than it starts.
  bool is_free(double reach, const Point& from, const Point& motion) {
    const Xyz end = to_unit(plain(motion));
    return std::ranges::all_of(near_path(from, motion), [&](const Triangle& triangle) {
      return segment_to_triangle({}, end, triangle) >= std::min(reach, segment_to_triangle({}, {}, triangle));
    });
  }

 private:
  struct Bounds {
    static constexpr double none = std::numeric_limits<double>::infinity();
    Xyz low = {none, none, none};
    Xyz high = {-none, -none, -none};

    void extend(const Xyz& at, double by) {
      low = {std::min(low.x, at.x - by), std::min(low.y, at.y - by), std::min(low.z, at.z - by)};
      high = {std::max(high.x, at.x + by), std::max(high.y, at.y + by), std::max(high.z, at.z + by)};
    }
    static bool is_below(const Xyz& a, const Xyz& b) { return a.x <= b.x && a.y <= b.y && a.z <= b.z; }
    [[nodiscard]] bool touches(const Bounds& b) const { return is_below(low, b.high) && is_below(b.low, high); }
    [[nodiscard]] bool holds(const Bounds& b) const { return is_below(low, b.low) && is_below(b.high, high); }
  };

  struct Face {
    Triangle corners;
    Bounds bounds;
  };

  /// In unit space about `from`. The triangles around the last path are kept, so that a long walk is affordable.
  const std::vector<Triangle>& near_path(const Point& from, const Point& motion) {
    const Xyz start = plain(from);
    const auto around = [&](double radii) {
      Bounds bounds;
      bounds.extend(start, radii * radius_);
      bounds.extend(start + plain(motion), radii * radius_);
      return bounds;
    };
    const Bounds path = around(distant);
    if (!region_.holds(path)) {
      region_ = around(8);
      in_region_.clear();
      for (const Face& face : all_) {
        if (face.bounds.touches(region_)) in_region_.push_back(&face);
      }
    }
    near_.clear();
    const Xyz end = to_unit(plain(motion));
    for (const Face* face : in_region_) {
      if (!face->bounds.touches(path)) continue;
      const auto& [a, b, c] = face->corners;
      const Triangle triangle = {to_unit(a - start), to_unit(b - start), to_unit(c - start)};
      const Xyz normal = (triangle[1] - triangle[0]).cross(triangle[2] - triangle[0]);
      const auto [low, high] = std::minmax({normal.dot(triangle[0]), normal.dot(triangle[0] - end)});
      if (std::max(low, -high) <= distant * normal.norm()) near_.push_back(triangle);
    }
    return near_;
  }

  std::vector<Face> all_;
  Bounds region_;
  std::vector<const Face*> in_region_;
  std::vector<Triangle> near_;
  std::array<Xyz, 3> rows_;
  double radius_ = 0;
};

}  // namespace oracle
