// A level's structure and doors as the lattice reads them, whatever the scalar.
#pragma once

#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/lattice/surface_widths.hpp"
#include "bsp/detail/level/api.hpp"
#include "bsp/detail/polygon/winding.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

/// A run of the blocks of one instance's triangles.
struct PlacedBlocks {
  InstanceId instance = 0;  ///< `no_id` for the triangles that are flattened.
  IndexRange blocks = {};
};

/// A block of triangles, placed and taken into a frame.
struct EightTriangles {
  double corners[3][3][8];  ///< Corner, axis, lane.
  unsigned walls, doors;    ///< A bit for each lane.
  const float* width_ratios;

  [[nodiscard]] BSP_INLINE std::array<Point, 3> triangle(int lane) const noexcept {
    const auto corner = [&](const double(&rows)[3][8]) { return Point(rows[0][lane], rows[1][lane], rows[2][lane]); };
    return {corner(corners[0]), corner(corners[1]), corner(corners[2])};
  }
};

inline constexpr LatticeFrame world_frame = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

class Occluders {
 public:
  virtual void load(InstanceId instance, std::uint32_t block, const LatticeFrame& frame, EightTriangles& out) const = 0;
  [[nodiscard]] virtual PlacedPolygon polygon_at(InstanceId instance, std::uint32_t block, unsigned lane) const = 0;
  /// The time at which a ray in the world first meets structure, or infinity.
  [[nodiscard]] virtual double cast(const Point& from, const Point& along, double start, double end) const = 0;
  /// In the world.
  virtual void get_corners(const PlacedPolygon& polygon, Winding& out) const = 0;

  /// It reaches a little past both ends, so that a path of such steps cannot slip through a wall.
  [[nodiscard]] bool is_clear(const Point& from, const Point& to) const {
    return cast(from, to - from, -0.01, 1.01) == infinity<double>;
  }

  Array<PlacedBlocks> chunks;  ///< All blocks, in runs of a size that suits one task.
  Bounds bounds;

 protected:
  ~Occluders() = default;
};

template <Scalar S>
class LevelOccluders final : public Occluders {
 public:
  /// Unfinished if `pool` is cancelled.
  LevelOccluders(const LevelData<S>& level, ThreadPool& pool) : level_(level), meshes_(level.bvh.meshes.size() + 1) {
    bounds = level.bounds;
    Array<PlacedBlocks> runs;
    const auto add = [&](InstanceId id) {
      const std::uint32_t count = size32(bvh_of(id).leaves());
      for (std::uint32_t first = 0; first < count; first += 64)
        chunks.push_back({id, {first, std::min(count, first + 64)}});
      MeshOccluders& mesh = meshes_[index_of(id)];
      if (!mesh.walls.empty()) return;
      mesh = {Array<std::uint8_t>(count), Array<std::uint8_t>(count), Array<float>(std::size_t{8} * count, 1)};
      for (std::uint32_t first = 0; first < count; first += SurfaceMeasurer::blocks_per_run)
        runs.push_back({id, {first, std::min(count, first + SurfaceMeasurer::blocks_per_run)}});
    };
    add(no_id);
    for (const BvhInstance<S>& instance : level.bvh.instances) add(instance.id);
    Array<SurfaceMeasurer> measurers(pool.size());
    pool.for_each(runs.size(), [&](std::size_t index, unsigned worker) {
      const InstanceId id = runs[index].instance;
      const auto role_of = [&](const BvhBlock<S>& leaf, unsigned lane) {
        return level.surface(id != no_id ? id : leaf.instance(lane), leaf.id(lane)).role;
      };
      measurers[worker].measure(bvh_of(id).leaves(), bvh_of(id).bounds(), runs[index].blocks, role_of,
                                meshes_[index_of(id)]);
      pool.poll();
    });
  }

