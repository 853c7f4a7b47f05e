// Compares a tolerance with a scene's ordinary polygons, and finds the outliers that inflate it: a ground plane, a sky
// box, a stray triangle.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>

#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/core/random.hpp"
#include "bsp/detail/math/message_text.hpp"
#include "bsp/detail/polygon/winding.hpp"
#include "bsp/detail/tree/tree_data.hpp"

namespace bsp::detail::inline BSP_ISA {

class SceneScale {
 public:
  /// Writes the corners of a polygon, or of a part of one, and returns the polygon's id.
  using Reader = FunctionRef<PolygonId(std::uint32_t, Winding&)>;

  /// Reads only a sample, unless `thickness` is large beside it.
  SceneScale(std::uint32_t count, Reader read, double thickness) {
    constexpr std::uint32_t most_samples = 255;
    Array<double> sizes;
    Array<double> places[3];
    Winding corners;
    for (std::uint32_t i = 0; i < std::min(count, most_samples); ++i) {
      read(count <= most_samples ? i : static_cast<std::uint32_t>(mix_bits(i + 1) % count), corners);
      if (!has_area(corners)) continue;
      sizes.push_back((farthest_of(corners, corners[0]) - corners[0]).norm());
      for (int axis = 0; axis < 3; ++axis) places[axis].push_back(corners[0][axis]);
    }
    if (sizes.empty()) return;
    polygon_size_ = median_of(sizes);
    if (thickness > polygon_size_ / 256) {
      find_outliers(count, read, {median_of(places[0]), median_of(places[1]), median_of(places[2])});
    }
  }

  /// The median width of a polygon.
  [[nodiscard]] double polygon_size() const noexcept { return polygon_size_; }

  /// The box of all but the outliers. Empty if there are none, or the thickness is so small that they do no harm.
  [[nodiscard]] const Bounds& bulk() const noexcept { return bulk_; }

  /// Whether the scene's size or place has made this thickness too large for its ordinary polygons.
  template <Scalar S>
  [[nodiscard]] bool is_too_coarse(const TreeData<S>& tree, double thickness) const noexcept {
    const bool is_users_choice =
        tree.tolerances.thickness > 1.01 * std::max(tree.tolerances.size * 0x1p-17, resolution_of(tree));
    return farthest_polygon_ != no_id && !is_users_choice && thickness > polygon_size_ / (bulk_.is_empty() ? 16 : 256);
  }

  /// For a tolerance that is too coarse: the cause and the remedy.
  template <Scalar S>
  [[nodiscard]] std::string warning(const TreeData<S>& tree, const char* tolerance, double value) const {
    const bool is_at_resolution = tree.tolerances.thickness <= 1.01 * resolution_of(tree);
    return std::string("the ") + tolerance + " is " + message_text(value) +
           ", which is large beside most polygons, about " + message_text(polygon_size_) + " wide, because polygon " +
           std::to_string(farthest_polygon_) + " reaches to " + message_text(farthest_corner_) +
           (is_at_resolution ? ". Coordinates that large are too coarse even for epsilon::Absolute: keep the level "
                               "near the origin and leave out what is vast or stray, or use double or compile"
                             : ": choose a thickness with epsilon::Absolute, or use compile");
  }

 private:
  template <Scalar S>
  [[nodiscard]] static double resolution_of(const TreeData<S>& tree) noexcept {
    const Aabb<S> scene = tree.scene;
    return std::max(2.0 * scene.largest_coordinate() * ulp<S>, 8 * tree.tolerances.tiny);
  }

  [[nodiscard]] static double median_of(Array<double> values) {
    double* middle = values.data() + (values.size() - 1) / 2;
    std::nth_element(values.data(), middle, values.data() + values.size());
    return *middle;
  }

  [[nodiscard]] static Point farthest_of(Corners corners, const Point& from) noexcept {
    Point farthest = from;
    for (const Point& corner : corners) {
      if ((corner - from).squared_norm() > (farthest - from).squared_norm()) farthest = corner;
    }
    return farthest;
  }

  /// An outlier reaches 32 times as far from the middle as any other polygon. At most half of all are outliers.
  void find_outliers(std::uint32_t count, Reader read, const Point& middle) {
    Array<double> reaches;
    Winding corners;
    double longest = 0;
    for (std::uint32_t i = 0; i < count; ++i) {
      const PolygonId polygon = read(i, corners);
      if (!has_area(corners)) continue;
      const Point corner = farthest_of(corners, middle);
      reaches.push_back((corner - middle).norm());
      if (reaches.back() <= longest) continue;
      longest = reaches.back();
      farthest_polygon_ = polygon;
      farthest_corner_ = corner;
    }
    double radius = median_of(reaches);
    for (double before = 0; radius > before;) {
      before = radius;
      for (const double reach : reaches) radius = reach <= 32 * radius ? std::max(radius, reach) : radius;
    }
    for (std::uint32_t i = 0; i < count && radius < longest; ++i) {
      read(i, corners);
      if (has_area(corners) && (farthest_of(corners, middle) - middle).norm() <= 2 * radius) {
        bulk_.extend(box_of(corners));
      }
    }
  }

  double polygon_size_ = 0;
  Bounds bulk_;
  PolygonId farthest_polygon_ = no_id;
  Point farthest_corner_ = {};
};

}  // namespace bsp::detail::inline BSP_ISA
