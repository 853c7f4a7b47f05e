// Makes the tables of walk_tables.hpp, for the cells that polygons face.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "bsp/tree/draft.hpp"
#include "bsp/tree/face_mapper.hpp"
#include "bsp/tree/marking_finder.hpp"
#include "bsp/tree/start_grid.hpp"

namespace bsp::detail {

template <Scalar S>
class WalkBuilder {
 public:
  WalkBuilder(const TreeData<S>& data, const Soup& soup, Team& team) : data_(data), soup_(soup), team_(team) {}

  /// `ended` and `pokes` are the draft's contacts, by node.
  [[nodiscard]] WalkTables build(std::span<DraftNode* const> nodes, const Buckets<Shard>& ended,
                                 const Buckets<Shard>& pokes) && {
    set_frame();
    tables_.starts.assign(data_.cell_nodes.size(), in_doubt);
    // The tables count in floats, which a scene this small is beyond.
    if (data_.tolerances.size > 1e-20 && data_.parts.size() < Link::most_payloads) choose_cells(nodes);
    if (cells_.empty()) return std::move(tables_);
    set_leads();
    const FaceSides sides = sides_of_faces(nodes);
    MarkingFinder<S> finder(data_, soup_, leads_, sides);
    map_faces(sides, finder.find(ended, pokes));
    for (const WalkCell& cell : cells_) add_division(cell);
    StartGridBuilder<S>::build(data_, cells_, tables_);
    tables_.decisions.resize(tables_.decisions.size() + WalkTables::padding);
    tables_.decisions.shrink_to_fit();
    return std::move(tables_);
  }

 private:
  void set_frame() {
    const Vec3<S> center = data_.region.center();
    for (int axis = 0; axis < 3; ++axis) tables_.center[axis] = center[axis];
    tables_.scale = std::ldexp(1.0, -std::ilogb((std::max<double>)(data_.region.sizes().maxCoeff(), 1e-20)) - 1);
    // The last term is for the rounding of heights, and of the keys that a walk compares.
    tables_.margin = static_cast<float>(1.25 * data_.tolerances.thickness * tables_.scale) + 0x1.4p-19F;
    tables_.common_mask = ~Mask{0};
    for (std::uint32_t part = 0; part < data_.parts.size(); ++part) {
      const Mask mask = data_.parts[part].mask;
      if (mask != 0 && data_.surface_of_part(part).role != Role::detail) tables_.common_mask &= mask;
    }
  }

  /// Leaves out cells that few rays enter.
  void choose_cells(std::span<DraftNode* const> nodes) {
    double area = 0;
    for (const DraftNode* node : nodes) {
      if (node->shape.faces.empty() || node->shape.faces.size() > 64) continue;
      cells_.push_back({node->number, &node->shape, node->region, measure(node->shape), in_doubt});
      area += cells_.back().measures.area;
    }
    mean_area_ = area / static_cast<double>((std::max<std::size_t>)(cells_.size(), 1));
    std::size_t blocks = 0;
    std::size_t kept = 0;
    for (WalkCell& cell : cells_) {
      const bool is_thin = cell.measures.volume < 2 * data_.tolerances.thickness * cell.measures.area;
      if (is_thin || cell.measures.area < 0.01 * mean_area_ || blocks + 8 > Link::most_places) continue;
      const std::uint32_t more = (size32(cell.shape->faces) - 1) / 8;
      cell.link = Link::to(more == 0 ? Link::cell : Link::wide_cell, static_cast<std::uint32_t>(blocks), more);
      blocks += more + 1;
      cells_[kept++] = cell;
    }
    cells_.resize(kept);
    tables_.blocks.resize(blocks);
    tables_.divisions.assign(blocks, in_doubt);
  }

  void set_leads() {
    leads_.assign(data_.nodes.size(), in_doubt);
    for (const WalkCell& cell : cells_) {
      leads_[cell.node] = cell.link;
      const IndexRange ids = data_.nodes[cell.node].cells;
      std::fill(tables_.starts.begin() + ids.begin, tables_.starts.begin() + ids.end, cell.link);
      for (std::uint32_t above = data_.nodes[cell.node].parent; above != no_id && leads_[above] != leads_deeper;
           above = data_.nodes[above].parent) {
        leads_[above] = leads_deeper;
      }
    }
  }

  [[nodiscard]] FaceSides sides_of_faces(std::span<DraftNode* const> nodes) const {
    std::vector<std::uint32_t> number_of(nodes.size());
    for (const DraftNode* node : nodes) number_of[node->serial] = node->number;
    FaceSides sides = {std::vector<std::uint32_t>(8 * tables_.blocks.size(), no_id)};
    for (const WalkCell& cell : cells_) {
      std::ranges::transform(cell.shape->faces, &sides.by_lane[8 * cell.link.place()],
                             [&](const Polyhedron::Face& face) {
                               return face.tag == no_id ? no_id : 2 * number_of[face.tag / 2] + face.tag % 2;
                             });
    }
    return sides;
  }

  void map_faces(const FaceSides& sides, const Buckets<Touch>& touches) {
    FaceMapper<S> mapper(data_, soup_, leads_, sides, 0.002 * mean_area_, tables_);
    std::vector<Marking> markings;
    for (std::size_t i = 0; i < cells_.size() && (i % 1024 != 0 || team_.poll()); ++i) {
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
        markings.clear();
        for (const Touch& touch : touches[cell.link.place()]) {
          if (touch.node == side / 2) markings.push_back(touch.marking);
        }
        block.links[slot % 8] = mapper.map(cell.shape->corners_of(face), face.plane.normal, side, markings);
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
        writer_.settle(end, Link::to(Link::found, node.cells.begin));
        continue;
      }
      const std::uint32_t front = writer_.fork(end, node.plane(), node.cells.size());
      open_.insert(open_.end(), {{index + 1, front}, {node.back, front + 1}});
    }
    tables_.divisions[cell.link.place()] = writer_.finish();
  }

  const TreeData<S>& data_;
  const Soup& soup_;
  Team& team_;
  WalkTables tables_;
  DecisionWriter<> writer_ = DecisionWriter<>(tables_);
  std::vector<WalkCell> cells_;
  double mean_area_ = 0;
  std::vector<Link> leads_;  ///< By node: see `FaceMapper`.
  std::vector<std::pair<std::uint32_t, std::uint32_t>> open_;
};

}  // namespace bsp::detail
