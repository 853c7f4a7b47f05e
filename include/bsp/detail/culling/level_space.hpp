// Where sight starts in a level, and what it reaches.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <memory>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/culling/level_zones.hpp"
#include "bsp/detail/culling/object_culling.hpp"
#include "bsp/detail/culling/pane_views.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A level as a `ViewSpace`.
template <Scalar S>
struct LevelSpace {
  using Method = CullingState::Method;

  const LevelData<S>& level;

  [[nodiscard]] double clearance() const noexcept { return 2 * level.thickness + 8 * double{ulp<S>} * level.magnitude; }

  bool begin(const Projection& view, CullingState& state) const {
    if (state.zones.get() != &level.zones->cells) state.zones = {level.zones, &level.zones->cells};
    state.gap = level.gap;
    // Every buffer gets its full size now, so that no later frame allocates.
    state.starts.reserve(level.pvs.cell_count());
    state.visible_zones.reset(level.pvs.cell_count());
    state.cells.reset(level.pvs.cell_count());
    const std::size_t most =
        std::max({level.zones->parts_of.size(), level.zones->parts.size(), level.pvs.cell_count()});
    state.reported.reset(most);
    if (state.found.size() <= most) state.found.resize(most + 1);
    if (level.tree) return begin_portal_view(*level.tree, level.tree_graph, view, state);
    if (!state.begin(Method::portals, level.pvs.fingerprint(), view)) return false;
    state.unculled = find_lattice_starts(state);
    return true;
  }

  void find_cells_before(const std::array<Point, 4>& outline, const Point& normal, CullingState& state) const {
    if (level.tree) return detail::find_cells_before(*level.tree, level.tree_graph, outline, normal, state);
    state.starts.clear();
    state.reported.reset(0);
    add_starts(box_of(outline), state);
  }

  void walk(CullingState& state, PortalFilter passable) const {
    mark_visible_clusters(state);
    walk_portals(state, passable, nullptr, nullptr);
  }

  /// Returns the items that may be seen in the view that was begun.
  Slice<std::uint32_t> cull(const CulledItems& items, Culling culling, PortalFilter passable,
                            CullingState& state) const {
    using namespace culling_kernels;
    if (culling == Culling::frustum) state.unculled = state.view.window;
    const std::size_t cluster_count = mark_visible_clusters(state);
    // A portal costs more than an item, so where the cells outnumber the items, it is quicker to keep them.
    const bool walks = culling >= Culling::portals && (passable || cluster_count <= 64 + 2 * items.boxes.size());
    state.method = culling == Culling::frustum ? Method::frustum : walks ? Method::portals : Method::pvs;
    state.reported.reset(0);
    std::uint32_t* found = state.found.data();
    const auto keep = [&](std::uint32_t id) {
      if (state.reported.insert(id)) *found++ = id;
    };
    const auto search = [&](const Octagon& window, FunctionRef<void(std::uint32_t)> visit) {
      BSP_CALL_KERNEL(search_frustum(items.bvh, state.zones->origin, state.view, window, visit));
    };
    if (state.method == Method::portals && !state.starts.empty()) {
      found = walk_portals(state, passable, &items.of_cell, found);
      for (const std::uint32_t id : items.widespread) {
        if (shows_through_portals(state, items.boxes[id], items.cells[id])) keep(id);
      }
      if (state.view.clip_plane.normal != Point()) {
        found = std::remove_if(state.found.data(), found, [&](std::uint32_t id) {
          return !is_in_frustum(state.view, state.view.window, items.boxes[id]);
        });
      }
    } else if (state.method == Method::pvs && !state.starts.empty()) {
      const auto is_visible = [&](CellId cell) {
        return cell == no_id || state.cells.contains(internals(level.pvs).cluster_of[cell]);
      };
      search(state.view.window, [&](std::uint32_t id) {
        if (ranges::any_of(items.cells[id], is_visible)) keep(id);
      });
    }
    if (!state.unculled.is_empty()) search(state.unculled, keep);
    return {state.found.data(), found};
  }

  template <ObjectBounds<S> Shape>
  [[nodiscard]] bool is_in_last_view(const CullingState& state, const Shape& bounds) const {
    const auto is_in = [&](const Octagon& window) { return is_in_window<S>(state.view, window, bounds); };
    if (state.method == Method::none || !is_in(state.view.window)) return false;
    if (state.method == Method::frustum || state.zones.get() != &level.zones->cells || is_in(state.unculled))
      return true;
    const Bounds box = to_double(box_around<S>(bounds));
    bool touches = false;
    const auto is_hidden = [&](CellId cell) {
      touches = true;
      return state.method == Method::portals ? !state.visible_zones.any_of(cell, is_in)
                                             : !state.cells.contains(internals(level.pvs).cluster(cell));
    };
    return reaches_open_outside(level, box) || !visit_level_cells(level, box, is_hidden) || !touches;
  }

