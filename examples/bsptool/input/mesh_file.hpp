// The readers of mesh files. Each adds to an empty level. Errors here do not yet name the file.
#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "bsp/detail/text/read_file.hpp"
#include "bsptool/input/level.hpp"

namespace bsptool {

using bsp::detail::little_endian_at;
using bsp::detail::max_nesting;
using bsp::detail::too_deep;

struct SourceFile {
  std::filesystem::path path;
  std::string bytes;  ///< A reader may change them, or free them when it is done with them.
  const NameRules& rules;
  const ReadOptions& options;
};

[[nodiscard]] std::optional<bsp::Error> read_obj(SourceFile& file, Level& level);
[[nodiscard]] std::optional<bsp::Error> read_ply(SourceFile& file, Level& level);
[[nodiscard]] std::optional<bsp::Error> read_stl(SourceFile& file, Level& level);
[[nodiscard]] std::optional<bsp::Error> read_fbx(SourceFile& file, Level& level);

/// `bsp::read_gltf` opens the file itself, and names it in an error.
[[nodiscard]] bsp::Result<Level> read_gltf_level(const std::filesystem::path& path, const NameRules& rules,
                                                 const ReadOptions& options);

// Assimp misreads some forms of text, passes over damage, and trusts the counts in headers. So each of these checks a
// file first, and leaves its bytes in the plain form that Assimp reads well.
[[nodiscard]] std::optional<bsp::Error> prepare_stl(std::string& bytes);
[[nodiscard]] std::optional<bsp::Error> prepare_fbx(std::string& bytes);

[[nodiscard]] inline bsp::Error damage(const std::string& cause) { return {bsp::ErrorCode::invalid_file, cause}; }

}  // namespace bsptool
