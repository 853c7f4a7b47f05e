// Measures a scene, to choose the lattice's frame and pitch.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>

#include "bsp/detail/core/random.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lattice/fit_axes.hpp"
#include "bsp/detail/lattice/occluders.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

inline constexpr double least_edge_budget = 24e6;

struct Survey {
  Matrix axes = world_frame.axes;  ///< The third is up.
  Point center = {};               ///< Of where most structure is.
  double core_size = 1;            ///< That region's longest side.
  /// Larger triangles, such as those of a vast ground plane or a sky box, get a lattice only near the others.
  double vast_size = infinity<double>;
  double pitch = 1;
  double room_pitch = 0;   ///< The one that the size of the rooms asks for; 0 if there are none.
  double least_pitch = 0;  ///< A finer one would take too long.
  double edge_budget = 0;  ///< How many edges that one cuts.
  double triangle_count = 0;
};

/// One of `count` directions that are spread evenly over the sphere.
[[nodiscard]] inline Point spiral_direction(int index, int count) noexcept {
  const double z = 1 - (2 * index + 1.0) / count;
  const double angle = index * std::numbers::pi * (3 - std::sqrt(5.0));
  return {std::sqrt(1 - z * z) * std::cos(angle), std::sqrt(1 - z * z) * std::sin(angle), z};
}

class Surveyor {
 public:
  Surveyor(const Occluders& occluders, Slice<const Point> inside, ThreadPool& pool)
      : occluders_(occluders), chunks_(occluders.all_chunks()), inside_(inside), pool_(pool) {}

  [[nodiscard]] Survey run() {
    Survey survey;
    const Bounds all = occluders_.bounds.is_empty() ? Bounds(Point()).grown(1) : occluders_.bounds;
    const double size = all.sizes().max_component();
    survey.center = all.center();
    survey.core_size = size > 0 ? size : 1;
    survey.pitch = survey.core_size / 64;
    large_size_ = size / 8;
    const Areas total = measure_chunks();
    survey.triangle_count = total.count;
    survey.edge_budget = std::max(least_edge_budget, edges_per_triangle * total.count);
    if (!(total.small_area + total.large_area > 0) || pool_.cancelled()) return survey;

    sample(total.small_area, false);
    const bool has_core = !points_.empty() && find_core(world_frame.axes).sizes().max_component() < size / 2;
    if (!has_core) sample(total.small_area + total.large_area, true);
    if (pool_.cancelled() || points_.empty()) return survey;
    const Bounds core = find_core(world_frame.axes);
    survey.center = core.center();
    survey.core_size = std::max(core.sizes().max_component(), size * 1e-9);
    survey.axes = with_up_third(fit_axes(normals_));

    const double fitting =
        free_distance(has_core ? 8 * survey.core_size : infinity<double>) / pitches_per_free_distance;
    double area = total.small_area + total.large_area;
    const double guess = fitting > 0 ? fitting : std::sqrt(total.small_area / few_edges);
    if (has_core && total.large_area > few_edges * guess * guess) {
      survey.vast_size = large_size_;
      area = total.small_area + std::min(total.large_area, survey.core_size * survey.core_size);
    }
    const auto pitch_for = [&](double edges) { return std::sqrt(1.25 * area / edges); };
    survey.least_pitch = pitch_for(survey.edge_budget);
    survey.room_pitch = fitting;
    // A small scene can afford to be finer.
    survey.pitch = fitting > 0 ? std::clamp(pitch_for(few_edges), fitting / 2, fitting) : pitch_for(2 * few_edges);
    return survey;
  }

 private:
  /// The pitch follows the size of the rooms, and so not that of the world, until it would cut too many edges.
  static constexpr double pitches_per_free_distance = 54;
  static constexpr double few_edges = 1e6;
  static constexpr double edges_per_triangle = 16;
  static constexpr std::size_t sample_count = 8192;

  struct Areas {
    double small_area = 0, large_area = 0, count = 0;
  };

  [[nodiscard]] bool is_large(const std::array<Point, 3>& corners) const noexcept {
    return box_of(corners).sizes().max_component() > large_size_;
  }

  [[nodiscard]] static Point twice_area(const std::array<Point, 3>& corners) noexcept {
    return (corners[1] - corners[0]).cross(corners[2] - corners[0]);
  }

  Areas measure_chunks() {
    areas_.resize(chunks_.size());
    pool_.for_each_batch(areas_.size(), 32, [&](IndexRange range, unsigned /*worker*/) {
      for (std::uint32_t i = range.begin; i < range.end; ++i) {
        Areas sum;
        for_each_triangle(occluders_, chunks_[i], world_frame, false,
                          [&](const auto& corners, std::uint32_t, unsigned) {
                            (is_large(corners) ? sum.large_area : sum.small_area) += twice_area(corners).norm() / 2;
                            ++sum.count;
                          });
        areas_[i] = sum;
      }
    });
    Areas total;
    for (const Areas& sum : areas_)
      total = {total.small_area + sum.small_area, total.large_area + sum.large_area, total.count + sum.count};
    return total;
  }

