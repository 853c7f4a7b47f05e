// Finds the sides of charts that face playable space, by rays from points on them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level_lighting/level_scene.hpp"
#include "bsp/detail/lighting/light_tree.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

[[nodiscard]] inline Bounds placed_bounds(const Placement& instance, const Bounds& box) noexcept {
  Bounds placed;
  for (int corner = 0; corner < 8; ++corner) placed.extend(instance.world(box.corner(corner)));
  return placed;
}

class Survey {
 public:
  /// Sets `is_reached` for some meshes' charts, and which of their sides are lit. Returns the box of what is reached,
  /// in the world. `gap` is the level's.
  [[nodiscard]] static Bounds run(LevelScene& scene, Slice<const MeshId> meshes, double gap, ThreadPool& pool) {
    Array<std::pair<MeshId, std::uint32_t>> charts;
    for (const MeshId mesh : meshes) {
      for (std::uint32_t chart = 0; chart < scene.meshes[mesh].charts.size(); ++chart) charts.emplace_back(mesh, chart);
    }
    Array<Survey> workers(pool.size(), Survey(scene, gap));
    pool.for_each_batch(charts.size(), 16, [&](IndexRange some, unsigned worker) {
      for (const auto& [mesh, chart] : Slice(charts).subspan(some.begin, some.size()))
        workers[worker].survey(scene.meshes[mesh], scene.meshes[mesh].charts[chart]);
    });
    Bounds reached;
    for (const Survey& worker : workers) reached.extend(worker.reached_);
    return reached;
  }

  /// Whether some instances of a mesh plainly show a side that is two-sided, and has no texels.
  [[nodiscard]] static bool shows_unlit_side(const LevelScene& scene, double gap, const LitMesh& mesh,
                                             Slice<const InstanceId> instances) {
    Survey survey(scene, gap);
    return !instances.empty() && ranges::any_of(mesh.charts, [&](const MeshChart& chart) {
      if (chart.has_twin() || !scene.materials[chart.tag].two_sided) return false;
      survey.sum_areas(mesh, chart);
      return survey.squares_of(mesh) >= 64 && survey.tally(mesh, instances, chart, chart.is_lit[0]).playable >= 4;
    });
  }

 private:
  struct Tally {
    std::uint32_t samples = 0;
    std::uint32_t playable = 0;
    std::uint32_t indoors = 0;  ///< Those of them whose rays hit something.
  };

  Survey(const LevelScene& scene, double gap)
      : scene_(scene), step_(static_cast<float>(std::max(2 * gap / scene.grid.spacing, 1.0))) {}

  void sum_areas(const LitMesh& mesh, const MeshChart& chart) {
    sums_.assign(1, 0);
    for (const std::uint32_t id : mesh.triangles_of(chart))
      sums_.push_back(sums_.back() + mesh.triangles.values[id].area_vector().norm());
  }

  /// Of the chart whose areas were summed.
  [[nodiscard]] double squares_of(const LitMesh& mesh) const noexcept {
    return sums_.back() * std::pow(mesh.scale.product(), 2.0 / 3) / std::pow(scene_.grid.spacing, 2);
  }

  void survey(const LitMesh& mesh, MeshChart& chart) {
    sum_areas(mesh, chart);
    const Tally front = tally(mesh, mesh.instances, chart, false);
    const Tally back = scene_.materials[chart.tag].two_sided ? tally(mesh, mesh.instances, chart, true) : Tally();
    chart.is_reached = front.playable + back.playable > 0;
    chart.is_lit = {front.playable > 0 || back.playable == 0, back.playable > 0};
    chart.is_back_main = !chart.is_lit[0] || back.indoors * front.samples > (2 * front.indoors + 4) * back.samples;
  }

  [[nodiscard]] Tally tally(const LitMesh& mesh, Slice<const InstanceId> instances, const MeshChart& chart,
                            bool is_back) {
    const auto copies = static_cast<double>(instances.size());
    const double most = std::max(std::min(copies * squares_of(mesh) / 8, 1024.0), copies) + 3;
    RandomStream random(chart.triangles.begin);
    Tally found;
    for (; found.samples < most && found.playable < 32; ++found.samples) {
      const InstanceId instance = instances[found.samples % instances.size()];
      double number = random.uniform();
      const MeshTriangle& triangle = mesh.triangles.values[mesh.triangles_of(chart)[pick(sums_, number)]];
      const PlacedTriangle placed = scene_.placed(instance, triangle, is_back);
      const auto out = static_cast<float>(std::sqrt(number)), across = static_cast<float>(random.uniform());
      const GridPoint from = placed.lifted_at({out * across, out * (1 - across)});
      const GridPoint way =
          (placed.face + by_axis([&](int) { return static_cast<float>(random.uniform() - 0.5); })).normalized();
      const InstanceHit hit = scene_.queries->cast_one(ray_along(from, way), mask::light);
      // The inside of a closed piece of detail is in a playable cell.
      const bool is_within_detail = hit && !hit.front && hit.instance == instance &&
                                    scene_.queries->surface(instance, hit.polygon).role != Role::structure;
      if (is_within_detail || !scene_.queries->cluster_at(from + way * (hit ? std::min(hit.t / 2, step_) : step_)))
        continue;
      ++found.playable;
      found.indoors += hit ? 1U : 0U;
      reached_.extend(to_double(scene_.grid.world<double>(from)));
    }
    if (4 * found.playable >= found.samples) {
      for (const InstanceId instance : instances)
        reached_.extend(placed_bounds(scene_.instances[instance], chart.bounds));
    }
    return found;
  }

  const LevelScene& scene_;
  float step_;  ///< How far from a surface a cell is sure to be found.
  Bounds reached_;
  Array<double> sums_;  ///< Of the areas of the chart's triangles.
};

}  // namespace bsp::detail::inline BSP_ISA::bake
