// Cuts placed charts along their squares, and again where a wall stands on them. Rays from the middle of a part to its
// corners find the walls, so the cost does not grow with the triangles around it.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <tuple>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level_lighting/level_patches.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// A chart whose squares are much larger than the grid's is divided further, so that a room which stands on a vast
/// ground gets no light from the ground outside.
struct Subdivision {
  Bounds region = {};  ///< In the grid.
  double finest = 4;

  [[nodiscard]] bool applies_to(const PlacedChart& chart) const noexcept { return chart.square_side > 1.5 * finest; }
  [[nodiscard]] double longest_side_at(const Point& place) const noexcept {
    return std::max(1.5 * finest, region.distance_to(place) / 4);
  }
};

/// The parts of some squares.
class SquareParts {
 public:
  struct Triangle : ChartTriangle {
    std::uint32_t id;  ///< In its mesh.
  };

  struct Polygon {
    std::uint32_t triangle;
    IndexRange corners;
    Uv middle;
    float area;  ///< In the grid.
  };

  /// A patch in the making.
  struct Part {
    std::uint32_t chart, u, v;
    IndexRange polygons;
    std::uint32_t parent = no_id;  ///< Twice the number of its cut, plus its side; or none.
    std::uint32_t walls = 0;       ///< How many have cut it.

    [[nodiscard]] auto order() const noexcept { return std::tuple(chart, v / 8, u / 8, v, u, polygons.begin); }
  };

  /// A part's area, and its centroid in the square and on one of its triangles.
  struct Middle {
    float area = 0;
    Uv in_square = {};
    const Triangle* triangle = nullptr;
    Uv weights = {};
  };

  SquareParts(const LevelScene& scene, const LevelAtlas& atlas, const Subdivision& subdivision)
      : scene_(scene), atlas_(atlas), subdivision_(subdivision) {}

  void clear() noexcept {
    parts.clear(), cuts.clear(), cut_roots.clear(), triangles_.clear(), polygons_.clear(), corners_.clear();
  }

  /// Adds a part for each square in some rows that the chart's triangles reach into.
  void add_rows(std::uint32_t index, IndexRange rows) {
    const PlacedChart& chart = atlas_.placed[index];
    const LitMesh& mesh = scene_.mesh_of(chart.instance);
    loose_.clear();
    for (const std::uint32_t id : mesh.triangles_of(mesh.charts[chart.chart])) {
      rest_.clear();
      for (const Uv& uv : mesh.triangles.values[id].uvs)
        rest_.emplace_back(chart.in_squares(uv).u, chart.in_squares(uv).v, 0);
      const IndexRange own = span_of(rest_, 1, chart.squares[1]);
      if (own.end <= rows.begin || own.begin >= rows.end) continue;
      const Triangle& triangle = triangles_.emplace_back(Triangle{{scene_, chart, mesh.triangles.values[id]}, id});
      if (!(std::abs(triangle.squares) > 1e-9F && triangle.area > 1e-20F)) continue;
      if (triangle.squares < 0) std::swap(rest_[1], rest_[2]);
      if (own.begin < rows.begin) clip(rest_, {along_axis(1), -1.0 * rows.begin}, square_tolerance, spare_);
      for (std::uint32_t v = std::max(own.begin, rows.begin); v < std::min(own.end, rows.end); ++v) {
        take_before(rest_, 1, v + 1, v + 1 == own.end, row_);
        const IndexRange columns = span_of(row_, 0, chart.squares[0]);
        for (std::uint32_t u = columns.begin; u < columns.end; ++u) {
          take_before(row_, 0, u + 1, u + 1 == columns.end, square_);
          for (Point& corner : square_) corner -= Point(u, v, 0);
          if (const auto polygon = keep(size32(triangles_) - 1, square_)) loose_.push_back({u, v, *polygon});
        }
      }
    }
    ranges::sort(loose_, [](const Loose& one) { return std::tuple(one.v, one.u, one.polygon.corners.begin); });
    for (std::size_t i = 0; i < loose_.size(); ++i) {
      if (i == 0 || loose_[i].u != loose_[i - 1].u || loose_[i].v != loose_[i - 1].v)
        parts.push_back({index, loose_[i].u, loose_[i].v, {size32(polygons_), 0}});
      polygons_.push_back(loose_[i].polygon);
      parts.back().polygons.end = size32(polygons_);
    }
  }

