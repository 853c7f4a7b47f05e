// Finds the parts of brushes' faces that no other brush covers.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "bsp/core/buckets.hpp"
#include "bsp/geometry/box_tree.hpp"
#include "bsp/geometry/winding.hpp"
#include "bsp/io/brush.hpp"

namespace bsp::detail {
inline namespace BSP_ISA {

BSP_DEFERRED
class BrushBurial {
 public:
  explicit BrushBurial(const BrushSet<>& set)
      : set_(set), steps_left_(base_steps + steps_per_side * set.sides().size()) {
    Box<double> world;
    std::vector<BoxItem<double>> items;
    for (const Brush& brush : set.brushes()) {
      world.extend(brush.bounds);
      items.emplace_back(brush.bounds, size32(items));
    }
    // About what a float can tell apart, and far below the cracks that portals close.
    if (!items.empty()) tolerance_ = (std::max)(tolerance_, world.sizes().maxCoeff() * 0x1p-22);
    root_ = BoxTreeBuilder<double>::build(items, 1, nodes_, [](auto leaf) { return leaf.front().id; });
  }

  /// Calls `emit(side, corners, is_covered)` for the convex pieces of a brush's faces that are in the open. Structure
  /// that only detail covers is emitted too, as it still has to seal. Returns false if the work is out of all measure.
  template <std::invocable<const BrushSide&, Corners, bool> Emit>
  [[nodiscard]] bool expose(const Brush& brush, const Emit& emit) {
    find_brushes(brush.bounds, tolerance_);
    std::erase_if(nearby_, [&](const Brush* other) { return other == &brush || !buries(*other, brush); });
    // Structure goes first, so that no piece is kept as covered that it would have removed.
    std::ranges::sort(nearby_, {}, [](const Brush* other) { return std::pair(!is_structure(*other), other); });

    for (std::uint32_t index = brush.sides.begin; index < brush.sides.end; ++index) {
      const BrushSide& side = set_.sides()[index];
      const Box<double> bounds = grown(box_of(set_.polygon(index)), tolerance_);
      pieces_.clear();
      pieces_.emplace_back(set_.polygon(index).begin(), set_.polygon(index).end());
      covered_.clear();
      for (const Brush* other : nearby_) {
        if (!spend(1)) return false;
        if (!bounds.intersects(other->bounds)) continue;
        const bool only_covers = is_structure(brush) && !is_structure(*other);
        if (only_covers && !side.is_drawn) break;
        if (!spend(pieces_.size() * other->sides.size())) return false;
        prepare_cutter(*other, brush, side);
        subtract_cutter(only_covers);
        if (pieces_.empty()) break;
      }
      for (const bool is_covered : {false, true}) {
        std::vector<Winding>& pieces = is_covered ? covered_ : pieces_;
        if (!join(pieces, side.plane.normal)) return false;
        for (const Winding& piece : pieces) emit(side, piece, is_covered);
      }
    }
    return spend(0);
  }

  /// Whether a structural brush holds the point, or is within `margin` of doing so.
  [[nodiscard]] bool is_in_structure(const Point& point, double margin) {
    find_brushes(Box<double>(point), margin);
    return std::ranges::any_of(nearby_, [&](const Brush* brush) {
      const auto is_behind = [&](const BrushSide& side) { return side.plane(point) <= margin; };
      return is_structure(*brush) && spend(brush->sides.size()) &&
             std::ranges::all_of(set_.sides_of(*brush), is_behind);
    });
  }

  [[nodiscard]] bool is_exhausted() const noexcept { return steps_left_ == 0; }

 private:
  // Overlaps can take quadratic time. Real levels use a small share of these steps.
  static constexpr std::size_t base_steps = 20'000'000;
  static constexpr std::size_t steps_per_side = 2'000;

  static bool is_structure(const Brush& brush) noexcept { return brush.surface.role == Role::structure; }

  static Box<double> grown(const Box<double>& box, double margin) {
    return {(box.min)() - Point::Constant(margin), (box.max)() + Point::Constant(margin)};
  }

  static bool buries(const Brush& cutter, const Brush& brush) noexcept {
    if (cutter.model != brush.model) return false;
    if (cutter.is_opaque) return brush.surface.role != Role::portal && (brush.surface.mask & ~cutter.surface.mask) == 0;
    return !brush.is_opaque && cutter.surface == brush.surface && cutter.substance == brush.substance;
  }

  /// Of two faces in one plane, the one that ranks higher stays.
  static auto rank(const Brush& brush, const BrushSide& side) noexcept {
    return std::tuple(is_structure(brush), brush.is_opaque, side.is_drawn, side.face);
  }

  bool spend(std::size_t steps) noexcept {
    steps_left_ -= (std::min)(steps, steps_left_);
    return !is_exhausted();
  }

  void find_brushes(const Box<double>& box, double margin) {
    nearby_.clear();
    for_each_leaf(nodes_.data(), root_, TouchesBox<double>(grown(box, margin)), [&](std::uint32_t leaf) {
      nearby_.push_back(&set_.brushes()[leaf]);
      return spend(1);
    });
  }

  /// Sides parallel to the face are moved, so that touching counts as burying. A face that outranks such a side must
  /// lie much deeper to be buried by it: then no two faces, nor any short ring of them, can each remove the other.
  void prepare_cutter(const Brush& cutter, const Brush& brush, const BrushSide& face) {
    cutter_.clear();
    for (const BrushSide& side : set_.sides_of(cutter)) {
      const double cosine = side.plane.normal.dot(face.plane.normal);
      if (std::abs(cosine) < 1 - 1e-6) {
        cutter_.push_back(side.plane);
      } else {
        const bool face_wins = cosine > 0 && rank(brush, face) > rank(cutter, side);
        cutter_.push_back(side.plane.moved(face_wins ? -16 * tolerance_ : tolerance_));
      }
    }
  }

  [[nodiscard]] double thickness() const noexcept { return tolerance_ / 4; }

  /// Leaves in `overlap_` the part of the piece that is in the cutter, if any.
  bool find_overlap(const Winding& piece) {
    const auto is_outside = [&](const Halfspace& plane) { return (side_of(piece, plane, thickness()) & behind) == 0; };
    if (std::ranges::any_of(cutter_, is_outside)) return false;
    overlap_ = piece;
    for (const Halfspace& plane : cutter_) {
      if ((side_of(overlap_, plane, thickness()) & behind) == 0) return false;
      if (!clip(overlap_, -plane, thickness(), spare_)) return false;
    }
    return true;
  }

  /// A piece is cut only if the cutter takes a part of it, and only by the planes that bound that part.
  void subtract_cutter(bool keep_as_covered) {
    remains_.clear();
    for (Winding& piece : pieces_) {
      if (!find_overlap(piece)) {
        remains_.push_back(std::move(piece));
        continue;
      }
      for (const Halfspace& plane : cutter_) {
        if (extent_of(overlap_, plane).high < -tolerance_ || side_of(piece, plane, thickness()) != spanning) continue;
        append_front(piece, plane, thickness(), remains_.emplace_back());
        clip(piece, -plane, thickness(), spare_);
      }
      if (keep_as_covered) covered_.push_back(piece);
    }
    std::swap(pieces_, remains_);
  }

  /// Joins pieces whose union is convex, which undoes cuts that later cutters made needless.
  bool join(std::vector<Winding>& pieces, const Point& normal) {
    for (std::size_t i = 1; i < pieces.size(); ++i) {
      if (!spend(i)) return false;
      for (std::size_t j = 0; j < i; ++j) {
        if (!find_convex_union(pieces[i], pieces[j], normal)) continue;
        // The union may now join another, so it is the next to be tried.
        pieces[i] = overlap_;
        pieces.erase(pieces.begin() + static_cast<std::ptrdiff_t>(j));
        i -= (std::min)(i, std::size_t{2});
        break;
      }
    }
    return true;
  }

  /// Leaves the union in `overlap_`.
  bool find_convex_union(const Winding& a, const Winding& b, const Point& normal) {
    const auto is_corner_of_b = [&](const Point& point) {
      return std::ranges::any_of(b, [&](const Point& corner) { return (corner - point).norm() < thickness(); });
    };
    if (std::ranges::count_if(a, is_corner_of_b) != 2) return false;
    spare_ = a;
    spare_.insert(spare_.end(), b.begin(), b.end());
    convex_hull(spare_, normal, thickness() / 4, overlap_);
    const double excess = area_of(overlap_) - area_of(a) - area_of(b);
    return overlap_.size() >= 3 && std::abs(excess) < thickness() / 16 * std::sqrt(area_of(overlap_));
  }

  const BrushSet<>& set_;
  std::size_t steps_left_;
  double tolerance_ = 1e-5;
  std::vector<BoxNode<double>> nodes_;
  std::uint32_t root_ = no_id;
  std::vector<const Brush*> nearby_;
  std::vector<Halfspace> cutter_;
  std::vector<Winding> pieces_, remains_, covered_;
  Winding overlap_, spare_;
};

}  // namespace BSP_ISA
}  // namespace bsp::detail
