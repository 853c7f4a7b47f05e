// Makes a `Mesh` of a glTF mesh, as one node shows it.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "bsp/detail/gltf/materials.hpp"
#include "bsp/detail/gltf/placement.hpp"
#include "bsp/detail/gltf/primitive.hpp"

namespace bsp::detail::inline BSP_ISA::gltf {

/// All that decides a mesh's polygons.
struct MeshVariant {
  std::size_t source = 0;
  std::vector<std::optional<Surface>> surfaces = {};  ///< By primitive. Empty for one that is left out.
  std::vector<double> morph_weights = {};
  std::span<const NodeTransform> joints = {};  ///< Empty if there is no skin.
  std::optional<NodeTransform> baked = {};     ///< Applied to the corners last.
};

/// A primitive's vertices, morphed and skinned.
class PosedVertices {
 public:
  PosedVertices(Document& document, Primitive& primitive, const MeshVariant& variant)
      : document_(document), positions_(primitive.positions()), variant_(variant) {
    const std::size_t targets = std::min(variant.morph_weights.size(), primitive.json()["targets"].size());
    for (std::size_t i = 0; i < targets; ++i) {
      if (variant.morph_weights[i] == 0) continue;
      if (const auto offsets = primitive.morph_target(i)) morphs_.push_back({*offsets, variant.morph_weights[i]});
    }
    for (std::size_t set = 0; !variant.joints.empty() && !document.failed(); ++set) {
      const std::optional<Accessor> joints = primitive.attribute("JOINTS_" + std::to_string(set), 4);
      const std::optional<Accessor> weights = primitive.attribute("WEIGHTS_" + std::to_string(set), 4);
      if (!joints || !weights) break;
      if (!joints->holds_indices()) document.fail("its joints are not unsigned integers");
      influences_.push_back({*joints, *weights});
    }
  }

  /// The arrays that a vertex is read from.
  [[nodiscard]] std::size_t array_count() const noexcept { return 1 + morphs_.size() + 2 * influences_.size(); }

  [[nodiscard]] Point operator[](std::size_t vertex) const {
    Point point = positions_.point(vertex);
    for (const Morph& morph : morphs_) point = point + morph.offsets.point(vertex) * morph.weight;
    if (!influences_.empty()) point = skinned(vertex, point);
    return variant_.baked ? *variant_.baked * point : point;
  }

 private:
  struct Morph {
    Accessor offsets;
    double weight;
  };
  struct Influences {
    Accessor joints;
    Accessor weights;
  };

  [[nodiscard]] Point skinned(std::size_t vertex, const Point& point) const {
    Point sum = {0, 0, 0};
    double total = 0;
    for (const Influences& set : influences_) {
      for (std::size_t k = 0; k < 4; ++k) {
        const double weight = set.weights.at(vertex, k);
        const std::size_t joint = set.joints.index(vertex, k);
        if (weight == 0 || !document_.exists("joint", joint, variant_.joints.size())) continue;
        sum = sum + (variant_.joints[joint] * point) * weight;
        total += weight;
      }
    }
    // Quantized weights do not sum to exactly 1.
    return total == 0 ? point : sum * (1 / total);
  }

  Document& document_;
  Accessor positions_;
  const MeshVariant& variant_;
  std::vector<Morph> morphs_;
  std::vector<Influences> influences_;
};

template <Scalar S>
struct ReadMesh {
  Mesh<S> mesh = {};
  GltfMesh origin = {};
};

template <Scalar S>
class MeshReader {
 public:
  MeshReader(Document& document, BufferViews& views, Accessors& accessors, const Materials& materials)
      : document_(document), views_(views), accessors_(accessors), materials_(materials) {}

