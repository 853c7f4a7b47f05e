#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <span>
#include <vector>

#include "bsp/network.hpp"
#include "bsp/portals.hpp"
#include "bsp/tree.hpp"
#include "bsp/visibility.hpp"
#include "levels/generate.hpp"
#include "support/scenes.hpp"

namespace network_test {

using Ids = std::vector<bsp::EntityId>;
using support::Point;
using testing::ElementsAre;
using testing::IsEmpty;

template <bsp::Scalar S = float>
struct World {
  World(const bsp::Mesh<S>& mesh, const std::vector<bsp::Vec3<S>>& inside)
      : tree(bsp::build_tree(mesh).value()),
        graph(bsp::place_portals(tree, {.inside = inside}).value()),
        pvs(bsp::compute_pvs(graph).value()) {}
  explicit World(const support::Scene& scene, const support::Placement& placement = {})
      : World(placement.mesh<S>(scene), std::vector<bsp::Vec3<S>>()) {}

  [[nodiscard]] bsp::Interest<bsp::Tree<S>> match(const bsp::InterestOptions& options = {}) const {
    return {tree, graph, pvs, options};
  }

  bsp::Tree<S> tree;
  bsp::CellGraph<S> graph;
  bsp::Pvs pvs;
};

template <bsp::Scalar S = float>
[[nodiscard]] bsp::Box<S> cube(const bsp::detail::NonDeduced<bsp::Vec3<S>>& center, double half = 0.1) {
  return {center.array() - static_cast<S>(half), center.array() + static_cast<S>(half)};
}

[[nodiscard]] inline Ids ids(std::span<const bsp::EntityId> list) { return {list.begin(), list.end()}; }

/// Room i is [5 i, 5 i + 4] x [0, 4] x [0, 3].
[[nodiscard]] inline support::Scene sealed_rooms(int count) {
  support::Scene scene;
  for (int i = 0; i < count; ++i) support::add_room(scene, {5.0 * i, 0, 0}, {5.0 * i + 4, 4, 3});
  return scene;
}

[[nodiscard]] inline const World<>& two_sealed_rooms() {
  static const World<> world(sealed_rooms(2));
  return world;
}

[[nodiscard]] inline const levels::Level<float>& maze() {
  static const levels::Level<float> level = levels::generate({.rooms = 25, .seed = 5, .props = 30});
  return level;
}

[[nodiscard]] inline const World<>& maze_world() {
  static const World<> world(maze().mesh, {maze().spawn});
  return world;
}

}  // namespace network_test
