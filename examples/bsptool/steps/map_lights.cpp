#include "bsptool/steps/map_lights.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <string>
#include <string_view>

#include "bsptool/input/map_keys.hpp"

namespace bsptool {
namespace {

class MapLightReader {
 public:
  MapLightReader(const Level& level, LightSetup& setup)
      : level_(level),
        setup_(setup),
        game_(level.game.value_or(bsp::MapGame::quake)),
        world_(level.entities.front(), &fault_) {
    for (const bsp::MapEntity& entity : level.entities)
      targets_.emplace(MapKeys(entity).lower({"targetname"}), &entity);
    targets_.erase("");
  }

  [[nodiscard]] std::optional<bsp::Error> read() {
    if (game_ == bsp::MapGame::quake || game_ == bsp::MapGame::quake_2) add_world_lights();
    for (const bsp::MapEntity& entity : level_.entities) {
      const MapKeys keys(entity, &fault_);
      const std::string classname = keys.classname();
      const bool is_light = classname.starts_with("light");
      if (is_light || &entity == &level_.entities.front()) note_ignored_keys(keys, is_light);
      if (!is_light) continue;
      if (game_ == bsp::MapGame::doom_3) {
        add_doom_3_light(keys);
      } else if (game_ == bsp::MapGame::quake_3) {
        add_quake_3_light(keys);
      } else if (keys.is_dark()) {
        ++notes_["left out lights that start off, or that are not static"];
      } else if (game_ == bsp::MapGame::half_life || classname == "light_environment") {
        add_half_life_light(keys, classname);
      } else {
        add_quake_light(keys, classname);
      }
    }
    for (const auto& [note, count] : notes_) setup_.warnings.push_back(note + ": " + std::to_string(count));
    if (game_ == bsp::MapGame::quake_3)
      setup_.warnings.emplace_back("shader scripts are not read, so their suns and surface lights are missing");
    return fault_;
  }

 private:
  using Light = bsp::Light<float>;

  static Vector down() { return {0, 0, -1}; }

  /// Its intensity is on the scale of 255.
  void add(Light light) {
    if (light.intensity.minCoeff() < 0) {
      ++notes_["left out negative lights"];
    } else if (!light.intensity.isZero(0)) {
      light.intensity /= 255;
      setup_.options.lights.push_back(light);
    }
  }

  void add_distant(bsp::LightType type, const Vector& way, const Vector& intensity) {
    add({type, Vector::Zero(), way, intensity});
  }

  /// The angles are from the axis, in degrees.
  void add_spot(const Vector& place, const Vector& way, const Vector& intensity, float inner, float outer) {
    outer = std::clamp(outer, 0.01F, 180.0F);
    add({bsp::LightType::spot, place, way, intensity, std::clamp(inner, 0.0F, outer) * degree, outer * degree});
  }

  void add_point(const Vector& place, const Vector& intensity) { add({.position = place, .intensity = intensity}); }

  /// From an entity to its target.
  [[nodiscard]] std::optional<Vector> aim_of(const MapKeys& light) {
    if (!light.has({"target"})) return std::nullopt;
    const auto target = targets_.find(light.lower({"target"}));
    Vector way =
        target != targets_.end()
            ? Vector(MapKeys(*target->second, &fault_).vector({"origin"}).value_or(light.origin()) - light.origin())
            : Vector::Zero();
    if (!way.isZero(0)) return way;
    ++notes_["ignored the targets of lights, where those have no place"];
    return std::nullopt;
  }

  void note_ignored_keys(const MapKeys& keys, bool is_light) {
    for (const char* key : {"_minlight", "_ambient", "_dirt", "_project_texture", "_suntexture", "_surflight_group",
                            "_light_channel_mask", "_fclass", "_fname", "_frange"}) {
      if (keys.has({key}) && keys.lower({key}) != "0") ++notes_["ignored the key " + std::string(key)];
    }
    if (!is_light && keys.has({"light"}) && keys.lower({"light"}) != "0") ++notes_["ignored the key _minlight"];
  }

