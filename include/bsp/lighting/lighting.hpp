#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "bsp/core/buckets.hpp"
#include "bsp/core/ids.hpp"
#include "bsp/core/result.hpp"
#include "bsp/lighting/lattice.hpp"

namespace bsp {

/// An atlas of irradiance, in linear RGB. Radiosity is a material's emission plus its reflectance times this.
struct Lightmap {
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  std::vector<Vec3<float>> texels = {};  ///< Row by row, from v = 0. Three floats each, with no padding.
};

/// A place in a lightmap. Texel (x, y) has its middle at ((x + 0.5) / width, (y + 0.5) / height).
struct LightmapUv {
  std::uint32_t lightmap = 0;
  float u = 0;
  float v = 0;
};

/// A rectangle of a lightmap's texels.
struct LightmapRegion {
  std::uint32_t lightmap = 0;
  std::uint32_t x = 0;
  std::uint32_t y = 0;
  std::uint32_t width = 0;
  std::uint32_t height = 0;
};

namespace detail {

struct BakedMaterial {
  bake::Rgb reflectance = bake::Rgb::Zero();
  bake::Rgb emission = bake::Rgb::Zero();
};

struct BakedProbe {
  bake::Place place = bake::Place::Zero();
  float sides[6][3] = {};  ///< The irradiance of surfaces that face +x, -x, +y, -y, +z and -z.
};

struct LightingData {
  std::uint64_t fingerprint = 0;
  bake::Lattice lattice = {};
  double unsent = 0;
  std::uint32_t bounces = 0;
  float probe_spacing = 1;  ///< In texels.

  std::vector<BakedMaterial> materials = {};
  std::vector<std::uint32_t> tags = {};   ///< By polygon.
  Buckets<std::uint32_t> fragments = {};  ///< By polygon, those that take light.
  std::vector<bake::Chart> charts = {};   ///< By fragment. All that take no light share a black one.
  Buckets<bake::Flat> outlines = {};      ///< By fragment, in its chart.
  std::vector<Lightmap> lightmaps = {};
  std::vector<BakedProbe> probes = {};  ///< In the order of their cubes' keys.

  /// The polygon's fragment that is nearest to a point, or `no_id`.
  [[nodiscard]] std::uint32_t fragment_at(PolygonId polygon, const Point& local) const noexcept {
    std::uint32_t nearest = no_id;
    float least = infinity<float>;
    if (polygon >= fragments.size() || !local.allFinite()) return nearest;
    for (const std::uint32_t fragment : fragments[polygon]) {
      const bake::Chart& chart = charts[fragment];
      const bake::Flat at = chart.flat(local);
      const float off = static_cast<float>(local[chart.axis]) - chart.depth_at(at);
      const float miss = bake::squared_miss(outlines[fragment], at) + off * off;
      if (miss < least) {
        least = miss;
        nearest = fragment;
      }
    }
    return nearest;
  }
};

namespace bake {

/// Where a point is among a chart's texels, kept within their middles.
BSP_DEFERRED
[[nodiscard]] Flat texel_place(const Chart& chart, const Point& local) noexcept {
  const Flat at = chart.flat(local);
  const auto keep = [](float number, std::uint32_t count) {
    return number > -1 ? (std::min)(number + 1, static_cast<float>(count - 1)) : 0;
  };
  return {keep(at.u, chart.columns()), keep(at.v, chart.rows())};
}

}  // namespace bake
}  // namespace detail

/// The diffuse light on the fronts of a tree's polygons. Made by `solve_radiosity`.
template <Scalar S = float>
class Lighting {
 public:
  /// No light anywhere.
  Lighting() = default;
  /// @private
  explicit Lighting(detail::LightingData data) : data_(std::move(data)) {}

  /// The power per area that arrives at a point of a polygon: a bilinear sample of its lightmap. It is zero for a
  /// polygon that takes no light, an id that is no polygon's, and NaN.
  [[nodiscard]] Vec3<S> irradiance(PolygonId polygon, const Vec3<S>& point) const noexcept {
    using namespace detail::bake;
    const detail::Point local = data_.lattice.local(point);
    const std::uint32_t fragment = data_.fragment_at(polygon, local);
    if (fragment == no_id) return Vec3<S>::Zero();
    const Chart& chart = data_.charts[fragment];
    const Lightmap& map = data_.lightmaps[chart.lightmap];
    const Flat at = texel_place(chart, local);
    const std::uint32_t x = index_at(at.u, chart.columns() - 2);
    const std::uint32_t y = index_at(at.v, chart.rows() - 2);
    const auto weights = corner_weights({at.u - static_cast<float>(x), at.v - static_cast<float>(y)});
    Rgb sum = Rgb::Zero();
    for (std::size_t i = 0; i < 4; ++i)
      sum += map.texels[(chart.y + y + i / 2) * map.width + chart.x + x + i % 2] * weights[i];
    return sum.cast<S>();
  }

