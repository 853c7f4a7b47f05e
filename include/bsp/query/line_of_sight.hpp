#pragma once

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <span>

#include "bsp/query/raycast.hpp"

namespace bsp {
namespace detail {
inline namespace BSP_ISA {

template <Scalar S>
[[nodiscard]] BSP_INLINE Link begin_sight(const WalkEntry<S>& entry, const Vec3<S>& from, const Vec3<S>& to,
                                          const Link* start, Walker& walker) noexcept {
  const Pack<float, 4> origin = entry.place(from);
  // A margin more, since a polygon may be a thickness off its face, and is ignored within a thickness of an end.
  return entry.set_out(origin, to - from, 1, 1, start != nullptr ? *start : entry.grid_link(origin), walker);
}

[[nodiscard]] inline std::uint32_t stop_bits_for(const WalkTables& tables, const Sieve& sieve) noexcept {
  return (sieve.sure_bits() & tables.common_mask) != 0 ? Link::wall_bit : 0;
}

template <Scalar S>
[[nodiscard]] BSP_INLINE bool finish_sight(const TreeData<S>& data, const Vec3<S>& from, const Vec3<S>& to,
                                           const Sieve& sieve, std::uint32_t stop_bits, Link link,
                                           const Walker& walker) {
  bool met_wall = (link.bits & stop_bits) != 0;
  if (stop_bits == 0 && link.kind() == Link::found && link.payload() < data.parts.size()) {
    met_wall = sieve.passes(data.parts[link.payload()]);
  }
  // Sums, not branches: which of the two it is cannot be predicted, but that it is one of them can.
  const int blocked = int{met_wall} & int{walker.ends_past_face()};
  const int passed = int{link.kind() == Link::nothing};
  if (blocked + (passed & int{data.triangles.detail_root == no_id}) != 0) [[likely]] {
    return blocked == 0;
  }
  return is_clear(data, from, to, sieve, passed != 0 ? no_id : data.triangles.structure_root);
}

template <Scalar S>
[[nodiscard]] bool sees(const TreeData<S>& data, CellId start, const Vec3<S>& from, const Vec3<S>& to,
                        const Sieve& sieve) {
  const std::uint32_t stop_bits = stop_bits_for(data.walk, sieve);
  Walker walker;
  const Link first = begin_sight(WalkEntry<S>(data.walk), from, to, start_in(data.walk, start), walker);
  const Link last = WalkView(data.walk).walk(first, walker, stop_bits);
  return finish_sight(data, from, to, sieve, stop_bits, last, walker);
}

template <Scalar S>
void see_many(const TreeData<S>& data, std::span<const Segment<S>> segments, std::span<std::uint8_t> clear,
              const Sieve& sieve) {
  assert(clear.size() >= segments.size());
  const std::size_t total = (std::min)(segments.size(), clear.size());
  const std::uint32_t stop_bits = stop_bits_for(data.walk, sieve);
  const WalkEntry<S> entry(data.walk);
  Crowd<> crowd;
  for (std::size_t first = 0; first < total; first += Crowd<>::capacity) {
    const std::span<const Segment<S>> some = segments.subspan(first, (std::min)(Crowd<>::capacity, total - first));
    for (std::size_t i = 0; i < some.size(); ++i)
      crowd.start(i, begin_sight(entry, some[i].from, some[i].to, nullptr, crowd[i]));
    crowd.walk(data.walk, some.size(), stop_bits);
    for (std::size_t i = 0; i < some.size(); ++i) {
      clear[first + i] =
          finish_sight(data, some[i].from, some[i].to, sieve, stop_bits, crowd.result(i), crowd[i]) ? 1 : 0;
    }
  }
}

}  // namespace BSP_ISA
}  // namespace detail

/// Whether no polygon is between two points. It is symmetric, and ignores a polygon whose plane is within the tree's
/// thickness of either end. It is true if a coordinate is not finite.
template <AnyTree T, Filter F = const Mask&>
[[nodiscard]] bool line_of_sight(const T& tree, const Vec3<ScalarOf<T>>& from, const Vec3<ScalarOf<T>>& to,
                                 F&& filter = mask::sight) {
  return detail::sees(internals(tree), no_id, from, to, detail::Sieve(filter, mask::sight));
}

/// The same, a little sooner, where `from` is in the cell `start`. A wrong cell costs only time.
template <AnyTree T, Filter F = const Mask&>
[[nodiscard]] bool line_of_sight(const T& tree, CellId start, const Vec3<ScalarOf<T>>& from,
                                 const Vec3<ScalarOf<T>>& to, F&& filter = mask::sight) {
  return detail::sees(internals(tree), start, from, to, detail::Sieve(filter, mask::sight));
}

/// Writes 1 for each clear segment, and 0 for the others.
/// @pre `clear` is at least as long as `segments`.
template <AnyTree T, Filter F = const Mask&>
void line_of_sight_many(const T& tree, std::span<const Segment<ScalarOf<T>>> segments, std::span<std::uint8_t> clear,
                        F&& filter = mask::sight) {
  detail::see_many(internals(tree), segments, clear, detail::Sieve(filter, mask::sight));
}

}  // namespace bsp
