#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/buckets.hpp"
#include "bsp/detail/tree/exact_part.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The parts of a mesh in double precision, as the long steps need them.
struct Soup {
  Array<Part> parts;
  Buckets<Point> corners;
};

template <Scalar S>
[[nodiscard]] Soup soup_of(const TreeData<S>& tree) {
  Soup soup;
  soup.parts.reserve(tree.parts.size());
  IndexRange siblings;
  Point area;
  for (std::uint32_t part = 0; part < tree.parts.size(); ++part) {
    if (!tree.tables.walk && part == siblings.end) area = area_vector_of(tree, siblings = sibling_parts(tree, part));
    soup.parts.push_back(tree.tables.walk ? tree.walk.parts[part] : compute_exact_part(tree, part, area));
    for (const Point corner : tree.part_corners(part)) soup.corners.values.push_back(corner);
    soup.corners.close_bucket();
  }
  return soup;
}

/// Whether the polygons in a node's plane face one side enough for a leaf there to count as open space. `areas` has the
/// area that faces the front, and that which faces the back.
[[nodiscard]] inline bool is_open_side(const std::array<double, 2>& areas, std::size_t side) noexcept {
  return 4 * areas[side] >= areas[1 - side];
}

/// Per fragment, its corners; none if its part has no bit of `mask`.
template <Scalar S>
[[nodiscard]] Buckets<Point> fragment_corners_with(const TreeData<S>& tree, Mask mask) {
  Buckets<Point> corners;
  for (std::uint32_t id = 0; id < tree.fragment_count(); ++id) {
    if ((tree.part_of_fragment(id).mask & mask) != 0) {
      for (const Point corner : tree.fragment_corners(id)) corners.values.push_back(corner);
    }
    corners.close_bucket();
  }
  return corners;
}

}  // namespace bsp::detail::inline BSP_ISA
