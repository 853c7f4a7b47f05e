// One body among its obstacles, for the length of one step.
#pragma once

#include <algorithm>
#include <concepts>
#include <functional>
#include <optional>

#include "bsp/collision/fences.hpp"
#include "bsp/collision/scenery.hpp"

namespace bsp::detail::collision {

/// Where a straight move is stopped.
struct Stop {
  Touch touch;
  Fence fence;  ///< The body's centre must stay in front of it.
};

/// Moves stop at the skin, but only if they would go more than `slack()` into it. So the seams of a flat floor, which
/// the body passes at the skin's own distance, stop nothing.
BSP_DEFERRED
class Surroundings {
 public:
  /// `travel` bounds the body's way. A `skin` that is not positive means the default.
  Surroundings(const Scenery& scenery, const Shape& shape, const Xyz& origin, double travel, double skin,
               Scope scope = {}) noexcept
      : scenery_(scenery), shape_(shape), origin_(origin), scope_(scope) {
    const double magnitude = scenery.magnitude(shape, origin, travel);
    const double wanted = skin > 0 ? (std::min)(skin, most_length) : 0.01 * shape.smallest;
    slack_ = (std::max)(scenery.noise * magnitude, (std::max)(2e-4 * wanted, 0x1p-36 * magnitude));
    precision_ = 0x1p-44 * magnitude;
    skin_ = (std::max)(wanted, 2 * slack_);
  }

  [[nodiscard]] const Shape& shape() const noexcept { return shape_; }
  /// The gap that moves keep. `make_room` lowers it where the body has less room.
  [[nodiscard]] double skin() const noexcept { return skin_; }
  [[nodiscard]] double slack() const noexcept { return slack_; }
  /// What counts as zero in the arithmetic.
  [[nodiscard]] double precision() const noexcept { return precision_; }

  /// Keeps the obstacles near a path, so that later questions within `margin` of it need no search.
  void focus(const Xyz& from, const Xyz& motion, double margin) {
    if (margin > 2 * shape_.smallest) return;
    focus_ = {shape_.to_unit * from, shape_.to_unit * motion, shape_.reach(margin + 4 * skin_)};
    kept_.clear();
    const auto keep = [&](const Obstacle& obstacle) {
      if (kept_.is_full()) {
        focus_.reach = 0;
      } else {
        kept_.push_back(known(obstacle));
      }
    };
    const double whole = 1;
    scenery_.find({shape_, origin_, from, motion, focus_.reach, whole, scope_}, std::ref(keep));
  }

  /// Calls `visit(separation, obstacle)` for each obstacle whose gap is under `margin`.
  template <std::invocable<const Separation&, const Obstacle&> Visit>
  void for_each_near(const Xyz& at, double margin, const Visit& visit) {
    for_each_along(at, Xyz(), margin, 1, [&](Known& near_by) {
      const Separation separation = separate(shape_, near_by.obstacle, at);
      near_by.latest = separation.gap_from(at);
      if (separation.gap < margin) visit(separation, near_by.obstacle);
    });
  }

  [[nodiscard]] std::optional<Stop> cast(const Xyz& from, const Xyz& motion) {
    std::optional<Stop> stop;
    double limit = 1;
    for_each_along(from, motion, skin_ - slack_, limit, [&](Known& near_by) {
      Touch touch = {0, separate(shape_, near_by.obstacle, from)};
      // A body that is already too near may stay so, but go no nearer.
      const double start = touch.separation.gap;
      const double kept = start < skin_ - slack_ ? start : skin_;
      const double least = (std::min)(skin_ - slack_, start - 4 * precision_);
      const bool stops = advance(shape_, near_by.obstacle, from, motion, least, precision_, limit, touch);
      near_by.latest = touch.separation.gap_from(from + motion * touch.fraction);
      if (!stops) return;
      const Fence fence = near_by.latest.moved(kept);
      const double rate = -fence.normal.dot(motion);
      // A face wins a tie with its neighbour's edge, whose normal leans.
      const double latest = touch.fraction + (touch.separation.is_on_face ? 0 : 4 * precision_ / rate);
      if (stop && latest >= limit) return;
      limit = (std::min)(latest, limit);
      touch.fraction = std::clamp(fence(from) / rate, 0.0, touch.fraction);
      stop = {touch, fence};
    });
    return stop;
  }

  /// The least gap to any obstacle, or the skin if that is less.
  [[nodiscard]] double clearance(const Xyz& at) {
    double least = skin_;
    for_each_near(at, skin_ - slack_ / 2,
                  [&](const Separation& separation, const Obstacle&) { least = (std::min)(least, separation.gap); });
    return least;
  }

  /// The shortest push that restores the skin, or as much of it as there is room for. It crosses no obstacle.
  [[nodiscard]] Xyz make_room(const Xyz& at) {
    const double least = clearance(at);
    return least < skin_ ? push_out(at, least) : Xyz();
  }

