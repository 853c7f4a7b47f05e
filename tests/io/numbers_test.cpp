// The number parser for standard libraries that have no `from_chars` of a double, against one that has.
#include "bsp/detail/text/numbers.hpp"

#include <gtest/gtest.h>

#include <charconv>
#include <cmath>
#include <optional>
#include <string>

#include "support/brute_force.hpp"

namespace {

#if defined(__cpp_lib_to_chars)
void expect_as_from_chars(const std::string& text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::result_out_of_range) return;
  const bool is_number = error == std::errc() && end == text.data() + text.size();
  ASSERT_EQ(bsp::detail::parse_decimal(text), is_number ? std::optional(value) : std::nullopt) << text;
}

TEST(ParseDecimal, AgreesWithTheStandardLibrary) {
  support::Random random(1);
  const std::string symbols = "00123456789..eE-+";
  for (int i = 0; i < 20000 && !HasFailure(); ++i) {
    std::string text;
    for (std::uint32_t left = random.below(12); left > 0; --left) text += symbols[random.below(17)];
    expect_as_from_chars(text);
  }
}
#endif

TEST(ParseDecimal, ADigitFarAwayBreaksATie) {
  const std::string tie = "9007199254740993." + std::string(2000, '0');  // Halfway between two doubles.
  EXPECT_EQ(bsp::detail::parse_decimal(tie), 0x1p53);
  EXPECT_EQ(bsp::detail::parse_decimal(tie + "1"), 0x1p53 + 2);
  EXPECT_EQ(bsp::detail::parse_decimal("-0." + std::string(2000, '0') + "25e2001"), -2.5);
}

}  // namespace
