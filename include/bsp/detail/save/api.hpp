// What the public headers call. definitions.hpp defines it.
#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "bsp/detail/build/api.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/lighting/level_lighting.hpp"
#include "bsp/lighting/lighting.hpp"
#include "bsp/portals/cell_graph.hpp"
#include "bsp/scene/level.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A view of a file's section.
struct SavedSection {
  std::string_view name = {};
  std::uint32_t scalar_size = 0;
  std::size_t offset = 0;  ///< Of the body, in its file.
  Slice<const std::byte> body = {};
};

/// A view of a file whose header, section lengths and checksum are right.
struct SavedFile {
  std::uint32_t version = 0;
  Array<SavedSection> sections = {};
};

[[nodiscard]] BSP_DECL Result<SavedFile> open_saved_file(Slice<const std::byte> bytes);

/// A file's header. Append sections, and then finish it.
[[nodiscard]] BSP_DECL std::vector<std::byte> begin_saved_file();
BSP_DECL void finish_saved_file(std::vector<std::byte>& file);

/// Says how a type is saved. A specialisation has:
///
///     static void write(std::vector<std::byte>& file, const T&);   // appends its sections
///     static Result<T> read(const SavedFile&);                     // checks all that queries rely on
template <class T>
struct Sections;

template <class T>
concept HasSections = std::endian::native == std::endian::little && requires(const SavedFile& file) {
  { Sections<T>::read(file) } -> std::same_as<Result<T>>;
};

/// For a value that is its `internals` and has a `validate`, in one section.
template <class T>
struct SingleSection {
  static void write(std::vector<std::byte>& file, const T& value);
  static Result<T> read(const SavedFile& file);
};

template <Scalar S>
struct Sections<CellGraph<S>> : SingleSection<CellGraph<S>> {};

template <>
struct Sections<Pvs> : SingleSection<Pvs> {};

template <Scalar S>
struct Sections<Lighting<S>> : SingleSection<Lighting<S>> {};

template <Scalar S>
struct Sections<LevelLighting<S>> : SingleSection<LevelLighting<S>> {};

template <Scalar S>
struct TreeSections {
  static void write(std::vector<std::byte>& file, const TreeData<S>& data, const TreeFormat<S>& format);
  static Result<SharedTree<S>> read(const SavedFile& file, const TreeFormat<S>& format);
};

template <Scalar S>
struct LevelSections {
  static void write(std::vector<std::byte>& file, const LevelData<S>& level);
  static Result<SharedLevel<S>> read(const SavedFile& file);

  // A lattice level as a tree, with its graph and PVS.
  static Result<SharedTree<S>> read_as_tree(const SavedFile& file, const TreeFormat<S>& format);
  static Result<CellGraph<S>> read_as_graph(const SavedFile& file);
  static Result<Pvs> read_as_pvs(const SavedFile& file);
  /// The lighting of either kind of level, as that of its tree.
  static Result<LightingData> read_as_lighting(const SavedFile& file);
};

template <Scalar S>
struct Sections<Level<S>> {
  static void write(std::vector<std::byte>& file, const Level<S>& level) {
    LevelSections<S>::write(file, internals(level));
  }

  static Result<Level<S>> read(const SavedFile& file) {
    const Result<SharedLevel<S>> data = LevelSections<S>::read(file);
    if (!data) return data.error();
    return Level<S>(*data);
  }
};

template <AnyTree T>
struct Sections<T> {
  static void write(std::vector<std::byte>& file, const T& tree) {
    TreeSections<ScalarOf<T>>::write(file, internals(tree), format_of<T>);
  }
  static Result<T> read(const SavedFile& file) {
    return to_result<T>(TreeSections<ScalarOf<T>>::read(file, format_of<T>));
  }
};

}  // namespace bsp::detail::inline BSP_ISA
