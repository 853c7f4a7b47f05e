// The steps from a mesh to a tree's data. Policies arrive as functions, so this is compiled once for each scalar.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "bsp/tree/draft.hpp"
#include "bsp/tree/fragment_placer.hpp"
#include "bsp/tree/open_space.hpp"
#include "bsp/tree/triangle_index.hpp"
#include "bsp/tree/walk_builder.hpp"

namespace bsp::detail {

struct BuildRules {
  ChooseSplit choose;
  KeepsInNode keeps_in_node = nullptr;
  bool divides_open_space = false;
};

/// A tree's data, and the corners of its fragments for the storage policy.
template <Scalar S>
struct BuiltTree {
  TreeData<S> data;
  std::vector<Vec3<S>> corners;
};

template <Scalar S>
class TreeBuilder {
 public:
  /// `scene` is the mesh's box, or a unit box if the mesh has no area.
  TreeBuilder(const Mesh<S>& mesh, const Box<S>& scene, S thickness, const BuildRules& rules, Team& team)
      : rules_(rules), team_(team) {
    data_.thickness = thickness;
    data_.tolerances = tolerances_of(scene, thickness);
    soup_ = make_soup(mesh, data_.tolerances);
    if (!soup_.parts.empty()) data_.scene = scene;
    // Wide enough that the outside of the level stays one piece when its cracks are closed.
    const Point margin = Point::Constant(data_.tolerances.size / 63 + 40 * data_.tolerances.thickness);
    const Box<double> wide = scene.template cast<double>();
    data_.region = rounded_out<S>({(wide.min)() - margin, (wide.max)() + margin});
    data_.surfaces.reserve(mesh.size());
    for (PolygonId polygon = 0; polygon < mesh.size(); ++polygon) data_.surfaces.push_back(mesh.surface(polygon));
    data_.parts = soup_.parts;
    data_.part_corners.starts = soup_.corners.starts;
    data_.part_corners.values.reserve(soup_.corners.values.size());
    for (const Point& corner : soup_.corners.values) data_.part_corners.values.push_back(corner.cast<S>());
  }

  [[nodiscard]] Result<BuiltTree<S>> build() && {
    std::vector<Shard> shards = make_shards();
    const Box<double> region = data_.region.template cast<double>();
    const std::size_t most_cuts = (std::size_t{1} << 23) + 32 * shards.size();
    Draft<> draft(data_.tolerances,
                  PlaneSharer<>::share(shards, soup_, region.center(), data_.tolerances, round_plane<S>),
                  round_plane<S>, rules_.choose, most_cuts, team_);
    const auto is_detail = [&](const Shard& shard) { return data_.surface_of_part(shard.part).role == Role::detail; };
    std::vector<Shard> ordered;
    std::ranges::copy_if(shards, std::back_inserter(ordered), is_detail);
    std::erase_if(shards, is_detail);
    DraftNode& root = grow_structure(draft, region, std::move(shards));
    if (!ordered.empty() && !team_.cancelled() && !draft.has_too_many_cuts()) grow_ordered(draft, root, ordered);
    if (draft.has_too_many_cuts()) {
      return Error{ErrorCode::too_large, "the tree would cut polygons more than " + std::to_string(most_cuts) +
                                             " times: mark the polygons that cross each other as detail"};
    }
    if (!team_.report(0.6)) return cancellation_of("build_tree");

    const std::vector<DraftNode*> order = lay_out_nodes(root);
    const Buckets<Shard> ended = by_node(draft, &Draft<>::Worker::ended);
    std::vector<Vec3<S>> corners = FragmentPlacer<S>::place(data_, unplaced(ended), rules_.keeps_in_node, team_);
    if (!team_.report(0.7)) return cancellation_of("build_tree");
    const Buckets<Shard> pokes = by_node(draft, &Draft<>::Worker::pokes);
    team_.for_each(2, [&](std::size_t job, unsigned /*worker*/) {
      if (job == 0) {
        data_.walk = WalkBuilder<S>(data_, soup_, team_).build(order, ended, pokes);
      } else {
        index_triangles(data_, soup_);
        data_.fingerprint = fingerprint();
      }
    });
    if (!team_.report(1)) return cancellation_of("build_tree");
    return BuiltTree<S>{std::move(data_), std::move(corners)};
  }

 private:
  [[nodiscard]] Shard shard_of(Corners corners, std::uint32_t part, std::uint32_t plane) const {
    const double area = area_of(corners) / (data_.tolerances.size * data_.tolerances.size);
    return {corners.data(), size32(corners), part, plane, static_cast<float>(area)};
  }

  [[nodiscard]] std::vector<Shard> make_shards() const {
    std::vector<Shard> shards;
    for (std::uint32_t part = 0; part < soup_.parts.size(); ++part) {
      if (!is_loose(data_.surface_of_part(part))) shards.push_back(shard_of(soup_.corners[part], part, 0));
    }
    return shards;
  }

  [[nodiscard]] static double allowance(std::size_t shard_count) { return 1024 + 4 * static_cast<double>(shard_count); }

