// Finds what is left of one face beside a closed surface. The surface's sections just in front of the face's plane and
// just behind it say all that matters, so coplanar faces need no case of their own.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>

#include "bsp/detail/solid/arrangement.hpp"
#include "bsp/detail/solid/separation.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// Where the other solid is, beside a point of a face. These are bits of a set.
enum Beside : unsigned { on_neither_side = 1, in_front_only = 2, behind_only = 4, on_both_sides = 8 };

/// Which parts of a face are kept.
struct TrimRule {
  unsigned solid = 0;  ///< A set of `Beside`, for the face of a solid.
  unsigned sheet = 0;  ///< The same for that of a sheet.
  bool flips = false;
  /// In place of the above: the face is a part of the surface, and is kept where it bounds a winding number of 0.
  bool is_self = false;

  /// 1 to keep, -1 to keep and flip, or 0.
  [[nodiscard]] int operator()(const Face& face, const Label& label) const noexcept {
    if (is_self) {
      if (label.covered != 0) return 0;
      return label.front == 0 && label.back > 0 ? 1 : label.back == 0 && label.front < 0 ? -1 : 0;
    }
    const unsigned front = (face.is_flipped ? label.back : label.front) != 0 ? 1 : 0;
    const unsigned back = (face.is_flipped ? label.front : label.back) != 0 ? 2 : 0;
    return ((face.is_sheet() ? sheet : solid) >> (front | back) & 1) == 0 ? 0 : flips ? -1 : 1;
  }
};

struct TrimmedFaces {
  Array<Face> faces;
  /// Around the vertices that subdividing a face has made. They may lie within the edges of faces far from any cut.
  Array<Bounds> subdivision_points;
  bool is_changed = false;  ///< Whether the faces or their T-junctions may differ from what they were.
};

/// It keeps its buffers from one face to the next.
class FaceTrimmer {
 public:
  /// Appends what the rule keeps of a leaf's faces.
  void trim(const Node& leaf, const Node& surface, const TrimRule& rule, TrimmedFaces& out) {
    surface_ = &surface;
    rule_ = rule;
    out_ = &out;
    std::ranges::fill(known_corners_, KnownCorner());
    out.faces.reserve(out.faces.size() + leaf.faces.size());
    for (const Face& face : leaf.faces) trim_with_subdivision(face);
  }

 private:
  /// The arrangement is quadratic, so a face with more edges and crossing faces than this is first halved.
  static constexpr std::size_t max_load = 48;
  static constexpr int max_halvings = 40;

  /// A corner of a face that touches nothing. All such faces around it have its winding number.
  struct KnownCorner {
    const Point* corner = nullptr;
    int winding = 0;
  };

  struct Crossing {
    Vertex vertex;
    double along = 0;
  };

  void trim_with_subdivision(const Face& face) {
    const std::size_t first_face = out_->faces.size();
    const std::size_t first_point = out_->subdivision_points.size();
    is_whole_ = true;
    is_touched_ = false;
    trim_or_halve(face, 0);
    const bool is_halved = !halves_.empty();
    while (!halves_.empty()) {
      const auto [half, depth] = std::move(halves_.back());
      halves_.pop_back();
      trim_or_halve(half, depth);
    }
    if (is_halved && is_whole_) {
      out_->faces.resize(first_face);
      out_->subdivision_points.resize(first_point);
      add(face, face.outline, 1);
    }
    out_->is_changed |= is_touched_ || !is_whole_;
  }

  void add(const Face& face, std::shared_ptr<const Outline> outline, int orientation) {
    if (orientation == 0) return;
    out_->faces.push_back({face.triangle, std::move(outline), face.is_flipped != (orientation < 0), face.is_touched || is_touched_});
  }

  void keep_or_drop(const Face& face, const Label& label) {
    const int orientation = rule_(face, label);
    is_whole_ &= orientation > 0;
    add(face, face.outline, orientation);
  }

  [[nodiscard]] KnownCorner& slot_of(const Point* corner) noexcept {
    return known_corners_[std::hash<const Point*>()(corner) / sizeof(Point) % std::size(known_corners_)];
  }

  /// The probe is near the mean of the vertices, so the box must hold it however their errors fall.
  [[nodiscard]] static Bounds search_box(const Face& face) noexcept {
    const Bounds box = face.bounds();
    return box.grown(0x1p-32 * box.largest_coordinate() + 4 * finest_grid);
  }

  /// Its weights are unequal, so it seldom falls on a line of a regular model.
  [[nodiscard]] static Point inner_point(const Face& face) noexcept {
    const auto corner = [&](std::size_t i) -> const Point& {
      return face.outline ? face.outline->vertices[i * face.outline->vertices.size() / 3].position : *face.triangle->corners[i];
    };
    return corner(0) + (corner(1) - corner(0)) * 0.3183098861837907 + (corner(2) - corner(0)) * 0.3678794411714423;
  }

