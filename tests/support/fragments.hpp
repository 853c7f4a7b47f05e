// Measures of the fragments that a tree cuts a mesh into.
#pragma once

#include <vector>

#include "bsp/tree.hpp"
#include "support/polygons.hpp"

namespace support {

/// The area of each polygon's fragments.
template <bsp::AnyTree T>
[[nodiscard]] std::vector<double> fragment_areas(const T& tree) {
  std::vector<double> areas(tree.polygon_count());
  for (std::uint32_t id = 0; id < tree.fragment_count(); ++id) {
    areas[tree.fragment(id).polygon()] += area_vector(points_of(tree.fragment(id).corners())).norm();
  }
  return areas;
}

/// Finds a point's cell through the public nodes alone.
template <bsp::AnyTree T>
[[nodiscard]] bsp::CellId plain_descent(const T& tree, const bsp::Vec3<bsp::ScalarOf<T>>& point) {
  auto node = tree.root();
  while (!node.is_leaf()) {
    const auto plane = node.plane();
    const double height = plane.normal().template cast<double>().dot(point.template cast<double>()) + plane.offset();
    node = height >= 0 ? node.front() : node.back();
  }
  return node.cell();
}

/// A policy that tries the given planes from the root down, and then takes the first fragment's.
template <bsp::Scalar S>
struct ForcedCuts {
  std::vector<bsp::Plane<S>> planes = {};

  [[nodiscard]] std::variant<std::size_t, bsp::Plane<S>> choose(const bsp::SplitContext<S>& context) const {
    for (const bsp::Plane<S>& plane : planes) {
      if (context.count(plane).spanning != 0) return plane;
    }
    return std::size_t{0};
  }
};

/// The plane at `x`, in a placed scene.
template <bsp::Scalar S>
[[nodiscard]] bsp::Plane<S> plane_at_x(const Placement& placement, double x) {
  return bsp::Plane<double>(placement.turn.col(0), placement.point({x, 0, 0})).template cast<S>();
}

}  // namespace support
