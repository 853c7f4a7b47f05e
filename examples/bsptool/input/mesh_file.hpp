// Mesh files, which Assimp reads. Errors here do not yet name the file.
#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "bsptool/input/level.hpp"

namespace bsptool {

/// Of nodes within nodes, and of the brackets of a text format.
inline constexpr std::size_t max_nesting = 256;
/// In a level, with every instance counted.
inline constexpr std::size_t max_corners = 100'000'000;

[[nodiscard]] bsp::Result<Level> read_mesh_file(const std::filesystem::path& path, std::string bytes,
                                                const NameRules& rules);

// Assimp misreads some forms of text, passes over damage, and trusts the counts in headers. So each of these checks a
// file first, and leaves its bytes in the plain form that Assimp reads well. What Assimp would lose goes into `level`.
[[nodiscard]] std::optional<bsp::Error> prepare_obj(std::string& bytes, Level& level);
[[nodiscard]] std::optional<bsp::Error> prepare_ply(std::string& bytes, Level& level);
[[nodiscard]] std::optional<bsp::Error> prepare_stl(std::string& bytes, Level& level);
[[nodiscard]] std::optional<bsp::Error> prepare_fbx(std::string& bytes, Level& level);
[[nodiscard]] std::optional<bsp::Error> prepare_gltf(std::string& bytes, Level& level);

[[nodiscard]] inline bsp::Error damage(const std::string& cause) { return {bsp::ErrorCode::invalid_file, cause}; }

[[nodiscard]] inline bsp::Error too_deep() {
  return {bsp::ErrorCode::too_large, "it nests deeper than the limit of " + std::to_string(max_nesting)};
}

/// Refuses text whose brackets, outside quotes, nest deeper than `max_nesting`.
[[nodiscard]] inline std::optional<bsp::Error> check_nesting(std::string_view text) {
  std::size_t depth = 0;
  bool is_quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '"' || c == '\n') is_quoted = c == '"' && !is_quoted;
    if (is_quoted && c == '\\') ++i;
    if (!is_quoted && (c == '{' || c == '[') && ++depth > max_nesting) return too_deep();
    if (!is_quoted && (c == '}' || c == ']') && depth > 0) --depth;
  }
  return std::nullopt;
}

/// @pre There are four bytes at `offset`.
[[nodiscard]] inline std::size_t little_endian_at(std::string_view bytes, std::size_t offset) {
  std::size_t value = 0;
  for (std::size_t i = 4; i-- > 0;) value = value << 8 | static_cast<unsigned char>(bytes[offset + i]);
  return value;
}

}  // namespace bsptool
