// The radiosity equation, solved by Jacobi's iteration on the light that is still unshot.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "bsp/detail/lighting/atlas.hpp"
#include "bsp/detail/lighting/place_probes.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

struct Budget {
  std::uint32_t rays = 0;
  double probe_spacing = 0;  ///< In texels.
  std::uint64_t max_bytes = 0;
};

/// Chooses the values that `budget` leaves at 0, and refuses what would not fit in memory.
[[nodiscard]] inline std::optional<Error> plan_budget(BakeScene& scene, Budget& budget) {
  double area = 0;
  double patches = 0;
  double texels = 0;
  for (std::size_t i = 0; i < scene.fragments.size(); ++i) {
    if (scene.corners[i].empty()) continue;
    area += area_of(scene.corners[i]) + 1;
    patches += area_of(scene.corners[i]) + perimeter_of(scene.corners[i]) / 2 + 1;
    texels += static_cast<double>(scene.baked.charts[i].columns()) * scene.baked.charts[i].rows();
  }
  if (budget.rays == 0) budget.rays = static_cast<std::uint32_t>(std::clamp(4e6 / (area + 1), 128.0, 4096.0));
  const auto cubes_of = [&](double side) {
    return (scene.size.x() / side + 1) * (scene.size.y() / side + 1) * (scene.size.z() / side + 1);
  };
  const bool has_spacing = budget.probe_spacing > 0;
  budget.probe_spacing =
      has_spacing ? std::clamp(budget.probe_spacing, 1.0, 1e6) : std::max(8.0, std::cbrt(cubes_of(1) / 1e5));
  scene.baked.probe_spacing = static_cast<float>(budget.probe_spacing);

  const double surface_bytes = 300 * patches + 4 * area * budget.rays + 24 * texels;
  const double probe_bytes = has_spacing ? cubes_of(budget.probe_spacing) * (1200 + 12 * budget.rays) : 0;
  // Beyond the second limit, numbers of patches and texels might not fit their 32 bits.
  const double limit = std::min(static_cast<double>(budget.max_bytes), 0x1p35);
  if (surface_bytes + probe_bytes <= limit) return std::nullopt;
  const auto whole = [](double number) { return std::to_string(static_cast<std::uint64_t>(std::min(number, 1e18))); };
  return Error{ErrorCode::too_large,
               std::string(surface_bytes > probe_bytes ? "patch_size" : "probe_spacing") + " is too small: about " +
                   whole(patches) + " patches of " + whole(budget.rays) + " rays and their probes would need " +
                   whole((surface_bytes + probe_bytes) / 1e6) + " MB, and max_bytes allows " + whole(limit / 1e6)};
}

class Solution {
 public:
  /// Casts all rays and makes the first bounce. Progress runs up to `until`.
  [[nodiscard]] static Result<Solution> start(BakeScene scene, Budget budget, ThreadPool& pool, double until) {
    const Error cancelled = cancellation_of("solve_radiosity");
    make_charts(scene, pool);
    if (!pool.poll()) return cancelled;
    if (std::optional<Error> error = plan_budget(scene, budget)) return *std::move(error);
    Solution solution;
    solution.rays_ = budget.rays;
    Patches& patches = solution.patches_ = make_patches(scene, pool);
    if (!pool.poll()) return cancelled;
    add_probes(scene, patches, pool);
    if (!pool.poll()) return cancelled;
    const Nodes& nodes = solution.nodes_ = NodeMaker::make(scene, patches, pool);
    if (!pool.poll()) return cancelled;
    solution.direct_ = direct_light(scene, patches, nodes, pool, until / 4);
    if (!pool.poll()) return cancelled;

    solution.emit_first_light(scene);
    if (!pool.poll()) return cancelled;
    const AreaLights area_lights = extract_area_lights(scene, patches, solution.unsent_);
    if (!pool.poll()) return cancelled;
    const Array<float> shares = ray_shares(patches, nodes);
    solution.transfers_ = find_transfers(
        {scene, patches, {scene, patches, pool}, area_lights, {*scene.pvs, area_lights.clusters}, shares, budget.rays},
        pool, until / 4, until);
    if (!pool.poll()) return cancelled;

    solution.lay_out(scene, pool);
    solution.bounce(pool);
    if (!pool.poll()) return cancelled;
    const auto is_in_range = [](const Rgb& light) { return light.sum() < 1e30F; };
    if (!std::ranges::all_of(solution.direct_, is_in_range) || !std::ranges::all_of(solution.gathered_, is_in_range)) {
      return Error{ErrorCode::too_large, "a light is too bright for a scene so small: its irradiance passes 1e30"};
    }
    return solution;
  }

