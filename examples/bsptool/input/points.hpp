// The .points format: `x y z` on each line, as a person, a script or a spreadsheet writes it.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bsp/core.hpp"
#include "bsp/detail/text/numbers.hpp"
#include "bsp/geometry.hpp"

namespace bsptool {

class PointsParser {
 public:
  [[nodiscard]] bsp::Result<std::vector<bsp::Vec3<float>>> parse(std::string_view bytes) && {
    std::string decoded;
    for (std::string_view text = bsp::detail::decode_text(bytes, decoded); !text.empty() && !error_;) {
      ++line_;
      split(tidied(without_comment(bsp::detail::take_line(text))));
      if (fields_.empty()) continue;
      if (!take_column_names() && !(points_.empty() && is_title())) take_point();
    }
    if (error_) return *error_;
    if (has_doubtful_comma_ && (!has_sure_comma_ || has_decimal_point_)) return doubt_;
    if (points_.empty()) return bsp::Error{bsp::ErrorCode::invalid_file, "no line has a point, 'x y z'"};
    return std::move(points_);
  }

 private:
  static constexpr std::size_t most_columns = 1024;

  [[nodiscard]] bsp::Error at_line(const std::string& cause) const {
    return {bsp::ErrorCode::invalid_file, "line " + std::to_string(line_) + ": " + cause};
  }

  /// A `#` opens no comment where it is a spreadsheet's mark of a failed formula.
  static std::string_view without_comment(std::string_view line) {
    const std::size_t hash = line.find('#');
    const auto is_there = [&](std::string_view mark) { return line.substr(hash).starts_with(mark); };
    constexpr std::array<std::string_view, 6> marks = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"};
    if (hash != std::string_view::npos && std::ranges::none_of(marks, is_there)) line = line.substr(0, hash);
    return bsp::detail::trimmed(line.substr(0, line.find("//")));
  }

  /// Without brackets around it, and with the plain forms of a word processor's minus and space.
  std::string_view tidied(std::string_view line) {
    if ((line.starts_with('(') && line.ends_with(')')) || (line.starts_with('[') && line.ends_with(']'))) {
      line = line.substr(1, line.size() - 2);
    }
    tidy_.clear();
    while (!line.empty()) {
      const std::size_t length = line.starts_with("\xE2\x88\x92") ? 3 : line.starts_with("\xC2\xA0") ? 2 : 1;
      tidy_ += length == 3 ? '-' : length == 2 ? ' ' : line[0];
      line.remove_prefix(length);
    }
    return bsp::detail::trimmed(tidy_);
  }

  void split(std::string_view line) {
    if (const std::size_t at = line.find_first_of(";|"); at != std::string_view::npos) return split_at(line[at], line);
    fields_.clear();
    for (std::string_view rest = line; !rest.empty() && fields_.size() <= most_columns;) {
      fields_.push_back(unquoted(bsp::detail::take_word(rest)));
    }
    // In "1,5 2,5 3,5" the commas are inside the numbers.
    const auto is_whole = [](std::string_view word) { return !word.starts_with(',') && !word.ends_with(','); };
    if (fields_.size() == column_count_ && std::ranges::all_of(fields_, is_whole) && !is_title()) return;
    if (line.find('\t') != std::string_view::npos && line.find(',') == std::string_view::npos && is_title()) {
      return split_at('\t', line);
    }
    if (line.find(',') != std::string_view::npos) split_at(',', line);
  }

  void split_at(char separator, std::string_view line) {
    fields_.clear();
    bool is_quoted = false;
    std::size_t start = 0;
    for (std::size_t i = 0; i <= line.size() && fields_.size() <= most_columns; ++i) {
      if (i < line.size() && line[i] == '"') is_quoted = !is_quoted;
      if (i < line.size() && (is_quoted || line[i] != separator)) continue;
      fields_.push_back(unquoted(line.substr(start, i - start)));
      start = i + 1;
    }
    while (!fields_.empty() && fields_.back().empty()) fields_.pop_back();
  }

