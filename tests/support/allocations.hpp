// Counts a thread's calls of `operator new`, in all its forms, or makes one fail. It replaces the operators, so only
// one source file of a program may include it; each folder of tests is one.
#pragma once

#include <atomic>
#include <concepts>
#include <cstddef>
#include <cstdlib>
#include <new>
#include <optional>

#ifdef _WIN32
#include <malloc.h>
#endif

namespace support {

// Volatile, since clang assumes that `new` changes no variable of the program.
inline thread_local volatile std::size_t allocation_count = 0;

template <std::invocable Work>
[[nodiscard]] std::size_t allocations_in(const Work& work) {
  const std::size_t before = allocation_count;
  work();
  return allocation_count - before;
}

/// Until one fails, on any thread. Negative if none is to.
inline std::atomic<long> allocations_left = -1;

/// Fails the allocation after `allowed` others, and says whether `work` threw. Empty if it made too few.
template <std::invocable Work>
[[nodiscard]] std::optional<bool> throws_when_allocation_fails(long allowed, const Work& work) {
  allocations_left = allowed;
  try {
    work();
  } catch (const std::bad_alloc&) {
    return true;
  }
  return allocations_left.exchange(-1) >= 0 ? std::nullopt : std::optional(false);
}

}  // namespace support

#if defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define BSP_COUNT_BY_HOOK
#endif
#endif

// NOLINTBEGIN(misc-definitions-in-headers): a replacement may not be inline.
#if defined(BSP_COUNT_BY_HOOK)
// ThreadSanitizer's own operators cannot be replaced, but they call this.
extern "C" __attribute__((no_sanitize("thread"))) void __sanitizer_malloc_hook(const volatile void* /*memory*/,
                                                                               std::size_t /*size*/) {
  support::allocation_count = support::allocation_count + 1;
}
#else
namespace support {

// These are not inlined, or g++ would warn that memory from `new` is passed to `free`.
[[gnu::noinline]] inline void* allocate(std::size_t size) noexcept {
  allocation_count = allocation_count + 1;
  return std::malloc(size == 0 ? 1 : size);
}

[[gnu::noinline]] inline void* allocate(std::size_t size, std::align_val_t alignment) noexcept {
  allocation_count = allocation_count + 1;
  const auto step = static_cast<std::size_t>(alignment);
#ifdef _WIN32
  return _aligned_malloc(size == 0 ? 1 : size, step);
#else
  void* memory = nullptr;
  return posix_memalign(&memory, step < sizeof(void*) ? sizeof(void*) : step, size == 0 ? 1 : size) == 0 ? memory
                                                                                                         : nullptr;
#endif
}

[[gnu::noinline]] inline void release(void* memory) noexcept { std::free(memory); }

[[gnu::noinline]] inline void release_aligned(void* memory) noexcept {
#ifdef _WIN32
  _aligned_free(memory);
#else
  std::free(memory);
#endif
}

template <class... Alignment>
void* allocate_or_throw(std::size_t size, Alignment... alignment) {
  void* memory = allocations_left >= 0 && allocations_left-- == 0 ? nullptr : allocate(size, alignment...);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

}  // namespace support

// Every form is replaced, since AddressSanitizer's array and nothrow forms do not call the plain ones.
void* operator new(std::size_t size) { return support::allocate_or_throw(size); }
void* operator new(std::size_t size, const std::nothrow_t&) noexcept { return support::allocate(size); }
void* operator new(std::size_t size, std::align_val_t alignment) { return support::allocate_or_throw(size, alignment); }
void* operator new(std::size_t size, std::align_val_t alignment, const std::nothrow_t&) noexcept {
  return support::allocate(size, alignment);
}
void operator delete(void* memory) noexcept { support::release(memory); }
void operator delete(void* memory, std::size_t) noexcept { support::release(memory); }
void operator delete(void* memory, const std::nothrow_t&) noexcept { support::release(memory); }
void operator delete(void* memory, std::align_val_t) noexcept { support::release_aligned(memory); }
void operator delete(void* memory, std::size_t, std::align_val_t) noexcept { support::release_aligned(memory); }
void operator delete(void* memory, std::align_val_t, const std::nothrow_t&) noexcept {
  support::release_aligned(memory);
}

void* operator new[](std::size_t size) { return support::allocate_or_throw(size); }
void* operator new[](std::size_t size, const std::nothrow_t&) noexcept { return support::allocate(size); }
void* operator new[](std::size_t size, std::align_val_t alignment) {
  return support::allocate_or_throw(size, alignment);
}
void* operator new[](std::size_t size, std::align_val_t alignment, const std::nothrow_t&) noexcept {
  return support::allocate(size, alignment);
}
void operator delete[](void* memory) noexcept { support::release(memory); }
void operator delete[](void* memory, std::size_t) noexcept { support::release(memory); }
void operator delete[](void* memory, const std::nothrow_t&) noexcept { support::release(memory); }
void operator delete[](void* memory, std::align_val_t) noexcept { support::release_aligned(memory); }
void operator delete[](void* memory, std::size_t, std::align_val_t) noexcept { support::release_aligned(memory); }
void operator delete[](void* memory, std::align_val_t, const std::nothrow_t&) noexcept {
  support::release_aligned(memory);
}
#endif
// NOLINTEND(misc-definitions-in-headers)
