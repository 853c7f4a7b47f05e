// Reads the TREE section of format version 1. The records here are that version's, and never change.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "bsp/detail/save/saved_file.hpp"
#include "bsp/detail/tree/set_polygons.hpp"

namespace bsp::detail::inline BSP_ISA {

namespace version1 {

/// A record of this many bytes that is read and not used.
template <std::size_t Size>
struct Skipped {
  std::byte bytes[Size];
};

struct Surface {
  std::uint32_t role, mask, tag;
  bool ordered;
};

struct Part {
  double plane[4];
  std::uint32_t polygon, mask;
};

template <Scalar S>
struct Node {
  S plane[4];
  std::uint32_t back, end, parent, first_unordered, first_cell, end_cell, first_fragment, end_fragment;
};

struct Fragment {
  std::uint32_t first_corner, end_corner, part;
};

template <Scalar S>
struct Tree {
  Box<S> scene;
  Aabb<S> region;
  S requested_thickness = 0;
  double tolerances[4] = {};
  std::uint64_t fingerprint = 0;
  Array<Surface> surfaces;
  Array<Part> parts;
  Buckets<Vector3<S>> part_corners;
  Array<Node<S>> nodes;
  Array<Box<S>> node_bounds, node_contents;
  Array<std::uint32_t> cell_nodes;
  Array<Fragment> fragments;

  // The query tables, which are built again.
  Array<Skipped<48 * sizeof(S) + 32>> bvh_nodes;
  Array<Skipped<72 * sizeof(S) + 32>> triangle_blocks;
  Skipped<8 + 68> roots_and_grid = {};
  Array<Skipped<192>> face_blocks;
  Array<std::uint32_t> decisions, grid, starts, divisions;

  std::vector<Vec3<S>> corners;
  Array<std::uint8_t> layout;  ///< Per polygon.
};

}  // namespace version1

template <std::size_t Size>
struct Fields<version1::Skipped<Size>> : AsInMemory<Size> {};
template <>
struct Fields<version1::Part> : AsInMemory<40> {};
template <Scalar S>
struct Fields<version1::Node<S>> : AsInMemory<4 * sizeof(S) + 32> {};
template <>
struct Fields<version1::Fragment> : AsInMemory<12> {};

template <>
struct Fields<version1::Surface> {
  static void each(auto& io, auto& surface) { io(surface.role, surface.mask, surface.tag, surface.ordered); }
};

template <Scalar S>
struct Fields<version1::Tree<S>> {
  static void each(auto& io, auto& tree) {
    io(tree.scene, tree.region, tree.requested_thickness, tree.tolerances, tree.fingerprint);
    io(tree.surfaces, tree.parts, tree.part_corners);
    io(tree.nodes, tree.node_bounds, tree.node_contents, tree.cell_nodes, tree.fragments);
    io(tree.bvh_nodes, tree.triangle_blocks, tree.roots_and_grid, tree.face_blocks);
    io(tree.decisions, tree.grid, tree.starts, tree.divisions, tree.corners, tree.layout);
  }
};

namespace version1 {

/// Whether the conversion stays in bounds. The result is validated like any other tree.
template <Scalar S>
[[nodiscard]] bool is_convertible(const Tree<S>& tree) noexcept {
  std::uint32_t corner = 0;
  for (const Fragment& fragment : tree.fragments) {
    if (fragment.part >= tree.parts.size() || fragment.first_corner != corner || fragment.end_corner < corner)
      return false;
    corner = fragment.end_corner;
  }
  return corner == tree.corners.size() && tree.layout.size() == tree.surfaces.size() &&
         is_well_formed(tree.part_corners) && tree.part_corners.size() == tree.parts.size();
}

/// Gives what the current TREE section holds, and asks for both of the optional tables.
template <Scalar S>
[[nodiscard]] std::optional<Error> read_tree(const SavedFile& file, TreeData<S>& data, std::vector<Vec3<S>>& corners,
                                             Array<std::uint8_t>& layout) {
  Tree<S> old;
  if (std::optional<Error> error = read_section(file, "TREE", sizeof(S), old)) return error;
  if (!is_convertible(old))
    return in_section("TREE", {ErrorCode::invalid_file, "its parts, fragments and corners do not fit together"});
  data.scene = old.scene;
  data.region = old.region;
  data.tolerances = {old.tolerances[0], old.tolerances[1], old.tolerances[2], old.tolerances[3]};
  data.fingerprint = old.fingerprint;
  data.tables = {true, true};

  set_surfaces(data, old.surfaces.size(), [&](PolygonId polygon) {
    const Surface& surface = old.surfaces[polygon];
    return bsp::Surface{static_cast<Role>(surface.role), surface.mask, surface.tag, surface.ordered};
  });
  layout.resize(data.distinct_surfaces.size());
  for (std::size_t polygon = 0; polygon < old.layout.size(); ++polygon)
    layout[data.surface_ids[polygon]] = old.layout[polygon];
  Array<detail::Part> parts;
  for (const Part& part : old.parts) parts.push_back({to_halfspace(part.plane), part.polygon, part.mask});
  set_parts(data, parts);

  for (const Node<S>& node : old.nodes) {
    data.nodes.push_back({{node.plane[0], node.plane[1], node.plane[2], node.plane[3]},
                          node.back == no_id ? leaf_bit | node.first_unordered : node.back,
                          node.end,
                          node.parent,
                          {node.first_cell, node.end_cell}});
    data.first_fragments.push_back(node.first_fragment);
  }
  data.first_fragments.push_back(size32(old.fragments));
  data.node_bounds = std::move(old.node_bounds);
  data.cell_nodes = std::move(old.cell_nodes);
  for (const Fragment& fragment : old.fragments) {
    data.fragment_parts.push_back(fragment.part);
    data.first_corners.push_back(fragment.first_corner);
  }
  data.first_corners.push_back(size32(old.corners));
  corners = std::move(old.corners);
  locate_part_corners(data, old.part_corners, corners);
  return std::nullopt;
}

}  // namespace version1

}  // namespace bsp::detail::inline BSP_ISA
