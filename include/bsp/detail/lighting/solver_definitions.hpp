// The steps of a solve that are the same for a tree and a level.
#pragma once

#include <utility>

#include "bsp/detail/lighting/solution.hpp"
#include "bsp/lighting/radiosity.hpp"

namespace bsp::detail::inline BSP_ISA {

namespace bake {

/// Makes a solver, and reports its progress up to a fraction.
template <AnyBakedLight Data>
using StartSolver = FunctionRef<Result<Solver<Data>>(ThreadPool&, double)>;

template <class Baked, AnyBakedLight Data, Scalar S>
[[nodiscard]] Result<Baked> solve_whole(const RadiosityOptions<S>& options, StartSolver<Data> start) {
  constexpr double started = 0.9;
  ThreadPool pool(options.execution);
  Result<Solver<Data>> solver = start(pool, started);
  if (!solver) return solver.error();
  solver->solution.converge(options.unsent, options.max_bounces, pool, started);
  Data data = pool.cancelled() ? Data() : solver->lighting(pool);
  if (!pool.report(1)) return cancellation();
  return Baked(std::move(data));
}

template <class Baked, AnyBakedLight Data, Scalar S>
[[nodiscard]] Result<RadiositySolver<S, Baked>> start_only(const RadiosityOptions<S>& options,
                                                           StartSolver<Data> start) {
  ThreadPool pool(options.execution);
  Result<Solver<Data>> solver = start(pool, 1);
  if (!solver) return solver.error();
  Pimpl<Solver<Data>> kept;
  kept.emplace(std::move(*solver));
  return RadiositySolver<S, Baked>(std::move(kept));
}

}  // namespace bake

template <AnyBakedLight Data>
void SolverApi<Data>::bounce(bake::Solver<Data>& solver, Execution execution) {
  execution.on_progress = {};
  ThreadPool pool(execution);
  solver.solution.bounce(pool);
}

template <AnyBakedLight Data>
SolverProgress SolverApi<Data>::progress(const bake::Solver<Data>& solver) noexcept {
  return {solver.solution.unsent(), solver.solution.bounces()};
}

template <AnyBakedLight Data>
Data SolverApi<Data>::lighting(const bake::Solver<Data>& solver) {
  const Execution execution = {.threads = 1};
  ThreadPool pool(execution);
  return solver.lighting(pool);
}

}  // namespace bsp::detail::inline BSP_ISA
