// Finds what is left of faces beside a closed surface.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/solid/arrangement.hpp"
#include "bsp/detail/solid/subdivision.hpp"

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

/// A leaf, and the closed surface that trims it.
struct TrimTask {
  const Node* leaf;
  const Node* surface;
  const TrimRule* rule;
  const Node* near_surface = surface;            ///< All of its faces that the leaf's may meet. It may be null.
  std::uint64_t near_faces = ~std::uint64_t{0};  ///< A bit for each face of the leaf that may not be outside.
};

/// It keeps its buffers from one leaf to the next.
class FaceTrimmer {
 public:
  /// Appends what the rule keeps of a leaf's faces.
  void trim(const TrimTask& task, TrimmedFaces& out) {
    const Node& leaf = *task.leaf;
    const TrimRule& rule = *task.rule;
    task_ = task;
    rule_ = rule;
    out_ = &out;
    finder_.finds_covers = rule.is_self;
    ranges::fill(known_corners_, KnownCorner());
    known_faces_.assign(rule.is_self ? leaf.faces.size() : 0, {});
    out.faces.reserve(out.faces.size() + leaf.faces.size());
    std::uint64_t bit = 1;
    for (const Face& face : leaf.faces) {
      if ((task.near_faces & std::exchange(bit, bit << 1)) == 0 || !face.bounds().intersects(task.surface->bounds)) {
        is_touched_ = false;
        add(face, face.outline, rule(face, {}));
        out.is_changed |= rule(face, {}) <= 0;
      } else {
        trim_with_subdivision(face);
      }
    }
  }

 private:
  /// The arrangement is quadratic, so a face with more edges and segments than this is first halved.
  static constexpr std::size_t max_load = 48;
  static constexpr int max_halvings = 40;

  /// A corner of a face that touches nothing. All such faces around it have its winding number.
  struct KnownCorner {
    const Point* corner = nullptr;
    int winding = 0;
  };

  /// A face of a surface that trims itself.
  struct KnownFace {
    bool is_alone = false;  ///< It is done, and meets only its neighbours.
    Label label = {};
  };

  void trim_with_subdivision(const Face& face) {
    const std::size_t first_face = out_->faces.size();
    const std::size_t first_point = out_->subdivision_points.size();
    is_whole_ = true;
    is_touched_ = false;
    trim_or_halve(face, 0);
    const bool is_halved = !halves_.empty();
    bool is_any_touched = is_touched_;
    while (!halves_.empty()) {
      const auto [half, depth] = std::move(halves_.back());
      halves_.pop_back();
      is_touched_ = false;
      trim_or_halve(half, depth);
      is_any_touched |= is_touched_;
    }
    if (is_halved && is_whole_) {
      out_->faces.resize(first_face);
      out_->subdivision_points.resize(first_point);
      is_touched_ = is_any_touched;
      add(face, face.outline, 1);
    }
    out_->is_changed |= is_any_touched || !is_whole_;
  }

  void add(const Face& face, const std::shared_ptr<const Outline>& outline, int orientation) {
    if (orientation == 0) return;
    out_->faces.push_back(
        {face.triangle, outline, face.is_flipped != (orientation < 0), face.is_touched || is_touched_});
  }

  void keep_or_drop(const Face& face, const Label& label) {
    const int orientation = rule_(face, label);
    is_whole_ &= orientation > 0;
    add(face, face.outline, orientation);
  }

  void trim_or_halve(const Face& face, int depth) {
    finder_.start(face);
    if (!rule_.is_self) {
      if (task_.near_surface != nullptr)
        finder_.for_each_face_near(*task_.near_surface, [&](const Face& other) { finder_.add(other); });
    } else if (const std::optional<Label> label = find_own_sections(face)) {
      return keep_or_drop(face, *label);
    }
    const Array<SectionSegment>& segments = finder_.segments();
    if (!segments.empty() && face.edge_count() + segments.size() > max_load && depth < max_halvings) {
      if (const std::optional<CutLine> line = planner_.in_half(face, finder_)) return cut(face, *line, depth);
    }
    is_touched_ = finder_.is_touched() || rule_.is_self;
    if (segments.empty())
      return keep_or_drop(face, face.outline || is_touched_ ? label_at_probe() : label_of_untouched(face));

    const Probe probe = finder_.probe();
    arrangement_.start(face);
    for (const SectionSegment& segment : segments)
      arrangement_.add_segment(segment.from, segment.to, segment.line, segment.step);
    arrangement_.build(probe);
    const std::optional<Label> shown = rule_.is_self ? std::nullopt : arrangement_.label_of_probe();
    const Label at_probe = shown ? *shown : probe.label_in(*task_.surface);
    is_touched_ |= arrangement_.is_degenerate();
    for (const int orientation : {1, -1}) {
      if (!rule_.is_self && rule_.flips != (orientation < 0)) continue;
      std::shared_ptr<const Outline> outline;
      const auto extent = arrangement_.select(
          [&](const Label& label) { return rule_(face, at_probe + label) == orientation; }, outline);
      if (orientation > 0 || !rule_.is_self) is_whole_ &= extent == Arrangement::Extent::whole && orientation > 0;
      if (extent != Arrangement::Extent::none) add(face, outline ? outline : face.outline, orientation);
    }
  }

