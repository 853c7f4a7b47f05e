// Where the user is and looks, flying or on foot.
#pragma once

#include <optional>

#include "bsp/collision.hpp"
#include "bsptool/steps/scenery.hpp"
#include "viewer/doors.hpp"

namespace viewer {

using bsptool::Vector;

/// What the user asks for in one frame.
struct Controls {
  float ahead = 0, right = 0, up = 0;  ///< From -1 to 1. On foot, up is a jump.
  float turn = 0, tilt = 0;            ///< To the left and upwards, in radians.
  bool hurries = false;
};

class Pilot {
 public:
  /// It starts flying at a .map file's player start, facing its way. Else it starts at an inside point, or over the
  /// largest floor, and looks the way that is most open.
  /// `metre` is that length in the level's units; 0 guesses it from the height of the rooms.
  Pilot(const bsptool::Scenery& scenery, const Doors& doors, float metre);
  /// Goes on in a level that has changed.
  Pilot(const bsptool::Scenery& scenery, const Doors& doors, const Pilot& before);

  /// It flies from then on.
  void place(const Vector& eye, const std::optional<Vector>& target);
  void toggle_walking();
  void step(const Controls& controls, float seconds);

  [[nodiscard]] const Vector& eye() const { return eye_; }
  [[nodiscard]] Vector ahead() const;
  /// The same with no tilt.
  [[nodiscard]] Vector heading() const;
  [[nodiscard]] Vector up() const { return axis(0); }
  [[nodiscard]] float metre() const { return metre_; }
  /// "flying", or on foot "standing", "sliding" or "in the air".
  [[nodiscard]] const char* gait() const;

 private:
  /// Up, and then the two horizontal axes.
  [[nodiscard]] Vector axis(int index) const { return Vector::Unit((up_axis_ + index) % 3); }
  [[nodiscard]] Vector eye_offset() const { return up() * (0.7F * metre_); }
  void walk(const Vector& velocity, bool jumps, float seconds);

  const bsp::Level<float>* level_;
  const Doors* doors_;
  bsp::Box<float> bounds_;
  int up_axis_;
  float metre_ = 1;
  Vector eye_ = Vector::Zero();
  float turn_ = 0;
  float tilt_ = 0;
  std::optional<bsp::CharacterState<float>> body_;
  Vector set_out_from_ = Vector::Zero();  ///< Where walking began.
};

}  // namespace viewer
