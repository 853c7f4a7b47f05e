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
    ASSERT_EQ(ours::count_if(items, &Item::is_set), std::ranges::count_if(items, &Item::is_set));
    ours::fill(std::span(items), wanted);
    ASSERT_EQ(items, std::vector(items.size(), wanted));
  }
}

TEST(Ranges, OrderAsTheStandardOnesDo) {
  std::mt19937 random(2);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  const auto have_same_key = [](const Item& a, const Item& b) { return a.key == b.key; };
  for (int trial = 0; trial < 500; ++trial) {
    std::vector<Item> items(1 + random() % 6);
    std::vector<unsigned> keys;
    for (Item& item : items) item = {keys.emplace_back(static_cast<unsigned>(random() % 5)), random() % 2 == 0};
    ASSERT_EQ(ours::min(keys), std::ranges::min(keys));
    ASSERT_EQ(ours::max(keys), std::ranges::max(keys));
    ASSERT_EQ(ours::max_element(items, &Item::key), std::ranges::max_element(items, {}, &Item::key));

    std::vector<Item> sorted = items;
    ours::sort(sorted, &Item::key);
    ASSERT_TRUE(std::ranges::is_sorted(sorted, {}, &Item::key) && std::ranges::is_permutation(sorted, items));
    ASSERT_EQ(ours::equal(sorted, items, have_same_key), std::ranges::is_sorted(keys));
    ASSERT_FALSE(ours::equal(std::span(items).first(items.size() - 1), items, have_same_key));

    const auto wanted = static_cast<unsigned>(random() % 6);
    std::ranges::sort(keys);
    ASSERT_EQ(ours::lower_bound(sorted, wanted, &Item::key), std::ranges::lower_bound(sorted, wanted, {}, &Item::key));
    ASSERT_EQ(ours::binary_search(keys, wanted), std::ranges::count(keys, wanted) != 0);
  }
}

}  // namespace
}  // namespace ranges_test
