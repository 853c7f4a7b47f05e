// A node is a vertex of the radiosity mesh: a grid corner on one side of the walls. Adjacent coplanar patches that see
// each other share nodes, which avoids seams. Others do not, which avoids light leaks.
#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <tuple>
#include <utility>

#include "bsp/detail/core/disjoint_sets.hpp"
#include "bsp/detail/lighting/patches.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

struct Nodes {
  Array<std::array<std::uint32_t, 4>> of_patch = {};  ///< Per patch of a surface, in the order of `corner_weights`.
  Array<std::uint32_t> regions = {};                  ///< Likewise: the first patch of those joined to it.
  std::uint32_t count = 0;
};

class NodeMaker {
 public:
  [[nodiscard]] static Nodes make(const BakeScene& scene, const Patches& patches, ThreadPool& pool) {
    const NodeMaker maker(scene, patches, pool);
    const std::uint32_t count = patches.surface_count();
    constexpr std::size_t batch_size = 1024;
    Array<Array<Join>> batches((count + batch_size - 1) / batch_size);
    pool.for_each(batches.size(), [&](std::size_t batch, unsigned /*worker*/) {
      for (std::size_t i = batch * batch_size; i < std::min<std::size_t>(count, (batch + 1) * batch_size); ++i) {
        for (const std::uint32_t step : {0U, 1U, 2U}) maker.find_joins(i, step, batches[batch]);
      }
      pool.poll();
    });
    DisjointSets corners(std::size_t{4} * count);
    DisjointSets regions(count);
    for (const Array<Join>& joins : batches) {
      if (!pool.poll()) return {};
      for (const auto& [a, b, step] : joins) {
        regions.join(a, b);
        for (std::uint32_t corner = 0; corner < 4; ++corner) {
          if ((corner & step) == step) corners.join(4 * a + corner, 4 * b + corner - step);
        }
      }
    }
    Nodes nodes;
    nodes.of_patch.resize(count);
    for (std::uint32_t corner = 0; corner < 4 * count && pool.poll_at(corner); ++corner) {
      const std::uint32_t first = corners.find(corner);
      nodes.of_patch[corner / 4][corner % 4] = first == corner ? nodes.count++ : nodes.of_patch[first / 4][first % 4];
    }
    for (std::uint32_t patch = 0; patch < count; ++patch) nodes.regions.push_back(regions.find(patch));
    return nodes;
  }

 private:
  /// `step` is 0 within a square, 1 to the next along u, and 2 to the next along v.
  struct Join {
    std::uint32_t from, to, step;
  };

  struct Entry {
    std::uint64_t square;
    float depth;  ///< Of the patch's plane in the middle of the square.
    std::uint32_t patch;

    friend bool operator<(const Entry& a, const Entry& b) noexcept {
      return std::tie(a.square, a.depth, a.patch) < std::tie(b.square, b.depth, b.patch);
    }
  };

  NodeMaker(const BakeScene& scene, const Patches& patches, ThreadPool& pool) : scene_(scene), patches_(patches) {
    for (std::uint32_t patch = 0; patch < patches.surface_count() && pool.poll_at(patch); ++patch)
      entries_.push_back(entry_of(patch, 0));
    sort_with_polling(entries_, pool);
  }

  [[nodiscard]] Entry entry_of(std::uint32_t id, std::uint32_t step) const noexcept {
    const Patch& patch = patches_.all[id];
    const Chart& chart = scene_.baked.charts[patch.fragment];
    const std::uint32_t u = patch.u + step % 2;
    const std::uint32_t v = patch.v + step / 2;
    return {key_of({chart.u + u, chart.v + v, facing_of(normal_of(id))}),
            chart.depth_at({static_cast<float>(u) + 0.5F, static_cast<float>(v) + 0.5F}), id};
  }

  [[nodiscard]] const GridPoint& normal_of(std::uint32_t patch) const noexcept {
    return scene_.fragments[patches_.all[patch].fragment].normal;
  }

  /// Where a square has many patches, a few joins each are enough to chain them.
  void find_joins(std::size_t index, std::uint32_t step, Array<Join>& joins) const {
    constexpr float flat_cosine = 0.999F;
    const float slack = 0.03F + scene_.tolerance;
    const std::uint32_t patch = entries_[index].patch;
    const Entry wanted = entry_of(patch, step);
    auto other = entries_.begin() + static_cast<std::ptrdiff_t>(index) + 1;
    if (step != 0) other = std::lower_bound(other, entries_.end(), Entry{wanted.square, wanted.depth - slack, 0});
    for (int effort = 0; effort < 256 && other != entries_.end(); ++effort, ++other) {
      if (other->square != wanted.square || other->depth > wanted.depth + slack) break;
      if (normal_of(patch).dot(normal_of(other->patch)) < flat_cosine) continue;
      effort += 7;
      if (!scene_.occluders->is_clear(patches_.all[patch].place, patches_.all[other->patch].place)) continue;
      effort += 32;
      joins.push_back({patch, other->patch, step});
    }
  }

  const BakeScene& scene_;
  const Patches& patches_;
  Array<Entry> entries_;
};

