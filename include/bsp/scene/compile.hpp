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

/// The level of a scene that has changed since `before` was made, with the options that it was compiled with. For a
/// lattice, it redoes what the changes can affect, and shares the rest with `before`, which stays valid and may be in
/// use on other threads. docs/editing.md says when it compiles all again. It fails as `compile` does.
template <Scalar S>
[[nodiscard]] BSP_THIN Result<Level<S>> recompile(const Level<S>& before, const Scene<S>& now,
                                                  const detail::NonDeduced<RecompileOptions<S>>& options = {}) {
  return detail::with_rules(BuildOptions<Tree<S>>(), [&](const detail::BuildRules<S>& rules) {
    return detail::CompileApi<S>::recompile(before, now, options, rules);
  });
}

}  // namespace bsp
