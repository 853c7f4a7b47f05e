// Checks a scene, and makes what a level's queries need of it: placed instances, and the two-level BVH.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "bsp/detail/build/parts.hpp"
#include "bsp/detail/bvh/sah_builder.hpp"
#include "bsp/detail/level/level_data.hpp"
#include "bsp/detail/mesh/limits.hpp"
#include "bsp/detail/tree/nearby_triangles.hpp"

namespace bsp::detail::inline BSP_ISA {

/// With every instance counted.
inline constexpr std::size_t max_placed_polygons = std::size_t{1} << 27;

/// No less than the largest factor by which a matrix scales a length, and equal to it if there is no shear.
[[nodiscard]] inline double stretch_of(const Matrix& matrix) noexcept {
  const auto largest_row_sum = [](const Matrix& form) {
    return std::max({form.x.abs().sum(), form.y.abs().sum(), form.z.abs().sum()});
  };
  return std::sqrt(
      std::min(largest_row_sum(matrix * matrix.transposed()), largest_row_sum(matrix.transposed() * matrix)));
}

/// Fills the level's `instances`, `bounds` and `magnitude` from its scene, or says what is wrong with that.
template <Scalar S>
[[nodiscard]] std::optional<Error> place_instances(LevelData<S>& level, ThreadPool& pool) {
  const Scene<S>& scene = level.scene;
  for (MeshId mesh = 0; mesh < scene.mesh_count(); ++mesh) {
    if (const std::optional<Error> error = check_limits(scene.mesh(mesh)))
      return Error{error->code, "mesh " + std::to_string(mesh) + ", " + error->message};
  }
  const auto refuse = [](InstanceId id, ErrorCode code, const std::string& cause) {
    return Error{code, "instance " + std::to_string(id) + ": " + cause};
  };
  std::size_t polygon_count = 0;
  level.instances.resize(scene.instance_count());
  for (InstanceId id = 0; id < scene.instance_count(); ++id) {
    PlacedMesh<S>& instance = level.instances[id];
    instance.mesh = scene.mesh_of(id);
    if (instance.mesh >= scene.mesh_count())
      return refuse(id, ErrorCode::invalid_argument, "mesh " + std::to_string(instance.mesh) + " is not in the scene");
    const S* numbers = scene.transform(id).data();
    if (!std::all_of(numbers, numbers + 12, [](const S& number) { return is_finite(number); }))
      return refuse(id, ErrorCode::invalid_geometry, "its transform has a NaN or an infinity");
    const auto column = [&](int first) { return Point(numbers[first], numbers[first + 1], numbers[first + 2]); };
    instance.to_world = Matrix{column(0), column(3), column(6)}.transposed();
    instance.to_local = instance.to_world.inverse();
    instance.translation = column(9);
    instance.stretch = stretch_of(instance.to_world);
    instance.inverse_stretch = stretch_of(instance.to_local);
    if (!is_finite(instance.to_local.x + instance.to_local.y + instance.to_local.z) ||
        !(instance.stretch * instance.inverse_stretch < 1e9 && instance.inverse_stretch < max_coordinate)) {
      return refuse(id, ErrorCode::invalid_geometry, "its transform is not invertible");
    }
    instance.first_polygon = static_cast<PolygonId>(polygon_count);
    polygon_count += scene.mesh(instance.mesh).size();
    if (polygon_count > max_placed_polygons) {
      return refuse(id, ErrorCode::too_large,
                    "the scene has more than " + std::to_string(max_placed_polygons) + " placed polygons");
    }
  }

  Array<Bounds> boxes(level.instances.size());
  pool.for_each_batch(boxes.size(), 16, [&](IndexRange range, unsigned /*worker*/) {
    for (InstanceId id = range.begin; id < range.end; ++id) {
      const PlacedMesh<S> instance = level.instances[id];
      Bounds box;
      for (const Vec3<S>& corner : internals(scene.mesh(instance.mesh)).corners.values)
        box.extend(instance.world(corner));
      boxes[id] = box;
    }
  });
  for (InstanceId id = 0; id < boxes.size(); ++id) {
    if (boxes[id].is_empty()) continue;
    if (!(boxes[id].largest_coordinate() <= max_coordinate))
      return refuse(id, ErrorCode::too_large, "a coordinate is beyond 1e15");
    level.instances[id].bounds = boxes[id].rounded_out<S>().template as<S>();
    level.bounds.extend(boxes[id]);
  }
  level.magnitude = level.bounds.is_empty() ? 0 : level.bounds.largest_coordinate();
  return std::nullopt;
}

/// Makes a mesh's triangles and their BVH.
template <Scalar S>
class MeshTriangulator {
 public:
  /// `pool` is the step's. A mesh uses its threads only if `is_parallel`.
  MeshTriangulator(const Mesh<S>& mesh, ThreadPool& pool, bool is_parallel)
      : mesh_(internals(mesh)), pool_(pool), is_parallel_(is_parallel) {}

  [[nodiscard]] MeshTriangles<S> build() && {
    result_.surfaces = mesh_.surfaces;
    Aabb<S> box;
    for (const Vec3<S>& corner : mesh_.corners.values) box.extend(Vector3(corner));
    if (box.is_empty()) box = Aabb<S>(Vector3<S>());
    result_.region = box;
    result_.tolerances = tolerances_of(box, static_cast<S>(to_double(box).sizes().max_component() * 0x1p-17));
    find_triangles();

    Array<std::span<BvhItem<S>>> leaves;
    const auto add_leaf = [&](std::span<BvhItem<S>> leaf) {
      leaves.push_back(leaf);
      return size32(leaves) - 1;
    };
    result_.bvh.structure = is_parallel_ ? BvhBuilder<S>::build_in_parallel(items_, 8, leaves, pool_)
                                         : BvhBuilder<S>::build(items_, 8, add_leaf, &pool_);
    result_.bvh.structure.nodes.shrink_to_fit();
    result_.bvh.blocks.resize_for_overwrite(leaves.size());
    result_.polygons.resize_for_overwrite(8 * leaves.size());
    for_each_batch(leaves.size(), [&](IndexRange range, unsigned /*worker*/) {
      for (std::uint32_t leaf = range.begin; leaf < range.end; ++leaf) fill_block(leaf, leaves[leaf]);
    });
    return std::move(result_);
  }

