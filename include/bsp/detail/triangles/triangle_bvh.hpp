// The BVH of a tree's or a level's uncut triangles, for rays and collision.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "bsp/core/ids.hpp"
#include "bsp/detail/bvh/bvh.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/math/aabb.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A node or a leaf. Both have one size, so a link gives an address, and that can be prefetched, whatever its kind.
///
/// A node has eight boxes; an unused one is inverted. A leaf has up to four pairs of triangles (a, b, c) and (c, d, a):
/// pair i has lanes i and i + 4, so each lane's third corner is the first corner of the other.
template <Scalar S>
struct alignas(64) BvhBlock {
  /// Axis, side, lane. The sides are a box's low and high, or a triangle's first and second corners.
  S rows[3][2][8];
  /// A node's `BvhLink`s; a leaf's ids, with `no_id` in a lane that is unused.
  std::uint32_t ids[8];
  /// A node's `LaneOrders`; a leaf's masks for each pair, and then its instances and flags.
  std::uint32_t words[8];

  /// In an id. The triangle's normal is too far from its polygon's to stand for it.
  static constexpr std::uint32_t sliver_bit = 1U << 30;
  /// With a pair's instance. The pair is in other leaves too; and this is not the first of them.
  static constexpr std::uint32_t shared_bit = 1U << 30, repeat_bit = 1U << 31;

  [[nodiscard]] BSP_INLINE std::uint32_t id(unsigned lane) const noexcept { return ids[lane] & ~sliver_bit; }
  [[nodiscard]] BSP_INLINE bool is_sliver(unsigned lane) const noexcept { return (ids[lane] & sliver_bit) != 0; }
  [[nodiscard]] BSP_INLINE Mask mask(unsigned lane) const noexcept { return words[lane & 3]; }
  /// Of a triangle that was flattened into a level's BVH; else 0.
  [[nodiscard]] BSP_INLINE InstanceId instance(unsigned lane) const noexcept {
    return words[lane | 4] & ~(shared_bit | repeat_bit);
  }
  [[nodiscard]] BSP_INLINE bool is_shared(unsigned lane) const noexcept { return (words[lane | 4] & shared_bit) != 0; }
  [[nodiscard]] BSP_INLINE bool is_repeat(unsigned lane) const noexcept { return (words[lane | 4] & repeat_bit) != 0; }

  [[nodiscard]] BSP_INLINE Point corner(unsigned side, unsigned lane) const noexcept {
    return {rows[0][side][lane], rows[1][side][lane], rows[2][side][lane]};
  }
  [[nodiscard]] BSP_INLINE std::array<Point, 3> triangle(unsigned lane) const noexcept {
    return {corner(0, lane), corner(1, lane), corner(0, lane ^ 4)};
  }

  /// `index` counts a pair's corners from a to d.
  BSP_INLINE void set_corner(std::size_t pair, std::size_t index, const Vector3<S>& point) noexcept {
    BSP_UNROLL for (int axis = 0; axis < 3; ++axis) rows[axis][index % 2][pair + index / 2 * 4] = point[axis];
  }
};

/// Three bits for its kind, and above them a block's offset in bytes over 8, or an instance's number times 8.
struct BvhLink {
  /// `world` is only on a search's stack, where it marks the end of an instance.
  enum Kind : std::uint32_t { node, leaf, instance, none, world };
  static constexpr std::uint32_t kind_bits = 7;

  [[nodiscard]] static BSP_INLINE bool is_node(std::size_t link) noexcept { return (link & kind_bits) == node; }
  [[nodiscard]] static BSP_INLINE bool is_leaf(std::size_t link) noexcept { return (link & kind_bits) == leaf; }

  template <Scalar S>
  static constexpr auto block_step = static_cast<std::uint32_t>(sizeof(BvhBlock<S>) / 8);
};

/// In a tree, a triangle that is tilted from its part by more than this angle has `sliver_bit`.
inline constexpr double sliver_tilt = 0x1p-14;

/// Each leaf's box holds its triangles with this margin, in ULPs of their largest coordinate.
inline constexpr int leaf_margin_ulps = 8;

