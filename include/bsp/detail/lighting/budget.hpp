#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>

#include "bsp/core/result.hpp"
#include "bsp/detail/lighting/texel_grid.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

struct Budget {
  std::uint32_t rays = 0;
  double probe_spacing = 0;  ///< In texels.
  std::uint64_t max_bytes = 0;
};

/// Estimates, made before anything large is allocated.
struct BakeSize {
  double squares = 0;  ///< The area, in whole patches.
  double patches = 0;
  double texels = 0;
};

/// Chooses the values that `budget` leaves at 0, and refuses what would not fit in memory. `region` is the size of the
/// box that gets probes.
[[nodiscard]] inline Result<Budget> plan_budget(Budget budget, const BakeSize& size, const GridPoint& region) {
  if (budget.rays == 0) budget.rays = static_cast<std::uint32_t>(std::clamp(4e6 / (size.squares + 1), 24.0, 4096.0));
  const auto cubes_of = [&](double side) {
    return (region.x() / side + 1) * (region.y() / side + 1) * (region.z() / side + 1);
  };
  const bool has_spacing = budget.probe_spacing > 0;
  budget.probe_spacing = has_spacing ? std::clamp(budget.probe_spacing, 1.0, 1e6)
                                     : std::max(8.0, std::cbrt(cubes_of(1) / std::clamp(size.squares / 16, 4e3, 1e5)));

  const double surface_bytes = 400 * size.patches + 4 * size.squares * budget.rays + 20 * size.texels;
  const double probe_bytes = has_spacing ? cubes_of(budget.probe_spacing) * (1200 + 12 * budget.rays) : 0;
  // Beyond the second limit, numbers of patches and texels might not fit their 32 bits.
  const double limit = std::min(static_cast<double>(budget.max_bytes), 0x1p35);
  if (surface_bytes + probe_bytes <= limit) return budget;
  const auto whole = [](double number) { return std::to_string(static_cast<std::uint64_t>(std::min(number, 1e18))); };
  return Error{ErrorCode::too_large,
               std::string(surface_bytes > probe_bytes ? "patch_size" : "probe_spacing") + " is too small: about " +
                   whole(size.patches) + " patches of " + whole(budget.rays) + " rays and their probes would need " +
                   whole((surface_bytes + probe_bytes) / 1e6) + " MB, and max_bytes allows " + whole(limit / 1e6)};
}

}  // namespace bsp::detail::inline BSP_ISA::bake
