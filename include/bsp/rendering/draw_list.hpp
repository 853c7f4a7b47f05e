#pragma once

#include <cstdint>
#include <span>

#include "bsp/rendering/render_mesh.hpp"

namespace bsp {

/// Turns what any way of culling reports into index ranges of a render mesh: pass it as the `fn`. The mesh must be that
/// of the same tree, and outlive it. It allocates only when it is made.
template <Scalar S = float>
class DrawList {
 public:
  explicit DrawList(const RenderMesh<S>& mesh) : mesh_(&mesh) {
    added_.reserve(mesh.indices().size() / 3);
    joined_.reserve(added_.capacity());
  }
  explicit DrawList(const RenderMesh<S>&&) = delete;

  void clear() noexcept { added_.clear(); }

  template <class Store>
  void operator()(const Fragment<S, Store>& fragment) {
    detail::append_range(added_, mesh_->range_of_fragment(fragment.id()));
  }

  /// The ranges in the order that they came, for blending. Valid until the list changes.
  [[nodiscard]] std::span<const DrawRange> in_order() const noexcept { return added_; }

  /// The fewest ranges, sorted by tag: each tag's are one multi-draw call. Ranges up to `bridge` indices apart are
  /// joined, which draws more in fewer. Valid until the next call.
  [[nodiscard]] std::span<const DrawRange> by_tag(std::uint32_t bridge = 0) {
    return detail::join_ranges(added_, bridge, joined_);
  }

 private:
  const RenderMesh<S>* mesh_;
  detail::Array<DrawRange> added_, joined_;
};

}  // namespace bsp
