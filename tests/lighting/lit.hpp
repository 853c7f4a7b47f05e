// What the lighting tests share.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <functional>
#include <vector>

#include "bsp/lighting.hpp"
#include "bsp/portals.hpp"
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

/// A scene that is ready to be lit. Points are in the scene's own coordinates.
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
                                       bsp::RadiosityOptions<S> options) const {
    options.patch_size *= static_cast<S>(placement.scale);
    for (bsp::Light<S>& light : options.lights) {
      light.position = placement.point<S>(light.position.template cast<double>());
      light.intensity *= static_cast<S>(placement.scale * placement.scale);
    }
    if (options.execution.threads == 0) options.execution.threads = 1;
    return try_to_solve(materials, options).value();
  }
};

template <bsp::Scalar S = float>
Stage<S> stage_of(const Scene& scene, const Placement& placement = {}) {
  return Stage<S>(placement.mesh<S>(scene), placement);
}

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

}  // namespace lighting_test
