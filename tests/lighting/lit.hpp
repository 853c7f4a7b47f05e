// What the lighting tests share.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "bsp/lighting.hpp"
#include "bsp/portals.hpp"
#include "bsp/scene.hpp"
#include "bsp/tree.hpp"
#include "bsp/visibility.hpp"
#include "support/brute_force.hpp"
#include "support/scenes.hpp"

namespace lighting_test {

using support::Placement;
using support::Point;
using support::Scene;

template <bsp::Scalar S = float>
bsp::Material<S> grey(double reflectance, double emission = 0) {
  return {Point::Constant(reflectance).cast<S>(), Point::Constant(emission).cast<S>()};
}

/// Options in a scene's own coordinates, for where it is placed. They use one thread unless they ask for more.
template <bsp::Scalar S>
bsp::RadiosityOptions<S> placed(bsp::RadiosityOptions<S> options, const Placement& placement) {
  options.patch_size *= static_cast<S>(placement.scale);
  for (bsp::Light<S>& light : options.lights) {
    light.position = placement.point<S>(light.position.template cast<double>());
    light.intensity *= static_cast<S>(placement.scale * placement.scale);
  }
  if (options.execution.threads == 0) options.execution.threads = 1;
  return options;
}

/// A scene that is ready to be lit as a tree. Points are in the scene's own coordinates.
template <bsp::Scalar S = float>
struct Stage {
  Placement placement;
  bsp::Tree<S> tree;
  bsp::Pvs pvs;

  explicit Stage(const bsp::Mesh<S>& mesh, const Placement& where = {})
      : placement(where),
        tree(bsp::build_tree(mesh).value()),
        pvs(bsp::compute_pvs(bsp::place_portals(tree).value()).value()) {}

  [[nodiscard]] bsp::Result<bsp::Lighting<S>> try_to_solve(const std::vector<bsp::Material<S>>& materials,
                                                           const bsp::RadiosityOptions<S>& options) const {
    return bsp::solve_radiosity(tree, pvs, materials, options);
  }
  [[nodiscard]] bsp::Lighting<S> solve(const std::vector<bsp::Material<S>>& materials,
                                       const bsp::RadiosityOptions<S>& options) const {
    return try_to_solve(materials, placed(options, placement)).value();
  }
};

template <bsp::Scalar S = float>
Stage<S> stage_of(const Scene& scene, const Placement& placement = {}) {
  return Stage<S>(placement.mesh<S>(scene), placement);
}

template <bsp::Scalar S = float>
bsp::Level<S> level_of(const Scene& mesh, const Placement& placement = {},
                       const std::vector<bsp::Vec3<S>>& inside = {}) {
  bsp::Scene<S> scene;
  scene.add_instance(scene.add_mesh(placement.mesh<S>(mesh)));
  return bsp::compile(scene, {.inside = inside, .quality = bsp::PvsQuality::fast, .execution = {.threads = 1}}).value();
}

/// A level with its light. It answers as a `Lighting` does.
template <bsp::Scalar S = float>
struct LitLevel {
  bsp::Level<S> level;
  std::vector<bsp::Material<S>> materials;
  bsp::LevelLighting<S> lighting;

  LitLevel(const bsp::Level<S>& given, const std::vector<bsp::Material<S>>& by_tag,
           const bsp::RadiosityOptions<S>& options, const bsp::Shading<S>& shading = {})
      : level(given),
        materials(by_tag),
        lighting(bsp::solve_radiosity(level, materials, placed(options, {}), shading).value()) {}

  [[nodiscard]] bsp::Vec3<S> irradiance(bsp::PolygonId polygon, const bsp::Vec3<S>& point, bool front = true,
                                        bsp::InstanceId instance = 0) const {
    bsp::LevelHit<S> hit;
    hit.instance = instance;
    hit.polygon = polygon;
    hit.point = point;
    hit.front = front;
    return bsp::irradiance(level, lighting, hit);
  }
  [[nodiscard]] bsp::Vec3<S> radiosity(bsp::PolygonId polygon, const bsp::Vec3<S>& point) const {
    const bsp::Material<S>& material = materials[level.surface(0, polygon).tag];
    return material.emission + material.reflectance.cwiseProduct(irradiance(polygon, point));
  }
  [[nodiscard]] double unsent() const { return lighting.unsent(); }
};

/// The two ways to light a scene, for typed tests.
struct AsTree {
  static bsp::Lighting<float> solve(const Scene& scene, const std::vector<bsp::Material<float>>& materials,
                                    const bsp::RadiosityOptions<float>& options) {
    return stage_of(scene).solve(materials, options);
  }
};
struct AsLevel {
  static LitLevel<float> solve(const Scene& scene, const std::vector<bsp::Material<float>>& materials,
                               const bsp::RadiosityOptions<float>& options) {
    return {level_of(scene), materials, options};
  }
};

/// Calls `visit(polygon, point)` on a grid over each of a scene's parallelograms, edges included.
inline void for_each_grid_point(const Scene& scene, int steps,
                                const std::function<void(bsp::PolygonId, const Point&)>& visit) {
  for (bsp::PolygonId id = 0; id < scene.size(); ++id) {
    const auto corners = scene.corners(id);
    for (int i = 0; i <= steps; ++i) {
      for (int j = 0; j <= steps; ++j) {
        visit(id, corners[0] + (corners[1] - corners[0]) * i / steps + (corners[3] - corners[0]) * j / steps);
      }
    }
  }
}

inline Scene sealed_room() {
  Scene scene;
  support::add_room(scene, {0, 0, 0}, {4, 4, 3});
  return scene;
}

/// Bilinear, and clamped to the edge, as a GPU does it.
inline double sample_red(const bsp::Lightmap& map, double u, double v) {
  const double x = u * map.width - 0.5;
  const double y = v * map.height - 0.5;
  double sum = 0;
  for (const double row : {std::floor(y), std::floor(y) + 1}) {
    for (const double column : {std::floor(x), std::floor(x) + 1}) {
      const float texel = map.texels
                              .at(static_cast<std::size_t>(std::clamp(row, 0.0, map.height - 1.0) * map.width +
                                                           std::clamp(column, 0.0, map.width - 1.0)))
                              .x();
      sum += texel * (1 - std::abs(x - column)) * (1 - std::abs(y - row));
    }
  }
  return sum;
}

/// Two rooms on one floor, with a wall from x = 4 to `far_side`.
inline Scene rooms_on_one_floor(double far_side, bsp::Role wall) {
  Scene scene;
  support::add_room(scene, {0, 0, 0}, {8.2, 4, 3});
  support::add_rectangle(scene, {4, 0, 0}, {4, 4, 3}, -1, {.role = wall});
  support::add_rectangle(scene, {far_side, 0, 0}, {far_side, 4, 3}, 1, {.role = wall});
  return scene;
}

inline Scene open_floor() {
  Scene scene;
  support::add_rectangle(scene, {-2, -2, 0}, {2, 2, 0});
  return scene;
}

}  // namespace lighting_test
