// Plain answers about bodies, from the distance between a whole path and each triangle in turn. It shares no code with
// the library, and solves no equation: times come from bisection.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <vector>

#include "bsp/geometry.hpp"
#include "bsp/scene/scene.hpp"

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

/// From the parallelogram that the segment between `-half` and `half` covers on its way to `end`.
inline double swept_segment_to_triangle(const Xyz& half, const Xyz& end, const Triangle& triangle) {
  const Xyz corners[] = {half * -1, half, end + half, end - half};
  double least = segment_to_triangle(corners[0], corners[1], triangle);
  for (std::size_t i = 0; i < 3 && end.dot(end) > 0; ++i) {
    const Xyz &from = triangle[i], &to = triangle[(i + 1) % 3];
    least = std::min({least, segment_to_triangle(corners[i + 1], corners[(i + 2) % 4], triangle),
                      segment_to_triangle(from, to, {corners[0], corners[1], corners[2]}),
                      segment_to_triangle(from, to, {corners[0], corners[2], corners[3]})});
  }
  return least;
}

/// From the segment between the origin and `end`, in the maximum norm. By duality that is the widest gap along any
/// direction of length 1 in the sum norm, and the widest is at right angles to two of the edges involved.
inline double cube_distance(const Xyz& end, const Triangle& triangle) {
  const auto& [a, b, c] = triangle;
  const Xyz edges[] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, b - a, c - b, a - c, end};
  double widest = 0;
  for (const Xyz& first : edges) {
    for (const Xyz* second = edges; second != &first; ++second) {
      const Xyz way = first.cross(*second);
      const auto [low, high] = std::minmax({way.dot(a), way.dot(b), way.dot(c)});
      const double gap = std::max(low - std::max(0.0, way.dot(end)), std::min(0.0, way.dot(end)) - high);
      if (gap > 0) widest = std::max(widest, gap / (std::abs(way.x) + std::abs(way.y) + std::abs(way.z)));
    }
  }
  return widest;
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

/// Every instance's triangles, placed in double.
template <bsp::Scalar S>
bsp::Mesh<double> as_triangles(const bsp::Scene<S>& scene) {
  bsp::Mesh<double> triangles;
  for (bsp::InstanceId id = 0; id < scene.instance_count(); ++id) {
    const bsp::Mesh<S>& mesh = scene.mesh(scene.mesh_of(id));
    const S* const numbers = scene.transform(id).data();
    const auto column = [&](int i) { return Xyz{numbers[i], numbers[i + 1], numbers[i + 2]}; };
    for (bsp::PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
      const auto corners = mesh.corners(polygon);
      const auto at = [&](std::size_t i) {
        const Xyz sum =
            column(0) * corners[i].x() + column(3) * corners[i].y() + column(6) * corners[i].z() + column(9);
        return Point(sum.x, sum.y, sum.z);
      };
      for (std::size_t i = 2; i < corners.size(); ++i)
        triangles.add_polygon({at(0), at(i - 1), at(i)}, mesh.surface(polygon));
    }
  }
  return triangles;
}

/// A distance is the factor by which the body's radii or half extents must grow for it to touch: 1 is a touch. Any over
/// 1.1 reads 1.1.
class Level {
 public:
  static constexpr double distant = 1.1;

  /// @pre The mesh is all triangles.
  template <bsp::Scalar S>
  explicit Level(const bsp::Mesh<S>& mesh) {
    for (bsp::PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
      if ((mesh.surface(polygon).mask & bsp::mask::bodies) == 0) continue;
      Triangle& face = all_.emplace_back();
      for (std::size_t i = 0; i < 3; ++i) {
        const Point corner = mesh.corners(polygon)[i].template cast<double>();
        face[i] = plain(corner);
      }
    }
    add_group(0, all_.size());
  }

  [[nodiscard]] bool surrounds(const Point& point) const { return groups_[0].bounds.holds(plain(point)); }

  /// Each returns the body's centre.
  template <bsp::Scalar S>
  Point set_body(const bsp::Ellipsoid<S>& body) {
    const Eigen::Matrix3d axes = Eigen::Quaterniond(body.orientation.template cast<double>()).normalized().matrix();
    for (int i = 0; i < 3; ++i) {
      rows_[static_cast<std::size_t>(i)] = plain(axes.col(i) / double{body.radii[i]});
      axes_[static_cast<std::size_t>(i)] = plain(axes.col(i) * double{body.radii[i]});
    }
    half_ = {};
    smallest_ = body.radii.minCoeff();
    is_box_ = false;
    return body.center.template cast<double>();
  }
  template <bsp::Scalar S>
  Point set_body(const bsp::Capsule<S>& body) {
    set_body(bsp::Ellipsoid<S>{body.from, {body.radius, body.radius, body.radius}});
    const Point from = body.from.template cast<double>(), to = body.to.template cast<double>();
    half_ = to_unit(plain(to) - plain(from)) * 0.5;
    return (from + to) / 2;
  }
  template <bsp::Scalar S>
  Point set_body(const bsp::OrientedBox<S>& body) {
    Point center = set_body(bsp::Ellipsoid<S>{body.center, body.half_extents, body.orientation});
    is_box_ = true;
    return center;
  }

