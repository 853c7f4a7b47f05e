// Counts the bytes that `new` has given out. It replaces the operator, so only one file of a program may include it.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <new>

namespace bench {

inline std::atomic<std::size_t> heap_bytes = 0;
inline std::atomic<std::size_t> peak_heap_bytes = 0;

/// Stands before each block that `new` gives out.
struct BlockHeader {
  void* start;
  std::size_t size;
};

inline void* allocate(std::size_t size, std::size_t alignment) {
  std::size_t room = size + alignment;
  void* start = std::malloc(sizeof(BlockHeader) + room);
  if (start == nullptr) throw std::bad_alloc();
  void* block = static_cast<BlockHeader*>(start) + 1;
  std::align(alignment, size, block, room);
  static_cast<BlockHeader*>(block)[-1] = {start, size};
  const std::size_t now = heap_bytes += size;
  for (std::size_t peak = peak_heap_bytes; peak < now && !peak_heap_bytes.compare_exchange_weak(peak, now);) {
  }
  return block;
}

[[gnu::noinline]] inline void release(void* block) noexcept {
  if (block == nullptr) return;
  const BlockHeader header = static_cast<BlockHeader*>(block)[-1];
  heap_bytes -= header.size;
  std::free(header.start);
}

}  // namespace bench

// NOLINTBEGIN(misc-definitions-in-headers): a replacement may not be inline.
// The other forms of `new` and `delete` call these.
void* operator new(std::size_t size) { return bench::allocate(size, alignof(std::max_align_t)); }
void* operator new(std::size_t size, std::align_val_t alignment) {
  return bench::allocate(size, std::max(static_cast<std::size_t>(alignment), alignof(std::max_align_t)));
}
void operator delete(void* block) noexcept { bench::release(block); }
void operator delete(void* block, std::size_t) noexcept { bench::release(block); }
void operator delete(void* block, std::align_val_t) noexcept { bench::release(block); }
void operator delete(void* block, std::size_t, std::align_val_t) noexcept { bench::release(block); }
// NOLINTEND(misc-definitions-in-headers)
