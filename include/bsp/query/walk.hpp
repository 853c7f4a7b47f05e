// The steps of a walk through the tables of tree/walk_tables.hpp. No step branches on its result, so the steps of
// many rays overlap in the processor.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "bsp/core/simd.hpp"
#include "bsp/geometry/shapes.hpp"
#include "bsp/tree/walk_tables.hpp"

namespace bsp::detail {

/// A ray on its way, in the tables' coordinates.
struct Walker {
  float origin[3];
  float backwards[3];  ///< The direction, negated.
  float end;
  float reach;  ///< The tables' margin times the direction's length.
  float t;
  float margin;  ///< A ball this wide at `t` holds the ray's passage through the face, and any polygon near that.
  Link link;
  std::uint32_t faces_touched;  ///< 0 at the start, and 1 after a face.

  /// Whether the ray goes on well beyond the last face.
  [[nodiscard]] BSP_INLINE bool ends_past_face(float table_margin) const noexcept {
    return (end - t) * reach > 2 * table_margin * (margin - table_margin);
  }
};

/// A longer walk is left to the triangle index, so that no tables can make one endless.
inline constexpr int longest_walk = 1024;

inline namespace BSP_ISA {

/// `yes` if `flag`, with no branch.
[[nodiscard]] BSP_INLINE Link either(bool flag, Link yes, Link no) noexcept {
  return {no.bits ^ ((yes.bits ^ no.bits) & (0U - static_cast<std::uint32_t>(flag)))};
}

template <Scalar S>
BSP_INLINE void to_table_space(const WalkTables& tables, const Vec3<S>& point, float (&out)[3]) noexcept {
  for (int axis = 0; axis < 3; ++axis) {
    out[axis] = static_cast<float>((point[axis] - static_cast<S>(tables.center[axis])) * static_cast<S>(tables.scale));
  }
}

/// The link of the grid's cube at a point, or at the nearest place to it.
[[nodiscard]] BSP_INLINE Link grid_link(const WalkTables& tables, const float (&point)[3]) noexcept {
  std::uint32_t index = 0;
  for (int axis = 3; axis-- > 0;) {
    using One = Pack<float, 4>;
    const One place = (One(point[axis]) - tables.grid_corner[axis]) * tables.grid_scale;
    const auto last = static_cast<float>(static_cast<int>(tables.grid_size[axis]) - 1);
    const auto cube = static_cast<int>(lesser(greater(place, 0.0F), last).first());
    index = index * tables.grid_size[axis] + static_cast<std::uint32_t>(cube);
  }
  return tables.grid[index];
}

/// The exit of a decision for a point, or doubt if the point is within `margin` of a plane on its way.
[[nodiscard]] BSP_INLINE Link decide(const WalkTables& tables, Link link, const Pack3<float>& point,
                                     Pack<float> margin) noexcept {
  using Eight = Pack<float>;
  const Decision decision = tables.decision(link);
  const auto row = [&](std::size_t index) { return Eight::load(decision.words + index * decision.planes); };
  const Eight height = dot_add({row(0), row(1), row(2)}, point, row(3));
  constexpr std::uint64_t ones = 0x0101010101010101;
  // A byte is all ones where its exit's demands are met; only then does adding 1 carry into its top bit.
  const std::uint64_t met = (decision.free_of(0) | bits(height > margin) * ones) &
                            (decision.free_of(1) | bits(height < -margin) * ones) & (0x7F * ones);
  const std::uint64_t open = (met + ones) & (0x80 * ones);
  const auto exit = static_cast<std::size_t>(std::countr_zero(open | std::uint64_t{1} << 63)) / 8;
  return either(open != 0 && exit <= decision.planes, decision.exit(exit), in_doubt);
}

BSP_INLINE void take_decision(const WalkTables& tables, Walker& walker) noexcept {
  const Pack3<float> point = Pack3<float>::all(walker.origin) - Pack3<float>::all(walker.backwards) * walker.t;
  walker.link = decide(tables, walker.link, point, walker.margin);
}

/// A ray against eight faces of a cell.
struct FaceTimes {
  using Eight = Pack<float>;
  Eight height;    ///< Of the origin above each face.
  Eight fall;      ///< How fast that shrinks.
  Eight slowness;  ///< Its inverse.
  Eight times;     ///< When the ray leaves by each face.

  BSP_INLINE FaceTimes(const FaceBlock& block, const Walker& walker) noexcept {
    const Pack3<float> normals = Pack3<float>::load(block.normals);
    height = dot_add(normals, Pack3<float>::all(walker.origin), Eight::load(block.offsets));
    fall = dot(normals, Pack3<float>::all(walker.backwards));
    slowness = Eight(1.0F) / fall;
    times = select(fall > 0.0F, height * slowness, infinity<float>);
  }

  /// A bit for each face that the ray is within `margin` of at time `t`, or behind.
  [[nodiscard]] BSP_INLINE unsigned touched(Eight t, Eight margin) const noexcept {
    return bits(height <= mul_add(fall, t, margin));
  }
};

/// Takes a ray across a cell of up to eight faces. It must enter and leave clear of all faces but one each time.
BSP_INLINE void cross_cell(const WalkTables& tables, Walker& walker) noexcept {
  using Eight = Pack<float>;
  const FaceBlock& block = tables.blocks[walker.link.place()];
  const FaceTimes faces(block, walker);
  const Eight exit = least(faces.times);
  const auto lane = static_cast<unsigned>(std::countr_zero(bits(faces.times <= exit) | 0x80));
  const unsigned at_entry = faces.touched(walker.t, walker.margin);
  const float margin = tables.margin + walker.reach * faces.slowness[lane];
  const Eight::Flags leaves = exit < walker.end;
  const unsigned leaving = bits(leaves);
  const unsigned at_exit = faces.touched(lesser(exit, walker.end), select(leaves, Eight(margin), tables.margin));
  const unsigned stray = (at_entry & (at_entry - walker.faces_touched)) | (at_exit ^ (leaving & 1U << lane));
  walker.link = either(stray == 0, either(leaving != 0, block.links[lane], Link::to(Link::nothing)), in_doubt);
  walker.t = exit.first();
  walker.margin = margin;
  walker.faces_touched = 1;
}

/// The same for a cell of several blocks.
BSP_INLINE void cross_wide_cell(const WalkTables& tables, Walker& walker) noexcept {
  using Eight = Pack<float>;
  const FaceBlock* blocks = &tables.blocks[walker.link.place()];
  const std::size_t count = walker.link.count() + 1;
  float heights[64], falls[64], times[64];
  Eight earliest = infinity<float>;
  std::uint64_t at_entry = 0;
  const auto measure = [&](std::size_t i) {
    const FaceTimes faces(blocks[i], walker);
    faces.height.store(heights + 8 * i);
    faces.fall.store(falls + 8 * i);
    faces.times.store(times + 8 * i);
    earliest = lesser(earliest, faces.times);
    at_entry |= std::uint64_t{faces.touched(walker.t, walker.margin)} << 8 * i;
  };
  for (std::size_t i = 0; i < count; ++i) measure(i);
  const Eight exit = least(earliest);
  std::uint64_t exits = std::uint64_t{0x80} << 8 * (count - 1);
  for (std::size_t i = 0; i < count; ++i) exits |= std::uint64_t{bits(Eight::load(times + 8 * i) <= exit)} << 8 * i;
  const int face = std::countr_zero(exits);
  const float margin = tables.margin + walker.reach / falls[face];
  const Eight::Flags leaves = exit < walker.end;
  const std::uint64_t leaving = bits(leaves) & 1;
  const Eight stop = lesser(exit, walker.end);
  const Eight clearance = select(leaves, Eight(margin), tables.margin);
  std::uint64_t at_exit = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const unsigned touched = bits(Eight::load(heights + 8 * i) <= mul_add(Eight::load(falls + 8 * i), stop, clearance));
    at_exit |= std::uint64_t{touched} << 8 * i;
  }
  const std::uint64_t stray = (at_entry & (at_entry - walker.faces_touched)) | (at_exit ^ leaving << face);
  const Link beyond = blocks[face / 8].links[face % 8];
  walker.link = either(stray == 0, either(leaving != 0, beyond, Link::to(Link::nothing)), in_doubt);
  walker.t = exit.first();
  walker.margin = margin;
  walker.faces_touched = 1;
}

/// A ray at its start, which must be `clearance` margins from all faces. Its link is still to be set, by `set_out`.
template <Scalar S>
BSP_INLINE void aim(const WalkTables& tables, const Vec3<S>& origin, const Vec3<S>& direction, S length,
                    float clearance, Walker& walker) noexcept {
  to_table_space(tables, origin, walker.origin);
  for (int axis = 0; axis < 3; ++axis) {
    walker.backwards[axis] = static_cast<float>(direction[axis] * static_cast<S>(-tables.scale));
  }
  const auto& [x, y, z] = walker.backwards;
  walker.reach = tables.margin * square_root(Pack<float, 4>(x * x + y * y + z * z)).first();
  walker.end = static_cast<float>(length);
  walker.t = 0;
  walker.margin = clearance * tables.margin;
  walker.faces_touched = 0;
}

/// Starts at `link`, or in doubt if floats cannot hold the ray. No step of a walk that sets out meets a NaN.
BSP_INLINE void set_out(Walker& walker, Link link) noexcept {
  const auto& [x, y, z] = walker.origin;
  const bool fits = x * x + y * y + z * z < 1e12F && walker.reach > 1e-18F && walker.reach < 1e8F && walker.end >= 0;
  walker.link = fits ? link : in_doubt;
}

/// Walks until the link is a result. `stop_bits` is 0, or `Link::wall_bit` to stop as soon as a hit is certain.
BSP_INLINE void walk(const WalkTables& tables, Walker& walker, std::uint32_t stop_bits) noexcept {
  const auto is_at = [&](Link::Kind kind) { return (walker.link.bits & (7U << 28 | stop_bits)) == kind << 28; };
  for (int step = 0; step < longest_walk; ++step) {
    while (is_at(Link::decision)) take_decision(tables, walker);
    if (is_at(Link::cell)) {
      cross_cell(tables, walker);
    } else if (is_at(Link::wide_cell)) {
      cross_wide_cell(tables, walker);
    } else {
      return;
    }
  }
  walker.link = in_doubt;
}

/// Walks many rays at once. Each waits in the queue for its next kind of step, and a queue is served in one loop.
class Crowd {
 public:
  static constexpr std::size_t capacity = 256;

