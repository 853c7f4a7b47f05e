// Walks the nodes of a glTF file's scene.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "bsp/detail/gltf/mesh_reader.hpp"
#include "bsp/detail/gltf/names.hpp"
#include "bsp/detail/gltf/nodes.hpp"

namespace bsp::detail::inline BSP_ISA::gltf {

template <Scalar S>
class SceneReader {
 public:
  SceneReader(Document& document, const GltfOptions& options, Gltf<S>& out)
      : document_(document), model_(document.model()), options_(options), out_(out) {}

  void read() {
    const auto scene = static_cast<std::size_t>(model_.defaultScene == -1 ? 0 : model_.defaultScene);
    if (!document_.exists("scene", scene, model_.scenes.size())) return;
    for (const int root : model_.scenes[scene].nodes) walk_from(root);
    if (document_.failed()) return;
    out_.images.resize(document_.images().size());
    if (options_.textures) materials_.load_images(views_, out_.images, out_.warnings);
    out_.materials = std::move(materials_.list);
    if (skipped_ > 0) out_.warnings.push_back("skipped primitives of points or lines: " + std::to_string(skipped_));
    names_.list_names(out_.warnings);
  }

 private:
  struct Visit {
    const tinygltf::Node* node;
    NodeTransform world;
    std::size_t next_child = 0;
  };

  void walk_from(int root) {
    enter(root, {});
    while (!path_.empty() && !document_.failed()) {
      Visit& visit = path_.back();
      if (visit.next_child < visit.node->children.size()) {
        enter(visit.node->children[visit.next_child++], visit.world);
      } else {
        names_.leave();
        path_.pop_back();
      }
    }
  }

  void enter(int id, const NodeTransform& parent) {
    const auto index = static_cast<std::size_t>(id);
    if (!document_.exists("node", index, model_.nodes.size())) return;
    if (is_placed_[index]) return document_.fail(numbered("node", index) + " is in the scene twice");
    if (path_.size() == max_nesting) return document_.fail(too_deep());
    is_placed_[index] = true;
    const tinygltf::Node& node = model_.nodes[index];
    const NodeTransform world = parent * nodes_.local_transform(index);
    if (document_.failed() || Json(node.extensions, "KHR_node_visibility")["visible"].is_false()) return;

    const bool has_mesh = node.mesh != -1;
    const bool is_bare = !has_mesh && node.children.empty();
    path_.push_back({&node, world});
    names_.enter(node.name, is_bare);
    const bool is_spawn = (has_mesh || is_bare) && names_.is_spawn(has_mesh, [&](bool usual) {
      return options_.is_spawn ? options_.is_spawn(names_.nodes(), usual) : usual;
    });
    if (const Json use(node.extensions, "KHR_lights_punctual"); use) add_light(use["light"].whole(), world);
    if (has_mesh) {
      place_mesh(index, world, is_spawn);
    } else if (is_spawn) {
      add_spawn_point({}, world);
    }
    if (document_.failed()) {
      document_.locate_error(numbered("node", index) + (node.name.empty() ? "" : " " + excerpt_of(node.name)));
    }
  }

  void add_light(std::size_t index, const NodeTransform& world) {
    if (!document_.exists("light", index, model_.lights.size())) return;
    const tinygltf::Light& source = model_.lights[index];
    const Point color =
        source.color.size() == 3 ? Point{source.color[0], source.color[1], source.color[2]} : Point{1, 1, 1};
    const double length = world.axes[2].norm();
    const Light<S> light = {.type = source.type == "spot"          ? LightType::spot
                                    : source.type == "directional" ? LightType::sun
                                                                   : LightType::point,
                            .position = world.origin.as<S>(),
                            .direction = (length > 0 ? world.axes[2] * (-1 / length) : Point{0, 0, -1}).as<S>(),
                            .intensity = (color * source.intensity).as<S>(),
                            .inner_angle = static_cast<S>(source.spot.innerConeAngle),
                            .outer_angle = static_cast<S>(source.spot.outerConeAngle),
                            .range = source.range > 0 ? static_cast<S>(source.range) : infinity<S>};
    if (!world.is_finite_as<S>() || !is_finite(light.intensity)) document_.fail("its light is NaN or infinite");
    out_.lights.push_back(light);
  }

