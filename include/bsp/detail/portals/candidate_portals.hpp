// Finds where cells touch, by pushing each node's cross-section down both of its subtrees.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/buckets.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/polygon/polyhedron.hpp"
#include "bsp/detail/tree/polygon_pusher.hpp"
#include "bsp/detail/tree/tree_data.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A convex piece of the border between two cells, whether or not polygons cover it.
struct CandidatePortal {
  CellId front = no_id;
  CellId back = no_id;  ///< `no_id` on the border of the tree's region.
  std::uint32_t node = no_id;
  Corners corners = {};  ///< Counter-clockwise from the front.
};

struct CandidatePortals {
  Array<CandidatePortal> all;
  Buckets<std::uint32_t> of_cell;
  Array<Halfspace> planes;  ///< Per node, with the region's six sides after the last.
  Array<Buckets<Point>> storage;

  [[nodiscard]] const Halfspace& plane(const CandidatePortal& face) const noexcept { return planes[face.node]; }

  /// A point well inside a cell, and the cell's volume and surface area.
  [[nodiscard]] MassProperties measure(CellId cell) const noexcept {
    MassProperties sum;
    if (of_cell[cell].empty()) return sum;
    const Point base = all[of_cell[cell][0]].corners[0];
    Point moment = {};
    for (const std::uint32_t index : of_cell[cell]) {
      const CandidatePortal& face = all[index];
      const double area = area_vector(face.corners).dot(plane(face).normal);
      const double volume = area * plane(face)(base) * (face.front == cell ? 1.0 / 3 : -1.0 / 3);
      moment += (mean_of(face.corners) - base) * area;
      sum.area += area;
      sum.volume += volume;
    }
    sum.center = sum.area > 0 ? Point(base + moment / sum.area) : base;
    return sum;
  }
};

template <Scalar S>
class CandidateFinder {
 public:
  [[nodiscard]] static CandidatePortals find(const TreeData<S>& data, ThreadPool& pool) {
    CandidatePortals result;
    const Polyhedron box = Polyhedron::of_box(to_double(data.region));
    for (const TreeNode<S>& node : data.nodes) result.planes.push_back(node.plane());
    for (const Polyhedron::Face& face : box.faces) result.planes.push_back(face.plane);

    constexpr std::size_t batch_size = 128;
    const std::size_t batch_count = (result.planes.size() + batch_size - 1) / batch_size;
    Array<Array<CandidatePortal>> batches(batch_count);
    result.storage.resize(batch_count);
    pool.for_each(batch_count, [&](std::size_t batch, unsigned /*worker*/) {
      CandidateFinder finder(data, box, batches[batch], result.storage[batch]);
      const std::size_t end = std::min((batch + 1) * batch_size, result.planes.size());
      for (std::size_t node = batch * batch_size; node < end; ++node) finder.add(static_cast<std::uint32_t>(node));
      result.storage[batch].values.shrink_to_fit();
      for (std::size_t i = 0; i < batches[batch].size(); ++i) batches[batch][i].corners = result.storage[batch][i];
      pool.report(0.3 * static_cast<double>(batch) / static_cast<double>(batch_count));
    });
    if (pool.cancelled()) return {};
    std::size_t total = 0;
    for (const Array<CandidatePortal>& batch : batches) total += batch.size();
    result.all.reserve(total);
    for (Array<CandidatePortal>& batch : batches) {
      result.all.append(batch.begin(), batch.end());
      batch = Array<CandidatePortal>();
      pool.poll();
    }
    result.of_cell = Buckets<std::uint32_t>::collect(data.cell_nodes.size(), [&](const auto& emit) {
      for (std::uint32_t index = 0; index < result.all.size(); ++index) {
        pool.poll_at(index);
        emit(result.all[index].front, index);
        if (result.all[index].back != no_id) emit(result.all[index].back, index);
      }
    });
    return result;
  }

 private:
  CandidateFinder(const TreeData<S>& data, const Polyhedron& box, Array<CandidatePortal>& found,
                  Buckets<Point>& corners)
      : data_(data), box_(box), found_(found), corners_(corners) {}

  void add(std::uint32_t index) {
    const auto keep = [&](CellId front, CellId back, Corners piece) {
      if (piece.size() < 3) return;
      found_.push_back({front, back, index, {}});
      corners_.push_back(piece);
    };
    if (index >= data_.nodes.size()) {
      const Polyhedron::Face& side = box_.faces[index - data_.nodes.size()];
      fronts_.push_to_cells(data_, 0, box_.corners_of(side), RouteBySide{data_.tolerances.tiny, side.plane.normal},
                            [&](CellId cell, Corners piece) { keep(cell, no_id, piece); });
      return;
    }
    const TreeNode<S>& node = data_.nodes[index];
    if (node.is_within_cell() || !cut_section(index)) return;
    const Point normal = node.plane().normal;
    fronts_.push_to_cells(data_, index + 1, section_, RouteBySide{data_.tolerances.tiny, normal},
                          [&](CellId front, Corners part) {
                            backs_.push_to_cells(data_, node.back, part, RouteBySide{data_.tolerances.tiny, -normal},
                                                 [&](CellId back, Corners piece) { keep(front, back, piece); });
                          });
  }

  /// Sets `section_` to a node's plane within its region. Returns false if the plane does not divide the region.
  bool cut_section(std::uint32_t index) {
    const double tiny = data_.tolerances.tiny;
    const Bounds bounds = to_double(data_.node_bounds[index]);
    if (bounds.is_empty()) return false;
    make_square(data_.nodes[index].plane(), bounds.center(), bounds.sizes().norm(), section_);
    const auto trim = [&](const Halfspace& plane) {
      const Side side = side_of(section_, plane, tiny);
      return side == in_front || (side == spanning && clip(section_, plane, tiny, spare_));
    };
    for (std::uint32_t child = index; child != 0; child = data_.nodes[child].parent) {
      const std::uint32_t parent = data_.nodes[child].parent;
      if (!trim(child == parent + 1 ? data_.nodes[parent].plane() : -data_.nodes[parent].plane())) return false;
    }
    return ranges::all_of(box_.faces, [&](const Polyhedron::Face& side) { return trim(side.plane); });
  }

  const TreeData<S>& data_;
  const Polyhedron& box_;
  Array<CandidatePortal>& found_;
  Buckets<Point>& corners_;
  PolygonPusher fronts_, backs_;
  Winding section_, spare_;
};

}  // namespace bsp::detail::inline BSP_ISA
