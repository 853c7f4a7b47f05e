// Random sweeps, slides and character steps, each judged by the oracle. The tests run a little of it, and
// `benchmark_collision --soak` as much as is asked for.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <span>
#include <string>
#include <vector>

#include "collision/any_body.hpp"
#include "collision/oracle.hpp"
#include "support/brute_force.hpp"

namespace soak {

using bsp::CharacterShape;
using oracle::Point;

struct Tally {
  std::size_t sweeps = 0;
  std::size_t sweep_hits = 0;
  std::size_t overlaps = 0;  ///< Of the sweeps' starts.
  std::size_t steps = 0;
  std::size_t steps_in_contact = 0;

  std::size_t wrong = 0;  ///< Sweeps and overlaps.
  std::size_t passed_through = 0;
  std::size_t sunk = 0;
  std::size_t stuck = 0;
  std::string log;  ///< A line for each of the first faults: the centre, radii, orientation and motion.

  [[nodiscard]] std::size_t faults() const { return wrong + passed_through + sunk + stuck; }
};

template <bsp::Scalar S>
class Soak {
 public:
  /// `level` has the world's triangles. `starts` are in open space, and `metre` is a metre in the level's units.
  Soak(oracle::Level& level, const bsp::World<S>& world, std::span<const Point> starts, CharacterShape shape,
       double metre = 1, int up_axis = 2, std::uint64_t seed = 7)
      : world_(world), level_(level), starts_(starts), shape_(shape), metre_(metre), up_axis_(up_axis), random_(seed) {}

  [[nodiscard]] const Tally& tally() const { return tally_; }

  void sweep_at_random(std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) {
      Ellipsoid body = random_body();
      if (i % 5 == 0) body.radii[random_.below(3)] = static_cast<S>(between(0.01, 5) * metre_);
      // Most start near a wall, and some of those in it.
      const Point along = support::random_direction(random_);
      if (const auto hit = bsp::raycast(world_, {body.center, along.cast<S>()}); hit && i % 4 != 0) {
        body.center = hit->point + hit->normal * static_cast<S>(between(0.2, 3) * body.radii.mean());
      }
      const Point center = set_body(body);
      const double distance = level_.distance(center);
      check_overlap(body, center, distance);
      if (distance > 1 + tolerance(body)) check_sweep(body, center, random_vector(0.05, 30).template cast<S>());
    }
  }

  /// Bodies of any shape, at speeds from a thousandth of a metre to 300 metres a step.
  void slide_at_random(std::size_t count) {
    for (const std::size_t end = tally_.steps + count; tally_.steps < end;) {
      Ellipsoid body = random_body();
      set_body(body);
      if (level_.distance(wide(body.center)) < 1.02) continue;
      Point motion = random_vector(0.3, 30);
      for (int step = 0; step < 500 && tally_.steps < end && level_.surrounds(wide(body.center)); ++step) {
        // Keeping a heading for a while presses the body into corners.
        if (random_.below(4) == 0) motion = random_vector(0.001, random_.below(8) == 0 ? 300 : 2);
        if (random_.below(16) == 0) motion[random_.below(3)] = 0;
        body.center = check_slide(body, motion.cast<S>());
      }
    }
  }

  /// Characters that stroll, run at up to 200 metres a second, jump and crouch.
  void walk_at_random(std::size_t count) {
    const auto character =
        bsp::Character<S>{.up = Vector::Unit(up_axis_), .shape = shape_}.scaled(static_cast<S>(metre_));
    for (const std::size_t end = tally_.steps + count; tally_.steps < end;) {
      bsp::CharacterState<S> state = {.center = random_start()};
      set_body(character.ellipsoid(Vector::Zero()));
      if (level_.distance(wide(state.center)) < 1.02) continue;
      bsp::CharacterInput<S> input;
      int hanging = 0;
      for (int step = 0; step < 1000 && tally_.steps < end && level_.surrounds(wide(state.center)); ++step) {
        if (random_.below(30) == 0)
          input.walk = random_vector(0.5, random_.below(8) == 0 ? 200 : 12).template cast<S>();
        if (random_.below(200) == 0) input.walk.setZero();
        input.walk[up_axis_] = 0;
        input.crouch ^= random_.below(input.crouch ? 50 : 150) == 0;
        input.jump = random_.below(100) == 0;
        const bsp::CharacterState<S> next = check_step(character, state, input);
        const bool hangs =
            next.footing != bsp::Footing::grounded && (next.center - state.center).norm() < 1e-4 * metre_;
        hanging = hangs ? hanging + 1 : 0;
        if (hanging == 20)
          add_fault(tally_.stuck, "hangs", character.ellipsoid(next.center, next.crouched), input.walk);
        state = next;
      }
    }
  }

 private:
  using Vector = bsp::Vec3<S>;
  using Ellipsoid = bsp::Ellipsoid<S>;

  static Point wide(const Vector& vector) { return vector.template cast<double>(); }

