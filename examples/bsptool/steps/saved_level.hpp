// The .bspl file: a compiled level, with its materials, textures and entities. docs/format.md describes it.
#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <span>
#include <vector>

#include "bsptool/steps/compile.hpp"

namespace bsptool {

/// Leaves out the times and the warnings of reading, so a level always gives the same bytes.
[[nodiscard]] std::vector<std::byte> save_level(const CompiledLevel& compiled);

/// Refuses a file whose parts do not belong together. The lighting is checked only when `bsp::load` takes it.
[[nodiscard]] bsp::Result<CompiledLevel> load_level(std::span<const std::byte> bytes);

/// The same, with files. An error starts with the file's name, and a failed write leaves the old file whole.
[[nodiscard]] std::optional<bsp::Error> write_saved_level(const std::filesystem::path& path,
                                                          const CompiledLevel& compiled);
[[nodiscard]] bsp::Result<CompiledLevel> read_saved_level(const std::filesystem::path& path);

}  // namespace bsptool
