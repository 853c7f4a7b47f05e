// Puts a tree, its materials and its lights into the coordinates of the texel grid.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/lighting/bake_scene.hpp"
#include "bsp/detail/lighting/check_input.hpp"
#include "bsp/detail/lighting/lit_region.hpp"
#include "bsp/detail/query/api.hpp"
#include "bsp/detail/tree/exact_part.hpp"
#include "bsp/detail/tree/nearby_triangles.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

template <Scalar S>
class TreeOccluders final : public Occluders {
 public:
  TreeOccluders(const TreeData<S>& tree, const TexelGrid& grid) : tree_(tree), grid_(grid) {}

  void cast(std::span<const Ray<float>> rays, std::span<RayHit> ray_hits, Sides sides) const override {
    if (rays.size() == 1) {
      ray_hits[0] =
          to_ray_hit(QueryApi<S>::raycast(tree_, no_id, in_world(rays[0]), QueryFilter(mask::light, 0)), sides);
      return;
    }
    constexpr std::size_t batch = 256;
    std::array<Ray<S>, batch> world;
    std::array<std::optional<Hit<S>>, batch> hits;
    for (std::size_t first = 0; first < rays.size(); first += batch) {
      const std::size_t count = std::min(batch, rays.size() - first);
      for (std::size_t i = 0; i < count; ++i) world[i] = in_world(rays[first + i]);
      QueryApi<S>::raycast_many(tree_, std::span(world).first(count), hits, QueryFilter(mask::light, 0));
      for (std::size_t i = 0; i < count; ++i) ray_hits[first + i] = to_ray_hit(hits[i], sides);
    }
  }

  [[nodiscard]] CellId cell_at(const GridPoint& place) const override {
    return QueryApi<S>::locate(tree_, grid_.world<S>(place));
  }

  void find_near(const Aabb<float>& box, Buckets<Point>& corners) const override {
    const Aabb<S> in_world(grid_.world<S>(box.min()), grid_.world<S>(box.max()));
    Array<std::uint32_t> parts;
    for_each_leaf_near(tree_, {in_world.center(), {}, in_world.sizes() / 2}, [&](const BvhBlock<S>& leaf) {
      for (unsigned lane = 0; lane < 8; ++lane) {
        if (leaf.ids[lane] != no_id && (leaf.mask(lane) & mask::light) != 0) parts.push_back(leaf.id(lane));
      }
      return true;
    });
    std::sort(parts.begin(), parts.end());
    parts.truncate(std::unique(parts.begin(), parts.end()));
    corners = {};
    for (const std::uint32_t part : parts) {
      for (const Point corner : tree_.part_corners(part)) corners.values.push_back(grid_.local(corner));
      corners.close_bucket();
    }
  }

 private:
  [[nodiscard]] BSP_INLINE Ray<S> in_world(const Ray<float>& ray) const noexcept {
    return {grid_.world<S>(ray.origin),
            (GridPoint(ray.direction).cast<S>() * static_cast<S>(grid_.spacing)).template as<S>(), 0, ray.t_max};
  }

  [[nodiscard]] BSP_INLINE RayHit to_ray_hit(const std::optional<Hit<S>>& hit, Sides sides) const {
    if (!hit) return {};
    const PolygonId front = hit->front ? hit->polygon : sides == Sides::front ? front_at(*hit) : no_id;
    if (front == no_id) return {static_cast<float>(hit->t), hit->polygon, no_id};
    return {static_cast<float>(hit->t), front, facing_of(Vector3(hit->normal).template cast<float>())};
  }

  [[nodiscard]] PolygonId front_at(const Hit<S>& back) const {
    const auto faces_the_ray = [&](PolygonId polygon) {
      return polygon != back.polygon && std::ranges::lower_bound(tree_.parts, polygon, {}, &StoredPart<S>::polygon)
                                                ->plane()
                                                .normal.dot(back.normal) > 0.999;
    };
    const auto reach = static_cast<S>(2 * tree_.tolerances.thickness);
    const Ray<S> ray = {(Vector3(back.normal) * reach + back.point).template as<S>(),
                        (Vector3(back.normal) * -reach).template as<S>(), 0, 2};
    const std::optional<Hit<S>> twin = QueryApi<S>::raycast(tree_, no_id, ray, QueryFilter(faces_the_ray, mask::light));
    return twin ? twin->polygon : no_id;
  }

  const TreeData<S>& tree_;
  TexelGrid grid_;
};

