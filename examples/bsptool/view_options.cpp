#include "bsptool/view_options.hpp"

#include <cmath>
#include <numbers>
#include <sstream>
#include <string>
#include <vector>

#include "bsp/detail/text/numbers.hpp"
#include "bsptool/level_options.hpp"

namespace bsptool {
namespace {

constexpr int max_picture_side = 8192;

}  // namespace

ViewOptions::ViewOptions(CLI::App& app) {
  const auto set_eye = [this](const std::string& text) { eye = place_in(text, "--eye"); };
  const auto set_at = [this](const std::string& text) {
    at = place_in(text, "--at");
    if (at == eye) throw CLI::ValidationError("--at", "it is the same point as --eye");
  };
  const auto set_size = [this](const std::string& text) {
    const std::vector<double> sides = numbers_in(text, 'x');
    const auto is_side = [](double side) { return side >= 1 && side <= max_picture_side && side == std::floor(side); };
    if (sides.size() != 2 || !is_side(sides[0]) || !is_side(sides[1])) {
      throw CLI::ValidationError("--size", bsp::detail::excerpt_of(text) + " is not WIDTHxHEIGHT with each from 1 to " +
                                               std::to_string(max_picture_side));
    }
    width = static_cast<int>(sides[0]);
    height = static_cast<int>(sides[1]);
  };
  CLI::Option* eye_option = app.add_option_function<std::string>("--eye", set_eye, "Where the camera is");
  eye_option->type_name("X,Y,Z");
  app.add_option_function<std::string>("--at", set_at, "What it looks at")->type_name("X,Y,Z")->needs(eye_option);
  app.add_option_function<std::string>("--size", set_size, "In pixels; by default 1280x720")->type_name("WIDTHxHEIGHT");
  app.add_option("--fov", field_of_view, "The view from left to right; by default 90")
      ->type_name("DEGREES")
      ->check(is_between(0.01, 179));
  app.add_option("--exposure", exposure, "Multiplies the light of a lit .bspl file; by default it is automatic")
      ->type_name("FACTOR")
      ->check(is_between(0, 1e30));
}

bsp::Lens ViewOptions::lens(double aspect, double near_distance) const {
  return {2 * std::atan(std::tan(field_of_view * std::numbers::pi / 360) / aspect), aspect, near_distance};
}

std::function<std::string(const std::string&)> is_between(double low, double high) {
  return [low, high](const std::string& text) {
    const double number = bsp::detail::parse_number(text).value_or(low);
    std::ostringstream fault;
    if (number <= low || number >= high) {
      fault << bsp::detail::excerpt_of(text) << " is not a number between " << low << " and " << high;
    }
    return fault.str();
  };
}

}  // namespace bsptool
