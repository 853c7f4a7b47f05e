// A glTF file's typed arrays, checked against their buffers.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <map>
#include <string>
#include <string_view>

#include "bsp/detail/gltf/buffer_views.hpp"
#include "bsp/detail/math/vector.hpp"

namespace bsp::detail::inline BSP_ISA::gltf {

/// Elements of a few numbers each. It does not own them.
struct Accessor {
  const char* data = nullptr;
  std::size_t count = 0;
  std::size_t stride = 0;
  int component_type = TINYGLTF_COMPONENT_TYPE_FLOAT;
  bool is_normalized = false;

  [[nodiscard]] double at(std::size_t element, std::size_t component = 0) const noexcept {
    const char* start = data + element * stride;
    switch (component_type) {
      case TINYGLTF_COMPONENT_TYPE_BYTE:
        return load<std::int8_t>(start, component);
      case TINYGLTF_COMPONENT_TYPE_UNSIGNED_BYTE:
        return load<std::uint8_t>(start, component);
      case TINYGLTF_COMPONENT_TYPE_SHORT:
        return load<std::int16_t>(start, component);
      case TINYGLTF_COMPONENT_TYPE_UNSIGNED_SHORT:
        return load<std::uint16_t>(start, component);
      case TINYGLTF_COMPONENT_TYPE_UNSIGNED_INT:
        return load<std::uint32_t>(start, component);
      default:
        return load<float>(start, component);
    }
  }

  [[nodiscard]] Point point(std::size_t element) const noexcept {
    return {at(element, 0), at(element, 1), at(element, 2)};
  }

  [[nodiscard]] bool holds_indices() const noexcept {
    return !is_normalized && (component_type == TINYGLTF_COMPONENT_TYPE_UNSIGNED_BYTE ||
                              component_type == TINYGLTF_COMPONENT_TYPE_UNSIGNED_SHORT ||
                              component_type == TINYGLTF_COMPONENT_TYPE_UNSIGNED_INT);
  }
  /// @pre `holds_indices()`
  [[nodiscard]] std::size_t index(std::size_t element, std::size_t component = 0) const noexcept {
    return static_cast<std::uint32_t>(at(element, component));
  }

 private:
  template <class T>
  [[nodiscard]] double load(const char* element, std::size_t component) const noexcept {
    T value;
    std::memcpy(&value, element + component * sizeof(T), sizeof(T));
    if (!std::numeric_limits<T>::is_integer || !is_normalized) return value;
    return std::max(static_cast<double>(value) / std::numeric_limits<T>::max(), -1.0);
  }
};

/// 0 for a type that glTF does not allow.
[[nodiscard]] inline std::size_t size_of_component(int type) noexcept {
  if (type == TINYGLTF_COMPONENT_TYPE_BYTE || type == TINYGLTF_COMPONENT_TYPE_UNSIGNED_BYTE) return 1;
  if (type == TINYGLTF_COMPONENT_TYPE_SHORT || type == TINYGLTF_COMPONENT_TYPE_UNSIGNED_SHORT) return 2;
  return type == TINYGLTF_COMPONENT_TYPE_UNSIGNED_INT || type == TINYGLTF_COMPONENT_TYPE_FLOAT ? 4 : 0;
}

class Accessors {
 public:
  Accessors(Document& document, BufferViews& views) : document_(document), views_(views) {}

