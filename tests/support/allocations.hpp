// Counts a thread's calls of `operator new`. It replaces the operator, so only one source file of a program may include
// it; each folder of tests is one.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdlib>
#include <new>

namespace support {

inline thread_local std::size_t allocation_count = 0;

template <std::invocable Work>
[[nodiscard]] std::size_t allocations_in(const Work& work) {
  const std::size_t before = allocation_count;
  work();
  return allocation_count - before;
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
  ++support::allocation_count;
}
#else
[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  ++support::allocation_count;
  return std::malloc(size == 0 ? 1 : size);
}
[[gnu::noinline]] void* operator new(std::size_t size) {
  void* memory = operator new(size, std::nothrow);
  if (memory == nullptr) std::abort();
  return memory;
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }
#endif
// NOLINTEND(misc-definitions-in-headers)
