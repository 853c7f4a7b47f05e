#include <bsp/bsp.hpp>
#include <bsp/gltf.hpp>
#include <cstdio>

int main(int argc, char** argv) {
  const auto gltf = bsp::read_gltf(argv[argc - 1]).value();  // It has an empty node named "spawn", at eye height.
  const auto level = bsp::compile(gltf.scene, {.inside = gltf.inside}).value();
  for (const std::string& warning : level.warnings()) std::puts(warning.c_str());

  const bsp::Vec3<float> up(0, 1, 0), ahead(1, 0, 0);
  bsp::CharacterState<float> player = {.center = gltf.inside.at(0)};
  bsp::Workspace workspace;
  for (int frame = 0; frame < 120; ++frame) {
    player = bsp::step_character(level, {.up = up}, player, {.walk = 2 * ahead}, 1.0F / 60);
    const bsp::Vec3<float> eye = player.center + 0.7F * up;
    int drawn = 0;
    bsp::for_each_visible_instance(level, bsp::look_at(eye, eye + ahead, up), workspace, [&](auto) { ++drawn; });
    if (frame % 30 == 0) std::printf("at x = %.1f, draw %d of %zu\n", eye.x(), drawn, level.instance_count());
  }
}
