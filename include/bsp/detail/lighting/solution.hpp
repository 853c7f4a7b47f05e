// The radiosity equation, solved by Jacobi's iteration on the light that is still unshot. See Goral, Torrance,
// Greenberg and Battaile, "Modeling the Interaction of Light Between Diffuse Surfaces", 1984.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/budget.hpp"
#include "bsp/detail/lighting/direct.hpp"
#include "bsp/detail/lighting/gather.hpp"
#include "bsp/detail/lighting/place_probes.hpp"
#include "bsp/detail/lighting/resampler.hpp"
#include "bsp/detail/lighting/texel_writer.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

[[nodiscard]] inline Error cancellation() { return cancellation_of("solve_radiosity"); }

class Solution {
 public:
  /// Casts all rays and makes the first bounce. Progress runs up to `until`. It adds the probes to `patches`, which the
  /// scene's geometry may refer to, and in the end takes them.
  [[nodiscard]] static Result<Solution> start(const BakeScene& scene, Patches& patches, Nodes nodes, const Atlas& atlas,
                                              const Budget& budget, ThreadPool& pool, double until) {
    Solution solution;
    solution.probe_spacing_ = static_cast<float>(budget.probe_spacing);
    add_probes(scene, solution.probe_spacing_, patches, pool);
    if (!pool.poll()) return cancellation();
    DirectLight direct = direct_light(scene, patches, nodes, budget.rays, pool, until / 4);
    if (!pool.poll()) return cancellation();

    double emitted = 0, reflected = 0;
    for (std::size_t i = 0; i < patches.surface_count(); ++i) {
      // Light goes on through a surface that casts no shadow, so to reflect it too would add energy.
      auto& [reflectance, emission] = patches.materials[i];
      if (!patches.all[i].casts) reflectance = {};
      solution.unsent_.push_back(channels_of(emission + reflectance.scaled(rgb_of(direct.sharp[i]))));
      emitted += double{emission.sum()} * patches.all[i].area;
      reflected += double{reflectance.dot(rgb_of(direct.sharp[i]))} * patches.all[i].area;
    }
    solution.first_light_ = mean_light(patches, solution.unsent_);
    const AreaLights area_lights = extract_area_lights(scene, patches, solution.unsent_, pool);
    if (!pool.poll()) return cancellation();
    // The direct light of surfaces that emit is sampled too, and its noise shows more than a bounce's.
    const std::uint32_t light_samples = emitted > reflected / 2 && budget.rays < 128 ? 8 : 2;
    solution.transfers_ =
        find_transfers({scene, patches, area_lights, budget.rays, light_samples}, nodes, pool, until / 4, until);
    if (!pool.poll()) return cancellation();

    solution.patches_ = std::move(patches);
    solution.nodes_ = std::move(nodes);
    solution.direct_ = std::move(direct.sharp);
    solution.start_bounces(std::move(direct.noisy));
    solution.exposures_ =
        find_exposures(solution.patches_, solution.nodes_, solution.transfers_.results, solution.direct_);
    solution.nodes_.seams.erase_if([&](const Seam& seam) {
      return std::min(solution.exposures_[seam.patches[0]], solution.exposures_[seam.patches[1]]) == Exposure::buried;
    });
    if (!pool.poll()) return cancellation();
    solution.texel_writer_ = TexelWriter(atlas, solution.patches_, solution.nodes_, solution.exposures_, pool);
    solution.bounce(pool);
    if (!pool.poll()) return cancellation();
    const auto is_in_range = [](const Channels& light) { return rgb_of(light).sum() < 1e30F; };
    if (!ranges::all_of(solution.direct_, is_in_range) || !ranges::all_of(solution.gathered_, is_in_range)) {
      return Error{ErrorCode::too_large, "a light is too bright for a scene so small: its irradiance passes 1e30"};
    }
    return solution;
  }

