// Triangulates a region that is given by its edges in any order, with exact signs. The ear clipper takes only one ring.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <utility>

#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/polygon/ear_clipper.hpp"
#include "bsp/detail/solid/face.hpp"
#include "bsp/detail/solid/predicates.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// A line sweeps from left to right. Where it crosses the region, what is done ends in a convex chain of vertices, and
/// each new vertex is joined to the part of a chain that it sees. It keeps its buffers from one region to the next.
class SweepTriangulator {
 public:
  /// Counter-clockwise triangles that use every vertex and have an area, valid until the next call.
  /// @pre The region is left of each edge, and edges meet only at their ends.
  const Array<Triangle>& operator()(Slice<const Vertex> vertices, Slice<const Edge> edges, Projection view) {
    vertices_ = vertices;
    view_ = view;
    triangles_.clear();
    if (edges.size() == 3) {
      const Edge& second = edges[edges[1].from == edges[0].to ? 1 : 2];
      triangles_.push_back({edges[0].from, second.from, second.to});
      return triangles_;
    }
    sort(edges);
    intervals_.clear();
    links_.clear();
    std::size_t first = 0;
    for (const std::uint32_t vertex : order_) {
      std::size_t end = first;
      while (end < rightward_.size() && rightward_[end].left == vertex) ++end;
      visit(vertex, Slice(rightward_).subspan(first, end - first));
      first = end;
    }
    flip_edges();
    return triangles_;
  }

 private:
  struct SweptEdge {
    std::uint32_t left, right;
  };

  /// A vertex in a chain.
  struct Link {
    std::uint32_t vertex, down, up;
  };

  /// A part of the sweep line that is in the region. Its chain joins the left ends of its edges.
  struct Interval {
    std::uint32_t lower_end, upper_end;  ///< The right ends of its edges.
    std::uint32_t bottom, top, latest;   ///< Links.
  };

  [[nodiscard]] BSP_INLINE int turn_of(std::uint32_t a, std::uint32_t b, std::uint32_t c) const noexcept {
    return turn(vertices_[a], vertices_[b], vertices_[c], view_);
  }

  void sort(Slice<const Edge> edges) {
    order_.resize(vertices_.size());
    std::iota(order_.begin(), order_.end(), 0U);
    std::sort(order_.begin(), order_.end(), [&](std::uint32_t a, std::uint32_t b) {
      const int sign = a == b ? 1 : compare(vertices_[a], vertices_[b], view_.u);
      return (sign != 0 ? sign : compare(vertices_[a], vertices_[b], view_.v)) < 0;
    });
    ranks_.resize(vertices_.size());
    for (std::uint32_t rank = 0; rank < order_.size(); ++rank) ranks_[order_[rank]] = rank;
    rightward_.clear();
    for (const Edge& edge : edges)
      rightward_.push_back(ranks_[edge.from] < ranks_[edge.to] ? SweptEdge{edge.from, edge.to}
                                                               : SweptEdge{edge.to, edge.from});
    std::sort(rightward_.begin(), rightward_.end(), [&](const SweptEdge& a, const SweptEdge& b) {
      return a.left != b.left ? ranks_[a.left] < ranks_[b.left]
                              : a.right != b.right && turn_of(a.left, a.right, b.right) > 0;
    });
  }

  std::uint32_t add_link(std::uint32_t vertex, std::uint32_t down = no_id, std::uint32_t up = no_id) {
    links_.push_back({vertex, down, up});
    return size32(links_) - 1;
  }

  void add_at_bottom(Interval& interval, std::uint32_t vertex) {
    std::uint32_t link = interval.bottom;
    for (; link != interval.top && turn_of(links_[link].vertex, vertex, links_[links_[link].up].vertex) > 0;
         link = links_[link].up)
      triangles_.push_back({links_[link].vertex, vertex, links_[links_[link].up].vertex});
    interval.latest = interval.bottom = add_link(vertex, no_id, link);
    links_[link].down = interval.bottom;
  }

  void add_at_top(Interval& interval, std::uint32_t vertex) {
    std::uint32_t link = interval.top;
    for (; link != interval.bottom && turn_of(links_[links_[link].down].vertex, vertex, links_[link].vertex) > 0;
         link = links_[link].down)
      triangles_.push_back({links_[links_[link].down].vertex, vertex, links_[link].vertex});
    interval.latest = interval.top = add_link(vertex, link, no_id);
    links_[link].up = interval.top;
  }

  void insert(std::size_t place, Interval interval) {
    intervals_.push_back(interval);
    std::rotate(intervals_.begin() + place, intervals_.end() - 1, intervals_.end());
  }

  /// The first interval that is not below the vertex. If the vertex is within it, it is divided there.
  std::size_t locate(std::uint32_t vertex) {
    for (std::size_t i = 0; i < intervals_.size(); ++i) {
      if (intervals_[i].lower_end == vertex || intervals_[i].upper_end == vertex) return i;
    }
    for (std::size_t i = 0; i < intervals_.size(); ++i) {
      const Interval whole = intervals_[i];
      if (turn_of(links_[whole.top].vertex, whole.upper_end, vertex) > 0) continue;
      if (turn_of(links_[whole.bottom].vertex, whole.lower_end, vertex) < 0) return i;
      const bool is_top = whole.latest == whole.top;
      const std::uint32_t copy = add_link(links_[whole.latest].vertex, no_id, links_[whole.latest].up);
      if (!is_top) links_[links_[copy].up].down = copy;
      intervals_[i] = {whole.lower_end, vertex, whole.bottom, whole.latest, whole.latest};
      insert(i + 1, {vertex, whole.upper_end, copy, is_top ? copy : whole.top, copy});
      return i;
    }
    return intervals_.size();
  }

