#include "bsptool/steps/sampled_plan.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numeric>
#include <optional>
#include <ranges>
#include <span>
#include <utility>
#include <vector>

namespace bsptool {
namespace sampled_plan {
namespace {

using Kind = Storey::Line::Kind;
using Area = Eigen::AlignedBox2f;

/// Squares over an area, row by row.
struct Grid {
  Grid(const Area& area, float side)
      : origin(area.min()),
        step(side),
        columns(static_cast<std::size_t>(area.sizes().x() / side) + 1),
        rows(static_cast<std::size_t>(area.sizes().y() / side) + 1) {}

  [[nodiscard]] std::size_t size() const { return columns * rows; }
  [[nodiscard]] Spot corner(std::size_t column, std::size_t row) const {
    return origin + Spot(static_cast<float>(column), static_cast<float>(row)) * step;
  }
  /// A little off centre, where a level that is built on a grid may have a seam.
  [[nodiscard]] Spot middle(std::size_t square) const {
    return corner(square % columns, square / columns) + Spot(0.487F, 0.513F) * step;
  }
  [[nodiscard]] std::optional<std::size_t> square_at(const Spot& spot) const {
    const Spot at = (spot - origin) / step;
    if (!(at.minCoeff() >= 0 && at.x() < static_cast<float>(columns) && at.y() < static_cast<float>(rows))) return {};
    return static_cast<std::size_t>(at.y()) * columns + static_cast<std::size_t>(at.x());
  }

  Spot origin;
  float step;
  std::size_t columns, rows;
};

/// A playable stretch of an upright line.
struct Room {
  float floor = 0;
  float headroom = 0;  ///< Infinite under the open sky.
  bsp::CellId cell = bsp::no_id;
};

/// Lines with their ends rounded to a grid, so that fine geometry gives few of them.
class SnappedLines {
 public:
  SnappedLines(Spot origin, float unit) : origin_(std::move(origin)), unit_(unit) {}

  void add(const Spot& from, const Spot& to) {
    const Node a = snap(from);
    const Node b = snap(to);
    if (a != b) lines_.emplace_back(std::min(a, b), std::max(a, b));
  }

  /// Each comes once, and those that overlap or continue each other are joined.
  [[nodiscard]] std::vector<Storey::Line> joined(Kind kind) const {
    std::vector<std::pair<std::array<long long, 3>, std::pair<Node, Node>>> by_carrier;
    for (const auto& [a, b] : lines_) {
      const long long divisor = std::gcd(b[0] - a[0], b[1] - a[1]);
      const long long x = (b[0] - a[0]) / divisor;
      const long long y = (b[1] - a[1]) / divisor;
      by_carrier.push_back({{x, y, x * a[1] - y * a[0]}, {a, b}});
    }
    std::ranges::sort(by_carrier);
    std::vector<Storey::Line> lines;
    for (std::size_t i = 0; i < by_carrier.size();) {
      auto [carrier, ends] = by_carrier[i];
      for (; i < by_carrier.size() && by_carrier[i].first == carrier && by_carrier[i].second.first <= ends.second; ++i)
        ends.second = std::max(ends.second, by_carrier[i].second.second);
      lines.push_back({kind, spot_of(ends.first), spot_of(ends.second)});
    }
    return lines;
  }

 private:
  using Node = std::array<long long, 2>;

  [[nodiscard]] Node snap(const Spot& spot) const {
    const Spot at = ((spot - origin_) / unit_).cwiseMax(-1e6F).cwiseMin(1e6F);
    return {std::llround(at.x()), std::llround(at.y())};
  }
  [[nodiscard]] Spot spot_of(const Node& node) const {
    return origin_ + Spot(static_cast<float>(node[0]), static_cast<float>(node[1])) * unit_;
  }

