// `std::stable_sort` is avoided: libstdc++ 12's gives a deprecation warning with clang 19.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>

#include "bsp/detail/core/array.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Sorts by `key_of(item)`. Items with equal keys keep their order.
template <class T, class KeyOf>
void stable_sort_by(std::span<T> items, const KeyOf& key_of) {
  Array<std::pair<decltype(key_of(items[0])), std::size_t>> order;
  for (std::size_t i = 0; i < items.size(); ++i) order.emplace_back(key_of(items[i]), i);
  std::sort(order.begin(), order.end());
  Array<T> sorted;
  for (const auto& entry : order) sorted.push_back(items[entry.second]);
  std::copy(sorted.begin(), sorted.end(), items.begin());
}

}  // namespace bsp::detail::inline BSP_ISA