  void trim_or_halve(const Face& face, int depth) {
    box_ = search_box(face);
    if (!box_.intersects(surface_->bounds)) return keep_or_drop(face, {});
    triangle_ = face.triangle.get();
    plane_ = ApproximatePlane({triangle_});
    is_probe_within_ = true;
    find_candidates(face);
    const bool shares_corners = candidates_.empty() && !face.outline && !rule_.is_self;
    for (const Point* corner : triangle_->corners) {
      if (!shares_corners || slot_of(corner).corner != corner) continue;
      return remember_and_keep(face, slot_of(corner).winding);
    }
    if (face.edge_count() + candidates_.size() > max_load && !candidates_.empty() && depth < max_halvings && halve(face, depth))
      return;

    const Probe probe(triangle_, plane_, inner_point(face));
    is_probe_within_ = probe.winding_in(*triangle_) != 0;
    const Label label = probe.label_in(*surface_);
    if (is_probe_within_ && shares_corners) return remember_and_keep(face, label.front);
    if (!is_probe_within_) find_candidates(face);
    if (candidates_.empty()) return keep_or_drop(face, label);
    arrangement_.start(face);
    for (const Face* other : candidates_) add_section(*other);
    if (!arrangement_.has_other_segments()) return keep_or_drop(face, label);
    arrangement_.build(probe, label);
    for (const int orientation : {1, -1}) {
      if (!rule_.is_self && rule_.flips != (orientation < 0)) continue;
      std::shared_ptr<const Outline> outline = face.outline;
      const auto extent = arrangement_.select([&](const Label& here) { return rule_(face, here) == orientation; }, outline);
      if (orientation > 0 || !rule_.is_self) is_whole_ &= extent == Arrangement::Extent::whole && orientation > 0;
      if (extent != Arrangement::Extent::none) add(face, std::move(outline), orientation);
    }
  }

  void remember_and_keep(const Face& face, int winding) {
    for (const Point* corner : triangle_->corners) slot_of(corner) = {corner, winding};
    keep_or_drop(face, {.front = winding, .back = winding});
  }

  /// The faces that may meet the plane between the probe and the face. While the probe is within the triangle, those
  /// that miss its inside do not count.
  void find_candidates(const Face& face) {
    candidates_.clear();
    for_each_face_touching(*surface_, box_, [&](const Face& other) {
      if (rule_.is_self) {
        if (other.triangle == face.triangle) return true;
        if (is_probe_within_ && meet_only_as_neighbors(*triangle_, plane_, *other.triangle)) return true;
      } else if (is_on_one_side(other, plane_) ||
                 (is_probe_within_ && is_on_one_side(std::span(triangle_->corners), ApproximatePlane({other.triangle.get()})))) {
        return true;
      }
      candidates_.push_back(&other);
      return true;
    });
  }

  void add_segment(const Vertex& from, const Vertex& to, const PlaneRef& line, const Label& step) {
    Bounds box = from.bounds();
    box.extend(to.bounds());
    if (!box.intersects(box_) || (is_probe_within_ && is_beyond_an_edge(*triangle_, from, to))) return;
    is_touched_ = true;
    if (step != Label()) arrangement_.add_segment(from, to, line, step);
  }

