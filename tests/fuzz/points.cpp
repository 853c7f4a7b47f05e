#include "bsptool/input/points.hpp"

#include <cstddef>
#include <cstdint>
#include <cstdlib>

#include "fuzz/properties.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  if (!fuzz::is_sound(bsptool::parse_points({reinterpret_cast<const char*>(bytes), size}))) std::abort();
  return 0;
}
