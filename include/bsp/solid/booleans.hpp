// The cost of an operation follows the faces near where the two surfaces meet, not the size of the operands. It fails
// only past `max_edges`, and when it is cancelled.
#pragma once

#include <concepts>
#include <ranges>
#include <span>

#include "bsp/solid/solid.hpp"

namespace bsp {

// NOLINTBEGIN(performance-unnecessary-value-param): a copy is a reference count.

/// What is in either. Here and in `intersect`, where faces of the two coincide, the first's are kept.
template <Scalar S>
[[nodiscard]] BSP_THIN Result<Solid<S>> unite(Solid<S> first, const detail::NonDeduced<Solid<S>>& second,
                                              const BooleanOptions& options = {}) {
  return detail::SolidApi<S>::combine(first, second, detail::csg::Operation::unite, options);
}

/// What is in the first and not in the second.
template <Scalar S>
[[nodiscard]] BSP_THIN Result<Solid<S>> subtract(Solid<S> first, const detail::NonDeduced<Solid<S>>& second,
                                                 const BooleanOptions& options = {}) {
  return detail::SolidApi<S>::combine(first, second, detail::csg::Operation::subtract, options);
}

/// What is in both. Solids that only touch give an empty one.
template <Scalar S>
[[nodiscard]] BSP_THIN Result<Solid<S>> intersect(Solid<S> first, const detail::NonDeduced<Solid<S>>& second,
                                                  const BooleanOptions& options = {}) {
  return detail::SolidApi<S>::combine(first, second, detail::csg::Operation::intersect, options);
}

// NOLINTEND(performance-unnecessary-value-param)

/// A vector, array or span of solids.
template <class R>
concept SolidRange = std::ranges::contiguous_range<R> && (std::same_as<std::ranges::range_value_t<R>, Solid<float>> ||
                                                          std::same_as<std::ranges::range_value_t<R>, Solid<double>>);

/// What is in any of them. It is quicker than one call for each, and uses more threads.
template <SolidRange Solids>
[[nodiscard]] BSP_THIN Result<std::ranges::range_value_t<Solids>> unite(const Solids& solids,
                                                                        const BooleanOptions& options = {}) {
  using S = typename decltype(std::ranges::begin(solids)->bounds())::Scalar;
  return detail::SolidApi<S>::unite_all(solids, options);
}

}  // namespace bsp
