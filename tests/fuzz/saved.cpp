// Start it from tests/saving/files, which holds a file of each version.
#include <cstddef>
#include <cstdint>
#include <cstdlib>

#include "bsp/io.hpp"
#include "bsp/visibility.hpp"
#include "bsptool/steps/saved_level.hpp"
#include "fuzz/level_properties.hpp"
#include "fuzz/mutate.hpp"
#include "fuzz/saved_properties.hpp"

namespace {

bool has_sound_level(std::span<const std::byte> bytes) {
  const auto compiled = bsptool::load_level(bytes);
  return !compiled || bsptool::load_level(bsptool::save_level(*compiled)).has_value();
}

bool has_sound_lighting(std::span<const std::byte> bytes) {
  const auto lighting = bsp::load<bsp::Lighting<float>>(bytes);
  if (!lighting) return true;
  const auto points = fuzz::points_in<32>(bsp::Box<float>(bsp::Vec3<float>(-1, -1, -1), bsp::Vec3<float>(11, 9, 4)));
  fuzz::Answers answers;
  for (std::uint32_t id = 0; id < points.size(); ++id) {
    answers.add(lighting->radiosity(id / 2, points[id]).sum());
    if (id < lighting->fragment_count())
      answers.add_id(lighting->uv(id, points[id]).lightmap, lighting->lightmaps().size());
  }
  // Keeps the compiler from leaving out the reads.
  [[maybe_unused]] const volatile std::uint64_t digest = answers.digest;
  return answers.are_sound;
}

}  // namespace

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t most);

/// A change of length is nearly always refused, so most mutations keep it.
extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size, std::size_t most, unsigned seed) {
  if (seed % 4 == 0) return LLVMFuzzerMutate(data, size, most);
  fuzz::mutate_numbers(std::as_writable_bytes(std::span(data, size)), seed);
  return size;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::vector<std::byte> bytes = fuzz::resealed(std::as_bytes(std::span(data, size)));
  const auto graph = bsp::load<bsp::CellGraph<float>>(bytes);
  if (!fuzz::is_level_refused_or_sound(bytes) || !fuzz::is_edit_refused_or_sound(bytes) || !has_sound_level(bytes) ||
      !has_sound_lighting(bytes) ||
      (graph && !fuzz::is_refused_or_sound(bsp::compute_pvs(*graph, {.execution = {.threads = 1}})))) {
    std::abort();
  }
  return 0;
}