 private:
  std::uint32_t* walk_portals(CullingState& state, PortalFilter passable, const PagedBuckets<ItemBlock>* items,
                              std::uint32_t* found) const {
    using namespace culling_kernels;
    const auto may_leave = [&](CellId from, const ExitBlock::Exit& exit) {
      return passable(level.tree ? exit.portal : portal_of(level.lattice, from, exit));
    };
    return BSP_CALL_KERNEL(
        walk_level_portals(state, internals(level.pvs), passable ? ExitFilter(may_leave) : ExitFilter(), items, found));
  }

  [[nodiscard]] static bool is_in_frustum(const Projection& view, const Octagon& window, const Bounds& box) noexcept {
    const auto reaches = [&](const Halfspace& plane, double slack) {
      return plane(box.center()) + plane.normal.abs().dot(box.sizes()) / 2 >= -slack * plane.normal.abs().sum();
    };
    for (int side = 0; side < 4; ++side) {
      if (!reaches(view.side(window, side), view.slack)) return false;
    }
    return reaches(view.near_plane, 0) && reaches(view.far_plane, 0) && reaches(view.clip_plane, 0);
  }

  /// For an item and its cells, after a walk.
  [[nodiscard]] static bool shows_through_portals(const CullingState& state, const Bounds& box,
                                                  Slice<const CellId> cells) {
    const auto is_in = [&](const Octagon& window) { return is_in_frustum(state.view, window, box); };
    if (!is_in(state.view.window)) return false;
    if (cells.back() == no_id) return true;
    const VisibleZones& visible = state.visible_zones;
    if (cells.size() < 8 * visible.all.size())
      return ranges::any_of(cells, [&](CellId cell) { return visible.any_of(cell, is_in); });
    return ranges::any_of(visible.all, [&](const ScreenBounds& bounds) {
      return ranges::binary_search(cells, bounds.zone) && is_in(bounds.window);
    });
  }

  static bool add_start(CellId cell, CullingState& state) {
    if (state.reported.insert(cell)) state.starts.push_back(cell);
    return true;
  }

  void add_starts(const Bounds& box, CullingState& state) const {
    visit_level_cells(level, box, [&](CellId cell) { return add_start(cell, state); });
  }

  /// Beside a wall, it takes the near plane as a grid of eyes. Returns the screen bounds of those that are in no cell.
  [[nodiscard]] Octagon find_lattice_starts(CullingState& state) const {
    constexpr double most_steps = 24;
    const Projection& view = state.view;
    if (!view.has_start || !is_within_cells(level, box_of(view.start))) return view.window;
    if (is_in_open_space(level.lattice, level.lattice.frame.to_lattice(box_of(view.start)))) {
      add_starts(box_of(view.start), state);
      return {};
    }
    const auto steps_over = [&](const Point& side) { return std::floor(side.norm() / state.gap * 2) + 1; };
    const double columns = steps_over(view.start[1] - view.start[0]);
    const double rows = steps_over(view.start[3] - view.start[0]);
    if (!(columns <= most_steps && rows <= most_steps)) return view.window;
    const Point across = (view.start[1] - view.start[0]) / columns;
    const Point up = (view.start[3] - view.start[0]) / rows;
    Octagon unculled;
    for (int column = 0; column <= columns; ++column) {
      for (int row = 0; row <= rows; ++row) {
        const Point eye = view.start[0] + across * column + up * row;
        const EyeCells cells(level, eye);
        for (const CellId cell : cells) add_start(cell, state);
        const Point patch[4] = {eye - across - up, eye + across - up, eye + across + up, eye - across + up};
        if (cells.empty()) unculled.extend(view.cover_of(patch));
      }
    }
    return unculled.within(view.window);
  }

  /// Marks the clusters in the PVS of the starts, and returns how many they are.
  std::size_t mark_visible_clusters(CullingState& state) const {
    const PvsData& pvs = internals(level.pvs);
    std::size_t count = 0;
    state.reported.reset(0);
    for (const CellId start : state.starts) {
      if (!state.reported.insert(pvs.cluster(start))) continue;
      for_each_member(pvs.rows[pvs.cluster(start)],
                      [&](std::uint32_t cluster) { count += state.cells.insert(cluster) ? 1U : 0U; });
    }
    return count;
  }
};

}  // namespace bsp::detail::inline BSP_ISA
