// Halves large open cells. A cell sees whatever any of its points does, so smaller cells give a tighter PVS.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "bsp/tree/draft.hpp"

namespace bsp::detail {

/// `wall_area` is that of all structure. The leaves that are halved keep their shapes.
BSP_DEFERRED
void divide_open_space(Draft<>& draft, std::span<DraftNode* const> nodes, double wall_area,
                       const Tolerances& tolerances, RoundPlane round) {
  std::vector<std::pair<DraftNode*, double>> faced;
  double volume = 0;
  for (DraftNode* node : nodes) {
    if (node->shape.faces.empty()) continue;
    faced.emplace_back(node, measure(node->shape).volume);
    volume += faced.back().second;
  }
  if (!(volume > 0 && wall_area > 0)) return;
  // A share of the whole suits one level. In a large world, what counts is how far one can see: the mean free path.
  const double sight = 4 * volume / wall_area;
  const double most_cells = (std::max)(100.0, static_cast<double>(faced.size()) / 8);
  const double limit = std::clamp(4 * sight * sight * sight, volume / most_cells, volume / 100.0);

  std::vector<std::pair<DraftNode*, Polyhedron>> open;
  for (const auto& [node, size] : faced) {
    if (size > limit) open.emplace_back(node, node->shape);
  }
  while (!open.empty()) {
    auto [node, shape] = std::move(open.back());
    open.pop_back();
    Eigen::Index axis = 0;
    if (node->region.sizes().maxCoeff(&axis) < 256 * tolerances.thickness) continue;
    const Point middle = node->region.center();
    const Halfspace plane = round(Halfspace::through(middle, Point::Unit(axis)), middle);
    std::array<Polyhedron, 2> halves = draft.split(draft.workers()[0], *node, std::move(shape), plane);
    for (std::size_t side = 0; side < 2; ++side) {
      if (measure(halves[side]).volume > limit) open.emplace_back(node->children[side], std::move(halves[side]));
    }
  }
}

}  // namespace bsp::detail
