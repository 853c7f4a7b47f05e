// A glTF or GLB file, parsed.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bsp/detail/gltf/json.hpp"

namespace bsp::detail::inline BSP_ISA::gltf {

inline constexpr const char* draco_extension = "KHR_draco_mesh_compression";
inline constexpr const char* meshopt_extension = "EXT_meshopt_compression";

/// Those that are read, and those that change only how a surface is shaded or animated.
inline constexpr std::string_view known_extensions =
    " EXT_mesh_gpu_instancing EXT_texture_avif EXT_texture_webp KHR_animation_pointer KHR_lights_punctual"
    " KHR_materials_anisotropy KHR_materials_clearcoat KHR_materials_diffuse_transmission KHR_materials_dispersion"
    " KHR_materials_emissive_strength KHR_materials_ior KHR_materials_iridescence KHR_materials_pbrSpecularGlossiness"
    " KHR_materials_sheen KHR_materials_specular KHR_materials_transmission KHR_materials_unlit KHR_materials_variants"
    " KHR_materials_volume KHR_mesh_quantization KHR_node_visibility KHR_texture_basisu KHR_texture_transform "
#if defined(BSP_GLTF_DRACO)
    "KHR_draco_mesh_compression "
#endif
#if defined(BSP_GLTF_MESHOPT)
    "EXT_meshopt_compression "
#endif
    ;

/// Such as "accessor 3".
[[nodiscard]] inline std::string numbered(const char* what, std::size_t index) {
  return what + (" " + std::to_string(index));
}

/// It keeps the first error of all who read it. After one, they give empty results.
class Document {
 public:
  explicit Document(const std::filesystem::path& path) : folder_(path.parent_path()) {
    Result<std::string> bytes = read_file(path);
    if (!bytes) {
      fail(bytes.error());
      return;
    }
    bytes_ = std::move(*bytes);
    text_ = bytes_.starts_with("glTF") ? split_chunks() : decode_text(bytes_, decoded_);
    if (!failed()) parse(text_);
    if (!failed()) check_support();
  }
  Document(const Document&) = delete;
  Document& operator=(const Document&) = delete;

  /// All but the three lists below.
  [[nodiscard]] const tinygltf::Model& model() const noexcept { return model_; }
  [[nodiscard]] Json buffers() const { return Json(model_.extras)["buffers"]; }
  [[nodiscard]] Json meshes() const { return Json(model_.extras)["meshes"]; }
  [[nodiscard]] Json images() const { return Json(model_.extras)["images"]; }
  /// Its JSON, as it is in the file.
  [[nodiscard]] std::string_view text() const noexcept { return text_; }
  /// Empty unless the file is a GLB.
  [[nodiscard]] std::string_view binary_chunk() const noexcept { return binary_chunk_; }

  [[nodiscard]] bool failed() const noexcept { return error_.has_value(); }
  [[nodiscard]] const Error& error() const noexcept { return *error_; }
  void fail(const Error& error) {
    if (!error_) error_ = error;
  }
  void fail(const std::string& cause) { fail(Error{ErrorCode::invalid_file, cause}); }
  /// Puts a place in front of the error.
  void locate_error(const std::string& place) { error_->message.insert(0, place + ": "); }

  /// Fails unless the index is below the count.
  bool exists(const char* what, std::size_t index, std::size_t count) {
    if (index >= count) fail(numbered(what, index) + " does not exist");
    return !failed();
  }

  /// Counts memory that a small file could ask for without bound. Fails once there is too much.
  bool may_allocate(std::uint64_t size) {
    allocated_ += size;
    if (allocated_ > 2 * max_file_size) fail(Error{ErrorCode::too_large, "its data exceeds the limit of 2 GiB"});
    return !failed();
  }

