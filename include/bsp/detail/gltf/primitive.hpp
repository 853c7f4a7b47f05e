// The triangles and vertex attributes of one glTF primitive, plain or compressed with Draco.
#pragma once

#if defined(BSP_GLTF_DRACO)
#include <draco/compression/decode.h>
#endif

#include <array>
#include <cstddef>
#include <cstdint>
#include <list>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "bsp/detail/gltf/accessors.hpp"

namespace bsp::detail::inline BSP_ISA::gltf {

class Primitive {
 public:
  /// @pre `has_triangles(json)`
  Primitive(Document& document, [[maybe_unused]] BufferViews& views, Accessors& accessors, const Json& json)
      : document_(document), accessors_(accessors), json_(json), mode_(mode_of(json)) {
#if defined(BSP_GLTF_DRACO)
    if (compression()) decompress(views[compression()["bufferView"].whole()]);
#endif
    positions_ = find_attribute("POSITION", 3);
    if (!indices_ && json["indices"]) indices_ = accessors.get(json["indices"].whole(), 1);
    if (indices_ && !indices_->holds_indices()) document.fail("its indices are not unsigned integers");
    if (mode_ > TINYGLTF_MODE_TRIANGLE_FAN) document.fail(numbered("mode", mode_) + " does not exist");
    if (mode_ == TINYGLTF_MODE_TRIANGLES && index_count() % 3 != 0) document.fail("its last triangle is cut short");
  }

  /// False for points and lines, and without positions.
  [[nodiscard]] static bool has_triangles(const Json& json) {
    return mode_of(json) >= TINYGLTF_MODE_TRIANGLES && json["attributes"]["POSITION"];
  }

  [[nodiscard]] const Json& json() const noexcept { return json_; }
  [[nodiscard]] const Accessor& positions() const noexcept { return positions_; }

  [[nodiscard]] std::size_t triangle_count() const noexcept {
    return mode_ == TINYGLTF_MODE_TRIANGLES ? index_count() / 3 : std::max<std::size_t>(index_count(), 2) - 2;
  }

  /// Its vertices, which may be out of range.
  [[nodiscard]] std::array<std::size_t, 3> triangle(std::size_t t) const noexcept {
    std::array<std::size_t, 3> corners = {3 * t, 3 * t + 1, 3 * t + 2};
    if (mode_ == TINYGLTF_MODE_TRIANGLE_STRIP) corners = {t, t + 1 + t % 2, t + 2 - t % 2};
    if (mode_ == TINYGLTF_MODE_TRIANGLE_FAN) corners = {t + 1, t + 2, 0};
    for (std::size_t& corner : corners) corner = indices_ ? indices_->index(corner) : corner;
    return corners;
  }

  /// Empty if the primitive lacks it. Otherwise it has an element for each vertex, or the document has failed.
  [[nodiscard]] std::optional<Accessor> attribute(const std::string& name, int components) {
    if (!json_["attributes"][name.c_str()]) return std::nullopt;
    return for_each_vertex(find_attribute(name.c_str(), components), name);
  }

  /// The offsets of a morph target, likewise.
  [[nodiscard]] std::optional<Accessor> morph_target(std::size_t target) {
    const Json index = json_["targets"].at(target)["POSITION"];
    if (!index) return std::nullopt;
    return for_each_vertex(accessors_.get(index.whole(), 3), numbered("morph target", target));
  }

 private:
  [[nodiscard]] static std::size_t mode_of(const Json& json) { return json["mode"].whole(TINYGLTF_MODE_TRIANGLES); }
  [[nodiscard]] std::size_t index_count() const noexcept { return indices_ ? indices_->count : positions_.count; }

  Accessor for_each_vertex(const Accessor& accessor, const std::string& name) {
    if (accessor.count < positions_.count) document_.fail(name + " has fewer elements than POSITION");
    return accessor;
  }