  [[nodiscard]] Walker& operator[](std::size_t index) noexcept { return walkers_[index]; }

  /// Does what `walk` does, for the first `count`.
  void walk(const WalkTables& tables, std::size_t count, std::uint32_t stop_bits) noexcept {
    kind_bits_ = 7U << 28 | stop_bits;
    sizes_[0] = sizes_[1] = sizes_[2] = 0;
    for (std::size_t i = 0; i < count; ++i) queues_[0][i] = static_cast<std::uint16_t>(i);
    requeue(0, count);
    for (int round = 0; sizes_[0] + sizes_[1] + sizes_[2] != 0; ++round) {
      if (round == longest_walk) {
        for (std::size_t queue = 0; queue < 3; ++queue) serve(queue, [](Walker& walker) { walker.link = in_doubt; });
      }
      serve(0, [&](Walker& walker) { take_decision(tables, walker); });
      serve(1, [&](Walker& walker) { cross_cell(tables, walker); });
      serve(2, [&](Walker& walker) { cross_wide_cell(tables, walker); });
    }
  }

 private:
  template <class Step>
  BSP_INLINE void serve(std::size_t queue, const Step& step) noexcept {
    const std::size_t count = sizes_[queue];
    for (std::size_t i = 0; i < count; ++i) step(walkers_[queues_[queue][i]]);
    sizes_[queue] = 0;
    requeue(queue, count);
  }

  /// A pass of its own, because a store whose address waits for a step's result would hold up the next step's loads.
  BSP_INLINE void requeue(std::size_t queue, std::size_t count) noexcept {
    std::size_t deciding = sizes_[0];
    std::size_t crossing = sizes_[1];
    std::size_t crossing_wide = sizes_[2];
    const std::uint32_t kind_bits = kind_bits_;
    for (std::size_t i = 0; i < count; ++i) {
      const std::uint16_t index = queues_[queue][i];
      const std::uint32_t kind = walkers_[index].link.bits & kind_bits;
      queues_[0][deciding] = queues_[1][crossing] = queues_[2][crossing_wide] = index;
      deciding += kind == Link::decision << 28 ? 1 : 0;
      crossing += kind == Link::cell << 28 ? 1 : 0;
      crossing_wide += kind == Link::wide_cell << 28 ? 1 : 0;
    }
    sizes_[0] = deciding;
    sizes_[1] = crossing;
    sizes_[2] = crossing_wide;
  }

  Walker walkers_[capacity];
  std::uint16_t queues_[3][capacity + 1];
  std::size_t sizes_[3];
  std::uint32_t kind_bits_;
};

}  // namespace BSP_ISA
}  // namespace bsp::detail
