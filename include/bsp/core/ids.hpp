#pragma once

#include <cstdint>

namespace bsp {

using PolygonId = std::uint32_t;  ///< Numbered from 0 in the order given to the mesh.
using CellId = std::uint32_t;     ///< The same in a tree, its cell graph and its PVS.
using PortalId = std::uint32_t;   ///< An index into `CellGraph::portals()`.

/// Stands for no polygon, cell or portal.
inline constexpr std::uint32_t no_id = 0xFFFFFFFF;

namespace detail {

/// The size of a container whose length is known to fit an id.
template <class Container>
  requires requires(const Container& container) { container.size(); }
[[nodiscard]] constexpr std::uint32_t size32(const Container& container) noexcept {
  return static_cast<std::uint32_t>(container.size());
}

/// The indices from `begin` up to, but not including, `end`.
struct IndexRange {
  std::uint32_t begin = 0;
  std::uint32_t end = 0;

  [[nodiscard]] constexpr std::uint32_t size() const noexcept { return end - begin; }
};

}  // namespace detail
}  // namespace bsp
