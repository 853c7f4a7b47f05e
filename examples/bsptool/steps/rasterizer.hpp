// Draws fragments with no GPU.
#pragma once

#include <cstddef>

#include "bsptool/steps/culler.hpp"
#include "bsptool/steps/look.hpp"
#include "bsptool/steps/picture.hpp"

namespace bsptool {

struct Frame {
  bsp::Camera<float> camera = {};  ///< As `bsp::look_at` makes it, with no far plane.
  double near_distance = 0;
  int width = 0;
  int height = 0;
  Parts opaque = {};
  Parts glass = {};  ///< From back to front.
};

struct Drawing {
  Picture picture = {};
  std::size_t triangles = 0;
  Parts seen = {};  ///< The fragments that colour some part of a pixel.
};

/// Takes four samples in each pixel. The result does not depend on the number of threads.
[[nodiscard]] Drawing draw(const Scenery& scenery, const Look& look, const Frame& frame, unsigned threads);

}  // namespace bsptool