template <Scalar S>
struct TriangleBvh {
  /// The nodes, of which the root is the first and children follow their parents; then the leaves.
  Array<BvhBlock<S>> blocks = {};
  std::uint32_t first_leaf = 0;
  /// Polygons that no usual ray meets, such as clip brushes, have a subtree of their own. Then this has the bits of
  /// their masks, and the next is the link to the subtree of all the others.
  Mask unusual_bits = 0;
  std::uint32_t usual_link = 0;

  /// Where a search with a mask starts.
  [[nodiscard]] BSP_INLINE std::uint32_t first_link(Mask mask) const noexcept {
    return (mask & unusual_bits) != 0 ? 0 : usual_link;
  }

  /// Null if it is empty.
  [[nodiscard]] BSP_INLINE const BvhBlock<S>* root() const noexcept { return blocks.empty() ? nullptr : blocks.data(); }
  [[nodiscard]] Slice<const BvhBlock<S>> leaves() const noexcept { return Slice(blocks).subspan(first_leaf); }

  /// Holds all triangles.
  [[nodiscard]] Bounds bounds() const noexcept {
    Bounds box;
    for (unsigned lane = 0; lane < 8 && !blocks.empty(); ++lane)
      box.extend(Bounds(blocks[0].corner(0, lane), blocks[0].corner(1, lane)));
    return box;
  }

  /// For a tree's: the first node that could make a search go out of bounds or never end; `no_id` if there is none.
  [[nodiscard]] std::uint32_t first_invalid_node() const {
    if (first_leaf > blocks.size() || (first_leaf == 0) != blocks.empty() ||
        (usual_link != 0 && (usual_link != BvhLink::block_step<S> || first_leaf < 2)))
      return 0;
    Array<std::uint8_t> depths(first_leaf);
    for (std::uint32_t index = 0; index < first_leaf; ++index) {
      const BvhBlock<S>& node = blocks[index];
      if ((index != 0 && depths[index] == 0) || depths[index] >= bvh_max_depth) return index;
      for (unsigned shift = 0; shift < 24; shift += 3) {
        unsigned ordered_lanes = 0;
        for (const std::uint32_t word : node.words) ordered_lanes |= 1U << (word >> shift & 7);
        if (ordered_lanes != 0xFF) return index;
      }
      for (const std::uint32_t link : node.ids) {
        const std::uint32_t child = link / BvhLink::block_step<S>;
        const std::uint32_t kind = link % BvhLink::block_step<S>;
        if (link == BvhLink::none || (kind == BvhLink::leaf && child >= first_leaf && child < blocks.size())) continue;
        if (kind != BvhLink::node || child <= index || child >= first_leaf || depths[child] != 0) return index;
        depths[child] = static_cast<std::uint8_t>(depths[index] + 1);
      }
    }
    return no_id;
  }
};

/// The block of a link to a node or a leaf.
template <Scalar S>
[[nodiscard]] BSP_INLINE const BvhBlock<S>& block_at(const BvhBlock<S>* root, std::uint32_t link) noexcept {
  const std::size_t offset = std::size_t{link & ~BvhLink::kind_bits} * 8;
  return *reinterpret_cast<const BvhBlock<S>*>(reinterpret_cast<const char*>(root) + offset);
}

/// The same where the kind is known, which saves a step.
template <BvhLink::Kind kind, Scalar S>
[[nodiscard]] BSP_INLINE const BvhBlock<S>& block_at(const BvhBlock<S>* root, std::size_t link) noexcept {
  return *reinterpret_cast<const BvhBlock<S>*>(reinterpret_cast<const char*>(root) + (link - kind) * 8);
}

/// A mesh's BVH in a place, as a leaf of a level's.
template <Scalar S>
struct alignas(64) BvhInstance {
  double to_local[10];  ///< By columns, and then a 0, so that four numbers can be loaded from each.
  Point translation;
  const BvhBlock<S>* root;
  InstanceId id;      ///< `no_id` for triangles that are in the world already, and name their own instances.
  S inverse_stretch;  ///< No less than the largest factor by which `to_local` scales a length.
  S magnitude;        ///< Bounds the numbers whose rounding moves a corner in the world.
};

}  // namespace bsp::detail::inline BSP_ISA
