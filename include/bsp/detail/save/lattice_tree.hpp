// A tree, a cell graph and a PVS that stand for a lattice level, for a program that knows only those. The tree is the
// lattice's kd-tree, and every polygon is detail in it. A cell sees what any lattice cell near it does.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/build/api.hpp"
#include "bsp/detail/level/cell_search.hpp"
#include "bsp/detail/level/lattice_tables.hpp"
#include "bsp/detail/portals/api.hpp"
#include "bsp/detail/pvs/assemble_pvs.hpp"
#include "bsp/detail/tree/set_polygons.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
class LatticeTree {
 public:
  /// @pre The level has its lattice and its PVS.
  explicit LatticeTree(const LevelData<S>& level)
      : level_(level), fingerprint_(hash_with(level.pvs.fingerprint(), level.lattice.scene_hash)) {
    const LatticeCells& lattice = level.lattice;
    const auto plane_at = [&](std::size_t axis, int at) {
      return Halfspace::through(lattice.frame.to_world(along_axis(axis, at)),
                                lattice.frame.axes.transposed_times(along_axis(axis)));
    };
    // The first six cells are the space beyond the lattice.
    for (std::size_t side = 0; side < 6; ++side) {
      planes_.push_back(side < 3 ? -plane_at(side, lattice.box.low[side])
                                 : plane_at(side - 3, lattice.box.high[side - 3]));
      planes_.emplace_back();
      boxes_.emplace_back();
    }
    const Array<KdNode> nodes = leaf_tree(lattice);
    for (Array<std::pair<std::uint32_t, IntBox>> open = {{0, lattice.box}}; !open.empty();) {
      const auto [index, box] = open.back();
      open.pop_back();
      const KdNode& node = nodes[index];
      planes_.push_back(node.axis == KdNode::leaf ? Halfspace() : plane_at(node.axis, node.at));
      if (node.axis == KdNode::leaf) boxes_.push_back(box);
      for (std::uint32_t side = 0; side < 2 && node.axis != KdNode::leaf; ++side)
        open.emplace_back(node.link + side, box.split(node.axis, node.at)[side]);
    }
  }

  /// `mesh` has the level's polygons as detail, or none. The cells are the same either way.
  [[nodiscard]] Result<SharedTree<S>> tree(const Mesh<S>& mesh, const TreeFormat<S>& format, QueryTables tables) const {
    Bounds scene = level_.lattice.scene;
    for (int corner = 0; corner < 8; ++corner)
      scene.extend(level_.lattice.frame.to_world(level_.lattice.box.bounds().corner(corner)));
    const auto thickness = [&](const Box<S>& /*scene*/) { return static_cast<S>(level_.thickness); };
    const auto choose = [](const SplitInput& input) {
      return to_decision<S>(split::SurfaceArea().choose(SplitContext<S>(input)));
    };
    const BuildRules<S> rules = {.thickness = thickness,
                                 .choose = choose,
                                 .format = format,
                                 .tables = tables,
                                 .given_planes = planes_,
                                 .given_scene = scene.intersection(Bounds(Point()).grown(1e15)).rounded_out<S>(),
                                 .given_fingerprint = fingerprint_};
    return BuildApi<S>::build(mesh, rules, {.threads = 1});
  }

  /// Every cell is playable, and each portal is a whole face.
  [[nodiscard]] Result<CellGraph<S>> graph() const {
    const Result<SharedTree<S>> cells = tree({}, format_of<Tree<S>>, {false, false});
    if (!cells) return cells.error();
    Result<CellGraph<S>> graph = PortalApi<S>::place(**cells, {.execution = {.threads = 1}});
    if (!graph) return graph;
    GraphData<S> data = internals(*graph);
    // The PVS has a row for each cell, so each must be a cluster.
    ClusterGraph& clusters = data.clusters = {size32(boxes_), std::move(data.clusters.cluster_of)};
    for (CellId cell = 0; cell < clusters.cluster_of.size(); ++cell)
      clusters.cluster_of[cell] = graph->is_playable(cell) ? cell : no_id;
    for (const Portal<S>& portal : data.portals) {
      clusters.openings.push_back({portal.front, portal.back, to_halfspace(portal.plane)});
      for (const Point corner : portal.corners) clusters.corners.values.push_back(corner);
      clusters.corners.close_bucket();
    }
    data.leak.clear();
    for (const Point& point : level_.lattice.leak) data.leak.push_back(point.as<S>());
    data.gap = level_.gap;
    return CellGraph<S>(std::move(data));
  }

  [[nodiscard]] Result<Pvs> pvs() const {
    const Result<CellGraph<S>> portals = graph();
    if (!portals) return portals.error();
    const PvsData& original = internals(level_.pvs);
    const std::uint32_t count = size32(boxes_);
    Buckets<std::uint32_t> clusters_of;
    BitSet clusters(original.rows.size());
    for (const IntBox& box : boxes_) {
      const auto add = [&](CellId cell) { return clusters.insert(original.cluster_of[cell]), true; };
      if (!box.is_empty()) visit_lattice_cells(level_.lattice, box.bounds(), level_.lattice.reach() + 1, add);
      for_each_member(clusters.take(), [&](std::uint32_t cluster) { clusters_of.values.push_back(cluster); });
      clusters_of.close_bucket();
    }
    const auto cells_of = Buckets<CellId>::collect(original.rows.size(), [&](const auto& emit) {
      for (CellId cell = 0; cell < count; ++cell) {
        for (const std::uint32_t cluster : clusters_of[cell]) emit(cluster, cell);
      }
    });
    VisibleSets visible(count);
    BitSet row(count);
    for (CellId cell = 0; cell < count; ++cell) {
      // A cell with no lattice cell near it is outside playable space, from where nothing is hidden.
      for (CellId other = 0; other < count && clusters_of[cell].empty(); ++other) row.insert(other);
      for (const std::uint32_t cluster : clusters_of[cell]) {
        for (const BitWord& word : original.rows[cluster]) clusters.insert(word);
      }
      for_each_member(clusters.take(), [&](std::uint32_t cluster) {
        for (const CellId other : cells_of[cluster]) row.insert(other);
      });
      visible[cell] = row.take();
    }
    const Execution execution = {.threads = 1};
    ThreadPool pool(execution);
    return assemble_pvs(internals(*portals).clusters, fingerprint_, std::move(visible), pool);
  }

 private:
  const LevelData<S>& level_;
  std::uint64_t fingerprint_;
  Array<Halfspace> planes_;  ///< In preorder, front first.
  Array<IntBox> boxes_;      ///< Per cell.
};

}  // namespace bsp::detail::inline BSP_ISA
