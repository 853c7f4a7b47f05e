#include "bsptool/heap.hpp"

#include <cstddef>
#include <cstdlib>

#ifdef __GLIBC__
#include <malloc.h>
#include <sys/mman.h>
#endif

namespace bsptool {

void prepare_heap() {
#ifdef __GLIBC__
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  constexpr int size = 256 << 20;
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, 2 * size);
  // The advice stays with the addresses after they are freed. No page is mapped until it is used.
  void* block = std::aligned_alloc(huge_page, size);
  if (block != nullptr) madvise(block, size, MADV_HUGEPAGE);
  std::free(block);
  // A block that does not fit there may again be mapped on its own, and so returned when it is freed.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_MMAP_MAX, 1 << 16);
#endif
}

}  // namespace bsptool
