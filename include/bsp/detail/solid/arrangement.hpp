// The arrangement of segments in the plane of one face. Each segment changes the label from its right to its left, and
// the regions whose labels pass a rule make the new face.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/solid/sweep_triangulator.hpp"
#include "bsp/detail/solid/winding_number.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// It keeps its buffers from one face to the next.
class Arrangement {
 public:
  /// Starts with the edges of a face, which must outlive `build`.
  void start(const Face& face) {
    const FaceView own(face);
    face_ = &face;
    view_ = face.triangle->projection();
    vertices_.clear();
    places_.clear();
    segments_.clear();
    origin_ = own.vertices()[0].position;
    extent_ = error_ = 0;
    is_degenerate_ = false;
    for (const Vertex& vertex : own.vertices()) append_vertex(vertex);
    own_vertex_count_ = size32(vertices_);
    for (const Edge& edge : own.edges()) add_segment(edge, {.own = 1});
    own_count_ = size32(segments_);
  }

  /// @pre Both lie in the face's plane, and on `line`.
  void add_segment(const Vertex& from, const Vertex& to, const PlaneRef& line, const Label& step) {
    const Edge edge = {add_vertex(from), add_vertex(to), line};
    if (edge.from != edge.to) add_segment(edge, step);
  }

  /// Whether anything met other than by a plain crossing, or end to end.
  [[nodiscard]] bool is_degenerate() const noexcept { return is_degenerate_; }

  /// Cuts the segments where they meet, and labels the pieces, with winding numbers that count from the probe's. No
  /// segment may be missing between the probe and any point of the face.
  void build(const Probe& probe) {
    splits_.clear();
    end_count_ = size32(vertices_);
    probe_ = place_of(probe.point());
    // A crossing is no farther out than the ends, and one with a larger error raises this again.
    update_turn_error();
    for (std::uint32_t i = own_count_; i < segments_.size(); ++i) {
      const Segment& segment = segments_[i];
      for (std::uint32_t j = 0; j < i; ++j) {
        const Segment& other = segments_[j];
        const bool is_apart = (segment.low[0] > other.high[0]) | (segment.high[0] < other.low[0]) |
                              (segment.low[1] > other.high[1]) | (segment.high[1] < other.low[1]);
        if (!is_apart) intersect(j, i);
      }
    }
    make_pieces();
    label_pieces(probe);
  }

  /// The probe's label, if the segments show it. @pre The surface's winding numbers are all 0 or 1.
  [[nodiscard]] std::optional<Label> label_of_probe() const noexcept {
    for (const Piece& piece : pieces_) {
      if (!piece.is_labelled || piece.left.own == 0 || piece.step.own != 0 || piece.step.front * piece.step.back == 0)
        continue;
      return Label{.front = std::max(piece.step.front, 0) - piece.left.front,
                   .back = std::max(piece.step.back, 0) - piece.left.back};
    }
    return std::nullopt;
  }

  /// Appends the boxes of the vertices where segments cross.
  void append_crossings(Array<Bounds>& boxes) const {
    for (std::size_t i = end_count_; i < vertices_.size(); ++i) boxes.push_back(vertices_[i].bounds());
  }

  enum class Extent { none, part, whole };

  /// How much of the face has labels that pass. For a part, it makes `outline`.
  template <Predicate<const Label&> Passes>
  Extent select(const Passes& passes, std::shared_ptr<const Outline>& outline) {
    selected_.clear();
    bool is_whole = true;
    for (const Piece& piece : pieces_) {
      if (!piece.is_labelled) continue;
      const Label right = piece.left + piece.step * -1;
      const int step = (piece.left.own != 0 && passes(piece.left) ? 1 : 0) - (right.own != 0 && passes(right) ? 1 : 0);
      is_whole = is_whole && step == piece.step.own;
      if (step == 0) continue;
      const Edge edge = step > 0 ? piece.edge : Edge{piece.edge.to, piece.edge.from, piece.edge.line};
      selected_.push_back({edge, piece.segment});
    }
    if (is_whole || selected_.empty()) return is_whole ? Extent::whole : Extent::none;
    join_pieces();
    outline = make_outline();
    return Extent::part;
  }

 private:
  /// A vertex in the projection, from `origin_`.
  struct Place {
    double u, v;
  };

  struct Segment {
    Edge edge;
    Label step;
    double low[2], high[2];     ///< Its box in the projection.
    std::uint32_t first_split;  ///< A list in `splits_`.
  };

  struct Split {
    std::uint32_t vertex, next;
  };

  /// An edge of the planar graph.
  struct Piece {
    Edge edge;
    Label step;
    std::uint32_t segment;
    std::uint32_t next[2];  ///< In the lists of its two ends.
    Label left = {};
    int probe_side = 0;
    bool is_labelled = false;
    bool is_visited = false;