/// Resamples light between patches and their nodes. The results mean nothing once `pool` is cancelled.
class Resampler {
 public:
  Resampler(const Patches& patches, const Nodes& nodes, ThreadPool& pool)
      : patches_(patches), nodes_(nodes), pool_(pool), totals_(nodes.count) {
    for_each_corner(
        [&](std::uint32_t patch, std::uint32_t node, float share) { totals_[node] += weight(patch, share); });
  }

  /// Per node, the mean of the patches around it.
  [[nodiscard]] Array<Rgb> to_nodes(std::span<const Rgb> by_patch) const {
    Array<Rgb> by_node(nodes_.count, Rgb());
    for_each_corner([&](std::uint32_t patch, std::uint32_t node, float share) {
      by_node[node] += by_patch[patch] * (weight(patch, share) / totals_[node]);
    });
    return by_node;
  }

  /// Per patch, the bilinear sample at its centroid.
  [[nodiscard]] Array<Rgb> to_patches(std::span<const Rgb> by_node) const {
    Array<Rgb> by_patch(patches_.surface_count(), Rgb());
    for_each_corner(
        [&](std::uint32_t patch, std::uint32_t node, float share) { by_patch[patch] += by_node[node] * share; });
    return by_patch;
  }

  /// Per node, the least and the most of the patches around it.
  [[nodiscard]] Array<Aabb<float>> ranges(std::span<const Rgb> by_patch) const {
    Array<Aabb<float>> by_node(nodes_.count);
    for_each_corner([&](std::uint32_t patch, std::uint32_t node, float) { by_node[node].extend(by_patch[patch]); });
    return by_node;
  }

  /// Averages each patch with those up to `reach` away. The blurred residual is added back, which preserves gradients.
  [[nodiscard]] Array<Rgb> denoise(Array<Rgb> by_patch, int reach) const {
    const auto blur = [&](Array<Rgb> light) {
      for (int pass = 0; pass < reach; ++pass) light = to_patches(to_nodes(light));
      return light;
    };
    const Array<Rgb> blurred = blur(by_patch);
    for (std::size_t patch = 0; patch < blurred.size(); ++patch) by_patch[patch] -= blurred[patch];
    by_patch = blur(std::move(by_patch));
    for (std::size_t patch = 0; patch < blurred.size(); ++patch) {
      by_patch[patch] =
          by_axis([&](int i) { return std::max(by_patch[patch][i] + blurred[patch][i], blurred[patch][i] / 2); });
    }
    return by_patch;
  }

  /// Like `to_nodes`, but deconvolved by the Richardson-Lucy iteration, which conserves energy, and clamped to avoid
  /// halos.
  [[nodiscard]] Array<Rgb> fit_nodes(std::span<const Rgb> by_patch) const {
    constexpr float faint = 1e-30F;
    const Array<Aabb<float>> limits = limits_of(by_patch);
    Array<Rgb> by_node = to_nodes(by_patch);
    for (int round = 0; round < 5 && pool_.poll(); ++round) {
      Array<Rgb> ratios = to_patches(by_node);
      for (std::size_t patch = 0; patch < ratios.size(); ++patch) {
        ratios[patch] = by_axis([&](int i) { return (by_patch[patch][i] + faint) / (ratios[patch][i] + faint); });
      }
      ratios = to_nodes(ratios);
      for (std::size_t node = 0; node < by_node.size(); ++node) {
        by_node[node] = by_axis([&](int i) {
          const float wanted = by_node[node][i] * ratios[node][i];
          return std::min(std::max(wanted, limits[node].min()[i]), limits[node].max()[i]);
        });
      }
    }
    return by_node;
  }

 private:
  /// The `ranges`, widened at the border of a surface, where a gradient continues past the last patch's centre.
  [[nodiscard]] Array<Aabb<float>> limits_of(std::span<const Rgb> by_patch) const {
    constexpr float widening = 1.5F;
    Array<unsigned> quadrants(nodes_.count);
    for (const std::array<std::uint32_t, 4>& corners : nodes_.of_patch) {
      for (std::size_t corner = 0; corner < 4; ++corner) quadrants[corners[corner]] |= 1U << corner;
    }
    Array<Aabb<float>> limits = ranges(by_patch);
    for (std::size_t node = 0; node < limits.size(); ++node) {
      if (quadrants[node] == 0b1111) continue;
      limits[node].min() /= widening;
      limits[node].max() *= widening;
    }
    return limits;
  }

  [[nodiscard]] float weight(std::uint32_t patch, float share) const noexcept {
    return patches_.all[patch].area * (share + 1e-3F);
  }

  template <std::invocable<std::uint32_t, std::uint32_t, float> Fn>
  void for_each_corner(const Fn& fn) const {
    for (std::uint32_t patch = 0; patch < patches_.surface_count() && pool_.poll_at(patch); ++patch) {
      const std::array<float, 4> shares = corner_weights(patches_.all[patch].middle);
      for (std::size_t corner = 0; corner < 4; ++corner) fn(patch, nodes_.of_patch[patch][corner], shares[corner]);
    }
  }

  const Patches& patches_;
  const Nodes& nodes_;
  ThreadPool& pool_;
  Array<float> totals_;
};

}  // namespace bsp::detail::inline BSP_ISA::bake
