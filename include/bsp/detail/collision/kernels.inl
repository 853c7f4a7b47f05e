// The kernels, in the order of their use.

// clang-format off
#include "bsp/detail/bvh/traversal.inl"
#include "bsp/detail/triangles/block_words.inl"
#include "bsp/detail/collision/swept_volume.inl"
#include "bsp/detail/collision/find_nearest.inl"
#include "bsp/detail/collision/find_triangles.inl"
// clang-format on