  DraftNode& grow_structure(Draft<>& draft, const Box<double>& region, std::vector<Shard> shards) {
    Polyhedron cell = Polyhedron::of_box(region);
    DraftNode& root = *draft.add_leaf(draft.workers()[0], cell, true);
    if (shards.empty()) return root;
    double area = 0;
    for (const Shard& shard : shards) area += shard.area * data_.tolerances.size * data_.tolerances.size;
    const double planes = allowance(shards.size());
    std::vector<Draft<>::Task> tasks;
    tasks.push_back({&root, std::move(shards), std::move(cell), 0, 0, planes, 0.6});
    draft.grow(std::move(tasks));
    if (rules_.divides_open_space && !team_.cancelled() && !draft.has_too_many_cuts()) {
      divide_open_space(draft, number_nodes(root), area, data_.tolerances, round_plane<S>);
    }
    return root;
  }

  /// Gives each cell that holds ordered detail a tree of its own.
  void grow_ordered(Draft<>& draft, DraftNode& root, std::span<const Shard> shards) {
    const std::vector<DraftNode*> order = lay_out_nodes(root);
    std::vector<std::vector<Shard>> by_cell(data_.cell_nodes.size());
    Descender<S> descender(data_.nodes, data_.tolerances.thickness);
    for (const Shard& shard : shards) {
      descender.push_to_cells(
          0, shard.corners(), soup_.parts[shard.part].plane.normal, [&](CellId cell, Corners piece) {
            by_cell[cell].push_back(
                shard_of({draft.workers()[0].arena.keep(piece), piece.size()}, shard.part, shard.plane));
          });
    }
    std::vector<std::size_t> depths(order.size());
    for (std::size_t i = 1; i < order.size(); ++i) depths[i] = depths[data_.nodes[i].parent] + 1;
    std::vector<Draft<>::Task> tasks;
    std::vector<DraftNode*> cells;
    for (CellId cell = 0; cell < by_cell.size(); ++cell) {
      if (by_cell[cell].empty()) continue;
      DraftNode* node = cells.emplace_back(order[data_.cell_nodes[cell]]);
      node->is_cell = false;  // For now, so that its leaves do not become cells.
      Box<double> box = node->region;
      for (const Shard& shard : by_cell[cell]) box.extend(box_of(shard.corners()));
      const double planes = allowance(by_cell[cell].size()) / 4;
      tasks.push_back({node, std::move(by_cell[cell]), Polyhedron::of_box(box), depths[node->number], cell, planes, 0});
    }
    draft.grow(std::move(tasks));
    for (DraftNode* node : cells) node->is_cell = true;
  }

  /// Sets the tree's nodes and cells from the draft, and returns the draft's nodes in the same order.
  std::vector<DraftNode*> lay_out_nodes(DraftNode& root) {
    std::vector<DraftNode*> order = number_nodes(root);
    data_.nodes.assign(order.size(), {});
    data_.node_bounds.resize(order.size());
    data_.cell_nodes.clear();
    for (std::uint32_t index = 0; index < order.size(); ++index) {
      const DraftNode& draft = *order[index];
      TreeNode<S>& node = data_.nodes[index];
      data_.node_bounds[index] = rounded_out<S>(draft.region);
      if (draft.is_cell) {
        node.cells = {size32(data_.cell_nodes), size32(data_.cell_nodes) + 1};
        data_.cell_nodes.push_back(index);
      } else if (node.parent != no_id) {
        node.cells = data_.nodes[node.parent].cells;
      }
      node.end = index + 1;
      if (draft.children[0] == nullptr) continue;
      for (int axis = 0; axis < 3; ++axis) node.coefficients[axis] = static_cast<S>(draft.plane.normal[axis]);
      node.coefficients[3] = static_cast<S>(draft.plane.offset);
      node.back = draft.children[1]->number;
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

  /// One thread made all of a node's contacts, so their order does not depend on the threads.
  [[nodiscard]] Buckets<Shard> by_node(Draft<>& draft, std::vector<Contact> Draft<>::Worker::* list) const {
    return Buckets<Shard>::collect(data_.nodes.size(), [&](const auto& emit) {
      for (const Draft<>::Worker& worker : draft.workers()) {
        for (const Contact& contact : worker.*list) emit(contact.node->number, contact.shard);
      }
    });
  }

  [[nodiscard]] std::vector<Unplaced> unplaced(const Buckets<Shard>& ended) const {
    std::vector<Unplaced> pieces;
    for (std::uint32_t node = 0; node < ended.size(); ++node) {
      for (const Shard& shard : ended[node]) pieces.push_back({shard.corners(), shard.part, node});
    }
    for (std::uint32_t part = 0; part < soup_.parts.size(); ++part) {
      if (is_loose(data_.surface_of_part(part))) pieces.push_back({soup_.corners[part], part, no_id});
    }
    return pieces;
  }

  /// Covers the polygons and the cells, but not the layout or the storage, which change neither.
  [[nodiscard]] std::uint64_t fingerprint() const {
    std::uint64_t hash = data_.surfaces.size();
    const auto add = [&](std::uint64_t value) { hash = std::rotl(hash * 0x9E3779B97F4A7C15, 29) ^ scramble(value); };
    for (const Surface& surface : data_.surfaces) {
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
    return scramble(hash);
  }

  const BuildRules& rules_;
  Team& team_;
  TreeData<S> data_;
  Soup soup_;
};

}  // namespace bsp::detail
