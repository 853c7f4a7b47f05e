#include "bsptool/steps/boolean.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "bsp/detail/polygon/winding.hpp"

namespace bsptool {
namespace {

/// Finds the attributes of a level at points of its flattened polygons.
class AttributeSampler {
 public:
  explicit AttributeSampler(const Level& level) : level_(level) {
    for (bsp::InstanceId id = 0; id < level.scene.instance_count(); ++id) {
      starts_.push_back(starts_.back() + bsp::detail::size32(level.scene.mesh(level.scene.mesh_of(id))));
      inverses_.push_back(level.scene.transform(id).cast<double>().inverse());
    }
  }

  void append(const bsp::PolygonSource& source, const Vector& point, MeshAttributes& out) const {
    const auto instance =
        static_cast<bsp::InstanceId>(std::ranges::upper_bound(starts_, source.polygon) - starts_.begin() - 1);
    const bsp::PolygonId polygon = source.polygon - starts_[instance];
    const bsp::MeshId id = level_.scene.mesh_of(instance);
    const bsp::Mesh<float>& mesh = level_.scene.mesh(id);
    append_attributes(mesh, id < level_.meshes.size() ? level_.meshes[id] : none_, polygon,
                      (inverses_[instance] * point.cast<double>()).cast<float>(), out);
    Eigen::Vector3d normal = out.normals.back().cast<double>();
    if (normal.isZero(0)) normal = bsp::detail::normal_of(mesh.corners(polygon)).as<double>();
    normal = (inverses_[instance].linear().transpose() * normal).normalized() * (source.flipped ? -1 : 1);
    out.normals.back() = normal.allFinite() && !normal.isZero(0) ? Vector(normal.cast<float>()) : Vector(0, 0, 1);
  }

 private:
  const Level& level_;
  MeshAttributes none_;
  std::vector<std::uint32_t> starts_ = {0};  ///< The first polygon of each instance.
  std::vector<bsp::Transform<double>> inverses_;
};

}  // namespace

void append_attributes(const bsp::Mesh<float>& mesh, const MeshAttributes& given, bsp::PolygonId polygon,
                       const Vector& point, MeshAttributes& out) {
  const bsp::Blend<float> mix = blend(mesh, polygon, point);
  const auto append = [&]<class Value>(std::vector<Value> MeshAttributes::* list) {
    Value sum = Value::Zero();
    for (std::size_t i = 0; i < 3 && !(given.*list).empty(); ++i)
      sum += (given.*list)[internals(mesh).corners.starts[polygon] + mix.corners[i]] * mix.weights[i];
    (out.*list).push_back(sum.allFinite() ? sum : Value(Value::Zero()));
  };
  append(&MeshAttributes::uvs);
  append(&MeshAttributes::emission_uvs);
  append(&MeshAttributes::normals);
}

Level level_of_solid(const bsp::Solid<float>& solid, const std::array<Level, 2>& operands) {
  // An up axis of y leaves the coordinates of a GLB file as they are.
  Level result = {.up_axis = operands[0].up_axis.value_or(1), .meshes = {{}}};
  for (const Level& operand : operands) {
    const std::uint32_t first_image = bsp::detail::size32(result.images);
    result.images.insert(result.images.end(), operand.images.begin(), operand.images.end());
    for (Material material : operand.materials) {
      for (std::uint32_t* image : {&material.image, &material.emission_image})
        *image += *image == bsp::no_id ? 0 : first_image;
      result.materials.push_back(std::move(material));
    }
  }
  std::vector<bsp::PolygonSource> sources;
  bsp::Mesh<float> mesh = to_mesh(solid, sources);
  const AttributeSampler samplers[2] = {AttributeSampler(operands[0]), AttributeSampler(operands[1])};
  for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
    for (const Vector& corner : mesh.corners(id))
      samplers[sources[id].mesh].append(sources[id], corner, result.meshes[0]);
    // Every face is drawn, whatever its name said, or the result would have holes.
    mutable_internals(mesh).surfaces[id] = {.tag = mesh.surface(id).tag +
                                                   sources[id].mesh * bsp::detail::size32(operands[0].materials)};
  }
  result.scene = scene_of(std::move(mesh));
  return result;
}

}  // namespace bsptool
