// The steps from a mesh to a tree's data.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <optional>
#include <string>
#include <utility>

#include "bsp/detail/build/api.hpp"
#include "bsp/detail/build/fragment_placer.hpp"
#include "bsp/detail/build/open_space.hpp"
#include "bsp/detail/build/parts.hpp"
#include "bsp/detail/build/shared_planes.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/tables/add_tables.hpp"
#include "bsp/detail/tree/scene_scale.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
class TreeBuilder {
 public:
  /// `scene` is the mesh's box, or a unit box if the mesh has no area.
  TreeBuilder(const Mesh<S>& mesh, const Aabb<S>& scene, S thickness, const BuildRules<S>& rules, ThreadPool& pool)
      : rules_(rules), pool_(pool) {
    data_.tolerances = tolerances_of(scene, thickness);
    soup_ = make_soup(mesh, data_.tolerances, pool);
    if (!soup_.parts.empty()) data_.scene = scene.template as<S>();
    // Wide enough that the outside of the level stays one piece when its cracks are closed.
    const double margin = data_.tolerances.size / 63 + 40 * data_.tolerances.thickness;
    data_.region = to_double(scene).grown(margin).template rounded_out<S>();
    set_surfaces(data_, mesh.size(), [&](PolygonId polygon) -> const Surface& { return mesh.surface(polygon); });
    set_parts(data_, soup_.parts);
    data_.has_detail = has_masked_detail(data_);
  }

  [[nodiscard]] Result<SharedTree<S>> build(const SceneScale& scale) && {
    const double thickness = data_.tolerances.thickness;
    if (scale.is_too_coarse(data_, thickness)) data_.warnings.push_back(scale.warning(data_, "thickness", thickness));
    if (std::optional<Error> error = make_nodes()) return std::move(*error);
    if (pool_.report(0.7)) add_tables(data_, soup_, rules_.tables, pool_);
    if (!pool_.report(1)) return cancellation_of("build_tree");
    return share(std::move(data_));
  }

 private:
  /// Sets all but the optional tables, unless it fails or is cancelled.
  [[nodiscard]] std::optional<Error> make_nodes() {
    Array<BuildFragment> fragments = make_fragments();
    const Bounds region = to_double(data_.region);
    const std::size_t max_cuts = rules_.max_cuts != 0 ? rules_.max_cuts : max_cuts_for(fragments.size());
    NodeSplitter splitter(
        {data_.tolerances, round_plane<S>, rules_.choose, max_cuts, rules_.divides_open_space}, soup_.parts,
        PlaneSharer::share(fragments, soup_, region.center(), data_.tolerances, round_plane<S>, pool_), pool_);
    if (!pool_.poll()) return std::nullopt;

    const auto is_detail = [&](const BuildFragment& fragment) {
      return data_.surface_of_part(fragment.part).role == Role::detail;
    };
    Array<BuildFragment> ordered;
    std::copy_if(fragments.begin(), fragments.end(), std::back_inserter(ordered), is_detail);
    fragments.erase_if(is_detail);
    BuildNode& root = grow_structure(splitter, region, std::move(fragments));
    if (!ordered.empty() && !pool_.cancelled() && !splitter.has_too_many_cuts()) grow_ordered(splitter, root, ordered);
    if (splitter.has_too_many_cuts()) {
      return Error{ErrorCode::too_large, "the tree would cut polygons more than " + std::to_string(max_cuts) +
                                             " times: mark the polygons that cross each other as detail"};
    }
    if (!pool_.report(0.6)) return std::nullopt;

    lay_out_nodes(root);
    FragmentPlacer<S>::place(data_, soup_, unplaced(splitter), rules_.format, pool_);
    if (pool_.poll()) data_.fingerprint = rules_.given_planes.empty() ? fingerprint() : rules_.given_fingerprint;
    return std::nullopt;
  }

  [[nodiscard]] BuildFragment fragment_of(Corners corners, std::uint32_t part, std::uint32_t plane) const {
    const double area = area_of(corners) / (data_.tolerances.size * data_.tolerances.size);
    return {corners.data(), size32(corners), part, plane, static_cast<float>(area)};
  }

