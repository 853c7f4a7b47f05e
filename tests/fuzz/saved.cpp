// Start it from tests/saving/files, which holds a file of each version.
#include <cstddef>
#include <cstdint>
#include <cstdlib>

#include "bsp/visibility/compute_pvs.hpp"
#include "fuzz/saved_properties.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::vector<std::byte> bytes = fuzz::resealed(std::as_bytes(std::span(data, size)));
  const auto graph = bsp::load<bsp::CellGraph<float>>(bytes);
  if (!fuzz::is_refused_or_sound(bsp::load<bsp::Tree<float>>(bytes)) || !fuzz::is_refused_or_sound(graph) ||
      !fuzz::is_refused_or_sound(bsp::load<bsp::Pvs>(bytes)) ||
      (graph && !fuzz::is_refused_or_sound(bsp::compute_pvs(*graph, {.execution = {.threads = 1}})))) {
    std::abort();
  }
  return 0;
}