 private:
  struct Source {
    Triangle corners;  ///< Indices into the mesh's corners.
    PolygonId polygon;
  };

  void for_each_batch(std::size_t count, FunctionRef<void(IndexRange, unsigned)> task) {
    if (is_parallel_) return pool_.for_each_batch(count, 8192, task);
    task({0, static_cast<std::uint32_t>(count)}, 0);
  }

  /// A polygon of n corners has n - 2 slots, so that threads can fill them. Those left empty are dropped afterwards.
  void find_triangles() {
    const Buckets<Vec3<S>>& corners = mesh_.corners;
    Array<std::uint32_t> slots(mesh_.surfaces.size() + 1);
    for (PolygonId polygon = 0; polygon < mesh_.surfaces.size(); ++polygon)
      slots[polygon + 1] = slots[polygon] + std::max(size32(corners[polygon]), 2U) - 2;
    sources_.resize_for_overwrite(slots.back());
    items_.resize_for_overwrite(slots.back());
    const auto slack = static_cast<S>(ray_slack<S>(result_));
    for_each_batch(mesh_.surfaces.size(), [&](IndexRange range, unsigned /*worker*/) {
      Triangulator triangulate;
      Winding points;
      for (PolygonId polygon = range.begin; polygon < range.end; ++polygon) {
        std::uint32_t slot = slots[polygon];
        const auto add = [&](const Triangle& local) {
          const std::uint32_t base = corners.starts[polygon];
          const Source source = {{base + local[0], base + local[1], base + local[2]}, polygon};
          const Point three[3] = {corners.values[source.corners[0]], corners.values[source.corners[1]],
                                  corners.values[source.corners[2]]};
          if (slot == slots[polygon + 1] || !has_area(three)) return;
          sources_[slot] = source;
          items_[slot] = {box_of(three).cast<S>().grown(slack), slot};
          ++slot;
        };
        if (corners[polygon].size() == 3) {
          add({0, 1, 2});
        } else if (copy_corners(corners[polygon], points); has_area(points) && (points.size() < 64 || pool_.poll())) {
          for (const Triangle& triangle : triangulate(points, normal_of(points), result_.tolerances.thickness))
            add(triangle);
        }
        for (; slot < slots[polygon + 1]; ++slot) items_[slot].id = no_id;
      }
    });
    if (pool_.cancelled()) items_.clear();
    items_.erase_if([](const BvhItem<S>& item) { return item.id == no_id; });
  }

  void fill_block(std::uint32_t index, std::span<const BvhItem<S>> leaf) {
    TriangleBlock<S>& block = result_.bvh.blocks[index];
    for (std::uint32_t lane = 0; lane < 8; ++lane) {
      const Source& source = sources_[leaf[lane < leaf.size() ? lane : 0].id];
      block.parts[lane] = lane < leaf.size() ? 8 * index + lane : no_id;
      result_.polygons[8 * index + lane] = source.polygon;
      for (std::size_t i = 0; i < 3; ++i) block.set_corner(i, lane, mesh_.corners.values[source.corners[i]]);
    }
  }

  const MeshData<S>& mesh_;
  ThreadPool& pool_;
  bool is_parallel_;
  MeshTriangles<S> result_;
  Array<Source> sources_;
  Array<BvhItem<S>> items_;
};

/// Fills the level's `meshes` and `instance_bvh`. They are unfinished if `pool` is cancelled.
template <Scalar S>
void build_instance_bvhs(LevelData<S>& level, ThreadPool& pool) {
  const Scene<S>& scene = level.scene;
  Array<std::uint8_t> is_placed(scene.mesh_count());
  for (const PlacedMesh<S>& instance : level.instances) is_placed[instance.mesh] = 1;
  level.meshes.resize(scene.mesh_count());
  const auto build_if = [&](std::size_t id, bool is_large) {
    const Mesh<S>& mesh = scene.mesh(static_cast<MeshId>(id));
    if (is_placed[id] == 0 || (internals(mesh).corners.values.size() > 100'000) != is_large) return;
    level.meshes[id] = std::make_shared<const MeshTriangles<S>>(MeshTriangulator<S>(mesh, pool, is_large).build());
  };
  for (std::size_t id = 0; id < scene.mesh_count(); ++id) build_if(id, true);
  pool.for_each(scene.mesh_count(), [&](std::size_t id, unsigned /*worker*/) { build_if(id, false); });
  if (pool.cancelled()) return;

  Array<BvhItem<S>> items;
  for (InstanceId id = 0; id < level.instances.size(); ++id) {
    if (level.mesh_of(id).bvh.blocks.empty()) continue;
    const Bounds box = level.instances[id].bounds;
    const double slack = ray_slack<S>(level.mesh_of(id)) * level.instances[id].stretch;
    items.emplace_back(box.grown(slack + 2 * ulp<S> * box.largest_coordinate()).template rounded_out<S>(), id);
  }
  level.instance_bvh = build_bvh(std::move(items), &pool);
}

}  // namespace bsp::detail::inline BSP_ISA
