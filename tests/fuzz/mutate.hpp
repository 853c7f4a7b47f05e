#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>

#include "bsp/core.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/core/random.hpp"

namespace fuzz {

/// The bytes after one to four seeded mishaps: a flipped bit, a piece lost or repeated, an awkward word, an early end.
[[nodiscard]] inline std::string mutate(std::string bytes, std::uint64_t seed) {
  constexpr std::array<std::string_view, 14> words = {
      "{", "}", "\"", "\n", " ", "-", ",", "nan", "1e300", "//", "e-40", "999999999", " 0", "\xFF\xFF\xFF\x7F"};
  bsp::detail::RandomStream random(seed);
  const auto place = [&] { return random.below(bsp::detail::size32(bytes)); };
  for (std::uint32_t left = 1 + random.below(4); left > 0 && !bytes.empty(); --left) {
    const std::uint32_t at = place();
    const std::uint32_t kind = random.below(16);
    const std::string_view word = words[random.below(bsp::detail::size32(words))];
    if (kind < 6) {
      bytes[at] = static_cast<char>(bytes[at] ^ 1 << random.below(8));
    } else if (kind < 8) {
      bytes.erase(at, 1 + random.below(12));
    } else if (kind < 10) {
      const std::uint32_t from = place();
      bytes.insert(at, bytes.substr(from, random.below(100)));
    } else if (kind < 15) {
      bytes.replace(at, kind < 13 ? word.size() : 0, word);
    } else {
      bytes.resize(at);
    }
  }
  return bytes;
}

/// Overwrites one to three numbers of a binary file, and keeps its length: with an awkward number, one that is nearly
/// the old one, or another of the file's.
inline void mutate_numbers(std::span<std::byte> bytes, std::uint64_t seed) {
  // As floats and as the high halves of doubles, the later ones are tiny, vast, infinite and NaN.
  constexpr std::array<std::uint32_t, 12> awkward = {0,          1,          0xFFFFFFFF, 0x80000000,
                                                     0x00800000, 0x55000000, 0x7F7FFFFF, 0x7FEFFFFF,
                                                     0x7F800000, 0xFF800000, 0x7FF00000, 0x42F00000};
  if (bytes.size() < 4) return;
  bsp::detail::RandomStream random(seed);
  for (std::uint32_t left = 1 + random.below(3); left > 0; --left) {
    const std::uint32_t at = random.below(bsp::detail::size32(bytes) - 3);
    const std::uint32_t kind = random.below(4);
    const std::uint32_t from = kind == 0 ? at % 4 + 4 * random.below((bsp::detail::size32(bytes) - at % 4) / 4) : at;
    std::uint32_t number = 0;
    std::memcpy(&number, &bytes[from], sizeof number);
    if (kind == 1) number = awkward[random.below(bsp::detail::size32(awkward))];
    if (kind == 2) number += random.below(17) - 8;
    if (kind == 3) number ^= 1U << random.below(32);
    std::memcpy(&bytes[at], &number, sizeof number);
  }
}

}  // namespace fuzz
