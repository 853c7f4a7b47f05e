// A scene in one placement and one scalar, with one shape of body, that is asked and answers in the scene's own
// coordinates. So each test is written and compiled once, and runs in all of them.
#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <numbers>
#include <optional>
#include <string>
#include <vector>

#include "collision/any_body.hpp"
#include "support/scenes.hpp"

namespace stage {

using bsp::CharacterShape;
using support::Point;
using support::Scene;
using Ellipsoid = bsp::Ellipsoid<double>;
using Contact = bsp::Contact<double>;
using State = bsp::CharacterState<double>;
using Input = bsp::CharacterInput<double>;
using Character = bsp::Character<double>;

inline constexpr double tick = 1.0 / 60;
inline constexpr double degree = std::numbers::pi / 180;
inline constexpr double body_skin = 0.004;
inline constexpr double ball_skin = 0.005;

inline Ellipsoid body_at(const Point& center) { return {center, {0.4, 0.4, 0.9}}; }
inline Ellipsoid ball_at(const Point& center) { return {center, {0.5, 0.5, 0.5}}; }

/// A sheet between y = -10 and y = 10 through the given (x, z).
inline Scene profile(std::initializer_list<std::array<double, 2>> points) {
  Scene scene;
  for (const auto* to = points.begin() + 1; to != points.end(); ++to) {
    const auto& [x0, z0] = to[-1];
    const auto& [x1, z1] = *to;
    scene.add_polygon({Point(x0, -10, z0), Point(x1, -10, z1), Point(x1, 10, z1), Point(x0, 10, z0)});
  }
  return scene;
}

inline Scene flat_floor() { return profile({{-10, 0}, {10, 0}}); }

/// Adds 20 by 20 unit squares of two triangles each, spanned by x and by `across`.
inline void add_tiles(Scene& scene, const Point& corner = Point::Zero(), const Point& across = Point::UnitY()) {
  for (int row = 0; row < 20; ++row) {
    for (int column = 0; column < 20; ++column) {
      const auto at = [&](int x, int y) -> Point {
        return corner + Point::UnitX() * (column + x) + across * (row + y);
      };
      scene.add_polygon({at(0, 0), at(1, 0), at(1, 1)});
      scene.add_polygon({at(0, 0), at(1, 1), at(0, 1)});
    }
  }
}

struct Slid {
  Point center;
  std::vector<Contact> contacts;
};

class Stage {
 public:
  virtual ~Stage() = default;

  [[nodiscard]] virtual std::optional<Contact> sweep(const Ellipsoid& body, const Point& motion) const = 0;
  [[nodiscard]] virtual std::optional<Contact> overlap(const Ellipsoid& body) const = 0;
  [[nodiscard]] virtual Slid slide(const Ellipsoid& body, const Point& motion, double skin) const = 0;
  [[nodiscard]] virtual State step(const Character& character, const State& state, const Input& input,
                                   double seconds = tick) const = 0;
  /// Moves the one mover, turned about z. The first call only places it.
  virtual void move_to(const Point& position, double angle) = 0;
  virtual void remove_mover() = 0;

  [[nodiscard]] Point slid(Ellipsoid body, const Point& motion, int times = 1) const {
    for (int i = 0; i < times; ++i) body.center = slide(body, motion, 0).center;
    return body.center;
  }
  [[nodiscard]] State walked(State state, const Point& walk, int ticks, const Character& character = {}) const {
    for (int i = 0; i < ticks; ++i) state = step(character, state, {walk});
    return state;
  }

  /// How far the body that is like an upright ellipsoid extends along a unit vector.
  [[nodiscard]] double extent(const Ellipsoid& like, const Point& way) const {
    const Point& radii = like.radii;
    if (shape == CharacterShape::capsule) return radii.x() + (radii.z() - radii.x()) * std::abs(way.z());
    return is_box() ? radii.dot(way.cwiseAbs()) : radii.cwiseProduct(way).norm();
  }
  [[nodiscard]] bool is_box() const { return shape == CharacterShape::box; }

  CharacterShape shape = CharacterShape::ellipsoid;  ///< What takes the place of each ellipsoid.
  double tolerance = 0;                              ///< A few roundings of a coordinate.
};

template <bsp::Scalar S>
class StageIn final : public Stage {
 public:
  StageIn(const Scene& scene, const Scene& mover, const support::Placement& placement)
      : placement_(placement),
        level_(built(placement.mesh<S>(scene))),
        mover_(built(support::Placement{.scale = placement.scale}.mesh<S>(mover))) {
    tolerance = std::max(placement.tolerance<S>(), 1e-7);
  }

  [[nodiscard]] std::optional<Contact> sweep(const Ellipsoid& body, const Point& motion) const override {
    const auto contact = support::sweep_as(shape, world(), placed(body), placement_.vector<S>(motion));
    return contact ? std::optional(original(*contact)) : std::nullopt;
  }

  [[nodiscard]] std::optional<Contact> overlap(const Ellipsoid& body) const override {
    const auto contact = support::overlap_as(shape, world(), placed(body));
    return contact ? std::optional(original(*contact)) : std::nullopt;
  }