  /// Cuts all parts, and leaves them in the order of their tiles.
  void cut_at_walls() {
    for (std::size_t i = 0; i < parts.size(); ++i) {
      while (subdivision_.applies_to(atlas_.placed[parts[i].chart]) && halve(i)) {
      }
    }
    Array<std::uint32_t> open(parts.size()), next;
    std::iota(open.begin(), open.end(), 0U);
    for (; !open.empty(); std::swap(open, next)) {
      rays_.clear();
      for (const std::uint32_t index : open) add_rays(parts[index]);
      hits_.resize(rays_.size());
      scene_.queries->cast(rays_, hits_, mask::light);
      next.clear();
      for (std::size_t i = 0; i < open.size(); ++i) {
        const auto cuts_it = [&](std::size_t ray) {
          return cut_at_hit(open[i], rays_[4 * i + ray], hits_[4 * i + ray]);
        };
        if ((cuts_it(0) || cuts_it(1) || cuts_it(2) || cuts_it(3)) && parts[open[i]].walls < most_walls)
          next.append({open[i], size32(parts) - 1});
      }
    }
    ranges::sort(parts, &Part::order);
  }

  [[nodiscard]] Slice<const Polygon> polygons_of(const Part& part) const noexcept {
    return Slice(polygons_).subspan(part.polygons.begin, part.polygons.size());
  }
  [[nodiscard]] Slice<const Uv> corners_of(const Polygon& polygon) const noexcept {
    return Slice(corners_).subspan(polygon.corners.begin, polygon.corners.size());
  }
  [[nodiscard]] const Triangle& triangle_of(const Polygon& polygon) const noexcept {
    return triangles_[polygon.triangle];
  }

  [[nodiscard]] Middle middle_of(const Part& part) const noexcept {
    Middle middle;
    for (const Polygon& polygon : polygons_of(part)) middle.area += polygon.area;
    for (const Polygon& polygon : polygons_of(part))
      middle.in_square = middle.in_square + polygon.middle * (polygon.area / middle.area);
    float least = infinity<float>;
    for (const Polygon& polygon : polygons_of(part)) {
      const bool holds =
          part.polygons.size() == 1 || squared_distance_outside(corners_of(polygon), middle.in_square) == 0;
      const Uv offset = polygon.middle - middle.in_square;
      const float miss = holds ? 0 : dot(offset, offset);
      if (!(miss < least)) continue;
      least = miss;
      middle.triangle = &triangle_of(polygon);
      middle.weights = middle.triangle->weights_at(part.u, part.v, holds ? middle.in_square : polygon.middle);
    }
    return middle;
  }

  Array<Part> parts;
  Array<SquareCut> cuts;                            ///< With links only to other cuts.
  Array<std::pair<std::uint32_t, Part>> cut_roots;  ///< The first cut of each square that has one.

 private:
  struct Loose {
    std::uint32_t u, v;
    Polygon polygon;
  };

  static constexpr std::uint32_t most_walls = 3;

  [[nodiscard]] static IndexRange span_of(Corners polygon, int axis, std::uint32_t count) noexcept {
    if (polygon.size() < 3) return {};
    const Extent extent = extent_of(polygon, {along_axis(axis)});
    const std::uint32_t first = index_at(static_cast<float>(extent.low + square_tolerance), count - 1);
    return {first, std::max(first, index_at(static_cast<float>(extent.high - square_tolerance), count - 1)) + 1};
  }

  /// Moves what is before a line from `polygon` to `out`, or all of it.
  void take_before(Winding& polygon, int axis, double line, bool takes_all, Winding& out) {
    out.clear();
    if (takes_all) return polygon.swap(out);
    append_front(polygon, {along_axis(axis, -1), line}, square_tolerance, out);
    clip(polygon, {along_axis(axis), -line}, square_tolerance, spare_);
  }

  [[nodiscard]] std::optional<Polygon> keep(std::uint32_t triangle, Corners outline) {
    const auto [centroid, squares] = centroid_and_area(outline);
    const auto area = static_cast<float>(squares * triangles_[triangle].area / std::abs(triangles_[triangle].squares));
    if (!(squares > 1e-10 && area > 1e-20F)) return std::nullopt;
    const std::uint32_t first = size32(corners_);
    for (const Point& corner : outline)
      corners_.push_back({static_cast<float>(corner.x()), static_cast<float>(corner.y())});
    return Polygon{triangle,
                   {first, size32(corners_)},
                   {static_cast<float>(centroid.x()), static_cast<float>(centroid.y())},
                   area};
  }

