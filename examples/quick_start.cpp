#include <bsp/bsp.hpp>
#include <cstdio>

int main() {
  bsp::Mesh<float> mesh;  // Any polygon soup. This one is a room, 8 by 8 by 3.
  mesh.add_triangles({{0, 0, 0}, {8, 0, 0}, {8, 8, 0}, {0, 8, 0}, {0, 0, 3}, {8, 0, 3}, {8, 8, 3}, {0, 8, 3}},
                     {0, 1, 2, 0, 2, 3, 4, 6, 5, 4, 7, 6, 0, 5, 1, 0, 4, 5,  //
                      1, 6, 2, 1, 5, 6, 2, 7, 3, 2, 6, 7, 3, 4, 0, 3, 7, 4});
  const bsp::Vec3<float> eye(1, 4, 1.5F);

  const auto tree = bsp::build_tree(mesh).value();
  const auto graph = bsp::place_portals(tree, {.inside = {eye}}).value();
  const auto pvs = bsp::compute_pvs(graph).value();

  const bool seen = bsp::may_see(tree, pvs, eye, {bsp::Vec3<float>(6, 1, 0), bsp::Vec3<float>(7, 2, 2)});
  const auto hit = bsp::raycast(tree, {eye, {1, 0, 0}});
  const auto moved = bsp::slide(tree, {eye, {0.4F, 0.4F, 0.9F}}, {20, 1, 0});
  std::printf("seen %d, wall at %.1f, stopped at x = %.1f\n", seen, hit->t, moved.center.x());
}
