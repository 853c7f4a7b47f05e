#pragma once

#include <cassert>
#include <cstddef>
#include <new>

#include "bsp/detail/core/config.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A list of fixed capacity whose unused slots are left uninitialised.
template <class T, std::size_t capacity>
class FixedList {
 public:
  // NOLINTNEXTLINE(modernize-use-equals-default): it must leave the union alone.
  FixedList() noexcept {}
  FixedList(const FixedList&) = delete;
  FixedList& operator=(const FixedList&) = delete;

  T& push_back(const T& item) noexcept {
    assert(!is_full());
    return *::new (static_cast<void*>(items + size_++)) T(item);
  }
  void clear() noexcept { size_ = 0; }
  [[nodiscard]] bool is_full() const noexcept { return size_ == capacity; }
  [[nodiscard]] std::size_t size() const noexcept { return size_; }
  [[nodiscard]] T* begin() noexcept { return items; }
  [[nodiscard]] T* end() noexcept { return items + size_; }
  [[nodiscard]] const T* begin() const noexcept { return items; }
  [[nodiscard]] const T* end() const noexcept { return items + size_; }

 private:
  union {
    T items[capacity];
  };
  std::size_t size_ = 0;
};

}  // namespace bsp::detail::inline BSP_ISA