  [[nodiscard]] Array<BuildFragment> make_fragments() const {
    Array<BuildFragment> fragments;
    for (std::uint32_t part = 0; part < soup_.parts.size(); ++part) {
      if (!is_unordered(data_.surface_of_part(part))) fragments.push_back(fragment_of(soup_.corners[part], part, 0));
    }
    return fragments;
  }

  [[nodiscard]] static double free_planes(std::size_t fragment_count) {
    return 1024 + 4 * static_cast<double>(fragment_count);
  }

  void split_by_given_planes(NodeSplitter& splitter, BuildNode& root, const Polyhedron& region) {
    Array<std::pair<BuildNode*, Polyhedron>> open = {{&root, region}};
    for (const Halfspace& plane : rules_.given_planes) {
      auto [node, shape] = std::move(open.back());
      open.pop_back();
      if (plane.normal == Point()) continue;
      const Halfspace rounded = round_plane<S>(plane, node->region.is_empty() ? Point() : node->region.center());
      std::array<Polyhedron, 2> halves = splitter.split(splitter.workers()[0], *node, std::move(shape), rounded);
      for (const std::size_t side : {1U, 0U}) open.emplace_back(node->children[side], std::move(halves[side]));
    }
  }

  BuildNode& grow_structure(NodeSplitter& splitter, const Bounds& region, Array<BuildFragment> fragments) {
    Polyhedron cell = Polyhedron::of_box(region);
    BuildNode& root = *splitter.add_leaf(splitter.workers()[0], cell, true);
    if (!rules_.given_planes.empty()) split_by_given_planes(splitter, root, cell);
    if (fragments.empty()) return root;
    double area = 0;
    for (const BuildFragment& fragment : fragments)
      area += fragment.area * data_.tolerances.size * data_.tolerances.size;
    const double planes = free_planes(fragments.size());
    Array<NodeSplitter::Task> tasks;
    tasks.push_back({&root, std::move(fragments), std::move(cell), 0, 0, planes, 0.6});
    splitter.grow(std::move(tasks));
    if (rules_.divides_open_space && !pool_.cancelled() && !splitter.has_too_many_cuts()) {
      const Array<BuildNode*> nodes = number_nodes(root, pool_);
      divide_open_space(splitter, nodes, area, data_.tolerances, round_plane<S>, pool_);
      for (std::size_t i = 0; i < nodes.size() && pool_.poll_at(i); ++i) nodes[i]->shape = {};
    }
    return root;
  }

  /// Gives each cell that holds ordered detail a tree of its own.
  void grow_ordered(NodeSplitter& splitter, BuildNode& root, Slice<const BuildFragment> fragments) {
    const Array<BuildNode*> order = lay_out_nodes(root);
    Array<Array<BuildFragment>> by_cell(data_.cell_nodes.size());
    PolygonPusher pusher;
    for (const BuildFragment& fragment : fragments) {
      pusher.push_to_cells(
          data_, 0, fragment.corners(),
          RouteBySide{data_.tolerances.thickness, soup_.parts[fragment.part].plane.normal},
          [&](CellId cell, Corners piece) {
            by_cell[cell].push_back(
                fragment_of({splitter.workers()[0].arena.keep(piece), piece.size()}, fragment.part, fragment.plane));
          });
    }
    Array<std::size_t> depths(order.size());
    for (std::size_t i = 1; i < order.size(); ++i) depths[i] = depths[data_.nodes[i].parent] + 1;
    Array<NodeSplitter::Task> tasks;
    Array<BuildNode*> cells;
    for (CellId cell = 0; cell < by_cell.size(); ++cell) {
      if (by_cell[cell].empty()) continue;
      BuildNode* node = cells.emplace_back(order[data_.cell_nodes[cell]]);
      node->is_cell = false;  // Temporarily, so that its leaves do not become cells.
      Bounds box = node->region;
      for (const BuildFragment& fragment : by_cell[cell]) box.extend(box_of(fragment.corners()));
      const double planes = free_planes(by_cell[cell].size()) / 4;
      tasks.push_back({node, std::move(by_cell[cell]), Polyhedron::of_box(box), depths[node->number], cell, planes, 0});
    }
    splitter.grow(std::move(tasks));
    for (BuildNode* node : cells) node->is_cell = true;
  }

