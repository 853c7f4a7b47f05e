// The kernels of the queries, in the order of their use.

// clang-format off
#include "bsp/detail/query/walk.inl"
#include "bsp/detail/query/walk_entry.inl"
#include "bsp/detail/query/ray_stream.inl"
#include "bsp/detail/query/raycast.inl"
#include "bsp/detail/query/line_of_sight.inl"
#include "bsp/detail/query/locate.inl"
// clang-format on
