// The doors of a .map file. Each opens while the user is near it, whatever would trigger it in its game.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "bsp/collision.hpp"
#include "bsptool/steps/compile.hpp"

namespace viewer {

using bsptool::Vector;

class Doors {
 public:
  /// The level must outlive it.
  explicit Doors(const bsptool::CompiledLevel& compiled);

  /// Call it once a frame.
  void step(const Vector& eye, float seconds);

  /// They stand in for their instances, which stay shut.
  [[nodiscard]] std::span<const bsp::Mover<float>> movers() const { return movers_; }
  /// The index of an instance's door, or `bsp::no_id`.
  [[nodiscard]] std::uint32_t door_of(bsp::InstanceId instance) const { return door_of_[instance]; }
  [[nodiscard]] bool is_open(std::uint32_t door) const { return door != bsp::no_id && doors_[door].share > 0; }
  /// Those that are not shut.
  [[nodiscard]] std::size_t open_count() const;
  /// Takes the points of a shut door to where they are.
  [[nodiscard]] bsp::Transform<double> motion_of(std::uint32_t door) const;

 private:
  struct Door {
    bsp::Box<float> bounds;  ///< When it is shut.
    Vector origin;
    Vector slide = Vector::Zero();
    Vector axis = Vector::UnitZ();
    float turn = 0;     ///< In radians.
    float seconds = 1;  ///< To open.
    float share = 0;    ///< How far it is open.
  };

  static void read_keys(const bsp::MapEntity& entity, bsp::MapGame game, Door& door);

  std::vector<Door> doors_;
  std::vector<bsp::Mover<float>> movers_;
  std::vector<std::uint32_t> door_of_;
};

}  // namespace viewer