    [[nodiscard]] std::uint32_t next_at(std::uint32_t vertex) const noexcept {
      return next[vertex == edge.from ? 0 : 1];
    }
    [[nodiscard]] std::uint32_t other_end(std::uint32_t vertex) const noexcept { return edge.from + edge.to - vertex; }
  };

  struct Selected {
    Edge edge;
    std::uint32_t segment;
  };

  /// The pieces or the selected edges at a vertex.
  struct Star {
    std::uint32_t first = no_id;
    std::uint32_t count = 0;
  };

  /// `error_` then bounds its error.
  BSP_INLINE Place place_of(const Vertex& vertex) noexcept {
    const Place place = {vertex.position[view_.u] - origin_[view_.u], vertex.position[view_.v] - origin_[view_.v]};
    extent_ = std::max({extent_, std::abs(place.u), std::abs(place.v)});
    error_ = std::max(error_, vertex.error.max_component() + 2 * roundoff * extent_);
    return place;
  }

  void update_turn_error() noexcept {
    turn_error_ = use_filter ? 32 * (extent_ + error_) * (error_ + 2 * roundoff * extent_) : infinity<double>;
  }

  /// The sign of a turn, or 0 if one error bound for all vertices leaves it open.
  [[nodiscard]] BSP_INLINE int quick_turn(const Place& a, const Place& b, const Place& c) const noexcept {
    const double area = (b.u - a.u) * (c.v - a.v) - (b.v - a.v) * (c.u - a.u);
    return (area > turn_error_ ? 1 : 0) - (area < -turn_error_ ? 1 : 0);
  }

  BSP_INLINE void add_segment(const Edge& edge, const Label& step) {
    const Place& a = places_[edge.from];
    const Place& b = places_[edge.to];
    segments_.push_back({edge,
                         step,
                         {std::min(a.u, b.u) - error_, std::min(a.v, b.v) - error_},
                         {std::max(a.u, b.u) + error_, std::max(a.v, b.v) + error_},
                         no_id});
  }

  BSP_INLINE void append_vertex(const Vertex& vertex) {
    places_.push_back(place_of(vertex));
    vertices_.push_back(vertex);
  }

  std::uint32_t add_vertex(const Vertex& vertex) {
    const Place place = place_of(vertex);
    for (std::uint32_t i = size32(vertices_); i-- > 0;) {
      if (std::max(std::abs(places_[i].u - place.u), std::abs(places_[i].v - place.v)) > 2 * error_) continue;
      Vertex& other = vertices_[i];
      const bool is_alike = is_defined_alike(vertex, other);
      if (!is_alike && (compare(vertex, other, view_.u) != 0 || compare(vertex, other, view_.v) != 0)) continue;
      is_degenerate_ |= !is_alike || i < own_vertex_count_;
      if (!is_alike && vertex.is_exact()) other = vertex;
      return i;
    }
    places_.push_back(place);
    vertices_.emplace_back(vertex).is_on_divider = false;
    return size32(vertices_) - 1;
  }

  [[nodiscard]] BSP_INLINE int side_of(const Edge& edge, std::uint32_t vertex) const noexcept {
    const int side = quick_turn(places_[edge.from], places_[edge.to], places_[vertex]);
    return side != 0 || vertex == edge.from || vertex == edge.to ? side : slow_side_of(edge, vertex);
  }

  [[nodiscard]] BSP_NOINLINE int slow_side_of(const Edge& edge, std::uint32_t vertex) const noexcept {
    return turn(vertices_[edge.from], vertices_[edge.to], edge.line, vertices_[vertex], view_);
  }

  [[nodiscard]] BSP_INLINE int probe_turn(const Vertex& probe, std::uint32_t a, std::uint32_t b) const noexcept {
    const int side = quick_turn(probe_, places_[a], places_[b]);
    return side != 0 ? side : slow_probe_turn(probe, a, b);
  }

  [[nodiscard]] BSP_NOINLINE int slow_probe_turn(const Vertex& probe, std::uint32_t a, std::uint32_t b) const noexcept {
    return perturbed_turn(probe, vertices_[a], vertices_[b], view_);
  }

  void split(std::uint32_t segment, std::uint32_t vertex) {
    splits_.push_back({vertex, std::exchange(segments_[segment].first_split, size32(splits_))});
  }

  /// @pre The vertex is on the segment's line.
  void split_if_within(std::uint32_t segment, std::uint32_t vertex) {
    const Edge& edge = segments_[segment].edge;
    if (vertex == edge.from || vertex == edge.to) return;
    const LineOrder is_before(vertices_[edge.from], vertices_[edge.to], view_);
    if (is_before(vertices_[edge.from], vertices_[vertex]) && is_before(vertices_[vertex], vertices_[edge.to])) {
      split(segment, vertex);
      is_degenerate_ = true;
    }
  }

