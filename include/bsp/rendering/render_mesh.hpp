#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "bsp/rendering/stitcher.hpp"
#include "bsp/tree/descender.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {

/// A run of a render mesh's indices, whose polygons all have one tag.
struct DrawRange {
  std::uint32_t first = 0;
  std::uint32_t count = 0;
  std::uint32_t tag = 0;

  friend bool operator==(const DrawRange&, const DrawRange&) = default;
};

namespace detail {

template <Scalar S>
struct RenderData {
  std::vector<Vec3<S>> positions = {};
  std::vector<PolygonId> polygons = {};
  std::vector<std::uint32_t> indices = {};
  std::vector<DrawRange> of_fragment = {};
  std::vector<DrawRange> of_tag = {};
  Buckets<DrawRange> of_cell = {};
};

/// Adds a range, or lengthens the last one if the new one follows it and has its tag.
inline void append_range(std::vector<DrawRange>& ranges, const DrawRange& range) {
  if (range.count == 0) return;
  if (!ranges.empty() && ranges.back().tag == range.tag && ranges.back().first + ranges.back().count == range.first) {
    ranges.back().count += range.count;
  } else {
    ranges.push_back(range);
  }
}

/// By fragment, its corners; none if it is not drawn.
template <AnyTree T>
[[nodiscard]] Buckets<Point> drawn_corners(const T& tree) {
  const auto& data = internals(tree);
  Buckets<Point> corners;
  for (std::uint32_t id = 0; id < data.fragments.size(); ++id) {
    if ((data.parts[data.fragments[id].part].mask & mask::drawn) != 0) {
      for (const auto& corner : tree.fragment(id).corners()) corners.values.push_back(corner.template cast<double>());
    }
    corners.close_bucket();
  }
  return corners;
}

template <Scalar S>
class RenderMeshMaker {
 public:
  [[nodiscard]] static RenderData<S> make(const TreeData<S>& tree, const Buckets<Point>& corners) {
    RenderMeshMaker maker(tree, corners);
    maker.list_pieces();
    maker.triangulate();
    maker.arrange();
    return std::move(maker.mesh_);
  }

 private:
  struct Piece {
    std::uint32_t tag;
    CellId cell;
    std::uint32_t fragment;
    PolygonId polygon;
    IndexRange indices;
  };

  RenderMeshMaker(const TreeData<S>& tree, const Buckets<Point>& corners) : tree_(tree), corners_(corners) {}

  [[nodiscard]] const Part& part_of(std::uint32_t id) const noexcept { return tree_.parts[tree_.fragments[id].part]; }

  void list_pieces() {
    for (std::uint32_t index = 0; index < tree_.nodes.size(); ++index) {
      const TreeNode<S>& node = tree_.nodes[index];
      for (std::uint32_t id = node.fragments.begin; id < node.fragments.end; ++id) {
        if (corners_[id].empty()) continue;
        const Part& part = part_of(id);
        CellId cell = node.cells.begin;
        if (!node.is_within_cell()) {
          const bool faces_front = node.plane().normal.dot(part.plane.normal) >= 0;
          cell = descend(tree_, mean_of(corners_[id]), faces_front ? index + 1 : node.back);
        }
        pieces_.push_back({tree_.surfaces[part.polygon].tag, cell, id, part.polygon, {}});
      }
    }
  }

  void triangulate() {
    // The user's own corners come first, so that welding moves cuts to them.
    Winding points;
    for (std::size_t part = 0; part < tree_.parts.size(); ++part) {
      if ((tree_.parts[part].mask & mask::drawn) == 0) continue;
      for (const Vec3<S>& corner : tree_.part_corners[part]) points.push_back(corner.template cast<double>());
    }
    const std::uint32_t base = size32(points);
    points.insert(points.end(), corners_.values.begin(), corners_.values.end());
    Stitcher<> stitcher(points, 3 * tree_.tolerances.flat);

    std::sort(pieces_.begin(), pieces_.end(), [](const Piece& a, const Piece& b) {
      return std::pair(a.polygon, a.fragment) < std::pair(b.polygon, b.fragment);
    });
    std::vector<std::uint32_t> last_vertex(stitcher.sites().size(), no_id);
    for (Piece& piece : pieces_) {
      const IndexRange run = {base + corners_.starts[piece.fragment], base + corners_.starts[piece.fragment + 1]};
      piece.indices.begin = size32(indices_);
      for (const Triangle& triangle : stitcher.triangulate(run, part_of(piece.fragment).plane.normal)) {
        for (const std::uint32_t site : triangle) {
          std::uint32_t& vertex = last_vertex[site];
          if (vertex == no_id || mesh_.polygons[vertex] != piece.polygon) {
            vertex = size32(mesh_.positions);
            mesh_.positions.push_back(stitcher.sites()[site].template cast<S>());
            mesh_.polygons.push_back(piece.polygon);
          }
          indices_.push_back(vertex);
        }
      }
      piece.indices.end = size32(indices_);
    }
  }

