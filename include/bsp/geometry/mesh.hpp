#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <ranges>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "bsp/core/buckets.hpp"
#include "bsp/core/ids.hpp"
#include "bsp/core/result.hpp"
#include "bsp/geometry/shapes.hpp"
#include "bsp/geometry/surface.hpp"

namespace bsp {

/// Anything with three coordinates: an Eigen or glm vector, an array, or an engine's own type.
template <class P>
concept PointLike = requires(const P& point) {
  { point[2] } -> std::convertible_to<double>;
};

/// Any range of points, such as a view over an engine's own vertices.
template <class R>
concept PointRange = std::ranges::input_range<R> && PointLike<std::remove_cvref_t<std::ranges::range_reference_t<R>>>;

/// Any range of indices.
template <class R>
concept IntegerRange = std::ranges::input_range<R> && std::integral<std::ranges::range_value_t<R>>;

/// A polygon soup. Adding never fails: a polygon with a bad index or coordinate takes its id, and `build_tree` refuses
/// the mesh by that id.
template <Scalar S = float>
class Mesh {
 public:
  /// Adds a polygon, which may be concave or slightly bent. Seen from its front, the corners run counter-clockwise.
  template <PointRange Points = std::initializer_list<Vec3<S>>>
  PolygonId add_polygon(Points&& points, const Surface& surface = {}) {
    for (const auto& point : points) corners_.values.push_back(convert(point));
    return close_polygon(surface);
  }

  /// Adds a triangle for every three indices, and returns the id of the first.
  template <PointRange Points = std::initializer_list<Vec3<S>>,
            IntegerRange Indices = std::initializer_list<std::int64_t>>
  PolygonId add_triangles(Points&& points, Indices&& indices, const Surface& surface = {}) {
    if constexpr (std::ranges::random_access_range<Points> && std::ranges::sized_range<Points>) {
      return add_indexed(std::ranges::begin(points), static_cast<std::size_t>(std::ranges::size(points)), indices,
                         surface);
    } else {
      std::vector<Vec3<S>> copy;
      for (const auto& point : points) copy.push_back(convert(point));
      return add_indexed(copy.begin(), copy.size(), indices, surface);
    }
  }

  /// The number of polygons.
  [[nodiscard]] std::size_t size() const noexcept { return surfaces_.size(); }
  /// Valid until the next polygon is added.
  [[nodiscard]] std::span<const Vec3<S>> corners(PolygonId polygon) const noexcept { return corners_[polygon]; }
  [[nodiscard]] const Surface& surface(PolygonId polygon) const noexcept { return surfaces_[polygon]; }

  /// @private
  friend const std::optional<Error>& internals(const Mesh& mesh) noexcept { return mesh.fault_; }

 private:
  template <PointLike P>
  static Vec3<S> convert(const P& point) {
    return {static_cast<S>(point[0]), static_cast<S>(point[1]), static_cast<S>(point[2])};
  }

  template <std::random_access_iterator Iterator, class Indices>
  PolygonId add_indexed(Iterator points, std::size_t point_count, Indices& indices, const Surface& surface) {
    const PolygonId first = detail::size32(surfaces_);
    int corner_count = 0;
    for (const std::ranges::range_value_t<Indices> index : indices) {
      if (std::cmp_greater_equal(+index, 0) && std::cmp_less(+index, point_count)) {
        corners_.values.push_back(convert(points[static_cast<std::iter_difference_t<Iterator>>(index)]));
      } else {
        corners_.values.push_back(Vec3<S>::Zero());
        note_fault("index " + std::to_string(index) + " is out of range for " + std::to_string(point_count) +
                   " points");
      }
      corner_count = (corner_count + 1) % 3;
      if (corner_count == 0) close_polygon(surface);
    }
    if (corner_count != 0) {
      note_fault("the indices end inside this triangle");
      close_polygon(surface);
    }
    return first;
  }

  PolygonId close_polygon(const Surface& surface) {
    const PolygonId id = detail::size32(surfaces_);
    corners_.close_bucket();
    const std::span<const Vec3<S>> added = corners_[id];
    for (std::size_t i = 0; i < added.size(); ++i) {
      if (std::isfinite(added[i].x()) && std::isfinite(added[i].y()) && std::isfinite(added[i].z())) continue;
      note_fault("corner " + std::to_string(i) + " is NaN or infinite");
    }
    surfaces_.push_back(surface);
    return id;
  }

  void note_fault(const std::string& cause) {
    if (!fault_) fault_ = Error{ErrorCode::invalid_geometry, "polygon " + std::to_string(size()) + ": " + cause};
  }

  detail::Buckets<Vec3<S>> corners_;
  std::vector<Surface> surfaces_;
  std::optional<Error> fault_;
};

/// The first bad index or coordinate, if there is one.
template <Scalar S>
[[nodiscard]] std::optional<Error> validate(const Mesh<S>& mesh) {
  return internals(mesh);
}

}  // namespace bsp