  /// Whether two edges share an end, and clearly leave it in opposite directions. Such are often in line.
  [[nodiscard]] bool continues(const Edge& a, const Edge& b) const noexcept {
    const std::uint32_t shared = a.from == b.from || a.from == b.to ? a.from : a.to;
    if (shared != b.from && shared != b.to) return false;
    const Place& middle = places_[shared];
    const Place& first = places_[a.from + a.to - shared];
    const Place& second = places_[b.from + b.to - shared];
    return (first.u - middle.u) * (second.u - middle.u) + (first.v - middle.v) * (second.v - middle.v) < -turn_error_;
  }

  void intersect(std::uint32_t first, std::uint32_t second) {
    const Edge& a = segments_[first].edge;
    const Edge& b = segments_[second].edge;
    if (continues(a, b)) return;
    const int b_from = side_of(a, b.from);
    const int b_to = side_of(a, b.to);
    if (b_from * b_to > 0) return;
    const bool is_in_line = b_from == 0 && b_to == 0;
    const int a_from = is_in_line ? 0 : side_of(b, a.from);
    const int a_to = is_in_line ? 0 : side_of(b, a.to);
    if (a_from * a_to > 0) return;
    if (a_from * a_to * b_from * b_to != 0) {
      const std::uint32_t vertex = add_vertex(crossing(face_->triangle.get(), a.line, b.line));
      update_turn_error();
      is_degenerate_ |= first >= own_count_;
      split(first, vertex);
      split(second, vertex);
      return;
    }
    if (b_from == 0) split_if_within(first, b.from);
    if (b_to == 0) split_if_within(first, b.to);
    if (a_from == 0) split_if_within(second, a.from);
    if (a_to == 0) split_if_within(second, a.to);
  }

  void make_pieces() {
    pieces_.clear();
    stars_.assign(vertices_.size(), {});
    for (std::uint32_t index = 0; index < segments_.size(); ++index) {
      const Segment& segment = segments_[index];
      along_.clear();
      for (std::uint32_t i = segment.first_split; i != no_id; i = splits_[i].next) along_.push_back(splits_[i].vertex);
      if (along_.size() > 1) {
        const LineOrder is_before(vertices_[segment.edge.from], vertices_[segment.edge.to], view_);
        std::sort(along_.begin(), along_.end(),
                  [&](std::uint32_t a, std::uint32_t b) { return a != b && is_before(vertices_[a], vertices_[b]); });
      }
      std::uint32_t from = segment.edge.from;
      for (const std::uint32_t to : along_) {
        if (to != from) add_piece({std::exchange(from, to), to, segment.edge.line}, index);
      }
      add_piece({from, segment.edge.to, segment.edge.line}, index);
    }
  }

  void add_piece(const Edge& edge, std::uint32_t segment) {
    const Label& step = segments_[segment].step;
    for (std::uint32_t i = stars_[edge.from].first; i != no_id; i = pieces_[i].next_at(edge.from)) {
      Piece& piece = pieces_[i];
      if (piece.other_end(edge.from) != edge.to) continue;
      piece.step = piece.step + step * (piece.edge.from == edge.from ? 1 : -1);
      is_degenerate_ = true;
      return;
    }
    pieces_.push_back({edge, step, segment, {stars_[edge.from].first, stars_[edge.to].first}});
    for (const std::uint32_t end : {edge.from, edge.to}) stars_[end] = {size32(pieces_) - 1, stars_[end].count + 1};
  }

  /// Fills `chain_` with the pieces that follow `first` both ways without a junction, each with 1 if it runs the same
  /// way, and else -1. Returns false if it has a free end, which only a chain outside the face has.
  bool follow_chain(std::uint32_t first) {
    chain_.clear();
    chain_.push_back({first, 1});
    pieces_[first].is_visited = true;
    bool is_attached = true;
    for (const bool is_forwards : {false, true}) {
      std::uint32_t vertex = is_forwards ? pieces_[first].edge.to : pieces_[first].edge.from;
      for (std::uint32_t last = first; stars_[vertex].count == 2;) {
        last = stars_[vertex].first != last ? stars_[vertex].first : pieces_[last].next_at(vertex);
        Piece& piece = pieces_[last];
        const int direction = (piece.edge.from == vertex) == is_forwards ? 1 : -1;
        if (piece.is_visited || piece.step * direction != pieces_[first].step) break;
        piece.is_visited = true;
        chain_.push_back({last, direction});
        vertex = piece.other_end(vertex);
      }
      is_attached = is_attached && stars_[vertex].count > 1;
    }
    return is_attached;
  }

