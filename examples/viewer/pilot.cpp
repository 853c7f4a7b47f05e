#include "viewer/pilot.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <numbers>
#include <string>
#include <vector>

#include "bsp/collision.hpp"
#include "bsp/scene.hpp"
#include "bsptool/input/map_keys.hpp"

namespace viewer {
namespace {

constexpr float steepest_tilt = 1.55F;

struct Floor {
  Vector middle;
  float area;
  float headroom;  ///< 0 under the open sky.
};

/// The fragments that one could stand on in playable space.
std::vector<Floor> floors_of(const bsptool::Scenery& scenery, const Vector& up) {
  std::vector<Floor> floors;
  const auto add = [&](std::uint32_t index, std::uint32_t /*id*/, const bsptool::Fragment& fragment) {
    const bsptool::Placement& placement = scenery.placements()[index];
    if (fragment.range.count == 0 || placement.normal(fragment.normal).dot(up) < 0.7F) return;
    Floor floor = {scenery.middle_of(index, fragment) + up * scenery.clearance(), 0, 0};
    if (!scenery.graph().is_playable(scenery.locate(floor.middle))) return;
    const auto corner = [&](std::uint32_t i) { return placement.point(scenery.model_of(index).positions[i]); };
    for (std::uint32_t i = fragment.range.first; i < fragment.range.first + fragment.range.count; i += 3) {
      floor.area += static_cast<float>((corner(i + 1) - corner(i)).cross(corner(i + 2) - corner(i)).norm() / 2);
    }
    if (const auto roof = bsp::raycast(scenery.compiled().built, {floor.middle, up})) floor.headroom = roof->t;
    floors.push_back(floor);
  };
  scenery.for_each_fragment(scenery.all(), add);
  return floors;
}

/// Metres or Quake's units, by the median headroom; in rooms too low for either, a third of that.
float guess_metre(std::vector<Floor> floors) {
  std::ranges::sort(floors, {}, &Floor::headroom);
  double area = 0;
  for (const Floor& floor : floors) area += floor.area / 2;
  for (const Floor& floor : floors) {
    area -= floor.area;
    if (area <= 0 && floor.headroom > 0)
      return floor.headroom > 40 ? 32 : floor.headroom > 1.9F ? 1 : floor.headroom / 3;
    if (area <= 0) break;
  }
  return 1;
}

/// A lattice level with no inside point is playable all round, so its largest floor may be its roof. If much of the
/// floor is indoors, only that is kept.
void keep_indoors(std::vector<Floor>& floors, float metre) {
  const auto is_indoors = [&](const Floor& floor) { return floor.headroom > 1.9F * metre; };
  double indoors = 0;
  double outdoors = 0;
  for (const Floor& floor : floors) {
    if (is_indoors(floor)) indoors += floor.area;
    if (floor.headroom == 0) outdoors += floor.area;
  }
  if (indoors > outdoors / 2) std::erase_if(floors, std::not_fn(is_indoors));
}

/// That of a single player, or else any player's. Null if there is none.
const bsp::MapEntity* player_start_of(const bsptool::Level& level) {
  const bsp::MapEntity* best = nullptr;
  int best_rank = 0;
  for (const bsp::MapEntity& entity : level.entities) {
    const bsptool::MapKeys keys(entity);
    const std::string name = keys.classname();
    if (!name.starts_with("info_player_") || !keys.vector({"origin"})) continue;
    // A start with a name is where the player arrives from another level.
    const int rank = name == "info_player_start"          ? (keys.has({"targetname"}) ? 3 : 4)
                     : name != "info_player_intermission" ? 2
                                                          : 1;
    if (rank > best_rank) best = &entity;
    best_rank = std::max(best_rank, rank);
  }
  return best;
}

}  // namespace

Pilot::Pilot(const bsptool::Scenery& scenery, const Doors& doors, float metre)
    : level_(&scenery.compiled().built),
      doors_(&doors),
      bounds_(scenery.bounds()),
      up_axis_(bsptool::up_axis_of(scenery.compiled().level)) {
  const bsptool::CompiledLevel& compiled = scenery.compiled();
  std::vector<Floor> floors = floors_of(scenery, up());
  metre_ = metre > 0 ? metre : compiled.level.entities.empty() ? guess_metre(floors) : 32;
  if (scenery.tree() == nullptr) keep_indoors(floors, metre_);
  if (const bsp::MapEntity* start = player_start_of(compiled.level)) {
    // By game, how far the eye is above the entity's origin.
    constexpr std::array<float, 5> eye_heights = {22, 22, 26, 28, 68};
    const bsptool::MapKeys keys(*start);
    const auto game = static_cast<std::size_t>(compiled.level.game.value_or(bsp::MapGame::quake));
    const Vector eye = keys.origin() + Vector(0, 0, eye_heights.at(game));
    place(eye, eye + keys.rotation().col(0) * 1024);
  } else if (!compiled.level.inside.empty()) {
    place(compiled.level.inside.front(), {});
  } else if (!floors.empty()) {
    const Floor& floor = *std::ranges::max_element(floors, {}, &Floor::area);
    place(floor.middle + up() * std::min(1.6F * metre_, floor.headroom > 0 ? floor.headroom / 2 : 2 * metre_), {});
  } else if (!bounds_.isEmpty()) {
    place(bounds_.center() + Vector::Constant(bounds_.sizes().maxCoeff()), bounds_.center());
  }
}

Pilot::Pilot(const bsptool::Scenery& scenery, const Doors& doors, const Pilot& before) : Pilot(before) {
  level_ = &scenery.compiled().built;
  doors_ = &doors;
}

void Pilot::place(const Vector& eye, const std::optional<Vector>& target) {
  eye_ = eye;
  body_.reset();
  if (target) {
    const Vector way = (*target - eye).stableNormalized();
    turn_ = std::atan2(way.dot(axis(2)), way.dot(axis(1)));
    tilt_ = std::clamp(std::asin(std::clamp(way.dot(up()), -1.0F, 1.0F)), -steepest_tilt, steepest_tilt);
    return;
  }
  float best = 0;
  float furthest = 0;
  for (int step = 0; step < 64; ++step) {
    turn_ = static_cast<float>(step) * std::numbers::pi_v<float> / 32;
    const auto hit = bsp::raycast(*level_, {eye, heading()});
    if (!hit || hit->t <= furthest) continue;
    furthest = hit->t;
    best = turn_;
  }
  turn_ = best;
  tilt_ = 0;
}

Vector Pilot::heading() const { return axis(1) * std::cos(turn_) + axis(2) * std::sin(turn_); }

Vector Pilot::ahead() const { return heading() * std::cos(tilt_) + up() * std::sin(tilt_); }

const char* Pilot::gait() const {
  if (!body_) return "flying";
  return body_->footing == bsp::Footing::grounded  ? "standing"
         : body_->footing == bsp::Footing::sliding ? "sliding"
                                                   : "in the air";
}

void Pilot::toggle_walking() {
  if (body_) return body_.reset();
  // An eye near the floor would put the feet through it.
  Vector center = eye_ - eye_offset();
  if (const auto floor = bsp::raycast(*level_, {eye_, -up(), 0, 1.62F * metre_}, bsp::mask::bodies)) {
    center = floor->point + up() * (0.92F * metre_);
  }
  body_ = {.center = center};
  set_out_from_ = eye_;
}

void Pilot::step(const Controls& controls, float seconds) {
  turn_ = std::remainder(turn_ + controls.turn, 2 * std::numbers::pi_v<float>);
  tilt_ = std::clamp(tilt_ + controls.tilt, -steepest_tilt, steepest_tilt);
  const Vector sideways = heading().cross(up()) * controls.right;
  if (body_) {
    const Vector way = (heading() * controls.ahead + sideways).stableNormalized();
    walk(way * (metre_ * (controls.hurries ? 9.0F : 4.0F)), controls.up > 0, seconds);
  } else {
    const Vector way = (ahead() * controls.ahead + sideways + up() * controls.up).stableNormalized();
    eye_ += way * (metre_ * (controls.hurries ? 40.0F : 8.0F) * seconds);
  }
}

void Pilot::walk(const Vector& velocity, bool jumps, float seconds) {
  // Quake's stairs are steeper than the default allows.
  const bsp::Character<float> person = {.up = up(), .step_height = 0.6F, .snap_distance = 0.6F};
  const auto is_no_door = [&](bsp::InstanceId instance, bsp::PolygonId /*polygon*/) {
    return doors_->door_of(instance) == bsp::no_id;
  };
  body_ = bsp::step_character(bsp::World(*level_, doors_->movers()), person.scaled(metre_), *body_,
                              {.walk = velocity, .jump = jumps}, seconds, is_no_door);
  eye_ = body_->center + eye_offset();
  const bool has_fallen_off = eye_.dot(up()) < bounds_.min().dot(up()) - 20 * metre_;
  if (has_fallen_off) place(set_out_from_, {});
}

}  // namespace viewer
