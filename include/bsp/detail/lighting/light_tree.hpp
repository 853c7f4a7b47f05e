// Picks the lights that matter to a tile, at a cost that does not grow with their number. See Conty Estevez and Kulla,
// "Importance Sampling of Many Lights with Adaptive Tree Splitting", 2018.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/bake_scene.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// A light, or a group of them.
struct Emitter {
  Aabb<float> bounds = {};
  NormalCone normals = {{}, 1};
  float power = 0;
  std::uint32_t cluster = no_id;
  float range = infinity<float>;
};

class LightTree {
 public:
  /// A subtree: a run of `order()`.
  struct Group {
    IndexRange emitters = {};
    float importance = 0;  ///< An estimate of the light that it gives a tile.
    std::uint32_t node = 0;
  };

  LightTree() = default;
  LightTree(Slice<const Emitter> emitters, const PvsData& pvs) : pvs_(&pvs), order_(emitters.size()) {
    std::iota(order_.begin(), order_.end(), 0U);
    if (!emitters.empty()) nodes_.push_back({{0, size32(emitters)}});
    for (std::size_t index = 0; index < nodes_.size(); ++index) {
      const auto [begin, end] = nodes_[index].emitters;
      if (end - begin == 1) continue;
      Aabb<float> centers;
      for (std::uint32_t i = begin; i < end; ++i) centers.extend(emitters[order_[i]].bounds.center());
      const int axis = centers.sizes().max_axis();
      const std::uint32_t middle = begin + (end - begin) / 2;
      const auto key = [&](std::uint32_t id) { return std::pair(emitters[id].bounds.center()[axis], id); };
      std::nth_element(order_.data() + begin, order_.data() + middle, order_.data() + end, ranges::ByKey{key});
      nodes_[index].children = size32(nodes_);
      nodes_.append({{{begin, middle}}, {{middle, end}}});
    }
    for (std::size_t index = nodes_.size(); index-- > 0;) {
      Node& node = nodes_[index];
      node.all = node.children == 0 ? emitters[order_[node.emitters.begin]]
                                    : joined(nodes_[node.children].all, nodes_[node.children + 1].all);
    }
  }

  /// The emitters' indices, leaf by leaf.
  [[nodiscard]] Slice<const std::uint32_t> order() const noexcept { return order_; }

  /// Replaces `groups` with up to `most` subtrees, in order, which hold every emitter that can light the tile. The more
  /// important are smaller.
  void cut(const Tile& tile, std::size_t most, Array<Group>& groups) const {
    const auto rank = [](const Group& group) {
      return std::pair(group.emitters.size() > 1 ? group.importance : 0, group.node);
    };
    const auto add = [&](std::uint32_t node) {
      const float importance = importance_of(nodes_[node].all, tile);
      if (!(importance > 0)) return;
      groups.push_back({nodes_[node].emitters, std::min(importance, 1e30F), node});
      std::push_heap(groups.begin(), groups.end(), ranges::ByKey{rank});
    };
    groups.clear();
    if (!nodes_.empty()) add(0);
    while (!groups.empty() && groups.size() < most && groups[0].emitters.size() > 1) {
      std::pop_heap(groups.begin(), groups.end(), ranges::ByKey{rank});
      const std::uint32_t children = nodes_[groups.back().node].children;
      groups.pop_back();
      add(children);
      add(children + 1);
    }
    ranges::sort(groups, [](const Group& group) { return group.emitters.begin; });
  }

 private:
  struct Node {
    IndexRange emitters;
    std::uint32_t children = 0;
    Emitter all = {};
  };

  [[nodiscard]] static Emitter joined(Emitter a, const Emitter& b) noexcept {
    a.bounds.extend(b.bounds);
    return {a.bounds, NormalCone::around(a.normals, b.normals), a.power + b.power,
            a.cluster == b.cluster ? a.cluster : no_id, std::max(a.range, b.range)};
  }

  /// It is 0 only where no light can pass. The PVS merely lowers it, since a crack that the PVS closes lets light in.
  [[nodiscard]] float importance_of(const Emitter& emitter, const Tile& tile) const noexcept {
    const GridPoint apart = emitter.bounds.center() - tile.bounds.center();
    const GridPoint own_reach = tile.bounds.sizes() / 2, light_reach = emitter.bounds.sizes() / 2;
    const GridPoint reach = own_reach + light_reach;
    if (max(apart.abs() - reach, GridPoint()).norm() >= emitter.range) return 0;
    const float squared = apart.squared_norm() + (own_reach.squared_norm() + light_reach.squared_norm()) / 2 + 1e-3F;
    const float distance = std::sqrt(squared), farthest = (apart.abs() + reach).norm();
    const auto cosine = [&](const NormalCone& cone, const GridPoint& way, const GridPoint& other_reach) {
      const float rise = cone.axis.dot(way) + cone.spread * farthest;
      const float most = rise + cone.axis.abs().dot(reach);
      return std::clamp(std::max(rise + cone.axis.abs().dot(other_reach), most / 16) / distance, 0.0F, 1.0F);
    };
    const bool is_hidden =
        tile.cluster != no_id && emitter.cluster != no_id && !contains(pvs_->rows[tile.cluster], emitter.cluster);
    return emitter.power / squared * cosine(tile.normals, apart, light_reach) *
           cosine(emitter.normals, -apart, own_reach) * (is_hidden ? 1.0F / 64 : 1);
  }

  const PvsData* pvs_ = nullptr;
  Array<std::uint32_t> order_;
  Array<Node> nodes_;
};

/// Samples a discrete distribution with a number from 0 to 1, by a binary search. Several searches that take their
/// steps in turn overlap their cache misses.
class DistributionSearch {
 public:
  /// `sums` are the running sums of the weights, from before the first.
  DistributionSearch(Slice<const double> sums, double number) noexcept
      : found_(sums.data()), left_(sums.size() - 1), target_(sums.front() + number * (sums.back() - sums.front())) {}

  [[nodiscard]] bool is_done() const noexcept { return left_ <= 1; }
  /// Does nothing once it is done.
  BSP_INLINE void step() noexcept {
    found_ += left_ / 2 * static_cast<std::size_t>(found_[left_ / 2] <= target_);
    left_ -= left_ / 2;
  }

  /// The sum before the weight that was chosen.
  [[nodiscard]] const double* found() const noexcept { return found_; }
  /// The number, rescaled to run from 0 to 1 within that weight, for reuse.
  [[nodiscard]] double rest() const noexcept {
    return found_[1] > found_[0] ? std::clamp((target_ - found_[0]) / (found_[1] - found_[0]), 0.0, 1 - 1e-7) : 0;
  }

 private:
  const double* found_;
  std::size_t left_;
  double target_;
};

/// A whole `DistributionSearch`. It leaves the rest in `number`.
[[nodiscard]] inline std::uint32_t pick(Slice<const double> sums, double& number) noexcept {
  DistributionSearch search(sums, number);
  while (!search.is_done()) search.step();
  number = search.rest();
  return static_cast<std::uint32_t>(search.found() - sums.data());
}

/// Replaces `sums` with the running sums of the groups' importance.
inline void sum_importance(Slice<const LightTree::Group> groups, Array<double>& sums) {
  sums.assign(1, 0);
  for (const LightTree::Group& group : groups) sums.push_back(sums.back() + group.importance);
}

}  // namespace bsp::detail::inline BSP_ISA::bake
