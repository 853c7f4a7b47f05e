// The options that `render` and the viewer share.
#pragma once

#include <optional>

#include "bsp/rendering.hpp"
#include "bsptool/command.hpp"
#include "bsptool/input/level.hpp"

namespace bsptool {

struct ViewOptions {
  /// Adds --eye, --at, --size, --fov and --exposure. They are parsed into this object, so it stays put.
  explicit ViewOptions(CLI::App& app);
  ViewOptions(const ViewOptions&) = delete;
  ViewOptions& operator=(const ViewOptions&) = delete;

  /// For a picture of any shape: `field_of_view` is its width.
  [[nodiscard]] bsp::Lens lens(double aspect, double near_distance) const;

  std::optional<Vector> eye;
  std::optional<Vector> at;  ///< Never the eye.
  int width = 1280;
  int height = 720;
  double field_of_view = 90;  ///< In degrees.
  float exposure = 0;
};

/// Accepts a number between the limits, which are not allowed themselves.
[[nodiscard]] std::function<std::string(const std::string&)> is_between(double low, double high);

}  // namespace bsptool
