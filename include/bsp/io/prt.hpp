#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "bsp/detail/map/api.hpp"
#include "bsp/portals/cell_graph.hpp"

namespace bsp {

/// What `read_prt` gives.
template <Scalar S = float>
struct PortalFile {
  CellGraph<S> graph = {};                ///< Its cells are the file's clusters.
  std::vector<CellId> cell_of_leaf = {};  ///< By the file's leaf numbers. `no_id` for a leaf that is in no cluster.
  std::size_t skipped_portals = 0;        ///< Those with no area. The others keep their order.
};

/// Reads the text of a PRT1, PRT2 or PRT1-AM file, Quake 3's too, within the limits of `make_cell_graph`. An error
/// names the line.
template <Scalar S = float>
[[nodiscard]] BSP_THIN Result<PortalFile<S>> read_prt(std::string_view text) {
  return detail::MapApi<S>::read_prt(text);
}

}  // namespace bsp
