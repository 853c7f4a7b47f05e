// Halves large open cells. A cell sees whatever any of its points does, so smaller cells give a tighter PVS.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <tuple>
#include <utility>

#include "bsp/detail/build/node_splitter.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"

namespace bsp::detail::inline BSP_ISA {

/// `wall_area` is that of all structure.
inline void divide_open_space(NodeSplitter& splitter, Slice<BuildNode* const> nodes, double wall_area,
                              const Tolerances& tolerances, RoundPlane round, ThreadPool& pool) {
  // Walls that face outwards make vast cells at the scene's edge, which must not set the size limit for the rooms.
  const auto is_at_edge = [](const BuildNode* node) {
    return ranges::any_of(node->shape.faces, [](const Polyhedron::Face& face) { return face.tag == no_id; });
  };
  Array<std::pair<BuildNode*, double>> faced;
  double inner_volume = 0;
  double whole_volume = 0;
  for (BuildNode* node : nodes) {
    if (!pool.poll_at(node->number)) return;
    if (node->shape.faces.empty()) continue;
    faced.emplace_back(node, measure(node->shape).volume);
    whole_volume += faced.back().second;
    inner_volume += is_at_edge(node) ? 0 : faced.back().second;
  }
  if (!(wall_area > 0)) return;
  // A fraction of the total volume suits one level. In a large world the sight distance matters: the mean free path.
  const auto limit_for = [&](double volume) {
    const double sight = 4 * volume / wall_area;
    const double max_cells = std::max(100.0, static_cast<double>(faced.size()) / 8);
    return volume > 0 ? std::clamp(4 * sight * sight * sight, volume / max_cells, volume / 100.0) : infinity<double>;
  };

  Array<std::tuple<BuildNode*, Polyhedron, double>> open;
  for (const auto& [node, size] : faced) {
    const double limit = limit_for(is_at_edge(node) ? whole_volume : inner_volume);
    if (size > limit) open.emplace_back(node, std::move(node->shape), limit);
  }
  while (!open.empty()) {
    auto [node, shape, limit] = std::move(open.back());
    open.pop_back();
    const int axis = node->region.sizes().max_axis();
    if (node->region.sizes()[axis] < 256 * tolerances.thickness) continue;
    const Point middle = node->region.center();
    const Halfspace plane = round(Halfspace::through(middle, along_axis(axis)), middle);
    std::array<Polyhedron, 2> halves = splitter.split(splitter.workers()[0], *node, std::move(shape), plane);
    for (std::size_t side = 0; side < 2; ++side) {
      if (measure(halves[side]).volume > limit) open.emplace_back(node->children[side], std::move(halves[side]), limit);
    }
  }
}

}  // namespace bsp::detail::inline BSP_ISA
