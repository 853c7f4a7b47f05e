// From a mesh to a solid: closes it, finds its shells, and removes what lies within it.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "bsp/detail/core/disjoint_sets.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/math/message_text.hpp"
#include "bsp/detail/mesh/limits.hpp"
#include "bsp/detail/solid/boolean.hpp"
#include "bsp/detail/solid/indexed_surface.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

[[nodiscard]] inline Error hole_error(const IndexedSurface& surface, const Array<VertexPair>& open) {
  PolygonId polygon = 0;
  for (std::size_t ring = surface.rings.size(); ring-- > 0;) {
    surface.for_each_edge(ring, [&](std::uint32_t from, std::uint32_t to) {
      if (VertexPair(from, to) == open[0]) polygon = surface.polygon_of(ring);
    });
  }
  return {ErrorCode::invalid_geometry,
          "polygon " + std::to_string(polygon) +
              ": the mesh has a hole, or a polygon that faces the wrong way, at the edge from " +
              message_text(surface.points[open[0].first]) + " to " + message_text(surface.points[open[0].second]) +
              "; " + std::to_string(open.size()) + " edges are open"};
}

/// Repairs an open surface. If that does not close it, the error is about the attempt that came nearest.
[[nodiscard]] inline std::optional<Error> close(IndexedSurface& surface, double tolerance, ThreadPool& pool) {
  Array<VertexPair> open = surface.open_edges();
  // A closed surface of triangles has about six corners at each point. With far more, whole shells may be repeated.
  if (open.empty() && surface.rings.values.size() > 16 * surface.points.size()) {
    IndexedSurface once = without_repeats(surface);
    if (once.open_edges().empty()) surface = std::move(once);
  }
  if (open.empty()) return std::nullopt;
  const IndexedSurface original = surface;
  const auto closes = [&](const IndexedSurface& attempt) {
    Array<VertexPair> left = attempt.open_edges();
    if (left.size() < open.size()) {
      surface = attempt;
      open = std::move(left);
    }
    return open.empty() || !pool.poll();
  };
  const IndexedSurface unique = without_stray_repeats(original);
  if (closes(unique) || closes(without_t_junctions(original, tolerance)) ||
      (unique.rings.size() < original.rings.size() && closes(without_t_junctions(unique, tolerance))))
    return std::nullopt;
  return hole_error(surface, open);
}

/// A connected, closed part of a mesh.
struct Shell {
  Slice<const SourceTriangle* const> triangles;
  bool has_flat_triangles = false;  ///< They were left out, so it has T-junctions.
  double volume = 0;
  bool is_star_shaped = false;

  /// If every triangle faces away from one point, or every one towards it, and a ray from there crosses only one, the
  /// shell cannot touch itself. That proof costs far less than a search, and holds for most cutters.
  void measure() noexcept {
    const Point& first = *triangles[0]->corners[0];
    Point center = {};
    for (const SourceTriangle* triangle : triangles)
      center += *triangle->corners[0] - first + (*triangle->corners[1] - first) + (*triangle->corners[2] - first);
    center = first + center / (3 * static_cast<double>(triangles.size()));
    center = by_axis([&](int axis) { return on_finest_grid(center[axis]); });
    const AxisPlane level(2, center.z());
    const Probe probe(&level.triangle, ApproximatePlane({&level.triangle}), center);
    std::size_t facing_away = 0;
    std::size_t facing_center = 0;
    std::size_t crossings = 0;
    for (const SourceTriangle* triangle : triangles) {
      const Estimate side = estimate_side(center, ApproximatePlane({triangle}));
      volume -= side.value / 6;
      facing_away += side.is_negative() ? 1U : 0U;
      facing_center += side.is_positive() ? 1U : 0U;
      crossings += probe.winding_in(*triangle) > 0 ? 1U : 0U;
    }
    is_star_shaped = !has_flat_triangles && crossings == 1 && std::max(facing_away, facing_center) == triangles.size();
  }
};

class SolidBuilder {
 public:
  SolidBuilder(const IndexedSurface& surface, Slice<const Surface> surfaces, const SolidOptions& options)
      : mesh_(std::make_shared<SourceMesh>()), shell_of_point_(surface.points.size()) {
    mesh_->points = surface.points;
    mesh_->surfaces.assign(surfaces.data(), surfaces.data() + surfaces.size());
    mesh_->id = options.mesh;
    mesh_->kind = options.is_sheet ? SourceKind::sheet : SourceKind::solid;
    mesh_->triangles.reserve(surface.rings.values.size() -
                             std::min(surface.rings.values.size(), 2 * surface.rings.size()));
    surface.for_each_triangle([&](std::size_t ring, const Triangle& triangle) {
      const auto [a, b, c] = triangle;
      if (a == b || b == c || c == a) return;
      shell_of_point_.join(a, b);
      shell_of_point_.join(a, c);
      if (!mesh_->add_triangle(a, b, c, surface.polygon_of(ring))) flat_triangles_.push_back(a);
    });
  }

