#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <string>
#include <utility>

#include "bsp/detail/core/random.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/polygon/convex_hull.hpp"
#include "bsp/portals/cell_graph.hpp"

namespace bsp::detail::inline BSP_ISA {

inline constexpr std::size_t max_given_cells = std::size_t{1} << 22;
inline constexpr std::size_t max_given_portals = std::size_t{1} << 24;
inline constexpr std::size_t max_given_corners = 255;

[[nodiscard]] inline bool is_in_range(const Point& point) noexcept {
  return is_finite(point) && is_within(point, 1e30);
}

/// Checks portals that come from a user, and makes a graph of them in which each cell is its own cluster.
template <Scalar S>
class GraphMaker {
 public:
  /// Corners may be `slack` out of place, on top of their rounding.
  GraphMaker(std::uint32_t cell_count, double slack) : slack_(slack) {
    data_.clusters.cluster_count = cell_count;
    data_.clusters.cluster_of.resize(cell_count);
    std::iota(data_.clusters.cluster_of.begin(), data_.clusters.cluster_of.end(), 0U);
    data_.fingerprint = mix_bits(cell_count);
  }

  /// Adds a portal, or says what is wrong with it, in words that follow its name.
  [[nodiscard]] std::optional<std::string> add(CellId front, CellId back, Corners corners, PolygonId polygon) {
    const std::uint32_t count = data_.clusters.cluster_count;
    if (const CellId cell = std::max(front, back); cell >= count) {
      return "names cell " + std::to_string(cell) + ", but there are " + std::to_string(count) + " cells";
    }
    if (front == back) return "has cell " + std::to_string(front) + " on both sides";
    if (corners.size() < 3 || corners.size() > max_given_corners) {
      return "has " + std::to_string(corners.size()) + " corners, not 3 to " + std::to_string(max_given_corners);
    }
    if (!ranges::all_of(corners, is_in_range)) return "has a coordinate that is not a number within 1e30 of 0";
    const Point area = area_vector(corners);
    if (!(area.squared_norm() > 1e-200)) return "has no area";
    const Halfspace plane = Halfspace::through(mean_of(corners), area.normalized());

    const double perimeter = perimeter_of(corners);
    const double tolerance = slack_ + perimeter / 4096 + 8 * double{ulp<S>} * max_abs(corners[0]);
    if (extent_of(corners, plane).reach() > tolerance) return "is not flat";
    points_.assign(corners.begin(), corners.end());
    convex_hull(points_, plane.normal, 0, hull_);
    if (std::abs(area_of(hull_) - area.norm()) > tolerance * perimeter) return "is not convex";

    Portal<S> portal = {front, back, to_plane<S>(plane), {}, polygon};
    portal.corners.reserve(corners.size());
    std::uint64_t hash = hash_with(data_.fingerprint, std::uint64_t{front} << 32 | back);
    for (const Point& corner : corners) {
      portal.corners.push_back(corner.as<S>());
      for (int axis = 0; axis < 3; ++axis) hash = hash_with(hash, std::bit_cast<std::uint64_t>(corner[axis]));
    }
    data_.fingerprint = hash;
    data_.portals.push_back(std::move(portal));
    data_.clusters.openings.push_back({front, back, plane});
    data_.clusters.corners.push_back(corners);
    return std::nullopt;
  }

  [[nodiscard]] CellGraph<S> finish() && {
    data_.index_portals();
    return CellGraph<S>(std::move(data_));
  }

 private:
  double slack_;
  GraphData<S> data_;
  Winding points_, hull_;
};

}  // namespace bsp::detail::inline BSP_ISA
