// Whole files in, and the limits that every reader of level files shares. Errors here do not yet name the file.
#pragma once

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>

#include "bsp/core/result.hpp"
#include "bsp/detail/core/config.hpp"

namespace bsp::detail::inline BSP_ISA {

inline constexpr std::uintmax_t max_file_size = std::uintmax_t{1} << 30;
/// Of nodes within nodes, and of the brackets of a text format.
inline constexpr std::size_t max_nesting = 256;
/// In a mesh file, with every instance counted.
inline constexpr std::size_t max_file_corners = 100'000'000;

[[nodiscard]] inline Error too_deep() {
  return {ErrorCode::too_large, "it nests deeper than the limit of " + std::to_string(max_nesting)};
}

[[nodiscard]] inline Error too_many_corners() {
  return {ErrorCode::too_large, "over the limit of " + std::to_string(max_file_corners) + " corners"};
}

/// Refuses a file that is missing, empty, a folder, or larger than `max_file_size`.
[[nodiscard]] inline Result<std::string> read_file(const std::filesystem::path& path) {
  const auto cannot_read = [] {
    return Error{ErrorCode::invalid_file, "cannot read: " + std::generic_category().message(errno)};
  };
  const auto close = [](std::FILE* file) { std::fclose(file); };
#if defined(_WIN32)
  const std::unique_ptr<std::FILE, decltype(close)> file(_wfopen(path.c_str(), L"rb"));
#else
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"));
#endif
  if (!file) return cannot_read();

  const Error too_large = {ErrorCode::too_large, "larger than the limit of 1 GiB"};
  std::string bytes;
  std::error_code has_no_size;
  if (const std::uintmax_t size = std::filesystem::file_size(path, has_no_size); !has_no_size) {
    if (size > max_file_size) return too_large;
    bytes.resize(static_cast<std::size_t>(size));
    bytes.resize(std::fread(bytes.data(), 1, bytes.size(), file.get()));
  }
  // A pipe has no size, and a file may have grown.
  while (std::feof(file.get()) == 0) {
    char block[4096];
    const std::size_t count = std::fread(block, 1, sizeof block, file.get());
    if (std::ferror(file.get()) != 0) return cannot_read();
    if (bytes.size() + count > max_file_size) return too_large;
    bytes.append(block, count);
  }
  if (bytes.empty()) return Error{ErrorCode::invalid_file, "the file is empty"};
  return bytes;
}

/// Reads a file that another names, in UTF-8, from that one's folder. A pipe or device is refused, as it could block.
[[nodiscard]] inline Result<std::string> read_named_file(const std::filesystem::path& folder, std::string_view name) {
  const std::filesystem::path path = folder / std::u8string(name.begin(), name.end());
  if (std::error_code ignored; std::filesystem::is_other(path, ignored)) {
    return Error{ErrorCode::invalid_file, "cannot read: not a regular file"};
  }
  return read_file(path);
}

/// @pre There are four bytes at `offset`.
[[nodiscard]] inline std::size_t little_endian_at(std::string_view bytes, std::size_t offset) noexcept {
  std::size_t value = 0;
  for (std::size_t i = 4; i-- > 0;) value = value << 8 | static_cast<unsigned char>(bytes[offset + i]);
  return value;
}

}  // namespace bsp::detail::inline BSP_ISA
