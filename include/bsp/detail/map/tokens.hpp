// Splits a .map file into words and quoted strings.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>

#include "bsp/detail/text/text.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Both count from 1; the column counts bytes.
struct TextPlace {
  std::size_t line = 1;
  std::size_t column = 1;

  [[nodiscard]] std::string describe(const std::string& cause) const {
    return "line " + std::to_string(line) + ", column " + std::to_string(column) + ": " + cause;
  }
};

struct MapToken {
  enum class Kind { word, quoted, unclosed_quote, end };

  Kind kind = Kind::end;
  std::string_view text = {};
  TextPlace place = {};
  bool starts_line = true;
  std::string_view comment_before = {};  ///< The comment that ends the line of the token before.

  [[nodiscard]] bool is(std::string_view word) const noexcept {
    return kind == Kind::word && equals_in_any_case(text, word);
  }
  [[nodiscard]] bool starts_with(char mark) const noexcept { return kind == Kind::word && text.front() == mark; }
  [[nodiscard]] bool is_text() const noexcept { return kind == Kind::word || kind == Kind::quoted; }
};

class MapTokens {
 public:
  explicit MapTokens(std::string_view text) : text_(text), last_comment_end_(last_comment_end_of(text)) { advance(); }

  [[nodiscard]] const MapToken& peek() const noexcept { return next_; }

  MapToken take() noexcept {
    const MapToken token = next_;
    advance();
    return token;
  }

  /// Ends the next token, if it is a word, after at most `length` bytes. The rest is the token after it. Brackets need
  /// no spaces around them, but only the grammar can tell them from part of a texture's name.
  /// @pre `length` is not 0.
  void split(std::size_t length) noexcept {
    if (next_.kind != MapToken::Kind::word || length >= next_.text.size()) return;
    offset_ -= next_.text.size() - length;
    next_.text = next_.text.substr(0, length);
  }

 private:
  /// 0 if there is none. A comment that is never closed is a word, and so an error.
  [[nodiscard]] static std::size_t last_comment_end_of(std::string_view text) noexcept {
    std::size_t last = 0;
    for (std::size_t at = text.find("*/"); at != std::string_view::npos; at = text.find("*/", at + 1)) last = at;
    return last;
  }

  /// A word that is split is not scanned to its end again.
  [[nodiscard]] std::size_t end_of_word() noexcept {
    for (word_end_ = std::max(word_end_, offset_); !is_blank(at(word_end_));) ++word_end_;
    return word_end_;
  }

  [[nodiscard]] char at(std::size_t offset) const noexcept { return offset < text_.size() ? text_[offset] : '\n'; }
  [[nodiscard]] bool is_line_end(std::size_t offset) const noexcept { return at(offset) == '\n' || at(offset) == '\r'; }

  /// Whether only spaces are left of the line.
  [[nodiscard]] bool ends_line(std::size_t offset) const noexcept {
    while (at(offset) == ' ' || at(offset) == '\t') ++offset;
    return is_line_end(offset);
  }

  /// Moves on by a byte, counting lines.
  void step() noexcept {
    const char passed = text_[offset_++];
    if (passed == '\n' || (passed == '\r' && at(offset_) != '\n')) {
      ++line_;
      line_start_ = offset_;
    }
  }

  void skip_blanks_and_comments() noexcept {
    const std::size_t first_line = line_;
    next_.comment_before = {};
    while (offset_ < text_.size()) {
      const char c = text_[offset_];
      if (is_blank(c)) {
        step();
      } else if (c == ';' || (c == '/' && at(offset_ + 1) == '/')) {
        const std::size_t start = offset_;
        while (!is_line_end(offset_)) ++offset_;
        if (line_ == first_line) next_.comment_before = text_.substr(start, offset_ - start);
      } else if (c == '/' && at(offset_ + 1) == '*' && offset_ + 2 <= last_comment_end_) {
        const std::size_t end = text_.find("*/", offset_ + 2) + 2;
        while (offset_ < end) step();
      } else {
        break;
      }
    }
    next_.starts_line = line_ != first_line;
  }

  void read_quoted() noexcept {
    const std::size_t start = ++offset_;
    while (offset_ < text_.size() && text_[offset_] != '"') {
      // A backslash escapes a quote, except at the end of a line, where it is the end of a Windows path.
      const char after = at(offset_ + 1);
      if (text_[offset_] == '\\' && (after == '\\' || (after == '"' && !ends_line(offset_ + 2)))) ++offset_;
      step();
    }
    // A string may span lines, but one that then runs into a word has surely taken that word's opening quote.
    const bool closed = offset_ < text_.size() && (line_ == next_.place.line || is_blank(at(offset_ + 1)));
    next_.kind = closed ? MapToken::Kind::quoted : MapToken::Kind::unclosed_quote;
    next_.text = text_.substr(start, offset_ - start);
    if (closed) ++offset_;
  }

  void advance() noexcept {
    skip_blanks_and_comments();
    next_.place = {line_, offset_ - line_start_ + 1};
    if (at(offset_) == '"') return read_quoted();
    const std::size_t start = offset_;
    offset_ = end_of_word();
    next_.kind = offset_ == start ? MapToken::Kind::end : MapToken::Kind::word;
    next_.text = text_.substr(start, offset_ - start);
  }

  std::string_view text_;
  std::size_t last_comment_end_;
  std::size_t offset_ = 0;
  std::size_t word_end_ = 0;
  std::size_t line_ = 1;
  std::size_t line_start_ = 0;
  MapToken next_;
};

}  // namespace bsp::detail::inline BSP_ISA
