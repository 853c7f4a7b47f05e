#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "bsp/solid/solid.hpp"

namespace bsp {

/// Triangles that face out, each with its source's `Surface`. Sheets apart, every edge has an equal and opposite one,
/// so there is no hole and no T-junction. Each corner is the nearest `S` to the exact one, which may flatten a sliver.
template <Scalar S>
[[nodiscard]] BSP_THIN Mesh<S> to_mesh(const Solid<S>& solid) {
  return detail::SolidApi<S>::to_mesh(solid, nullptr);
}

/// The same, and replaces `sources` with where each triangle came from.
template <Scalar S>
[[nodiscard]] BSP_THIN Mesh<S> to_mesh(const Solid<S>& solid, std::vector<PolygonSource>& sources) {
  return detail::SolidApi<S>::to_mesh(solid, &sources);
}

/// The mesh of a solid that is being cut, in chunks that together have the triangles of `to_mesh`.
template <Scalar S = float>
class ChunkedMesh {
 public:
  ChunkedMesh() = default;
  /// Chunks have up to about so many triangles. Larger ones mean fewer draw calls, and more to upload after each cut.
  explicit ChunkedMesh(std::size_t chunk_size) noexcept : chunk_size_(chunk_size) {}

  /// Meshes the chunks in which `solid` differs from that of the last call. Returns those that are new, changed or now
  /// empty, in ascending order.
  BSP_THIN std::vector<ChunkId> update(const Solid<S>& solid) {
    return detail::SolidApi<S>::update_chunks(solid, chunk_size_, index_, chunks_);
  }

  /// Their number never falls: a chunk that is not needed is empty, and is used again later.
  [[nodiscard]] std::span<const SolidChunk<S>> chunks() const noexcept { return chunks_; }

 private:
  std::size_t chunk_size_ = 1024;
  detail::Pimpl<detail::csg::ChunkIndex<S>> index_;
  std::vector<SolidChunk<S>> chunks_;
};

}  // namespace bsp
