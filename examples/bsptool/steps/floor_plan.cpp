#include "bsptool/steps/floor_plan.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <ranges>
#include <utility>

#include "bsp/detail/tree/polygon_pusher.hpp"
#include "bsp/query.hpp"
#include "bsptool/steps/sampled_plan.hpp"

namespace bsptool {
namespace floor_plan {
namespace {

using bsp::detail::Corners;
using bsp::detail::Halfspace;
using bsp::detail::Point;
using bsp::detail::Winding;
using LineKind = Storey::Line::Kind;

/// A playable stretch of an upright line.
struct Space {
  double floor = 0;
  double headroom = 0;  ///< Infinite under the open sky.
};

/// A piece of floor that is under one cell.
struct Tile {
  Winding corners;
  double area = 0;
  Space space;
  std::optional<double> floor_below;
};

class FloorPlanBuilder {
 public:
  explicit FloorPlanBuilder(const CompiledLevel& compiled)
      : tree_(compiled.flat().tree),
        graph_(compiled.flat().graph),
        bounds_(tree_.bounds()),
        axis_(up_axis_of(compiled.level)),
        up_(bsp::detail::along_axis(axis_)),
        clearance_(double{graph_.gap()} + 2 * tree_.thickness()),
        plan_(axis_) {}

  [[nodiscard]] FloorPlan build() && {
    for_each_polygon([&](Corners corners, const Point& normal, const bsp::Surface& surface) {
      if (surface.role == bsp::Role::structure && std::abs(normal[axis_]) > 0.2) add_tiles(corners);
    });
    if (tiles_.empty() && !bounds_.is_empty()) add_ground();
    cut_height_ = usual_headroom() / 3;
    plan_.cut_height = static_cast<float>(cut_height_);
    std::vector<FloorSample> samples;
    samples.reserve(tiles_.size());
    for (const Tile& tile : tiles_) samples.push_back({tile.area, tile.space.floor, tile.floor_below});
    plan_.limits = storey_limits(samples);
    plan_.storeys.resize(plan_.limits.size() + 1);
    for (const Tile& tile : tiles_) add_floors(tile);

    for_each_polygon([&](Corners corners, const Point& normal, const bsp::Surface& surface) {
      if (surface.role == bsp::Role::structure) {
        if (!add_lines(corners, normal, LineKind::wall)) add_lines(corners, -normal, LineKind::wall);
      } else if ((surface.mask & bsp::mask::drawn) != 0) {
        add_lines(corners, normal, LineKind::detail);
      }
    });
    Winding corners;
    for (const bsp::Portal<float>& portal : graph_.portals()) {
      bsp::detail::copy_corners(portal.corners, corners);
      const LineKind kind = portal.polygon == bsp::no_id ? LineKind::portal : LineKind::door;
      add_lines(corners, bsp::detail::to_halfspace(portal.plane).normal, kind);
    }
    return std::move(plan_);
  }

 private:
  template <std::invocable<Corners, const Point&, const bsp::Surface&> Visit>
  void for_each_polygon(const Visit& visit) const {
    Winding corners;
    for (std::uint32_t id = 0; id < tree_.fragment_count(); ++id) {
      const auto fragment = tree_.fragment(id);
      bsp::detail::copy_corners(fragment.corners(), corners);
      visit(corners, bsp::detail::to_halfspace(fragment.plane()).normal, tree_.surface(fragment.polygon()));
    }
  }

  /// Those of the upright line through a point, from the lowest.
  [[nodiscard]] std::vector<Space> spaces_at(Point point) const {
    const auto is_structure = [&](bsp::PolygonId id) { return tree_.surface(id).role == bsp::Role::structure; };
    std::vector<std::pair<double, bool>> floors;  // The height, and whether it faces up.
    if (has_ground_) floors.emplace_back(bounds_.min()[axis_], true);
    point[axis_] = bounds_.min()[axis_] - clearance_;
    bsp::for_each_hit(
        tree_, {point.as<float>(), plan_.up},
        [&](const bsp::Hit<float>& hit) { floors.emplace_back(hit.point[axis_], !hit.front); }, is_structure);

    std::vector<Space> spaces;
    for (std::size_t i = 0; i < floors.size(); ++i) {
      const auto [floor, faces_up] = floors[i];
      const double headroom = i + 1 < floors.size() ? floors[i + 1].first - floor : bsp::detail::infinity<double>;
      point[axis_] = floor + clearance_;
      if (headroom < 2 * clearance_ || !graph_.is_playable(bsp::locate(tree_, point.as<float>()))) continue;
      // The outside of a level that leaks is playable too, but its roofs would hide the rooms.
      const bool is_roof = !spaces.empty() && (std::isinf(headroom) || (!faces_up && !graph_.leak().empty()));
      if (!is_roof) spaces.push_back({floor, headroom});
    }
    return spaces;
  }

