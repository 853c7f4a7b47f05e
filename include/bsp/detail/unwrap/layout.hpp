// Lays a mesh's charts out in its own rectangle, and gives each instance a multiple of that.
//
// Each chart has whole blocks of 4 by 4 texels, and stays between the centres of its outermost. So bilinear filtering
// reads no other chart's texels, down to the second mip level. Its sides run through texels' centres. A chart that
// is thinner than half a texel lies along the centres of one row of blocks.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/shelves.hpp"
#include "bsp/detail/unwrap/own_uvs.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

struct MeshLayout {
  Array<LightmapRegion> regions = {};  ///< Of an unwrapped mesh's charts.
  Array<InstanceLayout> instances = {};
};

/// How many squares a chart spans at a density, which is in texels for a unit of its size. 0 means thin.
[[nodiscard]] inline TexelCounts squares_of(const MeshChart& chart, double density) noexcept {
  const auto count = [&](float size) {
    return size * density < 0.5
               ? 0
               : static_cast<std::uint32_t>(std::clamp(size * density + 0.7, 1.0, max_lightmap_side - 5.0));
  };
  return {count(chart.size.u), count(chart.size.v)};
}

[[nodiscard]] inline std::uint32_t padded(std::uint32_t squares) noexcept {
  return squares == 0 ? 4 : squares / 4 * 4 + 8;
}

/// The whole factor by which an instance that wants one density scales a layout that has another.
[[nodiscard]] inline double factor_for(double wanted, double base) noexcept {
  return std::max(std::floor(wanted / base + 0.7), 1.0);
}

/// Of the multiples of the least that an instance wants, the one that takes the fewest texels in all.
[[nodiscard]] inline double base_multiple(const LitMesh& mesh, Slice<const double> densities,
                                          Slice<const double> multiples) {
  const double least = ranges::min(multiples), most = ranges::max(multiples);
  double best = most, fewest = infinity<double>;
  for (double base = most; base > least / 1.1 && base > most / 4096; base /= 1.25) {
    double area = 0, copies = 0;
    for (std::size_t i = 0; i < mesh.charts.size(); ++i) {
      const TexelCounts squares = squares_of(mesh.charts[i], densities[i] * base);
      area += static_cast<double>(padded(squares[0])) * padded(squares[1]);
    }
    // One that gets less than it wants is no saving.
    for (const double wanted : multiples) copies += std::pow(std::max(factor_for(wanted, base), wanted / base), 2);
    if (area * copies < fewest) fewest = area * copies, best = base;
  }
  return best;
}

/// For an unwrapped mesh, whose UVs it moves into the unit square. `densities` is by chart, and each instance wants one
/// of `multiples` of them.
[[nodiscard]] inline MeshLayout lay_out_charts(LitMesh& mesh, Slice<const double> densities,
                                               Slice<const double> multiples) {
  const double base = base_multiple(mesh, densities, multiples);
  MeshLayout layout;
  for (std::size_t i = 0; i < mesh.charts.size(); ++i) {
    const TexelCounts squares = squares_of(mesh.charts[i], densities[i] * base);
    for (int side = mesh.charts[i].has_twin() ? 2 : 1; side > 0; --side)
      layout.regions.push_back({0, 0, 0, padded(squares[0]), padded(squares[1])});
  }
  const Lightmap whole = pack_shelves(layout.regions, no_id / 2)[0];
  const auto in_square = [&](double x, double y) {
    return Uv{static_cast<float>(x / whole.width), static_cast<float>(y / whole.height)};
  };
  const Array<Uv> in_charts = mesh.uvs;
  const LightmapRegion* region = layout.regions.data();
  for (std::size_t i = 0; i < mesh.charts.size(); ++i) {
    MeshChart& chart = mesh.charts[i];
    const TexelCounts squares = squares_of(chart, densities[i] * base);
    const auto in_region = [](float place, float size, std::uint32_t count) {
      const double share = place / std::max<double>(size, 1e-30);
      return count == 0 ? 1.9375 + share / 8 : 2.5 + share * count;
    };
    PolygonId last = no_id;
    for (const std::uint32_t id : mesh.triangles_of(chart)) {
      const PolygonId polygon = mesh.triangles.values[id].polygon;
      if (std::exchange(last, polygon) == polygon) continue;
      for (std::uint32_t corner = mesh.corners.starts[polygon]; corner < mesh.corners.starts[polygon + 1]; ++corner)
        mesh.uvs[corner] = in_square(region->x + in_region(in_charts[corner].u, chart.size.u, squares[0]),
                                     region->y + in_region(in_charts[corner].v, chart.size.v, squares[1]));
    }
    if (chart.has_twin()) chart.twin_shift = in_square(1.0 * region[1].x - region->x, 1.0 * region[1].y - region->y);
    region += chart.has_twin() ? 2 : 1;
  }
  const std::uint32_t most = std::max(max_lightmap_side / std::max(whole.width, whole.height), 1U);
  for (const double wanted : multiples) {
    const auto factor = static_cast<std::uint32_t>(std::min<double>(factor_for(wanted, base), most));
    const TexelCounts size = {whole.width * factor, whole.height * factor};
    layout.instances.push_back({size, size, 0, factor});
  }
  return layout;
}

/// For the user's UVs. Each instance wants one of `square_counts` on its surface, and gets up to nine times as many if
/// that keeps the charts two texels apart. The twins lie beside the unit square.
[[nodiscard]] inline MeshLayout lay_out_own_uvs(LitMesh& mesh, Slice<const double> square_counts) {
  double covered = 1e-9;
  for (const MeshTriangle& triangle : mesh.triangles.values) covered += std::abs(uv_area_of(mesh, triangle)) / 2;
  const bool has_twins = ranges::any_of(mesh.charts, &MeshChart::has_twin);
  for (MeshChart& chart : mesh.charts) chart.twin_shift = {chart.has_twin() ? 1.25F : 0, 0};
  const auto side_for = [&](double count) { return std::max(std::sqrt(count / covered), 16.0); };
  const double gap = narrowest_gap(mesh, static_cast<float>(2 / side_for(ranges::min(square_counts))));
  MeshLayout layout;
  for (const double count : square_counts) {
    const double wanted = std::clamp(2 / gap, side_for(count), 3 * side_for(count));
    const std::uint32_t step = has_twins ? 16 : 4;
    const std::uint32_t side =
        static_cast<std::uint32_t>(std::ceil(std::min(wanted, max_lightmap_side - 16.0) / step)) * step;
    layout.instances.push_back({{side, side}, {(has_twins ? side / 4 * 9 : side) + 4, side + 4}, 2});
  }
  return layout;
}

}  // namespace bsp::detail::inline BSP_ISA::bake