  [[nodiscard]] Label label_at_probe() const { return finder_.probe().label_in(*task_.surface); }

  [[nodiscard]] Label label_of_untouched(const Face& face) {
    const auto entry_of = [&](const Point* corner) -> KnownCorner& {
      return known_corners_[std::hash<const Point*>()(corner) / sizeof(Point) % std::size(known_corners_)];
    };
    std::optional<int> winding;
    for (const Point* corner : face.triangle->corners) {
      if (entry_of(corner).corner == corner) winding = entry_of(corner).winding;
    }
    if (!winding) winding = label_at_probe().front;
    for (const Point* corner : face.triangle->corners) entry_of(corner) = {corner, *winding};
    return {.front = *winding, .back = *winding};
  }

  /// For a face of the surface itself. Its neighbours in the mesh do not count while the probe is within its triangle.
  /// Returns its label if nothing else comes near.
  [[nodiscard]] std::optional<Label> find_own_sections(const Face& face) {
    const SourceTriangle& triangle = *face.triangle;
    const bool is_probe_within = finder_.probe().winding_in(triangle) != 0;
    bool is_alone = is_probe_within;
    int edge_neighbors = 0;
    const KnownFace* neighbor = nullptr;
    finder_.for_each_face_near(*task_.surface, [&](const Face& other) {
      if (other.triangle == face.triangle) return;
      const KnownFace* known = slot_of(other);
      const bool is_known = known != nullptr && known->is_alone;
      if (!is_probe_within || !(is_known || meet_only_as_neighbors(triangle, finder_.plane(), *other.triangle))) {
        is_alone = false;
        return finder_.add(other);
      }
      const auto& [a, b, c] = other.triangle->corners;
      if (int{triangle.has_corner(a)} + int{triangle.has_corner(b)} + int{triangle.has_corner(c)} != 2) return;
      ++edge_neighbors;
      if (is_known) neighbor = known;
    });
    if (!is_alone) return std::nullopt;
    // The winding numbers are the same across an edge that has only two triangles.
    const Label label =
        neighbor != nullptr && edge_neighbors == 3 && !face.outline ? neighbor->label : label_at_probe();
    if (KnownFace* known = slot_of(face)) *known = {true, label};
    return label;
  }

  /// Null for a face that is not in the leaf.
  [[nodiscard]] KnownFace* slot_of(const Face& face) noexcept {
    const Array<Face>& faces = task_.leaf->faces;
    const std::less<const Face*> less;
    return less(&face, faces.begin()) || !less(&face, faces.end()) ? nullptr
                                                                   : known_faces_.data() + (&face - faces.data());
  }

  /// Puts the halves in `halves_`.
  void cut(const Face& face, const CutLine& line, int depth) {
    const int along = face.triangle->u + face.triangle->v - line.axis;
    const AxisPlane plane(line.axis, line.place);
    const Face divider = lone_triangle(plane.corners[0], plane.corners[1], plane.corners[2], SourceKind::divider);
    // The ends are outside the face, so only their projections count.
    const auto end_at = [&](const Point& corner) {
      return Vertex{plane.corners[0] + along_axis(along, on_finest_grid(corner[along]))};
    };
    const Probe probe = finder_.probe();
    arrangement_.start(face);
    const Vertex from = end_at(finder_.box().min());
    const Vertex to = end_at(finder_.box().max());
    arrangement_.add_segment(from, to, {divider.triangle.get()}, {.front = 1});
    arrangement_.build(probe);
    arrangement_.append_crossings(out_->subdivision_points);
    const int at_probe = perturbed_turn(probe.point(), from, to, face.triangle->projection()) > 0 ? 1 : 0;
    const bool is_touched = face.is_touched || arrangement_.is_degenerate();
    for (const int half : {0, 1}) {
      std::shared_ptr<const Outline> outline;
      const auto extent =
          arrangement_.select([&](const Label& label) { return at_probe + label.front == half; }, outline);
      if (extent == Arrangement::Extent::whole) halves_.push_back({face, max_halvings});
      if (extent == Arrangement::Extent::part)
        halves_.push_back({{face.triangle, std::move(outline), face.is_flipped, is_touched}, depth + 1});
    }
  }

  TrimTask task_ = {};
  TrimRule rule_;
  TrimmedFaces* out_ = nullptr;
  KnownCorner known_corners_[61];
  Array<KnownFace> known_faces_;  ///< Per face of the leaf.

  bool is_whole_ = false;  ///< Whether all of the face so far is kept as it was.
  bool is_touched_ = false;
  Array<std::pair<Face, int>> halves_;  ///< Still to trim, each with how often it was halved.

  SectionFinder finder_;
  Arrangement arrangement_;
  CutPlanner planner_;
};

}  // namespace bsp::detail::inline BSP_ISA::csg
