// Builds trees with chosen policies, and asks them about points, rays and draw order.
#include <cstdio>
#include <optional>
#include <vector>

#include "bsp/bsp.hpp"
#include "levels/generate.hpp"
#include "policies/halving.hpp"

namespace {

bsp::Mesh<float> floor_with_a_window() {
  bsp::Mesh<float> mesh;
  mesh.add_triangles({{0, 0, 0}, {4, 0, 0}, {4, 4, 0}, {0, 4, 0}}, {0, 1, 2, 0, 2, 3}, {.tag = 7});
  const bsp::Surface glass = {.role = bsp::Role::detail, .mask = bsp::mask::all & ~bsp::mask::sight, .ordered = true};
  mesh.add_polygon({{2, 0, 0}, {2, 4, 0}, {2, 4, 3}, {2, 0, 3}}, glass);
  return mesh;
}

bool draw_in_order(const bsp::Mesh<float>& mesh, const bsp::Vec3<float>& eye) {
  const auto tree = bsp::build_tree(mesh);
  if (!tree) {
    std::puts(tree.error().message.c_str());
    return false;
  }
  bsp::for_each_fragment(*tree, eye, bsp::Order::back_to_front, [](const auto& fragment) {
    std::printf("polygon %u, %zu corners\n", fragment.polygon(), fragment.corners().size());
  });
  return true;
}

void choose_policies(const bsp::Mesh<float>& mesh) {
  using Tree = bsp::Tree<float, Halving, bsp::storage::Indexed, bsp::epsilon::Absolute, bsp::layout::NodePolygons>;
  const Tree tree = bsp::build_tree<Tree>(mesh, {.split = {.most_fragments = 100}, .epsilon = {0.001}}).value();
  std::printf("%zu nodes, %zu vertices\n", bsp::stats(tree).nodes, tree.storage().vertices().size());
}

void ask(const bsp::Mesh<float>& mesh, const bsp::Vec3<float>& eye) {
  const auto tree = bsp::build_tree(mesh).value();
  const bsp::Vec3<float> aim(1, 0.2F, -0.1F);

  if (const auto hit = bsp::raycast(tree, {eye, aim})) {
    const auto [corners, weights] = bsp::blend(mesh, hit->polygon, hit->point);
    std::printf("material %u, %.2f of corner %u\n", tree.surface(hit->polygon).tag, double{weights[0]}, corners[0]);
  }
  const auto is_structure = [&](bsp::PolygonId id) { return tree.surface(id).role == bsp::Role::structure; };
  const bool clear = bsp::line_of_sight(tree, eye, eye + 3 * aim, is_structure);

  const std::vector<bsp::Ray<float>> rays(1000, {eye, aim});
  std::vector<std::optional<bsp::Hit<float>>> hits(rays.size());
  bsp::raycast_many(tree, rays, hits);

  const auto graph = bsp::place_portals(tree, {.inside = {eye}}).value();
  for (const bsp::Vec3<float>& point : graph.leak()) std::printf("leak at height %f\n", double{point.z()});
  for (const bsp::PortalId id : graph.portals_of(bsp::locate(tree, eye))) {
    std::printf("a portal between cells %u and %u\n", graph.portals()[id].front, graph.portals()[id].back);
  }
  std::printf("clear: %d, last hit at %.2f\n", clear, double{hits.back().value_or(bsp::Hit<float>()).t});
}

}  // namespace

int main() {
  const auto level = levels::generate<float>({.rooms = 9, .props = 20});
  choose_policies(level.mesh);
  ask(level.mesh, level.spawn);
  return draw_in_order(floor_with_a_window(), {0, 2, 1}) ? 0 : 1;
}
