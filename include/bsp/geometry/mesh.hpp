#pragma once

#include <cassert>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <iterator>
#include <optional>
#include <ranges>
#include <span>
#include <type_traits>
#include <utility>

#include "bsp/core/result.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/mesh/mesh_data.hpp"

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

/// A polygon soup. Adding never fails: a polygon with a bad index or coordinate still gets an id, which the error from
/// `build_tree` names. A mesh that was moved from is empty.
template <Scalar S = float>
class Mesh {
 public:
  /// Adds a polygon, which may be concave or slightly non-planar. Seen from its front, the corners run
  /// counter-clockwise.
  template <PointRange Points = std::initializer_list<Vec3<S>>>
  BSP_THIN PolygonId add_polygon(Points&& points, const Surface& surface = {}) {
    for (const auto& point : points) data_.add_corner(convert(point));
    return data_.close_polygon(surface);
  }

  /// Adds a triangle for every three indices, and returns the id of the first.
  template <PointRange Points = std::initializer_list<Vec3<S>>,
            IntegerRange Indices = std::initializer_list<std::int64_t>>
  BSP_THIN PolygonId add_triangles(Points&& points, Indices&& indices, const Surface& surface = {}) {
    if constexpr (std::ranges::random_access_range<Points> && std::ranges::sized_range<Points>) {
      return add_indexed(std::ranges::begin(points), static_cast<std::size_t>(std::ranges::size(points)), indices,
                         surface);
    } else {
      detail::Array<Vec3<S>> copy;
      for (const auto& point : points) copy.push_back(convert(point));
      return add_indexed(copy.begin(), copy.size(), indices, surface);
    }
  }

  /// The number of polygons.
  [[nodiscard]] std::size_t size() const noexcept { return data_.surfaces.size(); }
  /// Valid until the next polygon is added.
  [[nodiscard]] std::span<const Vec3<S>> corners(PolygonId polygon) const noexcept {
    assert(polygon < size());
    return data_.corners[polygon];
  }
  [[nodiscard]] const Surface& surface(PolygonId polygon) const noexcept {
    assert(polygon < size());
    return data_.surfaces[polygon];
  }

  /// @private
  friend const detail::MeshData<S>& internals(const Mesh& mesh) noexcept { return mesh.data_; }
  /// @private
  friend detail::MeshData<S>& mutable_internals(Mesh& mesh) noexcept { return mesh.data_; }

 private:
  template <PointLike P>
  static BSP_THIN Vec3<S> convert(const P& point) {
    return {static_cast<S>(point[0]), static_cast<S>(point[1]), static_cast<S>(point[2])};
  }

  template <std::random_access_iterator Iterator, class Indices>
  BSP_THIN PolygonId add_indexed(Iterator points, std::size_t point_count, Indices& indices, const Surface& surface) {
    const PolygonId first = detail::size32(*this);
    int corner_count = 0;
    for (const std::ranges::range_value_t<Indices> index : indices) {
      if (std::cmp_greater_equal(+index, 0) && std::cmp_less(+index, point_count)) {
        data_.add_corner(convert(points[static_cast<std::iter_difference_t<Iterator>>(index)]));
      } else {
        data_.add_bad_index(std::cmp_less(+index, 0), static_cast<std::uint64_t>(+index), point_count);
      }
      corner_count = (corner_count + 1) % 3;
      if (corner_count == 0) data_.close_polygon(surface);
    }
    if (corner_count != 0) {
      data_.note_fault("the indices end inside this triangle");
      data_.close_polygon(surface);
    }
    return first;
  }

  detail::MeshData<S> data_;
};

/// The first bad index or coordinate, if there is one.
template <Scalar S>
[[nodiscard]] BSP_THIN std::optional<Error> validate(const Mesh<S>& mesh) {
  if (internals(mesh).fault.empty()) return std::nullopt;
  return Error{ErrorCode::invalid_geometry, internals(mesh).fault};
}

}  // namespace bsp
