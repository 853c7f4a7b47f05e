#pragma once

#include <cassert>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <utility>

#include "bsp/detail/tree/tree_data.hpp"
#include "bsp/policies/epsilon.hpp"
#include "bsp/policies/surface_area.hpp"

namespace bsp {

/// A convex piece of a polygon. It is a view, valid while its tree lives.
template <Scalar S, CornerStore<S> Store>
class Fragment {
 public:
  /// @private
  Fragment(const detail::TreeData<S>& data, std::uint32_t id) noexcept : data_(&data), id_(id) {}

  /// Below the tree's `fragment_count()`.
  [[nodiscard]] std::uint32_t id() const noexcept { return id_; }
  [[nodiscard]] PolygonId polygon() const noexcept { return data_->part_of_fragment(id_).polygon; }

  /// A random-access range of `Vec3<S>`, in the polygon's winding.
  [[nodiscard]] auto corners() const {
    return static_cast<const Store*>(data_->corners.store.get())
        ->corners(first_corner(), data_->corner_range(id_).size());
  }

  /// Where its corners start in the tree's `storage()`.
  [[nodiscard]] std::size_t first_corner() const noexcept { return data_->first_corners[id_]; }

  /// The uncut polygon's plane, or that of the triangle of a non-planar polygon that it came from.
  [[nodiscard]] Plane<S> plane() const noexcept { return detail::to_plane<S>(data_->part_of_fragment(id_).plane()); }

 private:
  const detail::TreeData<S>* data_;
  std::uint32_t id_;
};

/// A node or a leaf. It is a view, valid while its tree lives.
template <Scalar S, CornerStore<S> Store>
class Node {
  struct ToFragment {
    const detail::TreeData<S>* data = nullptr;
    Fragment<S, Store> operator()(std::size_t id) const noexcept { return {*data, static_cast<std::uint32_t>(id)}; }
  };

 public:
  /// @private
  Node(const detail::TreeData<S>& data, std::uint32_t index) noexcept : data_(&data), index_(index) {}

  [[nodiscard]] bool is_leaf() const noexcept { return record().is_leaf(); }
  /// @pre Not a leaf, as for `front` and `back`.
  [[nodiscard]] Plane<S> plane() const noexcept { return detail::to_plane<S>(record().plane()); }
  [[nodiscard]] Node front() const noexcept { return {*data_, index_ + 1}; }
  [[nodiscard]] Node back() const noexcept { return {*data_, record().back}; }
  /// The cell that it lies in, or `no_id` if it spans several. Ordered detail cuts a cell into several leaves.
  [[nodiscard]] CellId cell() const noexcept { return record().is_within_cell() ? record().cells.begin : no_id; }
  /// Holds its region and all fragments below it.
  [[nodiscard]] const Box<S>& bounds() const noexcept { return data_->node_bounds[index_]; }
  /// A random-access range of its own fragments.
  [[nodiscard]] auto fragments() const noexcept {
    return detail::IndexedView(ToFragment{data_}, data_->first_fragments[index_], data_->fragments_of(index_).size());
  }

 private:
  [[nodiscard]] const detail::TreeNode<S>& record() const noexcept { return data_->nodes[index_]; }

  const detail::TreeData<S>* data_;
  std::uint32_t index_;
};

/// A BSP tree of a mesh, made by `build_tree`. It owns its data and never changes, so any threads may query it.
template <Scalar S = float, SplitPolicy<S> Split = split::SurfaceArea, StoragePolicy Storage = storage::Packed,
          EpsilonPolicy<S> Epsilon = epsilon::Relative, LayoutPolicy Layout = layout::Leafy>
class Tree {
 public:
  using Scalar = S;
  using SplitType = Split;
  using StorageType = Storage;
  using EpsilonType = Epsilon;
  using LayoutType = Layout;
  using Store = typename Storage::template Store<S>;
  using Node = bsp::Node<S, Store>;
  using Fragment = bsp::Fragment<S, Store>;

  /// @private
  BSP_THIN explicit Tree(detail::SharedTree<S> data) noexcept : data_(std::move(data)) {}

  /// Copies share their data, so a copy is cheap. Moving copies too, which leaves no tree invalid.
  BSP_THIN Tree(const Tree&) = default;
  BSP_THIN Tree& operator=(const Tree&) = default;
  BSP_THIN ~Tree() = default;

  /// The box of the polygons. The cells reach a little further.
  [[nodiscard]] const Box<S>& bounds() const noexcept { return data_->scene; }
  /// A point nearer than this to a plane lies on it. It is the epsilon policy's, or the least that the coordinates can
  /// tell apart if that is more.
  [[nodiscard]] S thickness() const noexcept { return static_cast<S>(data_->tolerances.thickness); }
  [[nodiscard]] std::size_t cell_count() const noexcept { return data_->cell_nodes.size(); }
  [[nodiscard]] std::size_t polygon_count() const noexcept { return data_->polygon_count(); }
  [[nodiscard]] std::size_t fragment_count() const noexcept { return data_->fragment_count(); }
  [[nodiscard]] const Surface& surface(PolygonId polygon) const noexcept {
    assert(polygon < polygon_count());
    return data_->surface(polygon);
  }
  /// A hash of the polygons and the cells. Everything made from a tree carries it.
  [[nodiscard]] std::uint64_t fingerprint() const noexcept { return data_->fingerprint; }
  /// What `build_tree` found doubtful, and what to do about it. They are not saved.
  [[nodiscard]] std::span<const std::string> warnings() const noexcept { return data_->warnings; }

  [[nodiscard]] Node root() const noexcept { return {*data_, 0}; }
  [[nodiscard]] Fragment fragment(std::uint32_t id) const noexcept {
    assert(id < fragment_count());
    return {*data_, id};
  }
  /// All its corners, as the storage policy holds them.
  [[nodiscard]] const Store& storage() const noexcept { return *static_cast<const Store*>(data_->corners.store.get()); }

  /// Which of the optional tables it has.
  [[nodiscard]] QueryTables tables() const noexcept { return data_->tables; }

  /// @private
  friend const detail::TreeData<S>& internals(const Tree& tree) noexcept { return *tree.data_; }

 private:
  detail::SharedTree<S> data_;
};

/// A `Tree` with any policies.
template <class T>
concept AnyTree = requires(const T& tree) {
  { internals(tree) } -> std::same_as<const detail::TreeData<typename T::Scalar>&>;
};

/// A tree's scalar. As a parameter's type it deduces nothing, so Eigen expressions and braces convert.
template <AnyTree T>
using ScalarOf = typename T::Scalar;

}  // namespace bsp
