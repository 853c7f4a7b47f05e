// A compiled scene, and what each way of culling reports in it.
#pragma once

#include <gtest/gtest.h>

#include <set>
#include <vector>

#include "bsp/portals.hpp"
#include "bsp/rendering.hpp"
#include "bsp/tree.hpp"
#include "bsp/visibility.hpp"
#include "rendering/shots.hpp"
#include "support/scenes.hpp"

namespace studio {

using shots::Shot;
using support::Point;
using Polygons = std::set<bsp::PolygonId>;

enum Method { frustum, pvs, portals, portals_and_pvs, portals_and_doors, spans };
inline constexpr Method methods[] = {frustum, pvs, portals, portals_and_pvs, portals_and_doors, spans};
inline constexpr Method portal_methods[] = {portals, portals_and_pvs, portals_and_doors};

template <class Tree>
struct Stage {
  using S = bsp::ScalarOf<Tree>;

  Stage(const support::Scene& scene, const std::vector<Point>& inside, const support::Placement& where = {},
        double gap = 0)
      : placement(where),
        tree(bsp::build_tree<Tree>(where.mesh<S>(scene)).value()),
        oracle(where.mesh<S>(scene), bsp::mask::drawn) {
    bsp::PortalOptions<S> options = {.smallest_gap = static_cast<S>(gap * where.scale)};
    for (const Point& point : inside) options.inside.push_back(where.point<S>(point));
    graph = bsp::place_portals(tree, options).value();
    sets = bsp::compute_pvs(graph).value();
  }

  /// A shot in the scene's own coordinates, placed like the scene.
  [[nodiscard]] Shot place(Shot shot) const {
    shot.eye = placement.point<S>(shot.eye).template cast<double>();
    shot.ahead = placement.turn * shot.ahead.normalized();
    shot.up = placement.turn * shot.up;
    for (double* length : {&shot.near_distance, &shot.far_distance}) *length *= placement.scale;
    for (double* length : {&shot.width, &shot.height}) *length *= shot.is_parallel ? placement.scale : 1;
    return shot;
  }
  [[nodiscard]] bsp::Camera<S> camera(const Shot& shot) const { return place(shot).template camera<S>(); }
  [[nodiscard]] bsp::Box<S> cube(const Point& center, double side) const {
    const Point half = Point::Constant(side / 2);
    bsp::Box<S> box;
    for (int i = 0; i < 8; ++i) {
      box.extend(
          placement.point<S>(bsp::Box<double>(center - half, center + half).corner(bsp::Box<double>::CornerType(i))));
    }
    return box;
  }

  template <class Fn>
  void cull(Method method, const bsp::Camera<S>& view, Fn&& fn) {
    switch (method) {
      case frustum:
        return for_each_visible(tree, view, fn);
      case pvs:
        return for_each_visible(tree, sets, view, workspace, fn);
      case portals:
        return for_each_visible(tree, graph, view, workspace, fn);
      case portals_and_pvs:
        return for_each_visible(tree, graph, sets, view, workspace, fn);
      case spans:
        return for_each_unoccluded(tree, view, workspace, fn);
      case portals_and_doors:
        return for_each_visible(tree, graph, view, workspace, fn, [&](bsp::PortalId id) { return is_open(id); });
    }
  }

  /// Fails the test if one comes twice.
  [[nodiscard]] std::vector<std::uint32_t> fragments(Method method, const bsp::Camera<S>& view) {
    std::vector<std::uint32_t> ids;
    cull(method, view, [&](const auto& fragment) { ids.push_back(fragment.id()); });
    EXPECT_EQ(std::set(ids.begin(), ids.end()).size(), ids.size());
    return ids;
  }

  [[nodiscard]] Polygons polygons(Method method, const Shot& shot) {
    Polygons found;
    for (const std::uint32_t id : fragments(method, camera(shot))) found.insert(tree.fragment(id).polygon());
    return found;
  }

  /// What the rays meet, up to the first polygon that is not glass. A ray that ties or grazes an edge is left out.
  [[nodiscard]] Polygons hit(const Shot& shot, int size) const {
    const Shot placed = place(shot);
    Polygons found;
    for (int pixel = 0; pixel < size * size; ++pixel) {
      const bsp::Ray<double> ray = placed.ray(pixel, size);
      const auto hits = oracle.hits(ray.origin, ray.direction, ray.t_max);
      for (std::size_t i = 0; i < hits.size() && hits[i].clearance > tree.thickness(); ++i) {
        if (i + 1 < hits.size() && hits[i + 1].t - hits[i].t < tree.thickness()) break;
        found.insert(hits[i].polygon);
        if ((tree.surface(hits[i].polygon).mask & bsp::mask::sight) != 0) break;
      }
    }
    return found;
  }

  /// Checks every method against the rays, and returns how many polygons they hit.
  std::size_t expect_all_seen(const Shot& shot, int size) {
    const Polygons expected = hit(shot, size);
    for (const Method method : methods) {
      const Polygons found = polygons(method, shot);
      for (const bsp::PolygonId polygon : expected) {
        EXPECT_EQ(found.count(polygon), 1U) << "method " << method << " misses polygon " << polygon << " from "
                                            << shot.eye.transpose() << " along " << shot.ahead.transpose();
      }
    }
    return expected.size();
  }

  [[nodiscard]] bool is_open(bsp::PortalId id) const {
    return shut == bsp::no_id || graph.portals()[id].polygon != shut;
  }

  support::Placement placement;
  Tree tree;
  support::BruteForce oracle;
  bsp::CellGraph<S> graph;
  bsp::Pvs sets;
  bsp::Workspace workspace;
  bsp::PolygonId shut = bsp::no_id;  ///< A door.
};

using Floats = Stage<bsp::Tree<float>>;
using Doubles = Stage<bsp::Tree<double, bsp::split::SurfaceArea, bsp::storage::Indexed, bsp::epsilon::Relative,
                                bsp::layout::NodePolygons>>;

/// Calls `check(stage)` for the scene in every placement, in float and in double, which also differ in their policies.
template <class Check>
void everywhere(const support::Scene& scene, const std::vector<Point>& inside, const Check& check) {
  for (const support::Placement& placement : support::placements()) {
    SCOPED_TRACE(placement);
    Floats floats(scene, inside, placement);
    check(floats);
    SCOPED_TRACE("double");
    Doubles doubles(scene, inside, placement);
    check(doubles);
  }
}

/// Returns the first of its six polygons.
inline bsp::PolygonId add_cube(support::Scene& scene, const Point& center, double side,
                               bsp::Role role = bsp::Role::detail) {
  support::add_box(scene, center - Point::Constant(side / 2), center + Point::Constant(side / 2), 1, {role});
  return static_cast<bsp::PolygonId>(scene.size() - 6);
}

[[nodiscard]] inline bool has_any(const Polygons& found, bsp::PolygonId first, bsp::PolygonId count = 6) {
  return found.lower_bound(first) != found.lower_bound(first + count);
}

}  // namespace studio