  void arrange() {
    std::sort(pieces_.begin(), pieces_.end(), [](const Piece& a, const Piece& b) {
      return std::tie(a.tag, a.cell, a.fragment) < std::tie(b.tag, b.cell, b.fragment);
    });
    mesh_.indices.reserve(indices_.size());
    mesh_.of_fragment.resize(tree_.fragments.size());
    for (const Piece& piece : pieces_) {
      const DrawRange range = {size32(mesh_.indices), piece.indices.size(), piece.tag};
      mesh_.indices.insert(mesh_.indices.end(), indices_.begin() + piece.indices.begin,
                           indices_.begin() + piece.indices.end);
      mesh_.of_fragment[piece.fragment] = range;
      append_range(mesh_.of_tag, range);
    }
    const auto by_cell = Buckets<DrawRange>::collect(tree_.cell_nodes.size(), [&](const auto& emit) {
      for (const Piece& piece : pieces_) emit(piece.cell, mesh_.of_fragment[piece.fragment]);
    });
    std::vector<DrawRange> joined;
    for (std::size_t cell = 0; cell < by_cell.size(); ++cell) {
      joined.clear();
      for (const DrawRange& range : by_cell[cell]) append_range(joined, range);
      mesh_.of_cell.push_back(joined);
    }
  }

  const TreeData<S>& tree_;
  const Buckets<Point>& corners_;
  std::vector<Piece> pieces_;
  std::vector<std::uint32_t> indices_;  ///< In the order of the polygons.
  RenderData<S> mesh_;
};

}  // namespace detail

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

  /// By vertex.
  [[nodiscard]] std::span<const Vec3<S>> positions() const noexcept { return data_.positions; }
  /// By vertex, its polygon. They are in rising order, so each polygon's vertices are one run.
  [[nodiscard]] std::span<const PolygonId> polygons() const noexcept { return data_.polygons; }
  /// Three vertices for each triangle, in its polygon's winding.
  [[nodiscard]] std::span<const std::uint32_t> indices() const noexcept { return data_.indices; }

  /// The whole mesh: a range for each tag, in rising order.
  [[nodiscard]] std::span<const DrawRange> ranges() const noexcept { return data_.of_tag; }
  /// A range for each tag of the fragments that live in a cell. One that lives in a node counts for the cell that its
  /// middle faces. Empty for an id that is no cell's.
  [[nodiscard]] std::span<const DrawRange> ranges_of_cell(CellId cell) const noexcept {
    return cell < data_.of_cell.size() ? data_.of_cell[cell] : std::span<const DrawRange>();
  }
  /// Empty for a fragment that is not drawn, or is a sliver that its neighbours closed over.
  [[nodiscard]] DrawRange range_of_fragment(std::uint32_t id) const noexcept {
    return id < data_.of_fragment.size() ? data_.of_fragment[id] : DrawRange();
  }

 private:
  detail::RenderData<S> data_;
};

/// Corners are welded, to each other and into edges, when they are within a fifth of the tree's thickness, or a few
/// roundings if that is more.
template <AnyTree T>
[[nodiscard]] RenderMesh<ScalarOf<T>> make_render_mesh(const T& tree) {
  using S = ScalarOf<T>;
  return RenderMesh<S>(detail::RenderMeshMaker<S>::make(internals(tree), detail::drawn_corners(tree)));
}

}  // namespace bsp
