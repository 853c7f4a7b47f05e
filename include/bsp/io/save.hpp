#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "bsp/io/save_lighting.hpp"
#include "bsp/io/save_tree.hpp"
#include "bsp/io/save_visibility.hpp"

namespace bsp {

/// What `save` and `load` take, on a little-endian machine: a `Tree`, a `CellGraph`, a `Pvs` or a `Lighting`.
template <class T>
concept Saveable = detail::HasSection<T>;

/// The bytes of a file that holds the values, one of each kind. Equal values give equal bytes on every platform.
template <Saveable... T>
[[nodiscard]] std::vector<std::byte> save(const T&... values) {
  detail::SavedFileWriter file;
  (file.add(values), ...);
  return std::move(file).finish();
}

/// The value of this kind from what `save` gave, or from a .bspl file. The bytes need no alignment and are not kept.
/// A tree loads with any split, storage and epsilon policy, but only with its own scalar and layout: else the error is
/// a `mismatch`. Any other fault is an `invalid_file`. What loads is safe to query, whoever made the bytes.
template <Saveable T>
[[nodiscard]] Result<T> load(std::span<const std::byte> bytes) {
  const Result<detail::SavedFile> file = detail::SavedFile::open(bytes);
  if (!file) return file.error();
  return file->read<T>();
}

}  // namespace bsp
