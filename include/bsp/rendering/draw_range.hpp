#pragma once

#include <cstdint>

namespace bsp {

/// A run of a render mesh's indices, whose polygons all have one tag.
struct DrawRange {
  std::uint32_t first = 0;
  std::uint32_t count = 0;
  std::uint32_t tag = 0;

  friend bool operator==(const DrawRange&, const DrawRange&) = default;
};

}  // namespace bsp
