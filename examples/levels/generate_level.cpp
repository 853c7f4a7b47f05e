// Prints a generated level as an OBJ file, with the names by which bsptool knows detail and a spawn point, or writes a
// furnished building as a GLB file.
#include <array>
#include <charconv>
#include <cstddef>
#include <cstdio>
#include <fstream>
#include <string_view>

#include "levels/generate.hpp"
#ifdef BSP_HAVE_TINYGLTF
#include "levels/furnished_glb.hpp"
#endif

namespace {

constexpr std::size_t most_rooms = 100'000;

struct Request {
  std::size_t rooms = 100;
  std::size_t seed = 0;
  bool is_furnished = false;
  const char* output = nullptr;
};

bool parse(std::string_view text, std::size_t& value) {
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  return error == std::errc() && end == text.end();
}

bool parse(int argc, char** argv, Request& request) {
  int numbers = 0;
  for (int i = 1; i < argc; ++i) {
    const std::string_view word = argv[i];
    if (word == "--furnished") {
      request.is_furnished = true;
    } else if (word == "-o" && i + 1 < argc && std::string_view(argv[i + 1]).ends_with(".glb")) {
      request.output = argv[++i];
    } else if (++numbers > 2 || !parse(word, numbers == 1 ? request.rooms : request.seed)) {
      return false;
    }
  }
  return request.rooms > 0 && request.rooms <= most_rooms && request.is_furnished == (request.output != nullptr);
}

void print_vertex(const bsp::Vec3<float>& point) { std::printf("v %.9g %.9g %.9g\n", point.x(), point.y(), point.z()); }

int print_obj(std::size_t rooms, std::size_t seed) {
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

int write_furnished(const Request& request) {
#ifdef BSP_HAVE_TINYGLTF
  std::ofstream file(request.output, std::ios::binary);
  if (file && levels::write_glb(levels::furnished({.rooms = request.rooms, .seed = request.seed}), file)) return 0;
  std::fprintf(stderr, "%s: cannot be written\n", request.output);
#else
  std::fprintf(stderr, "%s: cannot be written, as generate_level was built without tinygltf and stb\n", request.output);
#endif
  return 1;
}

}  // namespace

int main(int argc, char** argv) {
  Request request;
  if (!parse(argc, argv, request)) {
    std::fprintf(stderr,
                 "usage: generate_level [ROOMS [SEED]] > FILE.obj\n"
                 "       generate_level --furnished [ROOMS [SEED]] -o FILE.glb\n"
                 "ROOMS is from 1 to %zu.\n",
                 most_rooms);
    return 2;
  }
  return request.is_furnished ? write_furnished(request) : print_obj(request.rooms, request.seed);
}
