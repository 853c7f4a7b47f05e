#include <gtest/gtest.h>

#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "bsp/detail/save/checksum.hpp"
#include "bsp/detail/simd/cpu.hpp"
#include "bsp/io.hpp"
#include "bsp/portals.hpp"
#include "levels/generate.hpp"
#include "support/soups.hpp"

namespace {

#if BSP_DISPATCH
// same_digest.cmake runs this with each instruction set, and compares what it prints.
TEST(BuildKernels, PrintADigestOfTreesAndPortals) {
  const auto level = levels::generate<float>({.rooms = 16, .props = 50, .prop_triangles = 2000});
  for (const bsp::Mesh<float>& mesh : {level.mesh, support::Placement().mesh<float>(support::random_soup(7, 300))}) {
    const auto tree = bsp::build_tree(mesh).value();
    EXPECT_FALSE(validate(tree));
    const auto digest = bsp::detail::checksum_of(bsp::save(tree, place_portals(tree).value()));
    std::printf("digest %llx\n", static_cast<unsigned long long>(digest));
  }
}

TEST(Dispatch, PicksTheBestInstructionSetThatIsAllowed) {
  const char* setting = std::getenv("BSP_MAX_INSTRUCTION_SET");  // NOLINT(concurrency-mt-unsafe)
  const std::string_view limit = setting == nullptr ? "" : setting;
  const bool has_avx2 = limit != "sse2" && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  const bool has_avx512 = has_avx2 && limit != "avx2" && __builtin_cpu_supports("avx512vl");
  EXPECT_EQ(bsp::instruction_set(), has_avx512 ? "AVX-512" : has_avx2 ? "AVX2" : "SSE2");
}
#endif

}  // namespace