  void add_fault(std::size_t& count, const char* what, const Ellipsoid& body, const Vector& motion) {
    ++count;
    if (tally_.faults() > 5) return;
    tally_.log += what;
    for (const S* numbers : {body.center.data(), body.radii.data(), body.orientation.coeffs().data(), motion.data()}) {
      char text[100];
      std::snprintf(text, sizeof text, " (%.9g %.9g %.9g)", double{numbers[0]}, double{numbers[1]}, double{numbers[2]});
      tally_.log += text;
    }
    tally_.log += '\n';
  }

  /// Returns its centre.
  Point set_body(const Ellipsoid& like) {
    return support::with_body(shape_, like, [&](const auto& body) { return level_.set_body(body); });
  }

  /// A few roundings of the body's place, in world units.
  static double rounding(const Ellipsoid& body, double travel = 0) {
    return std::max(4 * double{bsp::detail::ulp<S>}, 1e-10) *
           (body.center.cwiseAbs().maxCoeff() + 9 * body.radii.maxCoeff() + travel);
  }
  /// The same in the oracle's units.
  static double tolerance(const Ellipsoid& body, double travel = 0) {
    return rounding(body, travel) / body.radii.minCoeff();
  }
  /// Beyond this distance the skin does not matter.
  static double past_skin(const Ellipsoid& body, double travel) {
    return std::min(1.011 + 2 * tolerance(body, travel), oracle::Level::distant);
  }

  double between(double low, double high) { return low * std::pow(high / low, random_.uniform()); }
  Point random_vector(double low, double high) {
    const double length = between(low, high) * metre_;
    return support::random_direction(random_) * length;
  }
  Vector random_start() {
    return starts_[random_.below(static_cast<std::uint32_t>(starts_.size()))].template cast<S>();
  }

  Ellipsoid random_body() {
    Ellipsoid body = {.center = random_start()};
    for (int axis = 0; axis < 3; ++axis) body.radii[axis] = static_cast<S>(between(0.15, 1) * metre_);
    if (shape_ == CharacterShape::capsule) body.radii.z() += body.radii.y() = body.radii.x();
    if (random_.below(4) == 0) body.radii.setConstant(body.radii.x());
    if (random_.below(4) != 0) {
      const Point axis = support::random_direction(random_);
      body.orientation = Eigen::Quaterniond(Eigen::AngleAxisd(between(0.1, 6), axis)).cast<S>();
    }
    return body;
  }

  /// Whether a contact's point is at the given distance, and its normal is the body's own there.
  bool fits(const Ellipsoid& body, const Point& center, const bsp::Contact<S>& contact, double distance, double error) {
    const oracle::Xyz offset = level_.to_unit(oracle::plain(center - wide(contact.point)));
    const Point gradient(level_.to_unit({1, 0, 0}).dot(offset), level_.to_unit({0, 1, 0}).dot(offset),
                         level_.to_unit({0, 0, 1}).dot(offset));
    const double stretch = body.radii.maxCoeff() / body.radii.minCoeff();
    return std::abs(offset.norm() - distance) <= error && level_.distance(wide(contact.point)) <= error &&
           (gradient.normalized() - wide(contact.normal)).norm() * distance <= 2 * error * stretch;
  }

  /// Whether the plane of a contact touches a triangle at its point, and the body at `center` there too.
  bool touches(const Ellipsoid& body, const Point& center, const bsp::Contact<S>& contact, double travel) {
    const Point point = wide(contact.point);
    const oracle::Xyz normal = oracle::plain(wide(contact.normal));
    const double error = rounding(body, travel);
    return std::abs(level_.distance_of(point, center) - 1) <= 2 * tolerance(body, travel) &&
           std::abs(normal.dot(oracle::plain(center - point)) - level_.extent(normal)) <= 2 * error &&
           level_.is_tangent(point, normal, error, 1e-6);
  }

  /// Whether a capsule or a box gets clear of a triangle by a contact's depth, and that is no less than the deepest
  /// triangle needs. For a capsule whose segment is clear, it is just that.
  bool is_way_out(const Ellipsoid& body, const Point& center, const bsp::Contact<S>& contact, double distance) {
    const bool is_capsule = shape_ == CharacterShape::capsule;
    const double excess = contact.depth - (1 - distance) * (is_capsule ? body.radii.x() : body.radii.minCoeff());
    return excess >= -rounding(body) && (!is_capsule || distance == 0 || excess <= rounding(body)) &&
           touches(body, center + wide(contact.normal) * contact.depth, contact, 0);
  }

  void check_overlap(const Ellipsoid& body, const Point& center, double distance) {
    const auto contact = support::overlap_as(shape_, world_, body);
    if (std::abs(distance - 1) < 1e-9) return;
    tally_.overlaps += distance < 1 ? 1U : 0U;
    const bool is_right = !contact ? distance > 1
                          : shape_ == CharacterShape::ellipsoid
                              ? distance < 1 && fits(body, center, *contact, distance, tolerance(body))
                              : distance < 1 && is_way_out(body, center, *contact, distance);
    if (!is_right) add_fault(tally_.wrong, "overlap wrong", body, Vector::Zero());
  }

