// Resamples light between patches and their nodes, removes its noise, and closes its seams.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/nodes.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// The results mean nothing once `pool` is cancelled.
class Resampler {
 public:
  using Values = Array<Channels>;

  /// A patch that is buried has next to no weight.
  Resampler(const Patches& patches, const Nodes& nodes, Slice<const Exposure> exposures, ThreadPool& pool)
      : nodes_(nodes), pool_(pool), exposures_(exposures), totals_(nodes.count) {
    elements_.reserve(patches.surface_count());
    for (std::uint32_t id = 0; id < patches.surface_count(); ++id) {
      const Patch& patch = patches.all[id];
      elements_.push_back(
          {patch.middle, std::max(patch.area * (exposures[id] == Exposure::buried ? 1e-4F : 1), 1e-20F)});
      const std::array<float, 4> shares = corner_weights(patch.middle);
      for (std::size_t i = 0; i < 4; ++i) totals_[nodes.of_patch[id][i]] += elements_[id].weight * (shares[i] + least);
    }
  }

  /// Per node, the area that it stands for.
  [[nodiscard]] Slice<const float> node_weights() const noexcept { return totals_; }

  /// Splits the light into bands of detail, and keeps the share of each that its noise does not explain. So the fewer
  /// the rays, the smoother the result, and a sharp feature stays.
  [[nodiscard]] Values denoise(Values fine) const {
    Values kept(fine.size(), 0.0F);
    Values coarse, energy(fine.size());
    for (const auto& [passes, window] : {std::pair(2, 3), {6, 6}, {18, 10}}) {
      blur(coarse = fine, passes);
      for (std::size_t i = 0; i < fine.size(); ++i) {
        // Relative to the light, so that the squares stay in range.
        const float scale = 1 / (rgb_of(coarse[i]).abs().sum() + 1e-30F);
        // The noise is that of the colours' sum, so it is compared with the same.
        const Channels apart = fine[i] - coarse[i];
        const Channels detail = min(abs(channels_of({rgb_of(apart).sum(), 0, 0}, apart[3])) * scale, 16.0F);
        energy[i] = detail * detail;
      }
      blur(energy, window);
      for (std::size_t i = 0; i < fine.size(); ++i) {
        const float noise = noise_margin * energy[i][3] / (energy[i][0] + 1e-30F);
        kept[i] = mul_add(fine[i] - coarse[i], std::clamp(1 - noise, 0.0F, 1.0F), kept[i]);
      }
      std::swap(fine, coarse);
    }
    for (std::size_t i = 0; i < fine.size(); ++i) fine[i] = max(fine[i] + kept[i], 0.0F);
    return fine;
  }

  /// The nodes whose bilinear samples give the patches' light. They are deconvolved by the Richardson-Lucy iteration,
  /// which conserves energy, and clamped to avoid halos.
  [[nodiscard]] Values fit_nodes(const Values& by_patch) const {
    constexpr float faint = 1e-30F;
    auto [low, high] = limits_of(by_patch);
    Values by_node, ratios(by_patch.size()), factors;
    to_nodes(by_patch, by_node);
    for (int round = 0; round < 5 && pool_.poll(); ++round) {
      to_patches(by_node, ratios);
      for (std::size_t i = 0; i < ratios.size(); ++i) ratios[i] = (by_patch[i] + faint) / (ratios[i] + faint);
      to_nodes(ratios, factors);
      for (std::size_t i = 0; i < by_node.size(); ++i) by_node[i] = min(max(by_node[i] * factors[i], low[i]), high[i]);
    }
    for (const auto& [patches, places] : nodes_.seams) {
      const Channels mean = (sample(by_node, patches[0], corner_weights(places[0])) +
                             sample(by_node, patches[1], corner_weights(places[1]))) /
                            2;
      for (std::size_t i = 0; i < 8; ++i) {
        const std::uint32_t node = nodes_.of_patch[patches[i / 4]][i % 4];
        low[node] = min(low[node], mean * 0.8F), high[node] = max(high[node], mean * 1.25F);
      }
    }
    for (int round = 0; round < 12 && !nodes_.seams.empty() && pool_.poll(); ++round) {
      stitch(by_node);
      for (std::size_t i = 0; i < by_node.size(); ++i) by_node[i] = min(max(by_node[i], low[i]), high[i]);
    }
    return by_node;
  }

 private:
  struct Element {
    Uv middle;
    float weight;
  };

  static constexpr float least = 1e-3F;  ///< Keeps every corner's weight above 0.
  static constexpr float noise_margin = 3;

