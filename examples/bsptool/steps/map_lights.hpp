// The lights of a Quake .map file, as physical ones. A value of 255 becomes an irradiance of 1.
#pragma once

#include <algorithm>
#include <cctype>
#include <cmath>
#include <locale>
#include <map>
#include <numbers>
#include <optional>
#include <sstream>
#include <string>
#include <string_view>

#include "bsptool/steps/light.hpp"

namespace bsptool {

class MapLightReader {
 public:
  MapLightReader(const Level& level, LightSetup& setup) : level_(level), setup_(setup) {}

  /// Adds the lights, and marks the sky's materials. Returns the first fault.
  [[nodiscard]] std::optional<bsp::Error> read() {
    for (std::size_t tag = 0; tag < level_.materials.size(); ++tag) {
      setup_.materials[tag].is_sky = lower_case(level_.materials[tag].name).starts_with("sky");
    }
    for (const bsp::MapEntity& entity : level_.entities) targets_.emplace(entity.value("targetname"), &entity);
    add_world_lights(level_.entities.front());
    for (const bsp::MapEntity& entity : level_.entities) {
      if (entity.value("classname").starts_with("light")) add_light(entity);
    }
    if (negative_count_ > 0) {
      setup_.warnings.push_back(std::to_string(negative_count_) + " negative lights were left out");
    }
    return fault_;
  }

 private:
  using Entity = bsp::MapEntity;
  static constexpr float degree = std::numbers::pi_v<float> / 180;

  static std::string lower_case(std::string_view text) {
    std::string lower;
    for (const char letter : text) lower += static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    return lower;
  }

  /// The first `count` numbers of a key's value, if it has one.
  std::optional<Vector> numbers(const Entity& entity, const std::string& key, int count = 3) {
    if (entity.value(key).empty()) return std::nullopt;
    std::istringstream text{std::string(entity.value(key))};
    text.imbue(std::locale::classic());
    Vector found = Vector::Zero();
    for (int i = 0; i < count; ++i) text >> found[i];
    if (text && (text.eof() || std::isspace(text.peek()) != 0) && found.cwiseAbs().maxCoeff() < 1e6F) return found;
    if (!fault_) {
      fault_ = {bsp::ErrorCode::invalid_file, "line " + std::to_string(entity.line) + ": this entity's \"" + key +
                                                  "\" is not " + (count == 1 ? "a number" : "three numbers") +
                                                  " below a million"};
    }
    return std::nullopt;
  }

  float number(const Entity& entity, const std::string& key, float otherwise = 0) {
    return numbers(entity, key, 1).value_or(Vector::Constant(otherwise)).x();
  }

  /// Editors write sRGB, up to 1 or up to 255.
  Vector colour(const Entity& entity, const std::string& key) {
    const Vector given = numbers(entity, key).value_or(Vector::Ones()).cwiseMax(0.0F);
    return (given / (given.maxCoeff() > 1 ? 255.0F : 1.0F)).array().pow(2.2F);
  }

  /// From a yaw and a pitch.
  std::optional<Vector> direction(const Entity& entity, const std::string& key) {
    const std::optional<Vector> angles = numbers(entity, key, 2);
    if (!angles) return std::nullopt;
    const float yaw = angles->x() * degree;
    const float pitch = angles->y() * degree;
    return Vector(std::cos(yaw) * std::cos(pitch), std::sin(yaw) * std::cos(pitch), std::sin(pitch));
  }

  void add_world_lights(const Entity& world) {
    const Vector down = -Vector::UnitZ();
    const auto add = [&](bsp::LightType type, const std::string& key, const Vector& way) {
      const float value = number(world, key);
      if (value <= 0) return;
      setup_.options.lights.push_back({type, Vector::Zero(), way, colour(world, key + "_color") * (value / 255)});
    };
    add(bsp::LightType::sun, "_sunlight",
        direction(world, "_sunlight_mangle").value_or(direction(world, "_sun_mangle").value_or(down)));
    add(bsp::LightType::sky, "_sunlight2", down);
    add(bsp::LightType::sky, "_sunlight3", -down);
  }

  /// Quake has several laws of falloff. This is the intensity that gives the same light at a middling distance.
  float intensity_of(const Entity& light, float value) {
    const float wait = number(light, "wait");
    const float law = number(light, "delay");
    const float distance = (law == 0 ? value / 2 : 128) / (wait > 0 ? std::max(wait, 0.01F) : 1);
    return value / 255 * (law == 0 ? 0.5F : law == 5 ? 0.25F : 1) * distance * distance;
  }

  void add_light(const Entity& entity) {
    const bool starts_off =
        !entity.value("targetname").empty() && static_cast<int>(number(entity, "spawnflags")) % 2 == 1;
    const float given = number(entity, "light", number(entity, "_light"));
    const float value = given == 0 ? 300 : given;
    negative_count_ += value < 0 ? 1 : 0;
    if (starts_off || value < 0) return;
    const Vector tint = colour(entity, "_color");
    if (!entity.value("_surface").empty()) return make_emit(lower_case(entity.value("_surface")), tint * (value / 255));

    bsp::Light<float> light = {.position = numbers(entity, "origin").value_or(Vector::Zero()),
                               .direction = direction(entity, "mangle").value_or(Vector::Zero()),
                               .intensity = tint * intensity_of(entity, value)};
    if (const auto target = targets_.find(entity.value("target")); target != targets_.end() && !target->first.empty()) {
      light.direction = numbers(*target->second, "origin").value_or(light.position) - light.position;
    }
    const bool is_aimed = light.direction != Vector::Zero();
    if (number(entity, "_sun") != 0) {
      light = {bsp::LightType::sun, Vector::Zero(), is_aimed ? light.direction : -Vector::UnitZ(),
               tint * (value / 255)};
    } else if (is_aimed) {
      const float cone = number(entity, "angle");
      const float soft = number(entity, "_softangle");
      light.type = bsp::LightType::spot;
      light.outer_angle = std::min(cone > 0 ? cone : 40, 360.0F) * degree / 2;
      light.inner_angle = soft > 0 ? std::min(soft * degree / 2, light.outer_angle) : light.outer_angle;
    }
    setup_.options.lights.push_back(light);
  }

  void make_emit(const std::string& texture, const Vector& emission) {
    for (std::size_t tag = 0; tag < level_.materials.size(); ++tag) {
      if (lower_case(level_.materials[tag].name) == texture) setup_.materials[tag].emission += emission;
    }
  }

  const Level& level_;
  LightSetup& setup_;
  std::map<std::string_view, const Entity*> targets_;
  int negative_count_ = 0;
  std::optional<bsp::Error> fault_;
};

}  // namespace bsptool