  [[nodiscard]] ReadMesh<S> read(const MeshVariant& variant, bool with_attributes) {
    const Json json = document_.meshes().at(variant.source);
    ReadMesh<S> out = {.origin = {std::string(json["name"].text()), static_cast<std::uint32_t>(variant.source), {0}}};
    if (!document_.may_allocate(out.origin.name.size())) return out;
    for (std::size_t i = 0; i < variant.surfaces.size(); ++i) {
      if (const std::optional<Surface>& surface = variant.surfaces[i]) {
        Primitive primitive(document_, views_, accessors_, json["primitives"].at(i));
        if (!document_.failed()) add_triangles(primitive, variant, *surface, out.mesh);
        if (!document_.failed() && with_attributes) add_attributes(primitive, variant, surface->tag, out.origin);
      }
      if (document_.failed()) {
        document_.locate_error(numbered("mesh", variant.source) + ", " + numbered("primitive", i));
        return out;
      }
      out.origin.primitive_starts.push_back(size32(out.mesh));
    }
    const auto complete = [&]<class Value>(std::vector<Value>& values) {
      if (!values.empty()) values.resize(3 * out.mesh.size(), Value::Zero());
    };
    complete(out.origin.uvs), complete(out.origin.emission_uvs), complete(out.origin.lightmap_uvs),
        complete(out.origin.normals);
    return out;
  }

 private:
  void add_triangles(Primitive& primitive, const MeshVariant& variant, const Surface& surface, Mesh<S>& mesh) {
    const PosedVertices vertices(document_, primitive, variant);
    const std::size_t count = primitive.triangle_count();
    corners_ += std::uint64_t{3} * count;
    array_reads_ += (std::uint64_t{3} * count + 1) * vertices.array_count();
    if (corners_ > max_file_corners || array_reads_ > 4 * max_file_corners) document_.fail(too_many_corners());
    if (document_.failed()) return;
    if (mesh.size() == 0) mutable_internals(mesh).reserve(count, 3 * count);
    for (std::size_t t = 0; t < count && !document_.failed(); ++t) {
      std::array<Vec3<S>, 3> corners;
      const std::array<std::size_t, 3> triangle = primitive.triangle(t);
      for (std::size_t k = 0; k < 3; ++k) {
        if (triangle[k] >= primitive.positions().count) {
          return document_.fail(numbered("face", t) + " has a vertex index that is out of range: " +
                                std::to_string(triangle[k]) + " of " + std::to_string(primitive.positions().count));
        }
        corners[k] = vertices[triangle[k]].as<S>();
        if (!is_finite(corners[k])) {
          return document_.fail(numbered("face", t) + ": " + numbered("vertex", triangle[k]) + " is NaN or infinite");
        }
      }
      mesh.add_polygon(corners, surface);
    }
  }

  /// For the triangles that were just added.
  void add_attributes(Primitive& primitive, const MeshVariant& variant, std::uint32_t tag, GltfMesh& out) {
    const auto add = [&]<class Value>(const std::string& name, std::vector<Value>& values, const auto& read) {
      const std::optional<Accessor> source = primitive.attribute(name, Value::RowsAtCompileTime);
      if (!source || document_.failed()) return;
      values.resize(std::size_t{3} * out.primitive_starts.back(), Value::Zero());
      for (std::size_t t = 0; t < primitive.triangle_count(); ++t) {
        for (const std::size_t vertex : primitive.triangle(t)) {
          const Value value = read(*source, vertex);
          const bool is_valid =
              std::all_of(value.data(), value.data() + value.size(), [](float x) { return is_finite(x); });
          values.push_back(is_valid ? value : Value::Zero());
        }
      }
    };
    const auto add_uvs = [&](const TextureMapping& mapping, std::vector<Vec2<float>>& uvs) {
      add("TEXCOORD_" + std::to_string(mapping.set), uvs, [&](const Accessor& source, std::size_t vertex) {
        return mapping(source.at(vertex, 0), source.at(vertex, 1));
      });
    };
    if (materials_.list[tag].image != no_id) add_uvs(materials_.mappings[tag], out.uvs);
    if (materials_.list[tag].emission_image != no_id) add_uvs(materials_.emission_mappings[tag], out.emission_uvs);
    add_uvs({1, {}}, out.lightmap_uvs);
    if (!variant.joints.empty() || !variant.morph_weights.empty() || variant.baked) return;
    add("NORMAL", out.normals,
        [](const Accessor& source, std::size_t vertex) { return source.point(vertex).as<float>(); });
  }

  Document& document_;
  BufferViews& views_;
  Accessors& accessors_;
  const Materials& materials_;
  std::uint64_t corners_ = 0;
  std::uint64_t array_reads_ = 0;  ///< Bounds the time that morph targets and joints take.
};

}  // namespace bsp::detail::inline BSP_ISA::gltf
