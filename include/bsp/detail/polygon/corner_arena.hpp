#pragma once

#include <algorithm>
#include <cstddef>

#include "bsp/detail/polygon/winding.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Keeps corners in place until it is destroyed.
class CornerArena {
 public:
  [[nodiscard]] const Point* keep(Corners corners) {
    if (chunks_.empty() || chunks_.back().size() + corners.size() > chunks_.back().capacity()) {
      chunks_.emplace_back().reserve(std::max<std::size_t>(corners.size(), 4096));
    }
    Winding& chunk = chunks_.back();
    chunk.append(corners.begin(), corners.end());
    return chunk.data() + (chunk.size() - corners.size());
  }

 private:
  Array<Winding> chunks_;
};

}  // namespace bsp::detail::inline BSP_ISA
