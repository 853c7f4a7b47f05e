// What the public headers call. definitions.hpp defines it.
#pragma once

#include "bsp/core/execution.hpp"
#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/geometry/mesh.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {
template <AnyTree T>
struct BuildOptions;
}  // namespace bsp

namespace bsp::detail::inline BSP_ISA {

/// A tree's policies, as functions, so that the builder is compiled once for each scalar.
template <Scalar S>
struct BuildRules {
  FunctionRef<S(const Box<S>&)> thickness;
  FunctionRef<SplitDecision(const SplitInput&)> choose;
  TreeFormat<S> format;
  QueryTables tables;
  bool divides_open_space = false;
  std::size_t max_cuts = 0;  ///< If not 0, a lower limit than the usual one.
  /// Nodes to start from, in preorder, front first; a leaf has no normal. Only for a mesh that is all detail.
  Slice<const Halfspace> given_planes = {};
  Aabb<S> given_scene = {};             ///< If not empty, it stands for the mesh's box.
  std::uint64_t given_fingerprint = 0;  ///< That of a tree with given planes.
};

template <AnyTree T>
inline constexpr TreeFormat<ScalarOf<T>> format_of = {make_storage<ScalarOf<T>, typename T::Store>,
                                                      keeps_in_node<typename T::LayoutType>};

/// Returns `fn(rules)`, with the rules of some `BuildOptions`.
template <AnyTree T, std::invocable<BuildRules<ScalarOf<T>>> Fn>
[[nodiscard]] BSP_THIN auto with_rules(const BuildOptions<T>& options, const Fn& fn) {
  using S = ScalarOf<T>;
  const auto thickness = [&](const Box<S>& scene) { return static_cast<S>(options.epsilon.thickness(scene)); };
  const auto choose = [&](const SplitInput& input) {
    return to_decision<S>(options.split.choose(SplitContext<S>(input)));
  };
  BuildRules<S> rules = {thickness, choose, format_of<T>, options.tables};
  if constexpr (requires { options.split.divides_open_space; })
    rules.divides_open_space = options.split.divides_open_space;
  return fn(rules);
}

template <AnyTree T>
[[nodiscard]] BSP_THIN Result<T> to_result(const Result<SharedTree<ScalarOf<T>>>& data) {
  if (!data) return data.error();
  return T(*data);
}

template <Scalar S>
struct BuildApi {
  static Result<SharedTree<S>> build(const Mesh<S>& mesh, const BuildRules<S>& rules, const Execution& execution);
  static Result<SharedTree<S>> with_tables(const TreeData<S>& tree, QueryTables tables, const Execution& execution);
  /// Moves the fragments down to where another layout wants them.
  static SharedTree<S> relayout(const TreeData<S>& tree, const TreeFormat<S>& format);
  /// Builds those of the tables that a tree lacks, on the calling thread.
  static void add_missing_tables(TreeData<S>& tree, QueryTables tables);
};

}  // namespace bsp::detail::inline BSP_ISA
