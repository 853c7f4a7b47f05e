#include "mixed_flags/shared.hpp"
#include "toolchains/main_job.hpp"

constinit const std::array<Layout, 2> layouts_with_avx2 = {BSP_LAYOUT_OF(float), BSP_LAYOUT_OF(double)};

bsp::Tree<float> main_job_with_avx2() {
  expect(bsp::instruction_set() == "AVX2", "the instruction set with AVX2");
  return run_main_job();
}
