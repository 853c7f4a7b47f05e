#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "bsp/core/random.hpp"
#include "bsp/core/result.hpp"
#include "bsp/portals/cell_graph.hpp"

namespace bsp {
namespace detail {

inline constexpr std::size_t max_given_cells = std::size_t{1} << 22;
inline constexpr std::size_t max_given_portals = std::size_t{1} << 24;
inline constexpr std::size_t max_given_corners = 255;

/// False for NaN too.
[[nodiscard]] inline bool is_near_zero(const Point& point, double limit) noexcept {
  return std::abs(point.x()) <= limit && std::abs(point.y()) <= limit && std::abs(point.z()) <= limit;
}
[[nodiscard]] inline bool is_in_range(const Point& point) noexcept { return is_near_zero(point, 1e30); }

/// Checks portals that come from a user, and makes a graph of them in which each cell is its own cluster.
template <Scalar S>
class GraphMaker {
 public:
  /// Corners may be `slack` out of place, on top of their rounding.
  GraphMaker(std::uint32_t cell_count, double slack) : slack_(slack) {
    data_.clusters.cluster_count = cell_count;
    data_.clusters.cluster_of.resize(cell_count);
    std::iota(data_.clusters.cluster_of.begin(), data_.clusters.cluster_of.end(), 0U);
    data_.fingerprint = scramble(cell_count);
  }

