// The elements of the radiosity mesh. A chart's texel centres make a grid of squares, and a patch is the surface within
// one square, on one side of every wall that stands on it.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/core/ids.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/random.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/lighting/lighting_data.hpp"
#include "bsp/detail/polygon/winding.hpp"
#include "bsp/detail/simd/simd.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

struct Patch {
  GridPoint place = {};   ///< Its centroid, lifted off the surface.
  GridPoint normal = {};  ///< The mean of its shading normals.
  float area = 0;
  std::uint32_t chart = no_id;  ///< `no_id` for a side of a probe, which has no area.
  std::uint32_t u = 0;          ///< Its square, within the chart.
  std::uint32_t v = 0;
  Uv middle = {};        ///< Its centroid, within the square.
  bool casts = false;    ///< Whether rays hit it.
  bool is_back = false;  ///< Whether it is on the back of its polygons.
};

/// Unit vectors that are all within `spread` of `axis`.
struct NormalCone {
  GridPoint axis = {};
  float spread = 0;

  [[nodiscard]] static NormalCone around(const NormalCone& a, const NormalCone& b) noexcept {
    const float apart = (b.axis - a.axis).norm();
    if (apart + b.spread <= a.spread) return a;
    if (apart + a.spread <= b.spread) return b;
    const float spread = (apart + a.spread + b.spread) / 2;
    return {a.axis + (b.axis - a.axis) * ((spread - a.spread) / apart), spread};
  }
};

/// Neighbouring patches, up to about eight by eight. It is the unit of work.
struct Tile {
  IndexRange patches = {};
  std::uint32_t cluster = no_id;  ///< Of the PVS, if it is known.
  NormalCone normals = {};
  Aabb<float> bounds = {};
};

struct Patches {
  Array<Patch> all = {};
  Array<BakedMaterial> materials = {};  ///< Per patch of a surface.
  Array<Tile> tiles = {};

  /// The sides of probes come after these.
  [[nodiscard]] std::uint32_t surface_count() const noexcept { return size32(materials); }

  /// With room for the probes, so that no list is moved in one long step.
  void reserve(std::size_t patch_count, std::size_t tile_count) {
    all.reserve(patch_count * 5 / 4);
    materials.reserve(patch_count);
    tiles.reserve(tile_count + patch_count / 4);
  }

  void append(const Patches& more) {
    for (Tile tile : more.tiles) {
      tile.patches = {tile.patches.begin + size32(all), tile.patches.end + size32(all)};
      tiles.push_back(tile);
    }
    all.append(more.all.begin(), more.all.end());
    materials.append(more.materials.begin(), more.materials.end());
  }
};

/// Red, green and blue. For a sampled value, the last lane is the difference between two halves of the samples, summed
/// over the colours. It is as large as the noise.
using Channels = simd::Pack<float, 4>;

[[nodiscard]] BSP_INLINE Channels channels_of(const Rgb& light, float noise = 0) noexcept {
  return simd::four_of(light.x(), light.y(), light.z(), noise);
}

/// One sample of a sum, in the half that `index` picks.
[[nodiscard]] BSP_INLINE Channels sample_of(const Rgb& light, std::uint32_t index) noexcept {
  return channels_of(light, index % 2 == 0 ? light.sum() : -light.sum());
}

[[nodiscard]] BSP_INLINE Rgb rgb_of(const Channels& channels) noexcept {
  float lanes[4];
  channels.store(lanes);
  return {lanes[0], lanes[1], lanes[2]};
}

/// The mean over the surfaces.
[[nodiscard]] inline Rgb mean_light(const Patches& patches, Slice<const Channels> by_patch) {
  Point power = {};
  double area = 0;
  for (std::size_t i = 0; i < patches.surface_count(); ++i) {
    power += to_double(rgb_of(by_patch[i])) * patches.all[i].area;
    area += patches.all[i].area;
  }
  return area > 0 ? (power / area).cast<float>() : Rgb();
}

/// A number from 0 to 1 that differs as much as it can between neighbouring squares, so that their errors cancel.
[[nodiscard]] inline double dither(const Patches& patches, std::uint32_t id, double per_u, double per_v) noexcept {
  const Patch& patch = patches.all[id];
  const bool is_whole = patch.area >= 0.5F && patch.area < 4;
  const double sum = RandomStream(is_whole ? patch.chart : ~id).uniform() + per_u * patch.u + per_v * patch.v;
  return sum - std::floor(sum);
}

[[nodiscard]] inline std::pair<Point, double> centroid_and_area(Corners corners) noexcept {
  double area = 0;
  Point moment = {};
  for (std::size_t i = 2; i < corners.size(); ++i) {
    const double share = (corners[i - 1] - corners[0]).cross(corners[i] - corners[0]).norm() / 2;
    area += share;
    moment += (corners[0] + corners[i - 1] + corners[i]) * (share / 3);
  }
  return {area > 0 ? Point(moment / area) : moment, area};
}

/// Maps the unit square uniformly onto a convex, counter-clockwise outline.
[[nodiscard]] inline Uv point_within(Slice<const Uv> outline, const Uv& number) noexcept {
  const Uv& apex = outline[0];
  if (outline.size() == 4) {
    const Uv skew = apex + outline[2] - outline[1] - outline[3];
    if (dot(skew, skew) < 1e-12F) return apex + (outline[1] - apex) * number.u + (outline[3] - apex) * number.v;
  }
  const auto area_up_to = [&](std::size_t i) { return cross(outline[i - 1] - apex, outline[i] - apex); };
  float total = 0;
  for (std::size_t i = 2; i < outline.size(); ++i) total += area_up_to(i);
  float rest = number.u * total;
  std::size_t i = 2;
  for (; i + 1 < outline.size() && rest >= area_up_to(i); ++i) rest -= area_up_to(i);
  const float across = area_up_to(i) > 0 ? std::clamp(rest / area_up_to(i), 0.0F, 1.0F) : 0;
  return apex + (outline[i - 1] + (outline[i] - outline[i - 1]) * across - apex) * std::sqrt(number.v);
}

/// Points of the unit square, of which the first 2^k are well stratified: Sobol's sequence, with a digital shift.
inline constexpr std::array<Uv, 1024> sobol_points = [] {
  std::array<Uv, 1024> points = {};
  for (std::uint32_t i = 0; i < points.size(); ++i) {
    std::uint32_t u = 0x6A8F, v = 0x9470;
    for (std::uint32_t rest = i, bit = 0x8000, column = 0x8000; rest != 0; rest /= 2, bit /= 2, column ^= column / 2) {
      u ^= rest % 2 * bit;
      v ^= rest % 2 * column;
    }
    points[i] = {static_cast<float>(u) / 0x10000, static_cast<float>(v) / 0x10000};
  }
  return points;
}();

/// Calls `task(tile_index, worker)` for each tile, and reports progress from `from` to `to`.
template <Callable<std::size_t, unsigned> Task>
void for_each_tile(const Patches& patches, ThreadPool& pool, double from, double to, const Task& task) {
  constexpr std::size_t batch_size = 8;
  const std::size_t count = patches.tiles.size();
  pool.for_each((count + batch_size - 1) / batch_size, [&](std::size_t batch, unsigned worker) {
    for (std::size_t i = batch * batch_size; i < std::min(count, (batch + 1) * batch_size); ++i) task(i, worker);
    pool.report(from + (to - from) * static_cast<double>(batch * batch_size) / static_cast<double>(count));
  });
  pool.report(to);
}

}  // namespace bsp::detail::inline BSP_ISA::bake
