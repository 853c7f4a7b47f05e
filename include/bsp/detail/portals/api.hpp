// What the public headers call. graph_definitions.hpp defines the first, and definitions.hpp the second.
#pragma once

#include <cstddef>
#include <optional>

#include "bsp/core/result.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/tree/tree_data.hpp"
#include "bsp/portals/cell_graph.hpp"
#include "bsp/portals/options.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
struct GraphApi {
  static CellId follow(const CellGraph<S>& graph, CellId cell, const Vec3<S>& from, const Vec3<S>& to) noexcept;
  static Result<CellGraph<S>> make(std::size_t cell_count, Slice<const Portal<S>> portals);
  static std::optional<Error> validate(const CellGraph<S>& graph);
};

template <Scalar S>
struct PortalApi {
  static Result<CellGraph<S>> place(const TreeData<S>& tree, const PortalOptions<S>& options);
};

}  // namespace bsp::detail::inline BSP_ISA
