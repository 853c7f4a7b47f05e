#include "bsptool/input/wad_file.hpp"

#include <utility>

#include "bsp/detail/text/text.hpp"
#include "bsptool/input/mesh_file.hpp"
#include "bsptool/input/quake_palette.hpp"

namespace bsptool {

bsp::Result<WadFile> WadFile::open(std::string bytes) {
  constexpr std::size_t entry_size = 32, palette_size = 768;
  if (bytes.starts_with("IWAD") || bytes.starts_with("PWAD")) return damage("a WAD file of Doom is not supported");
  const bool is_quake = bytes.starts_with("WAD2");
  if (bytes.size() < 12 || !(is_quake || bytes.starts_with("WAD3"))) return damage("not a WAD2 or WAD3 file");
  const std::size_t count = little_endian_at(bytes, 4), list = little_endian_at(bytes, 8);
  if (list > bytes.size() || count > (bytes.size() - list) / entry_size)
    return damage("byte 4: the list of textures runs past the end of the file");
  WadFile file;
  for (std::size_t i = 0; i < palette_size && is_quake; ++i)
    file.palette_ += static_cast<char>(quake_palette[i / 3] >> (16 - 8 * (i % 3)));
  for (std::size_t at = list; at < list + count * entry_size; at += entry_size) {
    const Lump lump = {little_endian_at(bytes, at), little_endian_at(bytes, at + 4), bytes[at + 13] != 0};
    if (lump.start > bytes.size() || lump.size > bytes.size() - lump.start)
      return damage("byte " + std::to_string(at) + ": an entry runs past the end of the file");
    const std::string_view padded = std::string_view(bytes).substr(at + 16, 16);
    const std::string name = bsp::detail::lower_case(padded.substr(0, padded.find('\0')));
    const char type = bytes[at + 12];
    if (is_quake && type == '@' && name == "palette" && lump.size >= palette_size)
      file.palette_ = bytes.substr(lump.start, palette_size);
    if (type == 'D' || type == 'C') file.lumps_.try_emplace(key_of(name), lump);
  }
  file.bytes_ = std::move(bytes);
  return file;
}

bsp::Result<WadImage> WadFile::image(std::string_view name) const {
  // A name, the sides, and where each of four mip levels starts. In WAD3 a count and a palette follow the last.
  const Lump& lump = lumps_.at(key_of(name));
  const std::string_view bytes = std::string_view(bytes_).substr(lump.start, lump.size);
  const auto fault = [&](const std::string& cause) {
    return damage("byte " + std::to_string(lump.start) + ": texture " + bsp::detail::excerpt_of(name) + " " + cause);
  };
  if (lump.is_compressed) return fault("is compressed, which is not supported");
  if (bytes.size() < 40) return fault("is cut short");
  const std::size_t width = little_endian_at(bytes, 16), height = little_endian_at(bytes, 20);
  if (width == 0 || height == 0 || width > max_side || height > max_side)
    return fault("must have sides from 1 to " + std::to_string(max_side));
  const auto part = [&](std::size_t start, std::size_t size) {
    return start <= bytes.size() && size <= bytes.size() - start ? bytes.substr(start, size) : std::string_view();
  };
  const std::string_view indices = part(little_endian_at(bytes, 24), width * height);
  const std::string_view palette = !palette_.empty()
                                       ? std::string_view(palette_)
                                       : part(little_endian_at(bytes, 36) + (width / 8) * (height / 8) + 2, 768);
  if (indices.empty() || palette.empty()) return fault("is cut short");

  WadImage image = {static_cast<int>(width), static_cast<int>(height)};
  std::array<std::size_t, 4> sums = {};
  for (const char byte : indices) {
    const std::size_t index = static_cast<unsigned char>(byte);
    auto& texel = image.texels.emplace_back();
    if (index == 255 && name.starts_with('{')) continue;
    for (std::size_t i = 0; i < 4; ++i)
      sums[i] += texel[i] = i < 3 ? static_cast<std::uint8_t>(palette[3 * index + i]) : 255;
  }
  // Filtering mixes a hole's colour into its rim, so holes get the mean of the rest.
  for (auto& texel : image.texels) {
    for (std::size_t i = 0; i < 3 && texel[3] == 0 && sums[3] > 0; ++i)
      texel[i] = static_cast<std::uint8_t>(255 * sums[i] / sums[3]);
  }
  return image;
}

}  // namespace bsptool
