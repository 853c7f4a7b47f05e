// Random rows of cells whose portals are threaded on one line, most of them only just, so every cell sees every other.
#pragma once

#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "bsp/detail/core/random.hpp"
#include "bsp/detail/polygon/winding.hpp"
#include "bsp/portals.hpp"
#include "bsp/visibility.hpp"

namespace threading {

using bsp::detail::Halfspace;
using bsp::detail::Point;
using bsp::detail::Winding;

class Row {
 public:
  /// The line clears every edge by `clearance`, in a graph of size 2.
  Row(std::uint64_t seed, double clearance) : random_(seed), clearance_(clearance) {
    direction_ = any_direction();
    Point at = any_direction() * 0.3 - direction_ * 0.3;
    const std::uint32_t count = 3 + random_.below(10);
    for (Point normal = direction_; crossings_.size() < count; at += direction_ * next_step()) {
      normal = next_normal(normal);
      crossings_.push_back({at, Halfspace::through(at, normal)});
    }
    for (std::size_t i = 0; i < count; ++i) add_portal(i);
  }

  [[nodiscard]] bool is_all_visible(const bsp::Pvs& pvs) const {
    for (bsp::CellId cell = 0; cell <= last_cell(); ++cell) {
      if (std::ranges::distance(pvs.visible_from(cell)) <= std::ptrdiff_t{last_cell()}) return false;
    }
    return true;
  }

  [[nodiscard]] bsp::CellGraph<double> graph() const {
    std::vector<bsp::Portal<double>> portals = portals_;
    // A portal between two other cells fixes the size.
    portals.push_back(
        {.front = last_cell() + 1, .back = last_cell() + 2, .corners = {{-1, -1, -1}, {1, 1, 1}, {1, -1, 1}}});
    return bsp::make_cell_graph(last_cell() + 3, portals).value();
  }

 private:
  struct Crossing {
    Point point;
    Halfspace plane;
  };

  /// The cells from 0 to this one are on the line.
  [[nodiscard]] bsp::CellId last_cell() const { return bsp::detail::size32(portals_); }

  double between(double low, double high) { return low * std::pow(high / low, random_.uniform()); }
  double next_step() { return random_.below(4) == 0 ? between(1e-8, 1e-3) : between(1e-3, 0.1); }
  Point any_direction() {
    Point direction = {};
    for (int axis = 0; axis < 3; ++axis) direction[axis] = random_.uniform() - 0.5;
    return direction.normalized();
  }

  /// Along an axis, nearly or quite the same as the last, or anything.
  Point next_normal(const Point& last) {
    for (;;) {
      const std::uint32_t kind = random_.below(6);
      Point normal = any_direction();
      if (kind < 2) normal = bsp::detail::along_axis(random_.below(3));
      if (kind == 2) normal = (last + normal * between(1e-7, 0.5)).normalized();
      if (kind == 3) normal = last;
      const double speed = normal.dot(direction_);
      if (std::abs(speed) > 0.02) return speed > 0 ? normal : Point(-normal);
    }
  }

  /// Leaves the portal out if its neighbours' planes cut it too near the line.
  void add_portal(std::size_t i) {
    const auto& [point, plane] = crossings_[i];
    Winding polygon;
    Winding spare;
    make_square(plane, point, between(0.005, 0.1), polygon);
    for (std::uint32_t cuts = random_.below(7); cuts > 0; --cuts) {
      const Point across =
          direction_.cross(random_.below(2) == 0 ? any_direction() : bsp::detail::along_axis(random_.below(3)));
      const double room = between(clearance_ * 1.01, random_.below(2) == 0 ? 2 * clearance_ : 0.05);
      const Point inwards = across.normalized() * (random_.below(2) == 0 ? 1 : -1);
      clip(polygon, Halfspace::through(point - inwards * room, inwards), 1e-12, spare);
    }
    if (i > 0) clip(polygon, crossings_[i - 1].plane, 1e-12, spare);
    if (i + 1 < crossings_.size()) clip(polygon, -crossings_[i + 1].plane, 1e-12, spare);
    for (std::size_t k = 0; k < polygon.size(); ++k) {
      const Point edge = bsp::detail::corner_after(polygon, k) - polygon[k];
      if (direction_.cross(edge).normalized().dot(point - polygon[k]) < clearance_) return;
    }
    portals_.push_back({.front = last_cell() + 1, .back = last_cell()});
    for (const Point& corner : polygon) portals_.back().corners.push_back(corner.as<double>());
  }

  bsp::detail::RandomStream random_;
  double clearance_;
  Point direction_ = {};
  std::vector<Crossing> crossings_;
  std::vector<bsp::Portal<double>> portals_;
};

}  // namespace threading