  void add_world_lights() {
    add_distant(bsp::LightType::sun, world_.mangle({"_sunlight_mangle", "_sun_mangle", "_sun_angle"}).value_or(down()),
                world_.colour({"_sunlight_color", "_sun_color"}) * world_.number({"_sunlight", "_sun_light"}));
    add_distant(bsp::LightType::sun, world_.mangle({"_sun2_mangle"}).value_or(down()),
                world_.colour({"_sun2_color"}) * world_.number({"_sun2"}));
    add_distant(bsp::LightType::sky, down(),
                world_.colour({"_sunlight2_color", "_sunlight_color2"}) * world_.number({"_sunlight2"}));
    add_distant(bsp::LightType::sky, -down(),
                world_.colour({"_sunlight3_color", "_sunlight_color3"}) * world_.number({"_sunlight3"}));
    // All sky faces show the same skies, so the brightest of Quake 2's stands for all.
    Vector glow = Vector::Zero();
    for (const Material& material : level_.materials) {
      if (material.is_sky && material.emission.sum() > glow.sum()) glow = material.emission;
    }
    add_distant(bsp::LightType::sky, Vector::Zero(),
                glow.cwiseProduct(world_.colour({"_sky_surface", "_sun_surface"})) * 255);
  }

  /// A light that falls in a line to nothing has this intensity for its light at half that distance.
  static float linear_intensity(float value, float reach) { return value / 2 * (reach / 2) * (reach / 2); }

  /// Quake has several laws of falloff. This is the intensity that gives the same light at a middling distance.
  float quake_intensity(const MapKeys& light, float value) {
    constexpr std::array names = {"linear", "inverse", "inverse2", "infinite", "localmin", "inverse2a"};
    const std::string given = light.lower({"delay"});
    double law = bsp::detail::parse_number(given).value_or(
        given.empty() ? 0 : static_cast<double>(std::ranges::find(names, given) - names.begin()));
    if (law < 0 || law >= names.size()) {
      ++notes_["took as linear the lights whose delay is not known"];
      law = 0;
    }
    const auto factor = [](float number) { return number > 0 ? std::max(number, 0.01F) : 1; };
    const float fading = factor(light.number({"wait"})) * factor(world_.number({"_dist"}));
    if (law >= 1) return value * (law >= 5 ? 0.25F : 1) * (128 / fading) * (128 / fading);
    const float reach = light.number({"_falloff"});
    return linear_intensity(value, reach > 0 ? reach : value / fading);
  }

  void add_quake_light(const MapKeys& light, const std::string& classname) {
    const auto [value, colour] = light.quake_light();
    if (light.has({"surface"})) return;  // Its texture has the light.
    std::optional<Vector> way = aim_of(light);
    if (!way) way = light.mangle({"mangle"});
    const bool is_spot_by_class = game_ == bsp::MapGame::quake_2 && classname == "light_spot";
    if (!way && is_spot_by_class) way = half_life_aim(light);
    if (light.number({"_sun"}) != 0) return add_distant(bsp::LightType::sun, way.value_or(down()), colour * value);
    if (light.number({"_sunlight2"}) != 0) return add_distant(bsp::LightType::sky, down(), colour * value);
    if (light.number({"_sunlight3"}) != 0) return add_distant(bsp::LightType::sky, -down(), colour * value);
    const Vector intensity = colour * quake_intensity(light, value);
    if (!way) return add_point(light.origin(), intensity);
    float outer = light.number({"_cone"}, is_spot_by_class ? 0 : light.number({"angle"}) / 2);
    if (!(outer > 0)) outer = game_ == bsp::MapGame::quake_2 ? 10 : 20;
    const float inner = light.number({"_softangle"}) / 2;
    add_spot(light.origin(), *way, intensity, inner > 0 ? inner : outer, outer);
  }

  static Vector half_life_aim(const MapKeys& light) {
    const Vector angles = light.vector({"angles"}).value_or(Vector::Zero());
    const float yaw = light.number({"angle"}), pitch = light.number({"pitch"});
    if (yaw == -1 || yaw == -2) return yaw == -1 ? -down() : down();
    return direction_of(yaw != 0 ? yaw : angles.y(), pitch != 0 ? pitch : angles.x());
  }

