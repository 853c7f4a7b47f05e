#include <cstddef>
#include <cstdint>
#include <cstdlib>

#include "fuzz/properties.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  if (!fuzz::is_sound(bsp::read_map({reinterpret_cast<const char*>(bytes), size}))) std::abort();
  return 0;
}
