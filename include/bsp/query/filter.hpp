#pragma once

#include <concepts>
#include <memory>
#include <type_traits>

#include "bsp/tree/tree_data.hpp"

namespace bsp {

/// Says which polygons a query meets: a `Mask`, or a `bool(PolygonId)` that is applied after the query's default mask.
/// A function may be asked about any polygon near the query, in any order and more than once.
template <class F>
concept Filter = std::convertible_to<F, Mask> || std::predicate<F&, PolygonId>;

namespace detail {

/// A filter of any type, so that a query is compiled once for each scalar. It refers to a function, and owns none.
class Sieve {
 public:
  template <Filter F>
  BSP_INLINE Sieve(F&& filter, Mask default_mask) noexcept : mask_(default_mask) {
    using Function = std::remove_reference_t<F>;
    if constexpr (std::convertible_to<F, Mask>) {
      mask_ = static_cast<Mask>(filter);
    } else if constexpr (std::is_function_v<Function>) {
      function_ = reinterpret_cast<void*>(&filter);
      call_ = [](void* function, PolygonId id) -> bool { return reinterpret_cast<Function*>(function)(id); };
    } else {
      function_ = const_cast<std::remove_const_t<Function>*>(std::addressof(filter));
      call_ = [](void* function, PolygonId id) -> bool { return (*static_cast<Function*>(function))(id); };
    }
  }

  [[nodiscard]] BSP_INLINE bool passes(const Part& part) const {
    return (part.mask & mask_) != 0 && (call_ == nullptr || call_(function_, part.polygon));
  }
  /// It is sure to pass a polygon that has any of these bits.
  [[nodiscard]] Mask sure_bits() const noexcept { return call_ == nullptr ? mask_ : 0; }

 private:
  Mask mask_;
  bool (*call_)(void*, PolygonId) = nullptr;
  void* function_ = nullptr;
};

}  // namespace detail
}  // namespace bsp
