#include "viewer/doors.hpp"

#include <algorithm>
#include <cmath>

#include "bsptool/input/map_keys.hpp"

namespace viewer {

Doors::Doors(const bsptool::CompiledLevel& compiled) : door_of_(compiled.level.scene.instance_count(), bsp::no_id) {
  const bsptool::Level& level = compiled.level;
  for (bsp::InstanceId id = 0; id < door_of_.size() && level.game && !level.map_polygons.empty(); ++id) {
    const bsp::PolygonId first = internals(compiled.built).first_polygons[id];
    if (first >= level.map_polygons.size() || compiled.built.bounds(id).isEmpty() ||
        compiled.built.surface(id, 0).role == bsp::Role::structure)
      continue;
    const bsp::MapEntity& entity = level.entities[level.map_polygons[first].entity];
    if (!bsptool::MapKeys(entity).classname().starts_with("func_door")) continue;
    door_of_[id] = static_cast<std::uint32_t>(doors_.size());
    doors_.push_back({compiled.built.bounds(id), level.scene.transform(id).translation()});
    read_keys(entity, *level.game, doors_.back());
    movers_.emplace_back(compiled.built, level.scene.mesh_of(id), bsp::Pose<float>{doors_.back().origin});
  }
}

void Doors::read_keys(const bsp::MapEntity& entity, bsp::MapGame game, Door& door) {
  const bsptool::MapKeys keys(entity);
  const bool is_quick = game == bsp::MapGame::quake_3 || game == bsp::MapGame::doom_3;
  const float speed = keys.number({"speed"}) > 0 ? keys.number({"speed"}) : is_quick ? 400 : 100;
  if (keys.classname() == "func_door_rotating") {
    const float degrees = keys.number({"distance"}) != 0 ? keys.number({"distance"}) : 90;
    door.axis = Vector::Unit(keys.has_flag(64) ? 0 : keys.has_flag(128) ? 1 : 2);
    door.turn = degrees * (keys.has_flag(2) ? -bsptool::degree : bsptool::degree);
    door.seconds = std::abs(degrees) / speed;
    return;
  }
  // A positive pitch is downwards here. A yaw of -1 stands for up, and -2 for down.
  const Vector angles = keys.vector({"angles"}).value_or(Vector::Zero());
  const float yaw = keys.number({"movedir", "angle"}, angles.y());
  const Vector way = yaw == -1   ? Vector(0, 0, 1)
                     : yaw == -2 ? Vector(0, 0, -1)
                                 : bsptool::direction_of(yaw, -angles.x());
  const float lip = keys.number({"lip"}, game == bsp::MapGame::half_life ? 0 : 8);
  door.slide = way * (way.cwiseAbs().dot(door.bounds.sizes()) - lip);
  door.seconds = door.slide.norm() / speed;
}

void Doors::step(const Vector& eye, float seconds) {
  // Far enough that both leaves of a double door open before a walker gets there.
  constexpr float reach = 128;
  for (std::size_t i = 0; i < doors_.size(); ++i) {
    Door& door = doors_[i];
    const float change = seconds / std::max(door.seconds, 0.01F);
    door.share = std::clamp(door.share + (door.bounds.exteriorDistance(eye) < reach ? change : -change), 0.0F, 1.0F);
    movers_[i].move_to({door.origin + door.slide * door.share,
                        Eigen::Quaternionf(Eigen::AngleAxisf(door.turn * door.share, door.axis))});
  }
}

std::size_t Doors::open_count() const {
  return static_cast<std::size_t>(std::ranges::count_if(doors_, [](const Door& door) { return door.share > 0; }));
}

bsp::Transform<double> Doors::motion_of(std::uint32_t door) const {
  const bsp::Pose<float>& pose = movers_[door].pose;
  bsp::Transform<double> motion = bsp::Transform<double>::Identity();
  motion.linear() = pose.orientation.cast<double>().toRotationMatrix();
  motion.translation() = pose.position.cast<double>() - motion.linear() * doors_[door].origin.cast<double>();
  return motion;
}

}  // namespace viewer
