// Joins the adjacent patches of a tree that lie in one plane and see each other, whatever their fragments.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <tuple>

#include "bsp/detail/lighting/nodes.hpp"
#include "bsp/detail/tree_lighting/tree_scene.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

class NodeMaker {
 public:
  [[nodiscard]] static Nodes make(const TreeScene& scene, const Patches& patches, ThreadPool& pool) {
    const NodeMaker maker(scene, patches, pool);
    const std::uint32_t count = patches.surface_count();
    constexpr std::size_t batch_size = 1024;
    Array<Array<Join>> batches((count + batch_size - 1) / batch_size);
    pool.for_each_batch(count, batch_size, [&](IndexRange some, unsigned /*worker*/) {
      for (std::uint32_t i = some.begin; i < some.end; ++i) {
        for (const std::uint32_t step : {0U, 1U, 2U}) maker.find_joins(i, step, batches[some.begin / batch_size]);
      }
    });
    return make_nodes(count, batches, pool);
  }

 private:
  struct Entry {
    std::uint64_t square;
    float depth;  ///< Of the patch's plane in the middle of the square.
    std::uint32_t patch;

    friend bool operator<(const Entry& a, const Entry& b) noexcept {
      return std::tie(a.square, a.depth, a.patch) < std::tie(b.square, b.depth, b.patch);
    }
  };

  NodeMaker(const TreeScene& scene, const Patches& patches, ThreadPool& pool) : scene_(scene), patches_(patches) {
    for (std::uint32_t patch = 0; patch < patches.surface_count() && pool.poll_at(patch); ++patch)
      entries_.push_back(entry_of(patch, 0));
    sort_with_polling(entries_, pool);
  }

  [[nodiscard]] Entry entry_of(std::uint32_t id, std::uint32_t step) const noexcept {
    const Patch& patch = patches_.all[id];
    const Chart& chart = scene_.baked.charts[patch.chart];
    const std::uint32_t u = patch.u + step % 2;
    const std::uint32_t v = patch.v + step / 2;
    return {key_of({chart.u + u, chart.v + v, facing_of(normal_of(id))}),
            chart.depth_at({static_cast<float>(u) + 0.5F, static_cast<float>(v) + 0.5F}), id};
  }

  [[nodiscard]] const GridPoint& normal_of(std::uint32_t patch) const noexcept { return patches_.all[patch].normal; }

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
      if (!scene_.geometry->is_clear(patches_.all[patch].place, patches_.all[other->patch].place)) continue;
      effort += 32;
      joins.push_back({patch, other->patch, step});
    }
  }

  const TreeScene& scene_;
  const Patches& patches_;
  Array<Entry> entries_;
};

}  // namespace bsp::detail::inline BSP_ISA::bake
