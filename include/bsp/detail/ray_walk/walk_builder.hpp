// Makes the tables of walk_tables.hpp, for the cells that polygons face.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/ray_walk/face_polygons.hpp"
#include "bsp/detail/ray_walk/start_grid.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
class WalkBuilder {
 public:
  WalkBuilder(const TreeData<S>& data, const Soup& soup, ThreadPool& pool) : data_(data), soup_(soup), pool_(pool) {}

  /// Unfinished if the pool is cancelled.
  [[nodiscard]] WalkTables build() && {
    set_frame();
    tables_.parts = soup_.parts;
    tables_.starts.assign(data_.cell_nodes.size(), fallback);
    // The tables hold floats, which cannot represent a scene this small.
    if (data_.tolerances.size <= 1e-20 || data_.parts.size() >= Link::max_payloads) return std::move(tables_);
    StructureTrace<S> trace(data_, soup_, pool_);
    choose_cells(trace.leaves);
    if (cells_.empty()) return std::move(tables_);
    set_node_links();
    const FaceSides sides = sides_of_faces();
    FacePolygonFinder<S> finder(data_, soup_, node_links_, sides);
    map_faces(sides, finder.find(trace.contacts, pool_));
    for (const WalkCell& cell : cells_) add_division(cell);
    StartGridBuilder<S>::build(data_, cells_, tables_, pool_);
    for (std::size_t i = 0; i < trace.leaves.size() && pool_.poll_at(i); ++i) trace.leaves[i].shape = {};
    tables_.decisions.resize(tables_.decisions.size() + WalkTables::padding);
    tables_.decisions.shrink_to_fit();
    return std::move(tables_);
  }

 private:
  void set_frame() {
    const Vector3<S> center = data_.region.center();
    for (int axis = 0; axis < 3; ++axis) tables_.center[axis] = center[axis];
    tables_.scale = std::ldexp(1.0, -std::ilogb(std::max<double>(data_.region.sizes().max_component(), 1e-20)) - 1);
    // The last term is for the rounding of heights, and of the keys that a walk compares.
    tables_.margin = static_cast<float>(1.25 * data_.tolerances.thickness * tables_.scale) + 0x1.4p-19F;
    tables_.common_mask = ~Mask{0};
    for (std::uint32_t part = 0; part < data_.parts.size(); ++part) {
      const Mask mask = data_.parts[part].mask;
      if (mask != 0 && data_.surface_of_part(part).role != Role::detail) tables_.common_mask &= mask;
    }
  }

  /// Leaves out cells that few rays enter.
  void choose_cells(Slice<const OpenLeaf> leaves) {
    double area = 0;
    for (const auto& [node, shape] : leaves) {
      if (shape.faces.size() > 64 || !pool_.poll_at(cells_.size())) continue;
      cells_.push_back({node, &shape, box_of(shape.corners), measure(shape), fallback});
      area += cells_.back().measures.area;
    }
    mean_area_ = area / static_cast<double>(std::max<std::size_t>(cells_.size(), 1));
    std::size_t blocks = 0;
    std::size_t kept = 0;
    for (WalkCell& cell : cells_) {
      const bool is_thin = cell.measures.volume < 2 * data_.tolerances.thickness * cell.measures.area;
      if (is_thin || cell.measures.area < 0.01 * mean_area_ || blocks + 8 > Link::max_places) continue;
      const std::uint32_t more = (size32(cell.shape->faces) - 1) / 8;
      cell.link = Link::to(more == 0 ? Link::cell : Link::wide_cell, static_cast<std::uint32_t>(blocks), more);
      blocks += more + 1;
      cells_[kept++] = cell;
    }
    cells_.resize(kept);
    tables_.blocks.resize(blocks);
    tables_.divisions.assign(blocks, fallback);
  }

  void set_node_links() {
    node_links_.assign(data_.nodes.size(), fallback);
    for (const WalkCell& cell : cells_) {
      node_links_[cell.node] = cell.link;
      const IndexRange ids = data_.nodes[cell.node].cells;
      std::fill(tables_.starts.begin() + ids.begin, tables_.starts.begin() + ids.end, cell.link);
      for (std::uint32_t above = data_.nodes[cell.node].parent; above != no_id && node_links_[above] != has_cells_below;
           above = data_.nodes[above].parent) {
        node_links_[above] = has_cells_below;
      }
    }
  }

  [[nodiscard]] FaceSides sides_of_faces() const {
    FaceSides sides = {Array<std::uint32_t>(8 * tables_.blocks.size(), no_id)};
    for (const WalkCell& cell : cells_) {
      std::transform(cell.shape->faces.begin(), cell.shape->faces.end(), &sides.by_lane[8 * cell.link.place()],
                     [](const Polyhedron::Face& face) { return face.tag; });
    }
    return sides;
  }

  void map_faces(const FaceSides& sides, const Buckets<FaceContact>& contacts) {
    FaceMapper<S> mapper(data_, soup_, node_links_, sides, 0.002 * mean_area_, tables_);
    Array<FacePolygon> polygons;
    for (std::size_t i = 0; i < cells_.size() && (i % 16 != 15 || pool_.poll()); ++i) {
      const WalkCell& cell = cells_[i];
      for (std::size_t slot = 0; slot < cell.shape->faces.size(); ++slot) {
        const Polyhedron::Face& face = cell.shape->faces[slot];
        FaceBlock& block = tables_.blocks[cell.link.place() + slot / 8];
        const std::array<float, 4> plane = table_plane(tables_, face.plane.moved(tables_.margin / tables_.scale));
        for (std::size_t axis = 0; axis < 3; ++axis) block.normals[axis][slot % 8] = plane[axis];
        block.offsets[slot % 8] = plane[3];
        block.links[slot % 8] = Link::to(Link::nothing);
        const std::uint32_t side = sides.of(cell.link)[slot];
        if (side == no_id) continue;
        polygons.clear();
        for (const FaceContact& contact : contacts[cell.link.place()]) {
          if (contact.node == side / 2) polygons.push_back(contact.polygon);
        }
        block.links[slot % 8] = mapper.map(cell.shape->corners_of(face), face.plane.normal, side, polygons);
        block.guesses[slot % 8] = mapper.likeliest();
      }
    }
  }

  void add_division(const WalkCell& cell) {
    writer_.begin();
    open_.assign(1, {cell.node, 0});
    while (!open_.empty()) {
      const auto [index, end] = open_.back();
      open_.pop_back();
      const TreeNode<S>& node = data_.nodes[index];
      if (node.is_within_cell()) {
        writer_.set_link(end, Link::to(Link::found, node.cells.begin));
        continue;
      }
      const std::uint32_t front = writer_.split(end, node.plane(), node.cells.size());
      open_.append({{index + 1, front}, {node.back, front + 1}});
    }
    tables_.divisions[cell.link.place()] = writer_.finish();
  }

  const TreeData<S>& data_;
  const Soup& soup_;
  ThreadPool& pool_;
  WalkTables tables_;
  DecisionWriter writer_ = DecisionWriter(tables_);
  Array<WalkCell> cells_;
  double mean_area_ = 0;
  Array<Link> node_links_;  ///< Per node: see `FaceMapper`.
  Array<std::pair<std::uint32_t, std::uint32_t>> open_;
};

}  // namespace bsp::detail::inline BSP_ISA