  Spot origin_;
  float unit_;
  std::vector<std::pair<Node, Node>> lines_;
};

/// Where a polygon, in the plan's coordinates, crosses a height: the ends that are least and greatest along a line.
std::optional<std::pair<Spot, Spot>> section_of(std::span<const Vector> corners, float height, const Spot& along) {
  std::optional<std::pair<Spot, Spot>> ends;
  Vector from = corners.back();
  for (const Vector& to : corners) {
    if ((from.z() > height) != (to.z() > height)) {
      const Spot spot = (from + (to - from) * ((height - from.z()) / (to.z() - from.z()))).head<2>();
      if (!ends) ends = {spot, spot};
      if (along.dot(spot - ends->first) < 0) ends->first = spot;
      if (along.dot(spot - ends->second) > 0) ends->second = spot;
    }
    from = to;
  }
  return ends;
}

class PlanSampler {
 public:
  explicit PlanSampler(const CompiledLevel& compiled)
      : level_(compiled.built),
        plan_(up_axis_of(compiled.level)),
        area_(playable_area()),
        grid_(area_, step_for(8000)) {
    const bsp::detail::Bounds& bounds = internals(level_).bounds;
    bottom_ = bounds.min().as<float>().dot(plan_.up);
    if (!compiled.level.inside.empty()) eye_height_ = compiled.level.inside.front().dot(plan_.up);
  }

