#include "bsptool/steps/scenery.hpp"

#include <algorithm>
#include <utility>

#include "bsp/detail/polygon/triangulate.hpp"
#include "bsp/query.hpp"

namespace bsptool {
namespace {

Fragment fragment_of(const Level& level, const bsp::Surface& surface, const Vector& normal) {
  const bool is_blended =
      surface.tag < level.materials.size() && level.materials[surface.tag].opacity == bsp::Opacity::blended;
  return {.range = {.tag = surface.tag},
          .normal = normal,
          .is_drawn = (surface.mask & bsp::mask::drawn) != 0 && surface.role != bsp::Role::portal,
          .is_detail = surface.role == bsp::Role::detail,
          .is_glass = is_blended || (surface.ordered && (surface.mask & bsp::mask::sight) == 0)};
}

/// By corner. Empty if the mesh has none.
std::span<const Uv> uvs_of_polygon(const Level& level, bsp::MeshId id, bsp::PolygonId polygon) {
  if (id >= level.uvs.size() || level.uvs[id].empty()) return {};
  const bsp::Mesh<float>& mesh = level.scene.mesh(id);
  const auto first = static_cast<std::size_t>(mesh.corners(polygon).data() - mesh.corners(0).data());
  return std::span(level.uvs[id]).subspan(first, mesh.corners(polygon).size());
}

Model model_of_mesh(const Level& level, bsp::MeshId id) {
  const bsp::Mesh<float>& mesh = level.scene.mesh(id);
  Model model;
  model.fragments.reserve(mesh.size());
  model.positions.reserve(3 * mesh.size());
  bsp::detail::Triangulator triangulate;
  std::vector<bsp::detail::Point> ring;
  for (bsp::PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
    const std::span<const Vector> corners = mesh.corners(polygon);
    ring.clear();
    for (const Vector& corner : corners) ring.push_back({corner.x(), corner.y(), corner.z()});
    bsp::detail::Point area = {};
    for (std::size_t i = 2; i < ring.size(); ++i) area = area + (ring[i - 1] - ring[0]).cross(ring[i] - ring[0]);
    const bool has_area = area.norm() > 0;
    const bsp::detail::Point normal = has_area ? area * (1 / area.norm()) : area;
    Fragment& fragment = model.fragments.emplace_back(fragment_of(level, mesh.surface(polygon), normal.as<float>()));
    fragment.range.first = static_cast<std::uint32_t>(model.positions.size());
    if (!has_area || !fragment.is_drawn) continue;
    const std::span<const Uv> uvs = uvs_of_polygon(level, id, polygon);
    for (const auto& triangle : triangulate(ring, normal, 0)) {
      for (const std::uint32_t corner : triangle) {
        model.positions.push_back(corners[corner]);
        if (!uvs.empty()) model.uvs.push_back(uvs[corner]);
      }
      fragment.range.count += 3;
    }
  }
  return model;
}

/// Gives the vertices of a fragment of the tree the UVs of the polygon that it was cut from.
void map_fragment(const Level& level, bsp::InstanceId instance, bsp::PolygonId polygon, const bsp::DrawRange& range,
                  Model& model) {
  const bsp::MeshId mesh = level.scene.mesh_of(instance);
  const std::span<const Uv> uvs = uvs_of_polygon(level, mesh, polygon);
  if (uvs.empty()) return;
  model.uvs.resize(model.positions.size(), Uv::Zero());
  const bsp::Transform<double> to_local = level.scene.transform(instance).cast<double>().inverse();
  for (std::uint32_t i = range.first; i < range.first + range.count; ++i) {
    const Vector local = (to_local * model.positions[i].cast<double>()).cast<float>();
    const bsp::Blend<float> blend = bsp::blend(level.scene.mesh(mesh), polygon, local);
    for (std::size_t k = 0; k < 3; ++k) model.uvs[i] += uvs[blend.corners[k]] * blend.weights[k];
  }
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
  if (compiled.built.method() == bsp::CellMethod::exact || !compiled.lighting.empty()) {
    add_tree();
  } else {
    add_scene();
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
    const auto [instance, source] = internals(compiled_.built).placed(polygon);
    fragment_instances_.push_back(instance);
    map_fragment(level, instance, source, fragment.range, model);
  }
}

void Scenery::add_scene() {
  const bsp::Scene<float>& scene = compiled_.level.scene;
  thickness_ = static_cast<float>(internals(compiled_.built).thickness);
  for (bsp::MeshId id = 0; id < scene.mesh_count(); ++id) models_.push_back(model_of_mesh(compiled_.level, id));
  for (bsp::InstanceId instance = 0; instance < scene.instance_count(); ++instance) {
    const bsp::Transform<double> transform = scene.transform(instance).cast<double>();
    const Eigen::Matrix3d linear = transform.linear();
    placements_.push_back({scene.mesh_of(instance), transform, linear.inverse().transpose().normalized().cast<float>(),
                           linear.determinant() < 0});
    bounds_.extend(compiled_.built.bounds(instance));
  }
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
    const bsp::InstanceId instance = tree_ != nullptr ? fragment_instances_[id] : placement;
    ++counts.fragments;
    if (!is_counted[instance]) ++counts.instances;
    is_counted[instance] = true;
  });
  return counts;
}

}  // namespace bsptool
