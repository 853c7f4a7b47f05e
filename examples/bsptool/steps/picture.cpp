#include "bsptool/steps/picture.hpp"

#include <algorithm>
#include <cmath>
#include <new>

// NOLINTBEGIN(readability-identifier-naming)
#define STB_IMAGE_WRITE_IMPLEMENTATION
#define STB_IMAGE_WRITE_STATIC
#define STBI_WRITE_NO_STDIO
// NOLINTEND(readability-identifier-naming)
#include <stb/stb_image_write.h>

namespace bsptool {

namespace {

std::string encode_png(int width, int height, int channels, const void* pixels) {
  std::string bytes;
  const auto keep = [](void* target, void* data, int size) {
    static_cast<std::string*>(target)->append(static_cast<const char*>(data), static_cast<std::size_t>(size));
  };
  if (stbi_write_png_to_func(keep, &bytes, width, height, channels, pixels, 0) == 0) throw std::bad_alloc();
  return bytes;
}

}  // namespace

std::string png_of(const Picture& picture) {
  return encode_png(picture.width, picture.height, 3, picture.pixels.data());
}

std::string png_of(int width, int height, std::span<const std::array<std::uint8_t, 4>> texels) {
  return encode_png(width, height, 4, texels.data());
}

std::string hdr_of(const bsp::Lightmap& map) {
  std::string bytes = "#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y " + std::to_string(map.height) + " +X " +
                      std::to_string(map.width) + "\n";
  // Rows need not be run-length encoded. A texel is three mantissas with one exponent.
  for (const bsp::Vec3<float>& texel : map.texels) {
    int exponent = -128;
    const bool is_lit = texel.maxCoeff() > 1e-32F;
    if (is_lit) std::frexp(texel.maxCoeff() * (1 + 1.0F / 511), &exponent);
    for (int i = 0; i < 3; ++i)
      bytes += static_cast<char>(is_lit ? std::min(std::lround(std::ldexp(texel[i], 8 - exponent)), 255L) : 0);
    bytes += static_cast<char>(exponent + 128);
  }
  return bytes;
}

}  // namespace bsptool