  void check_sweep(const Ellipsoid& body, const Point& from, const Vector& motion) {
    const auto contact = support::sweep_as(shape_, world_, body, motion);
    // The answer lies between those for bodies a hair larger and a hair smaller.
    const auto earliest = level_.time_to(1 + 1e-9, from, wide(motion));
    const auto latest = level_.time_to(1 - 1e-9, from, wide(motion));
    ++tally_.sweeps;
    tally_.sweep_hits += contact ? 1U : 0U;
    const double error = bsp::detail::ulp<S>;
    const auto is_in_place = [&] {
      const Point center = from + wide(motion) * contact->fraction;
      return shape_ == CharacterShape::ellipsoid ? fits(body, center, *contact, 1, tolerance(body, motion.norm()))
                                                 : touches(body, center, *contact, motion.norm());
    };
    const bool is_right = contact ? earliest && contact->fraction >= *earliest - error &&
                                        contact->fraction <= latest.value_or(1) + error && is_in_place()
                                  : !latest;
    if (!is_right) add_fault(tally_.wrong, "sweep wrong", body, motion);
  }

  /// Whether a point can get from one place to the other, straight or with one bend, without crossing a polygon.
  bool is_connected(const Point& from, const Point& to) {
    if (!level_.crosses(from, to - from)) return true;
    support::Random bends(1);
    for (int tries = 0; tries < 5000; ++tries) {
      const Point bend = (from + to) / 2 + support::random_direction(bends) * ((to - from).norm() * bends.uniform());
      if (!level_.crosses(from, bend - from) && !level_.crosses(bend, to - bend)) return true;
    }
    return false;
  }

  Vector check_slide(const Ellipsoid& body, const Vector& motion) {
    const bsp::SlideResult<S> result = support::slide_as(shape_, world_, body, motion);
    const Point from = wide(body.center);
    const Point to = wide(result.center);
    ++tally_.steps;
    if (level_.distance(to, Point::Zero(), 1) < 1) add_fault(tally_.sunk, "slide sunk", body, motion);
    if (result.contacts().empty()) {
      if (level_.distance(from, to - from, 1) < 1)
        add_fault(tally_.passed_through, "slide passed through", body, motion);
    } else {
      ++tally_.steps_in_contact;
      // The path bends where the body is at each contact. For a flat side, a point in the skin stands in for that.
      const Eigen::Matrix3d axes =
          Eigen::Quaterniond(body.orientation.template cast<double>()).matrix() * wide(body.radii).asDiagonal();
      Point at = from;
      bool connected = true;
      for (const bsp::Contact<S>& contact : result.contacts()) {
        const Point next =
            wide(contact.point) + (shape_ == CharacterShape::ellipsoid
                                       ? Point(axes * (axes.transpose() * wide(contact.normal)).normalized())
                                       : Point(wide(contact.normal) * (0.004 * body.radii.minCoeff())));
        connected = connected && is_connected(at, next);
        at = next;
      }
      // A flat side's contact point may be far from the centre's path, so there the straight line must cross too.
      if ((!connected || !is_connected(at, to)) &&
          (shape_ == CharacterShape::ellipsoid || level_.crosses(from, to - from)))
        add_fault(tally_.passed_through, "slide passed through", body, motion);
    }
    const double travel = motion.norm();
    if ((from + wide(motion) - to).norm() > 8 * rounding(body, travel) + 1e-3 * body.radii.minCoeff() &&
        level_.is_free(past_skin(body, travel), from, wide(motion))) {
      add_fault(tally_.stuck, "slide stuck", body, motion);
    }
    return result.center;
  }

  bsp::CharacterState<S> check_step(const bsp::Character<S>& character, const bsp::CharacterState<S>& state,
                                    const bsp::CharacterInput<S>& input) {
    const S tick = S(1) / 60;
    const bsp::CharacterState<S> next = bsp::step_character(world_, character, state, input, tick);
    const Ellipsoid body = character.ellipsoid(state.center, state.crouched);
    if (next.crouched != state.crouched) set_body(character.ellipsoid(Vector::Zero(), next.crouched));
    const Point from = wide(state.center);
    const Point to = wide(next.center);
    ++tally_.steps;
    tally_.steps_in_contact += next.footing != bsp::Footing::airborne ? 1U : 0U;
    if (level_.distance(to, Point::Zero(), 1) < 1 || next.crushed)
      add_fault(tally_.sunk, "step sunk", body, input.walk);
    if ((to - from).norm() > character.radius && !is_connected(from, to))
      add_fault(tally_.passed_through, "step passed through", body, input.walk);
    const Point stride = wide(input.walk) * tick;
    if (state.footing == bsp::Footing::grounded && !input.jump && next.crouched == state.crouched &&
        (to - from).dot(stride.normalized()) < stride.norm() / 4 - rounding(body) &&
        level_.is_free(past_skin(body, stride.norm()), from, stride)) {
      add_fault(tally_.stuck, "step stuck", body, input.walk);
    }
    return next;
  }

  bsp::World<S> world_;
  oracle::Level& level_;
  std::span<const Point> starts_;
  CharacterShape shape_;
  double metre_;
  int up_axis_;
  support::Random random_;
  Tally tally_;
};

}  // namespace soak
