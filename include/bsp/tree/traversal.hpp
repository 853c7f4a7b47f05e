// Visits a tree in draw order. It climbs back by the nodes' parents, so it needs no stack at any depth.
#pragma once

#include <concepts>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "bsp/tree/tree.hpp"

namespace bsp {

/// As seen from the eye.
enum class Order { back_to_front, front_to_back };

namespace detail {

/// Calls a user's function, which may return false to stop or return nothing. Returns whether to go on.
template <class Item, std::invocable<const Item&> Fn>
BSP_INLINE bool go_on(Fn& fn, const Item& item) {
  if constexpr (std::is_void_v<std::invoke_result_t<Fn&, const Item&>>) {
    fn(item);
    return true;
  } else {
    return static_cast<bool>(fn(item));
  }
}

/// An eye in homogeneous coordinates: a point with weight 1, or the direction to a parallel view's eye with weight 0.
struct Viewpoint {
  Point place = Point::Zero();
  double weight = 1;

  [[nodiscard]] BSP_INLINE bool is_in_front_of(const Halfspace& plane) const noexcept {
    return plane.normal.dot(place) + plane.offset * weight >= 0;
  }
};

/// Calls `visit(node)` for the nodes and leaves under `root` in order, skipping each subtree for which `enter(node)` is
/// false. Returns false as soon as `visit` does.
template <Scalar S, std::predicate<std::uint32_t> Enter, std::predicate<std::uint32_t> Visit>
bool visit_in_order(const TreeData<S>& data, std::uint32_t root, const Viewpoint& eye, Order order, Enter&& enter,
                    Visit&& visit) {
  const auto first_child = [&](std::uint32_t index) {
    const TreeNode<S>& node = data.nodes[index];
    return eye.is_in_front_of(node.plane()) == (order == Order::front_to_back) ? index + 1 : node.back;
  };
  // The lowest bit says that the child being visited is its parent's second. Deeper than it reaches, that is worked
  // out.
  std::uint64_t trail = 0;
  std::uint32_t known = 0;
  for (std::uint32_t index = root;;) {
    if (enter(index)) {
      if (!data.nodes[index].is_leaf()) {
        index = first_child(index);
        trail <<= 1;
        known += known < 64 ? 1 : 0;
        continue;
      }
      if (!visit(index)) return false;
    }
    for (;; trail >>= 1, --known) {
      if (index == root) return true;
      const std::uint32_t parent = data.nodes[index].parent;
      if (known == 0) {
        trail = index == first_child(parent) ? 0 : 1;
        known = 1;
      }
      if ((trail & 1) == 0) {
        if (!visit(parent)) return false;
        index = index == parent + 1 ? data.nodes[parent].back : parent + 1;
        trail |= 1;
        break;
      }
      index = parent;
    }
  }
}

/// Calls `visit(id)` for a node's own fragments in order. Returns false as soon as `visit` does.
template <Scalar S, std::predicate<std::uint32_t> Visit>
bool visit_own_fragments(const TreeData<S>& data, std::uint32_t index, const Viewpoint& eye, Order order,
                         Visit&& visit) {
  const TreeNode<S>& node = data.nodes[index];
  if (node.fragments.size() == 0) return true;
  const bool forwards = order == Order::back_to_front;
  const auto visit_run = [&](IndexRange run, const auto& wanted) {
    for (std::uint32_t i = 0; i < run.size(); ++i) {
      const std::uint32_t id = forwards ? run.begin + i : run.end - 1 - i;
      if (wanted(id) && !visit(id)) return false;
    }
    return true;
  };
  const auto any = [](std::uint32_t /*id*/) { return true; };
  if (!node.is_leaf()) return visit_run(node.fragments, any);
  // A leaf's walls face inwards: those that face the eye are beyond what it holds, and the others are before it.
  const auto visit_walls = [&](bool facing) {
    return visit_run({node.fragments.begin, node.first_loose}, [&](std::uint32_t id) {
      return eye.is_in_front_of(data.parts[data.fragments[id].part].plane) == facing;
    });
  };
  return visit_walls(forwards) && visit_run({node.first_loose, node.fragments.end}, any) && visit_walls(!forwards);
}

template <AnyTree T, class Fn>
void for_each_fragment_from(const T& tree, const Viewpoint& eye, Order order, Fn& fn) {
  const auto& data = internals(tree);
  const auto report = [&](std::uint32_t id) { return go_on(fn, tree.fragment(id)); };
  visit_in_order(
      data, 0, eye, order, [](std::uint32_t /*node*/) { return true; },
      [&](std::uint32_t node) { return visit_own_fragments(data, node, eye, order, report); });
}

}  // namespace detail

/// Calls `fn(fragment)` once for every fragment, whatever its mask; `fn` may return false to stop. The order is exact
/// for structure and ordered detail, and other detail comes with its cell. Back to front, overlapping fragments in one
/// plane keep the mesh's order, if they face the same way or the layout is `NodePolygons`.
template <AnyTree T, std::invocable<const typename T::Fragment&> Fn>
void for_each_fragment(const T& tree, const Vec3<ScalarOf<T>>& eye, Order order, Fn&& fn) {
  detail::for_each_fragment_from(tree, {eye.template cast<double>(), 1}, order, fn);
}

/// The same for a parallel projection that looks along `direction`.
template <AnyTree T, std::invocable<const typename T::Fragment&> Fn>
void for_each_fragment_along(const T& tree, const Vec3<ScalarOf<T>>& direction, Order order, Fn&& fn) {
  detail::for_each_fragment_from(tree, {-direction.template cast<double>(), 0}, order, fn);
}

}  // namespace bsp
