// The internal array, against std::vector.
#include "bsp/detail/core/array.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <memory>
#include <random>
#include <vector>

namespace array_test {
namespace {

using bsp::detail::Array;

/// Does the same random operations to both. `make(n)` gives an element.
template <class Make>
void expect_like_a_vector(const Make& make) {
  using T = decltype(make(0));
  std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  Array<T> array;
  std::vector<T> vector;
  for (int step = 0; step < 4000; ++step) {
    const T value = make(random() % 4);
    const T other = make(random() % 4);
    const std::size_t count = random() % 20;
    const std::size_t index = random() % (vector.size() + 1);
    const auto place = vector.begin() + static_cast<std::ptrdiff_t>(index);
    switch (random() % 8) {
      case 0:  // One of its own elements, with no room to spare.
        if (index == vector.size()) break;
        array.shrink_to_fit();
        ASSERT_EQ(array.capacity(), array.size());
        array.push_back(array[index]);
        vector.push_back(vector[index]);
        break;
      case 1:
        array.append({value, other});
        vector.insert(vector.end(), {value, other});
        break;
      case 2:
        array.resize(count);
        vector.resize(count);
        break;
      case 3:
        array.resize(count, value);
        vector.resize(count, value);
        break;
      case 4:
        array.erase(index, std::min(count, vector.size() - index));
        vector.erase(place, place + static_cast<std::ptrdiff_t>(std::min(count, vector.size() - index)));
        break;
      case 5:
        array.erase_if([&](const T& element) { return element == value; });
        std::erase(vector, value);
        break;
      case 6:
        array = Array<T>(array);
        break;
      default: {
        const Array<T> copy(vector.begin(), vector.end());
        array.assign(count, value);
        array = copy;
      }
    }
    ASSERT_TRUE(std::ranges::equal(array, vector)) << step;
    ASSERT_EQ(std::bit_cast<std::uintptr_t>(array.data()) % alignof(T), 0U);
  }
}

TEST(Array, HoldsOveralignedElementsAsAVectorDoes) {
  struct alignas(64) Wide {
    std::size_t value = 0;
    bool operator==(const Wide&) const = default;
  };
  expect_like_a_vector([](std::size_t n) { return Wide{n}; });
}

TEST(Array, DestroysEachElementOnce) {
  const std::shared_ptr<int> counted[] = {std::make_shared<int>(), std::make_shared<int>()};
  expect_like_a_vector([&](std::size_t n) { return counted[n % 2]; });
  for (const auto& pointer : counted) EXPECT_EQ(pointer.use_count(), 1);
}

}  // namespace
}  // namespace array_test
