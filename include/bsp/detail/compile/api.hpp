// What the public headers call. definitions.hpp defines it.
#pragma once

#include "bsp/detail/build/api.hpp"
#include "bsp/scene/level.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
struct CompileApi {
  static Result<Level<S>> compile(const Scene<S>& scene, const CompileOptions<S>& options, const BuildRules<S>& rules);
  static Result<Level<S>> recompile(const Level<S>& before, const Scene<S>& now, const RecompileOptions<S>& options,
                                    const BuildRules<S>& rules);
  /// Makes all of a level that is not saved, on the calling thread. Its scene, cells, graph and PVS are set and valid.
  static std::optional<Error> restore(LevelData<S>& level);
  /// Every placed polygon of a level that has only its scene, as detail.
  static Result<Mesh<S>> flatten_as_detail(LevelData<S>& level);
};

}  // namespace bsp::detail::inline BSP_ISA
