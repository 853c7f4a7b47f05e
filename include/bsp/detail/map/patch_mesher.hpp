// Makes triangles of patches. A patch is a grid of quadratic Bezier surfaces, and a strip is one row or column of
// those.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <string>

#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/disjoint_sets.hpp"
#include "bsp/detail/map/map_source.hpp"

namespace bsp::detail::inline BSP_ISA {

struct PatchTriangle {
  std::array<Point, 3> corners, normals;
  TextureAxes axes;
};

class PatchMesher {
 public:
  /// How far the triangles may lie from the surface, in the file's units, where the most subdivisions suffice.
  static constexpr double tolerance = 1;
  static constexpr double most_subdivisions = 16;

  /// Chooses the subdivisions. Strips that end in the same curve get the same, so no crack opens between patches.
  [[nodiscard]] static Result<PatchMesher> plan(const MapSource& source) {
    PatchMesher mesher(source);
    DisjointSets joined;
    std::map<std::array<double, 9>, std::uint32_t> strips_by_end;
    for (const SourcePatch& patch : source.patches) {
      for (int way = 0; way < 2; ++way) {
        for (std::uint32_t first = 0; first + 2 < patch.sides[way]; first += 2) {
          const std::uint32_t strip = size32(mesher.subdivisions_.values);
          const std::uint32_t given = patch.subdivisions[way];
          mesher.subdivisions_.values.push_back(given != 0 ? given : mesher.subdivisions_for(patch, way, first));
          joined.add();
          for (const std::uint32_t end : {0U, patch.sides[1 - way] - 1}) {
            const Curve curve = mesher.curve_of(patch, way, first, end);
            if (given == 0 && (curve[0] != curve[1] || curve[1] != curve[2]))
              joined.join(strip, strips_by_end.try_emplace(key_of(curve), strip).first->second);
          }
        }
        mesher.subdivisions_.close_bucket();
      }
    }
    Array<std::uint32_t>& counts = mesher.subdivisions_.values;
    for (std::uint32_t i = 0; i < counts.size(); ++i)
      counts[joined.find(i)] = std::max(counts[joined.find(i)], counts[i]);
    for (std::uint32_t i = 0; i < counts.size(); ++i) counts[i] = counts[joined.find(i)];

    std::size_t triangles = 0;
    for (std::size_t i = 0; i < source.patches.size(); ++i) {
      std::size_t steps[2] = {};
      for (std::size_t way = 0; way < 2; ++way) {
        for (const std::uint32_t count : mesher.subdivisions_[2 * i + way]) steps[way] += count;
      }
      triangles += 2 * steps[0] * steps[1];
      if (triangles <= max_patch_triangles) continue;
      return Error{ErrorCode::too_large,
                   source.patches[i].place.describe("the patches up to this one make over " +
                                                    std::to_string(max_patch_triangles) + " triangles")};
    }
    return mesher;
  }

  /// Those with no area are left out.
  template <Callable<const PatchTriangle&> Emit>
  void for_each_triangle(std::size_t index, const Emit& emit) const {
    const SourcePatch& patch = source_->patches[index];
    Array<Sample> samples;
    for (std::uint32_t i = 0; 2 * i + 2 < patch.sides[0]; ++i) {
      for (std::uint32_t j = 0; 2 * j + 2 < patch.sides[1]; ++j) {
        const std::uint32_t rows = subdivisions_[2 * index][i], columns = subdivisions_[2 * index + 1][j];
        samples.clear();
        for (std::uint32_t row = 0; row <= rows; ++row) {
          for (std::uint32_t column = 0; column <= columns; ++column)
            samples.push_back(sample(patch, 2 * i, 2 * j, Basis(row, rows), Basis(column, columns)));
        }
        for (std::uint32_t at = 0; at < rows * (columns + 1); ++at) {
          if (at % (columns + 1) == columns) continue;
          emit_triangle(samples[at], samples[at + columns + 1], samples[at + 1], emit);
          emit_triangle(samples[at + 1], samples[at + columns + 1], samples[at + columns + 2], emit);
        }
      }
    }
  }

 private:
  using Curve = std::array<Point, 3>;

  struct Sample : ControlPoint {
    Point normal = {};
  };