  [[nodiscard]] PlacedPolygon polygon_at(InstanceId id, std::uint32_t block, unsigned lane) const override {
    const BvhBlock<S>& leaf = bvh_of(id).leaves()[block];
    return {id != no_id ? id : leaf.instance(lane), leaf.id(lane)};
  }

  void load(InstanceId id, std::uint32_t index, const LatticeFrame& frame, EightTriangles& out) const override {
    const MeshOccluders& occluders = meshes_[index_of(id)];
    out.walls = occluders.walls[index];
    out.doors = occluders.doors[index];
    if ((out.walls | out.doors) == 0) return;
    out.width_ratios = &occluders.width_ratios[std::size_t{8} * index];
    const BvhBlock<S>& block = bvh_of(id).leaves()[index];
    const Matrix linear = (id != no_id ? frame.axes * level_.instances[id].to_world : frame.axes)
                              .columns_scaled(Point::all(1 / frame.unit));
    const Point shift = frame.to_lattice(id != no_id ? level_.instances[id].translation : Point());
    for (int corner = 0; corner < 2; ++corner) {
      double local[3][8];
      for (int axis = 0; axis < 3; ++axis) {
        for (int lane = 0; lane < 8; ++lane) local[axis][lane] = block.rows[axis][corner][lane];
      }
      const auto set = [&](double(&row)[8], Point weights, double offset) {
        for (int lane = 0; lane < 8; ++lane)
          row[lane] =
              local[0][lane] * weights.x() + local[1][lane] * weights.y() + local[2][lane] * weights.z() + offset;
      };
      set(out.corners[corner][0], linear.x, shift.x());
      set(out.corners[corner][1], linear.y, shift.y());
      set(out.corners[corner][2], linear.z, shift.z());
    }
    for (int axis = 0; axis < 3; ++axis)
      std::rotate_copy(out.corners[0][axis], out.corners[0][axis] + 4, out.corners[0][axis] + 8, out.corners[2][axis]);
  }

  [[nodiscard]] double cast(const Point& from, const Point& along, double start, double end) const override {
    const Ray<S> ray = {from.as<S>(), along.as<S>(), static_cast<S>(start), static_cast<S>(end)};
    const auto hit = LevelApi<S>::raycast(level_, ray, QueryFilter(level_.structure(), ~Mask{0}));
    return hit ? hit->t : infinity<double>;
  }

  void get_corners(const PlacedPolygon& polygon, Winding& out) const override {
    level_.get_corners(polygon.instance, polygon.polygon, out);
    if (level_.instances[polygon.instance].to_world.determinant() < 0) std::reverse(out.begin(), out.end());
  }

 private:
  [[nodiscard]] std::size_t index_of(InstanceId id) const noexcept {
    return id != no_id ? level_.instances[id].mesh : meshes_.size() - 1;
  }
  [[nodiscard]] const TriangleBvh<S>& bvh_of(InstanceId id) const noexcept {
    return id != no_id ? *level_.bvh.meshes[index_of(id)] : level_.bvh.world;
  }

  const LevelData<S>& level_;
  Array<MeshOccluders> meshes_;  ///< Per mesh, and then one for all that are flattened.
};

/// Calls `fn(corners, block)` for each triangle of a chunk's structure, and of its doors if asked.
template <std::invocable<const std::array<Point, 3>&, std::uint32_t> Fn>
void for_each_triangle(const Occluders& occluders, const PlacedBlocks& chunk, const LatticeFrame& frame,
                       bool with_doors, const Fn& fn) {
  EightTriangles eight;
  for (std::uint32_t block = chunk.blocks.begin; block < chunk.blocks.end; ++block) {
    occluders.load(chunk.instance, block, frame, eight);
    for (unsigned lanes = eight.walls | (with_doors ? eight.doors : 0); lanes != 0; lanes &= lanes - 1)
      fn(eight.triangle(std::countr_zero(lanes)), block);
  }
}

}  // namespace bsp::detail::inline BSP_ISA::lattice
