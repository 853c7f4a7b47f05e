// Hierarchical frustum culling.
#pragma once

#include <concepts>
#include <cstdint>

#include "bsp/core/simd.hpp"
#include "bsp/rendering/projection.hpp"

namespace bsp::detail {
inline namespace BSP_ISA {

/// The planes around a part of the screen, one in each lane.
template <Scalar S>
class Frustum {
 public:
  enum Verdict { outside, crossing, inside };

  /// `largest` is the largest coordinate that will be tested, whose roundings the planes allow for.
  Frustum(const Projection& view, const Octagon& window, double largest) noexcept {
    S rows[3][8];
    S offsets[8];
    const auto set = [&](int lane, const Halfspace& plane, double slack) {
      for (int axis = 0; axis < 3; ++axis) rows[axis][lane] = static_cast<S>(plane.normal[axis]);
      offsets[lane] = static_cast<S>(std::clamp(plane.offset + slack, -1e35, 1e35));
    };
    const double slack = 8 * double{rounding<S>} * largest;
    const bool is_empty = window.is_empty();
    for (int lane = 0; lane < 4; ++lane) {
      set(lane, is_empty ? -all_space() : unit_plane(view.side(window, lane)), is_empty ? 0 : view.slack + slack);
    }
    set(4, view.near_plane, slack);
    set(5, view.far_plane, slack);
    set(6, view.clip_plane, 0);
    set(7, all_space(), 0);
    normals_ = Pack3<S>::load(rows);
    offsets_ = Pack<S>::load(offsets);
  }

  /// An empty box is outside.
  [[nodiscard]] BSP_INLINE Verdict judge(const Box<S>& box) const noexcept {
    const Pack3<S> low = Pack3<S>::all((box.min)());
    const Pack3<S> high = Pack3<S>::all((box.max)());
    const Pack3<S> a = {normals_.x * low.x, normals_.y * low.y, normals_.z * low.z};
    const Pack3<S> b = {normals_.x * high.x, normals_.y * high.y, normals_.z * high.z};
    const Pack<S> most = greater(a.x, b.x) + greater(a.y, b.y) + greater(a.z, b.z) + offsets_;
    if (bits(most < S(0)) != 0 || box.isEmpty()) return outside;
    return bits(lesser(a.x, b.x) + lesser(a.y, b.y) + lesser(a.z, b.z) + offsets_ < S(0)) != 0 ? crossing : inside;
  }

  [[nodiscard]] BSP_INLINE bool meets(const Vec3<S>& center, S radius) const noexcept {
    return bits(dot_add(normals_, Pack3<S>::all(center), offsets_) < -radius) == 0;
  }

  /// False if all corners are behind one plane, so a polygon that is larger than the view passes.
  template <std::ranges::input_range Points>
  [[nodiscard]] BSP_INLINE bool meets(const Points& corners) const noexcept {
    unsigned behind_all = 0xFF;
    for (const Vec3<S>& corner : corners) behind_all &= bits(dot_add(normals_, Pack3<S>::all(corner), offsets_) < S(0));
    return behind_all == 0;
  }

 private:
  Pack3<S> normals_;
  Pack<S> offsets_;
};

template <Scalar S>
[[nodiscard]] Frustum<S> frustum_of(const TreeData<S>& data, const Projection& view, const Octagon& window) noexcept {
  return {view, window, largest_coordinate(data.region)};
}

template <Scalar S>
[[nodiscard]] BSP_INLINE bool is_drawn(const TreeData<S>& data, std::uint32_t fragment) noexcept {
  return (data.parts[data.fragments[fragment].part].mask & mask::drawn) != 0;
}

/// Calls `visit(id)` front to back for the drawn fragments in a part of the screen, until it returns false. Nodes and
/// fragments that are not wanted are skipped.
template <AnyTree T, std::predicate<std::uint32_t> WantsNode, std::predicate<std::uint32_t> WantsFragment,
          std::predicate<std::uint32_t> Visit>
void visit_frustum(const T& tree, const Projection& view, const Octagon& window, const WantsNode& wants_node,
                   const WantsFragment& wants_fragment, const Visit& visit) {
  const auto& data = internals(tree);
  const auto frustum = frustum_of(data, view, window);
  IndexRange within = {};  // A subtree that is wholly inside.
  const auto is_within = [&](std::uint32_t node) { return node - within.begin < within.size(); };
  const auto enter = [&](std::uint32_t node) {
    if (!wants_node(node)) return false;
    if (is_within(node)) return !data.node_contents[node].isEmpty();
    const auto verdict = frustum.judge(data.node_contents[node]);
    if (verdict == frustum.inside) within = {node, data.nodes[node].end};
    return verdict != frustum.outside;
  };
  visit_in_order(data, 0, view.eye, Order::front_to_back, enter, [&](std::uint32_t node) {
    return visit_own_fragments(data, node, view.eye, Order::front_to_back, [&](std::uint32_t id) {
      const bool passes =
          wants_fragment(id) && is_drawn(data, id) && (is_within(node) || frustum.meets(tree.fragment(id).corners()));
      return !passes || visit(id);
    });
  });
}

}  // namespace BSP_ISA

inline constexpr auto wants_all = [](std::uint32_t /*id*/) { return true; };

}  // namespace bsp::detail
