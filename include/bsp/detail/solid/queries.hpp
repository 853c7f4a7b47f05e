// Volume, rays and sections.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "bsp/detail/solid/boolean.hpp"
#include "bsp/detail/solid/indexed_surface.hpp"
#include "bsp/detail/solid/mesher.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

[[nodiscard]] inline double volume_of(const Node& root) {
  const Point center = root.bounds.center();
  double sum = 0;
  for_each_leaf_node(root, [&](const Node& leaf) {
    for (const Face& face : leaf.faces) {
      if (face.is_sheet()) continue;
      const FaceView view(face);
      const Point& apex = view.vertices()[0].position;
      Point area = {};
      for (const Edge& edge : view.edges())
        area += (view.vertices()[edge.from].position - apex).cross(view.vertices()[edge.to].position - apex);
      sum += (face.is_flipped ? -area : area).dot(apex - center);
    }
  });
  return sum / 6;
}

/// Whether a point of a face's plane is in the face, or within `slack` of it in its projection.
[[nodiscard]] inline bool is_on_face(const Face& face, const Point& point, double slack) noexcept {
  const FaceView view(face);
  const auto [u, v] = face.triangle->projection();
  bool is_inside = false;
  for (const Edge& edge : view.edges()) {
    const Vertex& start = view.vertices()[edge.from];
    const Vertex& end = view.vertices()[edge.to];
    const Point from = start.position - point;
    const Point to = end.position - point;
    const double area = from[u] * to[v] - from[v] * to[u];
    if ((from[v] > 0) != (to[v] > 0) && (area > 0) == (to[v] > 0)) is_inside = !is_inside;
    const double reach = slack + start.error.sum() + end.error.sum();
    const Point low = min(from, to);
    const Point high = max(from, to);
    if (std::max({low[u], low[v], -high[u], -high[v]}) <= reach &&
        std::abs(area) <= reach * (high - low).sum() + 8 * roundoff * std::abs(from[u] * to[v]))
      return true;
  }
  return is_inside;
}

template <Scalar S>
[[nodiscard]] std::optional<SolidHit<S>> cast_ray(const Node& root, const Ray<S>& ray) {
  const Point origin = ray.origin;
  const Point direction = ray.direction;
  if (!is_finite(origin) || !is_finite(direction) || direction == Point() || !(ray.t_min <= ray.t_max))
    return std::nullopt;
  const double slack = 0x1p-46 * std::max(max_abs(origin), root.bounds.largest_coordinate());
  double nearest = ray.t_max;
  double entry = 0;
  double exit = 0;
  const auto enters = [&](const Node& node) {
    entry = ray.t_min;
    exit = nearest;
    const Bounds box = node.bounds.grown(2 * slack);
    for (int axis = 0; axis < 3; ++axis) {
      const double low = box.min()[axis] - origin[axis];
      const double high = box.max()[axis] - origin[axis];
      if (direction[axis] == 0 && (low > 0 || high < 0)) return false;
      if (direction[axis] == 0) continue;
      entry = std::max(entry, (direction[axis] > 0 ? low : high) / direction[axis]);
      exit = std::min(exit, (direction[axis] > 0 ? high : low) / direction[axis]);
    }
    return entry <= exit;
  };
  const Face* hit = nullptr;
  for_each_leaf_node(root, enters, [&](const Node& leaf) {
    const auto test = [&](std::uint32_t index) {
      const Face& face = leaf.faces[index];
      const ApproximatePlane plane({face.triangle.get()});
      const double rate = plane.normal.dot(direction);
      const double t = -plane.height(origin) / rate;
      if (!(t >= ray.t_min && t <= nearest) || !is_finite(t)) return true;
      const Point point = origin + direction * t;
      const double drift =
          (plane.height_error(origin) + plane.height_error(point)) / std::abs(rate) * max_abs(direction);
      if (is_on_face(face, point,
                     std::min(2 * drift, 0x1p16 * slack) + 8 * roundoff * std::max(max_abs(origin), max_abs(point)))) {
        nearest = t;
        hit = &face;
      }
      return true;
    };
    return for_each_leaf_on_segment(leaf.bvh, origin + direction * entry, origin + direction * exit, test,
                                    Point::all(2 * slack));
  });
  if (hit == nullptr) return std::nullopt;
  const Point normal = ApproximatePlane({hit->triangle.get()}).normal.normalized();
  const bool is_against = normal.dot(direction) < 0;
  return SolidHit<S>{{static_cast<S>(nearest), (origin + direction * nearest).as<S>(),
                      (is_against ? normal : -normal).as<S>(), hit->triangle->polygon, is_against != hit->is_flipped},
                     hit->triangle->mesh->id};
}

/// A triangle in the plane that covers all of it within the box. It has none if the plane misses the box.
[[nodiscard]] inline Face sheet_across(const Bounds& box, const Halfspace& plane) {
  const int axis = plane.normal.abs().max_axis();
  const double size = box.sizes().max_component() + 0x1p-40 * box.largest_coordinate();
  if (!is_finite(plane.normal) || plane.normal[axis] == 0 ||
      !(std::abs(plane(box.center()) / plane.normal[axis]) <= 2 * size))
    return {};
  const int u = (axis + (plane.normal[axis] > 0 ? 1 : 2)) % 3;
  const auto lifted = [&](double along_u, double along_v) {
    Point point = box.min() + along_axis(u, along_u * size) + along_axis(3 - axis - u, along_v * size);
    point[axis] = 0;
    point[axis] = -plane(point) / plane.normal[axis];
    return point;
  };
  return lone_triangle(lifted(-0.25, -0.25), lifted(2.5, -0.25), lifted(-0.25, 2.5), SourceKind::sheet);
}

template <Scalar S>
[[nodiscard]] Section<S> section_of(const NodePtr& root, const Halfspace& plane) {
  Section<S> section;
  const Face sheet = sheet_across(root->bounds, plane);
  if (!sheet.triangle) return section;
  TrimmedFaces trimmed;
  const unsigned within = on_both_sides | in_front_only | behind_only;
  const TrimRule rule = {within, within};
  FaceTrimmer().trim({build_face_tree({sheet}).get(), root.get(), &rule}, trimmed);
  const NodePtr cap = build_face_tree(std::move(trimmed.faces));
  if (!cap) return section;
  section.mesh = Mesher<S>::mesh_of(*cap, nullptr);

  const IndexedSurface surface = IndexedSurface::of(section.mesh);
  const Array<VertexPair> open = surface.open_edges();
  const auto ends = Buckets<std::uint32_t>::collect(surface.points.size(), [&](const auto& emit) {
    for (const auto& [from, to] : open) emit(from, to);
  });
  Array<std::uint32_t> used(surface.points.size());
  for (std::uint32_t first = 0; first < used.size(); ++first) {
    while (used[first] < ends[first].size()) {
      std::vector<Vec3<S>>& outline = section.outlines.emplace_back();
      for (std::uint32_t point = first; outline.empty() || point != first; point = ends[point][used[point]++])
        outline.push_back(surface.points[point].as<S>());
    }
  }
  return section;
}

}  // namespace bsp::detail::inline BSP_ISA::csg