  /// The corners of a mesh's triangles, and the vertices of its points and lines.
  std::vector<Point> points_of(const MeshVariant& variant) {
    const Mesh<S> mesh = meshes_.read(variant, false).mesh;
    std::vector<Point> points;
    for (const Vec3<S>& corner : internals(mesh).corners.values) points.push_back(to_double(corner));
    for (std::size_t i = 0; i < variant.surfaces.size() && !document_.failed(); ++i) {
      const Json index = document_.meshes().at(variant.source)["primitives"].at(i)["attributes"]["POSITION"];
      if (variant.surfaces[i] || !index) continue;
      const Accessor positions = accessors_.get(index.whole(), 3);
      count_corners(positions.count);
      for (std::size_t k = 0; k < positions.count && !document_.failed(); ++k) points.push_back(positions.point(k));
    }
    return points;
  }

  /// At the centre of the points' box, or else at the origin.
  void add_spawn_point(const std::vector<Point>& points, const NodeTransform& transform) {
    Point low = points.empty() ? transform.origin : transform * points[0];
    Point high = low;
    for (const Point& point : points) {
      low = min(low, transform * point);
      high = max(high, transform * point);
    }
    out_.inside.push_back(((low + high) * 0.5).as<S>());
    if (!is_finite(out_.inside.back())) document_.fail("a spawn point is NaN or infinite");
  }

  void place_mesh(std::size_t index, const NodeTransform& world, bool is_spawn) {
    const tinygltf::Node& node = model_.nodes[index];
    MeshVariant variant = variant_of(node, is_spawn);
    const auto is_kept = [](const std::optional<Surface>& surface) { return surface.has_value(); };
    if (!is_spawn && std::ranges::none_of(variant.surfaces, is_kept)) return;

    const GpuInstances instances(document_, accessors_, node);
    std::optional<MeshId> shared;
    for (std::size_t i = 0; i < instances.size() && !document_.failed(); ++i) {
      // The joints alone place a skinned mesh.
      NodeTransform transform = variant.joints.empty() ? world * instances[i] : instances[i];
      if (!transform.is_finite_as<S>()) return document_.fail("its transform is NaN or infinite");
      if (is_spawn) {
        count_corners(3 * variant.surfaces.size() + 3);
        add_spawn_point(points_of(variant), transform);
      } else if (transform.is_singular()) {
        count_corners(3 * variant.surfaces.size());
        variant.baked = transform;
        add_instance(index, add_mesh(variant), {});
        variant.baked.reset();
      } else {
        if (!shared) shared = find_or_add_mesh(variant, node.skin);
        add_instance(index, *shared, transform);
      }
    }
  }

  MeshVariant variant_of(const tinygltf::Node& node, bool is_spawn) {
    MeshVariant variant = {.source = static_cast<std::size_t>(node.mesh), .morph_weights = node.weights};
    if (!document_.exists("mesh", variant.source, document_.meshes().size())) return variant;
    const Json mesh = document_.meshes().at(variant.source);
    const Json primitives = mesh["primitives"];
    // Each primitive and weight costs time at every node that has it, even if it adds no polygon.
    lookups_ += primitives.size() + mesh["weights"].size();
    if (lookups_ > max_file_corners / 3) document_.fail(too_many_corners());
    for (std::size_t i = 0; i < mesh["weights"].size() && node.weights.empty(); ++i) {
      variant.morph_weights.push_back(mesh["weights"].at(i).number(0));
    }
    while (!variant.morph_weights.empty() && variant.morph_weights.back() == 0) variant.morph_weights.pop_back();
    if (node.skin != -1) variant.joints = nodes_.joints_of(static_cast<std::size_t>(node.skin));
    for (std::size_t i = 0; i < primitives.size() && !document_.failed(); ++i) {
      const Json primitive = primitives.at(i);
      if (!primitive["attributes"]) document_.fail(numbered("primitive", i) + " of its mesh has no attributes");
      std::optional<Surface>& surface = variant.surfaces.emplace_back();
      if (Primitive::has_triangles(primitive)) {
        surface = is_spawn ? Surface() : classify(primitive["material"]);
      } else if (!is_spawn) {
        ++skipped_;
      }
    }
    return variant;
  }

