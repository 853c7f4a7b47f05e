// The range algorithms that internal code calls most. They mean what those of `std::ranges` do, whose concepts are
// checked at each call and would add a tenth to the time that a header-only file takes to parse.
#pragma once

#include <cstddef>
#include <iterator>
#include <type_traits>

#include "bsp/detail/core/config.hpp"

namespace bsp::detail::inline BSP_ISA::ranges {

template <class R>
concept Iterable = requires(R& range) { std::begin(range) != std::end(range); };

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

template <Iterable R, class Predicate>
[[nodiscard]] constexpr bool any_of(const R& range, const Predicate& is_match) {
  for (const auto& item : range) {
    if (ranges::invoke(is_match, item)) return true;
  }
  return false;
}

template <Iterable R, class Predicate>
[[nodiscard]] constexpr bool all_of(const R& range, const Predicate& is_match) {
  for (const auto& item : range) {
    if (!ranges::invoke(is_match, item)) return false;
  }
  return true;
}

template <Iterable R, class Predicate>
[[nodiscard]] constexpr bool none_of(const R& range, const Predicate& is_match) {
  return !ranges::any_of(range, is_match);
}

template <Iterable R, class T, class Key = Identity>
[[nodiscard]] constexpr std::ptrdiff_t count(const R& range, const T& value, const Key& key = {}) {
  std::ptrdiff_t found = 0;
  for (const auto& item : range) found += ranges::invoke(key, item) == value ? 1 : 0;
  return found;
}

template <Iterable R, class T, class Key = Identity>
[[nodiscard]] constexpr auto find(R&& range, const T& value, const Key& key = {}) {
  auto item = std::begin(range);
  while (item != std::end(range) && !(ranges::invoke(key, *item) == value)) ++item;
  return item;
}

template <Iterable R, class Predicate>
[[nodiscard]] constexpr auto find_if(R&& range, const Predicate& is_match) {
  auto item = std::begin(range);
  while (item != std::end(range) && !ranges::invoke(is_match, *item)) ++item;
  return item;
}

template <Iterable R, class T>
constexpr void fill(R&& range, const T value) {
  for (auto& item : range) item = value;
}

}  // namespace bsp::detail::inline BSP_ISA::ranges
