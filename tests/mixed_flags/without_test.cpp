#include <gtest/gtest.h>

#include "mixed_flags/shared.hpp"

TEST(MixedFlags, ChangeNoLayout) {
  constexpr std::array<Layout, 2> layouts = {BSP_LAYOUT_OF(float), BSP_LAYOUT_OF(double)};
  EXPECT_EQ(layouts, layouts_with_avx2());
}

TEST(MixedFlags, ShareATree) {
  const std::unique_ptr<bsp::Tree<float>> tree = two_rooms_with_avx2();
  EXPECT_NEAR(raycast(*tree, {{1, 2, 1}, {1, 0, 0}}).value().t, 7.2, 1e-6);
}
