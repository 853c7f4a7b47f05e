#pragma once

#include "bsp/detail/ray_walk/walk_builder.hpp"
#include "bsp/detail/tables/bvh_builder.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Builds those of the tables that a tree lacks. They are unfinished if `pool` is cancelled.
template <Scalar S>
void add_tables(TreeData<S>& data, const Soup& soup, QueryTables wanted, ThreadPool& pool) {
  const auto add_walk = [&] { data.walk = WalkBuilder<S>(data, soup, pool).build(); };
  const auto add_bvh = [&] {
    data.bvh = build_triangle_bvh(data, soup, pool);
    data.tight_bounds = fit_node_contents(data, pool);
  };
  const bool needs_walk = wanted.walk && !data.tables.walk;
  const bool needs_bvh = wanted.bvh && !data.tables.bvh;
  if (needs_walk && needs_bvh) {
    pool.run_both(add_walk, add_bvh);
  } else if (needs_walk) {
    add_walk();
  } else if (needs_bvh) {
    add_bvh();
  }
  data.tables = {data.tables.bvh || wanted.bvh, data.tables.walk || wanted.walk};
}

}  // namespace bsp::detail::inline BSP_ISA
