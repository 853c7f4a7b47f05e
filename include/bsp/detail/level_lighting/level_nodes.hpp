// Joins a level's patches: within a chart where they see each other, and by seams where charts meet on a smooth
// surface. Rays find the seams, so they also join instances, across T-junctions and overlaps.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level_lighting/level_geometry.hpp"
#include "bsp/detail/level_lighting/square_parts.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

class LevelNodeMaker {
 public:
  LevelNodeMaker(const LevelScene& scene, const LevelAtlas& atlas, const LevelPatches& patches,
                 const LevelGeometry& geometry, const Subdivision& subdivision)
      : scene_(scene), atlas_(atlas), patches_(patches), geometry_(geometry), subdivision_(subdivision) {}

  /// Unfinished if `pool` is cancelled.
  [[nodiscard]] Nodes make(ThreadPool& pool) const {
    constexpr std::uint32_t patch_batch = 1024, chart_batch = 64;
    Array<Array<Join>> joins(patches_.surface_count() / patch_batch + 1);
    pool.for_each_batch(patches_.surface_count(), patch_batch, [&](IndexRange some, unsigned /*worker*/) {
      joins[some.begin / patch_batch] = find_joins(some);
    });
    Nodes nodes = make_nodes(patches_.surface_count(), joins, pool);
    Array<Array<Seam>> seams(atlas_.placed.size() / chart_batch + 1);
    pool.for_each_batch(atlas_.placed.size(), chart_batch, [&](IndexRange some, unsigned /*worker*/) {
      seams[some.begin / chart_batch] = find_seams(some);
    });
    for (const Array<Seam>& some : seams) nodes.seams.append(some.begin(), some.end());
    return nodes;
  }

 private:
  /// A point at a chart's border.
  struct BorderPoint {
    std::uint32_t patch;
    Uv in_square;
    GridPoint normal;
  };

  /// Removes the items whose patches, `ends(item)`, have a wall between them. Their own charts are no walls.
  template <class Item, Callable<const Item&> Ends>
  void remove_blocked(Array<Item>& items, const Ends& ends) const {
    Array<Ray<float>> rays;
    for (const Item& item : items) {
      const Patch &a = patches_.all[ends(item).first], &b = patches_.all[ends(item).second];
      const float raise = (a.normal - b.normal).norm() * (a.place - b.place).norm() / 3;
      const GridPoint from = a.place + a.normal * raise;
      rays.push_back(ray_along(from, b.place + b.normal * raise - from, 1));
    }
    Array<InstanceHit> hits(rays.size());
    scene_.queries->cast(rays, hits, mask::light);
    const InstanceHit* next = hits.data();
    items.erase_if([&](const Item& item) {
      const InstanceHit& hit = *next++;
      const auto is_own = [&](std::uint32_t patch) {
        const PlacedChart& chart = atlas_.placed[patches_.all[patch].chart];
        const Slice<const MeshTriangle> met = scene_.mesh_of(hit.instance).triangles[hit.polygon];
        return chart.instance == hit.instance && !met.empty() && met[0].chart == chart.chart;
      };
      return hit && !is_own(ends(item).first) && !is_own(ends(item).second);
    });
  }

  /// A subdivided chart's texels are far too large to keep rooms apart, so all of it is joined.
  [[nodiscard]] Array<Join> find_joins(IndexRange some) const {
    Array<Join> tested, certain;
    for (std::uint32_t id = some.begin; id < some.end; ++id) {
      const Patch& patch = patches_.all[id];
      const PlacedChart& chart = atlas_.placed[patch.chart];
      const bool joins_all = subdivision_.applies_to(chart);
      if (const Patch& last = patches_.all[id == 0 ? 0 : id - 1];
          joins_all && id != 0 && last.chart == patch.chart && last.u == patch.u && last.v == patch.v) {
        certain.push_back({id - 1, id, 0});
        continue;
      }
      for (const std::uint32_t step : {0U, 1U, 2U}) {
        const IndexRange others = patches_.in_square(chart, patch.u + step % 2, patch.v + step / 2);
        if (joins_all && others.size() != 0) certain.push_back({id, others.begin, step});
        for (std::uint32_t other = step == 0 ? id + 1 : others.begin; other < others.end && !joins_all; ++other)
          tested.push_back({id, other, step});
      }
    }
    remove_blocked(tested, [](const Join& join) { return std::pair(join.from, join.to); });
    tested.append(certain.begin(), certain.end());
    return tested;
  }