  /// Spreads points over the triangles by area.
  void sample(double area, bool with_large) {
    points_.assign(area > 0 ? sample_count : 0, Point());
    normals_.assign(points_.size(), Point());
    if (points_.empty()) return;
    const double scale = sample_count / area;
    Array<double> starts = {0};
    for (const Areas& sum : areas_)
      starts.push_back(starts.back() + (sum.small_area + (with_large ? sum.large_area : 0)) * scale);
    // Sample i is at i plus a random fraction, which keeps it from falling in step with a repeated piece.
    const auto place_of = [](std::size_t i) { return static_cast<double>(i) + RandomStream(i).uniform(); };
    pool_.for_each_batch(areas_.size(), 32, [&](IndexRange range, unsigned /*worker*/) {
      for (std::uint32_t i = range.begin; i < range.end; ++i) {
        auto next = static_cast<std::size_t>(starts[i]);
        next += place_of(next) < starts[i] ? 1U : 0U;
        const auto next_place = [&] {
          return next < sample_count && place_of(next) < starts[i + 1] ? place_of(next) : infinity<double>;
        };
        double place = next_place();
        double passed = starts[i];
        if (place == infinity<double>) continue;
        for_each_triangle(
            occluders_, chunks_[i], world_frame, false, [&](const auto& corners, std::uint32_t, unsigned) {
              if (place == infinity<double> || (!with_large && is_large(corners))) return;
              for (passed += twice_area(corners).norm() / 2 * scale; place < passed; ++next, place = next_place()) {
                RandomStream random(~next);
                const double out = std::sqrt(random.uniform());
                const double across = random.uniform();
                points_[next] = corners[0] * (1 - out) + (corners[1] * (1 - across) + corners[2] * across) * out;
                normals_[next] = twice_area(corners).normalized();
              }
            });
      }
    });
    std::size_t kept = 0;
    for (std::size_t i = 0; i < points_.size(); ++i) {
      points_[kept] = points_[i];
      normals_[kept] = normals_[i];
      kept += normals_[i] != Point() ? 1U : 0U;
    }
    points_.resize(kept);
    normals_.resize(kept);
  }

  /// The box, along some axes, of all but the outermost samples.
  [[nodiscard]] Bounds find_core(const Matrix& axes) const {
    Bounds core;
    Array<double> values(points_.size());
    for (int axis = 0; axis < 3; ++axis) {
      for (std::size_t i = 0; i < values.size(); ++i) values[i] = (axes * points_[i])[axis];
      std::sort(values.begin(), values.end());
      core.min()[axis] = values[values.size() / 100];
      core.max()[axis] = values[values.size() - 1 - values.size() / 100];
    }
    return core;
  }

  /// Up is the axis along which the scene is low and which much of it faces. It points to the sky, if that shows.
  [[nodiscard]] Matrix with_up_third(Matrix axes) const {
    const Point sizes = find_core(axes).sizes();
    const Point rows[3] = {axes.x, axes.y, axes.z};
    const auto score = [&](int axis) {
      return count_facing(normals_, rows[axis]) / (sizes[axis] + 1e-3 * sizes.norm() + 1e-300);
    };
    const int up = by_axis(score).max_axis();
    axes = {rows[(up + 1) % 3], rows[(up + 2) % 3], rows[up]};
    double skywards = 1e-9 * axes.z.sum();
    for (const Point& point : inside_.first(std::min<std::size_t>(inside_.size(), 8))) {
      for (int i = 0; i < 64; ++i) {
        const Point along = spiral_direction(i, 64);
        if (occluders_.cast(point, along, 0, 2 * sizes.norm()) == infinity<double>) skywards += along.dot(axes.z);
      }
    }
    return skywards >= 0 ? axes : Matrix{axes.y, axes.x, -axes.z};
  }

  /// How far it usually is from a surface to the one that it faces; 0 if few face any. The short distances, within
  /// walls and between props, are left out.
  [[nodiscard]] double free_distance(double furthest) const {
    constexpr std::size_t stride = 2;
    Array<double> distances((points_.size() + stride - 1) / stride);
    pool_.for_each_batch(distances.size(), 256, [&](IndexRange range, unsigned /*worker*/) {
      for (std::size_t i = range.begin; i < range.end; ++i) {
        const Point& point = points_[i * stride];
        const double start = std::max(max_abs(point) * 0x1p-20, std::min(furthest, large_size_) * 1e-5);
        for (const double side : {1.0, -1.0}) {
          const double distance = occluders_.cast(point, normals_[i * stride] * side, start, furthest);
          if (distance < infinity<double>) distances[i] = std::max(distances[i], distance);
        }
      }
    });
    const std::size_t tried = distances.size();
    distances.erase_if([](double distance) { return distance == 0; });
    if (distances.size() < tried / 8 + 16) return 0;
    std::sort(distances.begin(), distances.end());
    const std::size_t first = distances.size() * 60 / 100;
    const std::size_t end = distances.size() * 90 / 100;
    double logarithms = 0;
    for (std::size_t i = first; i < end; ++i) logarithms += std::log(distances[i]);
    return std::exp(logarithms / static_cast<double>(end - first));
  }

  const Occluders& occluders_;
  Array<PlacedBlocks> chunks_;
  Slice<const Point> inside_;
  ThreadPool& pool_;
  double large_size_ = 0;
  Array<Areas> areas_;  ///< Per chunk.
  Array<Point> points_, normals_;
};

}  // namespace bsp::detail::inline BSP_ISA::lattice
