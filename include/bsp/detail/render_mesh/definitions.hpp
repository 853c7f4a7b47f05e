#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <tuple>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/render_mesh/api.hpp"
#include "bsp/detail/render_mesh/t_junction_fixer.hpp"
#include "bsp/detail/tree/soup.hpp"

namespace bsp::detail::inline BSP_ISA {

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

  void list_pieces() {
    for (std::uint32_t index = 0; index < tree_.nodes.size(); ++index) {
      const TreeNode<S>& node = tree_.nodes[index];
      for (std::uint32_t id = tree_.first_fragments[index]; id < tree_.first_fragments[index + 1]; ++id) {
        if (corners_[id].empty()) continue;
        const StoredPart<S>& part = tree_.part_of_fragment(id);
        CellId cell = node.cells.begin;
        if (!node.is_within_cell()) {
          const bool faces_front = node.plane().normal.dot(part.plane().normal) >= 0;
          cell = tree_.descend(mean_of(corners_[id]), faces_front ? index + 1 : node.back);
        }
        pieces_.push_back({tree_.surface(part.polygon).tag, cell, id, part.polygon, {}});
      }
    }
  }

  void triangulate() {
    // The user's own corners come first, so that welding moves cuts to them.
    Winding points;
    for (std::uint32_t part = 0; part < tree_.parts.size(); ++part) {
      if ((tree_.parts[part].mask & mask::drawn) == 0) continue;
      for (const Point corner : tree_.part_corners(part)) points.push_back(corner);
    }
    const std::uint32_t base = size32(points);
    points.append(corners_.values.begin(), corners_.values.end());
    TJunctionFixer fixer(points, 3 * tree_.tolerances.flat);
    fixer.skip_crowded_vertices(base, corners_.starts);

    std::sort(pieces_.begin(), pieces_.end(), [](const Piece& a, const Piece& b) {
      return std::pair(a.polygon, a.fragment) < std::pair(b.polygon, b.fragment);
    });
    Array<std::uint32_t> last_vertex(fixer.vertices().size(), no_id);
    for (Piece& piece : pieces_) {
      const IndexRange run = {base + corners_.starts[piece.fragment], base + corners_.starts[piece.fragment + 1]};
      piece.indices.begin = size32(indices_);
      for (const Triangle& triangle : fixer.triangulate(run, tree_.part_of_fragment(piece.fragment).plane().normal)) {
        for (const std::uint32_t welded : triangle) {
          std::uint32_t& vertex = last_vertex[welded];
          if (vertex == no_id || mesh_.polygons[vertex] != piece.polygon) {
            vertex = size32(mesh_.positions);
            mesh_.positions.push_back(fixer.vertices()[welded].template as<S>());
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
    mesh_.of_fragment.resize(tree_.fragment_count());
    for (const Piece& piece : pieces_) {
      const DrawRange range = {size32(mesh_.indices), piece.indices.size(), piece.tag};
      mesh_.indices.append(indices_.begin() + piece.indices.begin, indices_.begin() + piece.indices.end);
      mesh_.of_fragment[piece.fragment] = range;
      append_range(mesh_.of_tag, range);
    }
    const auto by_cell = Buckets<DrawRange>::collect(tree_.cell_nodes.size(), [&](const auto& emit) {
      for (const Piece& piece : pieces_) emit(piece.cell, mesh_.of_fragment[piece.fragment]);
    });
    Array<DrawRange> joined;
    for (std::size_t cell = 0; cell < by_cell.size(); ++cell) {
      joined.clear();
      for (const DrawRange& range : by_cell[cell]) append_range(joined, range);
      mesh_.of_cell.push_back(joined);
    }
  }

  const TreeData<S>& tree_;
  const Buckets<Point>& corners_;
  Array<Piece> pieces_;
  Array<std::uint32_t> indices_;  ///< In the order of the polygons.
  RenderData<S> mesh_;
};

template <Scalar S>
RenderData<S> RenderMeshApi<S>::make(const TreeData<S>& tree) {
  return RenderMeshMaker<S>::make(tree, fragment_corners_with(tree, mask::drawn));
}

// NOLINTNEXTLINE(misc-definitions-in-headers)
BSP_DECL Slice<const DrawRange> join_ranges(Slice<const DrawRange> ranges, std::uint32_t bridge,
                                            Array<DrawRange>& joined) {
  joined.assign(ranges.begin(), ranges.end());
  std::sort(joined.begin(), joined.end(), [](const DrawRange& a, const DrawRange& b) { return a.first < b.first; });
  std::size_t count = 0;
  for (const DrawRange& range : joined) {
    DrawRange* last = count == 0 ? nullptr : &joined[count - 1];
    if (last != nullptr && last->tag == range.tag && range.first <= std::uint64_t{bridge} + last->first + last->count) {
      last->count = std::max(last->count, range.first + range.count - last->first);
    } else {
      joined[count++] = range;
    }
  }
  return {joined.data(), count};
}

}  // namespace bsp::detail::inline BSP_ISA
