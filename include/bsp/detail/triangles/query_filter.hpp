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
    requires std::convertible_to<F, Mask> || std::predicate<F&, PolygonId> || std::predicate<F&, InstanceId, PolygonId>
  BSP_INLINE QueryFilter(F&& filter, Mask default_mask) noexcept : mask_(default_mask) {
    if constexpr (std::convertible_to<F, Mask>) {
      mask_ = static_cast<Mask>(filter);
    } else if constexpr (std::predicate<F&, PolygonId>) {
      function_ = Function::skipping_first(filter);
    } else {
      function_ = filter;
    }
  }

  /// The filter for the polygons of one instance.
  [[nodiscard]] BSP_INLINE QueryFilter in(InstanceId instance) const noexcept {
    QueryFilter other = *this;
    other.instance_ = instance;
    return other;
  }

  [[nodiscard]] BSP_INLINE bool passes(PolygonId polygon, Mask mask) const {
    return (mask & mask_) != 0 && (!function_ || function_(instance_, polygon));
  }
  [[nodiscard]] BSP_INLINE bool passes(const Part& part) const { return passes(part.polygon, part.mask); }

  [[nodiscard]] BSP_INLINE Mask mask() const noexcept { return mask_; }
  [[nodiscard]] BSP_INLINE bool has_function() const noexcept { return static_cast<bool>(function_); }

  /// It always passes a polygon that has any of these bits.
  [[nodiscard]] BSP_INLINE Mask accepted_bits() const noexcept { return function_ ? 0 : mask_; }

  /// This filter's mask, with `function` in place of its own, if it has one.
  [[nodiscard]] BSP_INLINE QueryFilter through(FunctionRef<bool(InstanceId, PolygonId)> function) const noexcept {
    QueryFilter other = *this;
    if (function_) other.function_ = function;
    return other;
  }

 private:
  using Function = FunctionRef<bool(InstanceId, PolygonId)>;

  Mask mask_;
  InstanceId instance_ = no_id;
  Function function_;
};

}  // namespace bsp::detail::inline BSP_ISA
