#include "viewer/demo.hpp"

#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/io.hpp"
#include "bsptool/steps/light.hpp"
#include "levels/generate.hpp"

namespace viewer {
namespace {

using bsptool::Vector;

constexpr std::size_t demo_rooms = 9;
constexpr std::size_t lantern_triangles = 432;

enum DemoTag : std::uint32_t { sand, plaster, brick, teal, first_crate, first_lantern = first_crate + 3 };

std::vector<bsptool::Material> demo_materials() {
  return {{"sand", Vector(0.55F, 0.47F, 0.38F)},
          {"plaster", Vector(0.66F, 0.64F, 0.6F)},
          {"brick", Vector(0.62F, 0.13F, 0.07F)},
          {"teal", Vector(0.06F, 0.36F, 0.42F)},
          {"ochre crate", Vector(0.8F, 0.46F, 0.08F)},
          {"white crate", Vector(0.75F, 0.75F, 0.72F)},
          {"blue crate", Vector(0.1F, 0.22F, 0.62F)},
          {"warm lantern", Vector::Constant(0.2F), Vector(22, 11, 3.5F)},
          {"cold lantern", Vector::Constant(0.2F), Vector(4, 10, 20)}};
}

bsp::Mesh<float> painted(const bsp::Mesh<float>& plain) {
  bsp::Mesh<float> mesh;
  std::size_t crate_sides = 0;
  std::size_t lantern_sides = 0;
  for (bsp::PolygonId id = 0; id < plain.size(); ++id) {
    const auto corners = plain.corners(id);
    const Vector normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]).normalized();
    bsp::Surface surface = plain.surface(id);
    if (surface.tag == levels::tag::prop && corners.size() == 4) {
      surface.tag = first_crate + static_cast<std::uint32_t>(crate_sides++ / 6 % 3);
    } else if (surface.tag == levels::tag::prop) {
      surface.tag = first_lantern + static_cast<std::uint32_t>(lantern_sides++ / lantern_triangles % 2);
    } else if (surface.tag == levels::tag::floor) {
      surface.tag = sand;
    } else {
      surface.tag = normal.x() > 0.999F ? teal : normal.x() < -0.999F ? brick : plaster;
    }
    mesh.add_polygon(corners, surface);
  }
  return mesh;
}

}  // namespace

bsp::Result<bsptool::CompiledLevel> make_demo(float patch_size, unsigned threads) {
  const auto generated = levels::generate<float>(
      {.rooms = demo_rooms, .seed = 3, .props = 6 * demo_rooms, .prop_triangles = 2 * demo_rooms * lantern_triangles});
  bsptool::Level level = {.scene = bsptool::scene_of(painted(generated.mesh)),
                          .inside = {generated.spawn},
                          .materials = demo_materials(),
                          .up_axis = 2};
  for (const bsp::Box<float>& room : generated.rooms) {
    level.lights.push_back({.type = bsptool::Light::Type::spot,
                            .position = {room.center().x(), room.center().y(), room.min().z() + 3.3F},
                            .direction = -Vector::UnitZ(),
                            .intensity = Vector(14, 13, 11),
                            .inner_angle = 0.8F,
                            .outer_angle = 1.35F});
  }
  for (const levels::Corridor& corridor : generated.corridors()) {
    bsp::Vec3<double> place(0, 0, corridor.ceiling - 0.6);
    place[corridor.axis] = corridor.bend + levels::corridor_width / 2;
    place[1 - corridor.axis] = (corridor.first_side + corridor.second_side + levels::corridor_width) / 2;
    level.lights.push_back({.position = place.cast<float>(), .intensity = Vector(7, 6, 4)});
  }
  bsp::Result<bsptool::CompiledLevel> compiled = bsptool::compile(std::move(level), {.threads = threads});
  if (!compiled) return compiled;
  const auto lighting = bsptool::light_level(*compiled, {.patch_size = patch_size, .threads = threads});
  if (!lighting) return lighting.error();
  compiled->lighting = bsp::save(*lighting);
  return compiled;
}

}  // namespace viewer
