// The range algorithms of internal code. Those of `std::ranges` check their concepts at each call, which would add a
// fifth to the time that a header-only file takes to parse. These mean the same, but order items by `<` alone.
#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <type_traits>

#include "bsp/detail/core/config.hpp"

namespace bsp::detail::inline BSP_ISA::ranges {

template <class R>
concept Iterable = requires(R& range) { std::begin(range) != std::end(range); };

template <class R>
concept Indexable = Iterable<R> && requires(R& range) { range[std::size(range)]; };

struct Identity {
  template <class T>
  constexpr const T& operator()(const T& item) const noexcept {
    return item;  // NOLINT(bugprone-return-const-ref-from-parameter): the items outlive the call.
  }
};

/// `fn` is a function object, or a pointer to a member.
template <class Fn, class T>
BSP_THIN constexpr decltype(auto) invoke(const Fn& fn, const T& item) {
  if constexpr (std::is_member_object_pointer_v<Fn>) {
    return (item.*fn);
  } else if constexpr (std::is_member_function_pointer_v<Fn>) {
    return (item.*fn)();
  } else {
    return fn(item);
  }
}

template <Iterable R, class Test>
[[nodiscard]] constexpr bool any_of(const R& range, const Test& is_match) {
  for (const auto& item : range) {
    if (ranges::invoke(is_match, item)) return true;
  }
  return false;
}

template <Iterable R, class Test>
[[nodiscard]] constexpr bool all_of(const R& range, const Test& is_match) {
  for (const auto& item : range) {
    if (!ranges::invoke(is_match, item)) return false;
  }
  return true;
}

template <Iterable R, class Test>
[[nodiscard]] constexpr bool none_of(const R& range, const Test& is_match) {
  return !ranges::any_of(range, is_match);
}

template <Iterable R, class T, class Key = Identity>
[[nodiscard]] constexpr std::ptrdiff_t count(const R& range, const T& value, const Key& key = {}) {
  std::ptrdiff_t found = 0;
  for (const auto& item : range) found += ranges::invoke(key, item) == value ? 1 : 0;
  return found;
}

template <Iterable R, class Test>
[[nodiscard]] constexpr std::ptrdiff_t count_if(const R& range, const Test& is_match) {
  return ranges::count(range, true, is_match);
}

template <Iterable R, class T, class Key = Identity>
[[nodiscard]] constexpr auto find(R&& range, const T& value, const Key& key = {}) {
  auto item = std::begin(range);
  while (item != std::end(range) && !(ranges::invoke(key, *item) == value)) ++item;
  return item;
}

template <Iterable R, class Test>
[[nodiscard]] constexpr auto find_if(R&& range, const Test& is_match) {
  auto item = std::begin(range);
  while (item != std::end(range) && !ranges::invoke(is_match, *item)) ++item;
  return item;
}

template <Iterable R, class T>
constexpr void fill(R&& range, const T value) {
  for (auto& item : range) item = value;
}

template <Iterable A, Iterable B, class Test>
[[nodiscard]] constexpr bool equal(const A& a, const B& b, const Test& are_same) {
  return std::equal(std::begin(a), std::end(a), std::begin(b), std::end(b), are_same);
}

/// A comparison for the algorithms that take iterators.
template <class Key>
struct ByKey {
  Key key;

  template <class T>
  constexpr bool operator()(const T& a, const T& b) const {
    return ranges::invoke(key, a) < ranges::invoke(key, b);
  }
};

template <class Key>
ByKey(Key) -> ByKey<Key>;

template <Iterable R, class Key>
constexpr void sort(R&& range, const Key& key) {
  std::sort(std::begin(range), std::end(range), ByKey<Key>{key});
}

template <Iterable R, class T, class Key = Identity>
[[nodiscard]] constexpr auto lower_bound(R&& range, const T& value, const Key& key = {}) {
  return std::partition_point(std::begin(range), std::end(range),
                              [&](const auto& item) { return ranges::invoke(key, item) < value; });
}

template <Iterable R, class T>
[[nodiscard]] constexpr bool binary_search(const R& range, const T& value) {
  return std::binary_search(std::begin(range), std::end(range), value);
}

template <Iterable R, class Key>
[[nodiscard]] constexpr auto max_element(const R& range, const Key& key) {
  return std::max_element(std::begin(range), std::end(range), ByKey<Key>{key});
}

template <Iterable R>
[[nodiscard]] constexpr auto min(const R& range) {
  return *std::min_element(std::begin(range), std::end(range));
}

template <Iterable R>
[[nodiscard]] constexpr auto max(const R& range) {
  return *std::max_element(std::begin(range), std::end(range));
}

}  // namespace bsp::detail::inline BSP_ISA::ranges
