// Reads a mesh file's text line by line, and writes the plain form of it.
#pragma once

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
  explicit Lines(std::string_view bytes) : rest_(bsp::detail::decode_text(bytes, decoded_)) {
    plain.reserve(rest_.size());
  }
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

  /// Takes a word and writes it. It may have a decimal comma: these formats have no other use for one.
  void copy_coordinate() {
    const std::string_view text = word();
    std::optional<double> value = bsp::detail::parse_number(text);
    if (const std::size_t comma = value ? std::string_view::npos : text.find(','); comma < text.size() - 1) {
      value = bsp::detail::parse_number(std::string(text).replace(comma, 1, "."));
    }
    if (!value || std::abs(*value) > std::numeric_limits<float>::max()) return fail_expecting("a finite number", text);
    write(static_cast<float>(*value));
  }

  template <class Number>
  void write(Number value) {
    std::array<char, 32> digits = {' '};
    plain.append(digits.data(), std::to_chars(digits.data() + 1, digits.data() + digits.size(), value).ptr);
  }

  std::string plain;
  std::optional<bsp::Error> error;

 private:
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
