// Computes a level's PVS and asks what can be seen; then does the same for a graph made by hand, and for a .prt file.
#include <cstdio>

#include "bsp/io.hpp"
#include "bsp/portals.hpp"
#include "bsp/visibility.hpp"
#include "levels/generate.hpp"

namespace {

void from_a_mesh() {
  const auto level = levels::generate<float>({.rooms = 16});
  const bsp::Vec3<float> eye = level.spawn;

  const auto tree = bsp::build_tree(level.mesh).value();
  const auto graph = bsp::place_portals(tree, {.inside = {eye}}).value();
  const auto pvs = bsp::compute_pvs(graph).value();

  int rooms = 0;
  for (const bsp::Box<float>& room : level.rooms) {
    if (bsp::may_see(tree, pvs, eye, room)) ++rooms;
  }
  std::size_t portals = 0;
  for (const bsp::CellId cell : pvs.visible_from(bsp::locate(tree, eye))) portals += graph.portals_of(cell).size();

  std::printf("%d of %zu rooms may be seen, in cells with %zu portal sides\n", rooms, level.rooms.size(), portals);
}

void from_portals() {
  const bsp::Portal<float> door = {.front = 1, .back = 0, .corners = {{4, 0, 0}, {4, 1, 0}, {4, 1, 2}, {4, 0, 2}}};
  const auto graph = bsp::make_cell_graph(3, {door}).value();

  const auto pvs = bsp::compute_pvs(graph).value();
  std::printf("room 0 sees room 1: %d, and room 2: %d\n", pvs.visible(0, 1), pvs.visible(0, 2));
}

void from_a_portal_file(std::string_view text) {
  const auto file = bsp::read_prt(text).value();
  const auto pvs = bsp::compute_pvs(file.graph).value();
  const bool visible = pvs.visible(file.cell_of_leaf[0], file.cell_of_leaf[2]);

  std::printf("leaf 0 sees leaf 2: %d\n", visible);
}

}  // namespace

int main() {
  from_a_mesh();
  from_portals();
  from_a_portal_file("PRT2 3 2 1  3 0 1 (64 0 0) (64 64 0) (64 0 64)  0 1 -1  2 -1");
}