  /// How far the body extends along a unit vector.
  [[nodiscard]] double extent(const Xyz& way) const {
    return unit_extent({axes_[0].dot(way), axes_[1].dot(way), axes_[2].dot(way)});
  }

  /// The distance of a point from the body at `center`.
  [[nodiscard]] double distance_of(const Point& point, const Point& center) const {
    const Xyz offset = to_unit(plain(point) - plain(center));
    return gap_to({}, {offset, offset, offset});
  }

  /// Whether some triangle has `point` on it and is behind the plane there, to within `error` in world units and
  /// `angle` in radians.
  bool is_tangent(const Point& point, const Xyz& normal, double error, double angle) {
    near_path(point, Point::Zero(), 0.5);
    const Xyz at = plain(point);
    return std::ranges::any_of(near_faces_, [&](const Triangle* face) {
      const auto is_behind = [&](const Xyz& corner) {
        return normal.dot(corner - at) <= error + angle * (corner - at).norm();
      };
      return std::ranges::all_of(*face, is_behind) && segment_to_triangle(at, at, *face) <= error;
    });
  }

  /// Whether a point that moves so touches a triangle.
  bool crosses(const Point& from, const Point& motion) {
    const Xyz end = to_unit(plain(motion));
    return std::ranges::any_of(near_path(from, motion, 1e-6),
                               [&](const Triangle& triangle) { return segment_to_triangle({}, end, triangle) == 0; });
  }

  /// In world units, with no limit.
  [[nodiscard]] double nearest(const Point& point) const {
    double least = Bounds::none;
    for (const Triangle& face : all_) least = std::min(least, segment_to_triangle(plain(point), plain(point), face));
    return least;
  }

  [[nodiscard]] Xyz to_unit(const Xyz& vector) const {
    return {rows_[0].dot(vector), rows_[1].dot(vector), rows_[2].dot(vector)};
  }

  /// The least distance along a straight path, or `limit` if that is less.
  double distance(const Point& from, const Point& motion = Point::Zero(), double limit = distant) {
    const Xyz end = to_unit(plain(motion));
    double least = limit;
    for (const Triangle& triangle : near_path(from, motion, limit)) least = std::min(least, gap_to(end, triangle));
    return least;
  }

  /// The share of the motion after which the distance is first `reach`.
  std::optional<double> time_to(double reach, const Point& from, const Point& motion) {
    const Xyz end = to_unit(plain(motion));
    std::optional<double> first;
    for (const Triangle& triangle : near_path(from, motion, reach + 1e-6)) {
      double clear = 0;
      double blocked = first.value_or(1);
      if (gap_to(end * blocked, triangle) > reach) continue;
      for (int round = 0; round < 50; ++round) {
        const double middle = (clear + blocked) / 2;
        (gap_to(end * middle, triangle) > reach ? clear : blocked) = middle;
      }
      first = blocked;
    }
    return first;
  }

