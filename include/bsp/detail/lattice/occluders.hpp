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
  InstanceId instance = 0;
  IndexRange blocks = {};
};

/// A block of triangles, placed and taken into a frame.
struct EightTriangles {
  double corners[3][3][8];  ///< Corner, axis, lane.
  unsigned walls, doors;    ///< A bit for each lane.
  const float* width_ratios;
  const PolygonId* polygons;

  [[nodiscard]] BSP_INLINE std::array<Point, 3> triangle(int lane) const noexcept {
    const auto corner = [&](const double(&rows)[3][8]) { return Point(rows[0][lane], rows[1][lane], rows[2][lane]); };
    return {corner(corners[0]), corner(corners[1]), corner(corners[2])};
  }
};

inline constexpr LatticeFrame world_frame = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

class Occluders {
 public:
  virtual void load(InstanceId instance, std::uint32_t block, const LatticeFrame& frame, EightTriangles& out) const = 0;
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
  LevelOccluders(const LevelData<S>& level, ThreadPool& pool) : level_(level), meshes_(level.meshes.size()) {
    bounds = level.bounds;
    Array<std::pair<MeshId, IndexRange>> runs;
    for (MeshId id = 0; id < meshes_.size(); ++id) {
      const std::uint32_t count = level.meshes[id] ? size32(level.meshes[id]->bvh.blocks) : 0;
      meshes_[id] = {Array<std::uint8_t>(count), Array<std::uint8_t>(count), Array<float>(std::size_t{8} * count)};
      for (std::uint32_t first = 0; first < count; first += SurfaceMeasurer::blocks_per_run)
        runs.push_back({id, {first, std::min(count, first + SurfaceMeasurer::blocks_per_run)}});
    }
    Array<SurfaceMeasurer> measurers(pool.size());
    pool.for_each(runs.size(), [&](std::size_t index, unsigned worker) {
      const auto [id, blocks] = runs[index];
      measurers[worker].measure(*level.meshes[id], blocks, meshes_[id]);
      pool.poll();
    });
    for (InstanceId id = 0; id < level.instances.size(); ++id) {
      const std::uint32_t count = size32(level.mesh_of(id).bvh.blocks);
      for (std::uint32_t first = 0; first < count; first += 64)
        chunks.push_back({id, {first, std::min(count, first + 64)}});
    }
  }

  void load(InstanceId id, std::uint32_t index, const LatticeFrame& frame, EightTriangles& out) const override {
    const PlacedMesh<S>& instance = level_.instances[id];
    const MeshOccluders& occluders = meshes_[instance.mesh];
    out.walls = occluders.walls[index];
    out.doors = occluders.doors[index];
    if ((out.walls | out.doors) == 0) return;
    out.width_ratios = &occluders.width_ratios[std::size_t{8} * index];
    out.polygons = &level_.mesh_of(id).polygons[std::size_t{8} * index];
    const TriangleBlock<S>& block = level_.mesh_of(id).bvh.blocks[index];
    const Matrix linear = (frame.axes * instance.to_world).columns_scaled(Point::all(1 / frame.unit));
    const Point shift = frame.to_lattice(instance.translation);
    for (int corner = 0; corner < 3; ++corner) {
      double local[3][8];
      for (int axis = 0; axis < 3; ++axis) {
        for (int lane = 0; lane < 8; ++lane) local[axis][lane] = block.corners[corner][axis][lane];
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
  const LevelData<S>& level_;
  Array<MeshOccluders> meshes_;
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
