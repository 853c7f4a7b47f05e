#pragma once

#include <concepts>

#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/mesh/part.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A user's filter of any type, so that a query is compiled once for each scalar. It refers to a function, and owns
/// none.
class QueryFilter {
 public:
  template <class F>
    requires std::convertible_to<F, Mask> || std::predicate<F&, PolygonId>
  BSP_INLINE QueryFilter(F&& filter, Mask default_mask) noexcept : mask_(default_mask) {
    if constexpr (std::convertible_to<F, Mask>) {
      mask_ = static_cast<Mask>(filter);
    } else {
      function_ = filter;
    }
  }

  [[nodiscard]] BSP_INLINE bool passes(PolygonId polygon, Mask mask) const {
    return (mask & mask_) != 0 && (!function_ || function_(polygon));
  }
  [[nodiscard]] BSP_INLINE bool passes(const Part& part) const { return passes(part.polygon, part.mask); }

  /// It always passes a polygon that has any of these bits.
  [[nodiscard]] BSP_INLINE Mask accepted_bits() const noexcept { return function_ ? 0 : mask_; }

 private:
  Mask mask_;
  FunctionRef<bool(PolygonId)> function_;
};

}  // namespace bsp::detail::inline BSP_ISA
