#include "bsptool/steps/compile.hpp"

#include <stdexcept>
#include <utility>

#include "bsp/io.hpp"
#include "bsptool/input/map_file.hpp"
#include "bsptool/progress.hpp"

namespace bsptool {
namespace {

template <bsp::Saveable T>
T load_part(std::span<const std::byte> bytes) {
  bsp::Result<T> part = bsp::load<T>(bytes);
  if (!part) throw std::runtime_error("cannot make a tree of the level: " + part.error().message);
  return std::move(part).value();
}

FlatLevel make_flat_level(const bsp::Level<float>& built) {
  if (built.method() == bsp::CellMethod::exact)
    return {flatten(built.scene()), bsp::Tree<float>(internals(built).tree), internals(built).graph_of_tree(),
            built.pvs()};
  // Going through a file ensures that baked lighting fits the tree that a game loads.
  const std::vector<std::byte> bytes = bsp::save(built);
  return {flatten(built.scene()), load_part<bsp::Tree<float>>(bytes), load_part<bsp::CellGraph<float>>(bytes),
          load_part<bsp::Pvs>(bytes)};
}

}  // namespace

const FlatLevel& CompiledLevel::flat() const {
  if (!flat_) flat_ = std::make_shared<const FlatLevel>(make_flat_level(built));
  return *flat_;
}

bsp::Result<CompiledLevel> compile(Level level, const CompileSettings& settings) {
  Times times;
  bsp::CellMethod method = settings.method;
  if (level.map) {
    Progress progress("outside");
    const std::size_t count = level.map->map.mesh.size();
    auto map = bsp::without_outside(std::move(level.map->map), {.inside = level.inside,
                                                                .smallest_gap = settings.smallest_gap,
                                                                .execution = progress.execution(settings.threads)});
    if (!map) return map.error();
    // Only a sealed map has an outside to lose.
    const bool has_lost = map->mesh.size() != count;
    if (method == bsp::CellMethod::automatic && (level.inside.empty() || has_lost)) method = bsp::CellMethod::exact;
    level.map->map = *std::move(map);
    if (has_lost) make_map_scene(level);
    level.map.reset();
    times.outside = progress.seconds();
  }

  Progress progress("compile");
  const bsp::Result<bsp::Level<float>> built =
      bsp::compile(level.scene, {.inside = level.inside,
                                 .smallest_gap = settings.smallest_gap,
                                 .method = method,
                                 .quality = settings.quality,
                                 .execution = progress.execution(settings.threads)});
  if (!built) return built.error();
  CompiledLevel compiled(std::move(level), *built);
  compiled.times = times;
  return compiled;
}

}  // namespace bsptool
