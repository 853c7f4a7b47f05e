// The kernels of rays in a triangle BVH, in the order of their use.

// clang-format off
#include "bsp/detail/triangles/block_words.inl"
#include "bsp/detail/triangles/ray_stack.inl"
#include "bsp/detail/triangles/ray_frame.inl"
#include "bsp/detail/triangles/leaf_hits.inl"
#include "bsp/detail/triangles/single_ray.inl"
#include "bsp/detail/triangles/ray_batch.inl"
#include "bsp/detail/triangles/ray_queries.inl"
// clang-format on
