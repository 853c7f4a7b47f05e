// The shapes that the pieces of a modular kit are modelled from. Each is made of triangles.
#pragma once

#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <numbers>
#include <vector>

#include "bsp/geometry.hpp"

namespace levels::kit {

using Corner = std::array<double, 3>;

struct Triangle {
  std::array<Corner, 3> corners = {};
  std::uint32_t tag = 0;
};

using Model = std::vector<Triangle>;

/// A surface through the points `at(i, j)`, from (0, 0) to (`columns`, `rows`). Seen from its front, i runs to the
/// right and j upwards. `at` is called once for each point.
template <std::invocable<int, int> At>
void add_grid(Model& model, int columns, int rows, std::uint32_t tag, const At& at) {
  const auto add = [&](const Corner& a, const Corner& b, const Corner& c) {
    if (a != b && b != c && c != a) model.push_back({{a, b, c}, tag});
  };
  std::vector<Corner> below;
  for (int j = 0; j <= rows; ++j) {
    std::vector<Corner> row;
    for (int i = 0; i <= columns; ++i) row.push_back(at(i, j));
    for (std::size_t i = 1; i < below.size(); ++i) {
      add(below[i - 1], below[i], row[i]);
      add(below[i - 1], row[i], row[i - 1]);
    }
    below.swap(row);
  }
}

/// The two sides of a box that are square to `axis`, facing outwards.
inline void add_box_sides(Model& model, const Corner& low, const Corner& high, std::size_t axis, std::uint32_t tag) {
  for (const bool is_high : {false, true}) {
    const std::size_t right = (axis + (is_high ? 1 : 2)) % 3;
    const std::size_t up = 3 - axis - right;
    add_grid(model, 1, 1, tag, [&](int i, int j) {
      Corner corner = is_high ? high : low;
      corner[right] = (i == 0 ? low : high)[right];
      corner[up] = (j == 0 ? low : high)[up];
      return corner;
    });
  }
}

inline void add_box(Model& model, const Corner& low, const Corner& high, std::uint32_t tag) {
  for (std::size_t axis = 0; axis < 3; ++axis) add_box_sides(model, low, high, axis, tag);
}

struct ProfilePoint {
  double radius = 0;
  double z = 0;
};

/// A closed surface of revolution about the z axis. The profile runs up the outside, and both its ends are capped.
/// Every second meridian is drawn in by the share `fluting`.
inline void add_lathed(Model& model, std::initializer_list<ProfilePoint> profile, int segments, std::uint32_t tag,
                       double fluting = 0) {
  const int count = static_cast<int>(profile.size());
  add_grid(model, segments, count + 1, tag, [&](int i, int j) -> Corner {
    if (j == 0 || j > count) return {0, 0, profile.begin()[j == 0 ? 0 : count - 1].z};
    const auto [radius, z] = profile.begin()[j - 1];
    const double angle = 2 * std::numbers::pi * (i % segments) / segments;
    const double reach = radius * (1 - fluting * (i % 2));
    return {reach * std::cos(angle), reach * std::sin(angle), z};
  });
}

/// A closed tube with an elliptic section and round ends, bent about the z axis from the x axis through `arc` radians.
inline void add_cushion(Model& model, ProfilePoint middle, double half_width, double half_height, double arc,
                        std::uint32_t tag) {
  constexpr int steps = 14;
  constexpr int sides = 10;
  add_grid(model, steps, sides, tag, [&](int i, int j) -> Corner {
    const double along = i % steps == 0 ? (i == 0 ? -1 : 1) : -std::cos(std::numbers::pi * i / steps);
    const double girth = std::sqrt(1 - std::pow(along, 8));
    const double around = 2 * std::numbers::pi * (j % sides) / sides;
    const double radius = middle.radius + girth * half_width * std::cos(around);
    const double angle = arc * (along + 1) / 2;
    return {radius * std::cos(angle), radius * std::sin(angle), middle.z + girth * half_height * std::sin(around)};
  });
}

template <bsp::Scalar S>
[[nodiscard]] bsp::Mesh<S> to_mesh(const Model& model) {
  bsp::Mesh<S> mesh;
  for (const Triangle& triangle : model) mesh.add_polygon(triangle.corners, {.tag = triangle.tag});
  return mesh;
}

}  // namespace levels::kit
