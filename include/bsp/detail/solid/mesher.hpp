// From faces to triangles. Each edge is divided at all the solid's vertices that lie on it, and each vertex is rounded
// by its value alone. So leaves that are meshed apart, and at different times, fit together.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/solid/api.hpp"
#include "bsp/detail/solid/face_tree.hpp"
#include "bsp/detail/solid/sweep_triangulator.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// Finds the vertices that lie within the edges of one leaf's faces.
class JunctionFinder {
 public:
  struct Junction {
    std::uint32_t face, edge;
    const Vertex* vertex;
  };

  /// Sorted by face and edge, and valid until the next call. A point may come more than once.
  Slice<Junction> find(const Node& root, const Node& leaf) {
    junctions_.clear();
    gather_vertices(root, leaf);
    for (const Vertex& vertex : vertices_) {
      for_each_leaf_touching(leaf.bvh, vertex.bounds(), [&](std::uint32_t face) {
        test(leaf.faces[face], face, vertex);
        return true;
      });
    }
    std::sort(junctions_.begin(), junctions_.end(), [](const Junction& a, const Junction& b) {
      return a.face != b.face ? a.face < b.face : a.edge != b.edge ? a.edge < b.edge : a.vertex < b.vertex;
    });
    return junctions_;
  }

 private:
  void gather_vertices(const Node& root, const Node& leaf) {
    vertices_.clear();
    const auto enters = [&](const Node& node) {
      return node.may_make_junctions && node.bounds.intersects(leaf.bounds);
    };
    for_each_leaf_node(root, enters, [&](const Node& other) {
      return for_each_leaf_touching(other.bvh, leaf.bounds, [&](std::uint32_t index) {
        const Face& face = other.faces[index];
        if (!face.may_make_junctions()) return true;
        const FaceView view(face);
        for (const Vertex& vertex : view.vertices()) {
          if ((face.is_touched || vertex.is_on_divider) && leaf.bounds.intersects(vertex.bounds()))
            add_unless_recent(vertex);
        }
        return true;
      });
    });
  }

  /// Most points are vertices of three faces or more.
  BSP_INLINE void add_unless_recent(const Vertex& vertex) {
    const auto sum = static_cast<float>(vertex.position.dot({1, 1.618033988749895, 2.718281828459045}));
    std::uint32_t& slot = recent_[std::bit_cast<std::uint32_t>(sum) * 0x9E3779B1U >> 22];
    if (slot < vertices_.size() && is_defined_alike(vertices_[slot], vertex)) return;
    slot = size32(vertices_);
    vertices_.push_back(vertex);
  }

  void test(const Face& face, std::uint32_t index, const Vertex& vertex) {
    const ApproximatePlane plane({face.triangle.get()});
    const Estimate height = estimate_side(vertex, plane);
    if (height.is_positive() || height.is_negative()) return;
    const FaceView view(face);
    // A vertex of a face is within none of its edges.
    for (const Vertex& own : view.vertices()) {
      if (is_defined_alike(own, vertex)) return;
    }
    const Projection projection = face.triangle->projection();
    for (std::uint32_t i = 0; i < view.edges().size(); ++i) {
      const Edge& edge = view.edges()[i];
      const Vertex& from = view.vertices()[edge.from];
      const Vertex& to = view.vertices()[edge.to];
      Bounds box = from.bounds();
      box.extend(to.bounds());
      if (!box.intersects(vertex.bounds()) || turn(from, to, edge.line, vertex, projection) != 0) continue;
      const LineOrder is_before(from, to, projection);
      if (is_before(from, vertex) && is_before(vertex, to) && side(vertex, face.triangle.get(), plane) == 0)
        return junctions_.push_back({index, i, &vertex});
    }
  }

  Array<Vertex> vertices_;
  std::uint32_t recent_[1024] = {};
  Array<Junction> junctions_;
};

/// It keeps its buffers from one leaf to the next.
template <Scalar S>
class Mesher {
 public:
  /// `sources` may be null.
  [[nodiscard]] static Mesh<S> mesh_of(const Node& root, std::vector<PolygonSource>* sources) {
    Mesh<S> mesh;
    std::size_t triangles = 0;
    for_each_leaf_node(root, [&](const Node& leaf) { triangles += estimated_triangles(leaf); });
    mutable_internals(mesh).reserve(triangles, 3 * triangles);
    if (sources != nullptr) sources->reserve(triangles);
    Mesher mesher;
    for_each_leaf_node(root, [&](const Node& leaf) { mesher.append(root, leaf, mesh, sources); });
    return mesh;
  }

