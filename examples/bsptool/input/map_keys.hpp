// The numbers, colours and directions among the keys of a .map file's entity.
#pragma once

#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <numbers>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "bsp/detail/text/numbers.hpp"
#include "bsptool/input/level.hpp"

namespace bsptool {

inline constexpr float degree = std::numbers::pi_v<float> / 180;

/// Angles are in degrees. A positive pitch is upwards.
[[nodiscard]] inline Vector direction_of(float yaw, float pitch) {
  return {std::cos(yaw * degree) * std::cos(pitch * degree), std::sin(yaw * degree) * std::cos(pitch * degree),
          std::sin(pitch * degree)};
}

/// Each function takes the names that one key goes by. An underscore may start any of them, as in the Quake tools.
class MapKeys {
 public:
  using Names = std::initializer_list<std::string_view>;

  /// A value that is not what it should be counts as missing. The first such is kept in `fault`, if that is given.
  explicit MapKeys(const bsp::MapEntity& entity, std::optional<bsp::Error>* fault = nullptr)
      : entity_(entity), fault_(fault) {}

  [[nodiscard]] std::string classname() const { return lower({"classname"}); }
  [[nodiscard]] std::string lower(Names names) const { return bsp::detail::lower_case(value_of(key_among(names))); }
  [[nodiscard]] bool has(Names names) const { return !key_among(names).empty(); }

  /// Those that the value starts with. None, if they are fewer than `least`.
  [[nodiscard]] std::vector<float> numbers(Names names, std::size_t least) const {
    const std::string key = key_among(names);
    std::vector<float> found;
    for (std::string_view rest = value_of(key); found.size() < 9;) {
      const std::optional<double> number = bsp::detail::parse_number(bsp::detail::take_word(rest));
      if (!number || std::abs(*number) >= 1e6) break;
      found.push_back(static_cast<float>(*number));
    }
    if (found.size() >= least) return found;
    if (!key.empty() && fault_ != nullptr && !*fault_) {
      *fault_ = {bsp::ErrorCode::invalid_file, "line " + std::to_string(entity_.line) + ": this entity's \"" + key +
                                                   "\" is not " +
                                                   (least == 1   ? "a number"
                                                    : least <= 3 ? "three numbers"
                                                                 : "nine numbers") +
                                                   " below a million"};
    }
    return {};
  }

  [[nodiscard]] float number(Names names, float otherwise = 0) const {
    const std::vector<float> found = numbers(names, 1);
    return found.empty() ? otherwise : found[0];
  }

  [[nodiscard]] bool has_flag(int flag) const { return (static_cast<int>(number({"spawnflags"})) & flag) != 0; }

  [[nodiscard]] std::optional<Vector> vector(Names names) const {
    const std::vector<float> found = numbers(names, 3);
    return found.empty() ? std::nullopt : std::optional(Vector(found.data()));
  }

  [[nodiscard]] Vector origin() const { return vector({"origin"}).value_or(Vector::Zero()); }

  /// From a yaw and a pitch.
  [[nodiscard]] std::optional<Vector> mangle(Names names) const {
    const std::vector<float> angles = numbers(names, 2);
    return angles.empty() ? std::nullopt : std::optional(direction_of(angles[0], angles[1]));
  }

  /// From Doom 3's `rotation`, whose rows are the entity's axes, or else from the yaw.
  [[nodiscard]] Eigen::Matrix3f rotation() const {
    const std::vector<float> rows = numbers({"rotation"}, 9);
    if (!rows.empty()) return Eigen::Matrix3f(rows.data());
    const float yaw = number({"angle"}, vector({"angles"}).value_or(Vector::Zero()).y());
    return Eigen::AngleAxisf(yaw * degree, Eigen::Vector3f::UnitZ()).toRotationMatrix();
  }

  /// Linear. Editors write sRGB, up to 1 or up to 255.
  [[nodiscard]] Vector colour(Names names, const Vector& otherwise = Vector::Ones()) const {
    const Vector given = vector(names).value_or(otherwise).cwiseMax(0.0F);
    return (given / (given.maxCoeff() > 1 ? 255.0F : 1.0F)).array().pow(2.2F);
  }

  /// Half-Life's: one brightness, one for each colour, or a colour up to 255 and a brightness. They are linear.
  [[nodiscard]] std::optional<Vector> half_life_light(Names names) const {
    const std::vector<float> found = numbers(names, 1);
    if (found.empty()) return std::nullopt;
    if (found.size() < 3) return Vector::Constant(found[0]);
    return Vector(found.data()) * (found.size() > 3 ? found[3] / 255 : 1);
  }

  struct QuakeLight {
    float value;
    Vector colour;
  };

  /// The value may follow a colour, which `_color` overrules.
  [[nodiscard]] QuakeLight quake_light() const {
    const std::vector<float> found = numbers({"light"}, 1);
    if (found.size() >= 3) return {found.size() > 3 ? found[3] : 255, colour({"color"}, Vector(found.data()))};
    return {found.empty() || found[0] == 0 ? 300 : found[0], colour({"color"})};
  }

  /// Whether the game starts with this light off, or the tools leave it to the game.
  [[nodiscard]] bool is_dark() const {
    return (has({"targetname"}) && has_flag(1)) || number({"nostaticlight"}) != 0 || has({"switchableshadow_target"});
  }

 private:
  [[nodiscard]] std::string_view value_of(std::string_view key) const {
    return key.empty() ? key : bsp::detail::trimmed(entity_.value(key));
  }

  /// Empty if none has a value.
  [[nodiscard]] std::string key_among(Names names) const {
    for (const std::string_view name : names) {
      std::string other = name.starts_with('_') ? std::string(name.substr(1)) : "_" + std::string(name);
      if (!value_of(name).empty()) return std::string(name);
      if (!value_of(other).empty()) return other;
    }
    return {};
  }

  const bsp::MapEntity& entity_;
  std::optional<bsp::Error>* fault_;
};

}  // namespace bsptool
