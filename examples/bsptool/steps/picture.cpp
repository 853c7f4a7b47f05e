#include "bsptool/steps/picture.hpp"

#include <new>

// NOLINTBEGIN(readability-identifier-naming)
#define STB_IMAGE_WRITE_IMPLEMENTATION
#define STB_IMAGE_WRITE_STATIC
#define STBI_WRITE_NO_STDIO
// NOLINTEND(readability-identifier-naming)
#include <stb/stb_image_write.h>

namespace bsptool {

std::string png_of(const Picture& picture) {
  std::string bytes;
  const auto keep = [](void* target, void* data, int size) {
    static_cast<std::string*>(target)->append(static_cast<const char*>(data), static_cast<std::size_t>(size));
  };
  if (stbi_write_png_to_func(keep, &bytes, picture.width, picture.height, 3, picture.pixels.data(), 0) == 0) {
    throw std::bad_alloc();
  }
  return bytes;
}

}  // namespace bsptool
