#pragma once

#include <span>
#include <type_traits>
#include <utility>

#include "bsp/detail/core/pimpl.hpp"
#include "bsp/detail/lighting/api.hpp"
#include "bsp/lighting/level_lighting.hpp"
#include "bsp/lighting/lighting.hpp"

namespace bsp {

/// A solve in progress, made by `start_radiosity`. It owns all that it needs, so it may outlive the tree or level.
/// `Baked` is what it gives: a `Lighting` or a `LevelLighting`.
template <Scalar S = float, detail::AnyLighting<S> Baked = Lighting<S>>
class RadiositySolver {
  using Data = std::remove_cvref_t<decltype(internals(std::declval<Baked>()))>;
  using Api = detail::SolverApi<Data>;

 public:
  /// @private
  explicit RadiositySolver(detail::Pimpl<detail::bake::Solver<Data>> solver) : solver_(std::move(solver)) {}

  /// Shoots all unshot light once. It casts no ray, and is too short to report progress or be cancelled.
  void bounce(Execution execution = {}) { Api::bounce(*solver_.get(), std::move(execution)); }

  /// The unshot energy, as a fraction of what surfaces emitted or reflected straight from the lights. It is that of the
  /// colour which has most left.
  [[nodiscard]] double unsent() const noexcept { return Api::progress(*solver_.get()).unsent; }
  [[nodiscard]] unsigned bounces() const noexcept { return Api::progress(*solver_.get()).bounces; }
  /// The result so far: the same bytes as `solve_radiosity` gives if it stops here.
  [[nodiscard]] Baked lighting() const { return Baked(Api::lighting(*solver_.get())); }

 private:
  detail::Pimpl<detail::bake::Solver<Data>> solver_;
};

/// Does the long part of `solve_radiosity`, up to the first bounce, and leaves it to the caller when to stop.
template <AnyTree T>
[[nodiscard]] BSP_THIN Result<RadiositySolver<ScalarOf<T>>> start_radiosity(
    const T& tree, const Pvs& pvs, std::span<const Material<ScalarOf<T>>> materials,
    const RadiosityOptions<ScalarOf<T>>& options = {}) {
  return detail::RadiosityApi<ScalarOf<T>>::start(internals(tree), pvs, materials, options);
}

/// Computes the diffuse light in playable space. `materials` is by `Surface::tag`. A polygon with `mask::light` casts
/// shadows and reflects; one with only `mask::drawn` is lit and may emit, but lets all light through.
template <AnyTree T>
[[nodiscard]] BSP_THIN Result<Lighting<ScalarOf<T>>> solve_radiosity(
    const T& tree, const Pvs& pvs, std::span<const Material<ScalarOf<T>>> materials,
    const RadiosityOptions<ScalarOf<T>>& options = {}) {
  return detail::RadiosityApi<ScalarOf<T>>::solve(internals(tree), pvs, materials, options);
}

/// The same on a level's own meshes, whose polygons are never cut. Each mesh gets one second UV set, and each instance
/// a place in the lightmaps.
template <Scalar S>
[[nodiscard]] BSP_THIN Result<LevelLighting<S>> solve_radiosity(
    const Level<S>& level, detail::NonDeduced<std::span<const Material<S>>> materials,
    const detail::NonDeduced<RadiosityOptions<S>>& options = {}, const detail::NonDeduced<Shading<S>>& shading = {}) {
  return detail::LevelRadiosityApi<S>::solve(internals(level), materials, options, shading);
}

/// The lighting of a level that `recompile` has made, from that of a level before it. It bakes again what may see the
/// changed polygons and lamps, and then whatever gets noticeably more or less light from that. Other texels keep their
/// values, and a mesh keeps its UVs unless it is replaced or shows a new side; placements may move. A `patch_size`,
/// `rays` or `probe_spacing` of 0 means as before. If one of those differs, or a material, a sun or a sky, it is
/// `solve_radiosity`. It also fails if `lighting` is not that of `before`.
template <Scalar S>
[[nodiscard]] BSP_THIN Result<LevelLighting<S>> relight(const Level<S>& before, const LevelLighting<S>& lighting,
                                                        const Level<S>& now,
                                                        detail::NonDeduced<std::span<const Material<S>>> materials,
                                                        const detail::NonDeduced<RadiosityOptions<S>>& options = {},
                                                        const detail::NonDeduced<Shading<S>>& shading = {}) {
  return detail::LevelRadiosityApi<S>::relight(internals(before), internals(lighting), internals(now), materials,
                                               options, shading);
}

/// Does the long part of a level's `solve_radiosity`, as for a tree.
template <Scalar S>
[[nodiscard]] BSP_THIN Result<RadiositySolver<S, LevelLighting<S>>> start_radiosity(
    const Level<S>& level, detail::NonDeduced<std::span<const Material<S>>> materials,
    const detail::NonDeduced<RadiosityOptions<S>>& options = {}, const detail::NonDeduced<Shading<S>>& shading = {}) {
  return detail::LevelRadiosityApi<S>::start(internals(level), materials, options, shading);
}

}  // namespace bsp
