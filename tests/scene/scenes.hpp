// Scenes for the tests of levels, and the same polygons as one mesh, worked out with no help from the library.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "bsp/scene.hpp"
#include "levels/furnished.hpp"
#include "support/brute_force.hpp"
#include "support/instances.hpp"

namespace level_tests {

using bsp::CellMethod;
using support::Point;
using support::transform_of;

inline constexpr CellMethod both_methods[] = {CellMethod::exact, CellMethod::lattice};

template <bsp::Scalar S = float>
[[nodiscard]] bsp::Scene<S> scene_of(const support::Scene& mesh, const support::Placement& placement = {}) {
  bsp::Scene<S> scene;
  scene.add_instance(scene.add_mesh(placement.mesh<S>(mesh)));
  return scene;
}

/// Every placed polygon, instance by instance. A mirrored one's corners run the other way.
struct Flattened {
  support::Scene mesh;
  std::vector<bsp::InstanceId> instances;
  std::vector<bsp::PolygonId> polygons;

  template <bsp::Scalar S>
  explicit Flattened(const bsp::Scene<S>& scene) {
    for (bsp::InstanceId id = 0; id < scene.instance_count(); ++id) {
      const bsp::Mesh<S>& own = scene.mesh(scene.mesh_of(id));
      const S* numbers = scene.transform(id).data();
      const auto column = [&](int i) { return Point(numbers[i], numbers[i + 1], numbers[i + 2]); };
      const bool is_mirrored = column(0).cross(column(3)).dot(column(6)) < 0;
      for (bsp::PolygonId polygon = 0; polygon < own.size(); ++polygon) {
        std::vector<Point> corners;
        for (const bsp::Vec3<S>& corner : own.corners(polygon)) {
          Point& placed = corners.emplace_back();
          for (int i = 0; i < 3; ++i)
            placed[i] = double{numbers[i]} * corner[0] + double{numbers[3 + i]} * corner[1] +
                        double{numbers[6 + i]} * corner[2] + numbers[9 + i];
        }
        if (is_mirrored) std::reverse(corners.begin(), corners.end());
        mesh.add_polygon(corners, own.surface(polygon));
        instances.push_back(id);
        polygons.push_back(polygon);
      }
    }
  }
};

struct Building {
  levels::Furnished<float> source;
  bsp::Level<float> level;
};

[[nodiscard]] inline Building building(std::size_t rooms, std::uint64_t seed = 0) {
  levels::Furnished<float> source = levels::furnished<float>({.rooms = rooms, .seed = seed, .see_through = 0.2});
  const bsp::Level<float> level = bsp::compile(source.scene, {.inside = {source.spawn}}).value();
  return {std::move(source), level};
}

/// Three rooms in a row, as instance 0. Instances 1 and 2 are doors in the doorways, the second of them mirrored, and
/// instances 3 to 5 are a crate in each room.
[[nodiscard]] inline bsp::Scene<float> rooms_with_doors(const support::Placement& placement = {}) {
  bsp::Scene<float> scene = scene_of(support::rooms_in_a_row(3), placement);
  support::Scene door;
  door.add_polygon({Point(0, 0, 0), Point(0, 0, 0), Point(0, 0, 0)}, {.mask = 0});  // So the door is polygon 1.
  support::add_rectangle(door, {0, 1.5, 0}, {0, 2.5, 2}, 1, {.role = bsp::Role::portal});
  support::Scene crate;
  support::add_box(crate, {-0.25, -0.25, 0}, {0.25, 0.25, 0.5});
  const bsp::MeshId meshes[2] = {scene.add_mesh(support::Placement().mesh<float>(door)),
                                 scene.add_mesh(support::Placement().mesh<float>(crate))};
  const auto place = [&](bsp::MeshId mesh, const Point& at, double mirror) {
    scene.add_instance(
        mesh, transform_of(placement.turn * Point(mirror, 1, 1).asDiagonal() * placement.scale, placement.point(at)));
  };
  place(meshes[0], {4.1, 0, 0}, 1);
  place(meshes[0], {8.3, 0, 0}, -1);
  for (int room = 0; room < 3; ++room) place(meshes[1], {3 + 4.2 * room, 2, 0}, 1);
  return scene;
}

template <bsp::Scalar S>
[[nodiscard]] bool sees(const bsp::Level<S>& level, const bsp::Vec3<S>& eye, const bsp::Vec3<S>& target) {
  return bsp::may_see(level, eye, bsp::Box<S>(target));
}

/// The first warning that has these words; empty if there is none.
template <bsp::Scalar S>
[[nodiscard]] std::string warning_of(const bsp::Level<S>& level, std::string_view words) {
  for (const std::string& warning : level.warnings()) {
    if (warning.find(words) != std::string::npos) return warning;
  }
  return {};
}

}  // namespace level_tests
