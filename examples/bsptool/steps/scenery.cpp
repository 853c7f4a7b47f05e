#include "bsptool/steps/scenery.hpp"

#include <algorithm>
#include <utility>

#include "bsp/query.hpp"
#include "bsptool/steps/baked_light.hpp"
#include "bsptool/steps/drawn_triangles.hpp"

namespace bsptool {
namespace {

Fragment fragment_of(const Level& level, const bsp::Surface& surface, const Vector& normal) {
  const bool is_blended =
      surface.tag < level.materials.size() && level.materials[surface.tag].opacity == bsp::Opacity::blended;
  return {.range = {.tag = surface.tag},
          .normal = normal,
          .is_drawn = is_drawn(surface),
          .is_detail = surface.role == bsp::Role::detail,
          .is_glass = is_blended || (surface.ordered && (surface.mask & bsp::mask::sight) == 0)};
}

Model model_of_mesh(const Level& level, bsp::MeshId id) {
  const bsp::Mesh<float>& mesh = level.scene.mesh(id);
  Model model;
  model.fragments.reserve(mesh.size());
  model.positions.reserve(3 * mesh.size());
  for (bsp::PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
    const Vector normal = bsp::detail::area_vector(mesh.corners(polygon)).normalized().as<float>();
    model.fragments.push_back(fragment_of(level, mesh.surface(polygon), normal));
  }
  for_each_drawn_triangle(mesh, [&](bsp::PolygonId polygon, const std::array<std::uint32_t, 3>& corners) {
    model.fragments[polygon].range.count += 3;
    for (const std::uint32_t corner : corners) {
      model.positions.push_back(internals(mesh).corners.values[corner]);
      model.corners.push_back(corner);
    }
  });
  std::uint32_t first = 0;
  for (Fragment& fragment : model.fragments) fragment.range.first = std::exchange(first, first + fragment.range.count);
  return model;
}

}  // namespace

void append_fragment(Parts& parts, std::uint32_t placement, std::uint32_t fragment) {
  if (!parts.empty() && parts.back().instance == placement && parts.back().first + parts.back().count == fragment) {
    ++parts.back().count;
  } else {
    parts.push_back({placement, fragment, 1});
  }
}

Scenery::Scenery(const CompiledLevel& compiled) : compiled_(compiled) {
  if (compiled.built.method() == bsp::CellMethod::exact || has_lighting_of_tree(compiled)) {
    add_tree();
  } else {
    add_scene();
  }
  const std::vector<MeshAttributes>& meshes = compiled.level.meshes;
  for (std::uint32_t model = 0; model < models_.size() && !meshes.empty(); ++model) {
    models_[model].uvs = by_vertex(model, [&](bsp::MeshId id) { return std::span(meshes[id].uvs); });
    models_[model].emission_uvs = by_vertex(model, [&](bsp::MeshId id) { return std::span(meshes[id].emission_uvs); });
  }
  for (std::uint32_t placement = 0; placement < placements_.size(); ++placement) {
    const std::vector<Fragment>& fragments = model_of(placement).fragments;
    for (std::uint32_t id = 0; id < fragments.size(); ++id) {
      if (fragments[id].is_drawn) append_fragment(all_, placement, id);
    }
  }
}

void Scenery::add_tree() {
  const Level& level = compiled_.level;
  tree_ = &compiled_.flat().tree;
  bounds_ = tree_->bounds();
  thickness_ = tree_->thickness();
  const bsp::RenderMesh<float> mesh = bsp::make_render_mesh(*tree_);
  placements_.emplace_back();
  Model& model = models_.emplace_back();
  for (const std::uint32_t index : mesh.indices()) model.positions.push_back(mesh.positions()[index]);
  for (std::uint32_t id = 0; id < tree_->fragment_count(); ++id) {
    const bsp::PolygonId polygon = tree_->fragment(id).polygon();
    Fragment fragment = fragment_of(level, tree_->surface(polygon), tree_->fragment(id).plane().normal());
    fragment.range.first = mesh.range_of_fragment(id).first;
    fragment.range.count = mesh.range_of_fragment(id).count;
    model.fragments.push_back(fragment);
    fragment_instances_.push_back(internals(compiled_.built).placed(polygon).instance);
  }
}

void Scenery::add_scene() {
  const bsp::Scene<float>& scene = compiled_.level.scene;
  thickness_ = static_cast<float>(internals(compiled_.built).thickness);
  for (bsp::MeshId id = 0; id < scene.mesh_count(); ++id) models_.push_back(model_of_mesh(compiled_.level, id));
  const auto empty_model = static_cast<std::uint32_t>(models_.size());
  models_.emplace_back();
  for (bsp::InstanceId instance = 0; instance < scene.instance_count(); ++instance) {
    const bsp::Transform<double> transform = scene.transform(instance).cast<double>();
    const Eigen::Matrix3d linear = transform.linear();
    placements_.push_back({scene.is_removed(instance) ? empty_model : scene.mesh_of(instance), transform,
                           linear.inverse().transpose().normalized().cast<float>(), linear.determinant() < 0});
    bounds_.extend(compiled_.built.bounds(instance));
  }
}

std::vector<Uv> Scenery::by_vertex(std::uint32_t index,
                                   const std::function<std::span<const Uv>(bsp::MeshId)>& of_mesh) const {
  const Model& model = models_[index];
  std::vector<Uv> uvs;
  if (model.fragments.empty()) return uvs;
  if (tree_ == nullptr) {
    const std::span<const Uv> given = of_mesh(index);
    for (std::size_t i = 0; i < model.corners.size() && !given.empty(); ++i) uvs.push_back(given[model.corners[i]]);
    return uvs;
  }
  const auto& level = internals(compiled_.built);
  for (std::uint32_t id = 0; id < model.fragments.size(); ++id) {
    const auto [instance, polygon] = level.placed(tree_->fragment(id).polygon());
    const bsp::Mesh<float>& mesh = level.scene.mesh(level.scene.mesh_of(instance));
    const std::span<const Uv> given = of_mesh(level.scene.mesh_of(instance));
    if (given.empty()) continue;
    uvs.resize(model.positions.size(), Uv::Zero());
    const bsp::DrawRange& range = model.fragments[id].range;
    for (std::uint32_t i = range.first; i < range.first + range.count; ++i) {
      const bsp::Blend<float> blend =
          bsp::blend(mesh, polygon, level.instances[instance].local(model.positions[i]).as<float>());
      for (std::size_t k = 0; k < 3; ++k)
        uvs[i] += given[internals(mesh).corners.starts[polygon] + blend.corners[k]] * blend.weights[k];
    }
  }
  return uvs;
}

const bsp::CellGraph<float>& Scenery::graph() const {
  return tree_ != nullptr ? compiled_.flat().graph : compiled_.built.graph();
}

bsp::CellId Scenery::locate(const Vector& point) const {
  return tree_ != nullptr ? bsp::locate(*tree_, point) : bsp::locate(compiled_.built, point);
}

Vector Scenery::middle_of(std::uint32_t placement, const Fragment& fragment) const {
  const auto positions = std::span(model_of(placement).positions).subspan(fragment.range.first, fragment.range.count);
  Vector middle = Vector::Zero();
  for (const Vector& position : positions) middle += position / static_cast<float>(positions.size());
  return placements_[placement].point(middle).cast<float>();
}

Scenery::Counts Scenery::count(const Parts& parts) const {
  Counts counts;
  std::vector<bool> is_counted(compiled_.level.scene.instance_count());
  for_each_fragment(parts, [&](std::uint32_t placement, std::uint32_t id, const Fragment& /*fragment*/) {
    const bsp::InstanceId instance = instance_of(placement, id);
    ++counts.fragments;
    if (!is_counted[instance]) ++counts.instances;
    is_counted[instance] = true;
  });
  return counts;
}

}  // namespace bsptool
