// Under -ffast-math the compiler assumes that no number is NaN or infinite. Such a corner must still be refused.
#include <bit>
#include <cstdint>
#include <cstdio>
#include <string>

#include "bsp/tree.hpp"

namespace {

bool refuses_corner(std::uint32_t bits) {
  const volatile std::uint32_t unknown_to_the_compiler = bits;
  const auto coordinate = std::bit_cast<float>(std::uint32_t{unknown_to_the_compiler});
  bsp::Mesh<float> mesh;
  mesh.add_polygon({{0, 0, 0}, {1, 0, 0}, {0, 1, 0}});
  mesh.add_polygon({{0, 0, 1}, {1, 0, 1}, {0, coordinate, 1}});
  const auto tree = bsp::build_tree(mesh);
  std::printf("%08x: %s\n", bits, tree ? "accepted" : tree.error().message.c_str());
  return !tree && tree.error().code == bsp::ErrorCode::invalid_geometry &&
         tree.error().message.starts_with("polygon 1: corner 2 ");
}

}  // namespace

int main() {
  constexpr std::uint32_t one = 0x3F800000;
  constexpr std::uint32_t nan = 0x7FC00000;
  constexpr std::uint32_t infinity = 0x7F800000;
  return !refuses_corner(one) && refuses_corner(nan) && refuses_corner(infinity) ? 0 : 1;
}
