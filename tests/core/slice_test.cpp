// The internal view of an array, against std::span.
#include "bsp/detail/core/slice.hpp"

#include <gtest/gtest.h>

#include <cstddef>
#include <span>
#include <type_traits>
#include <vector>

#include "bsp/detail/core/array.hpp"

namespace slice_test {
namespace {

using bsp::detail::Array;
using bsp::detail::Slice;

struct Base {};
struct Derived : Base {
  int extra = 0;
};

static_assert(std::is_convertible_v<Slice<int>, Slice<const int>>);
static_assert(std::is_convertible_v<Slice<int>, std::span<int>>);
static_assert(!std::is_convertible_v<Slice<const int>, Slice<int>>);
static_assert(!std::is_convertible_v<const Array<int>&, Slice<int>>);
static_assert(!std::is_convertible_v<Array<Derived>&, Slice<Base>>);

bool are_same(std::span<const int> a, std::span<const int> b) { return a.data() == b.data() && a.size() == b.size(); }

TEST(Slice, ViewsWhatASpanDoes) {
  int numbers[4] = {3, 1, 4, 1};
  const std::span<int> span = numbers;
  const Slice<int> slice = numbers;
  EXPECT_TRUE(are_same(Slice(span), span));
  EXPECT_TRUE(are_same(Slice<const int>(numbers + 1, numbers + 3), span.subspan(1, 2)));
  EXPECT_TRUE(are_same(Slice<const int>(numbers, 0), span.first(0)));
  EXPECT_EQ(std::vector(slice.begin(), slice.end()), (std::vector{3, 1, 4, 1}));
  EXPECT_EQ(&slice.back(), &span.back());
  for (std::size_t offset = 0; offset <= span.size(); ++offset) {
    EXPECT_TRUE(are_same(slice.first(offset), span.first(offset)));
    EXPECT_TRUE(are_same(slice.last(offset), span.last(offset)));
    EXPECT_TRUE(are_same(slice.subspan(offset), span.subspan(offset)));
    for (std::size_t count = 0; offset + count <= span.size(); ++count)
      EXPECT_TRUE(are_same(slice.subspan(offset, count), span.subspan(offset, count)));
  }
}

}  // namespace
}  // namespace slice_test
