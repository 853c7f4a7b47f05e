// Radiosity, after Goral, Torrance, Greenberg and Battaile, "Modeling the Interaction of Light Between Diffuse
// Surfaces", 1984.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <utility>

#include "bsp/lighting/solution.hpp"

namespace bsp {

/// A solve in progress, made by `start_radiosity`. It owns all that it needs, so the tree may go.
template <Scalar S = float>
class RadiositySolver {
 public:
  /// @private
  explicit RadiositySolver(detail::bake::Solution<> solution) : solution_(std::move(solution)) {}

  /// Sends all unsent light once. It casts no ray, and is too short to report progress or be cancelled.
  void bounce(Execution execution = {}) {
    execution.on_progress = {};
    detail::Team team(execution);
    solution_.bounce(team);
  }

  /// The energy that is still to be sent, as a share of what surfaces emitted or reflected straight from the lights.
  [[nodiscard]] double unsent() const noexcept { return solution_.unsent(); }
  [[nodiscard]] unsigned bounces() const noexcept { return solution_.bounces(); }
  /// The result so far: the same bytes as `solve_radiosity` gives if it stops here.
  [[nodiscard]] Lighting<S> lighting() const { return Lighting<S>(solution_.lighting()); }

 private:
  detail::bake::Solution<> solution_;
};

namespace detail::bake {

template <AnyTree T>
[[nodiscard]] Result<Solution<>> start_solution(const T& tree, const Pvs& pvs,
                                                std::span<const Material<ScalarOf<T>>> materials,
                                                const RadiosityOptions<ScalarOf<T>>& options, Team& team,
                                                double until) {
  if (tree.fingerprint() != pvs.fingerprint()) {
    return Error{ErrorCode::mismatch, "solve_radiosity was given a PVS that was not made from its tree"};
  }
  if (std::optional<Error> error = check_input(internals(tree), materials, options)) return *std::move(error);
  const Result<Lattice> lattice = choose_lattice(internals(tree), options.patch_size);
  if (!lattice) return lattice.error();
  const TreeOccluders<ScalarOf<T>> occluders(internals(tree), *lattice);
  return Solution<>::start(make_scene(tree, pvs, materials, options.lights, *lattice, occluders),
                           {options.rays, options.probe_spacing / lattice->spacing, options.max_bytes}, team, until);
}

}  // namespace detail::bake

/// Does the long part of `solve_radiosity`, up to the first bounce, and leaves it to the caller when to stop.
template <AnyTree T>
[[nodiscard]] Result<RadiositySolver<ScalarOf<T>>> start_radiosity(const T& tree, const Pvs& pvs,
                                                                   std::span<const Material<ScalarOf<T>>> materials,
                                                                   const RadiosityOptions<ScalarOf<T>>& options = {}) {
  detail::Team team(options.execution);
  Result<detail::bake::Solution<>> solution = detail::bake::start_solution(tree, pvs, materials, options, team, 1);
  if (!solution) return solution.error();
  return RadiositySolver<ScalarOf<T>>(std::move(*solution));
}

/// Works out the diffuse light in playable space. `materials` is by `Surface::tag`. A polygon with `mask::light` casts
/// shadows and reflects; one with only `mask::drawn` is lit and may emit, but lets all light through.
template <AnyTree T>
[[nodiscard]] Result<Lighting<ScalarOf<T>>> solve_radiosity(const T& tree, const Pvs& pvs,
                                                            std::span<const Material<ScalarOf<T>>> materials,
                                                            const RadiosityOptions<ScalarOf<T>>& options = {}) {
  constexpr double started = 0.9;
  detail::Team team(options.execution);
  Result<detail::bake::Solution<>> solution =
      detail::bake::start_solution(tree, pvs, materials, options, team, started);
  if (!solution) return solution.error();
  while (solution->unsent() > options.unsent && solution->bounces() < options.max_bounces &&
         team.report(1 - (1 - started) * std::sqrt(solution->unsent()))) {
    solution->bounce(team);
  }
  if (!team.report(1)) return detail::cancellation_of("solve_radiosity");
  return Lighting<ScalarOf<T>>(solution->lighting());
}

}  // namespace bsp
