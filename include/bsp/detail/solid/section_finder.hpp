// The segments in which a surface meets the plane of one face. Its sections just in front of the plane and just behind
// it say all that matters, so coplanar faces need no case of their own.
#pragma once

#include <cstddef>

#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/solid/separation.hpp"
#include "bsp/detail/solid/winding_number.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

struct SectionSegment {
  Vertex from, to;
  PlaneRef line;
  Label step;  ///< From its right to its left.
};

/// It finds all segments within a margin of the face's convex hull, and may find others. It keeps its buffers from one
/// face to the next.
class SectionFinder {
 public:
  BSP_INLINE void start(const Face& face) noexcept {
    face_ = &face;
    triangle_ = face.triangle.get();
    box_ = face.bounds();
    margin_ = (face.outline ? 8 * face.outline->error : 0) + 0x1p-46 * box_.largest_coordinate() + 8 * finest_grid;
    box_ = box_.grown(margin_);
    plane_ = ApproximatePlane({triangle_});
    segments_.clear();
    is_touched_ = false;
  }

  [[nodiscard]] const Bounds& box() const noexcept { return box_; }
  [[nodiscard]] const ApproximatePlane& plane() const noexcept { return plane_; }
  [[nodiscard]] const Array<SectionSegment>& segments() const noexcept { return segments_; }
  /// Whether a vertex or a whole face may lie on the face, or a sheet may cross it.
  [[nodiscard]] bool is_touched() const noexcept { return is_touched_; }

  /// A point within the margin. Its weights are unequal, so it seldom falls on a line of a regular model.
  [[nodiscard]] Probe probe() const noexcept {
    const auto corner = [&](std::size_t i) -> const Point& {
      const Outline* outline = face_->outline.get();
      return outline != nullptr ? outline->vertices[i * outline->vertices.size() / 3].position : *triangle_->corners[i];
    };
    return {triangle_, plane_,
            corner(0) + (corner(1) - corner(0)) * 0.3183098861837907 + (corner(2) - corner(0)) * 0.3678794411714423};
  }

  /// Calls `visit(other)` for the faces of a surface that may come within the margin.
  template <Callable<const Face&> Visit>
  BSP_INLINE void for_each_face_near(const Node& surface, const Visit& visit) const {
    for_each_face_touching(surface, box_, [&](const Face& other) {
      visit(other);
      return true;
    });
  }

  BSP_INLINE void add(const Face& other) {
    if (!is_on_one_side(other, plane_, 0) && !is_on_one_side(*face_, ApproximatePlane({other.triangle.get()}), margin_))
      add_near(other);
  }

  /// Whether coplanar faces of the same mesh give segments for `Label::covered`.
  bool finds_covers = false;

 private:
  struct Crossing {
    Vertex vertex;
    double along = 0;
  };

  void add_segment(const Vertex& from, const Vertex& to, const PlaneRef& line, const Label& step) {
    Bounds box = from.bounds();
    box.extend(to.bounds());
    if (!box.intersects(box_) || is_beyond_an_edge(*triangle_, from, to, margin_)) return;
    is_touched_ |= step.front != step.back || step.front == 0;
    if (step != Label()) segments_.push_back({from, to, line, step});
  }

  void add_near(const Face& other) {
    const FaceView view(other);
    const SourceTriangle* other_triangle = other.triangle.get();
    sides_.resize_for_overwrite(view.vertices().size());
    std::size_t zeros = 0;
    for (std::size_t i = 0; i < sides_.size(); ++i) {
      sides_[i] = side(view.vertices()[i], triangle_, plane_);
      if (sides_[i] != 0) continue;
      ++zeros;
      is_touched_ |= box_.intersects(view.vertices()[i].bounds());
    }
    if (zeros == sides_.size()) {
      is_touched_ = true;
      if (!finds_covers || !is_earlier(other_triangle, triangle_) || !faces_alike(*other_triangle)) return;
      for (const Edge& edge : view.edges())
        add_segment(view.vertices()[edge.from], view.vertices()[edge.to], edge.line, {.covered = 1});
      return;
    }
    const int weight = other.is_sheet() ? 0 : other.is_flipped ? -1 : 1;
    if (zeros == 0) return add_section(view, other_triangle, 0, {.front = weight, .back = weight});
    add_section(view, other_triangle, 0, {.front = weight});
    add_section(view, other_triangle, -1, {.back = weight});
  }

  [[nodiscard]] bool faces_alike(const SourceTriangle& other) const noexcept {
    return turn({*other.corners[0]}, {*other.corners[1]}, {*other.corners[2]}, triangle_->projection()) > 0;
  }

  [[nodiscard]] BSP_INLINE Vertex crossing_on(const Edge& edge, const FaceView& view,
                                              const SourceTriangle* other) const noexcept {
    if (sides_[edge.from] * sides_[edge.to] == 0) return view.vertices()[sides_[edge.from] == 0 ? edge.from : edge.to];
    return edge.line.is_edge() ? edge_crossing(edge.line, {triangle_}, plane_)
                               : planes_crossing(other, edge.line.triangle, triangle_);
  }

  /// Vertices whose side is above `level` count as in front. A segment runs from where the outline goes behind the
  /// plane to where it comes out. Any pairing of those gives the same sum, so their order need not be exact.
  void add_section(const FaceView& view, const SourceTriangle* other, int level, const Label& step) {
    const Edge* last[2] = {};
    std::size_t count = 0;
    const auto crosses = [&](const Edge& edge) { return (sides_[edge.from] > level) != (sides_[edge.to] > level); };
    for (const Edge& edge : view.edges()) {
      if (!crosses(edge)) continue;
      last[sides_[edge.to] > level ? 1 : 0] = &edge;
      ++count;
    }
    if (count == 2) add_segment(crossing_on(*last[0], view, other), crossing_on(*last[1], view, other), {other}, step);
    if (count <= 2) return;
    const Point direction = plane_.normal.cross(ApproximatePlane({other}).normal);
    for (Array<Crossing>& list : crossings_) list.clear();
    for (const Edge& edge : view.edges()) {
      if (!crosses(edge)) continue;
      const Vertex vertex = crossing_on(edge, view, other);
      crossings_[sides_[edge.to] > level ? 1 : 0].push_back({vertex, direction.dot(vertex.position - plane_.anchor)});
    }
    for (Array<Crossing>& list : crossings_) ranges::sort(list, &Crossing::along);
    for (std::size_t i = 0; i < count / 2; ++i)
      add_segment(crossings_[0][i].vertex, crossings_[1][i].vertex, {other}, step);
  }

  const Face* face_ = nullptr;
  const SourceTriangle* triangle_ = nullptr;
  ApproximatePlane plane_;
  double margin_ = 0;
  Bounds box_;
  Array<SectionSegment> segments_;
  bool is_touched_ = false;
  Array<int> sides_;
  Array<Crossing> crossings_[2];
};

}  // namespace bsp::detail::inline BSP_ISA::csg
