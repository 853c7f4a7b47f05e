#pragma once

#include <cstddef>
#include <fstream>
#include <iterator>
#include <span>
#include <string>
#include <vector>

namespace save_test {

/// These files were saved by a release. Never write one again.
[[nodiscard]] inline std::vector<std::byte> kept_file(const std::string& name) {
  std::ifstream file(BSP_TESTS_DIR "/saving/files/" + name, std::ios::binary);
  const std::vector<char> chars(std::istreambuf_iterator<char>(file), {});
  const std::span<const std::byte> bytes = std::as_bytes(std::span(chars));
  return {bytes.begin(), bytes.end()};
}

}  // namespace save_test
