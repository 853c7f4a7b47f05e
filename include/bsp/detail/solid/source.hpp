// The input of a solid, and the planes that it defines. No plane is ever derived from a computed vertex, so numbers do
// not grow however many operations follow each other: Bernstein and Fussell, "Fast, Exact, Linear Booleans", 2009.
#pragma once

#include <cstdint>
#include <memory>

#include "bsp/core/ids.hpp"
#include "bsp/detail/core/array.hpp"
#include "bsp/detail/solid/exact_number.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// Predicates first try floating point with an error bound. Tests turn that off, to exercise the exact code.
#if defined(BSP_SOLID_NO_FILTER)
inline constexpr bool use_filter = false;
#else
inline constexpr bool use_filter = true;
#endif

/// The relative error of one operation in `double`.
inline constexpr double roundoff = 0x1p-53;

/// A view along an axis, in which `u` points right and `v` up.
struct Projection {
  int u, v;

  [[nodiscard]] int depth() const noexcept { return 3 - u - v; }
  /// 1 if the viewer is on the positive side of the depth axis, else -1.
  [[nodiscard]] int sign() const noexcept { return v - u == 1 || v - u == -2 ? 1 : -1; }
};

struct SourceMesh;

/// It has an area.
struct SourceTriangle {
  const Point* corners[3];
  const SourceMesh* mesh;
  PolygonId polygon;
  std::uint8_t u, v;

  /// Along the axis that its normal is nearest to, from its front.
  [[nodiscard]] Projection projection() const noexcept { return {u, v}; }
  [[nodiscard]] bool has_corner(const Point* point) const noexcept {
    return corners[0] == point || corners[1] == point || corners[2] == point;
  }
};

/// The plane of a triangle, or the one through an edge of it that is seen edge-on in its projection.
struct PlaneRef {
  static constexpr int no_edge = 3;

  const SourceTriangle* triangle = nullptr;
  int edge = no_edge;

  [[nodiscard]] bool is_edge() const noexcept { return edge != no_edge; }
  /// @pre It is an edge.
  [[nodiscard]] const Point* from() const noexcept { return triangle->corners[edge]; }
  [[nodiscard]] const Point* to() const noexcept { return triangle->corners[edge == 2 ? 0 : edge + 1]; }

  friend bool operator==(const PlaneRef&, const PlaneRef&) = default;
};

/// A plane in floating point.
struct ApproximatePlane {
  Point anchor;     ///< Exactly on the plane.
  Point normal;     ///< Of any length.
  Point magnitude;  ///< The normal's terms, summed without their signs. Its error is within 4 roundoffs of this.

  ApproximatePlane() = default;
  BSP_INLINE explicit ApproximatePlane(const PlaneRef& plane) noexcept {
    const SourceTriangle& triangle = *plane.triangle;
    anchor = *(plane.is_edge() ? plane.from() : triangle.corners[0]);
    const Point a = *(plane.is_edge() ? plane.to() : triangle.corners[1]) - anchor;
    const Point b = plane.is_edge() ? along_axis(triangle.projection().depth()) : *triangle.corners[2] - anchor;
    normal = a.cross(b);
    magnitude = cross_magnitude(a.abs(), b.abs());
  }

  [[nodiscard]] static BSP_INLINE Point cross_magnitude(const Point& a, const Point& b) noexcept {
    return {a.y() * b.z() + a.z() * b.y(), a.z() * b.x() + a.x() * b.z(), a.x() * b.y() + a.y() * b.x()};
  }

  /// Positive in front.
  [[nodiscard]] BSP_INLINE double height(const Point& point) const noexcept { return normal.dot(point - anchor); }
  [[nodiscard]] BSP_INLINE double height_error(const Point& point) const noexcept {
    return 10 * roundoff * magnitude.dot((point - anchor).abs());
  }

  /// The axis that is exactly its normal, or -1.
  [[nodiscard]] BSP_INLINE int axis() const noexcept {
    if (magnitude.x() != 0) return magnitude.y() == 0 && magnitude.z() == 0 ? 0 : -1;
    return magnitude.y() == 0 ? 2 : magnitude.z() == 0 ? 1 : -1;
  }
};

struct ExactPlane {
  ExactVector anchor;
  ExactVector normal;

  explicit ExactPlane(const PlaneRef& plane) noexcept
      : anchor(ExactVector::of(*(plane.is_edge() ? plane.from() : plane.triangle->corners[0]))),
        normal((ExactVector::of(*(plane.is_edge() ? plane.to() : plane.triangle->corners[1])) - anchor)
                   .cross(plane.is_edge() ? ExactVector::of(along_axis(plane.triangle->projection().depth()))
                                          : ExactVector::of(*plane.triangle->corners[2]) - anchor)) {}
};

/// A plane that faces along an axis, for which no mesh is needed. No face may refer to it.
struct AxisPlane {
  Point corners[3];
  SourceTriangle triangle;

  AxisPlane(int axis, double place) noexcept
      : triangle{{&corners[0], &corners[1], &corners[2]},
                 nullptr,
                 no_id,
                 static_cast<std::uint8_t>((axis + 1) % 3),
                 static_cast<std::uint8_t>((axis + 2) % 3)} {
    corners[0] = along_axis(axis, on_finest_grid(place));
    corners[1] = corners[0] + along_axis(triangle.u);
    corners[2] = corners[0] + along_axis(triangle.v);
  }
  AxisPlane(const AxisPlane&) = delete;
  AxisPlane& operator=(const AxisPlane&) = delete;
};

/// A divider is a triangle that only subdivides a face.
enum class SourceKind : std::uint8_t { solid, sheet, divider };

/// It never changes once it is made, and lives as long as any face refers to it.
struct SourceMesh : std::enable_shared_from_this<SourceMesh> {
  Array<Point> points;
  Array<SourceTriangle> triangles;
  Array<Surface> surfaces;  ///< Per polygon.
  MeshId id = 0;
  SourceKind kind = SourceKind::solid;

  /// Returns false, and adds nothing, if the points are in line.
  bool add_triangle(std::uint32_t a, std::uint32_t b, std::uint32_t c, PolygonId polygon) {
    SourceTriangle triangle = {{&points[a], &points[b], &points[c]}, this, polygon, 0, 0};
    const ApproximatePlane plane({&triangle});
    Point normal = plane.normal;
    if (!use_filter || max_abs(normal) <= 256 * roundoff * plane.magnitude.max_component()) {
      const ExactPlane exact({&triangle});
      normal = by_axis([&](int axis) { return approximate_ratio(exact.normal[axis], ExactNumber(1)); });
      if (normal == Point()) return false;
    }
    const int axis = normal.abs().max_axis();
    triangle.u = static_cast<std::uint8_t>((axis + (normal[axis] > 0 ? 1 : 2)) % 3);
    triangle.v = static_cast<std::uint8_t>(3 - axis - triangle.u);
    triangles.push_back(triangle);
    return true;
  }
};

}  // namespace bsp::detail::inline BSP_ISA::csg