  [[nodiscard]] Slid slide(const Ellipsoid& body, const Point& motion, double skin) const override {
    const auto result = support::slide_as(shape, world(), placed(body), placement_.vector<S>(motion), length(skin));
    Slid slid = {placement_.original(result.center), {}};
    for (const bsp::Contact<S>& contact : result.contacts()) slid.contacts.push_back(original(contact));
    return slid;
  }

  [[nodiscard]] State step(const Character& given, const State& state, const Input& input,
                           double seconds) const override {
    const bsp::Character<S> character = {.up = placement_.vector<S>(given.up),
                                         .radius = length(given.radius),
                                         .height = length(given.height),
                                         .step_height = length(given.step_height),
                                         .snap_distance = length(given.snap_distance),
                                         .gravity = length(given.gravity),
                                         .jump_speed = length(given.jump_speed),
                                         .air_acceleration = length(given.air_acceleration),
                                         .shape = shape,
                                         .crouch_height = length(given.crouch_height)};
    const bsp::CharacterState<S> before = {placement_.point<S>(state.center),
                                           placement_.vector<S>(state.velocity),
                                           state.footing,
                                           placement_.point<S>(state.ground_point),
                                           placement_.vector<S>(state.ground_normal / placement_.scale),
                                           state.ground_polygon,
                                           state.ground_mover,
                                           false,
                                           false,
                                           bsp::no_id,
                                           state.crouched,
                                           placement_.vector<S>(state.ground_velocity)};
    const auto after =
        bsp::step_character(world(), character, before, {placement_.vector<S>(input.walk), input.jump, input.crouch},
                            static_cast<S>(seconds));
    return {placement_.original(after.center),
            turned_back(after.velocity) / placement_.scale,
            after.footing,
            placement_.original(after.ground_point),
            turned_back(after.ground_normal),
            after.ground_polygon,
            after.ground_mover,
            after.hit_ceiling,
            after.crushed,
            bsp::no_id,
            after.crouched,
            turned_back(after.ground_velocity) / placement_.scale};
  }

  void remove_mover() override { movers_.clear(); }

  void move_to(const Point& position, double angle) override {
    const Eigen::Quaterniond turn(placement_.turn * Eigen::AngleAxisd(angle, Point::UnitZ()).matrix());
    const bsp::Pose<S> pose = {placement_.point<S>(position), turn.cast<S>()};
    if (movers_.empty()) movers_.emplace_back(mover_, pose);
    movers_[0].move_to(pose);
  }

 private:
  static bsp::Tree<S> built(const bsp::Mesh<S>& mesh) {
    return bsp::build_tree(mesh, {.execution = {.threads = 1}}).value();
  }

  [[nodiscard]] bsp::World<S> world() const { return bsp::World(level_, movers_); }
  [[nodiscard]] S length(double given) const { return static_cast<S>(given * placement_.scale); }
  [[nodiscard]] Point turned_back(const bsp::Vec3<S>& vector) const {
    return placement_.turn.transpose() * vector.template cast<double>();
  }
  [[nodiscard]] bsp::Ellipsoid<S> placed(const Ellipsoid& body) const {
    return {placement_.point<S>(body.center), (body.radii * placement_.scale).cast<S>(),
            Eigen::Quaterniond(placement_.turn).cast<S>()};
  }
  [[nodiscard]] Contact original(const bsp::Contact<S>& contact) const {
    return {contact.fraction, placement_.original(contact.point), turned_back(contact.normal),
            contact.polygon,  contact.depth / placement_.scale,   contact.mover};
  }

  support::Placement placement_;
  bsp::Tree<S> level_, mover_;
  std::vector<bsp::Mover<S>> movers_;
};

inline void on_every_stage(const Scene& scene, const std::function<void(Stage&)>& test, const Scene& mover = {}) {
  for (support::Placement placement : support::placements()) {
    SCOPED_TRACE(placement.name);
    // A character's box takes its sides from `up`, so the scene is turned about that to face them.
    const Point up = placement.turn.col(2);
    placement.turn = Character{.up = up}.box(up).orientation.matrix();
    if (placement.turn.col(2).dot(up) < 0) placement.turn.rightCols<2>() *= -1;
    StageIn<double> in_double(scene, mover, placement);
    StageIn<float> in_float(scene, mover, placement);
    for (Stage* stage : std::initializer_list<Stage*>{&in_double, &in_float}) {
      for (const CharacterShape shape : support::every_shape) {
        SCOPED_TRACE(std::string(support::name_of(shape)) + (stage == &in_float ? " in float" : " in double"));
        stage->shape = shape;
        stage->remove_mover();
        test(*stage);
      }
    }
  }
}

inline testing::AssertionResult is_near(const Point& actual, const Point& expected, double tolerance) {
  if ((actual - expected).norm() <= tolerance) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "(" << actual.x() << ", " << actual.y() << ", " << actual.z() << ") is "
                                     << (actual - expected).norm() << " away, not within " << tolerance;
}

}  // namespace stage
