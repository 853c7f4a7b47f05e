// Times solve_radiosity on one thread, and compares its result with a path tracer that casts its rays with Embree.
//
//     benchmark_lighting [--tree] [--patch-size=N] [--rays=N] [--spots=N] [--edits=N] [LEVEL]...
//
// Levels are lit as `bsptool light` does it, or with `--tree` as a tree of plain materials. With none, it runs a
// Cornell box and a generated level. `error` is the mean absolute difference over the mean, at random spots that a
// player can see and that do not emit; `bias` is the signed one; `tracer_noise` is what the path tracer's own noise
// would give as an error. `embree_rays` is how many Embree casts from those spots in the time of the solve.
// `--edits` then removes up to so many walls, and times `relight` after each. `relit_error` is that of the last result,
// and `error` that of a new solve of the same level.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bsp/collision.hpp"
#include "bsptool/steps/light.hpp"
#include "find_walls.hpp"
#include "levels/generate.hpp"
#include "lighting/cornell_box.hpp"
#include "lighting/path_tracer.hpp"
#include "subject.hpp"

#ifdef BSP_HAVE_EMBREE
#include "embree_level.hpp"
#endif

namespace {

using lighting_test::PathTracer;
using lighting_test::Point;

using Irradiance = std::function<bsptool::Vector(const bsp::LevelHit<float>&)>;

#ifdef BSP_HAVE_EMBREE

PathTracer::Cast cast_with(const bench::EmbreeLevel& embree) {
  return [&](const Point& from, const Point& way, double reach) -> std::optional<std::pair<std::size_t, double>> {
    const auto [triangle, t] = embree.raycast({from.cast<float>(), way.cast<float>(), 0, static_cast<float>(reach)});
    if (triangle == RTC_INVALID_GEOMETRY_ID) return std::nullopt;
    return std::pair<std::size_t, double>(triangle, t);
  };
}

double seconds_per_ray(const bench::EmbreeLevel& embree, const PathTracer& tracer) {
  support::Random random(3);
  std::vector<bsp::Ray<float>> rays(500'000);
  for (bsp::Ray<float>& ray : rays) {
    const PathTracer::Spot spot = tracer.random_spot(random);
    ray = {tracer.above(spot).cast<float>(), (spot.face + support::random_direction(random)).cast<float>()};
  }
  return bench::cpu_seconds_of([&] {
           for (const bsp::Ray<float>& ray : rays) benchmark::DoNotOptimize(embree.raycast(ray));
         }) /
         static_cast<double>(rays.size());
}

/// Where a ball as wide as two gaps gets to, by flying at random from the first inside point, or the level's middle.
std::vector<Point> eyes_in(const bsptool::CompiledLevel& compiled) {
  const bsp::Box<float> bounds = internals(compiled.built).bounds.as<float>();
  bsp::Ellipsoid<float> ball = {
      compiled.level.inside.empty() ? bsptool::Vector(bounds.center()) : compiled.level.inside[0],
      bsptool::Vector::Constant(compiled.built.gap())};
  support::Random random(4);
  std::vector<Point> eyes;
  for (int step = 0; step < 400'000; ++step) {
    bsptool::Vector motion = support::random_direction(random).cast<float>() * (bounds.sizes().norm() / 8);
    if (const auto contact = bsp::sweep(compiled.built, ball, motion, bsp::mask::light))
      motion *= 0.9F * contact->fraction;
    motion *= static_cast<float>(random.uniform());
    if (bounds.contains(ball.center + motion)) ball.center += motion;
    if (step % 100 == 0) eyes.emplace_back(ball.center.cast<double>());
  }
  return eyes;
}

void compare(benchmark::State& state, const bsptool::CompiledLevel& compiled, const bsptool::LightSetup& setup,
             const Irradiance& irradiance, int spot_count, double seconds) {
  const bsp::Level<float>& level = compiled.built;
  const auto triangles = PathTracer::triangles_of(level.scene(), setup.materials, setup.shading.meshes);
  bsp::Mesh<float> mesh;
  for (const PathTracer::Triangle& triangle : triangles) {
    mesh.add_polygon(std::array<Point, 3>{triangle.corner, triangle.corner + triangle.u, triangle.corner + triangle.v});
  }
  const bench::EmbreeLevel embree(mesh, bsp::mask::rays);
  const PathTracer tracer(triangles, setup.options.lights, cast_with(embree), 2 * internals(level).thickness,
                          setup.shading.textures);
  const std::vector<Point> eyes = eyes_in(compiled);
  support::Random spots(1);
  support::Random random(2);
  double total = 0;
  double error = 0;
  double bias = 0;
  double noise = 0;
  for (int done = 0, tried = 0; done < spot_count && tried < 100 * spot_count; ++tried) {
    const PathTracer::Spot spot = tracer.random_spot(spots);
    const PathTracer::Triangle& triangle = *spot.triangle;
    if (triangle.material.is_sky || !spot.emission.isZero(0) ||
        (level.surface(triangle.instance, triangle.polygon).mask & bsp::mask::drawn) == 0 ||
        std::ranges::none_of(eyes, [&](const Point& eye) { return tracer.is_seen(spot, eye); })) {
      continue;
    }
    const Point first = tracer.radiosity(spot, 4096, random);
    const Point second = tracer.radiosity(spot, 4096, random);
    const bsp::LevelHit<float> hit = {{.point = spot.point.cast<float>(), .polygon = triangle.polygon, .front = true},
                                      triangle.instance};
    const Point miss = irradiance(hit).cast<double>().cwiseProduct(spot.reflectance) - (first + second) / 2;
    total += (first + second).sum() / 2;
    error += miss.cwiseAbs().sum();
    bias += miss.sum();
    noise += (first - second).cwiseAbs().sum() / 2;
    ++done;
  }
  state.counters["error"] = error / total;
  state.counters["bias"] = bias / total;
  state.counters["tracer_noise"] = noise / total;
  state.counters["embree_rays"] = seconds / seconds_per_ray(embree, tracer);
}

#else

void compare(benchmark::State& state, const bsptool::CompiledLevel& /*compiled*/, const bsptool::LightSetup& /*setup*/,
             const Irradiance& /*irradiance*/, int /*spot_count*/, double /*seconds*/) {
  state.SetLabel("not compared, as Embree was not found");
}

#endif

struct Settings {
  bsptool::LightSettings light = {.threads = 1};
  int spots = 2000;
  std::size_t edits = 0;
  bool as_tree = false;
};

void run_edits(benchmark::State& state, const bsptool::CompiledLevel& compiled, const bsptool::LightSetup& setup,
               bsp::LevelLighting<float> lighting, const Settings& settings) {
  bsp::Level<float> level = compiled.built;
  bsptool::Level edited = compiled.level;
  std::vector<double> seconds;
  for (const bsp::InstanceId wall : bench::find_walls(level, bsptool::up_axis_of(edited), settings.edits)) {
    edited.scene.remove_instance(wall);
    const bsp::Level<float> before = std::exchange(level, bsp::recompile(level, edited.scene).value());
    seconds.push_back(bench::cpu_seconds_of([&] {
      lighting = bsp::relight(before, lighting, level, setup.materials, setup.options, setup.shading).value();
    }));
  }
  if (seconds.empty()) return state.SkipWithError("no instance is an inner wall");
  std::ranges::sort(seconds);
  state.counters["edits"] = static_cast<double>(seconds.size());
  state.counters["relight_median"] = seconds[seconds.size() / 2];
  state.counters["relight_worst"] = seconds.back();
  if (settings.spots == 0) return;
  const bsptool::CompiledLevel last(std::move(edited), level);
  const auto irradiance = [&](const bsp::LevelHit<float>& hit) { return bsp::irradiance(level, lighting, hit); };
  compare(state, last, setup, irradiance, settings.spots, 0);
  state.counters["relit_error"] = state.counters["error"];
  state.counters["relit_bias"] = state.counters["bias"];
  const double solving = bench::cpu_seconds_of([&] { lighting = bsptool::solve_light(last, setup).value(); });
  compare(state, last, setup, irradiance, settings.spots, solving);
}

void run(benchmark::State& state, bsp::Result<bsptool::Level> level, const Settings& settings) {
  if (!level) return state.SkipWithError(level.error().message.c_str());
  const bsptool::CompiledLevel compiled = bsptool::compile(std::move(*level), {}).value();
  bsptool::LightSettings light = settings.light;
  light.up_axis = bsptool::up_axis_of(compiled.level);
  bsptool::LightSetup setup = bsptool::set_up_light(compiled, light).value();
  bsp::LevelLighting<float> of_level;
  bsp::Lighting<float> of_tree;
  if (settings.as_tree) {
    for (bsp::Material<float>& material : setup.materials)
      material = {material.reflectance, material.emission, material.is_sky};
    setup.shading = {};
    std::ignore = compiled.flat();
  }
  const double seconds = bench::cpu_seconds_of([&] {
    while (state.KeepRunning()) {
      if (settings.as_tree) {
        of_tree =
            bsp::solve_radiosity(compiled.flat().tree, compiled.flat().pvs, setup.materials, setup.options).value();
      } else {
        of_level = bsptool::solve_light(compiled, setup).value();
      }
    }
  });
  state.counters["lights"] = static_cast<double>(setup.options.lights.size());
  state.counters["patch_size"] = settings.as_tree ? of_tree.patch_size() : of_level.patch_size();
  state.counters["bounces"] = settings.as_tree ? of_tree.bounces() : of_level.bounces();
  if (settings.edits > 0 && !settings.as_tree) return run_edits(state, compiled, setup, std::move(of_level), settings);
  const auto irradiance = [&](const bsp::LevelHit<float>& hit) {
    const bsp::PolygonId in_tree = internals(compiled.built).first_polygons[hit.instance] + hit.polygon;
    return settings.as_tree ? of_tree.irradiance(in_tree, hit.point) : bsp::irradiance(compiled.built, of_level, hit);
  };
  if (settings.spots > 0) compare(state, compiled, setup, irradiance, settings.spots, seconds);
}

bsp::Result<bsptool::Level> cornell_level() {
  bsptool::Level level = {.scene = bsptool::scene_of(lighting_test::cornell_box())};
  for (const auto& material : lighting_test::cornell_materials()) {
    level.materials.push_back({.diffuse = material.reflectance, .emission = material.emission});
  }
  return level;
}

bsp::Result<bsptool::Level> generated_level() {
  const auto level = levels::generate<float>({.rooms = 16, .props = 48, .prop_triangles = 1536});
  return bsptool::Level{.scene = bsptool::scene_of(level.mesh),
                        .inside = {level.spawn},
                        .materials = std::vector<bsptool::Material>(levels::tag::count)};
}

}  // namespace

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  benchmark::AddCustomContext("instruction_set", std::string(bsp::instruction_set()));
  Settings settings;
  bool has_level = false;
  const auto add = [&](const std::string& name, const std::function<bsp::Result<bsptool::Level>()>& make) {
    benchmark::RegisterBenchmark(name.c_str(),
                                 [&settings, make](benchmark::State& state) { run(state, make(), settings); })
        ->Iterations(1)
        ->Unit(benchmark::kSecond);
    has_level = true;
  };
  for (const std::string argument : std::span(argv + 1, argv + argc)) {
    const double value = std::strtod(argument.c_str() + argument.find('=') + 1, nullptr);
    if (argument == "--tree") {
      settings.as_tree = true;
    } else if (argument.starts_with("--patch-size=")) {
      settings.light.patch_size = static_cast<float>(value);
    } else if (argument.starts_with("--rays=")) {
      settings.light.rays = static_cast<unsigned>(value);
    } else if (argument.starts_with("--spots=")) {
      settings.spots = static_cast<int>(value);
    } else if (argument.starts_with("--edits=")) {
      settings.edits = static_cast<std::size_t>(value);
    } else {
      add(std::filesystem::path(argument).filename().string(),
          [=] { return bsptool::read_level_and_points(argument, {.textures = true}); });
    }
  }
  if (!has_level) {
    add("cornell_box", cornell_level);
    add("generated", generated_level);
  }
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
