// What the readers of text formats share. Nothing here depends on the locale.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>

#include "bsp/detail/core/config.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/text/letter_case.hpp"

namespace bsp::detail::inline BSP_ISA {

[[nodiscard]] constexpr bool is_blank(char c) noexcept { return static_cast<unsigned char>(c) <= ' '; }
[[nodiscard]] constexpr bool is_digit(char c) noexcept { return c >= '0' && c <= '9'; }

[[nodiscard]] constexpr std::string_view trimmed(std::string_view text) noexcept {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

[[nodiscard]] constexpr bool is_among(std::string_view text, std::initializer_list<std::string_view> list) noexcept {
  return ranges::find(list, text) != list.end();
}

[[nodiscard]] constexpr bool starts_with_any(std::string_view text,
                                             std::initializer_list<std::string_view> starts) noexcept {
  return ranges::any_of(starts, [&](std::string_view start) { return text.starts_with(start); });
}

[[nodiscard]] constexpr bool contains_any(std::string_view text,
                                          std::initializer_list<std::string_view> parts) noexcept {
  return ranges::any_of(parts, [&](std::string_view part) { return text.find(part) != std::string_view::npos; });
}

/// A user's text for a message: in quotes, short, and on one line.
[[nodiscard]] inline std::string excerpt_of(std::string_view text, std::size_t most = 40) {
  std::string shown(text.substr(0, most));
  std::replace_if(shown.begin(), shown.end(), [](char c) { return is_blank(c) || c == '\x7F'; }, ' ');
  return "'" + shown + (text.size() > most ? "...'" : "'");
}

/// A message about the first of `count` like things.
[[nodiscard]] inline std::string with_count(const std::string& first, std::size_t count) {
  return count > 1 ? first + " (and " + std::to_string(count - 1) + " more)" : first;
}

/// The text without its byte order mark. UTF-16, which Windows calls Unicode, becomes UTF-8 in `storage`.
[[nodiscard]] inline std::string_view decode_text(std::string_view bytes, std::string& storage) {
  if (bytes.starts_with("\xEF\xBB\xBF")) return bytes.substr(3);
  const bool big_endian = bytes.starts_with("\xFE\xFF");
  if (!big_endian && !bytes.starts_with("\xFF\xFE")) return bytes;

  const auto unit_at = [&](std::size_t i) {
    const std::uint32_t first = static_cast<unsigned char>(bytes[i]);
    const std::uint32_t second = static_cast<unsigned char>(bytes[i + 1]);
    return big_endian ? first << 8 | second : second << 8 | first;
  };
  storage.clear();
  for (std::size_t i = 2; i + 1 < bytes.size(); i += 2) {
    std::uint32_t code = unit_at(i);
    if ((code & 0xFC00) == 0xD800 && i + 3 < bytes.size() && (unit_at(i + 2) & 0xFC00) == 0xDC00) {
      i += 2;
      code = 0x10000 + ((code & 0x3FF) << 10 | (unit_at(i) & 0x3FF));
    }
    const int followers = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    storage += static_cast<char>(followers == 0 ? code : 0xFF80U >> followers | code >> (6 * followers));
    for (int k = followers - 1; k >= 0; --k) storage += static_cast<char>(0x80 | (code >> (6 * k) & 0x3F));
  }
  return storage;
}

/// Takes the first line off `text` and returns it. A line ends with LF, CRLF or CR.
[[nodiscard]] constexpr std::string_view take_line(std::string_view& text) noexcept {
  std::size_t length = 0;
  while (length < text.size() && text[length] != '\n' && text[length] != '\r') ++length;
  const std::string_view line = text.substr(0, length);
  text.remove_prefix(length);
  if (!text.empty()) text.remove_prefix(text.starts_with("\r\n") ? 2 : 1);
  return line;
}

/// Takes the first run of characters that are not blank off `text` and returns it. Empty at the end.
[[nodiscard]] constexpr std::string_view take_word(std::string_view& text) noexcept {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  std::size_t length = 0;
  while (length < text.size() && !is_blank(text[length])) ++length;
  const std::string_view word = text.substr(0, length);
  text.remove_prefix(length);
  return word;
}

}  // namespace bsp::detail::inline BSP_ISA
