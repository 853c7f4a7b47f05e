#pragma once

#include <algorithm>
#include <cassert>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>

#include "bsp/query/walk_entry.hpp"
#include "bsp/tree/descender.hpp"
#include "bsp/tree/traversal.hpp"

namespace bsp {
namespace detail {

/// False for NaN.
template <Scalar S>
[[nodiscard]] BSP_INLINE bool is_in_region(const TreeData<S>& data, const Vec3<S>& point) noexcept {
  return data.region.contains(point);
}

inline namespace BSP_ISA {

/// More than the tables' floats can err by. Nearer to a plane than this, the tree itself is asked.
inline constexpr float locating_margin = 0x1p-20F;

/// What divides the cell of `link`, if the point is inside that cell; else doubt.
[[nodiscard]] BSP_INLINE Link confirm_cell(const WalkTables& tables, Link link, const Pack3<float>& point) noexcept {
  const float lowest = locating_margin - tables.margin;
  const auto inside = [&](const FaceBlock& block) {
    return bits(dot_add(Pack3<float>::load(block.normals), point, Pack<float>::load(block.offsets)) > lowest);
  };
  // The first and the last, with no branch: few cells have more than two blocks.
  const FaceBlock* blocks = &tables.blocks[link.place()];
  unsigned faces = inside(blocks[0]) & inside(blocks[link.count()]);
  for (std::size_t i = 1; i < link.count(); ++i) faces &= inside(blocks[i]);
  return only_if(faces == 0xFF, tables.divisions[link.place()]);
}

/// The cell that a link has found. For any other link, a number that is no cell's.
[[nodiscard]] BSP_INLINE CellId found_cell(Link link) noexcept { return link.bits - Link::to(Link::found).bits; }

template <Scalar S>
[[nodiscard]] CellId find_cell(const TreeData<S>& data, const Vec3<S>& point) noexcept {
  const WalkTables& tables = data.walk;
  const WalkEntry<S> entry(tables);
  const WalkView view(tables);
  float place[4];
  entry.place(point).store(place);
  Link link = entry.grid_link(entry.place(point));
  while (link.kind() == Link::decision) link = view.decide(link, Pack3<float>::all(place), locating_margin);
  if (is_cell(link)) link = confirm_cell(tables, link, Pack3<float>::all(place));
  while (link.kind() == Link::decision) link = view.decide(link, Pack3<float>::all(place), locating_margin);
  if (found_cell(link) < data.cell_nodes.size()) return found_cell(link);
  return is_in_region(data, point) ? descend(data, point.template cast<double>()) : no_id;
}

/// Locates a few hundred points in passes, none of which branches on a point's result.
template <Scalar S>
class PointCrowd {
 public:
  static constexpr std::size_t capacity = 512;

  explicit PointCrowd(const TreeData<S>& data) noexcept : data_(data), tables_(data.walk) {}

  void locate(std::span<const Vec3<S>> points, CellId* cells) noexcept {
    const std::size_t count = points.size();
    const WalkEntry<S> entry(tables_);
    for (std::size_t i = 0; i < count; ++i) {
      const Pack<float, 4> place = entry.place(points[i]);
      place.store(places_[i]);
      links_[i] = entry.grid_link(place);
    }
    decide_all(count);
    std::size_t waiting = queue_if(count, [&](std::size_t i) { return is_cell(links_[i]); });
    for (const std::size_t i : std::span(queue_, waiting)) {
      links_[i] = confirm_cell(tables_, links_[i], Pack3<float>::all(places_[i]));
    }
    decide_all(count);
    const std::size_t cell_count = data_.cell_nodes.size();
    waiting = queue_if(count, [&](std::size_t i) { return (cells[i] = found_cell(links_[i])) >= cell_count; });
    descend_all(points, cells, waiting);
  }

 private:
  template <class Waits>
  BSP_INLINE std::size_t queue_if(std::size_t count, const Waits& waits) noexcept {
    std::size_t size = 0;
    for (std::size_t i = 0; i < count; ++i) {
      queue_[size] = static_cast<std::uint16_t>(i);
      size += waits(i) ? 1U : 0U;
    }
    return size;
  }

  template <class Waits>
  BSP_INLINE std::size_t keep_if(std::size_t count, const Waits& waits) noexcept {
    std::size_t size = 0;
    for (const std::uint16_t i : std::span(queue_, count)) {
      queue_[size] = i;
      size += waits(i) ? 1U : 0U;
    }
    return size;
  }

  void decide_all(std::size_t count) noexcept {
    const WalkView view(tables_);
    const auto decides = [&](std::size_t i) { return links_[i].kind() == Link::decision; };
    for (std::size_t waiting = queue_if(count, decides); waiting != 0; waiting = keep_if(waiting, decides)) {
      for (const std::size_t i : std::span(queue_, waiting)) {
        links_[i] = view.decide(links_[i], Pack3<float>::all(places_[i]), locating_margin);
      }
    }
  }

  /// Takes the queued points down the tree itself, a level at a time. Meanwhile a point's link is its node.
  void descend_all(std::span<const Vec3<S>> points, CellId* cells, std::size_t waiting) noexcept {
    const TreeNode<S>* nodes = data_.nodes.data();
    waiting = keep_if(waiting, [&](std::size_t i) {
      cells[i] = no_id;
      links_[i].bits = 0;
      return is_in_region(data_, points[i]);
    });
    const auto descends = [&](std::size_t i) {
      cells[i] = nodes[links_[i].bits].cells.begin;
      return !nodes[links_[i].bits].is_within_cell();
    };
    while ((waiting = keep_if(waiting, descends)) != 0) {
      for (const std::size_t i : std::span(queue_, waiting)) {
        const std::uint32_t node = links_[i].bits;
        links_[i] = either(nodes[node].plane()(points[i].template cast<double>()) >= 0, {node + 1}, {nodes[node].back});
      }
    }
  }

  const TreeData<S>& data_;
  const WalkTables& tables_;
  float places_[capacity][4];
  Link links_[capacity];
  std::uint16_t queue_[capacity];
};

}  // namespace BSP_ISA

/// Calls `visit(cell)` for the cells under `root` that a box touches, in rising order, and for few others. Returns
/// false as soon as `visit` does.
template <Scalar S, std::predicate<CellId> Visit>
bool visit_cells(const TreeData<S>& data, const Box<S>& box, std::uint32_t root, const Visit& visit) {
  if (!((box.min)().array() <= (box.max)().array()).all()) return true;
  const Box<double> within = box.intersection(data.region).template cast<double>();
  if (within.isEmpty()) return true;
  const Point center = within.center();
  const Point half = within.sizes() / 2 + Point::Constant(data.tolerances.tiny);
  const auto extent = [&](const TreeNode<S>& node) {
    const Halfspace plane = node.plane();
    const double reach = plane.normal.cwiseAbs().dot(half);
    return Extent{plane(center) - reach, plane(center) + reach};
  };
  // Counts the nodes above whose back is still to come. Those are found again by going on in preorder.
  std::size_t forks = 0;
  for (std::uint32_t index = root;;) {
    const TreeNode<S>& node = data.nodes[index];
    if (!node.is_within_cell()) {
      const auto [low, high] = extent(node);
      forks += low < 0 && high >= 0 ? 1 : 0;
      index = high >= 0 ? index + 1 : node.back;
      continue;
    }
    if (data.node_bounds[index].intersects(box) && !visit(node.cells.begin)) return false;
    if (forks-- == 0) return true;
    index = node.end;
    while (index < data.nodes.size() && !(extent(data.nodes[data.nodes[index].parent]).low < 0)) {
      index = data.nodes[index].end;
    }
    if (index == data.nodes.size()) return true;
  }
}

}  // namespace detail

/// The cell that holds a point; one on a plane is in front of it. `no_id` beyond the tree's cells, and for NaN.
template <AnyTree T>
[[nodiscard]] CellId locate(const T& tree, const Vec3<ScalarOf<T>>& point) noexcept {
  return detail::find_cell(internals(tree), point);
}

/// Locates each point.
/// @pre `cells` is at least as long as `points`.
template <AnyTree T>
void locate_many(const T& tree, std::span<const Vec3<ScalarOf<T>>> points, std::span<CellId> cells) noexcept {
  assert(cells.size() >= points.size());
  detail::PointCrowd<ScalarOf<T>> crowd(internals(tree));
  const std::size_t total = (std::min)(points.size(), cells.size());
  for (std::size_t first = 0; first < total; first += crowd.capacity) {
    crowd.locate(points.subspan(first, (std::min)(crowd.capacity, total - first)), &cells[first]);
  }
}

/// Calls `fn(cell)` once for each cell that a box touches, in rising order; `fn` may return false to stop. A slanted
/// cell that passes close by an edge of the box may be reported too. A box that is empty or has a NaN touches none.
template <AnyTree T, std::invocable<CellId> Fn>
void for_each_cell(const T& tree, const Box<ScalarOf<T>>& box, Fn&& fn) {
  detail::visit_cells(internals(tree), box, 0, [&](CellId cell) { return detail::go_on(fn, cell); });
}

}  // namespace bsp
