// A span buffer: for each row of the screen, the spans that nothing covers yet. A row has height, and a span's ends
// follow the edges that cut it, so no resolution is assumed and what is left open is exact.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/numbers.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"

namespace bsp::detail::inline BSP_ISA {

struct ScreenPoint {
  double x, y;
};

struct ScreenRectangle {
  double left = infinity<double>, bottom = infinity<double>, right = -infinity<double>, top = -infinity<double>;

  void extend(const ScreenPoint& point) noexcept {
    *this = {std::min(left, point.x), std::min(bottom, point.y), std::max(right, point.x), std::max(top, point.y)};
  }
  [[nodiscard]] bool touches(const ScreenRectangle& other) const noexcept {
    return left <= other.right && other.left <= right && bottom <= other.top && other.bottom <= top;
  }
};

class SpanBuffer {
 public:
  /// Opens the whole screen.
  void reset() {
    spans_.resize(row_count * max_in_row);
    boxes_.resize(row_count * max_in_row);
    edges_.reserve(256);
    for (std::size_t row = 0; row < row_count; ++row) {
      const double bottom = (2.0 * static_cast<double>(row) / row_count - 1) * screen_edge;
      const double top = bottom + 2 * screen_edge / row_count;
      counts_[row] = 0;
      add(row, {4, {{-screen_edge, bottom}, {screen_edge, bottom}, {screen_edge, top}, {-screen_edge, top}}});
    }
  }

  [[nodiscard]] bool is_open(const ScreenRectangle& box) const {
    return any_span(box, [](const Span& /*span*/) { return true; });
  }

  /// Chooses the convex polygon for the next two functions. Spans thinner than `tolerance` count as closed.
  void select(Slice<const ScreenPoint> corners, double tolerance) {
    tolerance_ = tolerance;
    box_ = {};
    edges_.clear();
    double area = 0;
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const ScreenPoint& from = corners[i];
      const ScreenPoint& to = corners[(i + 1) % corners.size()];
      box_.extend(from);
      area += (from.x - corners[0].x) * (to.y - corners[0].y) - (from.y - corners[0].y) * (to.x - corners[0].x);
      const double length = std::sqrt((to.x - from.x) * (to.x - from.x) + (to.y - from.y) * (to.y - from.y));
      if (!(length > 1e-12)) continue;
      const Edge edge = {(from.y - to.y) / length, (to.x - from.x) / length, 0, 0};
      edges_.push_back({edge.x, edge.y, -edge(from), 0});
    }
    is_thin_ = !(std::abs(area) > tolerance * (box_.right - box_.left + box_.top - box_.bottom));
    for (Edge& edge : edges_) {
      if (area < 0) edge = -edge;
      for (const ScreenPoint& corner : corners) edge.concavity = std::max(edge.concavity, -edge(corner));
    }
  }

  /// Whether any of the polygon may be open.
  [[nodiscard]] bool shows() const {
    return any_span(box_, [&](const Span& span) {
      return ranges::none_of(edges_, [&](const Edge& edge) { return range(span, edge).second < -edge.concavity; });
    });
  }

  /// Marks what the polygon covers as occluded. Where a row or a span has no room for the pieces, that part stays open.
  void cover() {
    if (is_thin_) return;
    const auto [first, end] = rows_of(box_);
    for (std::size_t row = first; row < end; ++row) {
      for (std::size_t i = counts_[row]; i-- > 0;) {
        if (boxes_[row * max_in_row + i].touches(box_)) subtract(row, i);
      }
    }
  }

 private:
  static constexpr std::size_t row_count = 8;
  static constexpr std::size_t max_in_row = 256;
  static constexpr std::size_t max_corners = 10;
  static constexpr double screen_edge = 1.0001;

  struct Span {
    std::size_t count;
    ScreenPoint corners[max_corners];
  };

  /// Positive inside the polygon.
  struct Edge {
    double x, y, offset;
    double concavity;  ///< How far rounding put another corner outside it.

