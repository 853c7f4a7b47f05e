// Halves large open cells. A cell sees whatever any of its points does, so smaller cells give a tighter PVS.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "bsp/tree/draft.hpp"

namespace bsp::detail {

/// `wall_area` is that of all structure. The leaves that are halved keep their shapes.
BSP_DEFERRED
void divide_open_space(Draft<>& draft, std::span<DraftNode* const> nodes, double wall_area,
                       const Tolerances& tolerances, RoundPlane round) {
  // Walls that face outwards make vast cells at the scene's edge, which must not set the measure for the rooms.
  const auto is_at_edge = [](const DraftNode* node) {
    return std::ranges::any_of(node->shape.faces, [](const Polyhedron::Face& face) { return face.tag == no_id; });
  };
  std::vector<std::pair<DraftNode*, double>> faced;
  double inner_volume = 0;
  double whole_volume = 0;
  for (DraftNode* node : nodes) {
    if (node->shape.faces.empty()) continue;
    faced.emplace_back(node, measure(node->shape).volume);
    whole_volume += faced.back().second;
    inner_volume += is_at_edge(node) ? 0 : faced.back().second;
  }
  if (!(wall_area > 0)) return;
  // A share of the whole suits one level. In a large world, what counts is how far one can see: the mean free path.
  const auto limit_for = [&](double volume) {
    const double sight = 4 * volume / wall_area;
    const double most_cells = (std::max)(100.0, static_cast<double>(faced.size()) / 8);
    return volume > 0 ? std::clamp(4 * sight * sight * sight, volume / most_cells, volume / 100.0) : infinity<double>;
  };

  std::vector<std::tuple<DraftNode*, Polyhedron, double>> open;
  for (const auto& [node, size] : faced) {
    const double limit = limit_for(is_at_edge(node) ? whole_volume : inner_volume);
    if (size > limit) open.emplace_back(node, node->shape, limit);
  }
  while (!open.empty()) {
    auto [node, shape, limit] = std::move(open.back());
    open.pop_back();
    Eigen::Index axis = 0;
    if (node->region.sizes().maxCoeff(&axis) < 256 * tolerances.thickness) continue;
    const Point middle = node->region.center();
    const Halfspace plane = round(Halfspace::through(middle, along_axis(axis)), middle);
    std::array<Polyhedron, 2> halves = draft.split(draft.workers()[0], *node, std::move(shape), plane);
    for (std::size_t side = 0; side < 2; ++side) {
      if (measure(halves[side]).volume > limit) open.emplace_back(node->children[side], std::move(halves[side]), limit);
    }
  }
}

}  // namespace bsp::detail
