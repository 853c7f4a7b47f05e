// Like kernels.inl, for kernels that must give the same bits on every processor: no copy may fuse a multiply and an add
// unless all do. BSP_CALL_EXACT_KERNEL picks among them.

// NOLINTBEGIN(readability-duplicate-include)
namespace baseline {
using namespace simd;
#include BSP_KERNELS
}  // namespace baseline

#if BSP_DISPATCH
#define BSP_PASS BSP_PASS_AVX2_NO_FMA
#include "bsp/detail/simd/begin_target.inl"
namespace avx2_no_fma {
using namespace simd_avx2_no_fma;
#include BSP_KERNELS
}  // namespace avx2_no_fma
#include "bsp/detail/simd/end_target.inl"
#endif
// NOLINTEND(readability-duplicate-include)

#undef BSP_KERNELS
