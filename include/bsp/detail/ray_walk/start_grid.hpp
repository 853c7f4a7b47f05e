// The grid that finds a point's cell. Each cube holds the tree pruned to the walk's cells that meet it. Its answer is
// only likely, since a query checks the point against the cell's faces.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/buckets.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/polygon/polyhedron.hpp"
#include "bsp/detail/ray_walk/decision_writer.hpp"
#include "bsp/detail/tree/tree_data.hpp"

namespace bsp::detail::inline BSP_ISA {

/// An open leaf that rays walk through.
struct WalkCell {
  std::uint32_t node;
  const Polyhedron* shape;
  Bounds bounds;
  MassProperties measures;
  Link link;
};

template <Scalar S>
class StartGridBuilder {
 public:
  /// The cells are in the order of their nodes, and there is at least one.
  static void build(const TreeData<S>& data, Slice<const WalkCell> cells, WalkTables& tables, ThreadPool& pool) {
    StartGridBuilder builder(data, cells, tables);
    builder.lay_out();
    Array<std::pair<std::uint32_t, GridEntry>> overlaps;
    for (std::uint32_t cell = 0; cell < cells.size() && pool.poll_at(cell); ++cell) builder.find_cubes(cell, overlaps);
    const Buckets<GridEntry> entries = Buckets<GridEntry>::collect(tables.grid.size(), [&](const auto& emit) {
      for (const auto& [cube, entry] : overlaps) emit(cube, entry);
    });
    for (std::size_t cube = 0; cube < entries.size() && pool.poll_at(cube); ++cube) {
      const Slice<const GridEntry> own = entries[cube];
      if (own.empty()) continue;
      // Cubes along one wall hold the same cells, and share a decision.
      const std::size_t row = tables.grid_size[0];
      const std::size_t steps[3] = {1, row, row * tables.grid_size[1]};
      const std::size_t* twin = ranges::find_if(steps, [&](std::size_t step) {
        const auto has_same_cell = [](const GridEntry& a, const GridEntry& b) { return a.cell == b.cell; };
        return step <= cube && ranges::equal(own, entries[cube - step], has_same_cell);
      });
      tables.grid[cube] = twin != std::end(steps) ? tables.grid[cube - *twin] : builder.separate_cells(own);
    }
  }

 private:
  struct GridEntry {
    std::uint32_t cell;
    float share;  ///< Roughly how much of the cube it fills.
  };

  StartGridBuilder(const TreeData<S>& data, Slice<const WalkCell> cells, WalkTables& tables)
      : data_(data), cells_(cells), tables_(tables), writer_(tables) {}

  void lay_out() {
    Bounds box;
    for (const WalkCell& cell : cells_) box.extend(cell.bounds);
    const double wanted = std::min(16 * static_cast<double>(cells_.size()), WalkTables::max_cubes / 2.0);
    const Point sizes = box.sizes();
    const auto counts_for = [&](double side) {
      return by_axis([&](int axis) { return std::max(std::ceil(sizes[axis] / side), 1.0); });
    };
    side_ = sizes.max_component();
    while (counts_for(side_ * 0.95).product() <= wanted && side_ > sizes.max_component() / 4096) side_ *= 0.95;
    corner_ = box.min();
    for (int axis = 0; axis < 3; ++axis) {
      counts_[axis] = static_cast<int>(counts_for(side_)[axis]);
      tables_.grid_corner[axis] = static_cast<float>((corner_[axis] - tables_.center[axis]) * tables_.scale);
      tables_.grid_size[axis] = static_cast<std::uint32_t>(counts_[axis]);
    }
    tables_.grid_scale = static_cast<float>(1 / (side_ * tables_.scale));
    tables_.grid.assign(static_cast<std::size_t>(counts_for(side_).product()), fallback);
  }

  void find_cubes(std::uint32_t index, Array<std::pair<std::uint32_t, GridEntry>>& overlaps) const {
    const WalkCell& cell = cells_[index];
    int low[3];
    int high[3];
    for (int axis = 0; axis < 3; ++axis) {
      const auto cube_of = [&](const Point& point) {
        return std::clamp(static_cast<int>((point[axis] - corner_[axis]) / side_), 0, counts_[axis] - 1);
      };
      low[axis] = cube_of(cell.bounds.min());
      high[axis] = cube_of(cell.bounds.max());
    }
    const double density = cell.measures.volume / (cell.bounds.volume() * side_ * side_ * side_);
    for (int z = low[2]; z <= high[2]; ++z) {
      for (int y = low[1]; y <= high[1]; ++y) {
        for (int x = low[0]; x <= high[0]; ++x) {
          const Point from = corner_ + Point(x, y, z) * side_;
          const Bounds shared = cell.bounds.intersection({from, from + Point::all(side_)});
          const Point center = shared.center();
          const Point half = shared.sizes() / 2;
          const auto excludes = [&](const Polyhedron::Face& face) {
            return face.plane(center) + face.plane.normal.abs().dot(half) <= data_.tolerances.thickness;
          };
          if (shared.is_empty() || ranges::any_of(cell.shape->faces, excludes)) continue;
          const auto cube = static_cast<std::uint32_t>((z * counts_[1] + y) * counts_[0] + x);
          overlaps.push_back({cube, {index, static_cast<float>(density * shared.volume())}});
        }
      }
    }
  }

  /// Divides the cells at their lowest common ancestors.
  Link separate_cells(Slice<const GridEntry> entries) {
    const auto weight_of = [](Slice<const GridEntry> some) {
      double sum = 0;
      for (const GridEntry& entry : some) sum += entry.share;
      return sum;
    };
    writer_.begin();
    open_.assign(1, {entries, 0});
    while (!open_.empty()) {
      const auto [some, end] = open_.back();
      open_.pop_back();
      const double weight = weight_of(some);
      if (some.size() == 1 || weight < 0.002) {
        writer_.set_link(end, cells_[ranges::max_element(some, &GridEntry::share)->cell].link);
        continue;
      }
      std::uint32_t index = cells_[some.front().cell].node;
      while (data_.nodes[index].end <= cells_[some.back().cell].node) index = data_.nodes[index].parent;
      const TreeNode<S>& node = data_.nodes[index];
      const auto is_in_front = [&](const GridEntry& entry) { return cells_[entry.cell].node < node.back; };
      const auto middle = std::partition_point(some.begin(), some.end(), is_in_front);
      const std::uint32_t front = writer_.split(end, node.plane(), weight);
      open_.push_back({{some.begin(), middle}, front});
      open_.push_back({{middle, some.end()}, front + 1});
    }
    return writer_.finish();
  }

  const TreeData<S>& data_;
  Slice<const WalkCell> cells_;
  WalkTables& tables_;
  DecisionWriter writer_;
  Point corner_ = {};
  double side_ = 1;
  int counts_[3] = {1, 1, 1};
  Array<std::pair<Slice<const GridEntry>, std::uint32_t>> open_;
};

}  // namespace bsp::detail::inline BSP_ISA
