// A material's image, decoded and mip-mapped.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "bsp/core.hpp"
#include "bsp/geometry.hpp"

namespace bsptool {

using Uv = bsp::Vec2<float>;
/// Linear red, green and blue, and alpha.
using Rgba = Eigen::Array4f;

struct Texture {
  using Texel = std::array<std::uint8_t, 4>;  ///< sRGB, and alpha.

  struct Mip {
    int width = 0;
    int height = 0;
    std::vector<Texel> texels = {};  ///< Row by row, from the top.
  };

  std::vector<Mip> mips = {};  ///< Each has half the sides of the one before, rounded down, and the last is one texel.
  bool has_alpha = false;      ///< Some texel is not opaque.
};

/// Decodes a PNG or JPEG file, or a WebP file if libwebp was found. The error says why it cannot.
[[nodiscard]] bsp::Result<Texture> decode_texture(std::span<const std::byte> file);

/// Trilinear filtering of the texture, repeated. `across` and `down` lead from `uv` to the neighbouring samples.
[[nodiscard]] Rgba sample_texture(const Texture& texture, const Uv& uv, const Uv& across, const Uv& down);

}  // namespace bsptool
