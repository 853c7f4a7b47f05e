// Prints a generated level as an OBJ file, with the names by which bsptool knows detail and a spawn point.
#include <array>
#include <charconv>
#include <cstddef>
#include <cstdio>
#include <string_view>

#include "levels/generate.hpp"

namespace {

bool parse(std::string_view text, std::size_t& value) {
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  return error == std::errc() && end == text.end();
}

void print_vertex(const bsp::Vec3<float>& point) { std::printf("v %.9g %.9g %.9g\n", point.x(), point.y(), point.z()); }

}  // namespace

int main(int argc, char** argv) {
  constexpr std::size_t most_rooms = 100'000;
  std::size_t rooms = 100;
  std::size_t seed = 0;
  if (argc > 3 || (argc > 1 && !parse(argv[1], rooms)) || (argc > 2 && !parse(argv[2], seed)) || rooms == 0 ||
      rooms > most_rooms) {
    std::fprintf(stderr, "usage: generate_level [ROOMS [SEED]] > FILE.obj\nROOMS is from 1 to %zu.\n", most_rooms);
    return 2;
  }
  const auto level = levels::generate({.rooms = rooms, .seed = seed, .props = 3 * rooms, .prop_triangles = 96 * rooms});

  std::printf("# %zu generated rooms, in metres with z up\no spawn\n", rooms);
  print_vertex(level.spawn);
  std::printf("p -1\n");
  constexpr std::array<const char*, levels::tag::count> material_names = {"floor", "wall", "ceiling", "wood"};
  bsp::Surface last = {.role = bsp::Role::portal, .tag = bsp::no_id};
  for (bsp::PolygonId id = 0; id < level.mesh.size(); ++id) {
    const bsp::Surface& surface = level.mesh.surface(id);
    if (surface.role != last.role) std::printf("o %s\n", surface.role == bsp::Role::detail ? "detail" : "rooms");
    if (surface.tag != last.tag) std::printf("usemtl %s\n", material_names[surface.tag]);
    last = surface;
    for (const bsp::Vec3<float>& corner : level.mesh.corners(id)) print_vertex(corner);
    std::printf("f");
    for (std::size_t back = level.mesh.corners(id).size(); back > 0; --back) std::printf(" -%zu", back);
    std::printf("\n");
  }
  return std::fflush(stdout) == 0 && std::ferror(stdout) == 0 ? 0 : 1;
}