  /// Sets the tree's nodes and cells from the build nodes, and returns those in the same order.
  Array<BuildNode*> lay_out_nodes(BuildNode& root) {
    Array<BuildNode*> order = number_nodes(root, pool_);
    data_.nodes.assign(order.size(), {});
    data_.node_bounds.resize(order.size());
    data_.cell_nodes.clear();
    for (std::uint32_t index = 0; index < order.size(); ++index) {
      pool_.poll_at(index);
      const BuildNode& built = *order[index];
      TreeNode<S>& node = data_.nodes[index];
      data_.node_bounds[index] = built.region.template rounded_out<S>().template as<S>();
      if (built.is_cell) {
        node.cells = {size32(data_.cell_nodes), size32(data_.cell_nodes) + 1};
        data_.cell_nodes.push_back(index);
      } else if (node.parent != no_id) {
        node.cells = data_.nodes[node.parent].cells;
      }
      node.end = index + 1;
      if (built.children[0] == nullptr) continue;
      for (int axis = 0; axis < 3; ++axis) node.coefficients[axis] = static_cast<S>(built.plane.normal[axis]);
      node.coefficients[3] = static_cast<S>(built.plane.offset);
      node.back = built.children[1]->number;
      data_.nodes[index + 1].parent = data_.nodes[node.back].parent = index;
    }
    for (std::size_t index = order.size(); index-- > 0;) {
      TreeNode<S>& node = data_.nodes[index];
      if (node.is_leaf()) continue;
      node.end = data_.nodes[node.back].end;
      node.cells = {data_.nodes[index + 1].cells.begin, data_.nodes[node.back].cells.end};
    }
    return order;
  }

  /// One thread found all of a node's coplanar fragments, so their order does not depend on the threads.
  [[nodiscard]] Array<Unplaced> unplaced(NodeSplitter& splitter) const {
    Array<Unplaced> pieces = Buckets<Unplaced>::collect(data_.nodes.size(), [&](const auto& emit) {
                               for (const NodeSplitter::Worker& worker : splitter.workers()) {
                                 for (std::size_t i = 0; i < worker.coplanar.size(); ++i) {
                                   const auto& [node, fragment] = worker.coplanar[i];
                                   emit(node->number, Unplaced{fragment.corners(), fragment.part, node->number});
                                   pool_.poll_at(i);
                                 }
                               }
                             }).values;
    for (std::uint32_t part = 0; part < soup_.parts.size(); ++part) {
      if (is_unordered(data_.surface_of_part(part))) pieces.push_back({soup_.corners[part], part, no_id});
    }
    return pieces;
  }

  /// Covers the polygons and the cells, but not the layout or the storage, which change neither.
  [[nodiscard]] std::uint64_t fingerprint() const {
    std::uint64_t hash = data_.polygon_count();
    const auto add = [&](std::uint64_t value) { hash = std::rotl(hash * 0x9E3779B97F4A7C15, 29) ^ mix_bits(value); };
    for (PolygonId polygon = 0; polygon < data_.polygon_count(); ++polygon) {
      const Surface& surface = data_.surface(polygon);
      add(std::uint64_t{surface.mask} << 32 | surface.tag);
      add(static_cast<std::uint64_t>(surface.role));
    }
    for (const Point& corner : soup_.corners.values) {
      for (const double value : corner) add(std::bit_cast<std::uint64_t>(value));
    }
    for (const TreeNode<S>& node : data_.nodes) {
      add(node.cells.size());
      for (const double value : node.coefficients) add(std::bit_cast<std::uint64_t>(value));
    }
    return mix_bits(hash);
  }

  const BuildRules<S>& rules_;
  ThreadPool& pool_;
  TreeData<S> data_;
  Soup soup_;
};

}  // namespace bsp::detail::inline BSP_ISA
