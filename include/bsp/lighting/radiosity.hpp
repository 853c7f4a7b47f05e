#pragma once

#include <span>
#include <utility>

#include "bsp/detail/core/pimpl.hpp"
#include "bsp/detail/lighting/api.hpp"
#include "bsp/lighting/lighting.hpp"

namespace bsp {

/// A solve in progress, made by `start_radiosity`. It owns all that it needs, so it may outlive the tree.
template <Scalar S = float>
class RadiositySolver {
 public:
  /// @private
  explicit RadiositySolver(detail::Pimpl<detail::bake::Solution> solution) : solution_(std::move(solution)) {}

  /// Shoots all unshot light once. It casts no ray, and is too short to report progress or be cancelled.
  void bounce(Execution execution = {}) { detail::RadiosityApi<S>::bounce(*solution_.get(), std::move(execution)); }

  /// The unshot energy, as a fraction of what surfaces emitted or reflected straight from the lights.
  [[nodiscard]] double unsent() const noexcept { return detail::RadiosityApi<S>::progress(*solution_.get()).unsent; }
  [[nodiscard]] unsigned bounces() const noexcept {
    return detail::RadiosityApi<S>::progress(*solution_.get()).bounces;
  }
  /// The result so far: the same bytes as `solve_radiosity` gives if it stops here.
  [[nodiscard]] Lighting<S> lighting() const {
    return Lighting<S>(detail::RadiosityApi<S>::lighting(*solution_.get()));
  }

 private:
  detail::Pimpl<detail::bake::Solution> solution_;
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

}  // namespace bsp
