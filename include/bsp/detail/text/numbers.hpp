// Numbers as text, whatever the locale.
#pragma once

#include <algorithm>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <optional>
#include <string>
#include <string_view>

#include "bsp/detail/math/vector.hpp"
#include "bsp/detail/text/text.hpp"

namespace bsp::detail::inline BSP_ISA {

/// `std::from_chars` of a double for the standard libraries that lack it. It gives `std::strtod` the digits with no
/// decimal point, which is the only part that a locale changes.
[[nodiscard]] inline std::optional<double> parse_decimal(std::string_view text) noexcept {
  // No later digit changes how a double rounds, except by being other than 0.
  constexpr std::size_t max_digits = 770;
  char digits[max_digits + 32];
  std::size_t count = 0;
  long long exponent = 0;
  const bool is_negative = text.starts_with('-');
  text.remove_prefix(is_negative ? 1 : 0);
  bool has_digit = false;
  bool has_point = false;
  for (; !text.empty() && (is_digit(text[0]) || (text[0] == '.' && !has_point)); text.remove_prefix(1)) {
    has_point = has_point || text[0] == '.';
    if (text[0] == '.') continue;
    has_digit = true;
    exponent -= has_point ? 1 : 0;
    if (count == max_digits) {
      ++exponent;
      if (text[0] != '0') digits[count - 1] = '1';
    } else if (count != 0 || text[0] != '0') {
      digits[count++] = text[0];
    }
  }
  if (text.starts_with('e') || text.starts_with('E')) {
    const bool is_down = text.substr(1).starts_with('-');
    text.remove_prefix(is_down || text.substr(1).starts_with('+') ? 2 : 1);
    has_digit = has_digit && !text.empty();
    long long power = 0;
    for (; !text.empty() && is_digit(text[0]); text.remove_prefix(1))
      power = std::min(10 * power + (text[0] - '0'), 1LL << 40);
    exponent += is_down ? -power : power;
  }
  if (!has_digit || !text.empty()) return std::nullopt;
  if (count == 0) return is_negative ? -0.0 : 0.0;
  std::snprintf(digits + count, sizeof digits - count, "e%lld", std::clamp(exponent, -9999LL, 9999LL));
  const double value = std::strtod(digits, nullptr);
  if (value == 0 || !is_finite(value)) return std::nullopt;
  return is_negative ? -value : value;
}

/// The finite decimal number that is the whole of `text`.
[[nodiscard]] inline std::optional<double> parse_number(std::string_view text) noexcept {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  if (text.empty()) return std::nullopt;
  const char* end = text.data() + text.size();
  // Most numbers in a level are whole, and those are read several times as fast.
  std::int32_t whole = 0;
  if (const auto read = std::from_chars(&text.front(), end, whole); read.ptr == end && read.ec == std::errc()) {
    return whole;
  }
#if defined(__cpp_lib_to_chars)
  double value = 0;
  const auto read = std::from_chars(&text.front(), end, value);
  if (read.ptr != end || read.ec != std::errc() || !is_finite(value)) return std::nullopt;
  return value;
#else
  return parse_decimal(text);
#endif
}

/// A short text that `parse_number` reads back as the same finite number.
[[nodiscard]] inline std::string format_number(double value) {
  std::string text;
  for (int precision = 15; precision <= 17 && parse_number(text) != value; ++precision) {
    char written[48];
    std::snprintf(written, sizeof written, "%.*g", precision, value);
    text.clear();
    for (const char c : std::string_view(written)) {
      const bool is_point = !is_digit(c) && c != '-' && c != '+' && c != 'e';
      if (!is_point || !text.ends_with('.')) text += is_point ? '.' : c;
    }
  }
  return text;
}

}  // namespace bsp::detail::inline BSP_ISA
