// A tree, its materials and its lights in the lattice's coordinates. All later steps are the same for every tree.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "bsp/lighting/lighting.hpp"
#include "bsp/lighting/options.hpp"
#include "bsp/query/locate.hpp"
#include "bsp/query/raycast.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp::detail::bake {

/// What a ray met.
struct Sighting {
  float t = 0;
  PolygonId polygon = no_id;
  std::uint32_t facing = no_id;  ///< Of the polygon there; `no_id` if the ray met its back.
};

/// The polygons that cast shadows.
class Occluders {
 public:
  /// Of two polygons that lie back to back, `Sides::front` finds the one that faces the ray.
  enum class Sides { either, front };

  virtual ~Occluders() = default;
  virtual void cast(std::span<const Ray<float>> rays, std::span<Sighting> sightings, Sides sides) const = 0;
  [[nodiscard]] virtual CellId cell_at(const Place& place) const = 0;
  /// Sets `corners` to those of the parts that may touch a box.
  virtual void find_near(const Box<float>& box, Buckets<Point>& corners) const = 0;

  [[nodiscard]] Sighting cast_one(const Ray<float>& ray) const {
    Sighting sighting;
    cast({&ray, 1}, {&sighting, 1}, Sides::either);
    return sighting;
  }
  [[nodiscard]] bool is_clear(const Place& from, const Place& to) const {
    return cast_one({from, to - from, 0, 1}).polygon == no_id;
  }
};

/// A fragment, as light meets it.
struct Piece {
  Place normal = {0, 0, 1};
  PolygonId polygon = no_id;
  std::uint32_t tag = 0;
  bool casts = false;
};

struct Scene {
  LightingData baked = {};  ///< Without lightmaps and probes.
  const Occluders* occluders = nullptr;
  const PvsData* pvs = nullptr;
  bool pvs_holds = true;  ///< False if light passes through some structure.
  Place size = Place::Zero();
  float tolerance = 0;  ///< How far a fragment may reach through a wall that it ends at.
  float lift = 0;       ///< Rays start this far above a surface.

  std::vector<Piece> pieces = {};  ///< By fragment.
  Buckets<Point> corners = {};     ///< By fragment; none if it takes no light.
  std::vector<bool> is_sky = {};   ///< By polygon.
  std::vector<Light<float>> lights = {};

  [[nodiscard]] bool shows_sky(const Sighting& sighting) const {
    return sighting.polygon == no_id || is_sky[sighting.polygon];
  }
  /// The cluster of the PVS at a place: `no_id` if it is unknown, and nothing if the place is not playable.
  [[nodiscard]] std::optional<std::uint32_t> cluster_at(const Place& place) const {
    const CellId cell = occluders->cell_at(place);
    if (!pvs_holds || cell == no_id) return no_id;
    if (pvs->cluster(cell) == no_id) return std::nullopt;
    return pvs->cluster(cell);
  }
};

/// Numbered things, listed by the clusters that they are in.
BSP_DEFERRED
class ByCluster {
 public:
  /// A thing whose cluster is `no_id` is seen from everywhere.
  ByCluster(const PvsData& pvs, std::span<const std::uint32_t> clusters)
      : pvs_(pvs), occupied_(pvs.rows.size() / 32 + 1) {
    things_ = Buckets<std::uint32_t>::collect(pvs.rows.size() + 1, [&](const auto& emit) {
      for (std::uint32_t i = 0; i < clusters.size(); ++i) emit((std::min)(clusters[i], size32(pvs.rows)), i);
    });
    for (const std::uint32_t cluster : clusters) {
      if (cluster != no_id) occupied_[cluster / 32] |= bit_of(cluster);
    }
  }

  void list_visible(std::uint32_t from, std::vector<std::uint32_t>& out) const {
    const std::span<const std::uint32_t> always = from == no_id ? things_.values : things_[pvs_.rows.size()];
    out.assign(always.begin(), always.end());
    if (from == no_id) return;
    for (BitWord word : pvs_.rows[from]) {
      word.bits &= occupied_[word.index];
      for_each_member({&word, 1}, [&](std::uint32_t cluster) {
        for (const std::uint32_t thing : things_[cluster]) out.push_back(thing);
      });
    }
  }

