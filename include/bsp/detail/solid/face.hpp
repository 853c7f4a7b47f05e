#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/polygon/ear_clipper.hpp"
#include "bsp/detail/solid/vertex.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// Its face is on the left, seen from the front of the face's triangle.
struct Edge {
  std::uint32_t from, to;
  PlaneRef line;  ///< Meets the face's plane along the edge.
};

/// The boundary of a region in a triangle, which may have holes and several parts. Edges meet only at their ends.
struct Outline {
  static constexpr std::size_t max_thin_edges = 16;

  Array<Vertex> vertices;
  Array<Edge> edges;  ///< In no order.
  Bounds bounds;
  double error = 0;  ///< The largest of a vertex.
  bool has_dividers = false;
  /// Only for a thin face, such as an L or two far tips, whose convex hull says little about where it is.
  Array<Triangle> triangles;
  Array<std::shared_ptr<const SourceMesh>> sources;  ///< Keeps alive what the vertices and edges refer to.

  /// Fills in the rest from the vertices and edges.
  void finish() {
    sources.reserve(4);
    const SourceMesh* last = nullptr;
    const auto retain = [&](const SourceTriangle* triangle) {
      if (triangle == nullptr || std::exchange(last, triangle->mesh) == triangle->mesh) return;
      for (const auto& source : sources) {
        if (source.get() == last) return;
      }
      sources.push_back(last->shared_from_this());
    };
    for (const Edge& edge : edges) {
      retain(edge.line.triangle);
      if (last->kind == SourceKind::divider) vertices[edge.from].is_on_divider = vertices[edge.to].is_on_divider = true;
    }
    for (const Vertex& vertex : vertices) {
      bounds.extend(vertex.bounds());
      error = std::max(error, vertex.error.max_component());
      has_dividers |= vertex.is_on_divider;
      for (const SourceTriangle* triangle : vertex.triangles) retain(triangle);
    }
  }
};

/// What is left of one triangle of the input. The faces of a solid neither cross nor overlap, but may have T-junctions.
struct Face {
  std::shared_ptr<const SourceTriangle> triangle;
  std::shared_ptr<const Outline> outline = nullptr;  ///< Null for the whole triangle.
  bool is_flipped = false;
  /// Whether it has met a surface other than by a plain crossing, such as at a vertex or in its plane. Any corner of it
  /// may then lie within an edge of another face. A plain crossing makes the same vertex in all faces around it.
  bool is_touched = false;

  [[nodiscard]] bool may_make_junctions() const noexcept { return is_touched || (outline && outline->has_dividers); }
  [[nodiscard]] bool is_sheet() const noexcept { return triangle->mesh->kind == SourceKind::sheet; }
  [[nodiscard]] std::size_t edge_count() const noexcept { return outline ? outline->edges.size() : 3; }

  [[nodiscard]] BSP_INLINE Bounds bounds() const noexcept {
    if (outline) return outline->bounds;
    const auto& [a, b, c] = triangle->corners;
    return {min(min(*a, *b), *c), max(max(*a, *b), *c)};
  }
};

/// The vertices and edges of any face.
class FaceView {
 public:
  BSP_INLINE explicit FaceView(const Face& face) noexcept : outline_(face.outline.get()) {
    if (outline_ != nullptr) return;
    const SourceTriangle* triangle = face.triangle.get();
    const auto& [a, b, c] = triangle->corners;
    std::construct_at(&whole_,
                      Whole{{{*a}, {*b}, {*c}}, {{0, 1, {triangle, 0}}, {1, 2, {triangle, 1}}, {2, 0, {triangle, 2}}}});
  }
  FaceView(const FaceView&) = delete;
  FaceView& operator=(const FaceView&) = delete;

  [[nodiscard]] BSP_INLINE Slice<const Vertex> vertices() const noexcept {
    return outline_ != nullptr ? Slice<const Vertex>(outline_->vertices) : Slice<const Vertex>(whole_.vertices);
  }
  [[nodiscard]] BSP_INLINE Slice<const Edge> edges() const noexcept {
    return outline_ != nullptr ? Slice<const Edge>(outline_->edges) : Slice<const Edge>(whole_.edges);
  }

 private:
  struct Whole {
    Vertex vertices[3];
    Edge edges[3];
  };

  const Outline* outline_;
  union {
    // Set only where there is no outline.
    Whole whole_;  // NOLINT(readability-identifier-naming): it is private.
  };
};

/// A face that is one triangle with the given corners, or none if they are in line.
[[nodiscard]] inline Face lone_triangle(const Point& a, const Point& b, const Point& c, SourceKind kind) {
  const auto mesh = std::make_shared<SourceMesh>();
  for (const Point* point : {&a, &b, &c})
    mesh->points.push_back(by_axis([&](int axis) { return on_finest_grid((*point)[axis]); }));
  mesh->surfaces.emplace_back();
  mesh->kind = kind;
  if (!mesh->add_triangle(0, 1, 2, 0)) return {};
  return {{mesh, mesh->triangles.data()}};
}

}  // namespace bsp::detail::inline BSP_ISA::csg
