// The internal range algorithms, against those of std::ranges.
#include "bsp/detail/core/ranges.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>
#include <span>
#include <vector>

namespace ranges_test {
namespace {

namespace ours = bsp::detail::ranges;

struct Item {
  unsigned key = 0;
  bool is_set = false;

  friend bool operator==(const Item&, const Item&) = default;
};

TEST(Ranges, AgreeWithTheStandardOnes) {
  std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  for (int trial = 0; trial < 500; ++trial) {
    std::vector<Item> items(random() % 5);
    for (Item& item : items) item = {static_cast<unsigned>(random() % 3), random() % 2 == 0};
    const Item wanted = {static_cast<unsigned>(random() % 3), true};
    const auto has_key = [&](const Item& item) { return item.key == wanted.key; };
    ASSERT_EQ(ours::any_of(items, has_key), std::ranges::any_of(items, has_key));
    ASSERT_EQ(ours::none_of(items, has_key), std::ranges::none_of(items, has_key));
    ASSERT_EQ(ours::all_of(items, &Item::is_set), std::ranges::all_of(items, &Item::is_set));
    ASSERT_EQ(ours::count(items, wanted), std::ranges::count(items, wanted));
    ASSERT_EQ(ours::count(items, wanted.key, &Item::key), std::ranges::count_if(items, has_key));
    ASSERT_EQ(ours::find(items, wanted), std::ranges::find(items, wanted));
    ASSERT_EQ(ours::find(items, wanted.key, &Item::key), std::ranges::find_if(items, has_key));
    ASSERT_EQ(ours::find_if(items, has_key), std::ranges::find_if(items, has_key));
    ours::fill(std::span(items), wanted);
    ASSERT_EQ(items, std::vector(items.size(), wanted));
  }
}

}  // namespace
}  // namespace ranges_test
