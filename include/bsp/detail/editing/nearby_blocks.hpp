#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/sorting.hpp"
#include "bsp/detail/lattice/tile_plan.hpp"

namespace bsp::detail::inline BSP_ISA::editing {

using lattice::TilePlan;
using lattice::TileSpec;

/// Gives a plan only those blocks of triangles that an edit asks for, each once.
class NearbyBlocks {
 public:
  NearbyBlocks(const lattice::Occluders& occluders, const LatticeCells& lattice, TilePlan& plan) noexcept
      : occluders_(occluders), vast_size_(lattice.rules.vast_size), plan_(plan) {}

  /// Those that a tile with this box needs, in an order that does not depend on any BVH of instances.
  [[nodiscard]] Array<std::uint32_t> of(const IntBox& box) {
    const Bounds reach = box.bounds().grown(plan_.margin() * units_per_pitch);
    const Aabb<float> in_pitches =
        Bounds(reach.min() / units_per_pitch, reach.max() / units_per_pitch).rounded_out<float>();
    Array<std::pair<InstanceId, IndexRange>> chunks;
    occluders_.for_each_chunk_near(plan_.frame.to_world(reach), [&](const lattice::PlacedBlocks& chunk) {
      chunks.emplace_back(chunk.instance, measured(chunk));
    });
    stable_sort_by(Slice(chunks), [](const auto& chunk) { return chunk.first; });
    Array<std::uint32_t> ids;
    for (const auto& [instance, blocks] : chunks) {
      for (std::uint32_t id = blocks.begin; id < blocks.end; ++id) {
        if (plan_.blocks[id].box.intersects(in_pitches)) ids.push_back(id);
      }
    }
    return ids;
  }

 private:
  struct Measured {
    InstanceId instance = 0;
    Array<IndexRange> chunks = {};  ///< Each one's blocks in the plan, or `unknown`.
  };

  static constexpr IndexRange unknown = {no_id, no_id};

  IndexRange measured(const lattice::PlacedBlocks& chunk) {
    if (last_ == nullptr || last_->instance != chunk.instance) {
      last_ = ranges::find(instances_, chunk.instance, &Measured::instance);
      if (last_ == instances_.end()) last_ = &instances_.emplace_back(Measured{chunk.instance});
    }
    const std::size_t index = chunk.blocks.begin / lattice::MeshOccluders::blocks_per_chunk;
    last_->chunks.resize(std::max(last_->chunks.size(), index + 1), unknown);
    IndexRange& blocks = last_->chunks[index];
    if (blocks.begin != unknown.begin) return blocks;
    blocks.begin = size32(plan_.blocks);
    measure_blocks(occluders_, chunk, plan_.frame, vast_size_, plan_.blocks);
    blocks.end = size32(plan_.blocks);
    return blocks;
  }

  const lattice::Occluders& occluders_;
  double vast_size_;
  TilePlan& plan_;
  Array<Measured> instances_;
  Measured* last_ = nullptr;
};

}  // namespace bsp::detail::inline BSP_ISA::editing
