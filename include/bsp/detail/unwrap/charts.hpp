// Divides a mesh into charts. Each grows from its largest polygon across smooth edges, and is projected along that
// polygon's normal.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/unwrap/adjacency.hpp"
#include "bsp/detail/unwrap/overlap.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// Polygons share a chart only if these are equal.
struct ChartKind {
  std::uint32_t tag = 0;
  bool casts = false;

  friend bool operator==(const ChartKind&, const ChartKind&) = default;
};

/// Adds a chart of these polygons. `is_inner(edge)` says whether an edge is shared with another of them.
inline void add_chart(LitMesh& mesh, const Adjacency& edges, Slice<const PolygonId> polygons, const ChartKind& kind,
                      FunctionRef<bool(std::uint32_t)> is_inner) {
  MeshChart chart = {{size32(mesh.chart_triangles), 0}, kind.tag, kind.casts};
  for (const PolygonId polygon : polygons) {
    chart.bounds.extend(box_of(mesh.corners[polygon]));
    for (std::uint32_t id = mesh.triangles.starts[polygon]; id < mesh.triangles.starts[polygon + 1]; ++id) {
      MeshTriangle& triangle = mesh.triangles.values[id];
      mesh.chart_triangles.push_back(id);
      triangle.chart = size32(mesh.charts);
      triangle.borders = 0;
      for (std::uint32_t i = 0; i < 3; ++i) {
        const std::uint32_t edge = triangle.corners[i];
        if (edges.next[edge] == triangle.corners[(i + 1) % 3] && !is_inner(edge)) triangle.borders |= 1U << i;
      }
    }
  }
  chart.triangles.end = size32(mesh.chart_triangles);
  mesh.charts.push_back(chart);
}

class ChartBuilder {
 public:
  /// Sets the mesh's charts, and its UVs to the places within each, from 0 to its size. `kinds` is by polygon, and
  /// `texel` is about the side of one. Unfinished if `pool` is cancelled.
  static void run(LitMesh& mesh, const Adjacency& edges, Slice<const ChartKind> kinds, double texel, ThreadPool& pool) {
    ChartBuilder builder(mesh, edges, kinds, texel);
    Array<std::pair<double, PolygonId>> seeds;
    for (PolygonId id = 0; id < kinds.size(); ++id) {
      if (!mesh.triangles[id].empty()) seeds.emplace_back(-builder.areas_[id], id);
    }
    sort_with_polling(seeds, pool);
    for (std::size_t i = 0; i < seeds.size() && pool.poll_at(i); ++i) {
      if (builder.chart_of_[seeds[i].second] == no_id) builder.add_chart_from(seeds[i].second);
    }
  }

 private:
  static constexpr double cone_cosine = 0.55;  ///< A texel is at most 1.8 times as long as it is wide.
  static constexpr double longest_side = 256;  ///< In texels, unless the seed is longer.

  ChartBuilder(LitMesh& mesh, const Adjacency& edges, Slice<const ChartKind> kinds, double texel)
      : mesh_(mesh), edges_(edges), kinds_(kinds), texel_(texel), chart_of_(kinds.size(), no_id) {
    mesh.uvs.assign(mesh.corners.values.size(), {});
    const Point& scale = mesh.scale;
    for (PolygonId id = 0; id < kinds.size(); ++id) {
      Point own = {};
      for (const MeshTriangle& triangle : mesh.triangles[id]) own += triangle.area_vector();
      const Point area = own.scaled({scale.y() * scale.z(), scale.z() * scale.x(), scale.x() * scale.y()});
      own_normals_.push_back(own.normalized());
      normals_.push_back(area.normalized());
      areas_.push_back(area.norm());
    }
  }

  [[nodiscard]] Point point(std::uint32_t corner) const noexcept {
    return mesh_.corners.values[corner].scaled(mesh_.scale);
  }