  /// The Bernstein polynomials at one of equal steps. A curve gives the same points whichever way it runs.
  struct Basis {
    Basis(std::uint32_t step, std::uint32_t steps) noexcept {
      const double after = static_cast<double>(step) / steps, before = static_cast<double>(steps - step) / steps;
      values = {before * before, 2 * (before * after), after * after};
      // A little way in, where a surface with doubled control points has a normal too.
      const double inner = std::clamp(after, 1e-4, 1 - 1e-4);
      inner_values = {(1 - inner) * (1 - inner), 2 * inner * (1 - inner), inner * inner};
      slopes = {inner - 1, 1 - 2 * inner, inner};
    }

    std::array<double, 3> values = {}, inner_values = {}, slopes = {};
  };

  explicit PatchMesher(const MapSource& source) noexcept : source_(&source) {}

  [[nodiscard]] const ControlPoint& point_of(const SourcePatch& patch, std::uint32_t i,
                                             std::uint32_t j) const noexcept {
    return source_->control_points[patch.first + i * patch.sides[1] + j];
  }

  [[nodiscard]] Curve curve_of(const SourcePatch& patch, int way, std::uint32_t first,
                               std::uint32_t across) const noexcept {
    const auto at = [&](std::uint32_t along) {
      return (way == 0 ? point_of(patch, along, across) : point_of(patch, across, along)).place;
    };
    return {at(first), at(first + 1), at(first + 2)};
  }

  [[nodiscard]] static std::array<double, 9> key_of(const Curve& curve) noexcept {
    std::array<double, 9> forwards = {}, backwards = {};
    for (std::size_t i = 0; i < 9; ++i) {
      forwards[i] = curve[i / 3][static_cast<int>(i % 3)];
      backwards[i] = curve[2 - i / 3][static_cast<int>(i % 3)];
    }
    return std::min(forwards, backwards);
  }

  /// A curve's distance from its chord falls with the square of the steps. So does that of a twisted quadrilateral.
  [[nodiscard]] std::uint32_t subdivisions_for(const SourcePatch& patch, int way, std::uint32_t first) const noexcept {
    double distance = 0;
    for (std::uint32_t across = 0; across < patch.sides[1 - way]; ++across) {
      const Curve curve = curve_of(patch, way, first, across);
      distance = std::max(distance, (curve[0] + curve[2] - curve[1] * 2.0).norm() / 4);
      if (across == 0 || across % 2 == 1) continue;
      const Curve before = curve_of(patch, way, first, across - 2);
      const Point normal = (curve[2] - before[0]).cross(curve[0] - before[2]).normalized();
      distance = std::max(distance, std::abs(normal.dot(curve[0] - before[0])) / 2);
    }
    // The two ways share the tolerance.
    return static_cast<std::uint32_t>(
        std::clamp(std::ceil(std::sqrt(2 * distance / tolerance)), 1.0, most_subdivisions));
  }

  [[nodiscard]] Sample sample(const SourcePatch& patch, std::uint32_t first_i, std::uint32_t first_j, const Basis& a,
                              const Basis& b) const noexcept {
    Sample out;
    Point along_a, along_b;
    for (const std::uint32_t i : {0U, 2U, 1U}) {
      for (const std::uint32_t j : {0U, 2U, 1U}) {
        const ControlPoint& point = point_of(patch, first_i + i, first_j + j);
        const double weight = a.values[i] * b.values[j];
        out.place += point.place * weight;
        out.u += point.u * weight;
        out.v += point.v * weight;
        const Point relative = point.place - point_of(patch, first_i, first_j).place;
        along_a += relative * (a.slopes[i] * b.inner_values[j]);
        along_b += relative * (a.inner_values[i] * b.slopes[j]);
      }
    }
    // A fine grid takes out the rounding, which differs between the patches that share a point.
    for (double& value : out.place) value = std::nearbyint(value * 1024 + 0x1p-12) / 1024 + 0.0;
    out.normal = along_a.cross(along_b).normalized();
    return out;
  }

  template <Callable<const PatchTriangle&> Emit>
  static void emit_triangle(const Sample& a, const Sample& b, const Sample& c, const Emit& emit) {
    if ((b.place - a.place).cross(c.place - a.place).norm() < 1e-4) return;
    const std::array corners = {a.place, b.place, c.place};
    emit({corners, {a.normal, b.normal, c.normal}, triangle_texture_axes(corners, {a.u, b.u, c.u}, {a.v, b.v, c.v})});
  }

  const MapSource* source_;
  Buckets<std::uint32_t> subdivisions_;  ///< Per patch and direction, of each strip.
};

}  // namespace bsp::detail::inline BSP_ISA
