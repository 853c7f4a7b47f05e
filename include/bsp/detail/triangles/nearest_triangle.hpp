#pragma once

#include <bit>
#include <cstdint>
#include <optional>

#include "bsp/detail/triangles/ray_tests.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The nearest triangle that a ray has met so far, and bounds on when.
template <Scalar S>
class NearestTriangle {
 public:
  S earliest, latest;

  BSP_INLINE void reset(S t_max) noexcept {
    earliest = latest = t_max;
    place_ = placement_ = 0;
  }

  [[nodiscard]] BSP_INLINE bool exists() const noexcept { return place_ != 0; }

  [[nodiscard]] BSP_INLINE TriangleRef<S> triangle() const noexcept {
    // NOLINTBEGIN(performance-no-int-to-ptr)
    return {reinterpret_cast<const BvhBlock<S>*>(place_ & ~std::uintptr_t{15}),
            reinterpret_cast<const BvhInstance<S>*>(placement_), static_cast<unsigned>(place_ & 7), (place_ & 8) == 0};
    // NOLINTEND(performance-no-int-to-ptr)
  }

  /// With no branch.
  template <bool HasInstances>
  BSP_INLINE void set_if(bool condition, const BvhBlock<S>& leaf, unsigned lane,
                         const BvhInstance<S>* placement) noexcept {
    const std::uintptr_t all = opaque(0 - std::uintptr_t{condition});
    place_ ^= (place_ ^ (reinterpret_cast<std::uintptr_t>(&leaf) + lane)) & all;
    if constexpr (HasInstances) placement_ ^= (placement_ ^ reinterpret_cast<std::uintptr_t>(placement)) & all;
  }

  /// Compares some lanes of a leaf with it, exactly. Those in `pierced` are known to be.
  template <RaySource Source>
  BSP_NOINLINE void settle(Source source, const Ray<S>& ray, const QueryFilter& filter, const BvhBlock<S>& leaf,
                           const BvhInstance<S>* placement, unsigned lanes, unsigned pierced) {
    Crossing<S> best = exists() ? Crossing<S>::at(time(source, ray), triangle()) : Crossing<S>();
    for (; lanes != 0; lanes &= lanes - 1) {
      const auto lane = static_cast<unsigned>(std::countr_zero(lanes));
      const Crossing<S> crossing =
          crossing_of(source, {&leaf, placement, lane, (pierced >> lane & 1) != 0}, ray, filter);
      if (!(crossing < best)) continue;
      best = crossing;
      earliest = latest = static_cast<S>(best.t);
      set_if<true>(true, leaf, lane + (crossing.triangle.is_pierced ? 0 : 8), placement);
    }
  }

  /// @pre It exists.
  template <RaySource Source>
  [[nodiscard]] BSP_INLINE double time(Source source, const Ray<S>& ray) const noexcept {
    if (triangle().is_pierced) [[likely]]
      return source.time_to(triangle(), ray);
    return exact_time(source, triangle(), ray);
  }

  template <RaySource Source>
  BSP_INLINE void get_hit(Source source, const Ray<S>& ray, std::optional<typename Source::Hit>& hit) const noexcept {
    if (!exists()) return hit.reset();
    if (triangle().is_pierced) [[likely]]
      return source.set_hit(hit, ray, triangle());
    source.set_hit(hit, ray, Crossing<S>::at(time(source, ray), triangle()));
  }

 private:
  std::uintptr_t place_;  ///< The leaf's address, plus the lane, plus 8 if it is not certainly pierced.
  std::uintptr_t placement_;
};

}  // namespace bsp::detail::inline BSP_ISA
