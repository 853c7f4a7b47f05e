// Finds the playable cells. Polygons reach a little way into cells, so a thin cell can lie on both sides of a wall, and
// a flood from cell to cell would leak. This one goes from point to point, and tests every step against the prisms.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/portals/candidate_portals.hpp"
#include "bsp/detail/portals/portal_clipper.hpp"

namespace bsp::detail::inline BSP_ISA {

class FloodFill {
 public:
  /// The open part of a candidate portal.
  struct Aperture {
    IndexRange waypoints = {no_id, no_id};  ///< Empty if it is closed.
    IndexRange outline = {};                ///< In `outlines()`. Empty if the whole candidate is the outline.
  };

  struct Start {
    Point source = {};  ///< The user's point.
    Point point = {};   ///< A clear step from there.
    CellId cell = no_id;
  };

  FloodFill(const CandidatePortals& candidates, const Prisms& walls, double radius, double tiny, ThreadPool& pool)
      : candidates_(candidates),
        walls_(walls),
        radius_(radius),
        pool_(pool),
        clipper_(walls, radius, tiny),
        apertures_(candidates.all.size()),
        cells_(candidates.of_cell.size()) {}

  [[nodiscard]] double radius() const noexcept { return radius_; }
  [[nodiscard]] bool is_playable(CellId cell) const noexcept { return cell != no_id && cells_[cell].is_playable; }
  /// @pre The cell is playable.
  [[nodiscard]] const MassProperties& measures(CellId cell) const noexcept { return measures_[cells_[cell].measures]; }
  /// @pre One of its cells is playable.
  [[nodiscard]] const Aperture& aperture(std::size_t face) const noexcept { return apertures_[face]; }
  [[nodiscard]] const PolygonSet& outlines() const noexcept { return outlines_; }
  [[nodiscard]] bool leaks() const noexcept { return leak_ != no_id; }
  [[nodiscard]] const Array<Start>& starts() const noexcept { return starts_; }

  /// Adds a start. `source` is the user's point, from which `point`, in `cell`, is a clear step.
  void seed(const Point& source, const Point& point, CellId cell) {
    std::uint32_t start = add_waypoint(source, no_id, first_of_path);
    if (point != source) start = add_waypoint(point, no_id, start);
    arrivals_.push_back({start, cell});
    starts_.push_back({source, point, cell});
  }

  /// Spreads from the starts so far, breadth first. It can stop at the first leak, and go on from there later.
  void spread(bool stop_at_leak) {
    while (served_ < arrivals_.size() && !(stop_at_leak && leaks())) {
      if (served_ % 64 == 0) {
        const double share = static_cast<double>(measures_.size()) / static_cast<double>(cells_.size());
        if (!pool_.report(0.35 + 0.55 * share)) return;
      }
      const Arrival arrival = arrivals_[served_++];
      if (arrival.cell != no_id) {
        explore(arrival);
      } else if (!leaks()) {
        leak_ = arrival.waypoint;
      }
    }
  }

  /// From a start to the border of the tree's region, with the corners left out that a straight line can cut.
  [[nodiscard]] Winding leak_path() const {
    Winding steps;
    for (std::uint32_t at = leak_; at != no_id && at != first_of_path; at = waypoints_[at].from) {
      steps.push_back(waypoints_[at].point);
    }
    std::reverse(steps.begin(), steps.end());
    Winding path;
    for (std::size_t i = 0; i < steps.size(); ++i) {
      const bool is_end = i == 0 || i + 1 == steps.size();
      if (is_end || !walls_.is_clear(path.back(), steps[i + 1], radius_)) path.push_back(steps[i]);
    }
    return path;
  }

 private:
  static constexpr std::uint32_t first_of_path = no_id - 1;

  struct Waypoint {
    Point point;
    std::uint32_t face;  ///< The candidate portal that it lies on, or `no_id`.
    std::uint32_t from;  ///< `no_id` until it is reached.
  };

  struct Arrival {
    std::uint32_t waypoint;
    CellId cell;
  };

  struct Cell {
    IndexRange goals = {};  ///< In `goals_`: its waypoints that may not have been reached yet.
    std::uint32_t measures = 0;
    bool is_playable = false;
  };

  std::uint32_t add_waypoint(const Point& point, std::uint32_t face, std::uint32_t from) {
    waypoints_.push_back({point, face, from});
    return size32(waypoints_) - 1;
  }

