// The main job on two rooms, with its answers checked. It needs no test framework, so any toolchain can build it.
#pragma once

#include <cstdio>
#include <cstdlib>

#include "bsp/bsp.hpp"

// Each source file gets its own copy, compiled with its own flags.
namespace {

inline void expect(bool holds, const char* what) {
  if (holds) return;
  std::printf("wrong: %s\n", what);
  std::exit(1);
}

inline bool is_close(double a, double b) { return a - b < 0.02 && b - a < 0.02; }

/// Two rooms of 8 by 8 by 3, with a doorway in the wall at x = 8 from y = 0 to 1, and a crate in the first.
inline bsp::Mesh<float> two_rooms() {
  bsp::Mesh<float> mesh = bsp::extrude(
      {{{0, 0}, {16, 0}}, {{16, 0}, {16, 8}}, {{16, 8}, {0, 8}}, {{0, 8}, {0, 0}}, {{8, 1}, {8, 8}}}, {.top = 3});
  mesh.add_triangles({{3, 2, 0}, {4, 2, 0}, {4, 3, 0}, {3, 3, 0}, {3, 2, 1}, {4, 2, 1}, {4, 3, 1}, {3, 3, 1}},
                     {4, 5, 6, 4, 6, 7, 0, 1, 5, 0, 5, 4, 1, 2, 6, 1, 6, 5, 2, 3, 7, 2, 7, 6, 3, 0, 4, 3, 4, 7},
                     {.role = bsp::Role::detail});
  return mesh;
}

inline void expect_rays_and_slides(const bsp::Tree<float>& tree) {
  const auto wall = bsp::raycast(tree, {{1, 4, 1.5F}, {1, 0, 0}});
  expect(wall && wall->polygon == 4 && is_close(wall->t, 7), "a ray at the wall");
  const auto crate = bsp::raycast(tree, {{1, 2.5F, 0.4F}, {1, 0, 0}});
  expect(crate && is_close(crate->t, 2), "a ray at the crate");
  expect(bsp::line_of_sight(tree, {1, 0.5F, 1}, {15, 0.5F, 1}), "a sight line through the doorway");
  expect(!bsp::line_of_sight(tree, {1, 4, 1}, {15, 4, 1}), "a sight line through the wall");
  const auto moved = bsp::slide(tree, {{1, 4, 1.5F}, {0.4F, 0.4F, 0.9F}}, {20, 1, 0});
  expect(is_close(moved.center.x(), 7.6) && is_close(moved.center.y(), 5), "a slide along the wall");
}

inline bsp::Tree<float> run_main_job() {
  const bsp::Vec3<float> eye(1, 4, 1.5F);
  const auto tree = bsp::build_tree(two_rooms()).value();
  const auto graph = bsp::place_portals(tree, {.inside = {eye}}).value();
  const auto pvs = bsp::compute_pvs(graph).value();
  expect(graph.leak().empty(), "no leak");
  expect(bsp::may_see(tree, pvs, eye, {bsp::Vec3<float>(9, 0.1F, 1), bsp::Vec3<float>(10, 0.5F, 2)}), "the PVS");
  expect_rays_and_slides(tree);
  return tree;
}

}  // namespace
