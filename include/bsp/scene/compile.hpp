#pragma once

#include "bsp/detail/compile/api.hpp"
#include "bsp/scene/level.hpp"
#include "bsp/tree/build.hpp"

namespace bsp {

/// `compile`, in which the exact method builds its tree with these split and epsilon policies.
template <Scalar S, AnyTree T>
  requires std::same_as<ScalarOf<T>, S>
[[nodiscard]] BSP_THIN Result<Level<S>> compile(const Scene<S>& scene,
                                                const detail::NonDeduced<CompileOptions<S>>& options,
                                                const BuildOptions<T>& tree_options) {
  return detail::with_rules(tree_options, [&](detail::BuildRules<S> rules) {
    rules.format = detail::format_of<Tree<S>>;
    return detail::CompileApi<S>::compile(scene, options, rules);
  });
}

/// Finds a scene's cells, portals and PVS, and prepares its queries. It fails on a bad index, coordinate or transform,
/// on an inside point or a gap that is not finite, on a negative gap, past the limits in docs/limits.md, and when it
/// is cancelled.
template <Scalar S>
[[nodiscard]] BSP_THIN Result<Level<S>> compile(const Scene<S>& scene,
                                                const detail::NonDeduced<CompileOptions<S>>& options = {}) {
  return compile(scene, options, BuildOptions<Tree<S>>());
}

}  // namespace bsp
