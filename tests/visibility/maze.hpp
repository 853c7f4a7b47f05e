// A grid of boxes, some solid, as a hand-made graph. Lines are walked through the grid itself, with no portals, to find
// pairs of cells that truly see each other.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <vector>

#include "bsp/portals.hpp"
#include "bsp/visibility.hpp"

namespace mazes {

using Point = bsp::Vec3<double>;
using Place = std::array<std::size_t, 3>;
/// Any map that keeps lines straight keeps what sees what.
using Warp = std::function<Point(const Point&)>;

class Maze {
 public:
  /// `cuts` are the grid's planes along each axis.
  Maze(std::array<std::vector<double>, 3> cuts, const std::function<bool(const Place&)>& is_open)
      : cuts_(std::move(cuts)) {
    for (std::size_t x = 0; x < size(0); ++x) {
      for (std::size_t y = 0; y < size(1); ++y) {
        for (std::size_t z = 0; z < size(2); ++z) {
          cells_.push_back(is_open({x, y, z}) ? bsp::detail::size32(places_) : bsp::no_id);
          if (cells_.back() != bsp::no_id) places_.push_back({x, y, z});
        }
      }
    }
  }

  /// Layers are 1 to 3 thick, but for a share of them, which are from 1e-9 to 1e-3.
  static Maze random(std::uint64_t seed, const Place& sizes, double open_share, double thin_share = 0) {
    bsp::detail::RandomStream dice(seed);
    std::array<std::vector<double>, 3> cuts;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      cuts[axis] = {0};
      while (cuts[axis].size() <= sizes[axis]) {
        const bool thin = dice.uniform() < thin_share;
        cuts[axis].push_back(cuts[axis].back() +
                             (thin ? std::pow(10, -3 - 6 * dice.uniform()) : 1 + 2 * dice.uniform()));
      }
    }
    return {cuts, [&](const Place&) { return dice.uniform() < open_share; }};
  }

  [[nodiscard]] bsp::CellGraph<double> graph(const Warp& warp = std::identity()) const {
    std::vector<bsp::Portal<double>> portals;
    for (bsp::CellId cell = 0; cell < places_.size(); ++cell) {
      for (std::size_t axis = 0; axis < 3; ++axis) {
        Place corner = places_[cell];
        ++corner[axis];
        bsp::Portal<double> portal = {.front = cell_at(corner), .back = cell};
        if (portal.front == bsp::no_id) continue;
        for (std::size_t side = 0; side < 4; ++side) {
          portal.corners.push_back(warp({cuts_[0][corner[0]], cuts_[1][corner[1]], cuts_[2][corner[2]]}));
          std::size_t& along = corner[(axis + 1 + side % 2) % 3];
          along = side < 2 ? along + 1 : along - 1;
        }
        portals.push_back(portal);
      }
    }
    return bsp::make_cell_graph(places_.size(), portals).value();
  }

  /// Calls `fn(a, b)` for the pairs of cells along each of `count` random lines.
  void for_each_pair_in_sight(int count, const std::function<void(bsp::CellId, bsp::CellId)>& fn) const {
    bsp::detail::RandomStream dice(1);
    std::vector<bsp::CellId> line;
    for (int i = 0; i < count; ++i) {
      const Place start = places_[dice.below(bsp::detail::size32(places_))];
      std::array<double, 3> origin = {};
      std::array<double, 3> direction = {};
      for (std::size_t axis = 0; axis < 3; ++axis) {
        origin[axis] = std::lerp(cuts_[axis][start[axis]], cuts_[axis][start[axis] + 1], dice.uniform());
        direction[axis] = (dice.uniform() - 0.5) * cuts_[axis].back();
      }
      walk(start, origin, direction, line);
      for (std::size_t a = 0; a < line.size(); ++a) {
        for (std::size_t b = 0; b < a; ++b) fn(line[a], line[b]);
      }
    }
  }

  /// Counts the pairs in sight that the PVS hides.
  [[nodiscard]] int misses(const bsp::Pvs& pvs, int lines) const {
    int count = 0;
    for_each_pair_in_sight(lines, [&](bsp::CellId a, bsp::CellId b) { count += pvs.visible(a, b) ? 0 : 1; });
    return count;
  }

  [[nodiscard]] bsp::CellId cell_at(const Place& place) const {
    if (place[0] >= size(0) || place[1] >= size(1) || place[2] >= size(2)) return bsp::no_id;
    return cells_[(place[0] * size(1) + place[1]) * size(2) + place[2]];
  }

 private:
  [[nodiscard]] std::size_t size(std::size_t axis) const { return cuts_[axis].size() - 1; }

  /// Stops at a wall, and where the line comes too near an edge for the PVS to promise anything.
  void walk(Place place, const std::array<double, 3>& origin, const std::array<double, 3>& direction,
            std::vector<bsp::CellId>& line) const {
    constexpr double clearance = 0.003;
    for (line.clear(); cell_at(place) != bsp::no_id;) {
      line.push_back(cell_at(place));
      std::array<double, 3> times = {};
      for (std::size_t axis = 0; axis < 3; ++axis) {
        times[axis] = (cuts_[axis][place[axis] + (direction[axis] > 0 ? 1 : 0)] - origin[axis]) / direction[axis];
      }
      const auto exit = static_cast<std::size_t>(std::ranges::min_element(times) - times.begin());
      for (const std::size_t axis : {(exit + 1) % 3, (exit + 2) % 3}) {
        const double at = origin[axis] + direction[axis] * times[exit];
        const double room = std::min(at - cuts_[axis][place[axis]], cuts_[axis][place[axis] + 1] - at);
        if (room * std::abs(direction[exit]) < clearance * std::hypot(direction[exit], direction[axis])) return;
      }
      place[exit] = direction[exit] > 0 ? place[exit] + 1 : place[exit] - 1;
    }
  }

  std::array<std::vector<double>, 3> cuts_;
  std::vector<bsp::CellId> cells_;
  std::vector<Place> places_;
};

/// Turns the maze and makes its portals uneven quadrilaterals.
[[nodiscard]] inline Point in_perspective(const Point& point) {
  const Eigen::AngleAxisd turn(0.6458, Point(1, 2, 3).normalized());
  return turn * point / (1 + point.dot(Point(0.01, 0.015, 0.02)));
}

[[nodiscard]] inline std::size_t visible_pairs(const bsp::Pvs& pvs) {
  std::size_t count = 0;
  for (bsp::CellId cell = 0; cell < pvs.cell_count(); ++cell) {
    if (pvs.is_playable(cell)) count += static_cast<std::size_t>(std::ranges::distance(pvs.visible_from(cell)));
  }
  return count;
}

/// How many pairs the lines show to be visible, counted as by `visible_pairs`.
[[nodiscard]] inline std::size_t pairs_in_sight(const Maze& maze, std::size_t cells, int lines) {
  std::vector<bool> seen(cells * cells);
  maze.for_each_pair_in_sight(lines,
                              [&](bsp::CellId a, bsp::CellId b) { seen[a * cells + b] = seen[b * cells + a] = true; });
  return cells + static_cast<std::size_t>(std::count(seen.begin(), seen.end(), true));
}

}  // namespace mazes
