#include "mixed_flags/shared.hpp"
#include "support/scenes.hpp"

std::array<Layout, 2> layouts_with_avx2() {
  constexpr std::array<Layout, 2> layouts = {BSP_LAYOUT_OF(float), BSP_LAYOUT_OF(double)};
  return layouts;
}

std::unique_ptr<bsp::Tree<float>> two_rooms_with_avx2() {
  return std::make_unique<bsp::Tree<float>>(
      bsp::build_tree(support::Placement().mesh<float>(support::rooms_in_a_row())).value());
}
