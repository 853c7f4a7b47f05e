// Rays that end on a level's patches, and points of those patches.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level_lighting/baked_surfaces.hpp"
#include "bsp/detail/level_lighting/level_patches.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

class LevelGeometry final : public BakeGeometry {
 public:
  /// Where a ray met a lit side.
  struct Place {
    std::uint32_t chart = no_id;  ///< A placed one.
    const MeshTriangle* triangle = nullptr;
    Uv weights = {};
    Uv in_squares = {};
    Point lifted = {};
  };

  /// `others` has the light of the charts that are not in the atlas. It is null if all are.
  LevelGeometry(const LevelScene& scene, const LevelAtlas& atlas, const LevelPatches& patches,
                const BakedSurfaces* others)
      : scene_(scene), atlas_(atlas), patches_(patches), others_(others) {
    for (const LitMesh& mesh : scene.meshes) {
      for (PolygonId polygon = 0; polygon < mesh.triangles.size() && !mesh.instances.empty(); ++polygon) {
        const Surface& surface = scene.queries->surface(mesh.instances[0], polygon);
        const Material<float> material =
            surface.tag < scene.materials.size() ? scene.materials[surface.tag] : Material<float>();
        const bool is_cut_out = material.cut_out && !mesh.triangles[polygon].empty();
        has_cut_outs_ = has_cut_outs_ || is_cut_out;
        kinds_.values.push_back(is_cut_out                          ? Kind::cut_out
                                : (surface.mask & mask::light) == 0 ? Kind::clear
                                : material.is_sky                   ? Kind::sky
                                                                    : Kind::opaque);
      }
      kinds_.close_bucket();
    }
  }

  void cast(Slice<const Ray<float>> rays, Slice<RayHit> out, Find find) const override {
    for (std::size_t first = 0; first < rays.size(); first += batch) {
      const Slice<const Ray<float>> some = rays.subspan(first, std::min(batch, rays.size() - first));
      std::array<InstanceHit, batch> hits;
      cast_through_holes(some, hits);
      for (std::size_t i = 0; i < some.size(); ++i) out[first + i] = to_ray_hit(some[i], hits[i]);
      if (find == Find::patch) find_patches(some, hits, out.subspan(first));
    }
  }

  void add_coincident_patches(const Ray<float>& ray, const RayHit& hit, Array<std::uint32_t>& patches) const override {
    const auto add = [&](InstanceId instance, PolygonId polygon) {
      const GridPoint normal = normal_of(instance, polygon);
      const bool is_front = normal.dot(ray.direction) < 0;
      const std::uint32_t patch =
          patch_at(place_of(ray, {hit.t, instance, polygon, is_front ? normal : -normal, is_front}));
      if (patch != no_id && ranges::find(patches, patch) == patches.end()) patches.push_back(patch);
      return false;
    };
    const float margin = std::min(scene_.lift / 5 / std::max(hit.cosine, 0.1F), hit.t);
    const GridPoint before = GridPoint(ray.origin) + GridPoint(ray.direction) * (hit.t - margin);
    static_cast<void>(
        scene_.queries->cast_if(ray_along(before, GridPoint(ray.direction), 2 * margin), mask::light, add));
  }

  [[nodiscard]] std::optional<std::uint32_t> cluster_at(const GridPoint& place) const override {
    return scene_.queries->cluster_at(place);
  }

  void get_points(std::uint32_t id, Slice<const Uv> numbers, SurfacePoint* points) const override {
    const Patch& patch = patches_.all[id];
    const PlacedChart& chart = atlas_.placed[patch.chart];
    const LitMesh& mesh = scene_.mesh_of(chart.instance);
    const Slice<const Piece> pieces = patches_.pieces[id];
    float before = 0;
    for (std::uint32_t index = 0; index < pieces.size(); before = pieces[index++].running_share) {
      const float after = index + 1 < pieces.size() ? pieces[index].running_share : 2;
      const auto is_within = [&](const Uv& number) { return number.u >= before && number.u < after; };
      if (ranges::none_of(numbers, is_within)) continue;
      const MeshTriangle& source = mesh.triangles.values[pieces[index].triangle];
      const ChartTriangle triangle(scene_, chart, source);
      const Slice<const Uv> outline = patches_.outlines[patches_.pieces.starts[id] + index];
      const float scale = 1 / std::max(pieces[index].running_share - before, 1e-9F);
      for (std::size_t i = 0; i < numbers.size(); ++i) {
        if (!is_within(numbers[i])) continue;
        // The ends of the range would be on the outline, where a wall may stand.
        const Uv number = {std::clamp((numbers[i].u - before) * scale, 0.002F, 0.998F), numbers[i].v};
        const Uv weights = triangle.weights_at(patch.u, patch.v, point_within(outline, number));
        points[i] = {triangle.point_at(weights).cast<float>(),
                     triangle.face,
                     triangle.normal_at(weights),
                     triangle.lift,
                     mesh.normals.empty() ? 0 : bulge_at(triangle, weights),
                     scene_.instances[chart.instance].first_polygon + source.polygon};
      }
    }
  }