  void label_pieces(const Probe& probe) {
    const Vertex& origin = probe.point();
    const Label at_probe = {.own = probe.winding_in(*face_)};
    for (Piece& piece : pieces_) piece.probe_side = probe_turn(origin, piece.edge.from, piece.edge.to);
    for (std::uint32_t first = 0; first < pieces_.size(); ++first) {
      if (pieces_[first].is_visited || !follow_chain(first)) continue;
      const Label left = at_probe + change_to_left_of(first, origin);
      for (const auto& [index, direction] : chain_) {
        Piece& piece = pieces_[index];
        piece.left = direction > 0 ? left : left + piece.step;
        piece.is_labelled = true;
      }
    }
  }

  /// Sums the steps along the straight path from the probe to a point just after the start of a piece.
  [[nodiscard]] Label change_to_left_of(std::uint32_t index, const Vertex& origin) {
    const Piece& target = pieces_[index];
    const std::uint32_t start = target.edge.from;
    path_sides_.resize_for_overwrite(vertices_.size());
    for (std::uint32_t i = 0; i < vertices_.size(); ++i)
      path_sides_[i] = i == start ? -target.probe_side : probe_turn(origin, start, i);
    Label change = target.probe_side > 0 ? Label() : target.step;
    for (const Piece& piece : pieces_) {
      if (path_sides_[piece.edge.from] == path_sides_[piece.edge.to] || &piece == &target) continue;
      int side = side_of(piece.edge, start);
      if (side == 0) side = side_of(piece.edge, target.edge.to);
      if (side == -piece.probe_side) change = change + piece.step * side;
    }
    return change;
  }

  /// Joins the pieces of a segment again where nothing branches off. Other edges that are in line stay apart, since the
  /// vertex between them is a corner of a neighbour.
  void join_pieces() {
    stars_.assign(vertices_.size(), {});
    for (std::uint32_t i = 0; i < selected_.size(); ++i) {
      Star& star = stars_[selected_[i].edge.from];
      star = {i, star.count + 1};
    }
    for (auto& [edge, segment] : selected_) {
      while (segment != no_id && stars_[edge.to].count == 1 && selected_[stars_[edge.to].first].segment == segment) {
        Selected& next = selected_[stars_[edge.to].first];
        stars_[edge.to].count = 0;
        edge.to = next.edge.to;
        next.segment = no_id;
      }
    }
    selected_.erase_if([](const Selected& piece) { return piece.segment == no_id; });
  }

  [[nodiscard]] bool is_thin(const Outline& outline) const noexcept {
    if (outline.edges.size() < 5 || outline.edges.size() > Outline::max_thin_edges) return false;
    const auto at = [&](std::uint32_t vertex) -> const Point& { return outline.vertices[vertex].position; };
    double twice_area = 0;
    for (const Edge& edge : outline.edges) twice_area += estimate_turn(at(0), at(edge.from), at(edge.to), view_).value;
    return 32 * twice_area < outline.bounds.sizes().squared_norm();
  }

  [[nodiscard]] std::shared_ptr<const Outline> make_outline() {
    auto outline = std::make_shared<Outline>();
    outline->vertices.reserve(selected_.size());
    along_.resize_for_overwrite(vertices_.size());
    for (std::uint32_t i = 0; i < vertices_.size(); ++i) {
      along_[i] = size32(outline->vertices);
      if (stars_[i].count != 0) outline->vertices.push_back(vertices_[i]);
    }
    outline->edges.reserve(selected_.size());
    for (const auto& [edge, segment] : selected_)
      outline->edges.push_back({along_[edge.from], along_[edge.to], edge.line});
    outline->finish();
    if (is_thin(*outline)) outline->triangles = triangulate_(outline->vertices, outline->edges, view_);
    return outline;
  }

  const Face* face_ = nullptr;
  Projection view_ = {};
  Array<Vertex> vertices_;  ///< No two are the same point.
  std::uint32_t own_vertex_count_ = 0;
  std::uint32_t end_count_ = 0;  ///< The later vertices are crossings.
  Point origin_;
  Array<Place> places_;
  Place probe_ = {};
  double extent_ = 0;  ///< The largest coordinate of a place.
  double error_ = 0;   ///< The largest error of one.
  double turn_error_ = 0;
  bool is_degenerate_ = false;
  Array<Segment> segments_;
  std::uint32_t own_count_ = 0;  ///< The first segments are the face's edges.
  Array<Split> splits_;
  Array<Piece> pieces_;
  Array<Star> stars_;
  Array<std::uint32_t> along_;
  Array<std::pair<std::uint32_t, int>> chain_;
  Array<int> path_sides_;
  Array<Selected> selected_;
  SweepTriangulator triangulate_;
};

}  // namespace bsp::detail::inline BSP_ISA::csg
