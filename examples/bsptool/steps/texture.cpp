#include "bsptool/steps/texture.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

// NOLINTBEGIN(readability-identifier-naming)
#define STB_IMAGE_IMPLEMENTATION
#define STB_IMAGE_STATIC
#define STBI_ONLY_PNG
#define STBI_ONLY_JPEG
#define STBI_NO_STDIO
#define STBI_NO_LINEAR
#define STBI_MAX_DIMENSIONS 16384
// NOLINTEND(readability-identifier-naming)
#include <stb/stb_image.h>
#ifdef BSP_HAVE_WEBP
#include <webp/decode.h>
#endif

namespace bsptool {
namespace {

/// By sRGB byte.
const std::array<float, 256> linear_values = [] {
  std::array<float, 256> values = {};
  for (std::size_t i = 0; i < values.size(); ++i) {
    const float coded = static_cast<float>(i) / 255;
    values[i] = coded <= 0.04045F ? coded / 12.92F : std::pow((coded + 0.055F) / 1.055F, 2.4F);
  }
  return values;
}();

/// The nearest sRGB byte.
std::uint8_t srgb_byte(float linear) {
  const auto above = std::lower_bound(linear_values.begin() + 1, linear_values.end() - 1, linear);
  return static_cast<std::uint8_t>(above - linear_values.begin() - (linear - above[-1] < *above - linear ? 1 : 0));
}

Rgba texel_at(const Texture::Mip& mip, int x, int y) {
  const Texture::Texel& texel = mip.texels[static_cast<std::size_t>(std::ptrdiff_t{y} * mip.width + x)];
  return {linear_values[texel[0]], linear_values[texel[1]], linear_values[texel[2]],
          static_cast<float>(texel[3]) / 255};
}

Texture::Mip halved(const Texture::Mip& mip) {
  Texture::Mip half = {std::max(mip.width / 2, 1), std::max(mip.height / 2, 1)};
  half.texels.reserve(mip.texels.size() / 4);
  for (int y = 0; y < half.height; ++y) {
    for (int x = 0; x < half.width; ++x) {
      Rgba sum = Rgba::Zero();
      for (int i = 0; i < 4; ++i) {
        sum += texel_at(mip, std::min(2 * x + i % 2, mip.width - 1), std::min(2 * y + i / 2, mip.height - 1)) / 4;
      }
      half.texels.push_back({srgb_byte(sum[0]), srgb_byte(sum[1]), srgb_byte(sum[2]),
                             static_cast<std::uint8_t>(std::lround(255 * sum[3]))});
    }
  }
  return half;
}

bsp::Result<Texture::Mip> decode_image(std::span<const std::byte> file) {
  const auto fail = [](std::string why) { return bsp::Error{bsp::ErrorCode::invalid_argument, std::move(why)}; };
  if (file.size() > std::numeric_limits<int>::max()) return fail("it is too large");
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(file.data());
  const std::string_view text(reinterpret_cast<const char*>(file.data()), file.size());
  Texture::Mip mip;
  std::unique_ptr<void, void (*)(void*)> decoded(nullptr, stbi_image_free);
  if (text.size() >= 12 && text.starts_with("RIFF") && text.substr(8, 4) == "WEBP") {
#ifdef BSP_HAVE_WEBP
    decoded = {WebPDecodeRGBA(bytes, file.size(), &mip.width, &mip.height), WebPFree};
    if (!decoded) return fail("it is a damaged or animated WebP file");
#else
    return fail("it is a WebP file, and this program was built without libwebp");
#endif
  } else {
    decoded.reset(stbi_load_from_memory(bytes, static_cast<int>(file.size()), &mip.width, &mip.height, nullptr, 4));
    if (!decoded) return fail("it is no valid PNG, JPEG or WebP file of up to 16384 pixels a side");
  }
  mip.texels.resize(static_cast<std::size_t>(mip.width) * static_cast<std::size_t>(mip.height));
  std::memcpy(mip.texels.data(), decoded.get(), mip.texels.size() * sizeof(Texture::Texel));
  return mip;
}

/// `uv` is from 0 to 1.
Rgba sample_bilinear(const Texture::Mip& mip, const Uv& uv) {
  // A whole repeat is added, so that the conversions round down.
  const float x = (uv.x() + 1) * static_cast<float>(mip.width) - 0.5F;
  const float y = (uv.y() + 1) * static_cast<float>(mip.height) - 0.5F;
  const int left = static_cast<int>(x);
  const int top = static_cast<int>(y);
  const auto row = [&](int index) -> Rgba {
    const Rgba first = texel_at(mip, left % mip.width, index % mip.height);
    return first + (texel_at(mip, (left + 1) % mip.width, index % mip.height) - first) * (x - static_cast<float>(left));
  };
  const Rgba upper = row(top);
  return upper + (row(top + 1) - upper) * (y - static_cast<float>(top));
}

}  // namespace

bsp::Result<Texture> decode_texture(std::span<const std::byte> file) {
  bsp::Result<Texture::Mip> image = decode_image(file);
  if (!image) return image.error();
  Texture texture = {.has_alpha = std::ranges::any_of(image->texels, [](const auto& texel) { return texel[3] < 255; })};
  texture.mips.push_back(*std::move(image));
  while (texture.mips.back().texels.size() > 1) texture.mips.push_back(halved(texture.mips.back()));
  return texture;
}

Rgba sample_texture(const Texture& texture, const Uv& uv, const Uv& across, const Uv& down) {
  const Uv size(static_cast<float>(texture.mips[0].width), static_cast<float>(texture.mips[0].height));
  const float squared = std::max(across.cwiseProduct(size).squaredNorm(), down.cwiseProduct(size).squaredNorm());
  const float level = squared > 1 ? std::min(std::log2(squared) / 2, static_cast<float>(texture.mips.size() - 1)) : 0;
  const Uv repeated = uv.allFinite() ? Uv(uv.x() - std::floor(uv.x()), uv.y() - std::floor(uv.y())) : Uv(0, 0);
  const auto finer = static_cast<std::size_t>(level);
  const float share = level - static_cast<float>(finer);
  Rgba colour = sample_bilinear(texture.mips[finer], repeated);
  if (share > 0) colour += (sample_bilinear(texture.mips[finer + 1], repeated) - colour) * share;
  return colour;
}

}  // namespace bsptool