  /// Whether the shading is smooth across an edge, or a polygon beside it is too thin for a texel of its own.
  [[nodiscard]] bool may_cross(std::uint32_t edge) const noexcept {
    const std::uint32_t other = edges_.opposite[edge];
    const PolygonId a = edges_.polygons[edge], b = edges_.polygons[other];
    const auto agree = [&](std::uint32_t own, std::uint32_t theirs) {
      return mesh_.normal_at(own, own_normals_[a]).dot(mesh_.normal_at(theirs, own_normals_[b])) > smooth_cosine;
    };
    if (agree(edge, edges_.next[other]) && agree(edges_.next[edge], other)) return true;
    return std::min(areas_[a], areas_[b]) < (point(edge) - point(other)).norm() * texel_ / 8;
  }

  void add_chart_from(PolygonId seed) {
    const std::size_t count = grow(seed);
    // The first of the polygons are connected too.
    for (std::size_t kept = flatten(); kept < members_.size(); kept = flatten()) {
      for (const PolygonId dropped : Slice(members_).subspan(kept)) chart_of_[dropped] = no_id;
      members_.resize(kept);
    }
    // So that a long spiral is not grown whole for each of its turns.
    most_members_ =
        members_.size() < count ? 2 * members_.size() + 256 : std::min<std::size_t>(2 * most_members_, 1 << 20);
    add_chart(mesh_, edges_, members_, kinds_[seed], [&](std::uint32_t edge) { return is_inner(edge); });
    mesh_.charts.back().size = size_;
  }

  std::size_t grow(PolygonId seed) {
    const auto scaled_box = [&](PolygonId id) {
      const Bounds box = box_of(mesh_.corners[id]);
      return Bounds(box.min().scaled(mesh_.scale), box.max().scaled(mesh_.scale));
    };
    Bounds box = scaled_box(seed);
    const double longest = std::max(longest_side * texel_, 1.1 * box.sizes().max_component());
    members_.assign(1, seed);
    chart_of_[seed] = size32(mesh_.charts);
    for (std::size_t i = 0; i < members_.size() && members_.size() < most_members_; ++i) {
      for (std::uint32_t edge = mesh_.corners.starts[members_[i]]; edge < mesh_.corners.starts[members_[i] + 1];
           ++edge) {
        if (edges_.opposite[edge] == no_id) continue;
        const PolygonId other = edges_.polygons[edges_.opposite[edge]];
        if (chart_of_[other] != no_id || kinds_[other] != kinds_[seed] ||
            !(normals_[other].dot(normals_[seed]) > cone_cosine) || !may_cross(edge)) {
          continue;
        }
        Bounds grown = box;
        grown.extend(scaled_box(other));
        if (grown.sizes().max_component() > longest) continue;
        box = grown;
        chart_of_[other] = chart_of_[seed];
        members_.push_back(other);
      }
    }
    return members_.size();
  }

  [[nodiscard]] bool is_inner(std::uint32_t edge) const noexcept {
    const std::uint32_t other = edges_.opposite[edge];
    return other != no_id && chart_of_[edges_.polygons[other]] == chart_of_[edges_.polygons[edge]];
  }

  /// Sets the members' UVs. Returns how many of them may stay: fewer than all if they overlap or fill little of their
  /// rectangle.
  [[nodiscard]] std::size_t flatten() {
    const Point normal = normals_[members_[0]], origin = point(mesh_.corners.starts[members_[0]]);
    border_.clear();
    double area = 0;
    for (const PolygonId member : members_) {
      area += areas_[member];
      for (std::uint32_t edge = mesh_.corners.starts[member]; edge < mesh_.corners.starts[member + 1]; ++edge) {
        if (!is_inner(edge)) border_.push_back(edge);
      }
    }
    const Point across = best_direction(normal, origin), along = normal.cross(across);
    const auto project = [&](std::uint32_t corner) {
      return Point((point(corner) - origin).dot(across), (point(corner) - origin).dot(along), 0);
    };
    Bounds box;
    for_each_corner([&](std::uint32_t corner) { box.extend(project(corner)); });
    const auto to_uv = [](const Point& flat) { return Uv{static_cast<float>(flat.x()), static_cast<float>(flat.y())}; };
    for_each_corner([&](std::uint32_t corner) { mesh_.uvs[corner] = to_uv(project(corner) - box.min()); });
    size_ = to_uv(box.sizes());
    if (members_.size() == 1) return 1;
    const double rectangle = box.sizes().x() * box.sizes().y();
    return rectangle > 4 * area + 1024 * texel_ * texel_ ? (members_.size() + 1) / 2 : count_without_overlap();
  }

