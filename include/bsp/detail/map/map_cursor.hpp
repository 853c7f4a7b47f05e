// The marks and numbers of a .map file, and the first fault among them.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "bsp/detail/map/map_source.hpp"

namespace bsp::detail::inline BSP_ISA {

/// After the first error it accepts nothing, and every number is 0.
class MapCursor : public MapTokens {
 public:
  using MapTokens::MapTokens;

  [[nodiscard]] const std::optional<Error>& error() const noexcept { return error_; }

  void fail(TextPlace place, const std::string& cause, ErrorCode code = ErrorCode::invalid_file) {
    if (!error_) error_ = Error{code, place.describe(cause)};
  }

  void fail_expecting(const MapToken& found, const std::string& expected) {
    if (found.kind == MapToken::Kind::unclosed_quote) return fail(found.place, "this quote is never closed");
    const bool at_end = found.kind == MapToken::Kind::end;
    fail(found.place, "expected " + expected + ", found " + (at_end ? "the end of the file" : excerpt_of(found.text)));
  }

  bool accept(char mark) noexcept {
    if (error_ || !peek().starts_with(mark)) return false;
    split(1);
    take();
    return true;
  }

  void expect(char mark) {
    if (!accept(mark) && !error_) fail_expecting(peek(), excerpt_of({&mark, 1}));
  }

  /// Whether a loop that ends at this mark goes on.
  bool is_before(char mark) noexcept { return !error_ && !accept(mark); }

  [[nodiscard]] bool is_at_number() const noexcept {
    return !error_ && peek().kind == MapToken::Kind::word && (is_digit(peek().text.front()) || peek().starts_with('-'));
  }

  /// `largest` also keeps everything that is computed from the number finite.
  double number(double largest = 1e15) {
    if (error_) return 0;
    std::optional<double> value = parse_number(peek().text);
    if (!value) {
      split(peek().text.find_first_of(")]}", 1));
      value = parse_number(peek().text);
    }
    const MapToken token = take();
    if (!value || !token.is_text()) {
      const bool has_comma = token.text.find(',') != std::string_view::npos;
      fail_expecting(token, has_comma ? "a number with a decimal point, not a comma" : "a number");
    } else if (std::abs(*value) > largest) {
      fail(token.place,
           excerpt_of(token.text) + " is past the limit of " + std::to_string(static_cast<std::int64_t>(largest)),
           ErrorCode::too_large);
    } else {
      return *value;
    }
    return 0;
  }

  Point coordinates() { return Point{number(max_map_number), number(max_map_number), number(max_map_number)}; }

  Point point() {
    expect('(');
    const Point result = coordinates();
    expect(')');
    return result;
  }

  std::string_view texture_name() {
    if (!peek().is_text()) fail_expecting(peek(), "a texture name");
    return take().text;
  }

  /// Radiant keeps keys of its own in brushes and patches.
  void skip_editor_keys() noexcept {
    while (peek().kind == MapToken::Kind::quoted) take();
  }

 private:
  std::optional<Error> error_;
};

}  // namespace bsp::detail::inline BSP_ISA
