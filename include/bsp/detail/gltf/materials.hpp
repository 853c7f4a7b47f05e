// A glTF file's materials, and their base colour and emissive textures.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "bsp/detail/gltf/buffer_views.hpp"
#include "bsp/gltf/contents.hpp"

namespace bsp::detail::inline BSP_ISA::gltf {

/// How a material's texture lies on a primitive.
struct TextureMapping {
  std::size_t set = 0;  ///< The n of TEXCOORD_n.
  std::array<double, 3> u = {1, 0, 0};
  std::array<double, 3> v = {0, 1, 0};

  TextureMapping() = default;
  /// `transform` is a KHR_texture_transform, and may be absent.
  TextureMapping(std::size_t usual_set, const Json& transform) : set(transform["texCoord"].whole(usual_set)) {
    const double sine = std::sin(transform["rotation"].number(0));
    const double cosine = std::cos(transform["rotation"].number(0));
    const double width = transform["scale"].at(0).number(1);
    const double height = transform["scale"].at(1).number(1);
    u = {cosine * width, sine * height, transform["offset"].at(0).number(0)};
    v = {-sine * width, cosine * height, transform["offset"].at(1).number(0)};
  }

  [[nodiscard]] Vec2<float> operator()(double s, double t) const {
    return {static_cast<float>(u[0] * s + u[1] * t + u[2]), static_cast<float>(v[0] * s + v[1] * t + v[2])};
  }
};

[[nodiscard]] inline Result<std::string> bytes_of_image(Document& document, BufferViews& views, std::size_t index) {
  const Json image = document.images().at(index);
  return image["bufferView"] ? std::string(views[image["bufferView"].whole()]) : document.fetch(image["uri"].text());
}

/// The file's materials, and then the default one.
class Materials {
 public:
  explicit Materials(Document& document) : document_(document) {
    for (const tinygltf::Material& source : document.model().materials) {
      add(source);
      if (document.failed()) {
        document.locate_error(numbered("material", list.size() - 1));
        return;
      }
    }
    list.emplace_back();
    mappings.emplace_back();
    emission_mappings.emplace_back();
  }

  /// An image file that cannot be read is left empty, with a warning, since the level is whole without it.
  void load_images(BufferViews& views, std::span<std::vector<std::byte>> images, std::vector<std::string>& warnings) {
    std::vector<bool> is_tried(images.size());
    for (const GltfMaterial& material : list) {
      for (const std::uint32_t index : {material.image, material.emission_image}) {
        if (index == no_id || is_tried[index]) continue;
        is_tried[index] = true;
        const Result<std::string> bytes = bytes_of_image(document_, views, index);
        if (!bytes) warnings.push_back(numbered("image", index) + ": " + bytes.error().message);
        if (!document_.may_allocate(bytes ? bytes->size() : 0)) return document_.locate_error(numbered("image", index));
        if (!bytes) continue;
        const std::span<const std::byte> encoded = std::as_bytes(std::span(*bytes));
        images[index].assign(encoded.begin(), encoded.end());
      }
    }
  }

  std::vector<GltfMaterial> list;
  std::vector<TextureMapping> mappings, emission_mappings;

 private:
  void add(const tinygltf::Material& source) {
    GltfMaterial& material = list.emplace_back();
    material.name = source.name;
    material.two_sided = source.doubleSided;
    material.alpha_cutoff = static_cast<float>(source.alphaCutoff);
    if (source.alphaMode == "MASK") material.opacity = Opacity::masked;
    if (source.alphaMode == "BLEND" ||
        Json(source.extensions, "KHR_materials_transmission")["transmissionFactor"].number(0) > 0) {
      material.opacity = Opacity::blended;
    }

    const tinygltf::PbrMetallicRoughness& pbr = source.pbrMetallicRoughness;
    const Json glossy(source.extensions, "KHR_materials_pbrSpecularGlossiness");
    const double strength = Json(source.extensions, "KHR_materials_emissive_strength")["emissiveStrength"].number(1);
    const auto color = [&](std::size_t i) {
      const double factor = i < pbr.baseColorFactor.size() ? pbr.baseColorFactor[i] : 1;
      return static_cast<float>(glossy["diffuseFactor"].at(i).number(factor));
    };
    const auto emission = [&](std::size_t i) {
      return static_cast<float>(i < source.emissiveFactor.size() ? source.emissiveFactor[i] * strength : 0);
    };
    material.base_color = {color(0), color(1), color(2)};
    material.alpha = color(3);
    material.emission = {emission(0), emission(1), emission(2)};

    if (const Json texture = glossy["diffuseTexture"]) {
      material.image = image_of(texture["index"].whole());
      mappings.emplace_back(texture["texCoord"].whole(0), texture["extensions"]["KHR_texture_transform"]);
    } else {
      const tinygltf::TextureInfo& base = pbr.baseColorTexture;
      if (base.index != -1) material.image = image_of(static_cast<std::size_t>(base.index));
      mappings.emplace_back(static_cast<std::size_t>(base.texCoord), Json(base.extensions, "KHR_texture_transform"));
    }
    const tinygltf::TextureInfo& glow = source.emissiveTexture;
    if (glow.index != -1) material.emission_image = image_of(static_cast<std::size_t>(glow.index));
    emission_mappings.emplace_back(static_cast<std::size_t>(glow.texCoord),
                                   Json(glow.extensions, "KHR_texture_transform"));
  }

  /// Of a texture's images, the one that most programs can decode.
  std::uint32_t image_of(std::size_t index) {
    if (!document_.exists("texture", index, document_.model().textures.size())) return no_id;
    const tinygltf::Texture& texture = document_.model().textures[index];
    constexpr auto none = static_cast<std::size_t>(-1);
    auto image = static_cast<std::size_t>(texture.source);
    for (const char* extension : {"EXT_texture_webp", "KHR_texture_basisu", "EXT_texture_avif"}) {
      if (image == none) image = Json(texture.extensions, extension)["source"].whole(none);
    }
    if (image == none || !document_.exists("image", image, document_.images().size())) return no_id;
    return static_cast<std::uint32_t>(image);
  }

  Document& document_;
};

}  // namespace bsp::detail::inline BSP_ISA::gltf