  /// `leaving` has the edges that start at the vertex, from the bottom up.
  void visit(std::uint32_t vertex, Slice<const SweptEdge> leaving) {
    std::size_t place = locate(vertex);
    const bool has_below =
        place < intervals_.size() && intervals_[place].upper_end == vertex && intervals_[place].lower_end != vertex;
    if (has_below) add_at_top(intervals_[place++], vertex);
    bool has_above = false;
    while (!has_above && place < intervals_.size() && intervals_[place].lower_end == vertex) {
      add_at_bottom(intervals_[place], vertex);
      has_above = intervals_[place].upper_end != vertex;
      if (!has_above) intervals_.erase(place);
    }
    if (leaving.empty() && has_below) {
      Interval& below = intervals_[place - 1];
      const Interval above = intervals_[place];
      links_[below.top].up = links_[above.bottom].up;
      links_[links_[below.top].up].down = below.top;
      below = {below.lower_end, above.upper_end, below.bottom, above.top, below.top};
      return intervals_.erase(place);
    }
    if (has_below) intervals_[place - 1].upper_end = leaving.front().right;
    if (has_above) intervals_[place].lower_end = leaving.back().right;
    for (std::size_t i = has_below ? 1 : 0; i + 1 < leaving.size(); i += 2) {
      const std::uint32_t link = add_link(vertex);
      insert(place++, {leaving[i].right, leaving[i + 1].right, link, link, link});
    }
  }

  [[nodiscard]] std::uint32_t& start_of(std::uint32_t half_edge) noexcept {
    return triangles_[half_edge / 3][half_edge % 3];
  }
  [[nodiscard]] static std::uint32_t next(std::uint32_t half_edge) noexcept {
    return half_edge % 3 == 2 ? half_edge - 2 : half_edge + 1;
  }

  void find_twins() {
    const auto count = static_cast<std::uint32_t>(3 * triangles_.size());
    Array<std::uint32_t>& first_leaving = ranks_;
    Array<std::uint32_t>& next_leaving = order_;
    ranges::fill(first_leaving, no_id);
    next_leaving.resize(count);
    twins_.assign(count, no_id);
    unchecked_.clear();
    for (std::uint32_t edge = 0; edge < count; ++edge) {
      std::uint32_t twin = first_leaving[start_of(next(edge))];
      while (twin != no_id && start_of(next(twin)) != start_of(edge)) twin = next_leaving[twin];
      if (twin != no_id) {
        pair(edge, twin);
        unchecked_.push_back(edge);
      } else {
        next_leaving[edge] = std::exchange(first_leaving[start_of(edge)], edge);
      }
    }
  }

  void pair(std::uint32_t edge, std::uint32_t twin) noexcept {
    twins_[edge] = twin;
    if (twin != no_id) twins_[twin] = edge;
  }

  /// Whether the diagonal from `c` to `d` is clearly better than that from `a` to `b`, by Delaunay's rule.
  [[nodiscard]] bool should_flip(const Vertex& a, const Vertex& b, const Vertex& c, const Vertex& d) const noexcept {
    const auto angle_at = [&](const Point& apex, const Point& from, const Point& to) {
      const Point p = from - apex;
      const Point q = to - apex;
      return std::pair(p.dot(q), p[view_.u] * q[view_.v] - p[view_.v] * q[view_.u]);
    };
    const auto [first_cosine, first_sine] = angle_at(c.position, a.position, b.position);
    const auto [second_cosine, second_sine] = angle_at(d.position, b.position, a.position);
    const double terms[2] = {first_cosine * second_sine, first_sine * second_cosine};
    return terms[0] + terms[1] < -1e-6 * (std::abs(terms[0]) + std::abs(terms[1])) && turn(c, a, d, view_) > 0 &&
           turn(d, b, c, view_) > 0;
  }

  /// A sweep makes slivers, which rounding may turn over.
  void flip_edges() {
    find_twins();
    for (std::size_t flips = 16 * triangles_.size(); flips > 0 && !unchecked_.empty();) {
      const std::uint32_t edge = unchecked_.back();
      unchecked_.pop_back();
      const std::uint32_t twin = twins_[edge];
      if (twin == no_id) continue;
      const std::uint32_t before = next(next(edge));
      const std::uint32_t before_twin = next(next(twin));
      if (!should_flip(vertices_[start_of(edge)], vertices_[start_of(twin)], vertices_[start_of(before)],
                       vertices_[start_of(before_twin)]))
        continue;
      --flips;
      start_of(edge) = start_of(before_twin);
      start_of(twin) = start_of(before);
      pair(edge, twins_[before_twin]);
      pair(twin, twins_[before]);
      pair(before, before_twin);
      unchecked_.append({edge, twin, next(edge), next(twin)});
    }
  }

  Slice<const Vertex> vertices_;
  Projection view_ = {};
  Array<std::uint32_t> order_;
  Array<std::uint32_t> ranks_;
  Array<SweptEdge> rightward_;
  Array<Interval> intervals_;  ///< From the bottom up.
  Array<Link> links_;
  Array<Triangle> triangles_;
  Array<std::uint32_t> twins_;
  Array<std::uint32_t> unchecked_;
};

}  // namespace bsp::detail::inline BSP_ISA::csg
