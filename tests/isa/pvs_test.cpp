#include <gtest/gtest.h>

#include "bsp/detail/simd/simd.hpp"
#include "bsp/visibility.hpp"
#include "visibility/maze.hpp"
#include "visibility/threaded_portals.hpp"

namespace {

TEST(PvsKernels, HideNothingInSightAndLittleElse) {
  const auto maze = mazes::Maze::random(3, {9, 8, 2}, 0.65);
  const bsp::Pvs pvs = bsp::compute_pvs(maze.graph(mazes::in_perspective)).value();
  EXPECT_EQ(maze.misses(pvs, 100000), 0);
  EXPECT_LT(mazes::visible_pairs(pvs), mazes::pairs_in_sight(maze, pvs.cell_count(), 100000) * 5 / 4);
}

TEST(PvsKernels, FindALineThatOnlyJustClearsEachPortal) {
  for (std::uint64_t seed = 5000; seed < 5400; ++seed) {
    const threading::Row row(seed, 4e-6);
    ASSERT_TRUE(row.is_all_visible(bsp::compute_pvs(row.graph(), {.execution = {.threads = 1}}).value())) << seed;
  }
}

TEST(PvsKernels, ShufflesMoveTheRightLanes) {
  using namespace bsp::detail::simd;
  const float numbers[16] = {3, 1, 4, 15, 9, 2, 6, 5, 35, 8, 97, 7, 32, 38, 46, 26};
  const Floats8 a = Floats8::load(numbers);
  const Floats8 b = Floats8::load(numbers + 8);
  using Lanes8 = std::array<float, 8>;
  const auto lanes = [](const Floats8& pack) {
    Lanes8 values = {};
    pack.store(values.data());
    return values;
  };
  EXPECT_EQ(lanes(next_lanes(a)), (Lanes8{1, 4, 15, 9, 2, 6, 5, 3}));
  EXPECT_EQ(lanes(shift_in(a, b)), (Lanes8{1, 4, 15, 35, 2, 6, 5, 32}));
  EXPECT_EQ(lanes(broadcast<2>(a)), (Lanes8{4, 4, 4, 4, 6, 6, 6, 6}));
  EXPECT_EQ(lanes(pick(a, b, {15, 0, 8, 7, 3, 3, 10, 4})), (Lanes8{26, 3, 35, 5, 15, 15, 97, 9}));
  EXPECT_EQ(lanes(reduce_max_each(a, b, -a)), (Lanes8{15, 97, -1, -1, 9, 46, -2, -2}));
  EXPECT_EQ(lanes(reduce_add(a)), (Lanes8{45, 45, 45, 45, 45, 45, 45, 45}));
  for (const float ratio : lanes(approximate_rsqrt(b) * sqrt(b))) EXPECT_NEAR(ratio, 1, 0.035);
}

}  // namespace