 private:
  const PvsData& pvs_;
  std::vector<std::uint32_t> occupied_;
  Buckets<std::uint32_t> things_;
};

template <Scalar S>
class TreeOccluders final : public Occluders {
 public:
  TreeOccluders(const TreeData<S>& tree, const Lattice& lattice) : tree_(tree), lattice_(lattice) {}

  void cast(std::span<const Ray<float>> rays, std::span<Sighting> sightings, Sides sides) const override {
    if (rays.size() == 1) {
      sightings[0] = sighting_of(cast_ray(tree_, no_id, in_world(rays[0]), Sieve(mask::light, 0)), sides);
      return;
    }
    constexpr std::size_t batch = 256;
    std::array<Ray<S>, batch> world;
    std::array<std::optional<Hit<S>>, batch> hits;
    for (std::size_t first = 0; first < rays.size(); first += batch) {
      const std::size_t count = (std::min)(batch, rays.size() - first);
      for (std::size_t i = 0; i < count; ++i) world[i] = in_world(rays[first + i]);
      cast_rays<S>(tree_, std::span(world).first(count), hits, Sieve(mask::light, 0));
      for (std::size_t i = 0; i < count; ++i) sightings[first + i] = sighting_of(hits[i], sides);
    }
  }

  [[nodiscard]] CellId cell_at(const Place& place) const override { return find_cell(tree_, lattice_.world<S>(place)); }

  void find_near(const Box<float>& box, Buckets<Point>& corners) const override {
    const TouchesBox<S> touches(Box<S>(lattice_.world<S>((box.min)()), lattice_.world<S>((box.max)())));
    std::vector<std::uint32_t> parts;
    for (const std::uint32_t root : {tree_.triangles.structure_root, tree_.triangles.detail_root}) {
      for_each_leaf(tree_.triangles.nodes.data(), root, touches, [&](std::uint32_t leaf) {
        for (const std::uint32_t part : tree_.triangles.blocks[leaf].parts) {
          if (part != no_id && (tree_.parts[part].mask & mask::light) != 0) parts.push_back(part);
        }
        return true;
      });
    }
    std::sort(parts.begin(), parts.end());
    parts.erase(std::unique(parts.begin(), parts.end()), parts.end());
    corners = {};
    for (const std::uint32_t part : parts) {
      for (const Vec3<S>& corner : tree_.part_corners[part]) corners.values.push_back(lattice_.local(corner));
      corners.close_bucket();
    }
  }

 private:
  [[nodiscard]] BSP_INLINE Ray<S> in_world(const Ray<float>& ray) const noexcept {
    return {lattice_.world<S>(ray.origin), ray.direction.cast<S>() * static_cast<S>(lattice_.spacing), 0, ray.t_max};
  }

  [[nodiscard]] BSP_INLINE Sighting sighting_of(const std::optional<Hit<S>>& hit, Sides sides) const {
    if (!hit) return {};
    const PolygonId front = hit->front ? hit->polygon : sides == Sides::front ? twin_of(*hit) : no_id;
    if (front == no_id) return {static_cast<float>(hit->t), hit->polygon, no_id};
    return {static_cast<float>(hit->t), front, facing_of(hit->normal.template cast<float>())};
  }

  [[nodiscard]] PolygonId twin_of(const Hit<S>& back) const {
    const auto faces_the_ray = [&](PolygonId polygon) {
      return polygon != back.polygon &&
             rate_of(std::ranges::lower_bound(tree_.parts, polygon, {}, &Part::polygon)->plane, back.normal) > 0.999;
    };
    const auto reach = static_cast<S>(2 * tree_.tolerances.thickness);
    const Ray<S> ray = {back.point + back.normal * reach, back.normal * -reach, 0, 2};
    const std::optional<Hit<S>> twin = cast_ray(tree_, no_id, ray, Sieve(faces_the_ray, mask::light));
    return twin ? twin->polygon : no_id;
  }

  const TreeData<S>& tree_;
  Lattice lattice_;
};

