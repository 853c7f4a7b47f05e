// Finds the playable cells from which each fragment can be seen. The leaf that it lives in will not do: it can be seen
// from behind, and a cell beside a wall may be too thin to be playable.
#pragma once

#include <cmath>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/buckets.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/query/api.hpp"
#include "bsp/detail/tree/exact_part.hpp"
#include "bsp/detail/tree/polygon_pusher.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
class FacingCells {
 public:
  /// Per cell, the fragments that it touches on either side; `corners` has none for a fragment to be left out. Portals
  /// keep one of the `radii` clear of walls, so each side is also tried that far out. Where that is not playable, the
  /// first playable cell in plain sight within `reach` counts.
  [[nodiscard]] static Buckets<std::uint32_t> find(const TreeData<S>& data, const Buckets<Point>& corners,
                                                   Slice<const std::uint32_t> cluster_of, Slice<const double> radii,
                                                   double reach) {
    FacingCells finder(data, cluster_of, radii, reach);
    for (std::uint32_t id = 0; id < corners.size(); ++id) {
      if (!corners[id].empty()) finder.add(id, corners[id]);
    }
    return Buckets<std::uint32_t>::collect(data.cell_nodes.size(), [&](const auto& emit) {
      for (const auto& [cell, fragment] : finder.pairs_) emit(cell, fragment);
    });
  }

 private:
  FacingCells(const TreeData<S>& data, Slice<const std::uint32_t> cluster_of, Slice<const double> radii, double reach)
      : data_(data), cluster_of_(cluster_of), reach_(reach), last_fragment_(data.cell_nodes.size(), no_id) {
    for (const double radius : radii) lifts_.push_back(1.02 * radius + 4 * data.tolerances.flat);
  }

  [[nodiscard]] bool is_playable(CellId cell) const noexcept {
    return cell < cluster_of_.size() && cluster_of_[cell] != no_id;
  }

  void link(CellId cell, std::uint32_t fragment) {
    if (std::exchange(last_fragment_[cell], fragment) != fragment) pairs_.emplace_back(cell, fragment);
  }

  /// The deepest node that holds the polygon at every offset along its normal.
  [[nodiscard]] std::uint32_t common_node(Corners corners, const Point& normal) const noexcept {
    std::uint32_t index = 0;
    while (!data_.nodes[index].is_within_cell()) {
      const Halfspace plane = data_.nodes[index].plane();
      const Extent extent = extent_of(corners, plane);
      const double margin = std::abs(plane.normal.dot(normal)) * lifts_.back() - 2 * data_.tolerances.flat;
      const bool front = extent.low >= margin;
      if (front == (extent.high <= -margin)) break;
      index = front ? index + 1 : data_.nodes[index].back;
    }
    return index;
  }

  void add(std::uint32_t fragment, Corners corners) {
    const Point normal = exact_part(data_, data_.fragment_parts[fragment]).plane.normal;
    const std::uint32_t start = common_node(corners, normal);
    for (const Point& facing : {normal, Point(-normal)}) {
      for (const double lift : lifts_) {
        lifted_.clear();
        for (const Point& corner : corners) lifted_.push_back(corner + facing * lift);
        pusher_.push_to_cells(data_, start, lifted_, RouteBySide{2 * data_.tolerances.flat, facing},
                              [&](CellId cell, Corners piece) {
                                if (is_playable(cell)) return link(cell, fragment);
                                if (lift == lifts_.back())
                                  search_outwards(fragment, mean_of(piece) - facing * lift, facing);
                              });
      }
    }
  }

  void search_outwards(std::uint32_t fragment, const Point& from, const Point& facing) {
    const auto hides = [&](PolygonId polygon) { return data_.surface(polygon).role == Role::structure; };
    for (double distance = 2 * lifts_.back(); distance > 0 && distance <= reach_; distance *= 2) {
      const CellId cell = QueryApi<S>::locate(data_, (from + facing * distance).as<S>());
      if (!is_playable(cell)) continue;
      const double margin = 2 * data_.tolerances.thickness;
      const Ray<S> ray = {from.as<S>(), facing.as<S>(), static_cast<S>(margin), static_cast<S>(distance + margin)};
      if (!QueryApi<S>::raycast(data_, no_id, ray, QueryFilter(hides, ~Mask{0}))) link(cell, fragment);
      return;
    }
  }

  const TreeData<S>& data_;
  Slice<const std::uint32_t> cluster_of_;
  Array<double> lifts_ = {0};
  double reach_;
  PolygonPusher pusher_;
  Array<std::uint32_t> last_fragment_;
  Array<std::pair<CellId, std::uint32_t>> pairs_;
  Winding lifted_;
};

}  // namespace bsp::detail::inline BSP_ISA
