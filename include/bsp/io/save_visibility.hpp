// The sections of a cell graph and of a PVS.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>

#include "bsp/io/save_file.hpp"
#include "bsp/portals/make_cell_graph.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp::detail {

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
    auto& [portals, portals_of, clusters, leak, gap, fingerprint] = data;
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

/// The reading and writing of a value that is made from its `internals`, and has a `validate`.
template <class Value, class Data>
struct SectionOfInternals {
  static void write(FieldWriter& out, const Value& value) { out(internals(value)); }

  static Result<Value> read(FieldReader& in) {
    Data data;
    in(data);
    if (std::optional<Error> error = in.finish()) return std::move(*error);
    Value value(std::move(data));
    if (std::optional<Error> error = validate(value)) return std::move(*error);
    return value;
  }
};

template <Scalar S>
struct Section<CellGraph<S>> : SectionOfInternals<CellGraph<S>, GraphData<S>> {
  static constexpr std::string_view name = "CELL";
  static constexpr std::uint32_t scalar_size = sizeof(S);
};

template <>
struct Section<Pvs> : SectionOfInternals<Pvs, PvsData> {
  static constexpr std::string_view name = "PVIS";
  static constexpr std::uint32_t scalar_size = 0;
};

}  // namespace bsp::detail
