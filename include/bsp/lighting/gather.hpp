// Each patch casts rays once, spread by the cosine, and keeps the patches that they met: a row of form factors, which
// every bounce uses again. Glare is found both by those rays and by rays aimed at lamps, which are weighed against each
// other as in Veach and Guibas, "Optimally Combining Sampling Techniques for Monte Carlo Rendering", 1995.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <span>
#include <vector>

#include "bsp/core/random.hpp"
#include "bsp/lighting/lamps.hpp"

namespace bsp::detail::bake {

/// What a patch's rays found.
struct View {
  Rgb sky = Rgb::Zero();  ///< Irradiance, as is `glare`.
  Rgb glare = Rgb::Zero();
  std::uint32_t rays = 0;
  std::uint32_t fronts = 0;  ///< How many met a patch. Its tile lists them.
  std::uint32_t backs = 0;
};

struct Transfers {
  std::vector<View> views = {};                      ///< By patch.
  std::vector<std::vector<std::uint32_t>> met = {};  ///< By tile: its patches' fronts, one after another.
};

/// One worker's means to find a tile's transfers.
BSP_DEFERRED
class Gatherer {
 public:
  struct Shared {
    const Scene& scene;
    const Patches& patches;
    PatchFinder<> finder;
    const Lamps& lamps;
    ByCluster<> lamps_by_cluster;
    std::span<const float> shares;  ///< By patch, of `rays`.
    std::uint32_t rays;
  };

  explicit Gatherer(const Shared& shared)
      : shared_(shared), scene_(shared.scene), lamps_(shared.lamps), chances_(lamps_.all.size()) {
    for (std::uint32_t i = 0; i < (std::max)(shared.rays, fewest_rays); ++i) {
      const double angle = 2 * std::numbers::pi * golden * i;
      turns_.push_back({static_cast<float>(std::cos(angle)), static_cast<float>(std::sin(angle))});
    }
    for (const Light<float>& light : scene_.lights) {
      if (light.type == LightType::sky) skies_.push_back(light);
    }
  }

  [[nodiscard]] std::vector<std::uint32_t> gather(const Tile& tile, std::span<View> views) {
    weigh_lamps(tile);
    normal_ = tile.normal;
    met_.clear();
    for (std::uint32_t first = tile.patches.begin; first < tile.patches.end;) {
      // Enough patches at a time to fill the batches that rays are quick in.
      IndexRange some = {first, first};
      rays_.clear();
      aims_.clear();
      for (; some.end < tile.patches.end && rays_.size() < 1024; ++some.end) {
        const auto wanted = static_cast<std::uint32_t>(shared_.shares[some.end] * static_cast<float>(shared_.rays));
        views[some.end].rays = (std::max)(wanted, fewest_rays);
        spread_rays(some.end, views[some.end].rays);
      }
      for (std::uint32_t patch = some.begin; patch < some.end; ++patch) aim_rays(patch, views[patch].rays);
      sightings_.resize(rays_.size());
      scene_.occluders->cast(rays_, sightings_, Occluders::Sides::front);
      std::size_t next = 0;
      for (View& view : views.subspan(some.begin, some.size())) {
        for (std::uint32_t i = 0; i < view.rays; ++i, ++next) note(rays_[next], sightings_[next], view);
      }
      for (const Aim& aim : aims_) {
        const Sighting& sighting = sightings_[next++];
        const bool arrived = sighting.polygon == aim.polygon && (aim.polygon == no_id || sighting.facing != no_id);
        if (arrived) views[aim.patch].glare += aim.light;
      }
      first = some.end;
    }
    return met_;
  }

 private:
  struct Aim {
    std::uint32_t patch;
    PolygonId polygon;  ///< What the ray must meet.
    Rgb light;
  };

  static constexpr double golden = std::numbers::phi - 1;
  static constexpr std::uint32_t fewest_rays = 8;
  static constexpr std::uint32_t rays_per_aim = 4;

