// With no argument it must run on any x86-64 processor. With one, it also queries a tree that the other file built.
#include "mixed_flags/shared.hpp"
#include "toolchains/main_job.hpp"

int main(int argument_count, char** /*arguments*/) {
  constexpr std::array<Layout, 2> layouts = {BSP_LAYOUT_OF(float), BSP_LAYOUT_OF(double)};
  expect(layouts == layouts_with_avx2, "the sizes and alignments of the public types");
  expect(bsp::instruction_set() == "SSE2", "the instruction set without AVX2");
  run_main_job();
  if (argument_count > 1) expect_rays_and_slides(main_job_with_avx2());
  return 0;
}
