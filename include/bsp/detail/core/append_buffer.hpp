#pragma once

#include <concepts>
#include <cstddef>

#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/slice.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A list for branch-free appending: reserve, write the next slot, and then advance the end or not.
template <std::semiregular T>
struct AppendBuffer {
  Array<T> room = {};
  std::size_t size = 0;

  /// Makes room for this many items in all, and returns the first.
  BSP_INLINE T* room_for(std::size_t count) {
    if (room.size() < count) grow(count);
    return room.data();
  }

  /// Makes room for this many more and one spare, and returns the end of the list.
  T* make_room(std::size_t more) { return room_for(size + more + 1) + size; }

  void end_at(const T* end) noexcept { size = static_cast<std::size_t>(end - room.data()); }
  [[nodiscard]] Slice<const T> items() const noexcept { return {room.data(), size}; }

 private:
  BSP_NOINLINE void grow(std::size_t count) { room.resize(2 * count); }
};

}  // namespace bsp::detail::inline BSP_ISA
