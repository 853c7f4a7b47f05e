// A tree's section. The query tables are saved too, so that loading only copies and checks.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bsp/io/save_file.hpp"
#include "bsp/tree/validate.hpp"

namespace bsp::detail {

template <>
struct Fields<Tolerances> : AsInMemory<32> {};
template <>
struct Fields<Part> : AsInMemory<40> {};
template <Scalar S>
struct Fields<TreeNode<S>> : AsInMemory<4 * sizeof(S) + 32> {};
template <>
struct Fields<FragmentRecord> : AsInMemory<12> {};
template <Scalar S>
struct Fields<BoxNode<S>> : AsInMemory<48 * sizeof(S) + 32> {};
template <Scalar S>
struct Fields<TriangleBlock<S>> : AsInMemory<72 * sizeof(S) + 32> {};
template <>
struct Fields<Link> : AsInMemory<4> {};
template <>
struct Fields<FaceBlock> : AsInMemory<192> {};

template <Scalar S>
struct Fields<TriangleIndex<S>> {
  static void each(auto& io, auto& index) {
    auto& [nodes, blocks, structure_root, detail_root] = index;
    io(nodes, blocks, structure_root, detail_root);
  }
};

template <>
struct Fields<WalkTables> {
  static void each(auto& io, auto& tables) {
    auto& [center, scale, margin, common_mask, grid_corner, grid_scale, grid_size, blocks, decisions, grid, starts,
           divisions] = tables;
    io(center, scale, margin, common_mask, grid_corner, grid_scale, grid_size);
    io(blocks, decisions, grid, starts, divisions);
  }
};

template <Scalar S>
struct Fields<TreeData<S>> {
  static void each(auto& io, auto& data) {
    auto& [scene, region, thickness, tolerances, fingerprint, surfaces, parts, part_corners, nodes, node_bounds,
           node_contents, cell_nodes, fragments, triangles, walk] = data;
    io(scene, region, thickness, tolerances, fingerprint, surfaces, parts, part_corners);
    io(nodes, node_bounds, node_contents, cell_nodes, fragments, triangles, walk);
  }
};

template <AnyTree T>
struct Section<T> {
  using S = ScalarOf<T>;
  static constexpr std::string_view name = "TREE";
  static constexpr std::uint32_t scalar_size = sizeof(S);

  static void write(FieldWriter& out, const T& tree) {
    const TreeData<S>& data = internals(tree);
    std::vector<Vec3<S>> corners;
    corners.reserve(fragment_corner_count(data));
    for (std::uint32_t id = 0; id < tree.fragment_count(); ++id) {
      for (const Vec3<S>& corner : tree.fragment(id).corners()) corners.push_back(corner);
    }
    out(data, corners, layout_of(data));
  }

  static Result<T> read(FieldReader& in) {
    TreeData<S> data;
    std::vector<Vec3<S>> corners;
    std::vector<std::uint8_t> layout;
    in(data, corners, layout);
    if (std::optional<Error> error = in.finish()) return std::move(*error);
    if (std::optional<Error> error = TreeValidator<S>(data, corners.size()).run()) return std::move(*error);
    for (std::size_t i = 0; i < corners.size(); ++i) {
      if (data.region.contains(corners[i])) continue;
      return Error{ErrorCode::invalid_file, "fragment corner " + std::to_string(i) + " is outside the tree"};
    }
    if (layout != layout_of(data)) return Error{ErrorCode::mismatch, "the tree was built with another layout policy"};
    return T(std::move(data), std::move(corners));
  }

 private:
  /// By polygon: whether its fragments live in nodes. Layouts that agree on this build the same tree.
  static std::vector<std::uint8_t> layout_of(const TreeData<S>& data) {
    std::vector<std::uint8_t> kept(data.surfaces.size());
    for (std::size_t i = 0; i < kept.size(); ++i) {
      const Surface& surface = data.surfaces[i];
      kept[i] = (surface.role != Role::detail || surface.ordered) && T::LayoutType::keeps_in_node(surface) ? 1 : 0;
    }
    return kept;
  }
};

}  // namespace bsp::detail
