// Shapes for Booleans, and checks of a solid that use none of its code.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <numbers>
#include <optional>
#include <string>
#include <vector>

#include "bsp/detail/core/random.hpp"
#include "bsp/solid.hpp"
#include "support/scenes.hpp"

namespace support {

[[nodiscard]] inline Scene box_mesh(const Point& low, const Point& high, const bsp::Surface& surface = {}) {
  Scene scene;
  add_box(scene, low, high, 1, surface);
  return scene;
}

template <bsp::Scalar S = float>
[[nodiscard]] bsp::Solid<S> solid_of(const Scene& scene, const bsp::SolidOptions& options = {}) {
  return bsp::make_solid(Placement().mesh<S>(scene), options).value();
}

template <bsp::Scalar S = float>
[[nodiscard]] bsp::Solid<S> box_solid(const Point& low, const Point& high, const bsp::SolidOptions& options = {}) {
  return solid_of<S>(box_mesh(low, high), options);
}

template <bsp::Scalar S>
void append(bsp::Mesh<S>& mesh, const bsp::Mesh<S>& more) {
  for (bsp::PolygonId id = 0; id < more.size(); ++id) mesh.add_polygon(more.corners(id), more.surface(id));
}

/// How many edges lack an opposite one with the same bits.
template <bsp::Scalar S>
[[nodiscard]] std::size_t open_edge_count(const bsp::Mesh<S>& mesh) {
  std::vector<std::array<S, 6>> edges[2];
  for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
    const auto corners = mesh.corners(id);
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const S* a = corners[i].data();
      const S* b = corners[(i + 1) % corners.size()].data();
      edges[0].push_back({a[0], a[1], a[2], b[0], b[1], b[2]});
      edges[1].push_back({b[0], b[1], b[2], a[0], a[1], a[2]});
    }
  }
  for (auto& list : edges) std::ranges::sort(list);
  std::vector<std::array<S, 6>> open;
  std::ranges::set_difference(edges[0], edges[1], std::back_inserter(open));
  return open.size();
}

struct MeshMeasures {
  double volume = 0;
  double area = 0;
};

/// @pre It has only triangles.
template <bsp::Scalar S>
[[nodiscard]] MeshMeasures measures_of(const bsp::Mesh<S>& mesh) {
  MeshMeasures sum;
  for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
    const auto at = [&](std::size_t i) -> Point {
      return mesh.corners(id)[i].template cast<double>() - mesh.corners(0)[0].template cast<double>();
    };
    const Point area = (at(1) - at(0)).cross(at(2) - at(0));
    sum.volume += area.dot(at(0)) / 6;
    sum.area += area.norm() / 2;
  }
  return sum;
}

/// By the solid angles of a closed mesh of triangles: Van Oosterom and Strackee, 1983.
template <bsp::Scalar S>
[[nodiscard]] long winding_number(const bsp::Mesh<S>& mesh, const Point& point) {
  double sum = 0;
  for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
    const auto way = [&](std::size_t i) -> Point {
      return (mesh.corners(id)[i].template cast<double>() - point).normalized();
    };
    const Point a = way(0), b = way(1), c = way(2);
    sum += std::atan2(a.dot(b.cross(c)), 1 + a.dot(b) + b.dot(c) + c.dot(a));
  }
  return std::lround(sum / (2 * std::numbers::pi));
}

/// A convex shape, under a linear map and a shift.
struct ConvexShape {
  enum Kind : std::uint32_t { box, tetrahedron, octahedron, wedge, kind_count };

  Kind kind = box;
  Eigen::Matrix3d axes = Eigen::Matrix3d::Identity();  ///< With a positive determinant.
  Point center = Point::Zero();

  /// Its corners are -1, 0 or 1 along each of its axes.
  [[nodiscard]] Scene mesh() const {
    Scene unit;
    const auto add = [&](const Point& a, const Point& b, const Point& c) {
      unit.add_polygon(a.dot(b.cross(c)) > 0 ? std::array{a, b, c} : std::array{a, c, b});
    };
    if (kind == box) add_box(unit, -Point::Ones(), Point::Ones());
    for (int i = 0; i < 8; ++i) {
      const Point signs((i & 1) * 2 - 1, (i & 2) - 1, (i >> 1 & 2) - 1);
      const auto corner = [&](int axis) -> Point { return Point::Unit(axis) * signs[axis]; };
      if (kind == octahedron) add(corner(0), corner(1), corner(2));
      if (kind == tetrahedron && signs.prod() > 0)
        add(signs - 2 * corner(0), signs - 2 * corner(1), signs - 2 * corner(2));
    }
    if (kind == wedge) {
      add_box(unit, -Point::Ones(), Point::Ones(), 1, {}, high_x | high_y | low_z | high_z);
      add({-1, -1, 1}, {1, -1, 1}, {0, 0, 1}), add({-1, -1, 1}, {-1, 1, 1}, {0, 0, 1});
      add({-1, -1, -1}, {1, -1, -1}, {-1, 1, -1});
      unit.add_polygon({{1, -1, -1}, {-1, 1, -1}, {-1, 1, 1}, {0, 0, 1}, {1, -1, 1}});
    }
    return Placement{.turn = axes, .shift = center}.mesh(unit);
  }

