#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "bsp/detail/solid/vertex.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// Its face is on the left, seen from the front of the face's triangle.
struct Edge {
  std::uint32_t from, to;
  PlaneRef line;  ///< Meets the face's plane along the edge.
};

/// The boundary of a region in a triangle, which may have holes and several parts. Edges meet only at their ends.
struct Outline {
  Array<Vertex> vertices;
  Array<Edge> edges;  ///< In no order.
  Bounds bounds;
  Array<std::shared_ptr<const SourceMesh>> sources;  ///< Keeps alive what the vertices and edges refer to.

  /// Fills in the rest from the vertices and edges.
  void finish() {
    sources.reserve(4);
    const auto retain = [&](const SourceTriangle* triangle) {
      if (triangle == nullptr) return;
      for (const auto& source : sources) {
        if (source.get() == triangle->mesh) return;
      }
      sources.push_back(triangle->mesh->shared_from_this());
    };
    for (const Edge& edge : edges) retain(edge.line.triangle);
    for (const Vertex& vertex : vertices) {
      bounds.extend(vertex.bounds());
      for (const SourceTriangle* triangle : vertex.triangles) retain(triangle);
    }
  }
};

/// What is left of one triangle of the input. The faces of a solid neither cross nor overlap, but may have T-junctions.
struct Face {
  std::shared_ptr<const SourceTriangle> triangle;
  std::shared_ptr<const Outline> outline = nullptr;  ///< Null for the whole triangle.
  bool is_flipped = false;
  /// Whether it may touch a face other than at a corner or an edge that they share in the input. Only then can a corner
  /// of it lie within an edge of another.
  bool is_touched = false;

  [[nodiscard]] bool is_sheet() const noexcept { return triangle->mesh->is_sheet; }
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
    std::construct_at(&whole_, Whole{{{*a}, {*b}, {*c}}, {{0, 1, {triangle, 0}}, {1, 2, {triangle, 1}}, {2, 0, {triangle, 2}}}});
  }
  FaceView(const FaceView&) = delete;
  FaceView& operator=(const FaceView&) = delete;

  [[nodiscard]] BSP_INLINE std::span<const Vertex> vertices() const noexcept {
    return outline_ != nullptr ? std::span<const Vertex>(outline_->vertices) : std::span<const Vertex>(whole_.vertices);
  }
  [[nodiscard]] BSP_INLINE std::span<const Edge> edges() const noexcept {
    return outline_ != nullptr ? std::span<const Edge>(outline_->edges) : std::span<const Edge>(whole_.edges);
  }

 private:
  struct Whole {
    Vertex vertices[3];
    Edge edges[3];
  };

  const Outline* outline_;
  union {
    Whole whole_;  ///< Set only where there is no outline.
  };
};

/// A face that is one triangle with the given corners, or none if they are in line.
[[nodiscard]] inline Face lone_triangle(const Point& a, const Point& b, const Point& c, bool is_sheet) {
  const auto mesh = std::make_shared<SourceMesh>();
  for (const Point* point : {&a, &b, &c})
    mesh->points.push_back(by_axis([&](int axis) { return on_finest_grid((*point)[axis]); }));
  mesh->surfaces.emplace_back();
  mesh->is_sheet = is_sheet;
  if (!mesh->add_triangle(0, 1, 2, 0)) return {};
  return {{mesh, mesh->triangles.data()}};
}

}  // namespace bsp::detail::inline BSP_ISA::csg
