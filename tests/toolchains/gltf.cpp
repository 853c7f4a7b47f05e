// A user's program that makes a level of the glTF file named on its command line.
#include <bsp/gltf.hpp>
#include <bsp/scene.hpp>
#include <cstdio>

int main(int argc, char** argv) {
  const char* path = argc > 1 ? argv[1] : "level.glb";
  const auto gltf = bsp::read_gltf(path).value();
  const auto level = bsp::compile(gltf.scene, {.inside = gltf.inside}).value();
  for (const std::string& warning : gltf.warnings) std::puts(warning.c_str());
  for (const std::string& warning : level.warnings()) std::puts(warning.c_str());
  std::printf("%zu instances of %zu meshes\n", level.instance_count(), gltf.scene.mesh_count());
  return 0;
}
