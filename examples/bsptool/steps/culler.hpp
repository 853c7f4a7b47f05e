// Every way of culling behind one call, for `render` and the viewer. They are instantiated once, in culler.cpp.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "bsp/rendering.hpp"
#include "bsptool/steps/scenery.hpp"

namespace bsptool {

enum class Culling { none, frustum, pvs, portals, portals_and_pvs, spans };

[[nodiscard]] constexpr const char* name_of(Culling method) {
  constexpr std::array names = {"none", "frustum", "pvs", "portals", "portals+pvs", "spans"};
  return names.at(static_cast<std::size_t>(method));
}

class Culler {
 public:
  /// The scenery must outlive it.
  explicit Culler(const Scenery& scenery) : scenery_(scenery) {}

  /// Replaces `found` with what the method reports, in ascending order. Returns the seconds that the library took.
  double cull(Culling method, const bsp::Camera<float>& camera, Parts& found);

  /// Moves the see-through fragments of `found` to `glass`, from back to front as the camera sees them. A tree's order
  /// is exact; other fragments go by their middles.
  void part_glass(const bsp::Camera<float>& camera, Parts& found, Parts& glass);

 private:
  void cull_tree(Culling method, const bsp::Camera<float>& camera);
  void cull_level(Culling method, const bsp::Camera<float>& camera, Parts& found);

  const Scenery& scenery_;
  bsp::Workspace workspace_;
  std::vector<std::uint32_t> tree_fragments_;  ///< What `cull_tree` found, in the library's order.
};

/// The fragments that are in both. Each must be in ascending order.
[[nodiscard]] Parts intersection_of(const Parts& first, const Parts& second);

}  // namespace bsptool
