// A path from an inside point to the space beyond the lattice.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lattice/kernels.hpp"
#include "bsp/detail/lattice/playable_space.hpp"
#include "bsp/detail/lattice/shortest_ways.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

struct Leak {
  Winding path = {};
  Point slit = {};        ///< The last on the path.
  double slit_width = 0;  ///< It is narrower than this. 0 if the path has none.
};

class LeakFinder {
 public:
  LeakFinder(const Occluders& occluders, const TilePlan& plan, Slice<const TileContact> contacts,
             Slice<const TileComponents> components, const PlayableSpace& space)
      : occluders_(occluders), plan_(plan), contacts_(contacts), components_(components), space_(space) {}

  /// @pre The space is open, and there are inside points.
  [[nodiscard]] Leak find(Slice<const Point> inside, ThreadPool& pool) {
    if (find_open_sky(inside)) return leak_;
    const Array<std::uint32_t> onwards =
        links_towards(space_.outside(), space_.outside() + 1, space_.links.size(),
                      [&](std::uint32_t link) { return space_.links[link].components; });
    const auto leads_out = [&](const Seed& seed) {
      return seed.component == space_.outside() || onwards[seed.component] != no_id;
    };
    const Seed seed = *ranges::find_if(space_.seeds, leads_out);
    Winding steps = {inside[seed.inside_point]};
    Int3 from = seed.point;
    for (std::uint32_t component = seed.component; component != space_.outside() && pool.poll();) {
      const ComponentLink& link = space_.links[onwards[component]];
      const TileContact& contact = contacts_[link.contact];
      const std::size_t side = link.components[0] == component ? 0 : 1;
      Int3 cube = link.cubes.low;
      cube[span_axis(contact.axis)] += link.cubes.size(span_axis(contact.axis)) / link.pitch / 2 * link.pitch;
      cross_tile(contact.tiles[side], from, point_in(contact.tiles[side], cube), steps);
      steps.push_back(
          plan_.frame.to_world(Point(cube[0], cube[1], cube[2]) + (Point::all(1) - along_axis(contact.axis)) / 2));
      from = point_in(contact.tiles[1 - side], cube);
      component = link.components[1 - side];
    }
    for (std::size_t i = 0; i < steps.size(); ++i) {
      if (i == 0 || i + 1 == steps.size() || !occluders_.is_clear(leak_.path.back(), steps[i + 1]))
        leak_.path.push_back(steps[i]);
    }
    return leak_;
  }

 private:
  /// Takes a straight way out, if one of the first inside points has many.
  bool find_open_sky(Slice<const Point> inside) {
    const double length = plan_.box.bounds().sizes().norm() * plan_.frame.unit;
    for (const Point& point : inside.first(std::min<std::size_t>(inside.size(), 16))) {
      const Point place = plan_.frame.to_lattice(point);
      int count = 0;
      for (int i = 0; i < 128; ++i) {
        const Point along = spiral_direction(i, 128);
        double distance = length;
        for (int axis = 0; axis < 3; ++axis) {
          const double side = (along[axis] > 0 ? plan_.box.bounds().max() : plan_.box.bounds().min())[axis];
          distance = std::min(distance, std::abs((side - place[axis]) / along[axis]) * plan_.frame.unit);
        }
        const Point end = point + plan_.frame.axes.transposed_times(along) * distance;
        if (occluders_.is_clear(point, end) && count++ == 0) leak_.path = {point, end};
      }
      if (count >= 4) return true;
    }
    leak_.path.clear();
    return false;
  }

  /// A tile's point that is nearest to a unit cube on its border.
  [[nodiscard]] Int3 point_in(std::uint32_t index, const Int3& cube) const noexcept {
    Int3 point = {};
    if (index == no_id || plan_.tiles[index].pitch == 0) return point;
    const TileSpec& tile = plan_.tiles[index];
    for (std::size_t axis = 0; axis < 3; ++axis)
      point[axis] = (std::min(cube[axis], tile.box.high[axis] - 1) - tile.box.low[axis]) / tile.pitch;
    return point;
  }

  void cross_tile(std::uint32_t tile, const Int3& from, const Int3& to, Winding& steps) {
    if (plan_.tiles[tile].pitch == 0) return;
    const VoxelGrid grid(plan_.tiles[tile], plan_.frame);
    const TilePath path = BSP_CALL_EXACT_KERNEL(trace_tile(grid, components_[tile], from, to));
    for (const Int3& point : path.points) steps.push_back(grid.to_world(point));
    if (path.slit_edges == 0) return;
    leak_.slit = grid.to_world(path.slit);
    leak_.slit_width = (path.slit_edges + 1 + 2 * plan_.fattening) * grid.frame.unit;
  }

  const Occluders& occluders_;
  const TilePlan& plan_;
  Slice<const TileContact> contacts_;
  Slice<const TileComponents> components_;
  const PlayableSpace& space_;
  Leak leak_;
};

}  // namespace bsp::detail::inline BSP_ISA::lattice