  /// The power per area that leaves it. Its radiance is this over pi.
  [[nodiscard]] Vec3<S> radiosity(PolygonId polygon, const Vec3<S>& point) const noexcept {
    if (polygon >= data_.tags.size() || data_.fragments[polygon].empty()) return Vec3<S>::Zero();
    const detail::BakedMaterial& material = data_.materials[data_.tags[polygon]];
    return material.emission.cast<S>() + material.reflectance.cast<S>().cwiseProduct(irradiance(polygon, point));
  }

  /// Each is at most 4,096 texels a side, unless one fragment needs more.
  [[nodiscard]] std::span<const Lightmap> lightmaps() const noexcept { return data_.lightmaps; }

  /// Where a point of one of the tree's fragments is drawn from. Over a fragment, it is linear and in one lightmap.
  [[nodiscard]] LightmapUv uv(std::uint32_t fragment, const Vec3<S>& point) const noexcept {
    if (fragment >= data_.charts.size()) return {};
    const detail::bake::Chart& chart = data_.charts[fragment];
    const Lightmap& map = data_.lightmaps[chart.lightmap];
    const detail::bake::Flat at = texel_place(chart, data_.lattice.local(point));
    return {chart.lightmap, (static_cast<float>(chart.x) + at.u + 0.5F) / static_cast<float>(map.width),
            (static_cast<float>(chart.y) + at.v + 0.5F) / static_cast<float>(map.height)};
  }

  /// The texels that are a fragment's alone, with their border. It is empty if the fragment takes no light.
  [[nodiscard]] LightmapRegion region(std::uint32_t fragment) const noexcept {
    if (fragment >= data_.charts.size() || data_.charts[fragment].width == 0) return {};
    const detail::bake::Chart& chart = data_.charts[fragment];
    return {chart.lightmap, chart.x, chart.y, chart.columns(), chart.rows()};
  }

  [[nodiscard]] std::size_t fragment_count() const noexcept { return data_.charts.size(); }
  [[nodiscard]] S patch_size() const noexcept { return static_cast<S>(data_.lattice.spacing); }
  /// The share of the energy that was still to be sent when solving stopped.
  [[nodiscard]] double unsent() const noexcept { return data_.unsent; }
  [[nodiscard]] unsigned bounces() const noexcept { return data_.bounces; }
  /// The same as that of the tree that it was made from.
  [[nodiscard]] std::uint64_t fingerprint() const noexcept { return data_.fingerprint; }

  /// @private
  friend const detail::LightingData& internals(const Lighting& lighting) noexcept { return lighting.data_; }

 private:
  detail::LightingData data_;
};

namespace detail {

/// The first fault in the tables, or nothing.
BSP_DEFERRED
[[nodiscard]] std::string fault_of(const LightingData& data) {
  const auto is_light = [](const bake::Rgb& light) { return light.allFinite() && light.minCoeff() >= 0; };
  if (!is_well_formed(data.fragments) || !is_well_formed(data.outlines) || data.fragments.size() != data.tags.size() ||
      data.outlines.size() != data.charts.size()) {
    return "the tables of polygons and fragments do not fit together";
  }
  if (!data.lattice.origin.allFinite() || !(data.lattice.spacing > 0 && data.lattice.spacing < 1e30) ||
      !(data.probe_spacing >= 1 && data.probe_spacing < 1e30F)) {
    return "the lattice or the probes' spacing is out of range";
  }
  for (const Lightmap& map : data.lightmaps) {
    if (std::uint64_t{map.width} * map.height != map.texels.size()) return "a lightmap's size is wrong";
    if (!std::ranges::all_of(map.texels, is_light)) return "a texel is negative or not finite";
  }
  for (const bake::Chart& chart : data.charts) {
    if (chart.axis > 2 || chart.lightmap >= data.lightmaps.size() ||
        std::uint64_t{chart.x} + chart.width + 3 > data.lightmaps[chart.lightmap].width ||
        std::uint64_t{chart.y} + chart.height + 3 > data.lightmaps[chart.lightmap].height) {
      return "a fragment lies outside its lightmap";
    }
  }
  for (std::size_t polygon = 0; polygon < data.tags.size(); ++polygon) {
    for (const std::uint32_t fragment : data.fragments[polygon]) {
      if (data.tags[polygon] >= data.materials.size() || fragment >= data.charts.size() ||
          data.outlines[fragment].empty()) {
        return "polygon " + std::to_string(polygon) + " lacks its material or a fragment";
      }
    }
  }
  const auto key = [&](const BakedProbe& probe) {
    return bake::key_of(bake::cube_at(probe.place, data.probe_spacing));
  };
  return std::ranges::is_sorted(data.probes, {}, key) ? "" : "the probes are out of order";
}

}  // namespace detail

/// The first fault in the lighting's tables, if any. With none, every query is safe.
template <Scalar S>
[[nodiscard]] std::optional<Error> validate(const Lighting<S>& lighting) {
  const std::string fault = detail::fault_of(internals(lighting));
  if (fault.empty()) return std::nullopt;
  return Error{ErrorCode::invalid_argument, "lighting: " + fault};
}

}  // namespace bsp
