// A level seen from above. Each floor is cut a little above its own height, so that stairs and split levels show in
// one drawing; only floors that would hide each other go to different storeys.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "bsptool/steps/compile.hpp"

namespace bsptool {

/// Right and ahead on the plan, in the level's units.
using Spot = Eigen::Vector2f;

struct Storey {
  struct Floor {
    bsp::CellId cell = bsp::no_id;
    float height = 0;
    std::vector<Spot> corners = {};  ///< Counter-clockwise.
  };
  struct Line {
    enum class Kind { portal, step, detail, door, wall };

    Kind kind = Kind::wall;
    Spot from = Spot::Zero();
    Spot to = Spot::Zero();
  };

  std::vector<Floor> floors = {};
  std::vector<Line> lines = {};
};

struct FloorPlan {
  explicit FloorPlan(int up_axis);

  Vector right, ahead, up;
  float cut_height = 0;              ///< Above a floor that has the usual headroom.
  std::vector<float> limits = {};    ///< The heights between one storey's floors and the next's.
  std::vector<Storey> storeys = {};  ///< From the lowest; there is at least one.

  [[nodiscard]] Spot spot_of(const Vector& point) const { return {point.dot(right), point.dot(ahead)}; }
  [[nodiscard]] std::size_t storey_at(float floor_height) const;
  /// The highest with a floor under the point, or else the one of the point's own height.
  [[nodiscard]] std::size_t storey_under(const Vector& point) const;
};

/// A piece of floor, and the one that it would hide.
struct FloorSample {
  double area = 0;
  double floor = 0;
  std::optional<double> floor_below = {};
};

/// The heights that part floors from those that they would hide. Each is where it parts the most area that is left.
[[nodiscard]] std::vector<float> storey_limits(std::span<const FloorSample> samples);

[[nodiscard]] FloorPlan make_floor_plan(const CompiledLevel& compiled);

}  // namespace bsptool