  /// Fails unless each element has this many components. The result is valid as long as this is.
  [[nodiscard]] Accessor get(std::size_t index, int components) {
    if (!document_.exists("accessor", index, document_.model().accessors.size())) return {};
    const tinygltf::Accessor& source = document_.model().accessors[index];
    const std::size_t size = size_of_component(source.componentType) * static_cast<std::size_t>(components);
    if (size == 0 || tinygltf::GetNumComponentsInType(static_cast<std::uint32_t>(source.type)) != components) {
      document_.fail(numbered("accessor", index) + " has the wrong type for its use");
      return {};
    }
    Accessor accessor = {nullptr, source.count, size, source.componentType, source.normalized};
    if (source.bufferView != -1) {
      accessor.data = locate(index, source.bufferView, source.byteOffset, source.count, size, &accessor.stride);
    }
    if (!document_.failed() && (source.bufferView == -1 || source.sparse.isSparse)) {
      const auto [entry, is_new] = dense_.try_emplace(index);
      if (is_new) make_dense(index, accessor, size, entry->second);
      accessor.data = entry->second.data();
      accessor.stride = size;
    }
    return document_.failed() ? Accessor() : accessor;
  }

 private:
  /// The first of `count` elements in a view. They are packed, unless `stride` is there to take the view's.
  const char* locate(std::size_t accessor, int view, std::size_t offset, std::size_t count, std::size_t size,
                     std::size_t* stride = nullptr) {
    const std::string_view bytes = views_[static_cast<std::size_t>(view)];
    if (document_.failed()) return nullptr;
    const std::size_t given = document_.model().bufferViews[static_cast<std::size_t>(view)].byteStride;
    const std::size_t step = stride != nullptr && given != 0 ? given : size;
    if (stride != nullptr) *stride = step;
    if (step < size) document_.fail(numbered("accessor", accessor) + " has elements longer than its view's stride");
    const std::size_t room = bytes.size() - std::min(offset, bytes.size());
    if (count != 0 && (room < size || count - 1 > (room - size) / step)) {
      document_.fail(numbered("accessor", accessor) + " counts more than its buffer could hold");
    }
    return bytes.data() + (bytes.size() - room);
  }

  /// Copies the elements, or zeros if there is no view, and applies the sparse values.
  void make_dense(std::size_t index, const Accessor& base, std::size_t size, std::string& dense) {
    if (base.data == nullptr && base.count > most_zeros()) {
      return document_.fail(numbered("accessor", index) + " counts more than its buffer could hold");
    }
    if (!document_.may_allocate(std::uint64_t{base.count} * size)) return;
    dense.resize(base.count * size);
    for (std::size_t i = 0; i < base.count && base.data != nullptr; ++i) {
      std::memcpy(&dense[i * size], base.data + i * base.stride, size);
    }
    const auto& sparse = document_.model().accessors[index].sparse;
    if (!sparse.isSparse) return;
    const auto count = static_cast<std::size_t>(sparse.count);
    Accessor places = {nullptr, count, size_of_component(sparse.indices.componentType), sparse.indices.componentType};
    if (!places.holds_indices() || count > base.count) {
      return document_.fail(numbered("accessor", index) + " has sparse indices of the wrong type or count");
    }
    places.data = locate(index, sparse.indices.bufferView, static_cast<std::size_t>(sparse.indices.byteOffset), count,
                         places.stride);
    const char* values =
        locate(index, sparse.values.bufferView, static_cast<std::size_t>(sparse.values.byteOffset), count, size);
    for (std::size_t i = 0; i < count && !document_.failed(); ++i) {
      if (places.index(i) >= base.count) {
        return document_.fail(numbered("accessor", index) + " has a sparse index that is out of range");
      }
      std::memcpy(&dense[places.index(i) * size], values + i * size, size);
    }
  }

  /// An accessor with no view is no longer than the others of its primitive, which the buffers hold.
  std::uint64_t most_zeros() {
    if (buffer_bytes_ == 0) {
      for (std::size_t i = 0; i < document_.buffers().size(); ++i) {
        buffer_bytes_ += document_.buffers().at(i)["byteLength"].whole(0);
      }
    }
    return std::min<std::uint64_t>(64 * buffer_bytes_, max_file_corners);
  }

  Document& document_;
  BufferViews& views_;
  std::map<std::size_t, std::string> dense_;  ///< By accessor.
  std::uint64_t buffer_bytes_ = 0;
};

}  // namespace bsp::detail::inline BSP_ISA::gltf
