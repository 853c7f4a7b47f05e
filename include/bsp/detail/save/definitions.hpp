#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/save/level_sections.hpp"
#include "bsp/detail/save/lighting_section.hpp"
#include "bsp/detail/save/tree_sections.hpp"
#include "bsp/detail/save/visibility_sections.hpp"
#include "bsp/portals/make_cell_graph.hpp"

namespace bsp::detail::inline BSP_ISA {

// NOLINTNEXTLINE(misc-definitions-in-headers)
BSP_DECL Result<SavedFile> open_saved_file(Slice<const std::byte> bytes) {
  const auto fault = [](std::size_t place, const std::string& cause) {
    return Error{ErrorCode::invalid_file, "byte " + std::to_string(place) + ": " + cause};
  };
  if (!saved_magic.starts_with(text_of(bytes).substr(0, saved_magic.size()))) {
    return fault(0, "not a file that bsp saved, or one that was transferred as text");
  }
  if (bytes.size() < saved_header_size + checksum_size) return fault(bytes.size(), "the file is cut short");
  const auto version = number_at<std::uint32_t>(&bytes[8]);
  if (version == 0 || version > saved_version) {
    return fault(8, "the format's version is " + std::to_string(version) + ", but this library reads versions 1 to " +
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

  SavedFile file = {.version = version};
  for (std::size_t at = saved_header_size; at != end;) {
    const std::size_t start = at + section_header_size;
    if (start > end || number_at<std::uint64_t>(&bytes[at + 8]) > end - start) {
      return fault(at, "a section is longer than the file");
    }
    const auto size = static_cast<std::size_t>(number_at<std::uint64_t>(&bytes[at + 8]));
    file.sections.push_back(
        {text_of(bytes.subspan(at, 4)), number_at<std::uint32_t>(&bytes[at + 4]), start, bytes.subspan(start, size)});
    at = start + size;
  }
  return file;
}

// NOLINTNEXTLINE(misc-definitions-in-headers)
BSP_DECL std::vector<std::byte> begin_saved_file() {
  std::vector<std::byte> file;
  FieldWriter writer(file);
  for (const char c : saved_magic) writer(c);
  writer(saved_version, std::uint64_t{0});
  return file;
}

// NOLINTNEXTLINE(misc-definitions-in-headers)
BSP_DECL void finish_saved_file(std::vector<std::byte>& file) {
  file.resize(file.size() + checksum_size);
  seal_file(file);
}

/// A section's name, and the size of its scalar.
using SectionHeader = std::pair<std::string_view, std::uint32_t>;

template <class T>
inline constexpr SectionHeader section_header = {"PVIS", 0};
template <Scalar S>
inline constexpr SectionHeader section_header<CellGraph<S>> = {"CELL", std::uint32_t{sizeof(S)}};
template <Scalar S>
inline constexpr SectionHeader section_header<Lighting<S>> = {"LITE", 0};
template <Scalar S>
inline constexpr SectionHeader section_header<LevelLighting<S>> = {"LMAP", 0};

template <class T>
void SingleSection<T>::write(std::vector<std::byte>& file, const T& value) {
  write_section(file, section_header<T>.first, section_header<T>.second, internals(value));
  if constexpr (requires { value.portals(); }) {
    if (const Array<InstanceId> doors = door_instances(internals(value)); !doors.empty())
      write_section(file, "DOOR", 0, doors);
  }
}

template <class T>
Result<T> SingleSection<T>::read(const SavedFile& file) {
  const auto [name, scalar_size] = section_header<T>;
  std::remove_cvref_t<decltype(internals(std::declval<const T&>()))> data;
  constexpr bool is_graph = requires { data.portals; };
  // A type that depends on `T` keeps what these lead to from being instantiated in a file that does not need it.
  using Narrow [[maybe_unused]] = std::conditional_t<is_graph, T, float>;
  using Wide [[maybe_unused]] = std::conditional_t<is_graph, T, double>;
  if (const SavedSection* lattice = lattice_in_place_of(file, name)) {
    if constexpr (is_graph) {
      return LevelSections<decltype(data.gap)>::read_as_graph(file);
    } else if constexpr (std::same_as<T, Pvs>) {
      return lattice->scalar_size == sizeof(Wide) ? LevelSections<Wide>::read_as_pvs(file)
                                                  : LevelSections<Narrow>::read_as_pvs(file);
    }
  }
  if constexpr (std::same_as<decltype(data), LightingData>) {
    const SavedSection* scene = find_section(file, "SCEN");
    if (find_section(file, name) == nullptr && find_section(file, "LMAP") != nullptr && scene != nullptr) {
      Result<LightingData> made = scene->scalar_size == sizeof(Wide) ? LevelSections<Wide>::read_as_lighting(file)
                                                                     : LevelSections<Narrow>::read_as_lighting(file);
      if (!made) return made.error();
      return T(std::move(*made));
    }
  }
  if (std::optional<Error> error = read_section(file, name, scalar_size, data)) return std::move(*error);
  if constexpr (is_graph) {
    Array<InstanceId> doors;
    std::optional<Error> error =
        find_section(file, "DOOR") != nullptr ? read_section(file, "DOOR", 0, doors) : std::nullopt;
    if (error) return std::move(*error);
    if (!set_door_instances(doors, data))
      return in_section("DOOR", {ErrorCode::invalid_file, "it is of another graph"});
  }
  T value(std::move(data));
  if (const std::optional<Error> error = validate(value)) return in_section(name, *error);
  return value;
}

}  // namespace bsp::detail::inline BSP_ISA
