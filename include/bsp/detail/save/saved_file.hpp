// The container of a saved file: a header, named sections and a checksum. docs/format.md describes it.
#pragma once

#include <cassert>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/save/api.hpp"
#include "bsp/detail/save/checksum.hpp"
#include "bsp/detail/save/fields.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A transfer as text changes one of the last four bytes.
inline constexpr std::string_view saved_magic =
    "\x89"
    "BSP\r\n\x1A\n";
inline constexpr std::uint32_t saved_version = 2;
inline constexpr std::size_t saved_header_size = 20;
inline constexpr std::size_t section_header_size = 16;
inline constexpr std::size_t checksum_size = 8;

/// Sets the length in the header and the checksum at the end.
/// @pre There is room for both.
inline void seal_file(Slice<std::byte> bytes) noexcept {
  const std::uint64_t size = bytes.size();
  std::memcpy(&bytes[saved_header_size - sizeof size], &size, sizeof size);
  const std::uint64_t checksum = checksum_of(bytes.first(bytes.size() - checksum_size));
  std::memcpy(bytes.last(checksum_size).data(), &checksum, checksum_size);
}

[[nodiscard]] inline std::string_view text_of(Slice<const std::byte> bytes) noexcept {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

/// Appends a section with these fields.
template <class... T>
void write_section(std::vector<std::byte>& file, std::string_view name, std::uint32_t scalar_size, const T&... fields) {
  assert(name.size() == 4);
  FieldWriter writer(file);
  for (const char c : name) writer(c);
  writer(scalar_size, std::uint64_t{0});
  const std::size_t start = file.size();
  writer(fields...);
  const std::uint64_t size = file.size() - start;
  std::memcpy(&file[start - sizeof size], &size, sizeof size);
}

/// Appends a section of another file, unread.
inline void copy_section(std::vector<std::byte>& file, const SavedSection& section) {
  const std::byte* header = section.body.data() - section_header_size;
  file.insert(file.end(), header, section.body.data() + section.body.size());
}

/// The first section of the name, or null.
[[nodiscard]] inline const SavedSection* find_section(const SavedFile& file, std::string_view name) noexcept {
  const auto found = ranges::find(file.sections, name, &SavedSection::name);
  return found == file.sections.end() ? nullptr : &*found;
}

/// The section of a lattice level, if the file has one and none of this name; else null.
[[nodiscard]] inline const SavedSection* lattice_in_place_of(const SavedFile& file, std::string_view name) noexcept {
  return find_section(file, name) == nullptr ? find_section(file, "LATT") : nullptr;
}

/// A fault of a section's contents, as `load` reports it.
[[nodiscard]] inline Error in_section(std::string_view name, const Error& error) {
  return {error.code == ErrorCode::mismatch ? ErrorCode::mismatch : ErrorCode::invalid_file,
          "section " + std::string(name) + ": " + error.message};
}

[[nodiscard]] inline std::string name_of_scalar(std::uint32_t size) {
  return size == 4 ? "float" : size == 8 ? "double" : "a scalar of " + std::to_string(size) + " bytes";
}

/// Reads the fields of the first section of the name. They must fill it.
template <class... T>
[[nodiscard]] std::optional<Error> read_section(const SavedFile& file, std::string_view name, std::uint32_t scalar_size,
                                                T&... fields) {
  const SavedSection* section = find_section(file, name);
  if (section == nullptr) return Error{ErrorCode::invalid_file, "the file has no section " + std::string(name)};
  if (section->scalar_size != scalar_size) {
    return Error{ErrorCode::mismatch, "section " + std::string(name) + " was saved with " +
                                          name_of_scalar(section->scalar_size) + ", not " +
                                          name_of_scalar(scalar_size)};
  }
  FieldReader reader(section->body, section->offset);
  reader(fields...);
  if (const std::optional<Error> error = reader.finish()) return in_section(name, *error);
  return std::nullopt;
}

}  // namespace bsp::detail::inline BSP_ISA
