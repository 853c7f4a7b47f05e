// A level's triangles as an engine holds them, the same in `render` and in the viewer.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "bsp/rendering.hpp"
#include "bsptool/steps/compile.hpp"
#include "bsptool/steps/texture.hpp"

namespace bsptool {

/// The least that is culled: a fragment of a tree, or else a polygon of a mesh.
struct Fragment {
  bsp::DrawRange range = {};  ///< Of its model's vertices.
  Vector normal = Vector::Zero();
  bool is_drawn = false;
  bool is_detail = false;
  bool is_glass = false;  ///< It is blended over what is behind it.
};

/// A mesh in its own coordinates. Every three vertices are a triangle.
struct Model {
  std::vector<Vector> positions = {};
  std::vector<std::uint32_t> corners = {};      ///< By vertex, among its mesh's. Empty for a tree's model.
  std::vector<Uv> uvs = {}, emission_uvs = {};  ///< By vertex, or empty.
  std::vector<Fragment> fragments = {};
};

/// A model, and where it stands.
struct Placement {
  std::uint32_t model = 0;
  bsp::Transform<double> transform = bsp::Transform<double>::Identity();
  Eigen::Matrix3f normal_matrix = Eigen::Matrix3f::Identity();  ///< Its results are not of unit length.
  bool is_mirrored = false;

  [[nodiscard]] bsp::Vec3<double> point(const Vector& local) const { return transform * local.cast<double>(); }
  [[nodiscard]] Vector normal(const Vector& local) const { return (normal_matrix * local).stableNormalized(); }
};

/// Runs of fragments, in which `instance` is a placement and `first` a fragment of its model.
using Parts = std::vector<bsp::InstancePart>;

/// Adds a fragment, and joins it to the last part if it follows that.
void append_fragment(Parts& parts, std::uint32_t placement, std::uint32_t fragment);

/// A lattice level has a model for each mesh, then an empty one for removed instances, and a placement for each
/// instance. An exact level, or one with a tree's lighting, is one model of its tree's fragments, placed once.
class Scenery {
 public:
  /// The level must outlive it.
  explicit Scenery(const CompiledLevel& compiled);

  [[nodiscard]] const CompiledLevel& compiled() const { return compiled_; }
  /// The tree whose fragments these are, or null.
  [[nodiscard]] const bsp::Tree<float>* tree() const { return tree_; }
  /// The cells that culling uses.
  [[nodiscard]] const bsp::CellGraph<float>& graph() const;
  /// The cell of `graph` at a point. It need not be playable.
  [[nodiscard]] bsp::CellId locate(const Vector& point) const;
  [[nodiscard]] const bsp::Box<float>& bounds() const { return bounds_; }
  /// Of a plane.
  [[nodiscard]] float thickness() const { return thickness_; }
  /// How far from a surface `locate` is sure to name a cell on that side.
  [[nodiscard]] float clearance() const { return tree_ != nullptr ? 32 * thickness_ : compiled_.built.gap(); }

  [[nodiscard]] std::span<const Model> models() const { return models_; }
  [[nodiscard]] std::span<const Placement> placements() const { return placements_; }
  [[nodiscard]] const Model& model_of(std::uint32_t placement) const { return models_[placements_[placement].model]; }
  /// Every drawn fragment, in ascending order.
  [[nodiscard]] const Parts& all() const { return all_; }

  /// Calls `visit(placement, id, fragment)` for the drawn fragments, in order.
  template <std::invocable<std::uint32_t, std::uint32_t, const Fragment&> Visit>
  void for_each_fragment(const Parts& parts, const Visit& visit) const {
    for (const bsp::InstancePart& part : parts) {
      const std::vector<Fragment>& fragments = model_of(part.instance).fragments;
      for (std::uint32_t id = part.first; id < part.first + part.count; ++id) {
        if (fragments[id].is_drawn) visit(part.instance, id, fragments[id]);
      }
    }
  }

  [[nodiscard]] bsp::InstanceId instance_of(std::uint32_t placement, std::uint32_t fragment) const {
    return tree_ != nullptr ? fragment_instances_[fragment] : placement;
  }

  /// A model's UVs by vertex, from those of each mesh by corner. Empty if its meshes have none.
  [[nodiscard]] std::vector<Uv> by_vertex(std::uint32_t index,
                                          const std::function<std::span<const Uv>(bsp::MeshId)>& of_mesh) const;

  /// The mean of a fragment's vertices, in the world.
  [[nodiscard]] Vector middle_of(std::uint32_t placement, const Fragment& fragment) const;

  struct Counts {
    std::size_t fragments = 0;
    std::size_t instances = 0;  ///< Those of the scene that the fragments come from.
  };
  [[nodiscard]] Counts count(const Parts& parts) const;

 private:
  void add_tree();
  void add_scene();

  const CompiledLevel& compiled_;
  const bsp::Tree<float>* tree_ = nullptr;
  bsp::Box<float> bounds_;
  float thickness_ = 0;
  std::vector<Model> models_;
  std::vector<Placement> placements_;
  std::vector<bsp::InstanceId> fragment_instances_;  ///< Only for a tree.
  Parts all_;
};

}  // namespace bsptool
