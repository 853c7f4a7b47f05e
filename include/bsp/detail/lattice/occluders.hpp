// A level's structure and doors as the lattice reads them, whatever the scalar.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/lattice/surface_widths.hpp"
#include "bsp/detail/level/api.hpp"
#include "bsp/detail/polygon/winding.hpp"
#include "bsp/detail/triangles/search.hpp"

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

class Occluders {
 public:
  virtual void load(InstanceId instance, std::uint32_t block, const LatticeFrame& frame, EightTriangles& out) const = 0;
  [[nodiscard]] virtual PlacedPolygon polygon_at(InstanceId instance, std::uint32_t block, unsigned lane) const = 0;
  /// The time at which a ray in the world first meets structure, or infinity.
  [[nodiscard]] virtual double cast(const Point& from, const Point& along, double start, double end) const = 0;
  /// In the world.
  virtual void get_corners(const PlacedPolygon& polygon, Winding& out) const = 0;
  /// Calls `fn(chunk)` for short runs of blocks, which hold all triangles that touch a box in the world.
  virtual void for_each_chunk_near(const Bounds& box, FunctionRef<void(const PlacedBlocks&)> fn) const = 0;
  /// All blocks, in runs of a size that suits one task.
  [[nodiscard]] virtual Array<PlacedBlocks> all_chunks() const = 0;

  /// It reaches a little past both ends, so that a path of such steps cannot slip through a wall.
  [[nodiscard]] bool is_clear(const Point& from, const Point& to) const {
    return cast(from, to - from, -0.01, 1.01) == infinity<double>;
  }

  Bounds bounds;

 protected:
  ~Occluders() = default;
};

template <Scalar S>
class LevelOccluders final : public Occluders {
 public:
  /// Makes the tables that the level lacks. Unfinished if `pool` is cancelled.
  LevelOccluders(LevelData<S>& level, ThreadPool& pool) : level_(level) {
    bounds = level.bounds;
    struct Run {
      MeshId mesh;
      IndexRange blocks;
      MeshOccluders* table;
    };
    Array<Run> runs;
    const auto make_table = [&](MeshId mesh) {
      const std::uint32_t count = size32(bvh_of_mesh(mesh).leaves());
      auto table = std::make_shared<MeshOccluders>(count);
      for (std::uint32_t first = 0; first < count; first += SurfaceMeasurer::blocks_per_run)
        runs.push_back({mesh, {first, std::min(count, first + SurfaceMeasurer::blocks_per_run)}, table.get()});
      return table;
    };
    OccluderTables& tables = level.occluders;
    if (!tables.flattened) tables.flattened = make_table(no_id);
    tables.meshes.resize(level.bvh.meshes.size());
    for (MeshId mesh = 0; mesh < tables.meshes.size(); ++mesh) {
      if (level.bvh.meshes[mesh] && !tables.meshes[mesh]) tables.meshes.edit(mesh) = make_table(mesh);
    }
    Array<SurfaceMeasurer> measurers(pool.size());
    pool.for_each(runs.size(), [&](std::size_t index, unsigned worker) {
      const Run& run = runs[index];
      const auto role_of = [&](const BvhBlock<S>& leaf, unsigned lane) {
        const MeshId mesh = run.mesh != no_id ? run.mesh : level.instances[leaf.instance(lane)].mesh;
        return level.scene.mesh(mesh).surface(leaf.id(lane)).role;
      };
      const TriangleBvh<S>& bvh = bvh_of_mesh(run.mesh);
      measurers[worker].measure(bvh.leaves(), bvh.bounds(), run.blocks, role_of, *run.table);
      pool.poll();
    });
  }

  [[nodiscard]] Array<PlacedBlocks> all_chunks() const override {
    Array<PlacedBlocks> chunks;
    const auto add = [&](InstanceId id) {
      const std::uint32_t count = size32(bvh_of(id).leaves());
      for (std::uint32_t first = 0; first < count; first += 64)
        chunks.push_back({id, {first, std::min(count, first + 64)}});
    };
    add(no_id);
    for (std::size_t i = 0; i < level_.bvh.instances.size(); ++i) {
      const BvhInstance<S>& instance = level_.bvh.instances[i];
      if (instance.root != nullptr && instance.id != no_id) add(instance.id);
    }
    return chunks;
  }

