// Times solve_radiosity on one thread, and compares its result with a path tracer that casts its rays with Embree.
//
//     benchmark_lighting [--patch-size=N] [--rays=N] [--spots=N] [LEVEL]...
//
// Levels are lit as `bsptool light` does it. With none, it runs a Cornell box and a generated level.
// `error` is the mean absolute difference over the mean, at random spots that do not emit; `bias` is the signed one;
// `tracer_noise` is what the path tracer's own noise would give as an error.
#include <benchmark/benchmark.h>

#include <cstdio>
#include <cstdlib>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bsptool/steps/light.hpp"
#include "levels/generate.hpp"
#include "lighting/cornell_box.hpp"
#include "lighting/path_tracer.hpp"

#ifdef BSP_HAVE_EMBREE
#include "embree_level.hpp"
#endif

namespace {

using lighting_test::PathTracer;
using lighting_test::Point;

#ifdef BSP_HAVE_EMBREE

PathTracer::Cast embree_rays(const std::vector<PathTracer::Triangle>& triangles) {
  bsp::Mesh<float> mesh;
  for (const PathTracer::Triangle& triangle : triangles) {
    mesh.add_polygon(std::array<Point, 3>{triangle.corner, triangle.corner + triangle.u, triangle.corner + triangle.v});
  }
  return [embree = std::make_shared<bench::EmbreeLevel>(mesh, bsp::mask::rays)](
             const Point& from, const Point& way, double reach) -> std::optional<std::pair<std::size_t, double>> {
    const auto [triangle, t] = embree->raycast({from.cast<float>(), way.cast<float>(), 0, static_cast<float>(reach)});
    if (triangle == RTC_INVALID_GEOMETRY_ID) return std::nullopt;
    return std::pair<std::size_t, double>(triangle, t);
  };
}

void compare(benchmark::State& state, const bsptool::CompiledLevel& compiled, const bsptool::LightSetup& setup,
             const bsp::Lighting<float>& lighting, int spot_count) {
  const auto triangles = PathTracer::triangles_of(compiled.flat().mesh, setup.materials);
  const PathTracer tracer(triangles, setup.options.lights, embree_rays(triangles),
                          2 * compiled.flat().tree.thickness());
  support::Random spots(1);
  support::Random random(2);
  double total = 0;
  double error = 0;
  double bias = 0;
  double noise = 0;
  for (int done = 0, tried = 0; done < spot_count && tried < 100 * spot_count; ++tried) {
    const PathTracer::Spot spot = tracer.random_spot(spots);
    const PathTracer::Triangle& triangle = *spot.triangle;
    if (triangle.material.is_sky || !triangle.material.emission.isZero(0) ||
        (compiled.flat().mesh.surface(triangle.polygon).mask & bsp::mask::drawn) == 0 ||
        !compiled.flat().pvs.is_playable(bsp::locate(compiled.flat().tree, tracer.above(spot).cast<float>())) ||
        tracer.is_buried(spot, random)) {
      continue;
    }
    const Point first = tracer.radiosity(spot, 8192, random);
    const Point second = tracer.radiosity(spot, 8192, random);
    const Point miss =
        lighting.radiosity(triangle.polygon, spot.point.cast<float>()).cast<double>() - (first + second) / 2;
    total += (first + second).sum() / 2;
    error += miss.cwiseAbs().sum();
    bias += miss.sum();
    noise += (first - second).cwiseAbs().sum() / 2;
    ++done;
  }
  state.counters["error"] = error / total;
  state.counters["bias"] = bias / total;
  state.counters["tracer_noise"] = noise / total;
}

#else

void compare(benchmark::State& state, const bsptool::CompiledLevel& /*compiled*/, const bsptool::LightSetup& /*setup*/,
             const bsp::Lighting<float>& /*lighting*/, int /*spot_count*/) {
  state.SetLabel("not compared, as Embree was not found");
}

#endif

struct Settings {
  bsptool::LightSettings light = {.threads = 1};
  int spots = 1000;
};

void run(benchmark::State& state, bsp::Result<bsptool::Level> level, const Settings& settings) {
  if (!level) return state.SkipWithError(level.error().message.c_str());
  const bsptool::CompiledLevel compiled = bsptool::compile(std::move(*level), {}).value();
  const bsptool::LightSetup setup = bsptool::set_up_light(compiled, settings.light).value();
  bsp::Lighting<float> lighting;
  while (state.KeepRunning()) lighting = bsptool::solve_light(compiled, setup).value();
  state.counters["lights"] = static_cast<double>(setup.options.lights.size());
  state.counters["patch_size"] = lighting.patch_size();
  state.counters["bounces"] = lighting.bounces();
  if (settings.spots > 0) compare(state, compiled, setup, lighting, settings.spots);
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
    if (argument.starts_with("--patch-size=")) {
      settings.light.patch_size = static_cast<float>(value);
    } else if (argument.starts_with("--rays=")) {
      settings.light.rays = static_cast<unsigned>(value);
    } else if (argument.starts_with("--spots=")) {
      settings.spots = static_cast<int>(value);
    } else {
      add(std::filesystem::path(argument).filename().string(),
          [=] { return bsptool::read_level_and_points(argument); });
    }
  }
  if (!has_level) {
    add("cornell_box", cornell_level);
    add("generated", generated_level);
  }
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
