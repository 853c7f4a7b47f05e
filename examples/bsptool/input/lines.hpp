// Reads a mesh file's text line by line.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

#include "bsp/detail/text/numbers.hpp"
#include "bsptool/input/mesh_file.hpp"

namespace bsptool {

/// After the first error there are no more lines.
class Lines {
 public:
  explicit Lines(std::string_view bytes) : rest_(bsp::detail::decode_text(bytes, decoded_)) {}
  Lines(const Lines&) = delete;
  Lines& operator=(const Lines&) = delete;

  /// Moves to the next line that has words. A `#` at the start of a word opens a comment, and a `\` at the end of a
  /// line joins the next to it.
  bool next() {
    for (line_ = {}; !error && line_.empty() && !rest_.empty();) line_ = take_uncommented();
    if (line_.ends_with('\\')) {
      for (joined_ = line_; joined_.ends_with('\\'); joined_ += take_uncommented()) joined_.back() = ' ';
      line_ = bsp::detail::trimmed(joined_);
    }
    return !error && !line_.empty();
  }

  /// Empty at the end of the line.
  std::string_view word() { return bsp::detail::take_word(line_); }
  [[nodiscard]] std::string_view rest_of_line() const { return bsp::detail::trimmed(line_); }
  /// Whether the line has no more words.
  [[nodiscard]] bool at_end() const { return line_.empty(); }
  /// The text after this line.
  [[nodiscard]] std::string_view rest() const { return rest_; }
  [[nodiscard]] std::size_t number() const { return number_; }

  void fail(const std::string& cause) { fail(number_, cause); }
  void fail(std::size_t line, const std::string& cause) {
    if (!error) error = damage("line " + std::to_string(line) + ": " + cause);
  }
  void fail_expecting(const std::string& expected, std::string_view found) {
    fail("expected " + expected + ", found " + (found.empty() ? "nothing" : bsp::detail::excerpt_of(found)));
  }

  std::int64_t integer(std::string_view text, const char* meaning) {
    std::int64_t value = 0;
    const auto [end, status] = std::from_chars(text.begin() + (text.starts_with('+') ? 1 : 0), text.end(), value);
    if (status != std::errc() || end != text.end()) fail_expecting(meaning, text);
    return value;
  }

  /// Takes a word that is an integer up to its first slash, if it has one.
  std::int64_t index(std::string_view& after_slash) {
    std::string_view rest = without_indent();
    std::int64_t value = 0;
    const std::size_t digits = take_digits(rest, value);
    const bool is_plain = digits != 0 && ends_word(rest);
    if (is_plain) {
      line_ = rest;
      return value;
    }
    const std::string_view text = word();
    const std::size_t slash = std::min(text.find('/'), text.size());
    after_slash = text.substr(std::min(slash + 1, text.size()));
    return digits != 0 && digits == slash ? value : integer(text.substr(0, slash), "an index");
  }

  /// Takes a word. It may have a decimal comma: these formats have no other use for one.
  float coordinate() {
    // Most are short decimals. Their digits and their power of ten are exact doubles, so one division rounds rightly.
    static constexpr std::array<double, 10> powers = {1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};
    std::string_view rest = without_indent();
    const bool is_negative = rest.starts_with('-');
    rest.remove_prefix(is_negative ? 1 : 0);
    std::int64_t digits = 0;
    const std::size_t whole = take_digits(rest, digits);
    std::size_t decimals = 0;
    if (rest.starts_with('.')) {
      rest.remove_prefix(1);
      decimals = take_digits(rest, digits);
    }
    if (whole == 0 || !ends_word(rest) || digits >= std::int64_t{1} << 53) return any_coordinate();
    line_ = rest;
    return static_cast<float>(static_cast<double>(is_negative ? -digits : digits) / powers[decimals]);
  }

  std::optional<bsp::Error> error;

 private:
  static bool ends_word(std::string_view rest) { return rest.empty() || bsp::detail::is_blank(rest.front()); }

  /// Appends up to nine digits to `value`, so that two calls cannot overflow it. Returns how many.
  static std::size_t take_digits(std::string_view& text, std::int64_t& value) {
    const std::size_t most = std::min<std::size_t>(text.size(), 9);
    std::size_t count = 0;
    for (; count < most && bsp::detail::is_digit(text[count]); ++count) value = 10 * value + (text[count] - '0');
    text.remove_prefix(count);
    return count;
  }

  [[nodiscard]] std::string_view without_indent() const {
    std::string_view rest = line_;
    while (!rest.empty() && bsp::detail::is_blank(rest.front())) rest.remove_prefix(1);
    return rest;
  }

  float any_coordinate() {
    const std::string_view text = word();
    std::optional<double> value = bsp::detail::parse_number(text);
    if (const std::size_t comma = value ? std::string_view::npos : text.find(','); comma < text.size() - 1) {
      value = bsp::detail::parse_number(std::string(text).replace(comma, 1, "."));
    }
    if (value && std::abs(*value) <= std::numeric_limits<float>::max()) return static_cast<float>(*value);
    fail_expecting("a finite number", text);
    return 0;
  }

  std::string_view take_uncommented() {
    ++number_;
    const std::string_view line = bsp::detail::take_line(rest_);
    std::size_t hash = line.find('#');
    while (hash != std::string_view::npos && hash > 0 && !bsp::detail::is_blank(line[hash - 1])) {
      hash = line.find('#', hash + 1);
    }
    return bsp::detail::trimmed(line.substr(0, hash));
  }

  std::string decoded_, joined_;
  std::string_view rest_, line_;
  std::size_t number_ = 0;
};

}  // namespace bsptool
