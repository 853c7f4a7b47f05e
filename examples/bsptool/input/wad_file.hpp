// The texture archives of Quake (WAD2) and Half-Life (WAD3).
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "bsp/core.hpp"

namespace bsptool {

struct WadImage {
  int width = 0;
  int height = 0;
  std::vector<std::array<std::uint8_t, 4>> texels = {};  ///< sRGB and alpha, row by row from the top.
};

class WadFile {
 public:
  static constexpr std::size_t max_side = 4096;

  /// Reads the list of its textures. Errors here do not yet name the file.
  [[nodiscard]] static bsp::Result<WadFile> open(std::string bytes);

  /// Names are in lower case, and only their first 15 letters count.
  [[nodiscard]] bool has(std::string_view name) const { return lumps_.contains(key_of(name)); }

  /// A name that starts with `{` has holes where the palette's last colour is.
  /// @pre It has that texture.
  [[nodiscard]] bsp::Result<WadImage> image(std::string_view name) const;

 private:
  struct Lump {
    std::size_t start = 0, size = 0;
    bool is_compressed = false;
  };

  [[nodiscard]] static std::string key_of(std::string_view name) { return std::string(name.substr(0, 15)); }

  std::string bytes_;
  std::map<std::string, Lump> lumps_;
  std::string palette_;  ///< Empty for WAD3, where each texture has its own.
};

}  // namespace bsptool
