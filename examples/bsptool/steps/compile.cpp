#include "bsptool/steps/compile.hpp"

#include <concepts>
#include <utility>

#include "bsp/io.hpp"
#include "bsptool/progress.hpp"

namespace bsptool {
namespace {

template <std::invocable<bsp::Execution> Step>
auto run_step(const char* label, unsigned threads, double& seconds, const Step& step) {
  Progress progress(label);
  auto result = step(progress.execution(threads));
  seconds = progress.seconds();
  return result;
}

}  // namespace

bsp::Result<CompiledLevel> compile(Level level, const CompileSettings& settings) {
  Times times;
  bsp::Mesh<float> mesh = flatten(level.scene);
  if (!level.map_polygons.empty()) {
    auto map = run_step("outside", settings.threads, times.outside, [&](const bsp::Execution& execution) {
      return bsp::without_outside<float>(
          {.mesh = std::move(mesh), .polygons = std::move(level.map_polygons)},
          {.inside = level.inside, .smallest_gap = settings.smallest_gap, .execution = execution});
    });
    if (!map) return map.error();
    mesh = std::move(map->mesh);
    level.scene = scene_of(mesh);
    level.map_polygons = std::move(map->polygons);
  }

  auto tree = run_step("tree", settings.threads, times.tree, [&](const bsp::Execution& execution) {
    return bsp::build_tree(mesh, {.execution = execution});
  });
  if (!tree) return tree.error();

  auto graph = run_step("portals", settings.threads, times.portals, [&](const bsp::Execution& execution) {
    return bsp::place_portals(*tree,
                              {.inside = level.inside, .smallest_gap = settings.smallest_gap, .execution = execution});
  });
  if (!graph) return graph.error();

  auto pvs = run_step("PVS", settings.threads, times.pvs, [&](const bsp::Execution& execution) {
    return bsp::compute_pvs(*graph, {.quality = settings.quality, .execution = execution});
  });
  if (!pvs) return pvs.error();
  return CompiledLevel{std::move(level), std::move(mesh), *tree, std::move(*graph), std::move(*pvs), times};
}

}  // namespace bsptool
