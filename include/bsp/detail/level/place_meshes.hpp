// Checks a scene, and places its instances.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/level/level_data.hpp"
#include "bsp/detail/level/scene_changes.hpp"
#include "bsp/detail/mesh/limits.hpp"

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

[[nodiscard]] inline Error of_instance(InstanceId id, ErrorCode code, const std::string& cause) {
  return {code, "instance " + std::to_string(id) + ": " + cause};
}

/// Sets all of an instance but its bounds, or says what is wrong with it.
template <Scalar S>
[[nodiscard]] std::optional<Error> place_instance(const Scene<S>& scene, InstanceId id, PlacedMesh<S>& instance) {
  instance = {identity_placement};
  instance.mesh = scene.mesh_of(id);
  if (scene.is_removed(id)) return std::nullopt;
  if (instance.mesh >= scene.mesh_count())
    return of_instance(id, ErrorCode::invalid_argument,
                       "mesh " + std::to_string(instance.mesh) + " is not in the scene");
  const S* numbers = scene.transform(id).data();
  if (!std::all_of(numbers, numbers + 12, [](const S& number) { return is_finite(number); }))
    return of_instance(id, ErrorCode::invalid_geometry, "its transform has a NaN or an infinity");
  const auto column = [&](int first) { return Point(numbers[first], numbers[first + 1], numbers[first + 2]); };
  instance.to_world = Matrix{column(0), column(3), column(6)}.transposed();
  instance.to_local = instance.to_world.inverse();
  instance.translation = column(9);
  instance.stretch = stretch_of(instance.to_world);
  instance.inverse_stretch = stretch_of(instance.to_local);
  if (!is_finite(instance.to_local.x + instance.to_local.y + instance.to_local.z) ||
      !(instance.stretch * instance.inverse_stretch < 1e9 && instance.inverse_stretch < max_coordinate)) {
    return of_instance(id, ErrorCode::invalid_geometry, "its transform is not invertible");
  }
  return std::nullopt;
}

template <Scalar S>
[[nodiscard]] bool is_renumbered(const LevelData<S>& level, const SceneChanges& changes) {
  const Array<PolygonId>& firsts = level.first_polygons;
  return firsts.size() != level.scene.instance_count() + 1 || ranges::any_of(changes.instances, [&](InstanceId id) {
           return level.scene.mesh(level.scene.mesh_of(id)).size() != firsts[id + 1] - firsts[id];
         });
}

/// `changed` ascends, and has all instances that are new.
template <Scalar S>
[[nodiscard]] std::optional<Error> number_polygons(LevelData<S>& level, Slice<const InstanceId> changed) {
  const Array<PolygonId> before = std::exchange(level.first_polygons, {});
  level.first_polygons.resize_for_overwrite(level.scene.instance_count() + 1);
  std::size_t count = level.first_polygons[0] = 0;
  for (InstanceId id = 0; id < level.scene.instance_count(); ++id) {
    const bool is_changed = !changed.empty() && changed.front() == id;
    if (is_changed) changed = changed.subspan(1);
    count += is_changed ? level.scene.mesh(level.scene.mesh_of(id)).size() : before[id + 1] - before[id];
    if (count > max_placed_polygons) {
      return of_instance(id, ErrorCode::too_large,
                         "the scene has more than " + std::to_string(max_placed_polygons) + " placed polygons");
    }
    level.first_polygons[id + 1] = static_cast<PolygonId>(count);
  }
  return std::nullopt;
}

/// Brings the level's `instances`, `first_polygons`, `bounds` and `magnitude` up to date with its scene, or says what
/// is wrong with that.
template <Scalar S>
[[nodiscard]] std::optional<Error> place_instances(LevelData<S>& level, const SceneChanges& changes, ThreadPool& pool) {
  const Scene<S>& scene = level.scene;
  for (const MeshId mesh : changes.meshes) {
    if (const std::optional<Error> error = mesh < scene.mesh_count() ? check_limits(scene.mesh(mesh)) : std::nullopt)
      return Error{error->code, "mesh " + std::to_string(mesh) + ", " + error->message};
  }
  // Within a lattice, bounds that are too large do no harm.
  const Bounds harmless = level.lattice.frame.to_world(level.lattice.box.bounds());
  bool may_shrink = false;
  for (const InstanceId id : changes.instances) {
    if (id >= level.instances.size()) break;
    const Bounds box = level.instances[id].bounds;
    may_shrink = may_shrink || (!box.is_empty() && !harmless.contains(box));
  }
  const Slice<const InstanceId> ids = changes.instances_below(scene.instance_count());
  level.instances.resize(scene.instance_count());
  for (const InstanceId id : ids) {
    if (std::optional<Error> error = place_instance(scene, id, level.instances.edit(id))) return error;
  }
  if (std::optional<Error> error = is_renumbered(level, changes) ? number_polygons(level, ids) : std::nullopt)
    return error;

  Array<Bounds> boxes(ids.size());
  pool.for_each_batch(boxes.size(), 16, [&](IndexRange range, unsigned /*worker*/) {
    for (std::uint32_t i = range.begin; i < range.end; ++i) {
      const PlacedMesh<S> instance = level.instances[ids[i]];
      Bounds box;
      for (const Vec3<S>& corner : internals(scene.mesh(instance.mesh)).corners.values)
        box.extend(instance.world(corner));
      boxes[i] = box;
    }
  });
  if (may_shrink) level.bounds = {};
  for (InstanceId id = 0; may_shrink && id < level.instances.size(); ++id) {
    if (const Bounds box = level.instances[id].bounds; !box.is_empty()) level.bounds.extend(box);
  }
  for (std::size_t i = 0; i < ids.size(); ++i) {
    if (boxes[i].is_empty()) continue;
    if (!(boxes[i].largest_coordinate() <= max_coordinate))
      return of_instance(ids[i], ErrorCode::too_large, "a coordinate is beyond 1e15");
    level.instances.edit(ids[i]).bounds = boxes[i].rounded_out<S>().template as<S>();
    level.bounds.extend(boxes[i]);
  }
  level.magnitude = level.bounds.is_empty() ? 0 : level.bounds.largest_coordinate();
  return std::nullopt;
}

/// The same for a level that has only its scene.
template <Scalar S>
[[nodiscard]] std::optional<Error> place_instances(LevelData<S>& level, ThreadPool& pool) {
  return place_instances(level, find_changes(Scene<S>(), level.scene), pool);
}

}  // namespace bsp::detail::inline BSP_ISA