  /// Negative inside, in its own units.
  [[nodiscard]] double depth(const Point& point) const {
    const Point p = axes.inverse() * (point - center);
    const double in_box = p.cwiseAbs().maxCoeff() - 1;
    if (kind == box || kind == wedge) return kind == box ? in_box : std::max(in_box, p.x() + p.y());
    if (kind == octahedron) return p.cwiseAbs().sum() - 1;
    return std::max(p.sum(), 2 * p.maxCoeff() - p.sum()) - 1;
  }
};

/// Shapes that are joined from left to right.
struct BooleanChain {
  enum Operation : std::uint32_t { unite, subtract, intersect };
  /// On a lattice, faces, edges and corners coincide all the time. Nudged shapes miss that by a few ULPs.
  enum Style : std::uint32_t { turned, on_lattice, sheared_on_lattice, nudged, style_count };

  std::vector<ConvexShape> shapes;
  std::vector<Operation> operations;  ///< Per shape.

  /// `below(n)` gives a number under n.
  template <std::invocable<std::uint32_t> Below>
  void add(Style style, Below&& below) {
    const auto numbers = [&](std::uint32_t count) {
      Point values;
      for (double& value : values) value = below(count);
      return values;
    };
    ConvexShape& shape = shapes.emplace_back();
    shape.kind = below(2) == 0 ? ConvexShape::box : static_cast<ConvexShape::Kind>(below(ConvexShape::kind_count));
    const std::uint32_t choice = below(8);
    operations.push_back(operations.empty() || choice < 4 ? unite : choice < 7 ? subtract : intersect);
    shape.center = (numbers(5) - Point::Constant(2)) / 2;
    shape.axes = ((numbers(3) + Point::Constant(operations.back() == intersect ? 2 : 1)) / 2).asDiagonal();
    if (style == sheared_on_lattice) {
      const std::uint32_t axis = below(3);
      shape.axes.col(axis) += shape.axes.col((axis + 1) % 3) * (below(3) - 1.0);
    }
    if (style == turned || style == nudged) {
      const double amount = style == turned ? 1 : std::ldexp(1.0, -18 - static_cast<int>(below(36)));
      const Point axis = (numbers(256) - Point::Constant(127.5)).normalized();
      shape.axes = Eigen::AngleAxisd(amount * below(256) / 41, axis) * shape.axes;
      shape.center += numbers(256) * (amount / 511);
    }
  }

  [[nodiscard]] static BooleanChain random(std::uint64_t seed, Style style, std::uint32_t length) {
    bsp::detail::RandomStream stream(seed);
    BooleanChain chain;
    for (std::uint32_t i = 0; i < length; ++i)
      chain.add(style, [&](std::uint32_t count) { return stream.below(count); });
    return chain;
  }

  template <bsp::Scalar S>
  [[nodiscard]] static bsp::Solid<S> apply(const bsp::Solid<S>& a, Operation operation, const bsp::Solid<S>& b) {
    return (operation == unite      ? bsp::unite(a, b)
            : operation == subtract ? bsp::subtract(a, b)
                                    : bsp::intersect(a, b))
        .value();
  }

  /// Empty near a shape's surface.
  [[nodiscard]] std::optional<bool> contains(const Point& point) const {
    bool is_inside = false;
    for (std::size_t i = 0; i < shapes.size(); ++i) {
      const double depth = shapes[i].depth(point);
      if (std::abs(depth) < 1e-4) return std::nullopt;
      is_inside =
          operations[i] == unite ? is_inside || depth < 0 : is_inside && (depth < 0) == (operations[i] == intersect);
    }
    return is_inside;
  }

  /// What is wrong with the chain's solid, if anything.
  template <bsp::Scalar S>
  [[nodiscard]] std::string fault() const {
    bsp::Solid<S> solid;
    bsp::ChunkedMesh<S> chunked(8);
    for (std::size_t i = 0; i < shapes.size(); ++i) {
      solid = apply(solid, operations[i], solid_of<S>(shapes[i].mesh()));
      chunked.update(solid);
    }
    const bsp::Mesh<S> mesh = to_mesh(solid);
    if (open_edge_count(mesh) != 0) return "the mesh is open";
    if (std::abs(measures_of(mesh).volume - volume(solid)) > 1e-4) return "the mesh has another volume";
    bsp::Mesh<S> joined;
    for (const bsp::SolidChunk<S>& chunk : chunked.chunks()) append(joined, chunk.mesh);
    if (joined.size() != mesh.size() || open_edge_count(joined) != 0) return "the chunks do not fit together";
    bsp::detail::RandomStream stream(shapes.size());
    for (int i = 0; i < 60; ++i) {
      bsp::Vec3<S> point;
      for (S& value : point)
        value = static_cast<S>(i % 4 == 0 ? (stream.below(17) - 8.0) / 4 : 4 * stream.uniform() - 2);
      const std::optional<bool> expected = contains(point.template cast<double>());
      if (expected && bsp::contains(solid, point) != *expected) return "contains is wrong";
      if (expected && i % 6 == 0 && winding_number(mesh, point.template cast<double>()) != (*expected ? 1 : 0))
        return "the mesh has a wrong winding number";
    }
    return {};
  }
};

}  // namespace support
