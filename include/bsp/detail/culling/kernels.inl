// The kernels, in the order of their use.

// clang-format off
#include "bsp/detail/bvh/traversal.inl"
#include "bsp/detail/tree/ordered_traversal.inl"
#include "bsp/detail/culling/frustum.inl"
#include "bsp/detail/culling/portal_walk.inl"
// clang-format on