  /// Its chart is `no_id` if that side of the polygon is not lit.
  [[nodiscard]] BSP_INLINE Place place_of(const Ray<float>& ray, const InstanceHit& hit) const noexcept {
    const LitMesh& mesh = scene_.mesh_of(hit.instance);
    if (mesh.triangles[hit.polygon].empty()) return {};
    const Point point = to_double(ray.origin) + to_double(ray.direction) * hit.t;
    const Point local = scene_.in_mesh(hit.instance, point);
    const MeshTriangle& triangle = mesh.triangle_at(hit.polygon, local);
    Place place = {atlas_.side_of(hit.instance, triangle.chart, !hit.front), &triangle, triangle.weights_at(local)};
    if (place.chart == no_id) return place;
    place.in_squares = atlas_.placed[place.chart].in_squares(triangle.uv_at(place.weights));
    // A little short of the hit, which keeps it on the ray's side of a wall that stands right there.
    place.lifted = point + Point(hit.normal) * scene_.lift - to_double(ray.direction) * scene_.tolerance;
    return place;
  }

  [[nodiscard]] BSP_INLINE std::uint32_t patch_at(const Place& place) const noexcept {
    return place.chart != no_id ? patches_.find(atlas_.placed[place.chart], place.in_squares, place.lifted) : no_id;
  }

 private:
  /// What a polygon is to a ray.
  enum class Kind : std::uint8_t { opaque, sky, clear, cut_out };

  static constexpr std::size_t batch = 512;

  [[nodiscard]] BSP_INLINE Kind kind_of(InstanceId instance, PolygonId polygon) const noexcept {
    return kinds_[scene_.instances[instance].mesh][polygon];
  }

  void cast_through_holes(Slice<const Ray<float>> rays, Slice<InstanceHit> hits) const {
    scene_.queries->cast(rays, hits, has_cut_outs_ ? mask::light | mask::drawn : mask::light);
    for (std::size_t i = 0; i < rays.size() && has_cut_outs_; ++i) {
      const auto blocks_it = [&](InstanceId instance, PolygonId polygon) { return blocks(rays[i], instance, polygon); };
      if (hits[i] && !blocks_it(hits[i].instance, hits[i].polygon))
        hits[i] = scene_.queries->cast_if(rays[i], mask::light | mask::drawn, blocks_it);
    }
  }

  /// The triangles and the squares are seldom in the cache, and a loop for each lets their loads overlap.
  void find_patches(Slice<const Ray<float>> rays, Slice<InstanceHit> hits, Slice<RayHit> out) const {
    for (const InstanceHit& hit : hits.first(rays.size())) {
      if (!hit) continue;
      const Buckets<MeshTriangle>& triangles = scene_.mesh_of(hit.instance).triangles;
      const MeshTriangle* triangle = triangles.values.data() + triangles.starts[hit.polygon];
      prefetch(triangle);
      prefetch(reinterpret_cast<const char*>(triangle) + 64);
    }
    constexpr std::size_t ahead = 16;
    std::array<Place, ahead> places;
    for (std::size_t i = 0; i < rays.size() + ahead; ++i) {
      Place& place = places[i % ahead];
      if (i >= ahead) out[i - ahead].patch = patch_at(place);
      if (i >= rays.size()) continue;
      place = hits[i] ? place_of(rays[i], hits[i]) : Place();
      if (place.triangle != nullptr && !hits[i].front && is_backed(hits[i].instance, place.triangle->chart)) {
        if (const InstanceHit front = front_at(rays[i], hits[i])) {
          place = place_of(rays[i], front);
          out[i] = to_ray_hit(rays[i], hits[i] = front);
        }
      }
      if (others_ != nullptr && place.chart == no_id) {
        const SurfaceSpot spot = {hits[i].instance, place.triangle, place.weights, !hits[i].front};
        out[i].is_baked = others_->is_lit(spot);
        if (out[i].is_baked) out[i].radiosity = others_->radiosity(spot);
      }
      if (place.chart != no_id) prefetch(&patches_.square_at(atlas_.placed[place.chart], place.in_squares));
    }
  }