/// The tree's thickness, or more if floats cannot tell that apart across the region.
[[nodiscard]] inline double thickness_for_light(const Tolerances& tolerances, const LitRegion& region) noexcept {
  return std::max(tolerances.thickness, region.size() * 0x1p-19);
}

template <Scalar S>
[[nodiscard]] Result<TexelGrid> choose_grid(const TreeData<S>& tree, const LitRegion& region, double spacing) {
  if (Aabb(tree.scene).is_empty()) return TexelGrid{};
  const double least = 8 * thickness_for_light(tree.tolerances, region);
  if (spacing == 0) {
    double area = 0;
    Winding corners;
    for (std::uint32_t part = 0; part < tree.parts.size(); ++part) {
      copy_corners(tree.part_corners(part), corners);
      region.trim(corners);
      if (!corners.empty() && takes_light(tree.parts[part].mask)) area += area_of(corners);
    }
    const double count = std::clamp(24 * static_cast<double>(tree.polygon_count()), 6e3, 25e4);
    spacing = std::max(std::sqrt(area / count), 4 * least);
  } else if (spacing < least) {
    return Error{ErrorCode::too_large, "patch_size is too small: the least for this tree is " + std::to_string(least) +
                                           ", which is eight times its thickness"};
  }
  spacing = std::min(spacing, std::max(2 * region.size(), least));
  return TexelGrid{by_axis([&](int axis) { return (std::floor(region.box().min()[axis] / spacing) - 1) * spacing; }),
                   spacing};
}

template <Scalar S>
[[nodiscard]] Light<float> in_grid(const Light<S>& light, const TexelGrid& grid) {
  const bool has_place = light.type == LightType::point || light.type == LightType::spot;
  const double scale = has_place ? 1 / (grid.spacing * grid.spacing) : 1;
  return {light.type,
          grid.local(light.position).template as<float>(),
          (to_double(light.direction) / std::max<double>(max_abs(light.direction), 1e-300))
              .normalized()
              .template as<float>(),
          (to_double(light.intensity) * scale).template as<float>(),
          static_cast<float>(light.inner_angle),
          static_cast<float>(light.outer_angle)};
}

/// It has no charts yet. `occluders` and `pvs` must outlive it.
template <Scalar S>
[[nodiscard]] BakeScene make_scene(const TreeData<S>& data, const Pvs& pvs, std::span<const Material<S>> materials,
                                   std::span<const Light<S>> lights, const LitRegion& region, const TexelGrid& grid,
                                   const Occluders& occluders, ThreadPool& pool) {
  const auto thickness = static_cast<float>(thickness_for_light(data.tolerances, region) / grid.spacing);
  BakeScene scene = {.baked = {.fingerprint = data.fingerprint, .grid = grid},
                     .occluders = &occluders,
                     .pvs = &internals(pvs),
                     .tolerance = 2 * thickness,
                     .lift = std::clamp(1.0F / 64, 5 * thickness, 16 * thickness)};
  if (!Aabb(data.scene).is_empty()) scene.size = grid.local(region.box().max()).template cast<float>();
  for (const auto& material : materials) {
    scene.baked.materials.push_back(
        {Vector3(material.reflectance).template cast<float>(), Vector3(material.emission).template cast<float>()});
  }
  for (PolygonId polygon = 0; polygon < data.polygon_count(); ++polygon) {
    const Surface& surface = data.surface(polygon);
    scene.baked.tags.push_back(surface.tag);
    scene.is_sky.push_back(surface.tag < materials.size() && materials[surface.tag].is_sky);
    if (surface.role == Role::structure && (surface.mask & mask::light) == 0) scene.pvs_holds = false;
  }
  scene.corners.values.reserve(data.first_corners.back());
  Winding corners;
  for (std::uint32_t id = 0; id < data.fragment_count() && pool.poll_at(id); ++id) {
    const Part part = exact_part(data, data.fragment_parts[id]);
    scene.fragments.push_back({part.plane.normal.cast<float>(), part.polygon, data.surface(part.polygon).tag,
                               (part.mask & mask::light) != 0});
    if (takes_light(part.mask) && !scene.is_sky[part.polygon]) {
      copy_corners(data.fragment_corners(id), corners);
      region.trim(corners);
      for (const Point& corner : corners) scene.corners.values.push_back(grid.local(corner));
    }
    scene.corners.close_bucket();
  }
  for (const auto& light : lights) scene.lights.push_back(in_grid(light, grid));
  return scene;
}

}  // namespace bsp::detail::inline BSP_ISA::bake
