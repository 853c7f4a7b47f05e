// Shares the texels out among the charts of all instances. Those that players reach get the finest. Those that they do
// not, and those that are vast beside the lit region, each share a smaller budget of their own.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "bsp/detail/level_lighting/survey.hpp"
#include "bsp/detail/math/message_text.hpp"
#include "bsp/detail/unwrap/layout.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// How many patches the places that players reach get, with no `patch_size`.
[[nodiscard]] inline double automatic_patch_count(const LevelScene& scene) noexcept {
  double triangles = 0;
  for (const LitInstance& instance : scene.instances) triangles += size32(scene.meshes[instance.mesh].triangles.values);
  return std::clamp(std::min(48 * triangles, 3300 * std::sqrt(triangles)), 2e4, 1.4e6);
}

class TexelDensity {
 public:
  TexelDensity(const LevelScene& scene, const Bounds& region) {
    for (const LitInstance& instance : scene.instances) {
      const LitMesh& mesh = scene.meshes[instance.mesh];
      for (const MeshChart& chart : mesh.charts) {
        double area = 0;
        for (const std::uint32_t id : mesh.triangles_of(chart)) area += instance.area_of(mesh.triangles.values[id]);
        const Bounds box = placed_bounds(instance, chart.bounds);
        const bool is_vast = box.sizes().max_component() > 2.5 * region.sizes().max_component() ||
                             !box.intersects(region.grown(region.sizes().max_component() / 16));
        const Rank rank = !chart.is_reached ? unreached : is_vast ? vast : reached;
        charts_.values.push_back({area, chart.has_twin() ? 2.0F : 1.0F, rank});
        areas_[rank] += area * charts_.values.back().sides;
      }
      charts_.close_bucket();
    }
  }

  /// The side of a texel that gives about `count` patches. No chart gets more than a third, if there are others.
  [[nodiscard]] double side_for(double count) {
    const Rank first = areas_[reached] > 0 ? reached : areas_[vast] > 0 ? vast : unreached;
    double side = std::sqrt(areas_[first] / count);
    for (int round = 0; round < 3 && side > 0; ++round) {
      double small = 0, large = 0;
      for (const PlacedChart& chart : charts_.values) {
        const bool is_large = chart.area > side * side * count / 3;
        if (chart.rank == first) (is_large ? large : small) += is_large ? 1 : chart.area * chart.sides;
      }
      if (large == 0 || large > 2 || !(small > 0)) break;
      // A few small props must not take the texels of the floor that they stand on.
      side = std::max(std::sqrt(small / (count * (1 - large / 3))), std::sqrt(areas_[first] / count) / 16);
      most_in_chart_ = count / 3;
    }
    return side;
  }

  void set_side(double side) noexcept {
    const double squares = areas_[reached] / (side * side);
    sides_[reached] = side;
    sides_[vast] = std::max(side, std::sqrt(areas_[vast] / std::max(squares / 4, 65536.0)));
    sides_[unreached] = std::max(4 * side, std::sqrt(areas_[unreached] / std::max(squares / 8, 4096.0)));
  }

  /// That of a chart's texels.
  [[nodiscard]] double side_of(InstanceId instance, std::size_t chart) const noexcept {
    const PlacedChart& placed = charts_[instance][chart];
    return std::max(sides_[placed.rank], std::sqrt(placed.area / most_in_chart_));
  }

  [[nodiscard]] double square_count() const noexcept {
    double count = 0;
    for (InstanceId id = 0; id < charts_.size(); ++id) {
      for (std::size_t i = 0; i < charts_[id].size(); ++i) count += charts_[id][i].sides * squares_in(id, i);
    }
    return count;
  }

  /// Moves an unwrapped mesh's UVs into their places. @pre It has a chart.
  [[nodiscard]] MeshLayout lay_out(LitMesh& mesh) const {
    Array<double> wanted(mesh.instances.size());
    Array<double> densities(mesh.charts.size());
    for (std::size_t i = 0; i < wanted.size(); ++i) {
      for (std::size_t chart = 0; chart < densities.size(); ++chart) {
        wanted[i] += squares_in(mesh.instances[i], chart);
        densities[chart] = std::max(densities[chart], 1 / side_of(mesh.instances[i], chart));
      }
    }
    if (mesh.has_own_uvs) return lay_out_own_uvs(mesh, wanted);
    const LitInstance usual = {{.to_world = Matrix{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}.columns_scaled(mesh.scale)}};
    double squares = 0;
    for (const MeshTriangle& triangle : mesh.triangles.values)
      squares += usual.area_of(triangle) * std::pow(densities[triangle.chart], 2);
    for (double& multiple : wanted) multiple = std::clamp(std::sqrt(multiple / (squares + 1e-300)), 1e-9, 1e9);
    return lay_out_charts(mesh, densities, wanted);
  }

  /// For each mesh that players reach, but whose texels are much coarser than the others'.
  void add_warnings(const LevelScene& scene, Array<std::string>& warnings) const {
    for (const LitMesh& mesh : scene.meshes) {
      double coarsest = 0;
      for (const InstanceId instance : mesh.instances) {
        for (std::size_t i = 0; i < mesh.charts.size(); ++i) {
          const bool is_large = squares_in(instance, i) > 4096;
          if (is_large && mesh.charts[i].is_reached) coarsest = std::max(coarsest, side_of(instance, i));
        }
      }
      if (coarsest < 8 * sides_[reached]) continue;
      warnings.push_back(mesh.name + ": it is so large that its texels are " + message_text(coarsest) +
                         " wide, and not " + message_text(sides_[reached]) +
                         ". Make the part that players come near a mesh of its own");
    }
  }

 private:
  enum Rank : std::uint8_t { reached, vast, unreached };

  struct PlacedChart {
    double area;
    float sides;
    Rank rank;
  };

  [[nodiscard]] double squares_in(InstanceId instance, std::size_t chart) const noexcept {
    return charts_[instance][chart].area / std::pow(side_of(instance, chart), 2);
  }

  Buckets<PlacedChart> charts_;  ///< Per instance.
  double areas_[3] = {};         ///< By rank, like the next.
  double sides_[3] = {};
  double most_in_chart_ = infinity<double>;
};

}  // namespace bsp::detail::inline BSP_ISA::bake
