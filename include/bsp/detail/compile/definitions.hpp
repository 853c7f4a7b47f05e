#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>

#include "bsp/detail/compile/exact_method.hpp"
#include "bsp/detail/compile/lattice_method.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/culling/level_zones.hpp"
#include "bsp/detail/editing/level_editor.hpp"
#include "bsp/detail/level/mover_meshes.hpp"
#include "bsp/detail/portals/check_options.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Makes what follows from a level's scene, cells and PVS. Unfinished if `pool` is cancelled.
template <Scalar S>
void add_derived_tables(LevelData<S>& level, ThreadPool& pool) {
  level.zones = LevelZoneMaker<S>::make(level, pool);
  if (!level.tree) level.lattice_graph = std::make_shared<LatticeGraph<S>>();
}

template <Scalar S>
class LevelCompiler {
 public:
  /// Movers that were made from `before` stay valid in the new level.
  LevelCompiler(const Scene<S>& scene, const CompileOptions<S>& options, const LevelData<S>& before = {})
      : options_(options), progress_(options.execution) {
    level_->scene = scene;
    level_->mover_meshes = before.mover_meshes;
    update_mover_meshes(*level_, find_changes(before.scene, scene));
    level_->settings = {
        {options.inside.begin(), options.inside.end()}, options.smallest_gap, options.method, options.quality};
  }

  [[nodiscard]] Result<Level<S>> run(const BuildRules<S>& rules) {
    const Execution whole = progress_.part(0, 1);
    ThreadPool pool(whole);
    if (std::optional<Error> error = place_instances(*level_, pool)) return std::move(*error);
    if (!pool.poll()) return cancellation_of("compile");
    if (std::optional<Error> error = try_exact(rules))
      return error->code == ErrorCode::cancelled ? cancellation_of("compile") : *error;
    if (!level_->tree) {
      LevelBvhBuilder<S>::build(*level_, pool);
      progress_.add_time_to(level_->seconds.geometry);
      if (!pool.report(0.15) || !lattice::LatticeMethod<S>(*level_, options_, progress_, pool).run(exact_leak_))
        return cancellation_of("compile");
    }
    add_derived_tables(*level_, pool);
    progress_.add_time_to(level_->seconds.geometry);
    if (!pool.report(1)) return cancellation_of("compile");
    return Level<S>(std::move(level_));
  }

 private:
  /// More cuts than this show that a tree will not be quick.
  static constexpr std::size_t quick_cuts = 300'000;

  /// Gives the level a tree, unless the lattice is asked for or suits it better.
  [[nodiscard]] std::optional<Error> try_exact(BuildRules<S> rules) {
    const bool is_automatic = options_.method == CellMethod::automatic;
    if (is_automatic ? !suits_a_tree(*level_) : options_.method != CellMethod::exact) return std::nullopt;
    if (is_automatic) rules.max_cuts = quick_cuts;
    ExactMethod<S> exact(*level_, options_, progress_);
    const double share = is_automatic ? 0.4 : 0.6;
    if (std::optional<Error> error = exact.find_cells(rules, share))
      return is_automatic && error->code == ErrorCode::too_large ? std::nullopt : error;
    if (is_automatic && !exact.is_good()) {
      exact_leak_.assign(exact.leak().begin(), exact.leak().end());
      return std::nullopt;
    }
    return exact.finish(share) ? std::nullopt : std::optional(cancellation_of("compile"));
  }

  const CompileOptions<S>& options_;
  StepProgress progress_;
  std::shared_ptr<LevelData<S>> level_ = std::make_shared<LevelData<S>>();
  Array<Vec3<S>> exact_leak_;
};

template <Scalar S>
Result<Level<S>> CompileApi<S>::compile(const Scene<S>& scene, const CompileOptions<S>& options,
                                        const BuildRules<S>& rules) {
  if (std::optional<Error> error = check_inside_and_gap<S>(options.inside, options.smallest_gap))
    return std::move(*error);
  return LevelCompiler<S>(scene, options).run(rules);
}

