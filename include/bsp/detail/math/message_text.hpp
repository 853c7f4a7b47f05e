// Numbers and places as a warning shows them, whatever the locale.
#pragma once

#include <cstdio>
#include <string>
#include <string_view>

#include "bsp/detail/math/vector.hpp"

namespace bsp::detail::inline BSP_ISA {

/// @pre It is finite.
[[nodiscard]] inline std::string message_text(double value, int digits = 3) {
  char written[48];
  std::snprintf(written, sizeof written, "%.*g", value >= 1000 && digits < 7 ? 7 : digits, value + 0.0);
  std::string text;
  for (const char c : std::string_view(written)) {
    const bool is_point = std::string_view("0123456789+-e").find(c) == std::string_view::npos;
    if (!is_point || !text.ends_with('.')) text += is_point ? '.' : c;
  }
  return text;
}

[[nodiscard]] inline std::string message_text(const Point& point) {
  return "(" + message_text(point[0], 7) + ", " + message_text(point[1], 7) + ", " + message_text(point[2], 7) + ")";
}

}  // namespace bsp::detail::inline BSP_ISA
