// The frame of a saved file: a header, named sections and a checksum. docs/format.md describes it.
#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bsp/io/checksum.hpp"
#include "bsp/io/save_fields.hpp"

namespace bsp::detail {

/// Makes a type one that can be saved. A specialisation has:
///
///     static constexpr std::string_view name;       // of its section: four capital letters
///     static constexpr std::uint32_t scalar_size;   // 4 or 8; 0 if the type has no scalar
///     static void write(FieldWriter&, const T&);
///     static Result<T> read(FieldReader&);          // calls finish(), then checks all that queries rely on
template <class T>
struct Section;

template <class T>
concept HasSection = std::endian::native == std::endian::little && requires(FieldReader& reader) {
  { Section<T>::read(reader) } -> std::same_as<Result<T>>;
};

/// A transfer as text changes one of the last four bytes.
inline constexpr std::string_view saved_magic =
    "\x89"
    "BSP\r\n\x1A\n";
inline constexpr std::uint32_t saved_version = 1;
inline constexpr std::size_t saved_header_size = 20;
inline constexpr std::size_t section_header_size = 16;
inline constexpr std::size_t checksum_size = 8;

/// Sets the length in the header and the checksum at the end.
/// @pre There is room for both.
inline void seal_file(std::span<std::byte> bytes) noexcept {
  const std::uint64_t size = bytes.size();
  std::memcpy(&bytes[saved_header_size - sizeof size], &size, sizeof size);
  const std::uint64_t checksum = checksum_of(bytes.first(bytes.size() - checksum_size));
  std::memcpy(bytes.last(checksum_size).data(), &checksum, checksum_size);
}

/// A view of a file's section.
struct SavedSection {
  std::string_view name = {};
  std::uint32_t scalar_size = 0;
  std::size_t offset = 0;  ///< Of the body, in its file.
  std::span<const std::byte> body = {};
};

class SavedFileWriter {
 public:
  SavedFileWriter() {
    append(saved_magic);
    FieldWriter{bytes_}(saved_version, std::uint64_t{0});
  }

  template <HasSection T>
  void add(const T& value) {
    static_assert(Section<T>::name.size() == 4);
    add(SavedSection{.name = Section<T>::name, .scalar_size = Section<T>::scalar_size});
    const std::size_t start = bytes_.size();
    FieldWriter writer(bytes_);
    Section<T>::write(writer, value);
    const std::uint64_t size = bytes_.size() - start;
    std::memcpy(&bytes_[start - sizeof size], &size, sizeof size);
  }

  /// Copies another file's section.
  void add(const SavedSection& section) {
    append(section.name);
    FieldWriter{bytes_}(section.scalar_size, std::uint64_t{section.body.size()});
    bytes_.insert(bytes_.end(), section.body.begin(), section.body.end());
  }

  [[nodiscard]] std::vector<std::byte> finish() && {
    bytes_.resize(bytes_.size() + checksum_size);
    seal_file(bytes_);
    return std::move(bytes_);
  }

 private:
  void append(std::string_view text) {
    for (const char c : text) bytes_.push_back(static_cast<std::byte>(c));
  }

  std::vector<std::byte> bytes_;
};

/// A file whose frame and checksum are right. It is a view of the bytes.
class SavedFile {
 public:
  [[nodiscard]] static Result<SavedFile> open(std::span<const std::byte> bytes) {
    const auto fault = [](std::size_t place, const std::string& cause) {
      return Error{ErrorCode::invalid_file, "byte " + std::to_string(place) + ": " + cause};
    };
    if (!saved_magic.starts_with(text_of(bytes).substr(0, saved_magic.size()))) {
      return fault(0, "not a file that bsp saved, or one that was transferred as text");
    }
    if (bytes.size() < saved_header_size + checksum_size) return fault(bytes.size(), "the file is cut short");
    if (const auto version = number_at<std::uint32_t>(&bytes[8]); version != saved_version) {
      return fault(8, "the format's version is " + std::to_string(version) + ", but this library reads version " +
                          std::to_string(saved_version));
    }
    if (const auto size = number_at<std::uint64_t>(&bytes[12]); size != bytes.size()) {
      const std::string cause = size > bytes.size() ? "the file is cut short" : "the file is too long";
      return fault(bytes.size(), cause + ": its header gives " + std::to_string(size) + " bytes");
    }
    const std::size_t end = bytes.size() - checksum_size;
    if (number_at<std::uint64_t>(&bytes[end]) != checksum_of(bytes.first(end))) {
      return fault(end, "the checksum is wrong, so the file is damaged");
    }

    SavedFile file;
    for (std::size_t at = saved_header_size; at != end;) {
      const std::size_t start = at + section_header_size;
      if (start > end || number_at<std::uint64_t>(&bytes[at + 8]) > end - start) {
        return fault(at, "a section is longer than the file");
      }
      const auto size = static_cast<std::size_t>(number_at<std::uint64_t>(&bytes[at + 8]));
      file.entries_.push_back(
          {text_of(bytes.subspan(at, 4)), number_at<std::uint32_t>(&bytes[at + 4]), start, bytes.subspan(start, size)});
      at = start + size;
    }
    return file;
  }

  /// The first section of the name, or null.
  [[nodiscard]] const SavedSection* find(std::string_view name) const noexcept {
    const auto found = std::ranges::find(entries_, name, &SavedSection::name);
    return found == entries_.end() ? nullptr : &*found;
  }

  /// Reads the first section of the type's name.
  template <HasSection T>
  [[nodiscard]] Result<T> read() const {
    const std::string name = "section " + std::string(Section<T>::name);
    const SavedSection* entry = find(Section<T>::name);
    if (entry == nullptr) return Error{ErrorCode::invalid_file, "the file has no " + name};
    if (entry->scalar_size != Section<T>::scalar_size) {
      return Error{ErrorCode::mismatch, name + " was saved with " + name_of_scalar(entry->scalar_size) + ", not " +
                                            name_of_scalar(Section<T>::scalar_size)};
    }
    FieldReader reader(entry->body, entry->offset);
    Result<T> value = Section<T>::read(reader);
    if (value) return value;
    return Error{value.error().code == ErrorCode::mismatch ? ErrorCode::mismatch : ErrorCode::invalid_file,
                 name + ": " + value.error().message};
  }

 private:
  SavedFile() = default;

  static std::string_view text_of(std::span<const std::byte> bytes) noexcept {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
  }
  static std::string name_of_scalar(std::uint32_t size) {
    return size == 4 ? "float" : size == 8 ? "double" : "a scalar of " + std::to_string(size) + " bytes";
  }

  std::vector<SavedSection> entries_;
};

}  // namespace bsp::detail
