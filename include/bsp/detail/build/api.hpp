// What the public headers call. definitions.hpp defines it.
#pragma once

#include "bsp/core/execution.hpp"
#include "bsp/detail/core/callbacks.hpp"
#include "bsp/geometry/mesh.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A tree's policies, as functions, so that the builder is compiled once for each scalar.
template <Scalar S>
struct BuildRules {
  FunctionRef<S(const Box<S>&)> thickness;
  FunctionRef<SplitDecision(const SplitInput&)> choose;
  TreeFormat<S> format;
  QueryTables tables;
  bool divides_open_space = false;
};

template <AnyTree T>
inline constexpr TreeFormat<ScalarOf<T>> format_of = {make_storage<ScalarOf<T>, typename T::Store>,
                                                      keeps_in_node<typename T::LayoutType>};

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
