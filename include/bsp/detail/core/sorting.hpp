#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>

#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/slice.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Sorts a list, and keeps one of each value.
template <class T>
void sort_unique(Array<T>& list) {
  std::sort(list.begin(), list.end());
  list.truncate(std::unique(list.begin(), list.end()));
}

/// Sorts by `key_of(item)`. Items with equal keys keep their order. libstdc++ 12's `std::stable_sort` would give a
/// deprecation warning with clang 19.
template <class T, class KeyOf>
void stable_sort_by(Slice<T> items, const KeyOf& key_of) {
  Array<std::pair<decltype(key_of(items[0])), std::size_t>> order;
  for (std::size_t i = 0; i < items.size(); ++i) order.emplace_back(key_of(items[i]), i);
  std::sort(order.begin(), order.end());
  Array<T> sorted;
  for (const auto& entry : order) sorted.push_back(items[entry.second]);
  std::copy(sorted.begin(), sorted.end(), items.begin());
}

}  // namespace bsp::detail::inline BSP_ISA