  /// The BVH's own boxes would not do: a triangle that it has split counts only in the first of its leaves.
  void for_each_chunk_near(const Bounds& box, FunctionRef<void(const PlacedBlocks&)> fn) const override {
    const auto search = [&](InstanceId id, const Placement& placed) {
      const Bounds local = Bounds::around(placed.local(box.center()), placed.to_local.abs() * box.sizes() / 2);
      const MeshOccluders& table = table_of(id);
      for (std::uint32_t chunk = 0; chunk < table.chunk_boxes.size(); ++chunk) {
        const std::uint32_t first = chunk * MeshOccluders::blocks_per_chunk;
        if (table.chunk_boxes[chunk].intersects(local))
          fn({id, {first, std::min(first + MeshOccluders::blocks_per_chunk, size32(table.walls))}});
      }
    };
    search(no_id, identity_placement);
    for_each_link_on(level_.bvh.world.root(), {box.center(), {}, box.sizes() / 2}, [&](std::uint32_t link) {
      const InstanceId id = BvhLink::is_leaf(link) ? no_id : level_.bvh.instances[link / 8].id;
      if (id != no_id) search(id, level_.instances[id]);
      return true;
    });
  }

  [[nodiscard]] PlacedPolygon polygon_at(InstanceId id, std::uint32_t block, unsigned lane) const override {
    const BvhBlock<S>& leaf = bvh_of(id).leaves()[block];
    return {id != no_id ? id : leaf.instance(lane), leaf.id(lane)};
  }

  void load(InstanceId id, std::uint32_t index, const LatticeFrame& frame, EightTriangles& out) const override {
    const MeshOccluders& occluders = table_of(id);
    out.walls = occluders.walls[index];
    out.doors = occluders.doors[index];
    if ((out.walls | out.doors) == 0) return;
    out.width_ratios = &occluders.width_ratios[std::size_t{8} * index];
    const BvhBlock<S>& block = bvh_of(id).leaves()[index];
    // An edit may have taken some of the flattened triangles out.
    for (unsigned lane = 0; lane < 8 && id == no_id && level_.bvh.flattened; ++lane) {
      if (block.ids[lane] == no_id) out.walls &= ~(1U << lane), out.doors &= ~(1U << lane);
    }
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
    level_.get_facing_corners(polygon, out);
  }

 private:
  /// For these three, `no_id` stands for all that are flattened.
  [[nodiscard]] const TriangleBvh<S>& bvh_of_mesh(MeshId mesh) const noexcept {
    return mesh != no_id ? *level_.bvh.meshes[mesh] : level_.bvh.of_flattened();
  }
  [[nodiscard]] const TriangleBvh<S>& bvh_of(InstanceId id) const noexcept {
    return bvh_of_mesh(id != no_id ? level_.instances[id].mesh : no_id);
  }
  [[nodiscard]] const MeshOccluders& table_of(InstanceId id) const noexcept {
    return id != no_id ? *level_.occluders.meshes[level_.instances[id].mesh] : *level_.occluders.flattened;
  }

  const LevelData<S>& level_;
};

/// Calls `fn(corners, block, the block's doors)` for each triangle of a chunk's structure, and of its doors if asked.
template <Callable<const std::array<Point, 3>&, std::uint32_t, unsigned> Fn>
void for_each_triangle(const Occluders& occluders, const PlacedBlocks& chunk, const LatticeFrame& frame,
                       bool with_doors, const Fn& fn) {
  EightTriangles eight;
  for (std::uint32_t block = chunk.blocks.begin; block < chunk.blocks.end; ++block) {
    occluders.load(chunk.instance, block, frame, eight);
    for (unsigned lanes = eight.walls | (with_doors ? eight.doors : 0); lanes != 0; lanes &= lanes - 1)
      fn(eight.triangle(std::countr_zero(lanes)), block, eight.doors);
  }
}

}  // namespace bsp::detail::inline BSP_ISA::lattice
