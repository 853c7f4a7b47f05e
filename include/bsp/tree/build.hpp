#pragma once

#include "bsp/detail/build/api.hpp"

namespace bsp {

/// For `build_tree`: the settings of the tree's policies, and its optional tables.
template <AnyTree T = Tree<>>
struct BuildOptions {
  typename T::SplitType split = {};
  typename T::EpsilonType epsilon = {};
  Execution execution = {};
  QueryTables tables = {};  ///< Last, so that a list of the three before it needs no names.
};

/// Builds a tree with the policies of `T`. It fails on a bad index or coordinate, on a thickness that is negative or
/// not finite, past the limits in docs/limits.md, and when it is cancelled.
template <AnyTree T>
[[nodiscard]] BSP_THIN Result<T> build_tree(const Mesh<ScalarOf<T>>& mesh, const BuildOptions<T>& options = {}) {
  return detail::with_rules(options, [&](const detail::BuildRules<ScalarOf<T>>& rules) {
    return detail::to_result<T>(detail::BuildApi<ScalarOf<T>>::build(mesh, rules, options.execution));
  });
}

/// Builds a tree with the default policies.
template <Scalar S>
[[nodiscard]] BSP_THIN Result<Tree<S>> build_tree(const Mesh<S>& mesh,
                                                  const detail::NonDeduced<BuildOptions<Tree<S>>>& options = {}) {
  return build_tree<Tree<S>>(mesh, options);
}

/// The same tree with exactly these tables: it keeps those that it has, builds those that it lacks, and drops the
/// others. Its fingerprint stays. Fails only if it is cancelled.
template <AnyTree T>
[[nodiscard]] BSP_THIN Result<T> with_tables(const T& tree, QueryTables tables = {}, const Execution& execution = {}) {
  return detail::to_result<T>(detail::BuildApi<ScalarOf<T>>::with_tables(internals(tree), tables, execution));
}

/// The `Leafy` tree with the same cells and fingerprint: each fragment is cut up among the leaves that it faces.
template <Scalar S, class Split, class Storage, class Epsilon, class Layout>
[[nodiscard]] BSP_THIN Tree<S, Split, Storage, Epsilon, layout::Leafy> to_leafy(
    const Tree<S, Split, Storage, Epsilon, Layout>& tree) {
  using Leafy = Tree<S, Split, Storage, Epsilon, layout::Leafy>;
  return Leafy(detail::BuildApi<S>::relayout(internals(tree), detail::format_of<Leafy>));
}

}  // namespace bsp