 private:
  /// An obstacle, and two lower bounds on its gap as a function of the body's position.
  struct Known {
    Obstacle obstacle;
    Fence face, latest;
  };

  /// A capsule in unit space.
  struct Focus {
    Xyz from = Xyz();
    Xyz axis = Xyz();
    double reach = 0;

    [[nodiscard]] bool holds(const Xyz& center, double radius) const noexcept {
      const Xyz offset = center - from;
      const double along = offset.dot(axis);
      const double share = along > 0 ? (std::min)(1.0, along / axis.squared_norm()) : 0;
      return reach >= radius && (offset - axis * share).squared_norm() <= (reach - radius) * (reach - radius);
    }
  };

  [[nodiscard]] Known known(const Obstacle& obstacle) const noexcept {
    const Fence unknown = {Xyz(), -infinity<double>};
    if (!obstacle.is_triangle()) return {obstacle, unknown, unknown};
    const double side = obstacle.normal_or_center.dot(obstacle.points[0]);
    const Xyz normal = shape_.to_unit.transposed_times(obstacle.normal_or_center);
    const double radius = 1 / normal.norm();
    return {obstacle, {normal * std::copysign(radius, -side), (std::abs(side) - 1) * radius}, unknown};
  }

  /// Visits at least the obstacles whose gap falls under `margin` on the way.
  template <std::invocable<Known&> Visit>
  void for_each_along(const Xyz& from, const Xyz& motion, double margin, const double& limit, const Visit& visit) {
    const auto consider = [&](Known& near_by) {
      const auto clears = [&](const Fence& gap) {
        return gap(from) + (std::min)(0.0, gap.normal.dot(motion) * limit) >= margin;
      };
      if (!clears(near_by.face) && !clears(near_by.latest)) visit(near_by);
    };
    const double reach = shape_.reach((std::max)(margin, 0.0));
    if (focus_.holds(shape_.to_unit * from, reach) && focus_.holds(shape_.to_unit * (from + motion), reach)) {
      for (Known& near_by : kept_) consider(near_by);
      return;
    }
    const auto meet = [&](const Obstacle& obstacle) {
      Known near_by = known(obstacle);
      consider(near_by);
    };
    scenery_.find({shape_, origin_, from, motion, reach, limit, scope_}, std::ref(meet));
  }

  /// The gap that a push must leave: the common level, but it never makes or deepens an overlap.
  [[nodiscard]] static double gap_owed(double gap, double level) noexcept {
    return (std::max)(level, (std::min)(gap, 0.0));
  }

  struct Push {
    Xyz offset = Xyz();
    double level = 0;
  };

  /// The push to the highest level that the planes allow, by bisection from `least`, which needs none.
  [[nodiscard]] Push best_push(const Fences& gaps, double least) const noexcept {
    const double longest = 4 * (skin_ - least) + 8 * skin_;
    Push best = {Xyz(), least};
    const auto reaches = [&](double level) {
      Fences fences;
      for (const Fence& gap : gaps) fences.push_back(gap.moved(gap_owed(gap.offset, level)));
      const std::optional<Xyz> offset = nearest_within(fences, Xyz(), precision_);
      if (!offset || offset->norm() > longest) return false;
      best = {*offset, level};
      return true;
    };
    if (reaches(skin_)) return best;
    double too_high = skin_;
    for (int round = 0; round < 40 && too_high - best.level > slack_ / 8; ++round) {
      const double level = (best.level + too_high) / 2;
      if (!reaches(level)) too_high = level;
    }
    // Between walls that are parallel but for rounding, the very last bit of room is a long push away.
    reaches((std::max)(least, best.level - slack_ / 2));
    return best;
  }

  /// Adds the separating plane that the push so far serves worst, until it serves them all.
  [[nodiscard]] BSP_NOINLINE Xyz push_out(const Xyz& at, double least) {
    Fences gaps;
    for (Push push = {Xyz(), skin_}; !gaps.is_full(); push = best_push(gaps, least)) {
      std::optional<Fence> worst;
      double most_owed = slack_ / 8;
      for_each_along(at, push.offset, (std::max)(push.level, 0.0), 1, [&](Known& near_by) {
        const Fence gap = separate(shape_, near_by.obstacle, at).gap_from(Xyz());
        const double owed = gap_owed(gap.offset, push.level) - gap(push.offset);
        if (owed <= most_owed) return;
        most_owed = owed;
        worst = gap;
      });
      if (!worst) {
        skin_ = (std::max)(push.level, 0.0);
        return push.offset;
      }
      gaps.push_back(*worst);
    }
    skin_ = (std::max)(least, 0.0);
    return Xyz();
  }

  const Scenery& scenery_;
  const Shape& shape_;
  Xyz origin_;
  Scope scope_;
  double skin_, slack_, precision_;
  Focus focus_;
  FixedList<Known, 96> kept_;
};

}  // namespace bsp::detail::collision