  /// Calls `visit(cell, piece)` for each piece of a lifted polygon that is in a playable cell.
  template <std::invocable<bsp::CellId, Corners> Visit>
  void lift(Corners corners, double height, const Visit& visit) {
    Winding lifted;
    for (const Point& corner : corners) lifted.emplace_back(corner + up_ * height);
    if (bsp::detail::area_vector(lifted)[axis_] < 0) std::ranges::reverse(lifted);
    const bsp::detail::RouteBySide route = {tree_.thickness() / 4, up_};
    pusher_.push_to_cells(internals(tree_), 0, lifted, route, [&](bsp::CellId cell, Corners piece) {
      if (graph_.is_playable(cell) && piece.size() >= 3) visit(cell, piece);
    });
  }

  void add_tiles(Corners floor) {
    lift(floor, clearance_, [&](bsp::CellId /*cell*/, Corners piece) {
      const Point middle = bsp::detail::mean_of(piece);
      std::optional<double> floor_below;
      for (const Space& space : spaces_at(middle)) {
        if (std::abs(middle[axis_] - clearance_ - space.floor) < 2 * clearance_) {
          const double area = bsp::detail::area_vector(piece)[axis_];
          return void(tiles_.push_back({{piece.begin(), piece.end()}, area, space, floor_below}));
        }
        floor_below = space.floor;
      }
    });
  }

  /// For a level of walls alone.
  void add_ground() {
    has_ground_ = true;
    Winding ground;
    for (const int corner : {0, 1, 3, 2}) {
      Point& point = ground.emplace_back(bounds_.min());
      for (const int side : {1, 2}) {
        if ((corner & side) != 0) point[(axis_ + side) % 3] = bounds_.max()[(axis_ + side) % 3];
      }
    }
    add_tiles(ground);
  }

  /// The median by area, leaning to low rooms, whose doors a cut must not miss.
  [[nodiscard]] double usual_headroom() const {
    std::vector<std::pair<double, double>> areas;
    double left = 0;
    for (const Tile& tile : tiles_) {
      areas.emplace_back(std::min(tile.space.headroom, bounds_.max()[axis_] - tile.space.floor), tile.area);
      left += tile.area / 4;
    }
    std::ranges::sort(areas);
    for (const auto& [headroom, area] : areas) {
      left -= area;
      if (left <= 0) return headroom;
    }
    return 0;
  }

  [[nodiscard]] double cut_above(const Space& space) const { return std::min(cut_height_, space.headroom / 2); }
  [[nodiscard]] Spot spot_of(const Point& point) const { return plan_.spot_of(point.as<float>()); }
  [[nodiscard]] Storey& storey_of(const Space& space) {
    return plan_.storeys[plan_.storey_at(static_cast<float>(space.floor))];
  }

  void add_floors(const Tile& tile) {
    lift(tile.corners, std::max(cut_above(tile.space) - clearance_, 0.0), [&](bsp::CellId cell, Corners piece) {
      Storey::Floor& floor = storey_of(tile.space).floors.emplace_back(cell, static_cast<float>(tile.space.floor));
      for (const Point& corner : piece) floor.corners.push_back(spot_of(corner));
    });
  }

  /// Cuts a steep polygon above each floor that it faces, a stretch at a time, as the floor may rise along it. Returns
  /// whether it faces any.
  bool add_lines(Corners corners, const Point& normal, LineKind kind) {
    if (std::abs(normal[axis_]) > 0.8 || !(cut_height_ > 0)) return false;
    const Halfspace along = {up_.cross(normal).normalized(), 0};
    const auto [start, end] = bsp::detail::extent_of(corners, along);
    const auto [low, high] = bsp::detail::extent_of(corners, {up_, 0});
    const int count = static_cast<int>(std::clamp(2 * (end - start) / cut_height_, 1.0, 64.0));
    bool faces_floor = false;
    Winding stretch;
    Winding spare;
    for (int i = 0; i < count; ++i) {
      stretch.assign(corners.begin(), corners.end());
      if (!bsp::detail::clip(stretch, along.moved(start + (end - start) * i / count), 0, spare) ||
          !bsp::detail::clip(stretch, -along.moved(start + (end - start) * (i + 1) / count), 0, spare)) {
        continue;
      }
      for (const Space& space : spaces_at(bsp::detail::mean_of(stretch) + normal * clearance_)) {
        if (high < space.floor + clearance_ || low > space.floor + space.headroom - clearance_) continue;
        faces_floor = true;
        const double cut = space.floor + cut_above(space);
        if (high > cut) {
          add_line(stretch, cut, along, kind, storey_of(space));
        } else if (low < space.floor + clearance_ && (kind == LineKind::wall || kind == LineKind::detail)) {
          add_line(stretch, (space.floor + high) / 2, along, LineKind::step, storey_of(space));
        }
      }
    }
    return faces_floor;
  }

