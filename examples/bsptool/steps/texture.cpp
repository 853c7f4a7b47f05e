#include "bsptool/steps/texture.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <memory>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>

#include "bsp/detail/text/text.hpp"

// NOLINTBEGIN(readability-identifier-naming)
#define STB_IMAGE_IMPLEMENTATION
#define STB_IMAGE_STATIC
#define STBI_ONLY_PNG
#define STBI_ONLY_JPEG
#define STBI_ONLY_TGA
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
    const auto size = static_cast<int>(file.size());
    // stb reads on past the end of a TGA file. A run takes at least two bytes for 128 pixels.
    const bool is_whole = stbi_info_from_memory(bytes, size, &mip.width, &mip.height, nullptr) != 0 &&
                          (text.starts_with("\x89PNG") || text.starts_with("\xFF\xD8") ||
                           std::int64_t{mip.width} * mip.height / 64 <= size);
    if (is_whole) decoded.reset(stbi_load_from_memory(bytes, size, &mip.width, &mip.height, nullptr, 4));
    if (!decoded) return fail("it is no valid PNG, JPEG, TGA or WebP file of up to 16384 pixels a side");
  }
  mip.texels.resize(static_cast<std::size_t>(mip.width) * static_cast<std::size_t>(mip.height));
  std::memcpy(mip.texels.data(), decoded.get(), mip.texels.size() * sizeof(Texture::Texel));
  return mip;
}

/// The first mesh that has a material, for a message.
std::string mesh_with(const Level& level, std::uint32_t tag) {
  for (bsp::MeshId id = 0; id < level.meshes.size(); ++id) {
    const auto& surfaces = internals(level.scene.mesh(id)).surfaces;
    if (std::ranges::find(surfaces, tag, &bsp::Surface::tag) == surfaces.end()) continue;
    const std::string& name = level.meshes[id].name;
    return " in mesh " + std::to_string(id) + (name.empty() ? "" : " " + bsp::detail::excerpt_of(name, 100));
  }
  return "";
}

}  // namespace

std::uint8_t srgb_byte(float linear) {
  // Steps of a fifth of the smallest between two bytes.
  static const std::array<std::uint8_t, 16385> bytes = [] {
    std::array<std::uint8_t, 16385> table = {};
    for (std::size_t i = 1; i < table.size(); ++i) {
      const std::uint8_t before = table[i - 1];
      const bool rises =
          before < 255 && static_cast<float>(i) / 8192 > linear_values[before] + linear_values[before + 1U];
      table[i] = rises ? before + 1U : before;
    }
    return table;
  }();
  return bytes[linear > 0 ? (static_cast<std::size_t>(std::min(linear, 1.0F) * 32768) + 1) / 2 : 0];
}

Rgba sample_mip(const Texture::Mip& mip, const Uv& uv) {
  const auto split = [](float place, int size) {
    // A whole repeat is added, so that the conversion rounds down.
    const float at = ((std::abs(place) < 1e9F ? place - std::floor(place) : 0) + 1) * static_cast<float>(size) - 0.5F;
    const int first = static_cast<int>(at);
    const auto wrapped = [&](int index) { return index - size * (index >= 2 * size ? 2 : index >= size ? 1 : 0); };
    return std::tuple(wrapped(first), wrapped(first + 1), at - static_cast<float>(first));
  };
  const auto [left, right, across] = split(uv.x(), mip.width);
  const auto [top, bottom, down] = split(uv.y(), mip.height);
  const Rgba upper = texel_at(mip, left, top) * (1 - across) + texel_at(mip, right, top) * across;
  const Rgba lower = texel_at(mip, left, bottom) * (1 - across) + texel_at(mip, right, bottom) * across;
  return upper + (lower - upper) * down;
}

Rgba sample_nearest(const Texture::Mip& mip, const Uv& uv) {
  const auto index = [](float place, int size) {
    const float rest = std::abs(place) < 1e9F ? place - static_cast<float>(static_cast<int>(place)) : 0;
    return std::min(static_cast<int>((rest < 0 ? rest + 1 : rest) * static_cast<float>(size)), size - 1);
  };
  return texel_at(mip, index(uv.x(), mip.width), index(uv.y(), mip.height));
}

std::shared_ptr<const Texture> Textures::get(std::uint32_t image, std::uint32_t tag) {
  if (image >= level_.images.size()) return nullptr;
  const auto [entry, is_new] = decoded_.try_emplace(image);
  if (!is_new) return entry->second;
  bsp::Result<Texture> texture = decode_texture(level_.images[image]);
  if (texture) return entry->second = std::make_shared<const Texture>(*std::move(texture));
  warnings_.push_back(
      "image " + std::to_string(image) + ", of material " + bsp::detail::excerpt_of(level_.materials[tag].name) +
      mesh_with(level_, tag) +
      ", is taken as a plain colour: " + (level_.images[image].empty() ? "it is missing" : texture.error().message));
  return nullptr;
}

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
  const auto finer = static_cast<std::size_t>(level);
  const float share = level - static_cast<float>(finer);
  Rgba colour = sample_mip(texture.mips[finer], uv);
  if (share > 0) colour += (sample_mip(texture.mips[finer + 1], uv) - colour) * share;
  return colour;
}

}  // namespace bsptool
