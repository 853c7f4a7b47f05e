#pragma once

#include <string_view>

#include "bsp/detail/core/config.hpp"

namespace bsp::detail::inline BSP_ISA {

[[nodiscard]] BSP_DECL std::string_view instruction_set_name() noexcept;

}  // namespace bsp::detail::inline BSP_ISA