  /// Whether the path comes no nearer than `reach` to any triangle, or than it starts.
  bool is_free(double reach, const Point& from, const Point& motion) {
    const Xyz end = to_unit(plain(motion));
    return std::ranges::all_of(near_path(from, motion, reach), [&](const Triangle& triangle) {
      if (!is_box_) return gap_to(end, triangle) >= std::min(reach, gap_to({}, triangle));
      // A box's distance is not the one that its skin keeps, so this goes by the planes of the faces. A box that
      // starts within its skin is pushed clear, and so is not free.
      const auto stays_behind = [&](const Xyz& way) {
        const auto [low, high] = std::minmax({way.dot(triangle[0]), way.dot(triangle[1]), way.dot(triangle[2])});
        const double clear = std::max(low, -high) - unit_extent(way);
        const Xyz in_world = rows_[0] * way.x + rows_[1] * way.y + rows_[2] * way.z;
        return clear > 0.9 * (reach - 1) * smallest_ * in_world.norm() && low * way.dot(end) <= 0;
      };
      const Xyz ways[] = {
          (triangle[1] - triangle[0]).cross(triangle[2] - triangle[0]), {1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
      return gap_to(end, triangle) >= reach || std::ranges::any_of(ways, stays_behind);
    });
  }

 private:
  struct Bounds {
    static constexpr double none = std::numeric_limits<double>::infinity();
    Xyz low = {none, none, none};
    Xyz high = {-none, -none, -none};

    void extend(const Xyz& at) {
      low = {std::min(low.x, at.x), std::min(low.y, at.y), std::min(low.z, at.z)};
      high = {std::max(high.x, at.x), std::max(high.y, at.y), std::max(high.z, at.z)};
    }
    [[nodiscard]] bool holds(const Xyz& at) const {
      return low.x <= at.x && low.y <= at.y && low.z <= at.z && at.x <= high.x && at.y <= high.y && at.z <= high.z;
    }
  };

  /// A run of faces, followed by its two parts unless it is short. They only save time.
  struct Group {
    Bounds bounds;
    std::size_t begin = 0, end = 0;
    std::size_t next = 0;  ///< The group after all its parts.
  };

  void add_group(std::size_t begin, std::size_t end) {
    Bounds bounds;
    for (std::size_t i = begin; i < end; ++i) {
      for (const Xyz& corner : all_[i]) bounds.extend(corner);
    }
    const std::size_t index = groups_.size();
    groups_.push_back({bounds, begin, end});
    if (end - begin > 4) {
      const Xyz size = bounds.high - bounds.low;
      const auto axis = size.x > std::max(size.y, size.z) ? &Xyz::x : size.y > size.z ? &Xyz::y : &Xyz::z;
      const auto is_long = [&](const Triangle& face) {
        const auto [low, high] = std::minmax({face[0].*axis, face[1].*axis, face[2].*axis});
        return high - low > size.*axis / 2;
      };
      Triangle* const faces = all_.data();
      auto middle = static_cast<std::size_t>(std::partition(faces + begin, faces + end, is_long) - faces);
      if (middle == begin || middle == end) {
        middle = (begin + end) / 2;
        std::nth_element(faces + begin, faces + middle, faces + end,
                         [&](const Triangle& a, const Triangle& b) { return a[0].*axis < b[0].*axis; });
      }
      add_group(begin, middle);
      add_group(middle, end);
    }
    groups_[index].next = groups_.size();
  }

  [[nodiscard]] double unit_extent(const Xyz& way, double reach = 1) const {
    return reach * (is_box_ ? std::abs(way.x) + std::abs(way.y) + std::abs(way.z) : way.norm()) +
           std::abs(way.dot(half_));
  }

  /// The least distance on the way from the origin to `end`, in unit space.
  [[nodiscard]] double gap_to(const Xyz& end, const Triangle& triangle) const {
    if (is_box_) return cube_distance(end, triangle);
    return half_.dot(half_) > 0 ? swept_segment_to_triangle(half_, end, triangle)
                                : segment_to_triangle({}, end, triangle);
  }

  /// The triangles that may be within `reach` of the path, in unit space about `from`.
  const std::vector<Triangle>& near_path(const Point& from, const Point& motion, double reach) {
    const Xyz start = plain(from), travel = plain(motion);
    const Xyz end = to_unit(travel);
    const auto away_from_path = [&](const Xyz& at) {
      const Xyz away = at - end * std::clamp(at.dot(end) / (end.dot(end) + 1e-300), 0.0, 1.0);
      return away - half_ * std::clamp(away.dot(half_) / (half_.dot(half_) + 1e-300), -1.0, 1.0);
    };
    const Xyz size = Xyz{extent({1, 0, 0}), extent({0, 1, 0}), extent({0, 0, 1})} *
                     std::max(reach, half_.dot(half_) > 0 ? 1.0 : 0.0);
    const auto may_reach = [&](const Bounds& bounds) {
      const Xyz middle = (bounds.low + bounds.high) * 0.5 - start, half = (bounds.high - bounds.low) * 0.5;
      const Xyz offset = middle - travel * 0.5;
      if (std::abs(offset.x) > half.x + size.x + std::abs(travel.x) / 2 ||
          std::abs(offset.y) > half.y + size.y + std::abs(travel.y) / 2 ||
          std::abs(offset.z) > half.z + size.z + std::abs(travel.z) / 2)
        return false;
      const Xyz away = away_from_path(to_unit(middle));
      const Xyz way = rows_[0] * away.x + rows_[1] * away.y + rows_[2] * away.z;
      const double nearest = way.dot(middle) - half.dot({std::abs(way.x), std::abs(way.y), std::abs(way.z)});
      return nearest - std::max(0.0, way.dot(travel)) <= unit_extent(away, reach);
    };
    near_.clear();
    near_faces_.clear();
    for (std::size_t index = 0; index < groups_.size();) {
      const Group& group = groups_[index];
      const bool is_near = may_reach(group.bounds);
      for (std::size_t i = group.begin; is_near && group.next == index + 1 && i < group.end; ++i) {
        const auto& [a, b, c] = all_[i];
        const Triangle triangle = {to_unit(a - start), to_unit(b - start), to_unit(c - start)};
        const auto is_apart = [&](const Xyz& way) {
          const auto [low, high] = std::minmax({way.dot(triangle[0]), way.dot(triangle[1]), way.dot(triangle[2])});
          return std::max(low - std::max(0.0, way.dot(end)), std::min(0.0, way.dot(end)) - high) >
                 unit_extent(way, reach);
        };
        if (is_apart((triangle[1] - triangle[0]).cross(triangle[2] - triangle[0])) ||
            is_apart(away_from_path(triangle[0])))
          continue;
        near_.push_back(triangle);
        near_faces_.push_back(&all_[i]);
      }
      index = is_near ? index + 1 : group.next;
    }
    return near_;
  }

  std::vector<Triangle> all_;
  std::vector<Group> groups_;
  std::vector<const Triangle*> near_faces_;
  std::vector<Triangle> near_;
  std::array<Xyz, 3> rows_, axes_;
  Xyz half_;  ///< Of a capsule's segment, in unit space.
  double smallest_ = 0;
  bool is_box_ = false;
};

}  // namespace oracle
