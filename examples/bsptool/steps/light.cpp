#include "bsptool/steps/light.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "bsp/query.hpp"
#include "bsptool/progress.hpp"
#include "bsptool/steps/map_lights.hpp"

namespace bsptool {
namespace {

struct SurfacePoint {
  bsp::PolygonId polygon;
  Vector point, normal;
};

/// The longest side of a box around playable space.
double playable_size(const bsp::Level<float>& level) {
  const auto& data = internals(level);
  if (!data.tree) return data.lattice.box.bounds().sizes().max_component() * data.lattice.frame.unit;
  bsp::Box<float> box;
  for (bsp::CellId cell = 0; cell < data.graph.cell_count(); ++cell) {
    if (data.graph.is_playable(cell)) box.extend(data.tree->node_bounds[data.tree->cell_nodes[cell]]);
  }
  return box.isEmpty() ? 0 : box.sizes().maxCoeff();
}

/// About `count` points, spread by area over the drawn polygons, but for a vast ground plane or sky box.
std::vector<SurfacePoint> spread_points(const CompiledLevel& compiled, int count) {
  const bsp::Mesh<float>& mesh = compiled.flat().mesh;
  const double longest = 4 * playable_size(compiled.built);
  const auto for_each_triangle = [&](const auto& visit) {
    for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
      const auto corners = mesh.corners(id);
      for (std::size_t i = 2; i < corners.size() && (mesh.surface(id).mask & bsp::mask::drawn) != 0; ++i) {
        const Vector u = corners[i - 1] - corners[0];
        const Vector v = corners[i] - corners[0];
        if (std::max(u.norm(), v.norm()) <= longest) visit(id, corners[0], u, v);
      }
    }
  };
  const auto area_of = [](const Vector& u, const Vector& v) { return u.cast<double>().cross(v.cast<double>()).norm(); };
  double total = 0;
  for_each_triangle([&](bsp::PolygonId, const Vector&, const Vector& u, const Vector& v) { total += area_of(u, v); });
  std::vector<SurfacePoint> points;
  double due = 0;
  for_each_triangle([&](bsp::PolygonId id, const Vector& corner, const Vector& u, const Vector& v) {
    for (due += area_of(u, v) / total * count; due >= 1; --due) {
      const auto index = static_cast<double>(points.size());
      const auto out = static_cast<float>(std::sqrt(std::fmod(0.5 + index * 0.7548776662, 1)));
      const auto across = static_cast<float>(std::fmod(0.5 + index * 0.5698402910, 1));
      points.push_back({id, corner + (u + (v - u) * across) * out, u.cross(v).stableNormalized()});
    }
  });
  return points;
}

/// A sun and a sky, and a point light over each stretch of roofed floor.
void add_default_lights(const CompiledLevel& compiled, int up_axis, std::vector<bsp::Light<float>>& lights) {
  const bsp::Tree<float>& tree = compiled.flat().tree;
  const Vector up = Vector::Unit(up_axis);
  struct Lamp {
    Vector place;
    float headroom;
    std::size_t order;
  };
  std::vector<Lamp> wanted;
  for (const auto& [polygon, point, normal] : spread_points(compiled, 20'000)) {
    if (normal.dot(up) < 0.7F) continue;
    const Vector start = point + up * (8 * tree.thickness());
    const auto roof = bsp::raycast(tree, {start, up}, bsp::mask::light);
    if (!roof || !roof->front || bsp::locate(compiled.built, start) == bsp::no_id) continue;
    const Vector place = start + up * (0.65F * roof->t);
    const auto is_cramped = [&](const Vector& way) {
      return bsp::raycast(tree, {place, way, 0, roof->t / 8}, bsp::mask::light).has_value();
    };
    const Vector right = Vector::Unit((up_axis + 1) % 3);
    const Vector ahead = Vector::Unit((up_axis + 2) % 3);
    if (std::ranges::none_of(std::array<Vector, 4>{right, -right, ahead, -ahead}, is_cramped)) {
      wanted.push_back({place, roof->t, wanted.size()});
    }
  }
  std::ranges::sort(wanted, {}, [](const Lamp& lamp) { return std::pair(-lamp.headroom, lamp.order); });
  std::vector<Lamp> lamps;
  for (const Lamp& lamp : wanted) {
    const auto serves = [&](const Lamp& other) {
      return (other.place - lamp.place).norm() < 2 * other.headroom &&
             bsp::line_of_sight(tree, other.place, lamp.place, bsp::mask::light);
    };
    if (std::ranges::any_of(lamps, serves)) continue;
    lamps.push_back(lamp);
    lights.push_back({.position = lamp.place, .intensity = Vector(0.3F, 0.27F, 0.22F) * lamp.headroom * lamp.headroom});
  }
  const Vector slant = Vector::Unit((up_axis + 1) % 3) * 0.5F + Vector::Unit((up_axis + 2) % 3) * 0.3F - up;
  lights.push_back({.type = bsp::LightType::sun, .direction = slant, .intensity = {1.2F, 1.1F, 0.95F}});
  lights.push_back({.type = bsp::LightType::sky, .intensity = {0.25F, 0.3F, 0.4F}});
}

}  // namespace

bsp::Result<LightSetup> set_up_light(const CompiledLevel& compiled, const LightSettings& settings) {
  const Level& level = compiled.level;
  const bool is_map = !level.entities.empty();
  LightSetup setup = {.options = {.patch_size = settings.patch_size == 0 && is_map ? 16 : settings.patch_size,
                                  .unsent = settings.unsent,
                                  .rays = settings.rays,
                                  .execution = {.threads = settings.threads}}};
  for (const Material& material : level.materials) {
    // Files often give pure white, which would reflect for ever.
    setup.materials.push_back(
        {material.diffuse ? Vector(material.diffuse->cwiseMin(0.9F)) : Vector::Constant(settings.reflectance),
         material.emission});
  }
  for (const Light& light : level.lights) {
    const bsp::LightType type = light.type == Light::Type::sun    ? bsp::LightType::sun
                                : light.type == Light::Type::spot ? bsp::LightType::spot
                                                                  : bsp::LightType::point;
    setup.options.lights.push_back(
        {type, light.position, light.direction, light.intensity, light.inner_angle, light.outer_angle});
  }
  if (is_map) {
    if (std::optional<bsp::Error> error = MapLightReader(level, setup).read()) return *std::move(error);
  }
  const auto emits = [](const bsp::Material<float>& material) { return !material.emission.isZero(0); };
  setup.has_default_lights = setup.options.lights.empty() && std::ranges::none_of(setup.materials, emits);
  if (setup.has_default_lights) add_default_lights(compiled, settings.up_axis, setup.options.lights);
  return setup;
}

bsp::Result<bsp::Lighting<float>> solve_light(const CompiledLevel& compiled, const LightSetup& setup) {
  Progress progress("light");
  bsp::RadiosityOptions<float> options = setup.options;
  options.execution = progress.execution(options.execution.threads);
  return bsp::solve_radiosity(compiled.flat().tree, compiled.flat().pvs, setup.materials, options);
}

bsp::Result<bsp::Lighting<float>> light_level(const CompiledLevel& compiled, const LightSettings& settings) {
  const bsp::Result<LightSetup> setup = set_up_light(compiled, settings);
  if (!setup) return setup.error();
  return solve_light(compiled, *setup);
}

float exposure_of(const CompiledLevel& compiled, const bsp::Lighting<float>& lighting) {
  std::vector<float> levels;
  for (const SurfacePoint& sample : spread_points(compiled, 4000)) {
    const float level = lighting.radiosity(sample.polygon, sample.point).mean();
    if (level > 1e-30F) levels.push_back(level);
  }
  if (levels.empty()) return 1;
  std::ranges::sort(levels);
  return 0.35F / levels[levels.size() * 3 / 4];
}

std::array<std::uint8_t, 3> display_colour(const Vector& exposed) {
  const auto encode = [](float value) {
    const float linear = value > 0 ? 1 - 1 / (1 + value) : 0;
    const float coded = linear <= 0.0031308F ? 12.92F * linear : 1.055F * std::pow(linear, 1 / 2.4F) - 0.055F;
    return static_cast<std::uint8_t>(std::lround(255 * coded));
  };
  return {encode(exposed.x()), encode(exposed.y()), encode(exposed.z())};
}

}  // namespace bsptool