  [[nodiscard]] static double fraction(double number) noexcept { return number - std::floor(number); }

  /// A number from 0 to 1 that differs as much as it can between neighbouring squares, so that their errors cancel.
  [[nodiscard]] double dither(std::uint32_t id, double per_u, double per_v) const noexcept {
    const Patch& patch = shared_.patches.all[id];
    if (patch.fragment == no_id) return fraction(per_u * id);
    const Chart& chart = scene_.baked.charts[patch.fragment];
    const double own = patch.area < 0.5F ? RandomStream(id).uniform() * 64 : 0;
    return fraction(per_u * (chart.u + patch.u + own) + per_v * (chart.v + patch.v));
  }

  void weigh_lamps(const Tile& tile) {
    for (const std::uint32_t lamp : visible_) chances_[lamp] = 0;
    shared_.lamps_by_cluster.list_visible(tile.cluster, visible_);
    const Place center = Place(tile.bounds.center()) + tile.normal * scene_.lift;
    const Place reach = tile.bounds.sizes() / 2;
    sums_.clear();
    float total = 0;
    for (const std::uint32_t lamp : visible_) {
      chances_[lamp] = importance_of(lamps_.all[lamp], center, reach, tile.normal);
      sums_.push_back(total += chances_[lamp]);
    }
    has_lamps_ = total > 0 && total < infinity<float>;
    for (const std::uint32_t lamp : visible_) chances_[lamp] = has_lamps_ ? chances_[lamp] / total : 0;
  }

  /// A Fibonacci spiral on the unit disc, raised to the hemisphere.
  void spread_rays(std::uint32_t patch, std::uint32_t count) {
    const auto [first, second] = tangents_of(normal_.cast<double>());
    const double angle = 2 * std::numbers::pi * dither(patch, 0.7548776662, 0.5698402910);
    const Place across = Point(first * std::cos(angle) + second * std::sin(angle)).cast<float>();
    const Place along = normal_.cross(across);
    const auto shift = static_cast<float>(0.001 + 0.998 * dither(patch, 0.4142135624, 0.7320508076));
    for (std::uint32_t i = 0; i < count; ++i) {
      const float squared = (static_cast<float>(i) + shift) / static_cast<float>(count);
      const Place outwards = Place(across * turns_[i].u + along * turns_[i].v) * std::sqrt(squared);
      rays_.push_back({shared_.patches.all[patch].place, outwards + normal_ * std::sqrt(1 - squared)});
    }
  }

  /// How many of the aimed rays of a patch with so many spread ones are expected on a unit of another's area.
  [[nodiscard]] float aim_density(const Glare& glare, std::uint32_t spread) const noexcept {
    const std::uint32_t aimed = spread / rays_per_aim;
    return static_cast<float>(aimed) * chances_[glare.lamp] * (glare.radiosity.sum() / lamps_.all[glare.lamp].power);
  }

  void aim_rays(std::uint32_t patch, std::uint32_t spread) {
    if (!has_lamps_) return;
    const Place& from = shared_.patches.all[patch].place;
    const std::uint32_t count = spread / rays_per_aim;
    const double shift = dither(patch, 0.5698402910, 0.7548776662);
    const double second_shift = dither(patch, 0.7320508076, 0.4142135624);
    for (std::uint32_t i = 0; i < count; ++i) {
      double number = (i + shift) / count;
      const Lamp& lamp = lamps_.all[visible_[pick(sums_, number)]];
      const std::uint32_t id =
          lamp.patches.begin +
          pick(std::span(lamps_.running_power).subspan(lamp.patches.begin, lamp.patches.size()), number);
      const Patch& source = shared_.patches.all[id];
      const Flat at = point_within(shared_.patches.outlines[id], static_cast<float>(number),
                                   static_cast<float>(fraction(second_shift + golden * i)));
      const Place towards = place_in(scene_, source, at) - from;
      const float rise = normal_.dot(towards);
      const float lamp_rise = -lamp.normal.dot(towards);
      const Glare& glare = lamps_.glare[id];
      if (rise <= 0 || lamp_rise <= 0 || glare.lamp == no_id) continue;
      const float squared = towards.squaredNorm();
      const float form = rise / squared * lamp_rise / squared * std::numbers::inv_pi_v<float>;
      const Piece& piece = scene_.pieces[source.fragment];
      // No spread ray meets a surface that casts no shadow. Its weight is capped, lest a very near sample flare.
      const float weight = form / (aim_density(glare, spread) + form * (piece.casts ? static_cast<float>(spread) : 0));
      if (!(weight < infinity<float>)) continue;
      rays_.push_back({from, towards, 0, piece.casts ? 2 : 1 - scene_.tolerance / lamp_rise});
      aims_.push_back({patch, piece.casts ? piece.polygon : no_id, glare.radiosity * (std::min)(weight, 1.0F)});
    }
  }

