#include <map>
#include <string>

#include "bsptool/input/map_file.hpp"
#include "bsptool/input/map_keys.hpp"

namespace bsptool {

void add_surface_lights(Level& level) {
  std::map<std::string, Vector> by_texture;
  const auto add = [&](const std::string& texture, const Vector& value) {
    by_texture.try_emplace(texture, Vector::Zero()).first->second += value.cwiseMax(0.0F) / 255;
  };
  for (const bsp::MapEntity& entity : level.entities) {
    const MapKeys keys(entity);
    const std::string classname = keys.classname();
    if (classname == "info_texlights") {
      for (const auto& [texture, value] : entity.properties) {
        if (bsp::detail::is_among(bsp::detail::lower_case(texture), {"origin", "angles"})) continue;
        add(bsp::detail::lower_case(texture), keys.half_life_light({texture}).value_or(Vector::Zero()));
      }
    } else if (!classname.starts_with("light") || keys.is_dark()) {
      continue;
    } else if (keys.has({"tex"})) {
      add(keys.lower({"tex"}), keys.half_life_light({"_light"}).value_or(Vector::Zero()));
    } else if (keys.has({"surface"})) {
      const auto [value, colour] = keys.quake_light();
      add(keys.lower({"surface"}), colour * value);
    }
  }
  for (Material& material : level.materials) {
    const auto found = by_texture.find(bsp::detail::lower_case(material.name));
    if (found != by_texture.end()) material.emission += found->second;
  }
}

}  // namespace bsptool
