#include "bsptool/steps/map_textures.hpp"

#include <algorithm>
#include <filesystem>
#include <map>
#include <system_error>
#include <utility>
#include <vector>

#include "bsptool/input/counted_warning.hpp"
#include "bsptool/input/files.hpp"
#include "bsptool/input/map_file.hpp"
#include "bsptool/input/wad_file.hpp"
#include "bsptool/steps/drawn_triangles.hpp"
#include "bsptool/steps/gltf_scene.hpp"
#include "bsptool/steps/picture.hpp"
#include "bsptool/steps/texture.hpp"

namespace bsptool {
namespace {

constexpr std::size_t max_folder_entries = 200'000;

/// A WAD file, or the images in a folder.
struct TextureSource {
  std::filesystem::path path = {};
  std::optional<WadFile> wad = {};
  /// By the path within the folder, and by each of its tails, in lower case and with no extension.
  std::map<std::string, std::filesystem::path> images = {};
};

std::optional<bsp::Error> add_wad(const std::filesystem::path& path, std::vector<TextureSource>& sources) {
  bsp::Result<std::string> bytes = read_file(path);
  if (!bytes) return bytes.error();
  bsp::Result<WadFile> wad = WadFile::open(*std::move(bytes));
  if (!wad) return in_file(path, wad.error());
  sources.push_back({path, *std::move(wad)});
  return std::nullopt;
}

std::optional<bsp::Error> add_folder(const std::filesystem::path& folder, std::vector<TextureSource>& sources) {
  namespace fs = std::filesystem;
  std::vector<std::pair<int, fs::path>> files;  // With their depths, so that the nearer goes first.
  std::error_code error;
  std::size_t count = 0;
  for (fs::recursive_directory_iterator entry(folder, fs::directory_options::skip_permission_denied, error), end;
       !error && entry != end; entry.increment(error)) {
    if (++count > max_folder_entries)
      return file_error(folder, "it holds over " + std::to_string(max_folder_entries) + " files and folders");
    if (std::error_code ignored; entry->is_regular_file(ignored)) files.emplace_back(entry.depth(), entry->path());
  }
  if (error) return file_error(folder, "cannot read: " + error.message());
  std::ranges::sort(files);
  const std::size_t own = sources.size();
  sources.push_back({folder});
  for (const auto& [depth, path] : files) {
    const std::string extension = extension_of(path);
    if (std::optional<bsp::Error> fault = extension == ".wad" ? add_wad(path, sources) : std::nullopt) return fault;
    if (!bsp::detail::is_among(extension, {".png", ".jpg", ".jpeg", ".tga", ".webp"})) continue;
    std::string key = bsp::detail::lower_case(path.lexically_relative(folder).replace_extension().generic_string());
    for (std::size_t slash = 0; slash != std::string::npos; key.erase(0, slash + 1)) {  // npos + 1 is 0.
      sources[own].images.try_emplace(key, path);
      slash = key.find('/');
    }
  }
  return std::nullopt;
}

/// The names that an image of a texture may have, the likeliest first.
std::vector<std::string> file_names_of(std::string name) {
  std::ranges::replace(name, '\\', '/');
  std::vector<std::string> names = {name};
  if (name.starts_with("textures/")) names.push_back(name.substr(9));
  const std::string base = name.substr(name.rfind('/') + 1);
  names.push_back(base);
  // Windows allows no star in a file's name.
  if (base.starts_with('*')) names.insert(names.end(), {"#" + base.substr(1), "star_" + base.substr(1)});
  if (base.starts_with('+')) names.push_back("plus_" + base.substr(1));
  for (std::size_t i = 0, count = names.size(); i < count; ++i) names.push_back(names[i] + "_d");
  return names;
}

/// An image file that glTF allows, and what it shows.
struct FoundImage {
  std::string bytes = {};  ///< Empty if there is none.
  Texture texture = {};
};

bsp::Result<FoundImage> decoded(std::string bytes, const std::filesystem::path& path) {
  bsp::Result<Texture> texture = decode_texture(std::as_bytes(std::span(bytes)));
  if (!texture) return in_file(path, texture.error());
  const Texture::Mip& whole = texture->mips[0];
  if (media_type_of(bytes).empty()) bytes = png_of(whole.width, whole.height, whole.texels);
  return FoundImage{std::move(bytes), *std::move(texture)};
}

bsp::Result<FoundImage> find_image(const std::string& name, std::span<const TextureSource> sources) {
  for (const TextureSource& source : sources) {
    if (source.wad && source.wad->has(name)) {
      const bsp::Result<WadImage> image = source.wad->image(name);
      if (!image) return in_file(source.path, image.error());
      return decoded(png_of(image->width, image->height, image->texels), source.path);
    }
    for (const std::string& key : file_names_of(name)) {
      const auto found = source.images.find(key);
      if (found == source.images.end()) continue;
      bsp::Result<std::string> bytes = read_file(found->second);
      if (!bytes) return bytes.error();
      return decoded(*std::move(bytes), found->second);
    }
  }
  return FoundImage();
}

/// What the materials of one name share.
struct SharedImage {
  std::uint32_t index = bsp::no_id;
  Uv size = Uv(1, 1);
  float brightest_mean = 1;
  bool has_alpha = false;
};

}  // namespace

std::optional<bsp::Error> add_map_textures(Level& level, std::span<const std::string> sources) {
  std::vector<TextureSource> opened;
  for (const std::string& path : sources) {
    std::error_code ignored;
    if (auto error = (std::filesystem::is_directory(path, ignored) ? add_folder : add_wad)(path, opened)) return error;
  }
  MapFile& file = level.map.value();
  std::vector<bool> is_shown(level.materials.size()), is_seen_through(level.materials.size());
  for (const bsp::Surface& surface : internals(file.map.mesh).surfaces) {
    if (!is_drawn(surface)) continue;
    is_shown[surface.tag] = !level.materials[surface.tag].is_sky;
    if ((surface.mask & bsp::mask::sight) == 0) is_seen_through[surface.tag] = true;
  }

  std::map<std::string, SharedImage> images;
  CountedWarning missing, unread;
  file.texture_sizes.assign(level.materials.size(), Uv(1, 1));
  for (std::size_t tag = 0; tag < level.materials.size(); ++tag) {
    if (!is_shown[tag]) continue;
    Material& material = level.materials[tag];
    const auto [entry, is_new] = images.try_emplace(bsp::detail::lower_case(material.name));
    SharedImage& image = entry->second;
    if (is_new) {
      const bsp::Result<FoundImage> found = find_image(entry->first, opened);
      if (!found) {
        unread.add("cannot read the image " + found.error().message);
      } else if (found->bytes.empty()) {
        missing.add("found no image for the texture " + bsp::detail::excerpt_of(material.name, 100));
      } else {
        const std::vector<Texture::Mip>& mips = found->texture.mips;
        image = {static_cast<std::uint32_t>(level.images.size()),
                 Eigen::Vector2i(mips[0].width, mips[0].height).cast<float>(),
                 sample_mip(mips.back(), {0, 0}).head<3>().maxCoeff(), found->texture.has_alpha};
        const std::span<const std::byte> bytes = std::as_bytes(std::span(found->bytes));
        level.images.emplace_back(bytes.begin(), bytes.end());
      }
    }
    if (image.index == bsp::no_id) continue;
    material.image = image.index;
    file.texture_sizes[tag] = image.size;
    if (image.has_alpha && (file.map.materials[tag].is_masked || is_seen_through[tag]))
      material.opacity = std::max(material.opacity, bsp::Opacity::masked);
    if (material.emission.isZero(0)) continue;
    // The image colours the light, and shows where it comes from, but does not dim it.
    material.emission_image = image.index;
    material.emission /= std::max(image.brightest_mean, 0.01F);
  }
  missing.report(level.warnings);
  unread.report(level.warnings);
  make_map_scene(level);
  return std::nullopt;
}

}  // namespace bsptool
