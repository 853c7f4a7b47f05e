#include "support/allocations.hpp"

#include <gtest/gtest.h>

#include <cstddef>
#include <cstdint>
#include <new>

namespace {

/// Storing through a volatile pointer keeps the compiler from leaving the allocations out.
template <std::size_t Alignment>
void expect_each_form_of_new_is_counted() {
  struct alignas(Alignment) Block {
    char byte;
  };
  Block* volatile blocks[4] = {};
  EXPECT_EQ(support::allocations_in([&] { blocks[0] = new Block; }), 1U);
  EXPECT_EQ(support::allocations_in([&] { blocks[1] = new (std::nothrow) Block; }), 1U);
  EXPECT_EQ(support::allocations_in([&] { blocks[2] = new Block[3]; }), 1U);
  EXPECT_EQ(support::allocations_in([&] { blocks[3] = new (std::nothrow) Block[3]; }), 1U);
  for (Block* const block : blocks) EXPECT_EQ(reinterpret_cast<std::uintptr_t>(block) % Alignment, 0U);
  delete blocks[0];
  delete blocks[1];
  delete[] blocks[2];
  delete[] blocks[3];
}

TEST(Allocations, EachFormOfNewOnThisThreadIsCounted) { expect_each_form_of_new_is_counted<1>(); }

TEST(Allocations, EachFormOfAlignedNewOnThisThreadIsCounted) { expect_each_form_of_new_is_counted<256>(); }

}  // namespace
