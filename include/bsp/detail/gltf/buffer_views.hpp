// A glTF file's bytes: loaded, checked and decompressed when they are first asked for.
#pragma once

#if defined(BSP_GLTF_MESHOPT)
#include <meshoptimizer.h>
#endif

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <utility>

#include "bsp/detail/gltf/document.hpp"

namespace bsp::detail::inline BSP_ISA::gltf {

class BufferViews {
 public:
  explicit BufferViews(Document& document) : document_(document) {}

  /// Valid as long as this is.
  [[nodiscard]] std::string_view operator[](std::size_t index) {
    if (!document_.exists("buffer view", index, document_.model().bufferViews.size())) return {};
    const tinygltf::BufferView& view = document_.model().bufferViews[index];
#if defined(BSP_GLTF_MESHOPT)
    if (const Json compression(view.extensions, meshopt_extension); compression) {
      const auto [entry, is_new] = decompressed_.try_emplace(index);
      if (is_new && !decompress(index, compression, entry->second)) {
        document_.fail(numbered("buffer view", index) + ": its " + meshopt_extension + " data is damaged");
      }
      return entry->second;
    }
#endif
    return slice(index, static_cast<std::size_t>(view.buffer), view.byteOffset, view.byteLength);
  }

 private:
  std::string_view slice(std::size_t view, std::size_t buffer, std::size_t offset, std::size_t size) {
    const std::string_view bytes = bytes_of(buffer);
    if (offset <= bytes.size() && size <= bytes.size() - offset) return bytes.substr(offset, size);
    document_.fail(numbered("buffer view", view) + " is longer than its buffer");
    return {};
  }

  std::string_view bytes_of(std::size_t index) {
    if (!document_.exists("buffer", index, document_.buffers().size())) return {};
    const Json buffer = document_.buffers().at(index);
    std::string_view bytes = index == 0 ? document_.binary_chunk() : "";
    if (buffer["uri"]) {
      const auto [entry, is_new] = loaded_.try_emplace(index);
      if (is_new) {
        Result<std::string> fetched = document_.fetch(buffer["uri"].text());
        if (!fetched)
          document_.fail({fetched.error().code, numbered("buffer", index) + ": " + fetched.error().message});
        if (fetched && document_.may_allocate(fetched->size())) entry->second = std::move(*fetched);
      }
      bytes = entry->second;
    }
    const std::size_t size = buffer["byteLength"].whole();
    if (size > bytes.size()) {
      document_.fail(numbered("buffer", index) + " is cut short: it has " + std::to_string(bytes.size()) +
                     " bytes of " + std::to_string(size));
    }
    return bytes.substr(0, size);
  }

#if defined(BSP_GLTF_MESHOPT)
  /// meshoptimizer checks the data, but only asserts that the counts and strides fit the mode.
  bool decompress(std::size_t view, const Json& compression, std::string& out) {
    constexpr std::uint64_t best_ratio = 128;
    const std::string_view source = slice(view, compression["buffer"].whole(), compression["byteOffset"].whole(0),
                                          compression["byteLength"].whole());
    const std::size_t count = compression["count"].whole();
    const std::size_t stride = compression["byteStride"].whole();
    const std::uint64_t size = std::uint64_t{count} * stride;
    if (size == 0 || size > best_ratio * source.size() || !document_.may_allocate(size)) return false;
    out.resize(count * stride);

    const auto* data = reinterpret_cast<const unsigned char*>(source.data());
    void* target = out.data();
    const std::string_view mode = compression["mode"].text();
    const bool is_index = stride == 2 || stride == 4;
    if (mode == "TRIANGLES") {
      return is_index && count % 3 == 0 && meshopt_decodeIndexBuffer(target, count, stride, data, source.size()) == 0;
    }
    if (mode == "INDICES") {
      return is_index && meshopt_decodeIndexSequence(target, count, stride, data, source.size()) == 0;
    }
    if (mode != "ATTRIBUTES" || stride % 4 != 0 || stride > 256 ||
        meshopt_decodeVertexBuffer(target, count, stride, data, source.size()) != 0) {
      return false;
    }
    const std::string_view filter = compression["filter"].text();
    if (filter == "OCTAHEDRAL" && stride <= 8) {
      meshopt_decodeFilterOct(target, count, stride);
    } else if (filter == "QUATERNION" && stride == 8) {
      meshopt_decodeFilterQuat(target, count, stride);
    } else if (filter == "EXPONENTIAL") {
      meshopt_decodeFilterExp(target, count, stride);
    } else {
      return filter.empty() || filter == "NONE";
    }
    return true;
  }

  std::map<std::size_t, std::string> decompressed_;  ///< By view.
#endif

  Document& document_;
  std::map<std::size_t, std::string> loaded_;  ///< By buffer.
};

}  // namespace bsp::detail::inline BSP_ISA::gltf
