#pragma once

#include <string>
#include <string_view>

#include "bsp/detail/core/config.hpp"
#include "bsp/detail/core/ranges.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Changes ASCII letters only.
[[nodiscard]] constexpr char lower_case(char c) noexcept {
  return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

[[nodiscard]] inline std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = lower_case(c);
  return lower;
}

[[nodiscard]] constexpr bool equals_in_any_case(std::string_view a, std::string_view b) noexcept {
  return ranges::equal(a, b, [](char x, char y) { return lower_case(x) == lower_case(y); });
}

}  // namespace bsp::detail::inline BSP_ISA
