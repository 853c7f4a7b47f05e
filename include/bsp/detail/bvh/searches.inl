// The kernels of queries.hpp.

#include "bsp/detail/bvh/traversal.inl"

template <Scalar S>
bool search_box(const Bvh<S>& bvh, const Aabb<S>& box, FunctionRef<bool(std::uint32_t)> visit) {
  return for_each_leaf(bvh.nodes, TouchesBox<S>(box), visit);
}

template <Scalar S>
bool search_segment(const Bvh<S>& bvh, const Vector3<S>& from, const Vector3<S>& to,
                    FunctionRef<bool(std::uint32_t)> visit, const Vector3<S>& extent) {
  const BoxAgainstBoxes<S> path(from, to - from, extent);
  const auto meets = [&](const BvhNode<S>& node) BSP_INLINE_LAMBDA {
    return path([&](std::size_t side, int axis) { return node.bounds[side][axis]; }, 1);
  };
  return for_each_leaf(bvh.nodes, meets, visit);
}