  void open(std::uint32_t index) {
    const CandidatePortal& face = candidates_.all[index];
    Aperture& aperture = apertures_[index];
    aperture.waypoints = {size32(waypoints_), size32(waypoints_)};
    if (!clipper_.open(face.corners, candidates_.plane(face))) return;
    const PolygonSet& patches = clipper_.clear_patches();
    for (std::size_t i = 0; i < patches.size(); ++i) add_waypoint(mean_of(patches[i]), index, no_id);
    aperture.waypoints.end = size32(waypoints_);
    if (clipper_.is_whole()) return;
    aperture.outline.begin = size32(outlines_);
    for (std::size_t i = 0; i < clipper_.outline().size(); ++i) outlines_.push_back(clipper_.outline()[i]);
    aperture.outline.end = size32(outlines_);
  }

  void enter(CellId id) {
    Cell& cell = cells_[id];
    cell = {{size32(goals_), 0}, size32(measures_), true};
    measures_.push_back(candidates_.measure(id));
    goals_.push_back(add_waypoint(measures_.back().center, no_id, no_id));
    for (const std::uint32_t index : candidates_.of_cell[id]) {
      if (apertures_[index].waypoints.begin == no_id) open(index);
      const IndexRange range = apertures_[index].waypoints;
      for (std::uint32_t waypoint = range.begin; waypoint < range.end; ++waypoint) goals_.push_back(waypoint);
    }
    cell.goals.end = size32(goals_);
  }

  /// A point a little way into the cell from a waypoint: past the prisms that lie along the waypoint's candidate
  /// portal.
  [[nodiscard]] Point step_inside(const Waypoint& waypoint, CellId cell) const noexcept {
    if (waypoint.face == no_id) return waypoint.point;
    const CandidatePortal& face = candidates_.all[waypoint.face];
    const Halfspace plane = face.front == cell ? candidates_.plane(face) : -candidates_.plane(face);
    return waypoint.point + plane.normal * std::clamp(plane(measures(cell).center), 0.0, 2 * radius_);
  }

  /// Marks `goal` as reached if there is a clear path to it from `start`.
  bool reach(std::uint32_t start, std::uint32_t goal, CellId cell) {
    const Waypoint from = waypoints_[start];
    const Waypoint to = waypoints_[goal];
    // A start may be nearer to a wall than the radius; every other waypoint is at least that far.
    const double radius =
        radius_ * (from.from == first_of_path && walls_.prism_at(from.point, radius_) != no_id ? 1e-3 : 0.99);
    if (!walls_.is_clear(from.point, to.point, radius)) {
      const Point first = step_inside(from, cell);
      const Point second = step_inside(to, cell);
      if (!walls_.is_clear(first, second, radius) || !walls_.is_clear(from.point, first, radius) ||
          !walls_.is_clear(second, to.point, radius)) {
        return false;
      }
      start = add_waypoint(second, no_id, add_waypoint(first, no_id, start));
    }
    waypoints_[goal].from = start;
    return true;
  }

  void explore(const Arrival& arrival) {
    if (!cells_[arrival.cell].is_playable) enter(arrival.cell);
    IndexRange& goals = cells_[arrival.cell].goals;
    std::uint32_t kept = goals.begin;
    for (std::uint32_t i = goals.begin; i < goals.end; ++i) {
      const std::uint32_t goal = goals_[i];
      if (waypoints_[goal].from != no_id) continue;
      if (!reach(arrival.waypoint, goal, arrival.cell)) {
        goals_[kept++] = goal;
        continue;
      }
      arrivals_.push_back({goal, arrival.cell});
      if (waypoints_[goal].face == no_id) continue;
      const CandidatePortal& face = candidates_.all[waypoints_[goal].face];
      arrivals_.push_back({goal, face.front == arrival.cell ? face.back : face.front});
    }
    goals.end = kept;
  }

  const CandidatePortals& candidates_;
  const Prisms& walls_;
  double radius_;
  ThreadPool& pool_;
  PortalClipper clipper_;
  Array<Aperture> apertures_;
  PolygonSet outlines_;
  Array<Cell> cells_;
  Array<MassProperties> measures_;
  Array<Waypoint> waypoints_;
  Array<std::uint32_t> goals_;
  Array<Start> starts_;
  Array<Arrival> arrivals_;
  std::size_t served_ = 0;
  std::uint32_t leak_ = no_id;
};

}  // namespace bsp::detail::inline BSP_ISA
