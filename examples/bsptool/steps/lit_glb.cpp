#include "bsptool/steps/lit_glb.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "bsptool/steps/baked_light.hpp"
#include "bsptool/steps/drawn_triangles.hpp"
#include "bsptool/steps/glb_writer.hpp"

namespace bsptool {
namespace {

/// The triangles of one lightmap, or of the sky.
struct LitPrimitive {
  std::vector<Vector> positions = {};
  std::vector<Uv> uvs = {};
  Picture picture = {};
  std::vector<float> distances = {};  ///< From each pixel to the triangle that gave it its colour.
};

class LitFlattener {
 public:
  LitFlattener(const bsp::Level<float>& level, const LightSetup& setup, const bsp::LevelLighting<float>& lighting,
               float exposure)
      : level_(level), setup_(setup), lighting_(lighting), exposure_(exposure) {}

  /// One for each lightmap, and then the sky's.
  [[nodiscard]] std::vector<LitPrimitive> flatten() && {
    for (const bsp::Lightmap& map : lighting_.lightmaps()) {
      primitives_.push_back({.picture = {static_cast<int>(map.width), static_cast<int>(map.height),
                                         std::vector<Picture::Pixel>(map.texels.size())},
                             .distances = std::vector<float>(map.texels.size(), HUGE_VALF)});
    }
    primitives_.emplace_back();
    for (bsp::InstanceId id = 0; id < level_.instance_count(); ++id) {
      for_each_drawn_triangle(level_.scene().mesh(level_.scene().mesh_of(id)),
                              [&](bsp::PolygonId polygon, const Corners& corners) {
                                add_side(id, polygon, corners, true);
                                if (setup_.materials[level_.surface(id, polygon).tag].two_sided)
                                  add_side(id, polygon, corners, false);
                              });
    }
    return std::move(primitives_);
  }

 private:
  using Corners = std::array<std::uint32_t, 3>;

  void add_side(bsp::InstanceId id, bsp::PolygonId polygon, Corners corners, bool is_front) {
    const auto& instance = internals(level_).instances[id];
    const auto& mesh = internals(level_.scene().mesh(instance.mesh));
    const bsp::Material<float>& material = setup_.materials[mesh.surfaces[polygon].tag];
    const auto& [lightmap, scale, offset] = lighting_.placements()[id];
    LitPrimitive& primitive = material.is_sky ? primitives_.back() : primitives_[lightmap];
    if (is_front == (instance.to_world.determinant() < 0)) std::swap(corners[1], corners[2]);
    std::array<Uv, 3> uvs;
    for (std::size_t i = 0; i < 3; ++i) {
      uvs[i] = lighting_.uvs()[instance.mesh].side(is_front)[corners[i]].cwiseProduct(scale) + offset;
      primitive.positions.push_back(instance.world(mesh.corners.values[corners[i]]).as<float>());
      primitive.uvs.push_back(uvs[i]);
      corners[i] -= mesh.corners.starts[polygon];
    }
    if (material.is_sky) return;
    paint(lighting_.lightmaps()[lightmap], uvs, primitive, [&](const std::array<float, 3>& weights) {
      return material.textured ? setup_.shading.textures(id, polygon, {corners, weights})
                               : bsp::TextureSample{material.reflectance, material.emission};
    });
  }

  /// Colours the pixels that bilinear filtering reads within a triangle, unless another is nearer to them.
  template <std::invocable<const std::array<float, 3>&> MaterialAt>
  void paint(const bsp::Lightmap& map, std::array<Uv, 3> corners, LitPrimitive& primitive,
             const MaterialAt& material_at) const {
    const Uv size(static_cast<float>(map.width), static_cast<float>(map.height));
    for (Uv& corner : corners) corner = corner.cwiseProduct(size) - Uv(0.5F, 0.5F);
    const Uv low = corners[0].cwiseMin(corners[1]).cwiseMin(corners[2]).cwiseMax(0.0F).array().floor();
    const Uv high = corners[0].cwiseMax(corners[1]).cwiseMax(corners[2]).cwiseMin(size - Uv(1, 1)).array().ceil();
    const auto cross = [](const Uv& a, const Uv& b) { return a.x() * b.y() - a.y() * b.x(); };
    const float turn = cross(corners[1] - corners[0], corners[2] - corners[0]) < 0 ? -1 : 1;
    for (auto y = static_cast<std::size_t>(low.y()); static_cast<float>(y) <= high.y(); ++y) {
      for (auto x = static_cast<std::size_t>(low.x()); static_cast<float>(x) <= high.x(); ++x) {
        const Uv at(static_cast<float>(x), static_cast<float>(y));
        std::array<float, 3> weights = {};
        float outside = 0;
        for (std::size_t i = 0; i < 3; ++i) {
          const Uv edge = corners[(i + 2) % 3] - corners[(i + 1) % 3];
          const float area = turn * cross(edge, at - corners[(i + 1) % 3]);
          weights[i] = std::max(area, 1e-20F);
          outside = std::max(outside, -area / (edge.norm() + 1e-20F));
        }
        const std::size_t index = y * map.width + x;
        if (outside > 1.5F || outside >= primitive.distances[index]) continue;
        primitive.distances[index] = outside;
        const float total = weights[0] + weights[1] + weights[2];
        const bsp::TextureSample material = material_at({weights[0] / total, weights[1] / total, weights[2] / total});
        primitive.picture.pixels[index] =
            display_colour((material.emission + material.reflectance.cwiseProduct(map.texels[index])) * exposure_);
      }
    }
  }

  const bsp::Level<float>& level_;
  const LightSetup& setup_;
  const bsp::LevelLighting<float>& lighting_;
  float exposure_;
  std::vector<LitPrimitive> primitives_;
};

}  // namespace

std::string lit_glb(const CompiledLevel& compiled, const LightSetup& setup, const bsp::LevelLighting<float>& lighting,
                    float exposure) {
  GlbWriter writer;
  for (const LitPrimitive& lit : LitFlattener(compiled.built, setup, lighting, exposure).flatten()) {
    if (lit.positions.empty()) continue;
    Json material = sky_material(writer, "sky");
    TriangleList triangles = {{"POSITION", GltfArray::of(lit.positions)}};
    if (!lit.picture.pixels.empty()) {
      material["name"] = "lit";
      material["pbrMetallicRoughness"] = {{"metallicFactor", 0},
                                          {"baseColorTexture", {{"index", writer.add_lightmap(lit.picture, "lit")}}}};
      triangles.push_back({"TEXCOORD_0", GltfArray::of(lit.uvs)});
    }
    Json primitive = {{"material", writer.append("materials", std::move(material))}};
    writer.set_triangles(primitive, triangles);
    writer.json["meshes"][0]["primitives"].push_back(std::move(primitive));
  }
  const bool has_mesh = writer.json.contains("meshes");
  Json& root = writer.add_root(up_axis_of(compiled.level));
  if (has_mesh) root["mesh"] = 0;
  return std::move(writer).finish();
}

}  // namespace bsptool