  /// Adds one towards each corner of the square. On a curved part they run high enough to clear it.
  void add_rays(const Part& part) {
    const Middle middle = middle_of(part);
    for (const Uv way : {Uv{-1, -1}, Uv{1, -1}, Uv{-1, 1}, Uv{1, 1}}) {
      const Triangle* triangle = nullptr;
      Uv farthest;
      for (const Polygon& polygon : polygons_of(part)) {
        for (const Uv& corner : corners_of(polygon)) {
          if (triangle == nullptr || dot(corner - farthest, way) > 0)
            triangle = &triangle_of(polygon), farthest = corner;
        }
      }
      const Uv weights = triangle->weights_at(part.u, part.v, farthest);
      const auto length =
          static_cast<float>((triangle->point_at(weights) - middle.triangle->point_at(middle.weights)).norm());
      const float raise = (triangle->face - middle.triangle->face).norm() * length / 3;
      const GridPoint from = middle.triangle->lifted_at(middle.weights, raise);
      rays_.push_back(
          ray_along(from, triangle->lifted_at(weights, raise) - from, 1 - scene_.tolerance / (length + 1e-20F)));
    }
  }

  bool cut_at_hit(std::uint32_t index, const Ray<float>& ray, const InstanceHit& hit) {
    if (!hit) return false;
    const PlacedChart& chart = atlas_.placed[parts[index].chart];
    const Slice<const MeshTriangle> met = scene_.mesh_of(hit.instance).triangles[hit.polygon];
    if (hit.instance == chart.instance && !met.empty() && met[0].chart == chart.chart) return false;
    return cut(index, Halfspace::through(to_double(ray.origin) + to_double(ray.direction) * hit.t, hit.normal), 1);
  }

  /// Cuts a part across its longest side, if that is too long.
  bool halve(std::size_t index) {
    const Part& part = parts[index];
    Bounds box;
    for (const Polygon& polygon : polygons_of(part)) {
      const Triangle& triangle = triangle_of(polygon);
      for (const Uv& corner : corners_of(polygon))
        box.extend(triangle.point_at(triangle.weights_at(part.u, part.v, corner)));
    }
    const double side = box.sizes().max_component();
    return side > subdivision_.longest_side_at(box.center()) && side > 16 * triangle_of(polygons_of(part)[0]).lift &&
           cut(index, Halfspace::through(box.center(), along_axis(box.sizes().max_axis())), 0);
  }

  /// Leaves the part what is in front of a plane, and adds one for the rest; unless either would be a sliver. The plane
  /// is met at the height that rays start from.
  bool cut(std::size_t index, const Halfspace& plane, std::uint32_t walls) {
    const Part whole = parts[index];
    const std::size_t polygon_count = polygons_.size(), corner_count = corners_.size();
    IndexRange sides[2];
    for (std::size_t side = 0; side < 2; ++side) {
      sides[side].begin = size32(polygons_);
      for (std::uint32_t i = whole.polygons.begin; i < whole.polygons.end; ++i) {
        const Triangle& triangle = triangle_of(polygons_[i]);
        const Uv slope = triangle.gradients[0] * static_cast<float>(plane.normal.dot(triangle.edges[0])) +
                         triangle.gradients[1] * static_cast<float>(plane.normal.dot(triangle.edges[1]));
        const Uv& middle = polygons_[i].middle;
        const double height = plane(triangle.point_at(triangle.weights_at(whole.u, whole.v, middle)) +
                                    Point(triangle.face) * triangle.lift);
        const Halfspace line = {{slope.u, slope.v, 0}, height - dot(slope, middle)};
        square_.clear();
        for (const Uv& corner : corners_of(polygons_[i])) square_.emplace_back(corner.u, corner.v, 0);
        const Halfspace kept = side == 0 ? line : -line;
        if (!(extent_of(square_, kept).high > scene_.tolerance)) continue;
        row_.clear();
        append_front(square_, kept, scene_.tolerance / 4, row_);
        if (const auto polygon = keep(polygons_[i].triangle, row_)) polygons_.push_back(*polygon);
      }
      sides[side].end = size32(polygons_);
    }
    if (sides[0].size() == 0 || sides[1].size() == 0) {
      polygons_.resize(polygon_count);
      corners_.resize(corner_count);
      return false;
    }
    const std::uint32_t number = size32(cuts);
    cuts.push_back({plane});
    if (whole.parent == no_id) {
      cut_roots.emplace_back(number, whole);
    } else {
      cuts[whole.parent / 2].links[whole.parent % 2] = number | leaf_bit;
    }
    parts[index] = {whole.chart, whole.u, whole.v, sides[0], 2 * number, whole.walls + walls};
    parts.push_back({whole.chart, whole.u, whole.v, sides[1], 2 * number + 1, whole.walls + walls});
    return true;
  }

  const LevelScene& scene_;
  const LevelAtlas& atlas_;
  const Subdivision& subdivision_;
  Array<Triangle> triangles_;
  Array<Polygon> polygons_;
  Array<Uv> corners_;
  Array<Loose> loose_;
  Winding rest_, row_, square_, spare_;
  Array<Ray<float>> rays_;
  Array<InstanceHit> hits_;
};

}  // namespace bsp::detail::inline BSP_ISA::bake
