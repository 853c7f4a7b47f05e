// Joins convex polygons into triangles with no T-junction.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <tuple>
#include <utility>

#include "bsp/detail/bvh/queries.hpp"
#include "bsp/detail/bvh/sah_builder.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/random.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/polygon/ear_clipper.hpp"
#include "bsp/detail/polygon/winding.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Welds corners into vertices, and bends each edge through the vertices that lie on it. How an edge is bent depends on
/// its ends alone, so polygons that shared it still do.
class TJunctionFixer {
 public:
  /// Of corners within `tolerance` of each other, the first keeps its place.
  TJunctionFixer(Corners corners, double tolerance) : tolerance_(tolerance), vertex_of_(corners.size(), no_id) {
    Array<std::uint32_t> order(corners.size());
    std::iota(order.begin(), order.end(), 0U);
    const auto key = [&](std::uint32_t i) { return std::tuple(corners[i].x(), corners[i].y(), corners[i].z(), i); };
    std::sort(order.begin(), order.end(), [&](std::uint32_t a, std::uint32_t b) { return key(a) < key(b); });
    for (std::size_t i = 0; i < order.size(); ++i) {
      const bool repeats = i > 0 && corners[order[i]] == corners[order[i - 1]];
      vertex_of_[order[i]] = repeats ? vertex_of_[order[i - 1]] : order[i];
    }
    for (std::uint32_t i = 0; i < corners.size(); ++i) {
      if (vertex_of_[i] == i) vertices_.push_back(corners[i]);
      vertex_of_[i] = vertex_of_[i] == i ? size32(vertices_) - 1 : vertex_of_[vertex_of_[i]];
    }
    index_vertices([](std::uint32_t /*vertex*/) { return true; });
    weld_vertices();
  }

  /// Where one line cuts many overlapping polygons, each cut passes through the others' corners, and the triangles
  /// would grow with the square of their number. If a sample of the edges shows that, no edge is bent through a vertex
  /// that many share in this way. `starts` has the first corner of each polygon, counted from `base`, and one more.
  void skip_crowded_vertices(std::uint32_t base, Slice<const std::uint32_t> starts) {
    constexpr std::uint32_t stride = 16;
    Array<std::uint32_t> crossings(vertices_.size());
    std::size_t total = 0;
    for (std::size_t polygon = 0; polygon + 1 < starts.size(); ++polygon) {
      for (std::uint32_t i = starts[polygon]; i < starts[polygon + 1]; ++i) {
        if (mix_bits(i) % stride != 0) continue;
        const std::uint32_t from = vertex_of_[base + i];
        const std::uint32_t to = vertex_of_[base + (i + 1 < starts[polygon + 1] ? i + 1 : starts[polygon])];
        for_each_leaf_on_segment(bvh_, vertices_[from], vertices_[to], [&](std::uint32_t vertex) {
          if (welded_to_[vertex] != vertex || vertex == from || vertex == to) return true;
          ++crossings[vertex];
          ++total;
          return true;
        });
      }
    }
    if (total * stride < 4 * vertex_of_.size() + (1 << 18)) return;
    index_vertices([&](std::uint32_t vertex) { return crossings[vertex] < 3; });
  }

  [[nodiscard]] const Winding& vertices() const noexcept { return vertices_; }

  /// The triangles, as vertices, of the convex polygon made of a run of the corners. They are valid until the next
  /// call. A polygon thinner than the tolerance has none: welding collapses it.
  const Array<Triangle>& triangulate(IndexRange corners, const Point& normal) {
    ring_.clear();
    for (std::uint32_t i = corners.begin; i < corners.end; ++i) {
      add_edge(vertex_of_[i], vertex_of_[i + 1 < corners.end ? i + 1 : corners.begin]);
    }
    remove_spikes();
    triangles_.clear();
    if (ring_.size() >= 3) clip_ears(normal);
    return triangles_;
  }

 private:
  struct EdgeVertex {
    double along;
    std::uint32_t vertex;
    bool is_taken;
  };

  /// An edge that is bent comes near to vertices that were up to this many tolerances away.
  static constexpr double reach = 3;

  template <Predicate<std::uint32_t> Keep>
  void index_vertices(const Keep& keep) {
    Array<BvhItem<double>> items;
    items.reserve(vertices_.size());
    for (std::uint32_t vertex = 0; vertex < vertices_.size(); ++vertex) {
      if (keep(vertex)) items.emplace_back(Bounds(vertices_[vertex]).grown(reach * tolerance_), vertex);
    }
    bvh_ = build_bvh(std::move(items));
  }

  void weld_vertices() {
    welded_to_.assign(vertices_.size(), no_id);
    for (std::uint32_t vertex = 0; vertex < vertices_.size(); ++vertex) {
      if (welded_to_[vertex] != no_id) continue;
      for_each_leaf_touching(bvh_, Bounds(vertices_[vertex]), [&](std::uint32_t other) {
        if (welded_to_[other] == no_id && (vertices_[other] - vertices_[vertex]).norm() <= tolerance_)
          welded_to_[other] = vertex;
        return true;
      });
    }
    for (std::uint32_t& vertex : vertex_of_) vertex = welded_to_[vertex];
  }

