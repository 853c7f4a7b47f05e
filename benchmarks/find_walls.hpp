#pragma once

#include <cstddef>
#include <vector>

#include "bsp/scene.hpp"

namespace bench {

/// Up to `most` upright slabs from all over a level, each with a point to stand on at each side, so that none is an
/// outer wall.
[[nodiscard]] inline std::vector<bsp::InstanceId> find_walls(const bsp::Level<float>& level, int up_axis,
                                                             std::size_t most) {
  using Vector = bsp::Vec3<float>;
  std::vector<bsp::InstanceId> walls;
  for (bsp::InstanceId id = 0; id < level.instance_count(); ++id) {
    const Vector size = level.bounds(id).sizes();
    int thinnest = 0;
    const float thickness = size.minCoeff(&thinnest);
    const Vector across = Vector::Unit(thinnest) * (thickness / 2 + 2 * level.gap());
    const auto is_playable = [&](const Vector& offset) {
      return locate(level, level.bounds(id).center() + offset) != bsp::no_id;
    };
    if (thinnest != up_axis && size[3 - thinnest - up_axis] > 3 * thickness && size[up_axis] > 10 * level.gap() &&
        is_playable(across) && is_playable(-across))
      walls.push_back(id);
  }
  std::vector<bsp::InstanceId> some;
  for (std::size_t i = 0; i < walls.size(); i += walls.size() / most + 1) some.push_back(walls[i]);
  return some;
}

}  // namespace bench