  /// Per node, the mean of the patches around it.
  void to_nodes(const Values& by_patch, Values& by_node) const {
    by_node.assign(nodes_.count, 0.0F);
    for (std::size_t id = 0; id < elements_.size(); ++id) {
      const std::array<float, 4> shares = corner_weights(elements_[id].middle);
      const Channels value = by_patch[id] * elements_[id].weight;
      BSP_UNROLL for (std::size_t i = 0; i < 4; ++i) {
        Channels& sum = by_node[nodes_.of_patch[id][i]];
        sum = mul_add(value, shares[i] + least, sum);
      }
    }
    for (std::size_t node = 0; node < by_node.size(); ++node) by_node[node] = by_node[node] / totals_[node];
  }

  [[nodiscard]] BSP_INLINE Channels sample(const Values& by_node, std::size_t patch,
                                           const std::array<float, 4>& shares) const noexcept {
    const std::array<std::uint32_t, 4>& corners = nodes_.of_patch[patch];
    return (by_node[corners[0]] * shares[0] + by_node[corners[1]] * shares[1]) +
           (by_node[corners[2]] * shares[2] + by_node[corners[3]] * shares[3]);
  }

  /// Per patch, the bilinear sample at its centroid.
  void to_patches(const Values& by_node, Values& by_patch) const {
    for (std::size_t id = 0; id < elements_.size(); ++id)
      by_patch[id] = sample(by_node, id, corner_weights(elements_[id].middle));
  }

  /// Moves the nodes on both sides of each seam until they agree there, the smaller patch's more: one sweep of
  /// Kaczmarz's method.
  void stitch(Values& by_node) const {
    for (const auto& [patches, places] : nodes_.seams) {
      const std::array<float, 4> shares[2] = {corner_weights(places[0]), corner_weights(places[1])};
      const float weights[2] = {elements_[patches[0]].weight, elements_[patches[1]].weight};
      const Channels gap = sample(by_node, patches[1], shares[1]) - sample(by_node, patches[0], shares[0]);
      for (std::size_t side = 0; side < 2; ++side) {
        const auto& [a, b, c, d] = shares[side];
        const float part = (side == 0 ? weights[1] : -weights[0]) / (weights[0] + weights[1]);
        const Channels step = gap * (part / (a * a + b * b + c * c + d * d));
        BSP_UNROLL for (std::size_t i = 0; i < 4; ++i) {
          Channels& value = by_node[nodes_.of_patch[patches[side]][i]];
          value = mul_add(step, shares[side][i], value);
        }
      }
    }
  }

  /// Moves each node beside a seam towards the value across it. Unlike `stitch`, this never overshoots.
  void mix_across_seams(Values& by_node) const {
    for (const auto& [patches, places] : nodes_.seams) {
      const std::array<float, 4> shares[2] = {corner_weights(places[0]), corner_weights(places[1])};
      const float weights[2] = {elements_[patches[0]].weight, elements_[patches[1]].weight};
      const Channels values[2] = {sample(by_node, patches[0], shares[0]), sample(by_node, patches[1], shares[1])};
      for (std::size_t side = 0; side < 2; ++side) {
        const float part = weights[1 - side] / (weights[0] + weights[1]);
        BSP_UNROLL for (std::size_t i = 0; i < 4; ++i) {
          Channels& value = by_node[nodes_.of_patch[patches[side]][i]];
          value = mul_add(values[1 - side] - value, part * shares[side][i], value);
        }
      }
    }
  }

  /// Diffuses the values over the surfaces, across seams too. The radius is about the root of half of `passes`.
  void blur(Values& by_patch, int passes) const {
    Values by_node;
    for (int pass = 0; pass < passes && pool_.poll(); ++pass) {
      to_nodes(by_patch, by_node);
      mix_across_seams(by_node);
      to_patches(by_node, by_patch);
    }
  }

  /// Per node, the least and the most of the patches around it. They are widened at the border of a surface, where a
  /// gradient continues past the last patch's centre.
  [[nodiscard]] std::pair<Values, Values> limits_of(const Values& by_patch) const {
    constexpr float widening = 1.5F;
    Values low(nodes_.count, infinity<float>), high(nodes_.count, 0.0F);
    Array<std::uint8_t> quadrants(nodes_.count);
    for (std::size_t id = 0; id < elements_.size(); ++id) {
      for (std::size_t i = 0; i < 4; ++i) {
        const std::uint32_t node = nodes_.of_patch[id][i];
        low[node] = min(low[node], by_patch[id]);
        high[node] = max(high[node], by_patch[id]);
        if (exposures_[id] != Exposure::buried) quadrants[node] |= static_cast<std::uint8_t>(1U << i);
      }
    }
    for (std::size_t node = 0; node < low.size(); ++node) {
      if (quadrants[node] == 0b1111) continue;
      low[node] = low[node] / widening;
      high[node] = high[node] * widening;
    }
    return {std::move(low), std::move(high)};
  }

  const Nodes& nodes_;
  ThreadPool& pool_;
  Slice<const Exposure> exposures_;
  Array<Element> elements_;  ///< Per patch.
  Array<float> totals_;
};

}  // namespace bsp::detail::inline BSP_ISA::bake