  /// Adds a portal, or says what is wrong with it, in words that follow its name.
  [[nodiscard]] std::optional<std::string> add(CellId front, CellId back, Corners corners, PolygonId polygon) {
    const std::uint32_t count = data_.clusters.cluster_count;
    if (const CellId cell = (std::max)(front, back); cell >= count) {
      return "names cell " + std::to_string(cell) + ", but there are " + std::to_string(count) + " cells";
    }
    if (front == back) return "has cell " + std::to_string(front) + " on both sides";
    if (corners.size() < 3 || corners.size() > max_given_corners) {
      return "has " + std::to_string(corners.size()) + " corners, not 3 to " + std::to_string(max_given_corners);
    }
    if (!std::ranges::all_of(corners, is_in_range)) return "has a coordinate that is not a number within 1e30 of 0";
    const Point area = area_vector(corners);
    if (!(area.squaredNorm() > 1e-200)) return "has no area";
    const Halfspace plane = Halfspace::through(mean_of(corners), area.normalized());

    const double perimeter = perimeter_of(corners);
    const double tolerance = slack_ + perimeter / 4096 + 8 * double{rounding<S>} * corners[0].cwiseAbs().maxCoeff();
    if (extent_of(corners, plane).reach() > tolerance) return "is not flat";
    points_.assign(corners.begin(), corners.end());
    convex_hull(points_, plane.normal, 0, hull_);
    if (std::abs(area_of(hull_) - area.norm()) > tolerance * perimeter) return "is not convex";

    Portal<S> portal = {front, back, Plane<S>(plane.normal.cast<S>(), static_cast<S>(plane.offset)), {}, polygon};
    portal.corners.reserve(corners.size());
    std::uint64_t hash = hash_with(data_.fingerprint, std::uint64_t{front} << 32 | back);
    for (const Point& corner : corners) {
      portal.corners.push_back(corner.cast<S>());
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

BSP_DEFERRED
[[nodiscard]] bool is_usable(const Halfspace& plane) noexcept {
  return std::abs(plane.normal.squaredNorm() - 1) < 0.01 && std::isfinite(plane.offset);
}

BSP_DEFERRED
[[nodiscard]] std::optional<std::string> fault_of(const ClusterGraph& graph) {
  if (graph.cluster_count > graph.cluster_of.size()) return "there are more clusters than cells";
  for (std::size_t cell = 0; cell < graph.cluster_of.size(); ++cell) {
    if (graph.cluster_of[cell] != no_id && graph.cluster_of[cell] >= graph.cluster_count) {
      return "cell " + std::to_string(cell) + " is in a cluster that does not exist";
    }
  }
  if (!is_well_formed(graph.corners) || graph.corners.size() != graph.openings.size()) {
    return "the table of the openings' corners does not fit them";
  }
  for (std::size_t i = 0; i < graph.openings.size(); ++i) {
    const Opening& opening = graph.openings[i];
    if ((std::max)(opening.front, opening.back) >= graph.cluster_count || opening.front == opening.back) {
      return "opening " + std::to_string(i) + " does not join two clusters";
    }
    const auto is_sane = [](const Point& corner) { return is_near_zero(corner, 1e150); };
    if (graph.corners[i].size() < 3 || !std::ranges::all_of(graph.corners[i], is_sane) || !is_usable(opening.plane)) {
      return "opening " + std::to_string(i) + " is not a polygon";
    }
  }
  return std::nullopt;
}

}  // namespace detail

/// A graph of `cell_count` convex cells, all playable, joined by the given portals, which keep their order.
/// A portal's corners must be flat and convex, and run counter-clockwise as seen from its `front` cell; its plane is
/// worked out from them. The limits are 2^22 cells, 2^24 portals, and 255 corners a portal.
template <Scalar S = float>
[[nodiscard]] Result<CellGraph<S>> make_cell_graph(std::size_t cell_count, const std::vector<Portal<S>>& portals) {
  if (cell_count > detail::max_given_cells || portals.size() > detail::max_given_portals) {
    return Error{ErrorCode::too_large, std::to_string(cell_count) + " cells and " + std::to_string(portals.size()) +
                                           " portals are past the limits of 2^22 and 2^24"};
  }
  detail::GraphMaker<S> maker(static_cast<std::uint32_t>(cell_count), 0);
  detail::Winding corners;
  for (std::size_t id = 0; id < portals.size(); ++id) {
    const Portal<S>& portal = portals[id];
    corners.clear();
    for (const Vec3<S>& corner : portal.corners) corners.push_back(corner.template cast<double>());
    if (const auto fault = maker.add(portal.front, portal.back, corners, portal.polygon)) {
      return Error{ErrorCode::invalid_geometry, "portal " + std::to_string(id) + " " + *fault};
    }
  }
  return std::move(maker).finish();
}

/// The first fault in the graph's tables, if any. With none, it is safe to give to every query and long step.
template <Scalar S>
[[nodiscard]] std::optional<Error> validate(const CellGraph<S>& graph) {
  const detail::GraphData<S>& data = internals(graph);
  const auto fault = [](const std::string& what) { return Error{ErrorCode::invalid_argument, "cell graph: " + what}; };
  const auto is_finite = [](const Vec3<S>& point) { return point.allFinite(); };
  if (const auto what = detail::fault_of(data.clusters)) return fault(*what);
  if (!(data.gap >= 0 && data.gap <= 1e17)) return fault("the gap is not a number from 0 to 1e17");
  if (!std::ranges::all_of(data.leak, is_finite)) return fault("the leak has a point that is not finite");

  for (std::size_t id = 0; id < data.portals.size(); ++id) {
    const Portal<S>& portal = data.portals[id];
    if (!graph.is_playable(portal.front) || !graph.is_playable(portal.back) || portal.front == portal.back) {
      return fault("portal " + std::to_string(id) + " does not join two playable cells");
    }
    if (portal.corners.size() < 3 || !std::ranges::all_of(portal.corners, is_finite) ||
        !detail::is_usable({portal.plane.normal().template cast<double>(), portal.plane.offset()})) {
      return fault("portal " + std::to_string(id) + " is not a polygon");
    }
  }
  if (!detail::is_well_formed(data.portals_of) || data.portals_of.size() != graph.cell_count() ||
      data.portals_of.values.size() != 2 * data.portals.size()) {
    return fault("the lists of the cells' portals do not hold each portal twice");
  }
  for (CellId cell = 0; cell < graph.cell_count(); ++cell) {
    std::size_t least = 0;
    for (const PortalId id : data.portals_of[cell]) {
      if (id < least || id >= data.portals.size() ||
          (data.portals[id].front != cell && data.portals[id].back != cell)) {
        return fault("cell " + std::to_string(cell) + " wrongly lists portal " + std::to_string(id));
      }
      least = std::size_t{id} + 1;
    }
  }
  return std::nullopt;
}

}  // namespace bsp
