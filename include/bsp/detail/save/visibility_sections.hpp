// The fields of a cell graph and of a PVS. They are the same in versions 1 and 2.
#pragma once

#include "bsp/detail/portals/graph_data.hpp"
#include "bsp/detail/pvs/pvs_data.hpp"
#include "bsp/detail/save/fields.hpp"

namespace bsp::detail::inline BSP_ISA {

template <>
struct Fields<Opening> : AsInMemory<40> {};
template <>
struct Fields<BitWord> : AsInMemory<8> {};

template <Scalar S>
struct Fields<Portal<S>> {
  static void each(auto& io, auto& portal) {
    auto& [front, back, plane, corners, polygon] = portal;
    io(front, back, plane, corners, polygon);
  }
};

template <>
struct Fields<ClusterGraph> {
  static void each(auto& io, auto& graph) {
    auto& [cluster_count, cluster_of, openings, corners] = graph;
    io(cluster_count, cluster_of, openings, corners);
  }
};

template <Scalar S>
struct Fields<GraphData<S>> {
  static void each(auto& io, auto& data) {
    auto& [portals, portals_of, clusters, leak, gap, fingerprint, unsaved_warnings] = data;
    io(portals, portals_of, clusters, leak, gap, fingerprint);
  }
};

template <>
struct Fields<PvsData> {
  static void each(auto& io, auto& data) {
    auto& [cluster_of, cells, rows, fingerprint] = data;
    io(cluster_of, cells, rows, fingerprint);
  }
};

}  // namespace bsp::detail::inline BSP_ISA