  void add_line(Corners corners, double height, const Halfspace& along, LineKind kind, Storey& storey) const {
    Winding ends;
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const Point& next = bsp::detail::corner_after(corners, i);
      const double before = corners[i][axis_] - height;
      const double after = next[axis_] - height;
      if ((before > 0) != (after > 0)) ends.push_back(bsp::detail::cut_edge(corners[i], before, next, after));
    }
    if (ends.empty()) return;
    const auto [first, last] = std::ranges::minmax(ends, {}, along);
    const Storey::Line line = {kind, spot_of(first), spot_of(last)};
    if (!storey.lines.empty()) {
      Storey::Line& previous = storey.lines.back();
      const bool goes_on =
          previous.kind == kind && (previous.to - line.from).norm() <= tree_.thickness() &&
          (previous.to - previous.from).normalized().dot((line.to - line.from).normalized()) > 0.99999F;
      if (goes_on) return void(previous.to = line.to);
    }
    storey.lines.push_back(line);
  }

  const bsp::Tree<float>& tree_;
  const bsp::CellGraph<float>& graph_;
  bsp::detail::Bounds bounds_;
  int axis_;
  Point up_;
  double clearance_;  ///< A point this far from a wall is in the cell that the wall faces.
  bsp::detail::PolygonPusher pusher_;
  bool has_ground_ = false;
  double cut_height_ = 0;
  std::vector<Tile> tiles_;
  FloorPlan plan_;
};

bool covers(const Storey::Floor& floor, const Spot& spot) {
  Spot from = floor.corners.back();
  for (const Spot& to : floor.corners) {
    if ((to - from).x() * (spot - from).y() < (to - from).y() * (spot - from).x()) return false;
    from = to;
  }
  return true;
}

}  // namespace
}  // namespace floor_plan

std::vector<float> storey_limits(std::span<const FloorSample> samples) {
  constexpr std::size_t most_storeys = 6;
  constexpr double negligible_share = 0.02;
  double total = 0;
  for (const FloorSample& sample : samples) total += sample.area;
  std::vector<float> limits;
  while (limits.size() + 1 < most_storeys) {
    std::vector<std::pair<double, double>> changes;
    for (const FloorSample& sample : samples) {
      const auto parts = [&](float limit) { return limit > *sample.floor_below && limit < sample.floor; };
      if (!sample.floor_below || std::ranges::any_of(limits, parts)) continue;
      changes.insert(changes.end(), {{*sample.floor_below, sample.area}, {sample.floor, -sample.area}});
    }
    std::ranges::sort(changes);
    std::optional<float> best;
    double most = negligible_share * total;
    double parted = 0;
    for (std::size_t i = 1; i < changes.size(); ++i) {
      parted += changes[i - 1].second;
      const auto middle = static_cast<float>((changes[i - 1].first + changes[i].first) / 2);
      if (parted > most && changes[i].first > changes[i - 1].first) best = middle, most = parted;
    }
    if (!best) break;
    limits.push_back(*best);
  }
  std::ranges::sort(limits);
  return limits;
}

FloorPlan::FloorPlan(int up_axis)
    : right(Vector::Unit(up_axis == 0 ? 1 : 0)), ahead(Vector::Unit(up_axis).cross(right)), up(Vector::Unit(up_axis)) {}

std::size_t FloorPlan::storey_at(float floor_height) const {
  return static_cast<std::size_t>(std::ranges::upper_bound(limits, floor_height) - limits.begin());
}

std::size_t FloorPlan::storey_under(const Vector& point) const {
  const auto is_under = [&](const Storey::Floor& floor) {
    return floor.height <= point.dot(up) && floor_plan::covers(floor, spot_of(point));
  };
  for (std::size_t storey = storeys.size(); storey-- > 0;) {
    if (std::ranges::any_of(storeys[storey].floors, is_under)) return storey;
  }
  return storey_at(point.dot(up));
}

FloorPlan make_floor_plan(const CompiledLevel& compiled) {
  if (compiled.built.method() == bsp::CellMethod::lattice) return sample_floor_plan(compiled);
  return floor_plan::FloorPlanBuilder(compiled).build();
}

}  // namespace bsptool
