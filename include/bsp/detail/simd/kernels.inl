// Compiles the file that BSP_KERNELS names once for each instruction set. BSP_CALL_KERNEL picks among them.

// NOLINTBEGIN(readability-duplicate-include)
namespace baseline {
using namespace simd;
#include BSP_KERNELS
}  // namespace baseline

#if BSP_DISPATCH
#define BSP_PASS BSP_PASS_AVX2
#include "bsp/detail/simd/begin_target.inl"
namespace avx2 {
using namespace simd_avx2;
#include BSP_KERNELS
}  // namespace avx2
#include "bsp/detail/simd/end_target.inl"

#define BSP_PASS BSP_PASS_AVX512
#include "bsp/detail/simd/begin_target.inl"
namespace avx512 {
using namespace simd_avx512;
#include BSP_KERNELS
}  // namespace avx512
#include "bsp/detail/simd/end_target.inl"
#endif
// NOLINTEND(readability-duplicate-include)

#undef BSP_KERNELS