  /// Shoots all unshot light once.
  void bounce(ThreadPool& pool) {
    const bool is_first = baked_.bounces++ == 0;
    Array<Rgb> reflected(unsent_.size());
    for_each_tile(patches_, pool, 0, 0, [&](std::size_t tile, unsigned /*worker*/) {
      const std::uint32_t* hit_patches = transfers_.hit_patches[tile].data();
      for (std::uint32_t i = patches_.tiles[tile].patches.begin; i < patches_.tiles[tile].patches.end; ++i) {
        const GatherResult& result = transfers_.results[i];
        Rgb arrived = {};
        for (const std::uint32_t* end = hit_patches + result.front_hits; hit_patches != end; ++hit_patches)
          arrived += unsent_[*hit_patches];
        arrived /= static_cast<float>(result.rays);
        if (is_first) arrived += result.sky + result.sampled;
        gathered_[i] += arrived;
        if (i < reflected.size()) reflected[i] = arrived.scaled(reflectances_[i]);
      }
    });
    if (pool.cancelled()) return;
    unsent_ = std::move(reflected);
    baked_.unsent = first_brightness_ > 0 ? mean_brightness(patches_, unsent_) / first_brightness_ : 0;
  }

  [[nodiscard]] double unsent() const noexcept { return baked_.unsent; }
  [[nodiscard]] unsigned bounces() const noexcept { return baked_.bounces; }

  /// Unfinished if `pool` is cancelled.
  [[nodiscard]] LightingData lighting(ThreadPool& pool) const {
    LightingData data = baked_;
    const Resampler resampler(patches_, nodes_, pool);
    Array<Rgb> light(gathered_.begin(), gathered_.begin() + patches_.surface_count());
    // The fewer the rays, the more neighbours a patch is averaged with. Direct light has no noise, and stays sharp.
    const int reach = rays_ < 96 ? 3 : rays_ < 384 ? 2 : rays_ < 2048 ? 1 : 0;
    light = resampler.denoise(std::move(light), reach);
    for (std::size_t i = 0; i < light.size(); ++i) light[i] += direct_[i];
    texel_writer_.write(resampler.fit_nodes(light), data, pool);
    for (std::size_t first = patches_.surface_count(); first < patches_.all.size(); first += 6) {
      BakedProbe& probe = data.probes.emplace_back();
      probe.place = patches_.all[first].place;
      for (std::size_t side = 0; side < 6; ++side) probe.sides[side] = direct_[first + side] + gathered_[first + side];
    }
    return data;
  }

 private:
  Solution() = default;

  void emit_first_light(const BakeScene& scene) {
    for (std::size_t i = 0; i < patches_.surface_count(); ++i) {
      const LitFragment& piece = scene.fragments[patches_.all[i].fragment];
      const BakedMaterial& material = scene.baked.materials[piece.tag];
      // Light goes on through a surface that casts no shadow, so to reflect it too would add energy.
      reflectances_.push_back(piece.casts ? material.reflectance : Rgb());
      unsent_.emplace_back(material.emission + reflectances_[i].scaled(direct_[i]));
    }
    first_brightness_ = mean_brightness(patches_, unsent_);
    gathered_.assign(patches_.all.size(), Rgb());
  }

  void lay_out(BakeScene& scene, ThreadPool& pool) {
    Array<Rgb> from_sky(patches_.surface_count());
    for (std::size_t i = 0; i < from_sky.size(); ++i) from_sky[i] = transfers_.results[i].sky.scaled(reflectances_[i]);
    first_brightness_ += mean_brightness(patches_, from_sky);
    baked_ = std::move(scene.baked);
    if (!pool.poll()) return;
    pack_charts(patches_, baked_);
    if (!pool.poll()) return;
    baked_.fragments = Buckets<std::uint32_t>::collect(baked_.tags.size(), [&](const auto& emit) {
      for (std::uint32_t i = 0; i < scene.fragments.size(); ++i) {
        if (baked_.charts[i].width > 0) emit(scene.fragments[i].polygon, i);
      }
    });
    texel_writer_ = TexelWriter(baked_, patches_, nodes_, buried_nodes(patches_, nodes_, transfers_.results), pool);
  }

  LightingData baked_;
  Patches patches_;
  Nodes nodes_;
  Transfers transfers_;
  TexelWriter texel_writer_;
  std::uint32_t rays_ = 0;
  float first_brightness_ = 0;
  Array<Rgb> direct_, gathered_;      ///< Irradiance, by patch.
  Array<Rgb> reflectances_, unsent_;  ///< Per patch of a surface.
};

}  // namespace bsp::detail::inline BSP_ISA::bake
