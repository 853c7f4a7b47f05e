// A lattice's frame, its tiles, and the triangles of each.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lattice/survey.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

/// In pitches: how far from a surface the point of an edge that crosses it can be, with room for rounding.
inline constexpr double edge_reach = 0.6;

/// A line that stays half of this clear of all triangles runs only through voxels whose edges are uncut.
[[nodiscard]] inline double gap_of(double pitch, double fattening) noexcept {
  return std::numbers::sqrt3 * pitch * (1 + 2 * fattening);
}

/// The structure and doors of one block, measured in the coarsest pitch.
struct BlockBounds {
  Aabb<float> box = {};
  Vector3<float> area = {};  ///< Projected along each axis.
  InstanceId instance = 0;
  std::uint32_t block = 0;
  std::uint8_t triangle_count = 0;
  bool is_vast = false;
  bool has_doors = false;
};

struct TileSpec {
  IntBox box = {};  ///< In units.
  int pitch = 0;    ///< In units; 0 for an empty tile.
  Array<std::uint32_t> blocks = {};
  /// These two are for a part of a tile, which an edit redoes: where it starts, in voxels; and whether more of the tile
  /// is above it.
  Int3 offset = {};
  bool is_covered = false;
};

struct TilePlan {
  LatticeFrame frame = {};
  IntBox box = {};
  Array<KdNode> tree = {};  ///< Children follow their parents.
  Array<TileSpec> tiles = {};
  Array<BlockBounds> blocks = {};
  /// How far wide triangles are fattened, in their tile's pitches. Cracks twice as wide are closed.
  double fattening = 0;

  /// In pitches: how far beyond a triangle the point of an edge that it cuts can be.
  [[nodiscard]] float margin() const noexcept { return static_cast<float>(fattening + edge_reach); }
};

inline constexpr int max_lattice_pitches = max_lattice_units / units_per_pitch;

/// The box of whole numbers around one in pitches, as far as a lattice reaches.
[[nodiscard]] inline IntBox whole_pitches_around(const Bounds& box) noexcept {
  constexpr double range = max_lattice_pitches;
  IntBox whole;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    whole.low[axis] = static_cast<int>(std::floor(std::clamp(box.min()[axis], -range, range)));
    whole.high[axis] = static_cast<int>(std::ceil(std::clamp(box.max()[axis], -range, range)));
  }
  return whole;
}

[[nodiscard]] inline IntBox in_units(IntBox pitches) noexcept {
  for (std::size_t axis = 0; axis < 3; ++axis)
    pitches.low[axis] *= units_per_pitch, pitches.high[axis] *= units_per_pitch;
  return pitches;
}

/// Appends those of a chunk. `vast_size` is in the world.
inline void measure_blocks(const Occluders& occluders, const PlacedBlocks& chunk, LatticeFrame frame, double vast_size,
                           Array<BlockBounds>& found) {
  frame.unit *= units_per_pitch;
  const Bounds limit = Bounds(Point()).grown(max_lattice_pitches);
  const std::size_t before = found.size();
  for_each_triangle(occluders, chunk, frame, true, [&](const auto& corners, std::uint32_t block, unsigned doors) {
    const Bounds whole = box_of(corners);
    const Bounds box = whole.intersection(limit);
    if (box.is_empty()) return;
    const bool is_vast = whole.sizes().max_component() * frame.unit > vast_size;
    if (found.size() == before || found.back().block != block || is_vast || found.back().is_vast)
      found.push_back({.instance = chunk.instance, .block = block, .is_vast = is_vast, .has_doors = doors != 0});
    const Point area = (corners[1] - corners[0]).cross(corners[2] - corners[0]).abs() / 2;
    found.back().box.extend(box.cast<float>());
    found.back().area += min(area, Point::all(1e12)).template cast<float>();
    ++found.back().triangle_count;
  });
}

/// A plan for a whole scene, with its frame, its box and its blocks, and no tiles yet.
[[nodiscard]] inline TilePlan start_plan(const Occluders& occluders, const Survey& survey, double pitch,
                                         double fattening, Slice<const Point> inside, ThreadPool& pool) {
  // The odd offset keeps walls at round coordinates off the lattice's points.
  const Point origin = survey.center + survey.axes.transposed_times(Point(0.2831, 0.1973, 0.3779) * pitch);
  TilePlan plan = {.frame = {survey.axes, origin, pitch / units_per_pitch}, .fattening = fattening};
  constexpr std::size_t batch_size = 32;
  const Array<PlacedBlocks> chunks = occluders.all_chunks();
  Array<Array<BlockBounds>> batches((chunks.size() + batch_size - 1) / batch_size);
  pool.for_each_batch(chunks.size(), batch_size, [&](IndexRange range, unsigned /*worker*/) {
    Array<BlockBounds> found;
    for (std::uint32_t i = range.begin; i < range.end; ++i)
      measure_blocks(occluders, chunks[i], plan.frame, survey.vast_size, found);
    batches[range.begin / batch_size] = std::move(found);
  });
  std::size_t count = 0;
  for (const Array<BlockBounds>& batch : batches) count += batch.size();
  plan.blocks.reserve(count);
  for (Array<BlockBounds>& batch : batches) append_to(plan.blocks, std::exchange(batch, {}));

  Bounds box(Point{});
  for (const BlockBounds& block : plan.blocks) {
    if (!block.is_vast) box.extend(to_double(block.box));
  }
  for (const Point& point : inside) box.extend(plan.frame.to_lattice(point) / units_per_pitch);
  const double surroundings = survey.vast_size < infinity<double> ? survey.core_size / 16 / pitch : 0;
  plan.box = in_units(whole_pitches_around(box.grown(plan.margin() + 2 + surroundings)));
  return plan;
}

}  // namespace bsp::detail::inline BSP_ISA::lattice
