#pragma once

#include <optional>

#include "bsp/detail/tree/api.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {

/// Checks that a tree's links and ranges are valid, and names the first that is not. A built or loaded tree passes.
template <AnyTree T>
[[nodiscard]] BSP_THIN std::optional<Error> validate(const T& tree) {
  return detail::TreeApi<ScalarOf<T>>::validate(internals(tree));
}

}  // namespace bsp