  [[nodiscard]] NodePtr build(BooleanRun& run) {
    if (mesh_->triangles.empty()) return nullptr;
    find_shells();
    // The triangles of a sheet may touch in any way.
    if (mesh_->kind == SourceKind::sheet) return tree_of(by_shell_.values, false, true);
    for (Shell& shell : shells_) shell.measure();
    const bool has_cavities = ranges::any_of(shells_, [](const Shell& shell) { return shell.volume > 0; }) &&
                              ranges::any_of(shells_, [](const Shell& shell) { return shell.volume < 0; });
    if (has_cavities) return run.resolve(tree_of(by_shell_.values, false, false));
    Array<NodePtr> solids(shells_.size());
    const auto build_shell = [&](std::size_t index, std::optional<unsigned> worker) {
      const Shell& shell = shells_[index];
      solids[index] = tree_of(shell.triangles, shell.is_star_shaped && shell.volume < 0, false);
      if (!shell.is_star_shaped) solids[index] = run.resolve(solids[index], worker);
    };
    if (shells_.size() == 1) {
      build_shell(0, std::nullopt);
      return solids[0];
    }
    run.pool().for_each(shells_.size(), [&](std::size_t index, unsigned worker) { build_shell(index, worker); });
    return run.unite_all(solids);
  }

 private:
  void find_shells() {
    Array<std::uint32_t> labels;
    const std::uint32_t count = shell_of_point_.label(labels);
    by_shell_ = Buckets<const SourceTriangle*>::collect(count, [&](const auto& emit) {
      for (const SourceTriangle& triangle : mesh_->triangles)
        emit(labels[static_cast<std::size_t>(triangle.corners[0] - mesh_->points.data())], &triangle);
    });
    for (std::uint32_t i = 0; i < count; ++i) shells_.push_back({by_shell_[i]});
    for (const std::uint32_t point : flat_triangles_) shells_[labels[point]].has_flat_triangles = true;
    shells_.erase_if([](const Shell& shell) { return shell.triangles.empty(); });
  }

  [[nodiscard]] NodePtr tree_of(Slice<const SourceTriangle* const> triangles, bool is_flipped, bool is_touched) const {
    Array<Face> faces;
    faces.reserve(triangles.size());
    for (const SourceTriangle* triangle : triangles)
      faces.push_back({{mesh_, triangle}, nullptr, is_flipped, is_touched});
    return build_face_tree(std::move(faces));
  }

  std::shared_ptr<SourceMesh> mesh_;
  DisjointSets shell_of_point_;
  Array<std::uint32_t> flat_triangles_;  ///< A point of each.
  Buckets<const SourceTriangle*> by_shell_;
  Array<Shell> shells_;
};

template <Scalar S>
[[nodiscard]] Result<NodePtr> build_solid(const Mesh<S>& mesh, const SolidOptions& options) {
  const double grid = options.grid;
  if (!is_finite(grid) || (grid != 0 && (grid < finest_grid || grid > max_coordinate)))
    return Error{ErrorCode::invalid_argument, "the grid must be 0, or from 2^-80 to 1e15"};
  if (std::optional<Error> error = check_limits(mesh)) return std::move(*error);
  const Array<Vec3<S>>& corners = internals(mesh).corners.values;
  if (corners.size() > options.max_edges) return too_many_edges("make_solid", options.max_edges);
  IndexedSurface surface = IndexedSurface::of(mesh);
  const Bounds box = box_of(surface.points);
  if (box.is_empty()) return NodePtr();
  for (PolygonId polygon = 0; grid != 0 && box.largest_coordinate() > 0x1p52 * grid; ++polygon) {
    for (const Vec3<S>& corner : mesh.corners(polygon)) {
      if (max_abs(corner) <= 0x1p52 * grid) continue;
      return Error{ErrorCode::too_large, "polygon " + std::to_string(polygon) + ": the corner " + message_text(corner) +
                                             " is beyond 2^52 steps of the grid"};
    }
  }
  surface.snap_points([&](const Point& point) {
    return by_axis(
        [&](int axis) { return on_finest_grid(grid == 0 ? point[axis] : std::round(point[axis] / grid) * grid); });
  });

  BooleanRun run(options.execution, options.max_edges, corners.size());
  if (!options.is_sheet) {
    // As far as a file's six digits, the scalar or the grid may have moved a corner off an edge.
    const double tolerance =
        std::max({4e-6 * box.sizes().max_component(), 4 * double{ulp<S>} * box.largest_coordinate(), 2 * grid});
    if (std::optional<Error> error = close(surface, tolerance, run.pool())) return std::move(*error);
  }
  if (!run.pool().poll()) return run.result(nullptr, "make_solid");
  return run.result(SolidBuilder(surface, internals(mesh).surfaces, options).build(run), "make_solid");
}

}  // namespace bsp::detail::inline BSP_ISA::csg
