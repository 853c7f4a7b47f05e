// A user's program that reads the glTF file named on its command line.
#include <bsp/gltf.hpp>
#include <cstdio>

int main(int argc, char** argv) {
  const char* path = argc > 1 ? argv[1] : "level.glb";
  const auto gltf = bsp::read_gltf(path).value();
  for (const std::string& warning : gltf.warnings) std::puts(warning.c_str());
  std::printf("%zu instances of %zu meshes\n", gltf.scene.instance_count(), gltf.scene.mesh_count());
}