  void add_section(const Face& other) {
    const FaceView view(other);
    const SourceTriangle* other_triangle = other.triangle.get();
    sides_.clear();
    std::size_t zeros = 0;
    for (const Vertex& vertex : view.vertices()) {
      zeros += sides_.emplace_back(side(vertex, triangle_, plane_)) == 0 ? 1U : 0U;
      is_touched_ |= sides_.back() == 0 && box_.intersects(vertex.bounds());
    }
    if (zeros == sides_.size()) {
      is_touched_ = true;
      if (!rule_.is_self || !is_earlier(other_triangle, triangle_) || !faces_alike(*other_triangle)) return;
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

  /// Vertices whose side is above `level` count as in front. A segment runs from where the outline goes behind the
  /// plane to where it comes out. Any pairing of those gives the same sum, so their order need not be exact.
  void add_section(const FaceView& view, const SourceTriangle* other, int level, const Label& step) {
    for (Array<Crossing>& list : crossings_) list.clear();
    for (const Edge& edge : view.edges()) {
      const int from = sides_[edge.from];
      const int to = sides_[edge.to];
      if ((from > level) == (to > level)) continue;
      crossings_[to > level ? 1 : 0].push_back(
          {from * to == 0 ? view.vertices()[from == 0 ? edge.from : edge.to] : crossing(other, edge.line, {triangle_})});
    }
    if (crossings_[0].size() > 1) {
      const Point direction = plane_.normal.cross(ApproximatePlane({other}).normal);
      for (Array<Crossing>& list : crossings_) {
        for (Crossing& point : list) point.along = direction.dot(point.vertex.position - plane_.anchor);
        std::ranges::sort(list, {}, &Crossing::along);
      }
    }
    for (std::size_t i = 0; i < crossings_[0].size(); ++i)
      add_segment(crossings_[0][i].vertex, crossings_[1][i].vertex, {other}, step);
  }

  /// Cuts the face by a plane across an axis, if one shares out its edges and the candidates.
  bool halve(const Face& face, int depth) {
    const FaceView view(face);
    boxes_.clear();
    for (const Face* other : candidates_) boxes_.push_back(other->bounds().intersection(box_));
    for (const Edge& edge : view.edges()) {
      boxes_.emplace_back(view.vertices()[edge.from].position).extend(view.vertices()[edge.to].position);
    }
    const Projection projection = triangle_->projection();
    int best_axis = -1;
    double best_place = 0;
    std::size_t least_load = boxes_.size() * 7 / 8;
    for (const int axis : {projection.u, projection.v}) {
      const double place = place_of_cut(axis);
      std::size_t loads[2] = {};
      for (const Bounds& box : boxes_) {
        loads[0] += box.min()[axis] <= place ? 1U : 0U;
        loads[1] += box.max()[axis] >= place ? 1U : 0U;
      }
      if (std::max(loads[0], loads[1]) >= least_load) continue;
      least_load = std::max(loads[0], loads[1]);
      best_axis = axis;
      best_place = place;
    }
    if (best_axis < 0) return false;
    cut(face, best_axis, best_place, depth + 1);
    return true;
  }

  /// The middle of the widest gap between the boxes' sides near their median, so that the cut makes no slivers.
  [[nodiscard]] double place_of_cut(int axis) {
    places_.clear();
    for (const Bounds& box : boxes_) places_.append({box.min()[axis], box.max()[axis]});
    std::ranges::sort(places_);
    std::size_t best = places_.size() / 2;
    for (std::size_t i = places_.size() * 3 / 8; i < places_.size() * 5 / 8; ++i) {
      if (places_[i] - places_[i - 1] > places_[best] - places_[best - 1]) best = i;
    }
    return on_finest_grid((places_[best - 1] + places_[best]) / 2);
  }

  void cut(const Face& face, int axis, double place, int depth) {
    const double size = box_.sizes().max_component();
    Point corner = box_.min() - Point::all(size);
    corner[axis] = place;
    const Face blade = lone_triangle(corner, corner + along_axis((axis + 1) % 3, 5 * size),
                                     corner + along_axis((axis + 2) % 3, 5 * size), false);
    const Probe probe(triangle_, plane_, inner_point(face));
    const bool was_touched = is_touched_;
    is_probe_within_ = false;
    arrangement_.start(face);
    add_section(blade);
    is_touched_ = was_touched;
    const int below = probe.point().position[axis] < place ? 1 : 0;
    arrangement_.build(probe, {.front = below, .back = below});
    for (const int half : {0, 1}) {
      std::shared_ptr<const Outline> outline = face.outline;
      const auto extent = arrangement_.select([&](const Label& label) { return label.front == half; }, outline);
      if (extent == Arrangement::Extent::none) continue;
      if (extent == Arrangement::Extent::part) {
        for (const Vertex& vertex : outline->vertices) {
          if (vertex.bounds().min()[axis] <= place && place <= vertex.bounds().max()[axis])
            out_->subdivision_points.push_back(vertex.bounds());
        }
      }
      halves_.push_back({{face.triangle, std::move(outline), face.is_flipped, true}, depth});
    }
  }

  const Node* surface_ = nullptr;
  TrimRule rule_;
  TrimmedFaces* out_ = nullptr;
  KnownCorner known_corners_[61];

  bool is_whole_ = false;    ///< Whether all of the face so far is kept as it was.
  bool is_touched_ = false;  ///< Whether the surface may meet it.
  Array<std::pair<Face, int>> halves_;  ///< Still to trim, each with how often it was halved.

  const SourceTriangle* triangle_ = nullptr;
  ApproximatePlane plane_;
  Bounds box_;
  bool is_probe_within_ = false;
  Array<const Face*> candidates_;
  Array<int> sides_;
  Array<Crossing> crossings_[2];
  Array<Bounds> boxes_;
  Array<double> places_;
  Arrangement arrangement_;
};

}  // namespace bsp::detail::inline BSP_ISA::csg
