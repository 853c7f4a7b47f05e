#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "bsp/core/ids.hpp"
#include "bsp/core/random.hpp"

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

}  // namespace fuzz