  Accessor find_attribute(const char* name, int components) {
    const std::size_t index = json_["attributes"][name].whole();
#if defined(BSP_GLTF_DRACO)
    if (const Json id = compression()["attributes"][name]) return decompressed_attribute(id.whole(), index, components);
#endif
    return accessors_.get(index, components);
  }

#if defined(BSP_GLTF_DRACO)
  [[nodiscard]] Json compression() const { return json_["extensions"][draco_extension]; }

  void decompress(std::string_view bytes) {
    if (document_.failed()) return;
    draco::DecoderBuffer buffer;
    buffer.Init(bytes.data(), bytes.size());
    auto decoded = draco::Decoder().DecodeMeshFromBuffer(&buffer);
    if (!decoded.ok()) {
      return document_.fail(std::string("its ") + draco_extension +
                            " data is damaged: " + decoded.status().error_msg());
    }
    mesh_ = std::move(decoded).value();
    if (!document_.may_allocate(bytes.size())) return;
    for (std::uint32_t face = 0; face < mesh_->num_faces(); ++face) {
      for (const draco::PointIndex& point : mesh_->face(draco::FaceIndex(face))) faces_.push_back(point.value());
    }
    indices_ = {reinterpret_cast<const char*>(faces_.data()), faces_.size(), 4, TINYGLTF_COMPONENT_TYPE_UNSIGNED_INT};
    mode_ = TINYGLTF_MODE_TRIANGLES;
  }

  Accessor decompressed_attribute(std::size_t id, std::size_t accessor, int components) {
    if (!document_.exists("accessor", accessor, document_.model().accessors.size())) return {};
    const draco::PointAttribute* source = mesh_->GetAttributeByUniqueId(static_cast<std::uint32_t>(id));
    const int type = source != nullptr ? component_type_of(source->data_type()) : 0;
    if (type == 0 || source->num_components() != components) {
      document_.fail(numbered("Draco attribute", id) + " is missing, or has the wrong type for its use");
      return {};
    }
    const std::size_t size = size_of_component(type) * static_cast<std::size_t>(components);
    if (!document_.may_allocate(std::uint64_t{mesh_->num_points()} * size)) return {};
    std::string& values = attributes_.emplace_back(mesh_->num_points() * size, '\0');
    for (std::uint32_t point = 0; point < mesh_->num_points(); ++point) {
      const draco::AttributeValueIndex value = source->mapped_index(draco::PointIndex(point));
      if (value.value() >= source->size()) {
        document_.fail(numbered("Draco attribute", id) + " is cut short");
        return {};
      }
      std::memcpy(&values[point * size], source->GetAddress(value), size);
    }
    return {values.data(), mesh_->num_points(), size, type, document_.model().accessors[accessor].normalized};
  }

  [[nodiscard]] static int component_type_of(draco::DataType type) noexcept {
    constexpr std::array<std::pair<draco::DataType, int>, 6> types = {
        {{draco::DT_INT8, TINYGLTF_COMPONENT_TYPE_BYTE},
         {draco::DT_UINT8, TINYGLTF_COMPONENT_TYPE_UNSIGNED_BYTE},
         {draco::DT_INT16, TINYGLTF_COMPONENT_TYPE_SHORT},
         {draco::DT_UINT16, TINYGLTF_COMPONENT_TYPE_UNSIGNED_SHORT},
         {draco::DT_UINT32, TINYGLTF_COMPONENT_TYPE_UNSIGNED_INT},
         {draco::DT_FLOAT32, TINYGLTF_COMPONENT_TYPE_FLOAT}}};
    for (const auto& [theirs, ours] : types) {
      if (theirs == type) return ours;
    }
    return 0;
  }

  std::unique_ptr<draco::Mesh> mesh_;
  std::vector<std::uint32_t> faces_;
  std::list<std::string> attributes_;
#endif

  Document& document_;
  Accessors& accessors_;
  Json json_;
  std::size_t mode_;
  Accessor positions_;
  std::optional<Accessor> indices_;
};

}  // namespace bsp::detail::inline BSP_ISA::gltf
