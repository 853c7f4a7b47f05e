#pragma once

#include <cstdint>
#include <span>
#include <utility>

#include "bsp/detail/render_mesh/api.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {

/// A tree's drawn fragments as triangles for a GPU, made by `make_render_mesh`. Indices are sorted by tag, then by
/// cell. A vertex belongs to one polygon, so it can take that polygon's UVs and normal from `blend`. Where polygons
/// meet, their vertices are equal bit for bit, and no vertex lies within another polygon's edge.
template <Scalar S = float>
class RenderMesh {
 public:
  /// A mesh of no triangles.
  RenderMesh() = default;
  /// @private
  explicit RenderMesh(detail::RenderData<S> data) : data_(std::move(data)) {}

  /// Per vertex.
  [[nodiscard]] std::span<const Vec3<S>> positions() const noexcept { return data_.positions; }
  /// Per vertex, its polygon. They are in ascending order, so each polygon's vertices are one run.
  [[nodiscard]] std::span<const PolygonId> polygons() const noexcept { return data_.polygons; }
  /// Three vertices for each triangle, in its polygon's winding.
  [[nodiscard]] std::span<const std::uint32_t> indices() const noexcept { return data_.indices; }

  /// The whole mesh: a range for each tag, in ascending order.
  [[nodiscard]] std::span<const DrawRange> ranges() const noexcept { return data_.of_tag; }
  /// A range for each tag of the fragments that live in a cell. One that lives in a node counts for the cell that its
  /// middle faces. Empty for an id that is no cell's.
  [[nodiscard]] std::span<const DrawRange> ranges_of_cell(CellId cell) const noexcept {
    return cell < data_.of_cell.size() ? data_.of_cell[cell] : detail::Slice<const DrawRange>();
  }
  /// Empty for a fragment that is not drawn, or is a sliver that welding collapsed.
  [[nodiscard]] DrawRange range_of_fragment(std::uint32_t id) const noexcept {
    return id < data_.of_fragment.size() ? data_.of_fragment[id] : DrawRange();
  }

 private:
  detail::RenderData<S> data_;
};

/// Corners are welded, to each other and into edges, when they are within a fifth of the tree's thickness, or a few
/// ULPs if that is more. One exception keeps the size in bounds: if thousands of polygons overlap in one plane, the
/// corners that lie within the edges of dozens of them are not welded into those edges.
template <AnyTree T>
[[nodiscard]] BSP_THIN RenderMesh<ScalarOf<T>> make_render_mesh(const T& tree) {
  return RenderMesh<ScalarOf<T>>(detail::RenderMeshApi<ScalarOf<T>>::make(internals(tree)));
}

}  // namespace bsp
