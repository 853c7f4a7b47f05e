// Radiosity, after Goral, Torrance, Greenberg and Battaile, "Modeling the Interaction of Light Between Diffuse
// Surfaces", 1984.
#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <utility>

#include "bsp/detail/lighting/solution.hpp"
#include "bsp/detail/lighting/tree_occluders.hpp"
#include "bsp/lighting/radiosity.hpp"

namespace bsp::detail::inline BSP_ISA {

namespace bake {

template <Scalar S>
[[nodiscard]] Result<Solution> start_solution(const TreeData<S>& tree, const Pvs& pvs,
                                              std::span<const Material<S>> materials,
                                              const RadiosityOptions<S>& options, ThreadPool& pool, double until) {
  if (tree.fingerprint != pvs.fingerprint()) {
    return Error{ErrorCode::mismatch, "solve_radiosity was given a PVS that was not made from its tree"};
  }
  if (std::optional<Error> error = check_input(tree, materials, options)) return *std::move(error);
  const LitRegion region(tree, pvs, materials, options);
  const Result<TexelGrid> grid = choose_grid(tree, region, options.patch_size);
  if (!grid) return grid.error();
  const TreeOccluders<S> occluders(tree, *grid);
  return Solution::start(make_scene<S>(tree, pvs, materials, options.lights, region, *grid, occluders, pool),
                         {options.rays, options.probe_spacing / grid->spacing, options.max_bytes}, pool, until);
}

}  // namespace bake

template <Scalar S>
Result<Lighting<S>> RadiosityApi<S>::solve(const TreeData<S>& tree, const Pvs& pvs,
                                           std::span<const Material<S>> materials, const RadiosityOptions<S>& options) {
  constexpr double started = 0.9;
  ThreadPool pool(options.execution);
  Result<bake::Solution> solution = bake::start_solution(tree, pvs, materials, options, pool, started);
  if (!solution) return solution.error();
  while (solution->unsent() > options.unsent && solution->bounces() < options.max_bounces &&
         pool.report(1 - (1 - started) * std::sqrt(solution->unsent()))) {
    solution->bounce(pool);
  }
  LightingData data = pool.cancelled() ? LightingData() : solution->lighting(pool);
  if (!pool.report(1)) return cancellation_of("solve_radiosity");
  return Lighting<S>(std::move(data));
}

template <Scalar S>
Result<RadiositySolver<S>> RadiosityApi<S>::start(const TreeData<S>& tree, const Pvs& pvs,
                                                  std::span<const Material<S>> materials,
                                                  const RadiosityOptions<S>& options) {
  ThreadPool pool(options.execution);
  Result<bake::Solution> solution = bake::start_solution(tree, pvs, materials, options, pool, 1);
  if (!solution) return solution.error();
  Pimpl<bake::Solution> kept;
  kept.emplace(std::move(*solution));
  return RadiositySolver<S>(std::move(kept));
}

template <Scalar S>
void RadiosityApi<S>::bounce(bake::Solution& solution, Execution execution) {
  execution.on_progress = {};
  ThreadPool pool(execution);
  solution.bounce(pool);
}

template <Scalar S>
SolverProgress RadiosityApi<S>::progress(const bake::Solution& solution) noexcept {
  return {solution.unsent(), solution.bounces()};
}

template <Scalar S>
LightingData RadiosityApi<S>::lighting(const bake::Solution& solution) {
  const Execution execution = {.threads = 1};
  ThreadPool pool(execution);
  return solution.lighting(pool);
}

}  // namespace bsp::detail::inline BSP_ISA
