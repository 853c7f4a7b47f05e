#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "bsp/core/result.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/math/vector.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
[[nodiscard]] std::optional<Error> check_inside_and_gap(Slice<const Vec3<S>> inside, S smallest_gap) {
  if (!(is_finite(smallest_gap) && smallest_gap >= 0 && smallest_gap <= 1e15)) {
    return Error{ErrorCode::invalid_argument, "smallest_gap is not a number from 0 to 1e15"};
  }
  for (std::size_t i = 0; i < inside.size(); ++i) {
    if (is_finite(inside[i])) continue;
    return Error{ErrorCode::invalid_argument, "inside point " + std::to_string(i) + " is NaN or infinite"};
  }
  return std::nullopt;
}

}  // namespace bsp::detail::inline BSP_ISA
