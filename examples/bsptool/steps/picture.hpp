#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "bsp/lighting.hpp"

namespace bsptool {

struct Picture {
  using Pixel = std::array<std::uint8_t, 3>;  ///< sRGB.

  int width = 0;
  int height = 0;
  std::vector<Pixel> pixels = {};  ///< Row by row, from the top.
};

/// The bytes of a PNG file.
/// @pre It has pixels, and fewer than 500 million.
[[nodiscard]] std::string png_of(const Picture& picture);
/// Likewise, with alpha.
[[nodiscard]] std::string png_of(int width, int height, std::span<const std::array<std::uint8_t, 4>> texels);

/// The bytes of a Radiance .hdr file, whose top row is the lightmap's first.
[[nodiscard]] std::string hdr_of(const bsp::Lightmap& map);

}  // namespace bsptool
