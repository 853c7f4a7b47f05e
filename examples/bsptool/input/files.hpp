// Whole files in and out. Every error starts with the file's name.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "bsp/core.hpp"
#include "bsp/detail/text/read_file.hpp"

namespace bsptool {

using bsp::detail::max_file_size;

/// Refuses a file that is missing, empty, a folder, or larger than `max_file_size`.
[[nodiscard]] bsp::Result<std::string> read_file(const std::filesystem::path& path);

/// Replaces the file in one step: on failure, what was there stays whole. A device or pipe is written to directly.
/// SIGINT, SIGTERM or SIGHUP cancels the write, and takes effect once the temporary file is removed. One thread at a
/// time may call this or `check_writable`.
[[nodiscard]] std::optional<bsp::Error> write_file(const std::filesystem::path& path, std::string_view bytes);

/// The error that `write_file` would give for a folder, or for a path in a missing or unwritable one. It leaves no
/// file.
[[nodiscard]] std::optional<bsp::Error> check_writable(const std::filesystem::path& path);

/// The error with the file's name in front.
[[nodiscard]] bsp::Error in_file(const std::filesystem::path& path, const bsp::Error& error);
[[nodiscard]] bsp::Error file_error(const std::filesystem::path& path, const std::string& cause);

/// In lower case, with the dot.
[[nodiscard]] std::string extension_of(const std::filesystem::path& path);

}  // namespace bsptool