template <Scalar S>
Result<Level<S>> CompileApi<S>::recompile(const Level<S>& before, const Scene<S>& now,
                                          const RecompileOptions<S>& options, const BuildRules<S>& rules) {
  const LevelData<S>& old = internals(before);
  const CompileSettings<S>& settings = old.settings;
  if (std::optional<Error> error = check_inside_and_gap<S>(options.inside, 0)) return std::move(*error);
  const Slice<const Vec3<S>> inside = options.inside.empty() ? Slice(settings.inside) : Slice(options.inside);
  const SceneChanges changes = find_changes(old.scene, now);
  StepProgress progress(options.execution);
  const Execution whole = progress.part(0, 1);
  if (changes.empty() && std::ranges::equal(inside, settings.inside) &&
      (options.quality == PvsQuality::fast ||
       (settings.quality == PvsQuality::full && old.lattice.undecided.value_count() == 0))) {
    if (!ThreadPool(whole).report(1)) return cancellation_of("recompile");
    return before;
  }
  if (!old.tree && inside.empty() == settings.inside.empty()) {
    if (std::optional<Result<Level<S>>> edited =
            editing::LevelEditor<S>(old, now, inside, changes, progress).run(options.quality))
      return std::move(*edited);
  }
  const CompileOptions<S> again = {{inside.begin(), inside.end()},
                                   settings.smallest_gap,
                                   old.tree ? settings.method : CellMethod::lattice,
                                   options.quality,
                                   whole};
  Result<Level<S>> level = LevelCompiler<S>(now, again, old).run(rules);
  if (!level && level.error().code == ErrorCode::cancelled) return cancellation_of("recompile");
  return level;
}

/// Whether each door that a lattice's openings name is a polygon of the scene, with an area.
template <Scalar S>
[[nodiscard]] bool has_all_doors(const LevelData<S>& level) {
  Winding corners;
  for (CellId cell = 0; cell < level.lattice.openings.size(); ++cell) {
    for (const CellOpening& opening : level.lattice.openings[cell]) {
      const auto [id, polygon] = opening.door;
      if (polygon == no_id) continue;
      if (id >= level.instances.size() || polygon >= level.scene.mesh(level.instances[id].mesh).size()) return false;
      level.get_corners(id, polygon, corners);
      if (corners.size() < 3 || normal_of(corners) == Point()) return false;
    }
  }
  return true;
}

template <Scalar S>
std::optional<Error> CompileApi<S>::restore(LevelData<S>& level) {
  const Execution execution = {.threads = 1};
  ThreadPool pool(execution);
  if (std::optional<Error> error = place_instances(level, pool)) return error;
  if (level.tree) {
    const std::size_t count = level.polygon_count();
    const auto is_known = [&](const Portal<S>& portal) { return portal.polygon == no_id || portal.polygon < count; };
    if (count != level.tree->polygon_count() || !ranges::all_of(level.tree_graph.portals(), is_known))
      return Error{ErrorCode::invalid_file, "its tree or its graph is of another scene"};
    adopt_tree(level, std::move(level.tree_graph));
  } else {
    if (!has_all_doors(level)) return Error{ErrorCode::invalid_file, "a door is not in the scene"};
    LevelBvhBuilder<S>::build(level, pool);
  }
  update_mover_meshes(level, find_changes(Scene<S>(), level.scene));
  add_derived_tables(level, pool);
  return std::nullopt;
}

template <Scalar S>
Result<Mesh<S>> CompileApi<S>::flatten_as_detail(LevelData<S>& level) {
  const Execution execution = {.threads = 1};
  ThreadPool pool(execution);
  if (std::optional<Error> error = place_instances(level, pool)) return std::move(*error);
  Mesh<S> mesh;
  for_each_placed_polygon(level, [&](Corners corners, Surface surface) {
    surface.ordered = surface.ordered && surface.role == Role::detail;
    surface.role = Role::detail;
    mesh.add_polygon(corners, surface);
  });
  return mesh;
}

}  // namespace bsp::detail::inline BSP_ISA