  template <Callable<std::uint32_t> Visit>
  void for_each_corner(const Visit& visit) const {
    for (const PolygonId member : members_) {
      for (std::uint32_t i = mesh_.corners.starts[member]; i < mesh_.corners.starts[member + 1]; ++i) visit(i);
    }
  }

  /// Of the longest edges of the border, the one along which the rectangle is smallest. Its longer side is then along
  /// that direction.
  [[nodiscard]] Point best_direction(const Point& normal, const Point& origin) {
    const auto flat_edge = [&](std::uint32_t edge) { return normal.cross(point(edges_.next[edge]) - point(edge)); };
    const std::size_t tries = std::min<std::size_t>(border_.size(), 6);
    const auto key = [&](std::uint32_t edge) { return std::pair(-flat_edge(edge).squared_norm(), edge); };
    std::partial_sort(border_.begin(), border_.begin() + tries, border_.end(), ranges::ByKey{key});
    Point best = tangents_of(normal).first;
    double least = infinity<double>;
    for (const std::uint32_t tried : Slice(border_).first(tries)) {
      const Point across = flat_edge(tried).normalized(), along = normal.cross(across);
      Bounds box;
      for (const std::uint32_t edge : border_)
        box.extend(Point((point(edge) - origin).dot(across), (point(edge) - origin).dot(along), 0));
      // A triangle fills half of the rectangle on any of its edges. On a short one, its texels line up with others'.
      const double cost = box.sizes().x() * box.sizes().y() + 1e-3 * std::pow(box.sizes().max_component(), 2);
      if (across == Point() || !(cost < least)) continue;
      least = cost;
      best = box.sizes().x() >= box.sizes().y() ? across : along;
    }
    return best;
  }

  [[nodiscard]] std::size_t count_without_overlap() {
    flat_.clear();
    for (std::uint32_t i = 0; i < members_.size(); ++i) {
      for (const MeshTriangle& triangle : mesh_.triangles[members_[i]]) {
        const auto& [a, b, c] = triangle.corners;
        if (!is_inner(a) || !is_inner(b) || !is_inner(c))
          flat_.push_back({{mesh_.uvs[a], mesh_.uvs[b], mesh_.uvs[c]}, i, true});
      }
    }
    // All face one way, so if any two overlap, two at the border do.
    std::uint32_t count = size32(members_);
    for_each_near_pair(flat_, -1e-5F * size_.u, [&](const FlatTriangle& a, const FlatTriangle& b, float /*depth*/) {
      count = std::min(count, std::max(a.owner, b.owner));
      return a.owner < count;
    });
    return count;
  }

  LitMesh& mesh_;
  const Adjacency& edges_;
  Slice<const ChartKind> kinds_;
  double texel_;
  Array<Point> own_normals_, normals_;  ///< Per polygon: as in the mesh, and scaled.
  Array<double> areas_;
  Array<std::uint32_t> chart_of_;
  std::size_t most_members_ = 1 << 20;

  // The chart at hand.
  Array<PolygonId> members_;  ///< Breadth first.
  Array<std::uint32_t> border_;
  Array<FlatTriangle> flat_;
  Uv size_;
};

}  // namespace bsp::detail::inline BSP_ISA::bake