  /// How far the tangent planes at the corners are above a point, by its weights.
  [[nodiscard]] static float bulge_at(const PlacedTriangle& triangle, const Uv& weights) noexcept {
    const Point offset = triangle.edges[0] * weights.u + triangle.edges[1] * weights.v;
    const double height = std::max(-offset.dot(triangle.normals[0]), 0.0) * (1 - weights.u - weights.v) +
                          std::max((triangle.edges[0] - offset).dot(triangle.normals[1]), 0.0) * weights.u +
                          std::max((triangle.edges[1] - offset).dot(triangle.normals[2]), 0.0) * weights.v;
    return static_cast<float>(std::clamp(height, 0.0, 2.0));
  }

  /// Whether a polygon that a ray meets casts a shadow there.
  [[nodiscard]] bool blocks(const Ray<float>& ray, InstanceId id, PolygonId polygon) const {
    if (const Kind kind = kind_of(id, polygon); kind != Kind::cut_out) return kind != Kind::clear;
    const LitMesh& mesh = scene_.mesh_of(id);
    const MeshTriangle& first = mesh.triangles[polygon][0];
    const Point from = scene_.in_mesh(id, ray.origin), way = scene_.instances[id].to_local * ray.direction;
    const Point normal = first.area_vector();
    const Point point = from + way * (normal.dot(first.origin - from) / normal.dot(way));
    const MeshTriangle& triangle = mesh.triangle_at(polygon, point);
    return !scene_.textures_at(id, triangle, triangle.weights_at(point)).is_hole;
  }

  /// With no patch.
  [[nodiscard]] BSP_INLINE RayHit to_ray_hit(const Ray<float>& ray, const InstanceHit& hit) const noexcept {
    if (!hit) return {};
    return {hit.t,      scene_.instances[hit.instance].first_polygon + hit.polygon,
            no_id,      -hit.normal.dot(ray.direction),
            !hit.front, kind_of(hit.instance, hit.polygon) == Kind::sky};
  }

  /// True if that is not known.
  [[nodiscard]] bool is_backed(InstanceId instance, std::uint32_t chart) const noexcept {
    const std::uint32_t placed =
        std::min(atlas_.side_of(instance, chart, false), atlas_.side_of(instance, chart, true));
    return placed == no_id || patches_.is_backed[placed];
  }

  /// Zero if the polygon is not lit.
  [[nodiscard]] GridPoint normal_of(InstanceId instance, PolygonId polygon) const noexcept {
    const Slice<const MeshTriangle> triangles = scene_.mesh_of(instance).triangles[polygon];
    if (triangles.empty()) return {};
    return scene_.instances[instance].to_local.transposed_times(triangles[0].area_vector()).normalized().cast<float>();
  }

  /// The polygon that lies back to back with one that a ray has hit from behind, if there is one.
  [[nodiscard]] InstanceHit front_at(const Ray<float>& ray, const InstanceHit& back) const {
    const auto faces_the_ray = [&](InstanceId instance, PolygonId polygon) {
      return normal_of(instance, polygon).dot(back.normal) > 0.999F;
    };
    const GridPoint above = GridPoint(ray.origin) + GridPoint(ray.direction) * back.t + back.normal * scene_.lift;
    InstanceHit front =
        scene_.queries->cast_if(ray_along(above, back.normal * -scene_.lift, 1.2F), mask::light, faces_the_ray);
    front.t = back.t;
    return front;
  }

  const LevelScene& scene_;
  const LevelAtlas& atlas_;
  const LevelPatches& patches_;
  const BakedSurfaces* others_;
  bool has_cut_outs_ = false;
  Buckets<Kind> kinds_;  ///< Per mesh and polygon.
};

}  // namespace bsp::detail::inline BSP_ISA::bake