  /// Adds points along a chart's border, each with a ray down onto what lies just beyond it.
  void add_border_points(std::uint32_t index, Array<BorderPoint>& points, Array<Ray<float>>& rays) const {
    constexpr float per_square = 1.5F;
    const PlacedChart& chart = atlas_.placed[index];
    const LitMesh& mesh = scene_.mesh_of(chart.instance);
    float due = 0.5F;
    for (const std::uint32_t id : mesh.triangles_of(mesh.charts[chart.chart])) {
      const MeshTriangle& source = mesh.triangles.values[id];
      if (source.borders == 0) continue;
      const PlacedTriangle triangle = scene_.placed(chart.instance, source, chart.is_back);
      const Uv corners[3] = {{0, 0}, {1, 0}, {0, 1}};
      for (std::size_t i = 0; i < 3; ++i) {
        if ((source.borders >> i & 1) == 0) continue;
        const Uv from = corners[i], along = corners[(i + 1) % 3] - from;
        const Uv span = chart.in_squares(source.uvs[(i + 1) % 3]) - chart.in_squares(source.uvs[i]);
        const float length = per_square * std::sqrt(dot(span, span));
        const GridPoint edge = (triangle.point_at(from + along) - triangle.point_at(from)).normalized().cast<float>();
        const GridPoint inwards = (triangle.point_at(corners[(i + 2) % 3]) - triangle.point_at(from)).cast<float>();
        const float turn = edge.cross(triangle.face).dot(inwards) > 0 ? -1 : 1;
        const float step = 0.03F * std::min(chart.square_side, 4.0F) + 2 * triangle.lift;
        for (; due < length; due += 1) {
          const Uv weights = from + along * (due / length);
          const GridPoint normal = triangle.normal_at(weights), outwards = edge.cross(normal) * turn;
          const GridPoint place = triangle.lifted_at(weights);
          const Uv at = chart.in_squares(source.uv_at(weights));
          const std::uint32_t patch = patches_.find(chart, at, place - outwards * step);
          if (patch == no_id) continue;
          points.push_back({patch, within_square(patch, at), normal});
          rays.push_back(ray_along(place + (outwards + normal * 2) * step, normal * (-4 * step), 1.2F));
        }
        due -= length;
      }
    }
  }

  [[nodiscard]] Uv within_square(std::uint32_t patch, const Uv& at) const noexcept {
    return at - Uv{static_cast<float>(patches_.all[patch].u), static_cast<float>(patches_.all[patch].v)};
  }

  [[nodiscard]] Array<Seam> find_seams(IndexRange charts) const {
    Array<BorderPoint> points;
    Array<Ray<float>> rays;
    for (std::uint32_t chart = charts.begin; chart < charts.end; ++chart) add_border_points(chart, points, rays);
    Array<InstanceHit> hits(rays.size());
    scene_.queries->cast(rays, hits, mask::light | mask::drawn);
    Array<Seam> seams;
    for (std::size_t i = 0; i < points.size(); ++i) {
      const LevelGeometry::Place place = hits[i] ? geometry_.place_of(rays[i], hits[i]) : LevelGeometry::Place();
      const std::uint32_t other = geometry_.patch_at(place);
      const std::uint32_t own_chart = patches_.all[points[i].patch].chart;
      if (other == no_id || place.chart == own_chart) continue;
      // A fine chart must not take on the blur of a coarse one that it lies on.
      const auto [fine, coarse] =
          std::minmax(atlas_.placed[own_chart].square_side, atlas_.placed[place.chart].square_side);
      const GridPoint normal =
          scene_.placed(hits[i].instance, *place.triangle, !hits[i].front).normal_at(place.weights);
      if (normal.dot(points[i].normal) > smooth_cosine && coarse < 5 * std::max(fine, 1.0F))
        seams.push_back({{points[i].patch, other}, {points[i].in_square, within_square(other, place.in_squares)}});
    }
    remove_blocked(seams, [](const Seam& seam) { return std::pair(seam.patches[0], seam.patches[1]); });
    return seams;
  }

  const LevelScene& scene_;
  const LevelAtlas& atlas_;
  const LevelPatches& patches_;
  const LevelGeometry& geometry_;
  const Subdivision& subdivision_;
};

}  // namespace bsp::detail::inline BSP_ISA::bake
