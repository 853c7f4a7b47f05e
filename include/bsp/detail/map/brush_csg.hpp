// Finds the parts of brushes' faces that no other brush covers.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <tuple>
#include <utility>

#include "bsp/detail/bvh/queries.hpp"
#include "bsp/detail/bvh/sah_builder.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/map/brush.hpp"
#include "bsp/detail/polygon/convex_hull.hpp"
#include "bsp/detail/polygon/subtract.hpp"

namespace bsp::detail::inline BSP_ISA {

class BrushCsg {
 public:
  explicit BrushCsg(const BrushSet& set) : set_(set), steps_left_(base_steps + steps_per_side * set.sides().size()) {
    Bounds world;
    Array<BvhItem<double>> items;
    for (const Brush& brush : set.brushes()) {
      world.extend(brush.bounds);
      items.emplace_back(brush.bounds, size32(items));
    }
    // About what a float can tell apart, and far below the cracks that portals close.
    if (!items.empty()) tolerance_ = std::max(tolerance_, world.sizes().max_component() * 0x1p-22);
    bvh_ = build_bvh(std::move(items));
    subtractor_ = ConvexSubtractor(thickness());
  }

  /// Calls `emit(side, corners, is_covered)` for the convex pieces of a brush's faces that are in the open. Structure
  /// that only detail covers is emitted too, as it still has to seal. Returns false if the work limit is exceeded.
  template <Callable<const BrushSide&, Corners, bool> Emit>
  [[nodiscard]] bool emit_exposed_faces(const Brush& brush, const Emit& emit) {
    find_brushes(brush.bounds, tolerance_);
    nearby_.erase_if([&](const Brush* other) { return other == &brush || !removes_faces_of(*other, brush); });
    // Structure goes first, so that no piece is kept as covered that it would have removed.
    ranges::sort(nearby_, [](const Brush* other) { return std::pair(!is_structure(*other), other); });

    for (std::uint32_t index = brush.sides.begin; index < brush.sides.end; ++index) {
      const BrushSide& side = set_.sides()[index];
      const Bounds bounds = box_of(set_.polygon(index)).grown(tolerance_);
      pieces_.clear();
      pieces_.push_back(set_.polygon(index));
      covered_.clear();
      for (const Brush* other : nearby_) {
        if (!spend(1)) return false;
        if (!bounds.intersects(other->bounds)) continue;
        const bool only_covers = is_structure(brush) && !is_structure(*other);
        if (only_covers && !side.is_drawn) break;
        if (!spend(pieces_.size() * other->sides.size())) return false;
        prepare_cutter(*other, brush, side);
        subtractor_.subtract(pieces_, cutter_, 0, only_covers ? &covered_ : nullptr);
        if (pieces_.size() == 0) break;
      }
      for (const bool is_covered : {false, true}) {
        const PolygonSet& pieces = is_covered ? covered_ : pieces_;
        if (pieces.size() == 1) emit(side, pieces[0], is_covered);
        if (pieces.size() <= 1) continue;
        joined_.resize(pieces.size());
        for (std::size_t i = 0; i < pieces.size(); ++i) copy_corners(pieces[i], joined_[i]);
        if (!join(joined_, side.plane.normal)) return false;
        for (const Winding& piece : joined_) emit(side, piece, is_covered);
      }
    }
    return spend(0);
  }

  /// Whether a structural brush holds the point, or is within `margin` of doing so.
  [[nodiscard]] bool is_in_structure(const Point& point, double margin) {
    find_brushes(Bounds(point), margin);
    return ranges::any_of(nearby_, [&](const Brush* brush) {
      const auto is_behind = [&](const BrushSide& side) { return side.plane(point) <= margin; };
      return is_structure(*brush) && spend(brush->sides.size()) && ranges::all_of(set_.sides_of(*brush), is_behind);
    });
  }

  [[nodiscard]] bool is_exhausted() const noexcept { return steps_left_ == 0; }

 private:
  // Overlaps can take quadratic time. Real levels use a small fraction of these steps.
  static constexpr std::size_t base_steps = 20'000'000;
  static constexpr std::size_t steps_per_side = 2'000;