  [[nodiscard]] FloorPlan build() && {
    const float floor_area = survey();
    plan_.storeys.resize(plan_.limits.size() + 1);
    constexpr float floor_squares = 100'000;
    grid_ = Grid(area_, std::max({std::sqrt(floor_area / floor_squares), step_for(400'000), level_.gap() / 4}));
    rooms_.assign(plan_.storeys.size(), std::vector<Room>(grid_.size()));
    for (std::size_t square = 0; square < grid_.size(); ++square) {
      for (const Room& room : rooms_at(grid_.middle(square))) {
        Room& shown = rooms_[plan_.storey_at(room.floor)][square];
        if (shown.cell == bsp::no_id) shown = room;
      }
    }
    for (std::size_t storey = 0; storey < rooms_.size(); ++storey) add_floors(storey);
    add_lines();
    return std::move(plan_);
  }

 private:
  static constexpr float infinity = std::numeric_limits<float>::infinity();
  static constexpr std::size_t kind_count = static_cast<std::size_t>(Kind::wall) + 1;

  /// Around the lattice's playable points, and within the level.
  [[nodiscard]] Area playable_area() const {
    const auto extend = [&](Area& area, const bsp::detail::Point& point) {
      area.extend(plan_.spot_of(point.as<float>()));
    };
    const bsp::detail::LatticeCells& lattice = internals(level_).lattice;
    Area playable;
    Area whole;
    for (int corner = 0; corner < 8; ++corner) {
      extend(whole, internals(level_).bounds.corner(corner));
      for (const auto& tile : lattice.tiles) {
        for (const auto& [low, high] : tile->boxes) {
          const bsp::detail::IntBox points = {{low[0] - 1, low[1] - 1, low[2] - 1},
                                              {high[0] + 2, high[1] + 2, high[2] + 2}};
          extend(playable,
                 lattice.frame.to_world(tile->box.bounds().min() + points.bounds().corner(corner) * tile->pitch));
        }
      }
    }
    const Area both = playable.intersection(whole);
    return both.isEmpty() ? Area(Spot::Zero()) : both;
  }

  /// The side that gives about this many squares, or fewer.
  [[nodiscard]] float step_for(float count) const {
    const Spot sizes = area_.sizes().cwiseMax(level_.gap());
    return std::max(std::sqrt(sizes.x() / count) * std::sqrt(sizes.y()), sizes.maxCoeff() / std::min(count, 4000.0F));
  }

  [[nodiscard]] float cut_above(const Room& room) const {
    return room.floor + std::min(plan_.cut_height, room.headroom / 2);
  }

  /// From the lowest. Roofs are left out, and so is the space under furniture.
  [[nodiscard]] std::vector<Room> rooms_at(const Spot& spot) const {
    const Vector foot = plan_.right * spot.x() + plan_.ahead * spot.y();
    std::vector<std::pair<float, bool>> surfaces;  // The height, and whether it faces up.
    if (has_ground_) surfaces.emplace_back(bottom_, true);
    bsp::for_each_hit(
        level_, {foot + plan_.up * (bottom_ - level_.gap()), plan_.up},
        [&](const bsp::LevelHit<float>& hit) { surfaces.emplace_back(hit.point.dot(plan_.up), !hit.front); },
        structure_of(level_));

    const float least_headroom = 1.3F * plan_.cut_height;
    std::vector<Room> rooms;
    for (std::size_t i = 0; i < surfaces.size(); ++i) {
      Room room = {surfaces[i].first, i + 1 < surfaces.size() ? surfaces[i + 1].first - surfaces[i].first : infinity};
      if (room.headroom < least_headroom) continue;
      const auto is_covered = [&](const std::pair<float, bool>& surface) {
        return surface.first < room.floor - least_headroom && (surface.second || room.floor > eye_height_);
      };
      const bool is_outside = std::isinf(room.headroom) || (!surfaces[i].second && internals(level_).is_open);
      const bool is_courtyard = surfaces[i].second && room.floor < eye_height_ && std::isfinite(eye_height_);
      if (is_outside && !is_courtyard && (!rooms.empty() || std::ranges::any_of(surfaces, is_covered))) continue;
      room.cell = bsp::locate(level_, foot + plan_.up * cut_above(room));
      if (room.cell != bsp::no_id) rooms.push_back(room);
    }
    return rooms;
  }

  /// Sets the cut's height and the storeys from the coarse grid, and returns the area of all floors.
  float survey() {
    // The lattice's pitch follows the size of the rooms, so the gap stands in for it under the open sky.
    const float gap = level_.gap();
    plan_.cut_height = 2 * gap;
    std::vector<float> headrooms;
    for (int attempt = 0; attempt < 2 && headrooms.empty(); ++attempt) {
      has_ground_ = attempt == 1;  // For a level of walls alone.
      for (std::size_t square = 0; square < grid_.size(); ++square) {
        for (const Room& room : rooms_at(grid_.middle(square)))
          headrooms.push_back(std::isinf(room.headroom) ? 10 * gap : room.headroom);
      }
    }
    std::ranges::sort(headrooms);
    if (!headrooms.empty()) plan_.cut_height = headrooms[headrooms.size() * 2 / 5] / 3;

    std::vector<FloorSample> samples;
    for (std::size_t square = 0; square < grid_.size(); ++square) {
      std::optional<double> below;
      for (const Room& room : rooms_at(grid_.middle(square)))
        samples.push_back({1, room.floor, std::exchange(below, room.floor)});
    }
    plan_.limits = storey_limits(samples);
    return static_cast<float>(std::min(samples.size(), grid_.size() * (plan_.limits.size() + 1))) * grid_.step *
           grid_.step;
  }

  /// Covers each cell's squares with few rectangles.
  void add_floors(std::size_t storey) {
    const std::vector<Room>& rooms = rooms_[storey];
    std::vector<bool> is_done(grid_.size());
    for (std::size_t first = 0; first < grid_.size(); ++first) {
      const Room& room = rooms[first];
      if (is_done[first] || room.cell == bsp::no_id) continue;
      const auto joins = [&](std::size_t square) { return !is_done[square] && rooms[square].cell == room.cell; };
      const std::size_t left = first % grid_.columns;
      const std::size_t near = first / grid_.columns;
      std::size_t width = 1;
      while (left + width < grid_.columns && joins(first + width)) ++width;
      std::size_t far = near;
      for (; far < grid_.rows; ++far) {
        const auto row = std::views::iota(far * grid_.columns + left, far * grid_.columns + left + width);
        if (!std::ranges::all_of(row, joins)) break;
        for (const std::size_t square : row) is_done[square] = true;
      }
      plan_.storeys[storey].floors.push_back({room.cell,
                                              room.floor,
                                              {grid_.corner(left, near), grid_.corner(left + width, near),
                                               grid_.corner(left + width, far), grid_.corner(left, far)}});
    }
  }

  void add_lines() {
    lines_.assign(rooms_.size() * kind_count, {grid_.origin, std::max(plan_.cut_height / 12, grid_.step / 4)});
    Eigen::Matrix3f to_plan;
    to_plan << plan_.right.transpose(), plan_.ahead.transpose(), plan_.up.transpose();
    const bsp::Scene<float>& scene = level_.scene();
    std::vector<Vector> corners;
    for (bsp::InstanceId instance = 0; instance < scene.instance_count(); ++instance) {
      const bsp::Mesh<float>& mesh = scene.mesh(scene.mesh_of(instance));
      const Eigen::Matrix<float, 3, 4> matrix = to_plan * scene.transform(instance).matrix();
      for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
        const bsp::Surface& surface = mesh.surface(id);
        if (surface.role == bsp::Role::detail && (surface.mask & bsp::mask::drawn) == 0) continue;
        corners.clear();
        for (const Vector& corner : mesh.corners(id))
          corners.emplace_back(matrix.leftCols<3>() * corner + matrix.col(3));
        cut(corners, surface.role == bsp::Role::structure ? Kind::wall
                     : surface.role == bsp::Role::portal  ? Kind::door
                                                          : Kind::detail);
      }
    }
    // Outlines of furniture are left out where there are so many that they would hide the walls.
    constexpr std::size_t most_outlines = 30'000;
    for (std::size_t index = 0; index < lines_.size(); ++index) {
      const auto kind = static_cast<Kind>(index % kind_count);
      const std::vector<Storey::Line> lines = lines_[index].joined(kind);
      std::vector<Storey::Line>& all = plan_.storeys[index / kind_count].lines;
      if (kind >= Kind::door || lines.size() * rooms_.size() <= most_outlines)
        all.insert(all.end(), lines.begin(), lines.end());
    }
  }

  /// The lowest room on either side of a place on a wall, if its floor is below the wall's top.
  [[nodiscard]] const Room* room_beside(std::size_t storey, const Spot& spot, const Spot& normal, float high) const {
    const Room* lowest = nullptr;
    for (const float distance : {0.75F, -0.75F, 1.75F, -1.75F}) {
      const std::optional<std::size_t> square = grid_.square_at(spot + normal * (distance * grid_.step));
      const Room* room = square ? &rooms_[storey][*square] : nullptr;
      if (room != nullptr && room->cell != bsp::no_id && (lowest == nullptr || room->floor < lowest->floor))
        lowest = room;
    }
    return lowest != nullptr && lowest->floor < high ? lowest : nullptr;
  }

  /// Cuts a steep polygon a stretch at a time, as the floor may rise along it. The stretches are fixed in the plan, so
  /// that the triangles of one wall are cut at the same heights.
  void cut(std::span<const Vector> corners, Kind kind) {
    Vector area = Vector::Zero();
    for (std::size_t i = 2; i < corners.size(); ++i)
      area += (corners[i - 1] - corners[0]).cross(corners[i] - corners[0]);
    if (!(std::abs(area.z()) < 0.8F * area.norm())) return;
    const Spot normal = area.head<2>().stableNormalized();
    const Spot along(-normal.y(), normal.x());
    Eigen::AlignedBox3f reach;  // Along the wall, across it, and up.
    for (const Vector& corner : corners) {
      const Spot spot = corner.head<2>() - grid_.origin;
      reach.extend(Vector(along.dot(spot), normal.dot(spot), corner.z()));
    }
    const auto limit = static_cast<float>(grid_.columns + grid_.rows);
    const auto stretch_at = [&](float place) {
      return static_cast<int>(std::floor(std::clamp(place / grid_.step, -limit, limit)));
    };
    for (int stretch = stretch_at(reach.min().x()); stretch <= stretch_at(reach.max().x()); ++stretch) {
      const float start = static_cast<float>(stretch) * grid_.step;
      const Spot middle = grid_.origin + along * (start + grid_.step / 2) + normal * reach.center().y();
      for (std::size_t storey = 0; storey < rooms_.size(); ++storey) {
        const Room* room = room_beside(storey, middle, normal, reach.max().z());
        if (room == nullptr) continue;
        const bool is_low = reach.max().z() <= cut_above(*room) && kind != Kind::door;
        const auto ends = section_of(corners, is_low ? (room->floor + cut_above(*room)) / 2 : cut_above(*room), along);
        if (!ends) continue;
        const float from = along.dot(ends->first - grid_.origin);
        const float length = along.dot(ends->second - ends->first);
        if (!(length > 0) || from > start + grid_.step || from + length < start) continue;
        const auto spot_at = [&](float place) -> Spot {
          return ends->first + (ends->second - ends->first) * std::clamp((place - from) / length, 0.0F, 1.0F);
        };
        lines_[storey * kind_count + static_cast<std::size_t>(is_low ? Kind::step : kind)].add(
            spot_at(start), spot_at(start + grid_.step));
      }
    }
  }

  const bsp::Level<float>& level_;
  FloorPlan plan_;
  Area area_;
  Grid grid_;
  float bottom_ = 0;             ///< Of the level.
  float eye_height_ = infinity;  ///< Of the first inside point.
  bool has_ground_ = false;
  std::vector<std::vector<Room>> rooms_;  ///< By storey and square: the lowest.
  std::vector<SnappedLines> lines_;       ///< By storey and kind.
};

}  // namespace
}  // namespace sampled_plan

FloorPlan sample_floor_plan(const CompiledLevel& compiled) { return sampled_plan::PlanSampler(compiled).build(); }

}  // namespace bsptool
