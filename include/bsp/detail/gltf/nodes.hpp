// Where a glTF file's nodes, joints and GPU instances stand.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "bsp/detail/gltf/accessors.hpp"
#include "bsp/detail/gltf/placement.hpp"

namespace bsp::detail::inline BSP_ISA::gltf {

/// Scales, turns by a quaternion (x, y, z, w) of any length, and moves.
[[nodiscard]] inline NodeTransform compose(const Point& translation, const std::array<double, 4>& rotation,
                                           const Point& scale) noexcept {
  const Point axis = {rotation[0], rotation[1], rotation[2]};
  const double squared_norm = axis.squared_norm() + rotation[3] * rotation[3];
  NodeTransform transform = {.origin = translation};
  for (int i = 0; i < 3; ++i) {
    Point& column = transform.axes[static_cast<std::size_t>(i)];
    const Point swing = axis.cross(column) * (squared_norm == 0 ? 0 : 2 / squared_norm);
    column = (column + swing * rotation[3] + axis.cross(swing)) * scale[i];
  }
  return transform;
}

/// `element(i)` gives the elements of a 4x4 matrix, in column-major order.
template <std::invocable<std::size_t> Element>
[[nodiscard]] NodeTransform from_matrix(const Element& element) {
  const auto column = [&](std::size_t i) { return Point{element(4 * i), element(4 * i + 1), element(4 * i + 2)}; };
  return {{column(0), column(1), column(2)}, column(3)};
}

/// The transforms of a node's EXT_mesh_gpu_instancing, or else one that changes nothing.
class GpuInstances {
 public:
  GpuInstances(Document& document, Accessors& accessors, const tinygltf::Node& node) {
    const Json attributes = Json(node.extensions, "EXT_mesh_gpu_instancing")["attributes"];
    const auto read = [&](const char* name, int components) -> std::optional<Accessor> {
      if (!attributes[name]) return std::nullopt;
      const Accessor accessor = accessors.get(attributes[name].whole(), components);
      if (count_.value_or(accessor.count) != accessor.count) document.fail("its instances' attributes differ in count");
      count_ = accessor.count;
      return accessor;
    };
    translations_ = read("TRANSLATION", 3);
    rotations_ = read("ROTATION", 4);
    scales_ = read("SCALE", 3);
  }

  [[nodiscard]] std::size_t size() const noexcept { return count_.value_or(1); }

  [[nodiscard]] NodeTransform operator[](std::size_t i) const noexcept {
    std::array<double, 4> rotation = {0, 0, 0, 1};
    for (std::size_t k = 0; k < 4 && rotations_; ++k) rotation[k] = rotations_->at(i, k);
    return compose(translations_ ? translations_->point(i) : Point{0, 0, 0}, rotation,
                   scales_ ? scales_->point(i) : Point{1, 1, 1});
  }

 private:
  std::optional<std::size_t> count_;
  std::optional<Accessor> translations_, rotations_, scales_;
};

class Nodes {
 public:
  Nodes(Document& document, Accessors& accessors)
      : document_(document), accessors_(accessors), nodes_(document.model().nodes), parents_(nodes_.size(), no_parent) {
    for (std::size_t parent = 0; parent < nodes_.size(); ++parent) {
      for (const int child : nodes_[parent].children) {
        if (static_cast<std::size_t>(child) < nodes_.size()) parents_[static_cast<std::size_t>(child)] = parent;
      }
    }
  }

  /// @pre The node exists.
  [[nodiscard]] NodeTransform local_transform(std::size_t index) {
    const tinygltf::Node& node = nodes_[index];
    const auto is_given = [&](const std::vector<double>& numbers, std::size_t size, const char* name) {
      if (!numbers.empty() && numbers.size() != size) {
        document_.fail(numbered("node", index) + ": its " + name + " must be " + std::to_string(size) + " numbers");
      }
      return numbers.size() == size;
    };
    const auto point_of = [&](const std::vector<double>& numbers, const char* name, double otherwise) {
      return is_given(numbers, 3, name) ? Point{numbers[0], numbers[1], numbers[2]}
                                        : Point{otherwise, otherwise, otherwise};
    };
    if (is_given(node.matrix, 16, "matrix")) return from_matrix([&](std::size_t i) { return node.matrix[i]; });
    std::array<double, 4> rotation = {0, 0, 0, 1};
    if (is_given(node.rotation, 4, "rotation")) std::ranges::copy(node.rotation, rotation.begin());
    return compose(point_of(node.translation, "translation", 0), rotation, point_of(node.scale, "scale", 1));
  }

  /// For each joint of a skin, what takes a mesh's vertices to the world. Valid as long as this is.
  [[nodiscard]] std::span<const NodeTransform> joints_of(std::size_t index) {
    if (!document_.exists("skin", index, document_.model().skins.size())) return {};
    const auto [entry, is_new] = skins_.try_emplace(index);
    if (!is_new) return entry->second;
    const tinygltf::Skin& skin = document_.model().skins[index];
    std::optional<Accessor> inverses;
    if (skin.inverseBindMatrices != -1) {
      inverses = accessors_.get(static_cast<std::size_t>(skin.inverseBindMatrices), 16);
      if (inverses->count < skin.joints.size()) document_.fail(numbered("skin", index) + " has too few matrices");
    }
    for (std::size_t i = 0; i < skin.joints.size() && !document_.failed(); ++i) {
      const NodeTransform world = world_transform(static_cast<std::size_t>(skin.joints[i]));
      entry->second.push_back(inverses ? world * from_matrix([&](std::size_t k) { return inverses->at(i, k); })
                                       : world);
    }
    return entry->second;
  }

 private:
  static constexpr auto no_parent = static_cast<std::size_t>(-1);

  /// A joint need not be in the scene, so this walks up from it.
  NodeTransform world_transform(std::size_t node) {
    NodeTransform transform;
    if (!document_.exists("node", node, nodes_.size())) return transform;
    for (std::size_t depth = 0; node != no_parent && !document_.failed(); node = parents_[node]) {
      if (++depth > max_nesting) document_.fail(too_deep());
      transform = local_transform(node) * transform;
    }
    return transform;
  }

  Document& document_;
  Accessors& accessors_;
  const std::vector<tinygltf::Node>& nodes_;
  std::vector<std::size_t> parents_;
  std::map<std::size_t, std::vector<NodeTransform>> skins_;
};

}  // namespace bsp::detail::inline BSP_ISA::gltf
