// Checks a scene, and places its instances.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/level/level_data.hpp"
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

}  // namespace bsp::detail::inline BSP_ISA
