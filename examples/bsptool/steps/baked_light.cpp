#include "bsptool/steps/baked_light.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "bsp/detail/save/saved_file.hpp"
#include "bsp/io.hpp"
#include "bsptool/steps/surface_points.hpp"
#include "bsptool/steps/texture.hpp"

namespace bsptool {
namespace {

bool fits(const bsp::LevelLighting<float>& lighting, const bsp::Level<float>& level) {
  const bsp::Scene<float>& scene = level.scene();
  if (lighting.fingerprint() != level.graph().fingerprint() || lighting.uvs().size() != scene.mesh_count() ||
      lighting.placements().size() != scene.instance_count()) {
    return false;
  }
  for (bsp::MeshId id = 0; id < scene.mesh_count(); ++id) {
    if (lighting.uvs()[id].corners.size() != internals(scene.mesh(id)).corners.values.size()) return false;
  }
  return true;
}

}  // namespace

bool has_lighting_of_tree(const CompiledLevel& compiled) {
  const auto file = bsp::detail::open_saved_file(compiled.lighting);
  return file && find_section(*file, "LMAP") == nullptr;
}

bsp::Result<BakedLight> load_light(const CompiledLevel& compiled) {
  const bsp::Error misfit = {bsp::ErrorCode::invalid_argument, "the lighting is that of another level"};
  if (has_lighting_of_tree(compiled)) {
    auto lighting = bsp::load<bsp::Lighting<float>>(compiled.lighting);
    if (!lighting) return lighting.error();
    if (lighting->fingerprint() != compiled.flat().tree.fingerprint()) return misfit;
    return BakedLight{.of_tree = *std::move(lighting)};
  }
  auto lighting = bsp::load<bsp::LevelLighting<float>>(compiled.lighting);
  if (!lighting) return lighting.error();
  if (!fits(*lighting, compiled.built)) return misfit;
  return BakedLight{*std::move(lighting)};
}

float exposure_of(const CompiledLevel& compiled, const BakedLight& lighting) {
  std::vector<float> levels;
  for (const bsp::LevelHit<float>& hit : spread_points(compiled.built, 4000)) {
    const std::uint32_t tag = compiled.built.surface(hit.instance, hit.polygon).tag;
    if (tag >= lighting.data().materials.size()) continue;
    const bsp::PolygonId in_tree = internals(compiled.built).first_polygons[hit.instance] + hit.polygon;
    const Vector arriving = lighting.of_level ? irradiance(compiled.built, *lighting.of_level, hit)
                                              : lighting.of_tree.irradiance(in_tree, hit.point);
    const auto& [reflectance, emission] = lighting.data().materials[tag];
    const float level = (emission + reflectance.scaled(arriving)).sum() / 3;
    if (level > 1e-30F) levels.push_back(level);
  }
  if (levels.empty()) return 1;
  std::ranges::sort(levels);
  // Most of a level may be all but unlit, as its outside is.
  std::erase_if(levels, [faint = levels[levels.size() * 49 / 50] / 200](float level) { return level < faint; });
  return 0.35F / levels[levels.size() * 3 / 4];
}

std::array<std::uint8_t, 3> display_colour(const Vector& exposed) {
  const auto encode = [](float value) { return srgb_byte(value > 0 ? 1 - 1 / (1 + value) : 0); };
  return {encode(exposed.x()), encode(exposed.y()), encode(exposed.z())};
}

}  // namespace bsptool
