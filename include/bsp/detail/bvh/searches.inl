// The kernels of queries.hpp.

#include "bsp/detail/bvh/traversal.inl"

template <Scalar S>
bool search_box(const Bvh<S>& bvh, const Aabb<S>& box, FunctionRef<bool(std::uint32_t)> visit) {
  return for_each_leaf(bvh, TouchesBox<S>(box), visit);
}

template <Scalar S>
bool search_segment(const Bvh<S>& bvh, const Vector3<S>& from, const Vector3<S>& to,
                    FunctionRef<bool(std::uint32_t)> visit) {
  const RayAgainstBoxes<S> ray(from, to - from);
  const auto meets = [&](const BvhNode<S>& node) BSP_INLINE_LAMBDA {
    Pack<S> entry;
    return ray(node, S(0), S(1), entry);
  };
  return for_each_leaf(bvh, meets, visit);
}
