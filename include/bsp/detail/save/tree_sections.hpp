// A tree's sections. TREE has its polygons and nodes. TBVH and WALK have its optional tables, so that loading only
// copies and checks; they can be built again from TREE, and are if they are missing or of another revision.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "bsp/detail/save/version1.hpp"
#include "bsp/detail/tree/api.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Raise one whenever its table's fields or their meaning change. That takes no new version of the format.
inline constexpr std::uint32_t bvh_revision = 2;
inline constexpr std::uint32_t walk_revision = 2;

template <>
struct Fields<Tolerances> : AsInMemory<32> {};
template <>
struct Fields<Part> : AsInMemory<40> {};
template <Scalar S>
struct Fields<StoredPart<S>> : AsInMemory<4 * sizeof(S) + 16> {};
template <Scalar S>
struct Fields<BvhBlock<S>> : AsInMemory<48 * sizeof(S) + 64> {};
template <>
struct Fields<Link> : AsInMemory<4> {};
template <>
struct Fields<FaceBlock> : AsInMemory<192> {};
template <>
struct Fields<TreeNode<float>> : AsInMemory<36> {};

/// In memory, this one ends in padding.
template <>
struct Fields<TreeNode<double>> {
  static void each(auto& io, auto& node) {
    auto& [coefficients, back, end, parent, cells] = node;
    io(coefficients, back, end, parent, cells.begin, cells.end);
  }
};

template <Scalar S>
struct Fields<TriangleBvh<S>> {
  static void each(auto& io, auto& bvh) {
    auto& [blocks, first_leaf, unusual_bits, usual_link] = bvh;
    io(first_leaf, unusual_bits, usual_link, blocks);
  }
};

template <>
struct Fields<WalkTables> {
  static void each(auto& io, auto& tables) {
    auto& [center, scale, margin, common_mask, grid_corner, grid_scale, grid_size, parts, blocks, decisions, grid,
           starts, divisions] = tables;
    io(center, scale, margin, common_mask, grid_corner, grid_scale, grid_size);
    io(parts, blocks, decisions, grid, starts, divisions);
  }
};

/// All but the corners and the optional tables.
template <Scalar S>
struct Fields<TreeData<S>> {
  static void each(auto& io, auto& data) {
    io(data.scene, data.region, data.tolerances, data.fingerprint, data.tables.bvh, data.tables.walk);
    io(data.distinct_surfaces, data.surface_ids, data.parts);
    io(data.nodes, data.node_bounds, data.cell_nodes, data.first_fragments, data.fragment_parts, data.first_corners);
  }
};

/// Per distinct surface: whether its fragments live in nodes. Layouts that agree on this build the same tree.
template <Scalar S>
[[nodiscard]] Array<std::uint8_t> layout_of(const TreeData<S>& data, const TreeFormat<S>& format) {
  Array<std::uint8_t> kept;
  for (const Surface& surface : data.distinct_surfaces)
    kept.push_back(!is_unordered(surface) && format.keeps_in_node(surface) ? 1 : 0);
  return kept;
}

/// Reads an optional table, and sets `is_read` if the file has it in this revision.
template <class... Pieces>
[[nodiscard]] std::optional<Error> read_table(const SavedFile& file, std::string_view name, std::uint32_t scalar_size,
                                              std::uint32_t revision, bool& is_read, Pieces&... pieces) {
  const SavedSection* section = find_section(file, name);
  is_read = section != nullptr && section->body.size() >= sizeof revision &&
            number_at<std::uint32_t>(section->body.data()) == revision;
  return is_read ? read_section(file, name, scalar_size, revision, pieces...) : std::nullopt;
}

template <Scalar S>
void TreeSections<S>::write(std::vector<std::byte>& file, const TreeData<S>& data, const TreeFormat<S>& format) {
  Array<Vector3<S>> corners(data.corners.count);
  for (std::size_t i = 0; i < corners.size(); ++i) corners[i] = data.corners[i];
  write_section(file, "TREE", sizeof(S), data, corners, layout_of(data, format));
  if (data.tables.bvh) write_section(file, "TBVH", sizeof(S), bvh_revision, data.bvh, data.tight_bounds);
  if (data.tables.walk) write_section(file, "WALK", 0, walk_revision, data.walk);
}

template <Scalar S>
Result<SharedTree<S>> TreeSections<S>::read(const SavedFile& file, const TreeFormat<S>& format) {
  if (lattice_in_place_of(file, "TREE") != nullptr) return LevelSections<S>::read_as_tree(file, format);
  TreeData<S> data;
  std::vector<Vec3<S>> corners;
  Array<std::uint8_t> layout;
  std::optional<Error> error = file.version == 1 ? version1::read_tree(file, data, corners, layout)
                                                 : read_section(file, "TREE", sizeof(S), data, corners, layout);
  const QueryTables wanted = data.tables;
  if (!error && wanted.bvh)
    error = read_table(file, "TBVH", sizeof(S), bvh_revision, data.tables.bvh, data.bvh, data.tight_bounds);
  if (!error && wanted.walk) error = read_table(file, "WALK", 0, walk_revision, data.tables.walk, data.walk);
  if (error) return std::move(*error);

  data.corners = format.make_storage(std::move(corners));
  error = TreeApi<S>::validate(data);
  if (error) return in_section("TREE", *error);
  if (layout != layout_of(data, format))
    return in_section("TREE", {ErrorCode::mismatch, "the tree was built with another layout policy"});
  data.has_detail = has_masked_detail(data);
  if (data.tables != wanted) {
    BuildApi<S>::add_missing_tables(data, wanted);
    error = TreeApi<S>::validate(data);
    if (error) return in_section("TREE", *error);
  }
  return share(std::move(data));
}

}  // namespace bsp::detail::inline BSP_ISA
