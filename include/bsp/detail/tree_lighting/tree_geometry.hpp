// A tree's rays and cells, in the coordinates of the texel grid.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/sorting.hpp"
#include "bsp/detail/query/api.hpp"
#include "bsp/detail/tree/nearby_triangles.hpp"
#include "bsp/detail/tree_lighting/patch_finder.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

template <Scalar S>
class TreeGeometry final : public BakeGeometry {
 public:
  TreeGeometry(const TreeData<S>& tree, const TreeScene& scene) : tree_(tree), scene_(scene), grid_(scene.baked.grid) {
    for (PolygonId polygon = 0; polygon < tree.polygon_count(); ++polygon) {
      const Surface& surface = tree.surface(polygon);
      if (surface.role == Role::structure && (surface.mask & mask::light) == 0) pvs_holds_ = false;
    }
  }

  /// Until this is called, it finds no patch.
  void set_patches(const TreePatches& patches, ThreadPool& pool) {
    patches_ = &patches;
    finder_.emplace(scene_, patches, pool);
  }

  void cast(Slice<const Ray<float>> rays, Slice<RayHit> ray_hits, Find find) const override {
    const QueryFilter filter(mask::light, 0);
    if (rays.size() == 1) {
      ray_hits[0] = to_ray_hit(rays[0], QueryApi<S>::raycast(tree_, no_id, in_world<S>(grid_, rays[0]), filter), find);
      return;
    }
    cast_in_world<S, Hit<S>>(
        grid_, rays, [&](auto world, auto hits) { QueryApi<S>::raycast_many(tree_, world, hits, filter); },
        [&](std::size_t i, const auto& hit) { ray_hits[i] = to_ray_hit(rays[i], hit, find); });
  }

  [[nodiscard]] std::optional<std::uint32_t> cluster_at(const GridPoint& place) const override {
    const CellId cell = QueryApi<S>::locate(tree_, grid_.world<S>(place));
    if (!pvs_holds_ || cell == no_id) return no_id;
    if (scene_.pvs->cluster(cell) == no_id) return std::nullopt;
    return scene_.pvs->cluster(cell);
  }

  void get_points(std::uint32_t id, Slice<const Uv> numbers, SurfacePoint* points) const override {
    const Patch& patch = patches_->all[id];
    const Uv square = {static_cast<float>(patch.u), static_cast<float>(patch.v)};
    for (const Uv& number : numbers) {
      const GridPoint place =
          scene_.baked.charts[patch.chart].place(square + point_within(patches_->outlines[id], number));
      *points++ = {place, patch.normal, patch.normal, scene_.lift, 0, scene_.fragments[patch.chart].polygon};
    }
  }

  void find_near(const Aabb<float>& box, Buckets<Point>& corners) const {
    const Aabb<S> in_world(grid_.world<S>(box.min()), grid_.world<S>(box.max()));
    Array<std::uint32_t> parts;
    for_each_leaf_near(tree_, {in_world.center(), {}, in_world.sizes() / 2}, [&](const BvhBlock<S>& leaf) {
      for (unsigned lane = 0; lane < 8; ++lane) {
        if (leaf.ids[lane] != no_id && (leaf.mask(lane) & mask::light) != 0) parts.push_back(leaf.id(lane));
      }
      return true;
    });
    sort_unique(parts);
    corners = {};
    for (const std::uint32_t part : parts) {
      for (const Point corner : tree_.part_corners(part)) corners.values.push_back(grid_.local(corner));
      corners.close_bucket();
    }
  }

 private:
  [[nodiscard]] BSP_INLINE RayHit to_ray_hit(const Ray<float>& ray, const std::optional<Hit<S>>& hit, Find find) const {
    if (!hit) return {};
    const PolygonId front = hit->front ? hit->polygon : find == Find::patch ? front_at(*hit) : no_id;
    const GridPoint normal = Vector3(hit->normal).template cast<float>();
    const PolygonId polygon = front != no_id ? front : hit->polygon;
    RayHit found = {static_cast<float>(hit->t), polygon,        no_id,
                    -normal.dot(ray.direction), front == no_id, scene_.is_sky[polygon]};
    if (find == Find::patch && front != no_id) found.patch = finder_->find(ray, found, facing_of(normal));
    return found;
  }

  [[nodiscard]] PolygonId front_at(const Hit<S>& back) const {
    const auto faces_the_ray = [&](PolygonId polygon) {
      return polygon != back.polygon &&
             ranges::lower_bound(tree_.parts, polygon, &StoredPart<S>::polygon)->plane().normal.dot(back.normal) >
                 0.999;
    };
    const auto reach = static_cast<S>(2 * tree_.tolerances.thickness);
    const Ray<S> ray = {(Vector3(back.normal) * reach + back.point).template as<S>(),
                        (Vector3(back.normal) * -reach).template as<S>(), 0, 2};
    const std::optional<Hit<S>> twin = QueryApi<S>::raycast(tree_, no_id, ray, QueryFilter(faces_the_ray, mask::light));
    return twin ? twin->polygon : no_id;
  }

  const TreeData<S>& tree_;
  const TreeScene& scene_;
  TexelGrid grid_;
  bool pvs_holds_ = true;  ///< False if light passes through some structure.
  const TreePatches* patches_ = nullptr;
  std::optional<PatchFinder> finder_;
};

}  // namespace bsp::detail::inline BSP_ISA::bake
