// XXH64 with seed 0, as specified by Yann Collet, so that any language has a library to check a saved file with.
#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "bsp/detail/core/config.hpp"
#include "bsp/detail/core/slice.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A number in the machine's byte order, from any address.
template <std::unsigned_integral T>
[[nodiscard]] T number_at(const std::byte* place) noexcept {
  T value = 0;
  std::memcpy(&value, place, sizeof value);
  return value;
}

[[nodiscard]] inline std::uint64_t checksum_of(Slice<const std::byte> bytes) noexcept {
  using Word = std::uint64_t;
  constexpr Word primes[5] = {0x9E3779B185EBCA87, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9, 0x85EBCA77C2B2AE63,
                              0x27D4EB2F165667C5};
  const auto stir = [&](Word lane, Word word) { return std::rotl(lane + word * primes[1], 31) * primes[0]; };
  const std::byte* next = bytes.data();
  std::size_t left = bytes.size();
  Word sum = primes[4];
  if (left >= 32) {
    Word a = primes[0] + primes[1];
    Word b = primes[1];
    Word c = 0;
    Word d = 0 - primes[0];
    for (; left >= 32; next += 32, left -= 32) {
      a = stir(a, number_at<Word>(next));
      b = stir(b, number_at<Word>(next + 8));
      c = stir(c, number_at<Word>(next + 16));
      d = stir(d, number_at<Word>(next + 24));
    }
    sum = std::rotl(a, 1) + std::rotl(b, 7) + std::rotl(c, 12) + std::rotl(d, 18);
    for (const Word lane : {a, b, c, d}) sum = (sum ^ stir(0, lane)) * primes[0] + primes[3];
  }
  sum += bytes.size();
  for (; left >= 8; next += 8, left -= 8) {
    sum = std::rotl(sum ^ stir(0, number_at<Word>(next)), 27) * primes[0] + primes[3];
  }
  for (; left >= 4; next += 4, left -= 4) {
    sum = std::rotl(sum ^ number_at<std::uint32_t>(next) * primes[0], 23) * primes[1] + primes[2];
  }
  for (; left > 0; ++next, --left) sum = std::rotl(sum ^ std::to_integer<Word>(*next) * primes[4], 11) * primes[0];
  sum = (sum ^ sum >> 33) * primes[1];
  sum = (sum ^ sum >> 29) * primes[2];
  return sum ^ sum >> 32;
}

}  // namespace bsp::detail::inline BSP_ISA
