// What the public headers call. definitions.hpp defines it.
#pragma once

#include <optional>

#include "bsp/core/result.hpp"
#include "bsp/detail/tree/tree_data.hpp"

namespace bsp {
struct TreeStats;
}  // namespace bsp

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
struct TreeApi {
  static TreeStats stats(const TreeData<S>& data);
  static std::optional<Error> validate(const TreeData<S>& data);
};

}  // namespace bsp::detail::inline BSP_ISA
