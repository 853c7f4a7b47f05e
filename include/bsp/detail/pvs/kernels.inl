// The kernels, in the order of their use.

// clang-format off
#include "bsp/detail/pvs/beam.inl"
#include "bsp/detail/pvs/make_beam.inl"
#include "bsp/detail/pvs/shaft.inl"
#include "bsp/detail/pvs/ray_sampler.inl"
#include "bsp/detail/pvs/flow.inl"
#include "bsp/detail/pvs/sweep.inl"
// clang-format on
