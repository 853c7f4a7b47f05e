// In place of `std::views::transform`, which clang 14 cannot compile against libstdc++.
#pragma once

#include <compare>
#include <concepts>
#include <cstddef>
#include <iterator>
#include <ranges>
#include <type_traits>

#include "bsp/detail/core/config.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A random-access view of `fn(index)` for a run of indices. Its iterators hold a copy of `fn`, and may outlive it.
template <std::semiregular Fn>
class IndexedView : public std::ranges::view_base {
 public:
  class Iterator {
   public:
    // NOLINTBEGIN(readability-identifier-naming): the standard's names.
    using reference = std::invoke_result_t<const Fn&, std::size_t>;
    using value_type = std::remove_cvref_t<reference>;
    using difference_type = std::ptrdiff_t;
    using pointer = void;
    using iterator_category = std::random_access_iterator_tag;
    // NOLINTEND(readability-identifier-naming)

    Iterator() = default;
    Iterator(const Fn& fn, difference_type index) noexcept : fn_(fn), index_(index) {}

    BSP_INLINE reference operator*() const { return fn_(static_cast<std::size_t>(index_)); }
    BSP_INLINE reference operator[](difference_type offset) const { return *(*this + offset); }
    Iterator& operator+=(difference_type offset) noexcept { return index_ += offset, *this; }
    Iterator& operator-=(difference_type offset) noexcept { return *this += -offset; }
    Iterator& operator++() noexcept { return *this += 1; }
    Iterator& operator--() noexcept { return *this -= 1; }
    Iterator operator++(int) noexcept { return {fn_, index_++}; }
    Iterator operator--(int) noexcept { return {fn_, index_--}; }
    friend Iterator operator+(Iterator at, difference_type offset) noexcept { return at += offset; }
    friend Iterator operator+(difference_type offset, Iterator at) noexcept { return at += offset; }
    friend Iterator operator-(Iterator at, difference_type offset) noexcept { return at -= offset; }
    friend difference_type operator-(const Iterator& a, const Iterator& b) noexcept { return a.index_ - b.index_; }
    friend bool operator==(const Iterator& a, const Iterator& b) noexcept { return a.index_ == b.index_; }
    friend auto operator<=>(const Iterator& a, const Iterator& b) noexcept { return a.index_ <=> b.index_; }

   private:
    Fn fn_ = {};
    difference_type index_ = 0;
  };

  IndexedView() = default;
  IndexedView(const Fn& fn, std::size_t first, std::size_t count) noexcept : fn_(fn), first_(first), count_(count) {}

  [[nodiscard]] Iterator begin() const noexcept { return {fn_, static_cast<std::ptrdiff_t>(first_)}; }
  [[nodiscard]] Iterator end() const noexcept { return {fn_, static_cast<std::ptrdiff_t>(first_ + count_)}; }
  [[nodiscard]] std::size_t size() const noexcept { return count_; }
  [[nodiscard]] bool empty() const noexcept { return count_ == 0; }
  explicit operator bool() const noexcept { return !empty(); }
  template <std::integral Index>
  BSP_INLINE decltype(auto) operator[](Index index) const {
    return fn_(first_ + static_cast<std::size_t>(index));
  }
  [[nodiscard]] decltype(auto) front() const { return (*this)[0]; }
  [[nodiscard]] decltype(auto) back() const { return (*this)[count_ - 1]; }

 private:
  Fn fn_ = {};
  std::size_t first_ = 0;
  std::size_t count_ = 0;
};

}  // namespace bsp::detail::inline BSP_ISA
