#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>

#include "bsp/detail/core/append_buffer.hpp"
#include "bsp/detail/core/random.hpp"
#include "bsp/detail/pvs/clip_table.hpp"
#include "bsp/detail/pvs/frontier.hpp"
#include "bsp/detail/pvs/sampled_pvs.hpp"
#include "bsp/detail/pvs/sight_line_cache.hpp"
#include "bsp/detail/query/api.hpp"
#include "bsp/detail/query/cells_in_box.hpp"
#include "bsp/detail/simd/simd.hpp"

namespace bsp::detail::inline BSP_ISA {

namespace pvs_kernels {
#define BSP_KERNELS "bsp/detail/pvs/kernels.inl"
#include "bsp/detail/simd/kernels.inl"
}  // namespace pvs_kernels

[[nodiscard]] inline VisibleSets find_visible_sets(const ClusterGraph& clusters, double gap, PvsQuality quality,
                                                   const PriorPairs* prior, ThreadPool& pool) {
  constexpr FlowEffort full = {.rejections = 8, .careful_work = 12000, .steps = 300, .work = 1 << 16};
  constexpr FlowEffort fast = {.rejections = 0, .careful_work = 0, .steps = 0, .work = 1 << 13};
  using namespace pvs_kernels;
  return BSP_CALL_KERNEL(
      sweep_cells(make_flow_graph(clusters, gap, pool), quality == PvsQuality::fast ? fast : full, prior, pool));
}

[[nodiscard]] inline Result<Pvs> compute_cluster_pvs(const ClusterGraph& clusters, double gap,
                                                     std::uint64_t fingerprint, const PvsOptions& options) {
  ThreadPool pool(options.execution);
  VisibleSets visible = find_visible_sets(clusters, gap, options.quality, nullptr, pool);
  Pvs pvs = assemble_pvs(clusters, fingerprint, std::move(visible), pool);
  if (!pool.report(1)) return cancellation_of("compute_pvs");
  return pvs;
}

template <Scalar S>
Result<Pvs> PvsApi<S>::compute(const GraphData<S>& graph, const PvsOptions& options) {
  return compute_cluster_pvs(graph.clusters, graph.gap, graph.fingerprint, options);
}

template <Scalar S>
std::optional<VisibleSets> PvsApi<S>::decide(const ClusterGraph& graph, double gap, const PriorPairs& prior,
                                             const Execution& execution) {
  ThreadPool pool(execution);
  VisibleSets visible = find_visible_sets(graph, gap, PvsQuality::full, &prior, pool);
  if (!pool.report(1)) return std::nullopt;
  return visible;
}

template <Scalar S>
Result<Pvs> PvsApi<S>::sample(const TreeData<S>& tree, const GraphData<S>& graph, const SamplePvsOptions& options) {
  if (tree.fingerprint != graph.fingerprint) {
    return Error{ErrorCode::mismatch, "sample_pvs was given a cell graph that was not made from its tree"};
  }
  const auto is_structure = [&](PolygonId polygon) { return tree.surface(polygon).role == Role::structure; };
  const auto is_clear = [&](const Point& from, const Point& to) {
    return QueryApi<S>::line_of_sight(tree, no_id, from.as<S>(), to.as<S>(), {is_structure, mask::sight});
  };
  return sample_cluster_pvs(graph.clusters, graph.fingerprint, is_clear, options);
}

template <Scalar S>
bool PvsApi<S>::may_see(const TreeData<S>& tree, const Pvs& pvs, const Vec3<S>& eye, const Box<S>& box) {
  const CellId from = QueryApi<S>::locate(tree, eye);
  if (pvs.fingerprint() != tree.fingerprint || !pvs.is_playable(from)) return true;
  bool touches = false;
  const bool is_hidden = visit_cells(tree, box, [&](CellId cell) {
    if (!pvs.is_playable(cell)) return true;
    touches = true;
    return !pvs.visible(from, cell);
  });
  return !is_hidden || !touches;
}

}  // namespace bsp::detail::inline BSP_ISA