  static std::string_view unquoted(std::string_view field) {
    field = bsp::detail::trimmed(field);
    const bool has_quotes = field.size() >= 2 && field.front() == '"' && field.back() == '"';
    return has_quotes ? bsp::detail::trimmed(field.substr(1, field.size() - 2)) : field;
  }

  /// Words, and not a point with a typo in it.
  [[nodiscard]] bool is_title() const {
    const auto is_like_number = [](std::string_view field) {
      const std::string lower = bsp::detail::lower_case(field);
      return lower == "nan" || lower == "inf" || field.find_first_of("+-.#0123456789") == 0;
    };
    const auto numbers = static_cast<std::size_t>(std::ranges::count_if(fields_, is_like_number));
    return !fields_.empty() && !is_like_number(fields_.front()) && numbers < 3 && 2 * numbers <= fields_.size();
  }

  /// A line that names x, y and z says which columns they are.
  bool take_column_names() {
    std::array<std::size_t, 3> columns = {};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const auto found = std::ranges::find_if(fields_, [&](std::string_view field) {
        const std::string word = bsp::detail::lower_case(bsp::detail::take_word(field));
        return word.ends_with("xyz"[axis]) && (word.size() == 1 || word.end()[-2] == '_' || word.end()[-2] == '.');
      });
      if (found == fields_.end()) return false;
      columns[axis] = static_cast<std::size_t>(found - fields_.begin());
    }
    columns_ = columns;
    column_count_ = fields_.size();
    return true;
  }

  void take_point() {
    if (fields_.size() > column_count_ || fields_.size() <= std::ranges::max(columns_)) {
      error_ = at_line("expected " + std::to_string(column_count_) + " values, found " +
                       std::to_string(fields_.size()) + " in " + bsp::detail::excerpt_of(bsp::detail::trimmed(tidy_)));
      return;
    }
    points_.push_back({number(fields_[columns_[0]]), number(fields_[columns_[1]]), number(fields_[columns_[2]])});
  }

  float number(std::string_view field) {
    std::string digits(field);
    const std::size_t comma = digits.find(',');
    if (comma != std::string::npos) digits[comma] = '.';
    const std::optional<double> value = bsp::detail::parse_number(digits);
    if (!value || std::abs(*value) > (std::numeric_limits<float>::max)()) {
      if (!error_) error_ = at_line(bsp::detail::excerpt_of(field) + " is not a finite number");
      return 0;
    }
    has_decimal_point_ = has_decimal_point_ || field.find('.') != std::string_view::npos;
    if (comma == std::string::npos) return static_cast<float>(*value);
    if (digits.size() - comma != 4 || std::abs(*value) < 1 || std::abs(*value) >= 1000) {
      has_sure_comma_ = true;
    } else if (!std::exchange(has_doubtful_comma_, true)) {
      doubt_ = at_line("the comma in " + bsp::detail::excerpt_of(field) +
                       " may mark decimals or thousands; write a decimal point, or leave it out");
    }
    return static_cast<float>(*value);
  }

  std::vector<bsp::Vec3<float>> points_;
  std::optional<bsp::Error> error_;
  std::size_t line_ = 0;
  std::string tidy_;
  std::vector<std::string_view> fields_;
  std::array<std::size_t, 3> columns_ = {0, 1, 2};
  std::size_t column_count_ = 3;
  // One number such as 1,5 settles what the comma in 1,234 means, unless another has a decimal point.
  bool has_decimal_point_ = false;
  bool has_sure_comma_ = false;
  bool has_doubtful_comma_ = false;
  bsp::Error doubt_;
};

/// An error names the line.
[[nodiscard]] inline bsp::Result<std::vector<bsp::Vec3<float>>> parse_points(std::string_view text) {
  return PointsParser().parse(text);
}

}  // namespace bsptool
