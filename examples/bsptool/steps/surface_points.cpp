#include "bsptool/steps/surface_points.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace bsptool {
namespace {

/// The longest side of a box around playable space.
double playable_size(const bsp::Level<float>& level) {
  const auto& data = internals(level);
  if (!data.tree) return data.lattice.box.bounds().sizes().max_component() * data.lattice.frame.unit;
  bsp::Box<float> box;
  for (bsp::CellId cell = 0; cell < data.tree_graph.cell_count(); ++cell) {
    if (data.tree_graph.is_playable(cell)) box.extend(data.tree->node_bounds[data.tree->cell_nodes[cell]]);
  }
  return box.isEmpty() ? 0 : box.sizes().maxCoeff();
}

}  // namespace

std::vector<bsp::LevelHit<float>> spread_points(const bsp::Level<float>& level, int count) {
  using bsp::detail::Point;
  const double longest = 4 * playable_size(level);
  const auto for_each_triangle = [&](const auto& visit) {
    for (bsp::InstanceId id = 0; id < level.instance_count(); ++id) {
      const auto& instance = internals(level).instances[id];
      const bsp::Mesh<float>& mesh = level.scene().mesh(instance.mesh);
      const double turn = instance.to_world.determinant() < 0 ? -1 : 1;
      for (bsp::PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
        const auto corners = mesh.corners(polygon);
        for (std::size_t i = 2; i < corners.size() && (mesh.surface(polygon).mask & bsp::mask::drawn) != 0; ++i) {
          const Point corner = instance.world(corners[0]);
          const Point u = instance.world(corners[i - 1]) - corner, v = instance.world(corners[i]) - corner;
          if (std::max(u.norm(), v.norm()) <= longest) visit(id, polygon, corner, u, v, u.cross(v) * turn);
        }
      }
    }
  };
  double total = 0;
  for_each_triangle(
      [&](auto, auto, const Point&, const Point&, const Point&, const Point& area) { total += area.norm(); });
  std::vector<bsp::LevelHit<float>> points;
  double due = 0;
  for_each_triangle(
      [&](auto instance, auto polygon, const Point& corner, const Point& u, const Point& v, const Point& area) {
        for (due += area.norm() / total * count; due >= 1; --due) {
          const auto index = static_cast<double>(points.size());
          const double out = std::sqrt(std::fmod(0.5 + index * 0.7548776662, 1));
          const Point point = corner + (u + (v - u) * std::fmod(0.5 + index * 0.5698402910, 1)) * out;
          points.push_back({{0, point.as<float>(), area.normalized().as<float>(), polygon, true}, instance});
        }
      });
  return points;
}

}  // namespace bsptool
