// The view of an array in all internal code. Making a `std::span` checks the iterator concepts for each element type,
// which would add a quarter to the time that a header-only file takes to parse.
#pragma once

#include <cassert>
#include <cstddef>
#include <span>
#include <type_traits>
#include <utility>

#include "bsp/detail/core/config.hpp"

namespace bsp::detail::inline BSP_ISA {

/// `T` is `From`, or `const From`.
template <class From, class T>
concept ViewableAs = std::is_same_v<From, T> || std::is_same_v<const From, T>;

template <class Container>
using ElementOf = std::remove_pointer_t<decltype(std::declval<Container&>().data())>;

/// The part of `std::span` that the library needs, with pointers as iterators. Each converts to the other.
template <class T>
class Slice {
 public:
  using value_type = std::remove_const_t<T>;

  Slice() = default;
  constexpr Slice(T* first, std::size_t count) noexcept : data_(first), size_(count) {}
  template <ViewableAs<T> U>  // A template, so that a count of 0 is not taken for a pointer.
  constexpr Slice(T* first, U* last) noexcept : data_(first), size_(static_cast<std::size_t>(last - first)) {}
  template <ViewableAs<T> U, std::size_t Count>
  constexpr Slice(U (&array)[Count]) noexcept : data_(array), size_(Count) {}
  template <class Container>
    requires ViewableAs<ElementOf<Container>, T>
  constexpr Slice(Container&& all) noexcept  // NOLINT(bugprone-forwarding-reference-overload)
      : data_(all.data()), size_(all.size()) {}

  [[nodiscard]] constexpr std::size_t size() const noexcept { return size_; }
  [[nodiscard]] constexpr bool empty() const noexcept { return size_ == 0; }
  [[nodiscard]] constexpr T* data() const noexcept { return data_; }
  [[nodiscard]] constexpr T* begin() const noexcept { return data_; }
  [[nodiscard]] constexpr T* end() const noexcept { return data_ + size_; }

  [[nodiscard]] constexpr T& operator[](std::size_t index) const noexcept {
    assert(index < size_);
    return data_[index];
  }
  [[nodiscard]] constexpr T& front() const noexcept { return (*this)[0]; }
  [[nodiscard]] constexpr T& back() const noexcept { return (*this)[size_ - 1]; }

  [[nodiscard]] constexpr Slice subspan(std::size_t offset, std::size_t count) const noexcept {
    assert(offset <= size_ && count <= size_ - offset);
    return {data_ + offset, count};
  }
  [[nodiscard]] constexpr Slice subspan(std::size_t offset) const noexcept { return subspan(offset, size_ - offset); }
  [[nodiscard]] constexpr Slice first(std::size_t count) const noexcept { return subspan(0, count); }
  [[nodiscard]] constexpr Slice last(std::size_t count) const noexcept { return subspan(size_ - count, count); }

 private:
  T* data_ = nullptr;
  std::size_t size_ = 0;
};

template <class T, std::size_t Count>
Slice(T (&)[Count]) -> Slice<T>;
template <class Container>
Slice(Container&&) -> Slice<ElementOf<Container>>;

}  // namespace bsp::detail::inline BSP_ISA

template <class T>
inline constexpr bool std::ranges::enable_borrowed_range<bsp::detail::Slice<T>> = true;
