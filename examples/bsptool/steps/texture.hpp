// A material's image, decoded and mip-mapped.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "bsptool/input/level.hpp"

namespace bsptool {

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

/// Decodes a PNG, JPEG or TGA file, or a WebP file if libwebp was found. The error says why it cannot.
[[nodiscard]] bsp::Result<Texture> decode_texture(std::span<const std::byte> file);

/// Trilinear filtering of the texture, repeated. `across` and `down` lead from `uv` to the neighbouring samples.
[[nodiscard]] Rgba sample_texture(const Texture& texture, const Uv& uv, const Uv& across, const Uv& down);

/// Bilinear filtering of one mip level, repeated.
[[nodiscard]] Rgba sample_mip(const Texture::Mip& mip, const Uv& uv);

/// The texel that holds a place, likewise.
[[nodiscard]] Rgba sample_nearest(const Texture::Mip& mip, const Uv& uv);

/// The nearest sRGB byte to a linear value.
[[nodiscard]] std::uint8_t srgb_byte(float linear);

/// A level's images, each decoded when it is first asked for.
class Textures {
 public:
  /// Both must outlive it.
  Textures(const Level& level, std::vector<std::string>& warnings) : level_(level), warnings_(warnings) {}

  /// Null for `bsp::no_id`; and, with a warning that names the material and a mesh, for one that is missing or damaged.
  [[nodiscard]] std::shared_ptr<const Texture> get(std::uint32_t image, std::uint32_t tag);

 private:
  const Level& level_;
  std::vector<std::string>& warnings_;
  std::map<std::uint32_t, std::shared_ptr<const Texture>> decoded_;
};

}  // namespace bsptool
