#include "bsptool/steps/look.hpp"

#include <cmath>
#include <cstdint>
#include <numbers>
#include <utility>

#include "bsp/detail/text/text.hpp"
#include "bsp/io.hpp"
#include "bsptool/steps/culler.hpp"
#include "bsptool/steps/light.hpp"

namespace bsptool {
namespace {

bool is_sky(const Level& level, std::uint32_t tag) {
  return !level.entities.empty() && tag < level.materials.size() &&
         bsp::detail::lower_case(level.materials[tag].name).starts_with("sky");
}

Paint paint_of(const Level& level, const bsp::Surface& surface, const Vector& normal, int up, const Look& look) {
  const Vector sky(0.5F, 0.9F, 2);
  if (is_sky(level, surface.tag)) return {.plain = sky, .emission = sky};
  // Each way that a wall can face has its own shade.
  const float shade = 0.8F + 0.42F * normal[up] + 0.3F * normal[(up + 1) % 3] + 0.16F * normal[(up + 2) % 3];
  const auto given = surface.tag < level.materials.size() ? level.materials[surface.tag].diffuse : std::nullopt;
  Paint paint = {.plain = 1.5F * shade * given.value_or(colour_of_number(surface.tag)),
                 .opacity = is_see_through(surface) ? 0.45F : 1};
  if (look.lighting && surface.tag < internals(*look.lighting).materials.size()) {
    const auto& material = internals(*look.lighting).materials[surface.tag];
    paint.reflectance = material.reflectance.as<float>() * look.exposure;
    paint.emission = material.emission.as<float>() * look.exposure;
  }
  return paint;
}

}  // namespace

bsp::Result<Look> look_of(const CompiledLevel& compiled, float exposure) {
  const bsp::Tree<float>& tree = compiled.flat().tree;
  Look look = {.fade = tree.bounds().isEmpty() ? 0 : 4 / tree.bounds().sizes().maxCoeff()};
  if (!compiled.lighting.empty()) {
    bsp::Result<bsp::Lighting<float>> lighting = bsp::load<bsp::Lighting<float>>(compiled.lighting);
    if (!lighting) return lighting.error();
    if (lighting->fingerprint() != tree.fingerprint()) {
      return bsp::Error{bsp::ErrorCode::invalid_argument, "the lighting is that of another level"};
    }
    look.lighting = *std::move(lighting);
    look.exposure = exposure > 0 ? exposure : exposure_of(compiled, *look.lighting);
  }
  const int up = up_axis_of(compiled.level);
  for (std::uint32_t id = 0; id < tree.fragment_count(); ++id) {
    const bsp::Tree<float>::Fragment fragment = tree.fragment(id);
    look.paints.push_back(
        paint_of(compiled.level, tree.surface(fragment.polygon()), fragment.plane().normal(), up, look));
  }
  return look;
}

Vector colour_of_number(std::uint32_t number) {
  constexpr double turn = 2 * std::numbers::pi;
  const auto channel = [&](double third) {
    return static_cast<float>(0.5 + 0.2 * std::cos(turn * (0.08 + number * std::numbers::phi - third / 3)));
  };
  return {channel(0), channel(1), channel(2)};
}

}  // namespace bsptool