  void add_half_life_light(const MapKeys& light, const std::string& classname) {
    const Vector value = light.half_life_light({"_light"}).value_or(Vector::Zero());
    if (light.has({"tex"}) || classname == "light_shadow" || classname == "light_bounce") return;
    if (value.isZero(0)) ++notes_["left out lights that have no _light"];
    const std::optional<Vector> aim = aim_of(light);
    const bool is_aimed = aim || classname == "light_spot" || classname == "light_environment";
    const Vector way = is_aimed && !aim ? half_life_aim(light) : aim.value_or(down());
    if (classname == "light_environment" || (is_aimed && light.number({"_sky"}) != 0)) {
      add_distant(bsp::LightType::sun, way, value);
      return add_distant(bsp::LightType::sky, Vector::Zero(),
                         light.half_life_light({"_diffuse_light"}).value_or(value) / 2);
    }
    // The compiler makes an intensity of the brightness's cube.
    const float fade = light.number({"_fade"});
    const Vector intensity =
        value * (value.maxCoeff() * value.maxCoeff() / 10 / (fade > 0 ? std::max(fade, 0.01F) : 1));
    if (!is_aimed) return add_point(light.origin(), intensity);
    const float inner = light.number({"_cone"}) > 0 ? light.number({"_cone"}) : 10;
    add_spot(light.origin(), way, intensity, inner, std::max(inner, light.number({"_cone2"})));
  }

  void add_quake_3_light(const MapKeys& light) {
    auto [value, colour] = light.quake_light();
    colour /= std::max(colour.maxCoeff(), 1e-9F);
    value *= light.number({"scale"}) > 0 ? light.number({"scale"}) : 1;
    const std::optional<Vector> way = aim_of(light);
    if (way && light.number({"_sun"}) != 0) return add_distant(bsp::LightType::sun, *way, colour * value);
    const float linear = value * 7500 / 8000;
    const Vector intensity = colour * (light.has_flag(1) && !way ? linear_intensity(linear, linear) : value * 7500);
    if (!way) return add_point(light.origin(), intensity);
    // The radius is at the target, where the light fades over 32 units.
    const float radius = light.number({"radius"}) > 0 ? light.number({"radius"}) : 64;
    add_spot(light.origin(), *way, intensity, std::atan2(radius - 16, way->norm()) / degree,
             std::atan2(radius + 16, way->norm()) / degree);
  }

  void add_doom_3_light(const MapKeys& light) {
    const bool is_ambient = bsp::detail::contains_any(light.lower({"texture"}), {"ambient", "fog"});
    if (light.number({"start_off"}) != 0 || is_ambient) {
      ++notes_[is_ambient ? "left out ambient lights and fog"
                          : "left out lights that start off, or that are not static"];
      return;
    }
    const Vector colour = light.vector({"_color"}).value_or(Vector::Ones()) * 255;
    const Vector offset = light.rotation() * light.vector({"light_center"}).value_or(Vector::Zero());
    if (light.number({"parallel"}) != 0)
      return add_distant(bsp::LightType::sun, offset.isZero(0) ? down() : Vector(-offset), colour);
    const Vector way = light.rotation() * light.vector({"light_target"}).value_or(Vector::Zero());
    if (way.isZero(0)) {
      const Vector radii = light.vector({"light_radius"}).value_or(Vector::Constant(light.number({"light"}, 300)));
      return add_point(light.origin() + offset, colour * linear_intensity(1, radii.cwiseAbs().mean()));
    }
    const float width =
        (light.vector({"light_right"}).value_or(way).norm() + light.vector({"light_up"}).value_or(way).norm()) / 2;
    const float outer = std::atan2(width, way.norm()) / degree;
    add_spot(light.origin(), way, colour * linear_intensity(1, way.norm()), outer / 2, outer);
  }

  const Level& level_;
  LightSetup& setup_;
  bsp::MapGame game_;
  std::optional<bsp::Error> fault_;
  MapKeys world_;
  std::map<std::string, const bsp::MapEntity*> targets_;
  std::map<std::string, int> notes_;  ///< With their counts.
};

}  // namespace

std::optional<bsp::Error> add_map_lights(const Level& level, LightSetup& setup) {
  return MapLightReader(level, setup).read();
}

}  // namespace bsptool
