#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "bsp/detail/save/api.hpp"

namespace bsp {

/// What `save` and `load` take, on a little-endian machine: a `Level`, `Tree`, `CellGraph` or `Pvs`, and lighting.
template <class T>
concept Saveable = detail::HasSections<T>;

/// The bytes of a file that holds the values, one of each kind. Equal values give equal bytes on every platform.
template <Saveable... T>
[[nodiscard]] BSP_THIN std::vector<std::byte> save(const T&... values) {
  std::vector<std::byte> file = detail::begin_saved_file();
  (detail::Sections<T>::write(file, values), ...);
  detail::finish_saved_file(file);
  return file;
}

/// The value of this kind from what `save` gave, or from a .bspl file. The bytes need no alignment and are not kept. A
/// tree loads with any split, storage and epsilon policy, but only with its own scalar and layout: else the error is a
/// `mismatch`. Any other error is an `invalid_file`. What loads is safe to query, even if the bytes are untrusted. A
/// tree gets the `QueryTables` that it was saved with: those that the file lacks, or has in an older form, are built
/// again. A level's file also gives a tree, with its graph, PVS and lighting: see docs/format.md.
template <Saveable T>
[[nodiscard]] BSP_THIN Result<T> load(std::span<const std::byte> bytes) {
  const Result<detail::SavedFile> file = detail::open_saved_file(bytes);
  if (!file) return file.error();
  return detail::Sections<T>::read(*file);
}

}  // namespace bsp