/// The tree's thickness, or more if floats cannot tell that apart across the scene.
BSP_DEFERRED
[[nodiscard]] double thickness_for_light(const Tolerances& tolerances) noexcept {
  return (std::max)(tolerances.thickness, tolerances.size * 0x1p-19);
}

template <Scalar S>
[[nodiscard]] Result<Lattice> choose_lattice(const TreeData<S>& tree, double spacing) {
  if (tree.scene.isEmpty()) return Lattice{};
  const double least = 8 * thickness_for_light(tree.tolerances);
  if (spacing == 0) {
    double area = 0;
    Winding corners;
    for (std::size_t part = 0; part < tree.parts.size(); ++part) {
      copy_corners(tree.part_corners[part], corners);
      if (takes_part(tree.parts[part])) area += area_of(corners);
    }
    const double count = std::clamp(24 * static_cast<double>(tree.surfaces.size()), 6e3, 25e4);
    spacing = (std::max)(std::sqrt(area / count), 4 * least);
  } else if (spacing < least) {
    return Error{ErrorCode::too_large, "patch_size is too small: the least for this tree is " + std::to_string(least) +
                                           ", which is eight times its thickness"};
  }
  spacing = (std::min)(spacing, (std::max)(2 * tree.tolerances.size, least));
  return Lattice{(((tree.scene.min)().template cast<double>() / spacing).array().floor() - 1) * spacing, spacing};
}

template <Scalar S>
[[nodiscard]] Light<float> in_lattice(const Light<S>& light, const Lattice& lattice) {
  const bool has_place = light.type == LightType::point || light.type == LightType::spot;
  const double scale = has_place ? 1 / (lattice.spacing * lattice.spacing) : 1;
  return {light.type,
          lattice.local(light.position).template cast<float>(),
          light.direction.template cast<double>().stableNormalized().template cast<float>(),
          (light.intensity.template cast<double>() * scale).template cast<float>(),
          static_cast<float>(light.inner_angle),
          static_cast<float>(light.outer_angle)};
}

/// It has no charts yet. `occluders` and `pvs` must outlive it.
template <AnyTree T>
[[nodiscard]] Scene make_scene(const T& tree, const Pvs& pvs, std::span<const Material<ScalarOf<T>>> materials,
                               std::span<const Light<ScalarOf<T>>> lights, const Lattice& lattice,
                               const Occluders& occluders) {
  const auto& data = internals(tree);
  const auto thickness = static_cast<float>(thickness_for_light(data.tolerances) / lattice.spacing);
  Scene scene = {.baked = {.fingerprint = data.fingerprint, .lattice = lattice},
                 .occluders = &occluders,
                 .pvs = &internals(pvs),
                 .tolerance = 2 * thickness,
                 .lift = std::clamp(1.0F / 64, 5 * thickness, 16 * thickness)};
  if (!data.scene.isEmpty()) scene.size = lattice.local((data.scene.max)()).template cast<float>();
  for (const auto& material : materials) {
    scene.baked.materials.push_back(
        {material.reflectance.template cast<float>(), material.emission.template cast<float>()});
  }
  for (const Surface& surface : data.surfaces) {
    scene.baked.tags.push_back(surface.tag);
    scene.is_sky.push_back(surface.tag < materials.size() && materials[surface.tag].is_sky);
    if (surface.role == Role::structure && (surface.mask & mask::light) == 0) scene.pvs_holds = false;
  }
  for (std::uint32_t id = 0; id < data.fragments.size(); ++id) {
    const Part& part = data.parts[data.fragments[id].part];
    scene.pieces.push_back({part.plane.normal.cast<float>(), part.polygon, data.surfaces[part.polygon].tag,
                            (part.mask & mask::light) != 0});
    if (takes_part(part) && !scene.is_sky[part.polygon]) {
      for (const auto& corner : tree.fragment(id).corners()) scene.corners.values.push_back(lattice.local(corner));
    }
    scene.corners.close_bucket();
  }
  for (const auto& light : lights) scene.lights.push_back(in_lattice(light, lattice));
  return scene;
}

}  // namespace bsp::detail::bake