  /// Appends `from` and the vertices on the way to `to`.
  void add_edge(std::uint32_t from, std::uint32_t to) {
    if (from == to) return;
    find_edge_vertices(std::min(from, to), std::max(from, to));
    if (from > to) std::reverse(on_edge_.begin(), on_edge_.end());
    for (const EdgeVertex& candidate : on_edge_) {
      if (candidate.is_taken && candidate.vertex != to) ring_.push_back(candidate.vertex);
    }
  }

  void find_edge_vertices(std::uint32_t first, std::uint32_t last) {
    const Point edge = vertices_[last] - vertices_[first];
    const double length = edge.squared_norm();
    on_edge_.assign({{0, first, true}, {length, last, true}});
    for_each_leaf_on_segment(bvh_, vertices_[first], vertices_[last], [&](std::uint32_t vertex) {
      const double along = edge.dot(vertices_[vertex] - vertices_[first]);
      if (welded_to_[vertex] == vertex && vertex != last && along > 0 && along < length)
        on_edge_.push_back({along, vertex, false});
      return true;
    });
    std::sort(on_edge_.begin(), on_edge_.end(), [](const EdgeVertex& a, const EdgeVertex& b) {
      return std::pair(a.along, a.vertex) < std::pair(b.along, b.vertex);
    });
    for (std::size_t from = 0; from + 1 < on_edge_.size();) {
      std::size_t to = from + 1;
      while (!on_edge_[to].is_taken) ++to;
      if (!take_nearest(from, to)) from = to;
    }
  }

  /// Takes the candidate that is nearest to the line between two others, if one is near enough.
  bool take_nearest(std::size_t from, std::size_t to) {
    const Point& start = vertices_[on_edge_[from].vertex];
    const Point edge = vertices_[on_edge_[to].vertex] - start;
    double least = tolerance_ * tolerance_ * edge.squared_norm();
    EdgeVertex* nearest = nullptr;
    for (std::size_t i = from + 1; i < to; ++i) {
      const double distance = edge.cross(vertices_[on_edge_[i].vertex] - start).squared_norm();
      if (distance >= least) continue;
      least = distance;
      nearest = &on_edge_[i];
    }
    if (nearest != nullptr) nearest->is_taken = true;
    return nearest != nullptr;
  }

  /// Near a sharp tip, both edges pass through the same vertices.
  void remove_spikes() {
    std::size_t end = 0;
    for (const std::uint32_t vertex : ring_) {
      if (end >= 2 && ring_[end - 2] == vertex) {
        --end;
      } else {
        ring_[end++] = vertex;
      }
    }
    std::size_t begin = 0;
    while (end - begin >= 3) {
      if (ring_[begin] == ring_[end - 2]) {
        end -= 2;
      } else if (ring_[begin + 1] == ring_[end - 1]) {
        begin += 2;
      } else {
        break;
      }
    }
    ring_.resize(end);
    ring_.erase(0, begin);
  }

  /// Positive if three places in the ring run counter-clockwise, and the greater the less they are in line.
  [[nodiscard]] double shape(std::uint32_t a, std::uint32_t b, std::uint32_t c, const Point& normal) const noexcept {
    const Point u = vertices_[ring_[b]] - vertices_[ring_[a]];
    const Point v = vertices_[ring_[c]] - vertices_[ring_[a]];
    const double sides = u.squared_norm() + v.squared_norm() + (u - v).squared_norm();
    return sides > 0 ? normal.dot(u.cross(v)) / sides : 0;
  }

  /// Many corners are in line, so an ear is only as good as the two corners that it leaves behind.
  void clip_ears(const Point& normal) {
    const auto quality = [&](std::uint32_t i) {
      const std::uint32_t before = ears_.before(i);
      const std::uint32_t after = ears_.after(i);
      return std::min({shape(before, i, after, normal), shape(ears_.before(before), before, after, normal),
                       shape(before, after, ears_.after(after), normal)});
    };
    ears_.clip(size32(ring_), 2, quality, [&](const Triangle& ear) {
      if (shape(ear[0], ear[1], ear[2], normal) != 0)
        triangles_.push_back({ring_[ear[0]], ring_[ear[1]], ring_[ear[2]]});
    });
  }

  double tolerance_;
  Winding vertices_;
  Array<std::uint32_t> vertex_of_;  ///< Per corner.
  Array<std::uint32_t> welded_to_;  ///< Per vertex: the one that it is welded to, or itself.
  Bvh<double> bvh_;
  Array<EdgeVertex> on_edge_;
  Array<std::uint32_t> ring_;
  EarClipper ears_;
  Array<Triangle> triangles_;
};

}  // namespace bsp::detail::inline BSP_ISA
