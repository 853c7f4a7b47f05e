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
    auto& [front, back, plane, corners, polygon, instance] = portal;  // The last is saved apart.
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

/// Per portal, its instance; or none if no portal has one.
template <Scalar S>
[[nodiscard]] Array<InstanceId> door_instances(const GraphData<S>& graph) {
  Array<InstanceId> instances;
  for (PortalId id = 0; id < graph.portals.size(); ++id) {
    if (graph.portals[id].instance == no_id) continue;
    instances.resize(graph.portals.size(), no_id);
    instances[id] = graph.portals[id].instance;
  }
  return instances;
}

/// Returns false if they are not as many as the portals.
template <Scalar S>
[[nodiscard]] bool set_door_instances(const Array<InstanceId>& instances, GraphData<S>& graph) noexcept {
  if (!instances.empty() && instances.size() != graph.portals.size()) return false;
  for (PortalId id = 0; id < instances.size(); ++id) graph.portals[id].instance = instances[id];
  return true;
}

}  // namespace bsp::detail::inline BSP_ISA
