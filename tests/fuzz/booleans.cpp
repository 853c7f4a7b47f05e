// The input is a chain of shapes and operations, or with an odd first byte a soup of tetrahedra on a small lattice.
#include <cstddef>
#include <cstdint>
#include <cstdlib>

#include "support/solids.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using support::BooleanChain;
  std::size_t used = 0;
  const auto below = [&](std::uint32_t count) { return used < size ? bytes[used++] % count : 0; };
  const std::uint32_t mode = below(4);
  if (mode % 2 == 0) {
    BooleanChain chain;
    while (used < size && chain.shapes.size() < 8)
      chain.add(static_cast<BooleanChain::Style>(below(BooleanChain::style_count)), below);
    if (!(mode == 0 ? chain.fault<float>() : chain.fault<double>()).empty()) std::abort();
    return 0;
  }
  // They may be flat, face either way, and share any corners. A box of each orientation makes all shells count
  // together.
  support::Scene soup;
  support::add_box(soup, {10, 10, 10}, {11, 11, 11});
  support::add_room(soup, {20, 20, 20}, {21, 21, 21});
  support::Scene triangles;
  for (int count = 0; used < size && count < 6; ++count) {
    std::array<support::Point, 4> corners;
    for (support::Point& corner : corners) {
      for (double& value : corner) value = below(4) * (mode == 1 ? 1 : 0.1);
    }
    triangles.add_triangles(corners, {0, 1, 2, 3, 1, 0, 3, 2, 1, 3, 0, 2});
  }
  support::append(soup, triangles);
  const bsp::Solid<double> solid = make_solid(soup).value();
  const bsp::Mesh<double> mesh = to_mesh(solid);
  if (support::open_edge_count(mesh) != 0) std::abort();
  bsp::detail::RandomStream random(size);
  for (int i = 0; i < 20; ++i) {
    const support::Point point =
        support::Point(random.uniform(), random.uniform(), random.uniform()) * (mode == 1 ? 3 : 0.3);
    const bool is_inside = support::winding_number(triangles, point) != 0;
    if (contains(solid, point) != is_inside || support::winding_number(mesh, point) != (is_inside ? 1 : 0))
      std::abort();
  }
  return 0;
}