    double operator()(const ScreenPoint& point) const noexcept { return x * point.x + y * point.y + offset; }
    Edge operator-() const noexcept { return {-x, -y, -offset, concavity}; }
  };

  [[nodiscard]] static std::pair<std::size_t, std::size_t> rows_of(const ScreenRectangle& box) noexcept {
    if (!(box.bottom <= screen_edge && box.top >= -screen_edge)) return {0, 0};
    const auto row_at = [](double y) {
      return static_cast<std::size_t>(std::clamp((y / screen_edge + 1) * (row_count / 2.0), 0.0, row_count - 1.0));
    };
    return {row_at(box.bottom), row_at(box.top) + 1};
  }

  template <Predicate<const Span&> Test>
  [[nodiscard]] bool any_span(const ScreenRectangle& box, const Test& test) const {
    const auto [first, end] = rows_of(box);
    for (std::size_t row = first; row < end; ++row) {
      for (std::size_t i = row * max_in_row; i < row * max_in_row + counts_[row]; ++i) {
        if (boxes_[i].touches(box) && test(spans_[i])) return true;
      }
    }
    return false;
  }

  [[nodiscard]] static std::pair<double, double> range(const Span& span, const Edge& edge) noexcept {
    std::pair<double, double> range = {infinity<double>, -infinity<double>};
    for (const ScreenPoint& corner : Slice(span.corners, span.count)) {
      range = {std::min(range.first, edge(corner)), std::max(range.second, edge(corner))};
    }
    return range;
  }

  /// The part of a span that is inside an edge, or the whole if that has too many corners.
  [[nodiscard]] static std::pair<Span, bool> cut(const Span& span, const Edge& edge) noexcept {
    Span part;
    part.count = 0;
    for (std::size_t i = 0; i < span.count; ++i) {
      const ScreenPoint& from = span.corners[i];
      const ScreenPoint& to = span.corners[i + 1 < span.count ? i + 1 : 0];
      const double before = edge(from);
      const double after = edge(to);
      if (part.count + (before >= 0 ? 1U : 0U) + (before * after < 0 ? 1U : 0U) > max_corners) return {span, false};
      if (before >= 0) part.corners[part.count++] = from;
      if (!(before * after < 0)) continue;
      const double share = before / (before - after);
      part.corners[part.count++] = {from.x + (to.x - from.x) * share, from.y + (to.y - from.y) * share};
    }
    return {part, true};
  }

  void add(std::size_t row, const Span& span) noexcept {
    const std::size_t at = row * max_in_row + counts_[row]++;
    spans_[at] = span;
    boxes_[at] = {};
    for (const ScreenPoint& corner : Slice(span.corners, span.count)) boxes_[at].extend(corner);
  }

  void subtract(std::size_t row, std::size_t index) noexcept {
    const std::size_t at = row * max_in_row + index;
    for (const Edge& edge : edges_) {
      const auto [low, high] = range(spans_[at], edge);
      if (high <= tolerance_ && low < -tolerance_) return;
    }
    const std::size_t count = counts_[row];
    Span rest = spans_[at];
    for (const Edge& edge : edges_) {
      const auto [low, high] = range(rest, edge);
      if (low >= -tolerance_) continue;
      const auto [outer, outer_fits] = cut(rest, -edge);
      const auto [inner, inner_fits] = cut(rest, edge);
      if (high <= tolerance_ || !outer_fits || !inner_fits || counts_[row] == max_in_row) {
        counts_[row] = count;
        return;
      }
      add(row, outer);
      rest = inner;
    }
    const std::size_t last = row * max_in_row + --counts_[row];
    spans_[at] = spans_[last];
    boxes_[at] = boxes_[last];
  }

  Array<Span> spans_;
  Array<ScreenRectangle> boxes_;
  std::size_t counts_[row_count] = {};
  Array<Edge> edges_;
  ScreenRectangle box_;
  double tolerance_ = 0;
  bool is_thin_ = false;
};

}  // namespace bsp::detail::inline BSP_ISA
