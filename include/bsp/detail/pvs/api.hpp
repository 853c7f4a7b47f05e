// What the public headers call. definitions.hpp defines it.
#pragma once

#include <optional>

#include "bsp/core/result.hpp"
#include "bsp/detail/portals/graph_data.hpp"
#include "bsp/detail/pvs/pvs_data.hpp"
#include "bsp/detail/tree/tree_data.hpp"
#include "bsp/visibility/options.hpp"

namespace bsp {
class Pvs;
}  // namespace bsp

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
struct PvsApi {
  static Result<Pvs> compute(const GraphData<S>& graph, const PvsOptions& options);
  /// Holds those of the undecided pairs that may be in sight, and some others. There is none if it is cancelled.
  static std::optional<VisibleSets> decide(const ClusterGraph& graph, double gap, const PriorPairs& prior,
                                           const Execution& execution);
  static Result<Pvs> sample(const TreeData<S>& tree, const GraphData<S>& graph, const SamplePvsOptions& options);
  static bool may_see(const TreeData<S>& tree, const Pvs& pvs, const Vec3<S>& eye, const Box<S>& box);
};

/// In validator.hpp.
[[nodiscard]] BSP_DECL std::optional<Error> validate_pvs(const PvsData& data);

}  // namespace bsp::detail::inline BSP_ISA