  static bool is_structure(const Brush& brush) noexcept { return brush.surface.role == Role::structure; }

  static bool removes_faces_of(const Brush& cutter, const Brush& brush) noexcept {
    if (cutter.model != brush.model) return false;
    if (cutter.is_opaque) return brush.surface.role != Role::portal && (brush.surface.mask & ~cutter.surface.mask) == 0;
    return !brush.is_opaque && cutter.surface == brush.surface && cutter.substance == brush.substance;
  }

  /// Of two faces in one plane, the one that ranks higher stays.
  static auto rank(const Brush& brush, const BrushSide& side) noexcept {
    return std::tuple(is_structure(brush), brush.is_opaque, side.is_drawn, side.face);
  }

  bool spend(std::size_t steps) noexcept {
    steps_left_ -= std::min(steps, steps_left_);
    return !is_exhausted();
  }

  void find_brushes(const Bounds& box, double margin) {
    nearby_.clear();
    for_each_leaf_touching(bvh_, box.grown(margin), [&](std::uint32_t leaf) {
      nearby_.push_back(&set_.brushes()[leaf]);
      return spend(1);
    });
  }

  /// Sides parallel to the face are moved, so that a touching face counts as inside. A face that outranks such a side
  /// must lie much deeper to be removed by it: then no two faces, nor any short ring of them, can each remove the
  /// other.
  void prepare_cutter(const Brush& cutter, const Brush& brush, const BrushSide& face) {
    cutter_.clear();
    for (const BrushSide& side : set_.sides_of(cutter)) {
      const double cosine = side.plane.normal.dot(face.plane.normal);
      if (std::abs(cosine) < 1 - 1e-6) {
        cutter_.push_back(side.plane);
      } else {
        // Detail is often flush with the undrawn structure that seals it, and neither removes the other.
        const bool is_skin = !is_structure(brush) && face.is_drawn && is_structure(cutter) && !side.is_drawn;
        const bool face_wins = cosine > 0 && (is_skin || rank(brush, face) > rank(cutter, side));
        cutter_.push_back(side.plane.moved(face_wins ? -16 * tolerance_ : tolerance_));
      }
    }
  }

  [[nodiscard]] double thickness() const noexcept { return tolerance_ / 4; }

  /// Joins pieces whose union is convex, which undoes cuts that later cutters made needless.
  bool join(Array<Winding>& pieces, const Point& normal) {
    for (std::size_t i = 1; i < pieces.size(); ++i) {
      if (!spend(i)) return false;
      for (std::size_t j = 0; j < i; ++j) {
        if (!find_convex_union(pieces[i], pieces[j], normal)) continue;
        // The union may now join another, so it is the next to be tried.
        pieces[i] = union_;
        pieces.erase(j);
        i -= std::min(i, std::size_t{2});
        break;
      }
    }
    return true;
  }

  /// Leaves the union in `union_`.
  bool find_convex_union(const Winding& a, const Winding& b, const Point& normal) {
    const auto is_corner_of_b = [&](const Point& point) {
      return ranges::any_of(b, [&](const Point& corner) { return (corner - point).norm() < thickness(); });
    };
    if (ranges::count_if(a, is_corner_of_b) != 2) return false;
    spare_ = a;
    spare_.append(b.begin(), b.end());
    convex_hull(spare_, normal, thickness() / 4, union_);
    const double excess = area_of(union_) - area_of(a) - area_of(b);
    return union_.size() >= 3 && std::abs(excess) < thickness() / 16 * std::sqrt(area_of(union_));
  }

  const BrushSet& set_;
  std::size_t steps_left_;
  double tolerance_ = 1e-5;
  Bvh<double> bvh_;
  ConvexSubtractor subtractor_ = ConvexSubtractor(0);
  Array<const Brush*> nearby_;
  Array<Halfspace> cutter_;
  PolygonSet pieces_, covered_;
  Array<Winding> joined_;
  Winding union_, spare_;
};

}  // namespace bsp::detail::inline BSP_ISA
