/// @file
/// Seeded levels for the tests, benchmarks and examples. This is not part of the library.
///
///     const auto level = levels::generate<float>({.rooms = 100, .seed = 7, .props = 300});
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "bsp/geometry.hpp"
#include "levels/plan.hpp"
#include "levels/shell.hpp"

namespace levels {

/// A sealed shell that faces inwards, in metres with z up, around the origin: rooms with pillars, cut corners and
/// sloped ceilings, joined by bent corridors with stairs. Floors and ceilings run on under the pillars. All structure
/// comes before the props, which are closed, outward-facing `Role::detail` and may overlap each other and the pillars.
template <bsp::Scalar S = float>
struct Level {
  bsp::Mesh<S> mesh = {};
  bsp::Vec3<S> spawn = bsp::Vec3<S>::Zero();  ///< 1.5 m above the middle of the first room.
  /// Each room's bounds. Nothing stands within 0.625 m of the vertical line through the middle of one.
  std::vector<bsp::Box<S>> rooms = {};
  detail::Plan plan = {};

  [[nodiscard]] const std::vector<Corridor>& corridors() const { return plan.corridors; }

  /// Seeded points in the rooms, outside all pillars and props and at least `clearance` from every polygon.
  /// @pre `clearance` is at most 0.5.
  [[nodiscard]] std::vector<bsp::Vec3<S>> open_points(std::size_t count, std::uint64_t seed = 0,
                                                      double clearance = 0.125) const {
    Random random(seed);
    std::vector<bsp::Vec3<S>> points;
    while (points.size() < count) {
      const detail::Room& room = plan.rooms[random.below(static_cast<std::uint32_t>(plan.rooms.size()))];
      // Odd multiples of the step, so that no point lies in the plane of an upright wall.
      constexpr double step = 1.0 / 4096;
      const auto between = [&](double low, double high) { return detail::pick(random, low + step, high, 2 * step); };
      const detail::Point point{between(room.low.x(), room.high.x()), between(room.low.y(), room.high.y()),
                                between(room.floor, room.floor + room.height)};
      if (is_open(room, point, clearance)) points.push_back(point.cast<S>());
    }
    return points;
  }

 private:
  static bool is_open(const detail::Room& room, const detail::Point& point, double clearance) {
    const detail::Point2 place = point.head<2>();
    const detail::Point2 to_walls = (place - room.low).cwiseMin(room.high - place);
    if (to_walls.minCoeff() < clearance || to_walls.maxCoeff() < detail::corner_margin + clearance) return false;
    if (point.z() < room.floor + clearance || point.z() > room.ceiling_at(place) - 1.125 * clearance) return false;

    const auto is_beside = [&](const detail::Footprint& footprint) {
      return (place - footprint.center).cwiseAbs().maxCoeff() >= footprint.reach() + clearance;
    };
    const auto misses_crate = [&](const detail::Crate& crate) {
      return is_beside(crate.footprint) || point.z() >= room.floor + crate.height + clearance;
    };
    const auto misses_ball = [&](const detail::Ball& ball) {
      return ((point - ball.center).cwiseAbs() - ball.radii).maxCoeff() >= clearance;
    };
    return std::ranges::all_of(room.pillars, is_beside) && std::ranges::all_of(room.crates, misses_crate) &&
           std::ranges::all_of(room.balls, misses_ball);
  }
};

/// Takes time linear in the level's size, and gives the same bits on every platform.
template <bsp::Scalar S = float>
[[nodiscard]] Level<S> generate(const Options& options = {}) {
  Level<S> level = {.plan = detail::make_plan(options)};
  detail::ShellBuilder<S> builder(level.mesh);
  for (const detail::Room& room : level.plan.rooms) {
    builder.add_room(room);
    const detail::Point low(room.low.x(), room.low.y(), room.floor);
    const detail::Point high(room.high.x(), room.high.y(), room.ceiling_at(room.high));
    level.rooms.emplace_back(low.cast<S>(), high.cast<S>());
  }
  for (const Corridor& corridor : level.plan.corridors) builder.add_corridor(corridor);
  for (const detail::Room& room : level.plan.rooms) {
    for (const detail::Crate& crate : room.crates) builder.add_crate(crate, room.floor);
    for (const detail::Ball& ball : room.balls) builder.add_ball(ball);
  }
  level.spawn = level.rooms.front().center();
  level.spawn.z() = level.rooms.front().corner(bsp::Box<S>::BottomLeftFloor).z() + S(1.5);
  return level;
}

}  // namespace levels
