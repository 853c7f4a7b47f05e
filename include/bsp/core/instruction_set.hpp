#pragma once

#include <string_view>

#include "bsp/detail/simd/api.hpp"

namespace bsp {

/// The instruction set of the hot loops: "AVX-512", "AVX2", "SSE2", "NEON" or "plain". With separate compilation on
/// x86-64 it is the best that the processor has; otherwise the compiler's flags choose it.
[[nodiscard]] BSP_THIN std::string_view instruction_set() noexcept { return detail::instruction_set_name(); }

}  // namespace bsp