  /// Shoots all unshot light once. After the first few bounces, each uses half of the rays.
  void bounce(ThreadPool& pool) {
    const bool is_first = bounces_++ == 0;
    const std::uint32_t skipped_half = bounces_ > 3 ? bounces_ % 2 : 2;
    Array<Channels> reflected(unsent_.size());
    for_each_tile(patches_, pool, 0, 0, [&](std::size_t tile, unsigned /*worker*/) {
      const std::uint32_t* hit = transfers_.hit_patches[tile].data();
      for (std::uint32_t i = patches_.tiles[tile].patches.begin; i < patches_.tiles[tile].patches.end; ++i) {
        const GatherResult& result = transfers_.results[i];
        Channels halves[2] = {0.0F, 0.0F};
        for (std::uint32_t half = 0; half < 2; hit += result.hits[half++]) {
          if (half != skipped_half) halves[half] = sum_of_unsent({hit, result.hits[half]});
        }
        const float noise = skipped_half == 2 ? rgb_of(halves[0] - halves[1]).sum() : 0;
        Channels arrived = channels_of(rgb_of(halves[0] + halves[1]), noise) *
                           ((skipped_half == 2 ? 1.0F : 2.0F) / static_cast<float>(result.rays));
        if (is_first) arrived = arrived + std::exchange(gathered_[i], 0.0F);
        gathered_[i] = gathered_[i] + arrived;
        if (i < reflected.size()) reflected[i] = arrived * channels_of(patches_.materials[i].reflectance);
      }
    });
    if (pool.cancelled()) return;
    unsent_ = std::move(reflected);
    const Rgb left = mean_light(patches_, unsent_);
    unsent_share_ = by_axis([&](int i) { return first_light_[i] > 0 ? left[i] / first_light_[i] : 0; }).max_component();
  }

  /// That of the colour which is furthest from done.
  [[nodiscard]] double unsent() const noexcept { return unsent_share_; }
  [[nodiscard]] unsigned bounces() const noexcept { return bounces_; }

  /// Bounces until one of the limits is reached. Progress runs from `from` to near `to`.
  void converge(double unsent, unsigned max_bounces, ThreadPool& pool, double from, double to = 1) {
    while (unsent_share_ > unsent && bounces_ < max_bounces && pool.report(to - (to - from) * std::sqrt(unsent_share_)))
      bounce(pool);
  }

  /// Sets the lightmaps, the probes and the state of the solve. Unfinished if `pool` is cancelled.
  void write(BakedLight& out, ThreadPool& pool) const {
    const Resampler resampler(patches_, nodes_, exposures_, pool);
    Array<Channels> light = resampler.denoise({gathered_.begin(), gathered_.begin() + patches_.surface_count()});
    for (std::size_t i = 0; i < light.size(); ++i) light[i] = channels_of(rgb_of(light[i] + direct_[i]));
    out.lightmaps = texel_writer_.write(resampler.fit_nodes(light), resampler.node_weights(), pool);
    for (std::size_t first = patches_.surface_count(); first < patches_.all.size(); first += 6) {
      BakedProbe& probe = out.probes.emplace_back();
      probe.place = patches_.all[first].place;
      for (std::size_t i = 0; i < 6; ++i) probe.sides[i] = rgb_of(direct_[first + i] + gathered_[first + i]);
    }
    out.probe_spacing = probe_spacing_;
    out.unsent = unsent_share_;
    out.bounces = bounces_;
  }

 private:
  Solution() = default;

  /// Gives `gathered_` the light that was sampled, which the first bounce reflects.
  void start_bounces(Array<Channels> from_weak_lamps) {
    gathered_ = std::move(from_weak_lamps);
    Array<Channels>& reflected = transfers_.sky;
    for (std::size_t i = 0; i < gathered_.size(); ++i) {
      const Channels from_outside = gathered_[i] + transfers_.sky[i];
      gathered_[i] = from_outside + transfers_.sampled[i];
      if (i < patches_.surface_count()) reflected[i] = from_outside * channels_of(patches_.materials[i].reflectance);
    }
    first_light_ += mean_light(patches_, reflected);
    transfers_.sky = {};
    transfers_.sampled = {};
  }

  [[nodiscard]] BSP_INLINE Channels sum_of_unsent(Slice<const std::uint32_t> patches) const noexcept {
    Channels sum = 0.0F;
    for (const std::uint32_t patch : patches) sum = sum + unsent_[patch];
    return sum;
  }

  Patches patches_;
  Nodes nodes_;
  Transfers transfers_;
  Array<Exposure> exposures_;
  TexelWriter texel_writer_;
  Array<Channels> direct_, gathered_;  ///< Irradiance, by patch.
  Array<Channels> unsent_;             ///< Radiosity, by patch of a surface.
  Rgb first_light_ = {};               ///< The mean of what is emitted, or reflected straight from the lights.
  double unsent_share_ = 0;
  std::uint32_t bounces_ = 0;
  float probe_spacing_ = 1;
};

/// A solution, with the tables that its lightmaps go with.
template <AnyBakedLight Data>
struct Solver {
  Data tables;
  Solution solution;

  [[nodiscard]] Data lighting(ThreadPool& pool) const {
    Data data = tables;
    solution.write(data, pool);
    return data;
  }
};

}  // namespace bsp::detail::inline BSP_ISA::bake