  /// With a little for holes and junctions.
  [[nodiscard]] static std::size_t estimated_triangles(const Node& leaf) noexcept {
    return (leaf.edge_count - 2 * leaf.faces.size()) * 9 / 8;
  }

  void append(const Node& root, const Node& leaf, Mesh<S>& mesh, std::vector<PolygonSource>* sources) {
    mesh_ = &mutable_internals(mesh);
    sources_ = sources;
    Slice<Junction> junctions = finder_.find(root, leaf);
    for (std::uint32_t i = 0; i < leaf.faces.size(); ++i) {
      std::size_t count = 0;
      while (count < junctions.size() && junctions[count].face == i) ++count;
      add_face(leaf.faces[i], junctions.first(count));
      junctions = junctions.subspan(count);
    }
  }

 private:
  using Junction = JunctionFinder::Junction;

  BSP_INLINE void add_face(const Face& face, Slice<Junction> junctions) {
    if (face.outline || !junctions.empty()) return add_polygon(face, junctions);
    const auto corner = [&](int i) { return face.triangle->corners[i]->template cast<S>() + Vector3<S>(); };
    add_triangle(face, corner(0), corner(1), corner(2));
  }

  void add_polygon(const Face& face, Slice<Junction> junctions) {
    const FaceView view(face);
    Slice<const Vertex> vertices = view.vertices();
    Slice<const Edge> edges = view.edges();
    const Projection projection = face.triangle->projection();
    if (!junctions.empty()) {
      divide_edges(view, projection, junctions);
      vertices = vertices_;
      edges = edges_;
    }
    positions_.clear();
    for (const Vertex& vertex : vertices) positions_.push_back(rounded<S>(vertex));
    for (const auto& [a, b, c] : triangulate_(vertices, edges, projection))
      add_triangle(face, positions_[a], positions_[b], positions_[c]);
  }

  void divide_edges(const FaceView& view, Projection projection, Slice<Junction> junctions) {
    vertices_.assign(view.vertices().begin(), view.vertices().end());
    edges_.assign(view.edges().begin(), view.edges().end());
    while (!junctions.empty()) {
      const std::uint32_t index = junctions[0].edge;
      std::size_t count = 1;
      while (count < junctions.size() && junctions[count].edge == index) ++count;
      const Slice<Junction> run = junctions.first(count);
      junctions = junctions.subspan(count);
      Edge rest = edges_[index];
      const LineOrder is_before(vertices_[rest.from], vertices_[rest.to], projection);
      std::sort(run.begin(), run.end(),
                [&](const Junction& a, const Junction& b) { return is_before(*a.vertex, *b.vertex); });
      for (const Junction& junction : run) {
        if (!is_before(vertices_[rest.from], *junction.vertex)) continue;
        edges_.push_back({std::exchange(rest.from, size32(vertices_)), size32(vertices_), rest.line});
        vertices_.push_back(*junction.vertex);
      }
      edges_[index] = rest;
    }
  }

  /// A triangle that rounding has collapsed is left out, and its two other edges then match.
  BSP_INLINE void add_triangle(const Face& face, const Vector3<S>& a, const Vector3<S>& b, const Vector3<S>& c) {
    if (a == b || b == c || c == a) return;
    const SourceTriangle& source = *face.triangle;
    Array<Vec3<S>>& corners = mesh_->corners.values;
    corners.push_back(a.template as<S>());
    corners.push_back((face.is_flipped ? c : b).template as<S>());
    corners.push_back((face.is_flipped ? b : c).template as<S>());
    mesh_->corners.close_bucket();
    mesh_->surfaces.push_back(source.mesh->surfaces[source.polygon]);
    if (sources_ != nullptr) sources_->push_back({source.mesh->id, source.polygon, face.is_flipped});
  }

  MeshData<S>* mesh_ = nullptr;
  std::vector<PolygonSource>* sources_ = nullptr;
  JunctionFinder finder_;
  SweepTriangulator triangulate_;
  Array<Vertex> vertices_;
  Array<Edge> edges_;
  Array<Vector3<S>> positions_;
};

}  // namespace bsp::detail::inline BSP_ISA::csg