  /// The bytes of a data URI, or of the file that a URI names.
  [[nodiscard]] Result<std::string> fetch(std::string_view uri) const {
    if (!uri.starts_with("data:")) {
      Result<std::string> bytes = read_named_file(folder_, unescaped(uri));
      // Some programs write a name as it is, with any percent signs.
      if (!bytes) bytes = read_named_file(folder_, uri);
      if (bytes) return bytes;
      return Error{bytes.error().code, excerpt_of(uri, 200) + ": " + bytes.error().message};
    }
    // tinygltf decodes only the media types that it knows.
    const std::size_t mark = uri.find(";base64,");
    std::vector<unsigned char> data;
    std::string type;
    if (mark == std::string_view::npos ||
        !tinygltf::DecodeDataURI(&data, type, "data:application/octet-stream" + std::string(uri.substr(mark)), 0,
                                 false)) {
      return Error{ErrorCode::invalid_file, "its data URI is not base64"};
    }
    return std::string(data.begin(), data.end());
  }

 private:
  [[nodiscard]] static std::string unescaped(std::string_view uri) {
    std::string name;
    for (std::size_t at = 0; at < uri.size(); ++at) {
      unsigned char byte = 0;
      const char* digits = uri.data() + at + 1;
      const bool is_escape =
          uri[at] == '%' && at + 2 < uri.size() && std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2;
      name += is_escape ? static_cast<char>(byte) : uri[at];
      at += is_escape ? 2 : 0;
    }
    return name;
  }

  /// After a header of 12 bytes come chunks, each with its size and type. Returns the first, which is the JSON.
  std::string_view split_chunks() {
    const std::string_view bytes = bytes_;
    if (bytes.size() >= 8 && little_endian_at(bytes, 4) != 2) fail("only glTF 2 is supported");
    for (std::size_t at = 12; at == 12 || at < bytes.size(); at += 8 + little_endian_at(bytes, at)) {
      if (at + 8 > bytes.size() || little_endian_at(bytes, at) > bytes.size() - at - 8) {
        fail(numbered("byte", at) + ": a chunk is cut short");
        return {};
      }
      if (binary_chunk_.empty() && bytes.substr(at + 4).starts_with("BIN")) {
        binary_chunk_ = bytes.substr(at + 8, little_endian_at(bytes, at));
      }
    }
    return bytes.substr(20, little_endian_at(bytes, 12));
  }

  /// Returns tinygltf's complaint, if it has one.
  std::optional<std::string> load(const std::string& json) {
    std::string errors;
    std::string warnings;
    tinygltf::TinyGLTF loader;
    const auto size = static_cast<unsigned>(json.size());
    if (loader.LoadASCIIFromString(&model_, &errors, &warnings, json.data(), size, "")) return std::nullopt;
    return errors;
  }

  void parse(std::string_view json) {
    const Result<std::string> prepared = prepare_json(json);
    if (!prepared) return fail(prepared.error());
    std::optional<std::string> complaint = load(*prepared);
    if (!complaint) return;
    if (model_.asset.version.starts_with('1')) return fail("only glTF 2 is supported");
    if (complaint->starts_with("[json.exception")) {
      // The line and column must be those of the file. In a list, nothing of it is taken for glTF.
      if (const auto again = load("[" + std::string(json) + "]"); again && again->starts_with('[')) complaint = again;
      complaint->erase(0, complaint->find(']') + 1);
    }
    std::ranges::replace_if(*complaint, is_blank, ' ');
    fail("the file is damaged: " + std::string(trimmed(*complaint).substr(0, 200)));
  }

  void check_support() {
    if (!model_.asset.version.starts_with('2')) fail("only glTF 2 is supported");
    for (const std::string& name : model_.extensionsRequired) {
      if (known_extensions.find(" " + name + " ") != std::string_view::npos) continue;
      fail("it needs the extension " + excerpt_of(name, 100) +
           (name == draco_extension     ? ": link Draco and define BSP_GLTF_DRACO"
            : name == meshopt_extension ? ": link meshoptimizer and define BSP_GLTF_MESHOPT"
                                        : ", which is not supported"));
    }
    if (model_.scenes.empty()) fail("it has no scene, so nothing in it is placed");
  }

  std::filesystem::path folder_;
  std::string bytes_, decoded_;
  std::string_view text_, binary_chunk_;
  tinygltf::Model model_;
  std::optional<Error> error_;
  std::uint64_t allocated_ = 0;
};

}  // namespace bsp::detail::inline BSP_ISA::gltf