  std::optional<Surface> classify(const Json& index) {
    const std::size_t tag = index.whole(model_.materials.size());
    if (index && !document_.exists("material", tag, model_.materials.size())) return std::nullopt;
    const GltfMaterial& material = materials_.list[tag];
    std::optional<Surface> surface =
        names_.classify(material.name, material.opacity, [&](std::optional<Surface> usual) {
          return options_.classify ? options_.classify(names_.nodes(), material, usual) : usual;
        });
    if (surface) surface->tag = static_cast<std::uint32_t>(tag);
    return surface;
  }

  MeshId find_or_add_mesh(const MeshVariant& variant, int skin) {
    std::vector<double> key = {static_cast<double>(variant.source), static_cast<double>(skin)};
    for (const std::optional<Surface>& surface : variant.surfaces) {
      key.push_back(surface ? 2 * static_cast<int>(surface->role) + (surface->ordered ? 1 : 0) : -1);
      key.push_back(surface ? surface->mask : 0);
    }
    key.insert(key.end(), variant.morph_weights.begin(), variant.morph_weights.end());
    const auto [entry, is_new] = mesh_ids_.try_emplace(std::move(key));
    if (is_new) entry->second = add_mesh(variant);
    return entry->second;
  }

  /// `no_id` if it has no polygons.
  MeshId add_mesh(const MeshVariant& variant) {
    ReadMesh<S> read = meshes_.read(variant, options_.textures);
    if (read.mesh.size() == 0 || !document_.may_allocate(sizeof read)) return no_id;
    out_.meshes.push_back(std::move(read.origin));
    return out_.scene.add_mesh(std::move(read.mesh));
  }

  void add_instance(std::size_t node, MeshId mesh, const NodeTransform& transform) {
    count_corners(mesh == no_id ? 3 : 3 * out_.scene.mesh(mesh).size());
    const std::string_view name = names_.innermost_name();
    if (mesh == no_id || !document_.may_allocate(sizeof(Transform<S>) + sizeof(GltfInstance) + name.size())) return;
    out_.scene.add_instance(mesh, transform.as<S>());
    out_.instances.push_back({std::string(name), static_cast<std::uint32_t>(node)});
  }

  void count_corners(std::size_t count) {
    corners_ += count;
    if (corners_ > max_file_corners) document_.fail(too_many_corners());
  }

  Document& document_;
  const tinygltf::Model& model_;
  const GltfOptions& options_;
  Gltf<S>& out_;
  BufferViews views_{document_};
  Accessors accessors_{document_, views_};
  Materials materials_{document_};
  Nodes nodes_{document_, accessors_};
  MeshReader<S> meshes_{document_, views_, accessors_, materials_};
  NameClassifier names_;
  std::vector<Visit> path_;
  std::vector<bool> is_placed_ = std::vector<bool>(model_.nodes.size());
  std::map<std::vector<double>, MeshId> mesh_ids_;  ///< By the numbers that tell one `MeshVariant` from another.
  std::uint64_t corners_ = 0;
  std::uint64_t lookups_ = 0;
  std::size_t skipped_ = 0;
};

}  // namespace bsp::detail::inline BSP_ISA::gltf
