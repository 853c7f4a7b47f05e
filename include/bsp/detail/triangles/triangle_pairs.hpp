// Joins triangles that share an edge into pairs, which a BVH stores in two thirds of the space.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "bsp/detail/bvh/split_finder.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/triangles/triangle_bvh.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The triangles (0, 1, 2) and (2, 3, 0). A single one has `no_id` as its second id, and repeats a corner.
template <Scalar S>
struct TrianglePair {
  Vector3<S> corners[4];
  std::uint32_t ids[2];
  Mask mask;
  InstanceId instance;

  [[nodiscard]] static BSP_INLINE TrianglePair single(const Vector3<S>& a, const Vector3<S>& b, const Vector3<S>& c,
                                                      std::uint32_t id, Mask mask) noexcept {
    return {{a, b, c, a}, {id, no_id}, mask, 0};
  }

  [[nodiscard]] BSP_INLINE bool is_single() const noexcept { return ids[1] == no_id; }

  /// A corner as a pack, whose fourth lane is 0.
  [[nodiscard]] BSP_INLINE simd::Pack<S, 4> packed(unsigned index) const noexcept {
    return simd::four_of(corners[index].x(), corners[index].y(), corners[index].z(), S(0));
  }
  [[nodiscard]] BSP_INLINE PackedBox<S> box() const noexcept {
    const auto a = packed(0), b = packed(1), c = packed(2), d = packed(3);
    return {min(min(a, b), min(c, d)), max(max(a, b), max(c, d))};
  }
};

/// It keeps its buffers from one list to the next.
template <Scalar S>
class TrianglePairer {
 public:
  /// Joins what it can of the singles in a list, those whose boxes are most alike first.
  void operator()(Array<TrianglePair<S>>& list) {
    find_joins(list);
    for (const Array<Join>& joins : joins_) {
      for (const auto [first, second] : joins) {
        TrianglePair<S>& kept = list[first / 4];
        TrianglePair<S>& taken = list[second / 4];
        if (!is_free(kept) || !is_free(taken)) continue;
        const std::uint32_t from = first % 4, to = next(from);
        const Vector3<S> corners[4] = {kept.corners[to], kept.corners[next(to)], kept.corners[from],
                                       taken.corners[next(next(second % 4))]};
        std::copy_n(corners, 4, kept.corners);
        kept.ids[1] = std::exchange(taken.ids[0], no_id);
      }
    }
    list.erase_if([](const TrianglePair<S>& pair) { return pair.ids[0] == no_id; });
  }

 private:
  /// Two edges, each as 4 times its triangle plus the corner at which it starts.
  struct Join {
    std::uint32_t first, second;
  };
  struct Slot {
    std::uint32_t hash, edge;
  };

  /// A pair's box has at most this many times the area of its triangles' boxes together; at best it has half.
  static constexpr S worst_ratio = S(1.2);
  static constexpr int rank_count = 14;

  [[nodiscard]] static std::uint32_t next(std::uint32_t corner) noexcept { return 9U >> 2 * corner & 3; }
  [[nodiscard]] static bool is_free(const TrianglePair<S>& pair) noexcept {
    return pair.is_single() && pair.ids[0] != no_id;
  }

  [[nodiscard]] static BSP_INLINE std::uint64_t hash_of(const Vector3<S>& corner) noexcept {
    using Bits = std::conditional_t<sizeof(S) == 4, std::uint32_t, std::uint64_t>;
    // Adding 0 makes -0 the same as 0.
    const auto word = [&](int axis) { return std::uint64_t{std::bit_cast<Bits>(corner[axis] + S(0))}; };
    const std::uint64_t sum = word(0) + std::rotl(word(1) * 3, 21) + std::rotl(word(2) * 5, 42);
    return (sum ^ sum >> 31) * 0x9E3779B97F4A7C15;
  }

  void find_joins(const Array<TrianglePair<S>>& list) {
    for (Array<Join>& joins : joins_) joins.clear();
    const auto singles = static_cast<std::size_t>(ranges::count_if(list, is_free));
    table_.assign(std::bit_ceil(5 * singles + 1), {0, no_id});
    const std::size_t mask = table_.size() - 1;
    for (std::uint32_t index = 0; index < list.size(); ++index) {
      const TrianglePair<S>& triangle = list[index];
      if (!triangle.is_single()) continue;
      const std::uint64_t hashes[3] = {hash_of(triangle.corners[0]), hash_of(triangle.corners[1]),
                                       hash_of(triangle.corners[2])};
      BSP_UNROLL for (std::uint32_t from = 0; from < 3; ++from) {
        const std::uint64_t sum = hashes[from] + hashes[next(from)];
        const auto hash = static_cast<std::uint32_t>((sum ^ sum >> 32) * 0x9E3779B97F4A7C15 >> 32);
        std::size_t slot = hash & mask;
        while (table_[slot].edge != no_id && table_[slot].hash != hash) slot = (slot + 1) & mask;
        const std::uint32_t known = std::exchange(table_[slot], {hash, 4 * index + from}).edge;
        if (known != no_id) consider(list, {known, 4 * index + from});
      }
    }
  }

  BSP_INLINE void consider(const Array<TrianglePair<S>>& list, Join join) {
    const TrianglePair<S>& a = list[join.first / 4];
    const TrianglePair<S>& b = list[join.second / 4];
    // The edges must run opposite ways, so that both triangles keep their fronts.
    if (&a == &b || a.mask != b.mask || a.corners[join.first % 4] != b.corners[next(join.second % 4)] ||
        b.corners[join.second % 4] != a.corners[next(join.first % 4)]) {
      return;
    }
    const PackedBox<S> first = a.box(), second = b.box();
    const S ratio = first.merged(second).area() / (first.area() + second.area());
    if (!(ratio < worst_ratio)) return;
    const auto rank = static_cast<int>((ratio - S(0.5)) * (rank_count / (worst_ratio - S(0.5))));
    joins_[std::clamp(rank, 0, rank_count - 1)].push_back(join);
  }

  Array<Slot> table_;
  Array<Join> joins_[rank_count];
};

}  // namespace bsp::detail::inline BSP_ISA