  void note(const Ray<float>& ray, const Sighting& sighting, View& view) {
    const auto count = static_cast<float>(view.rays);
    if (scene_.shows_sky(sighting)) {
      for (const Light<float>& sky : skies_) {
        if (sky.direction.dot(ray.direction) <= 0) view.sky += sky.intensity / count;
      }
      return;
    }
    if (sighting.facing == no_id) {
      ++view.backs;
      return;
    }
    const std::uint32_t patch = shared_.finder.find(ray, sighting);
    if (patch == no_id) return;
    met_.push_back(patch);
    ++view.fronts;
    const Glare& glare = lamps_.glare[patch];
    if (glare.lamp == no_id) return;
    const float cosines = std::abs(normal_.dot(ray.direction) * lamps_.all[glare.lamp].normal.dot(ray.direction));
    const float aimed = aim_density(glare, view.rays) * std::numbers::pi_v<float> * sighting.t * sighting.t;
    view.glare += glare.radiosity / (count + aimed / (cosines + 1e-20F));
  }

  const Shared& shared_;
  const Scene& scene_;
  const Lamps& lamps_;
  std::vector<Flat> turns_;
  std::vector<Light<float>> skies_;
  Place normal_ = Place::Zero();
  std::vector<std::uint32_t> visible_;
  std::vector<float> sums_;     ///< Of the importance of the visible lamps.
  std::vector<float> chances_;  ///< By lamp, of being aimed at.
  bool has_lamps_ = false;
  std::vector<Ray<float>> rays_;
  std::vector<Aim> aims_;
  std::vector<Sighting> sightings_;
  std::vector<std::uint32_t> met_;
};

/// By patch, its share of a whole patch's rays. A patch that has few neighbours to be averaged with gets more than its
/// area's worth.
BSP_DEFERRED
[[nodiscard]] std::vector<float> ray_shares(const Patches& patches, const Nodes& nodes) {
  std::vector<float> areas(patches.surface_count());
  for (std::size_t i = 0; i < areas.size(); ++i) areas[nodes.regions[i]] += patches.all[i].area;
  std::vector<float> shares(patches.all.size(), 0.5F);
  for (std::size_t i = 0; i < areas.size(); ++i) {
    shares[i] = (std::min)(patches.all[i].area / (std::min)(areas[nodes.regions[i]] / 2, 1.0F), 1.0F);
  }
  return shares;
}

BSP_DEFERRED
[[nodiscard]] Transfers find_transfers(const Gatherer<>::Shared& shared, Team& team, double from, double to) {
  const Patches& patches = shared.patches;
  Transfers transfers;
  transfers.views.resize(patches.all.size());
  transfers.met.resize(patches.tiles.size());
  std::vector<Gatherer<>> workers(team.size(), Gatherer<>(shared));
  for_each_tile(patches, team, from, to, [&](std::size_t tile, unsigned worker) {
    transfers.met[tile] = workers[worker].gather(patches.tiles[tile], transfers.views);
  });
  return transfers;
}

}  // namespace bsp::detail::bake
