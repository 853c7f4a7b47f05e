// The steps of a walk through the tables of tree/walk_tables.hpp.
#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>

#include "bsp/core/simd.hpp"
#include "bsp/geometry/shapes.hpp"
#include "bsp/tree/walk_tables.hpp"

namespace bsp::detail {

/// A ray on its way, in the tables' coordinates. Each face has a band, the tables' margin wide on either side.
struct alignas(16) Walker {
  float origin[4];
  float point[4];      ///< Where it is at `t`. Only a crowd keeps this up.
  float backwards[4];  ///< The direction, negated.
  float speed;
  float end;
  float t;
  float margin;  ///< A ball this wide at `t` holds the ray's passage through a band, and any polygon near that.

  /// Whether the ray goes on well beyond the last face's band.
  [[nodiscard]] BSP_INLINE bool ends_past_face(float table_margin) const noexcept {
    return (end - t) * speed > 2 * (margin - table_margin);
  }
};

/// A longer walk is left to the triangle index, so that no tables can make one endless.
inline constexpr int longest_walk = 1024;

/// A link that is in doubt unless `is_sure`, with no branch.
[[nodiscard]] BSP_INLINE Link only_if(bool is_sure, Link link) noexcept {
  return {link.bits & (0U - static_cast<std::uint32_t>(is_sure))};
}

[[nodiscard]] BSP_INLINE Link either(bool flag, Link yes, Link no) noexcept {
  return {no.bits ^ only_if(flag, {yes.bits ^ no.bits}).bits};
}

/// Not 0 if a ray touches more faces of a cell than it should: `faces_behind` as it enters, which is 0 at its start and
/// 1 later, and one as it leaves. The others are bit masks of faces.
template <std::unsigned_integral Faces>
[[nodiscard]] BSP_INLINE Faces strays(Faces before, std::uint32_t faces_behind, Faces after) noexcept {
  return (before & (before - faces_behind)) | (after & (after - 1));
}

inline namespace BSP_ISA {

/// A ray at a point, against the faces of a block.
struct Approach {
  Pack<float> heights;
  Pack<float> falls;    ///< How fast the heights shrink.
  Pack<float> times;    ///< Until each face is met; vast for one that the ray does not near.
  Pack<float> margins;  ///< The walker's, if it leaves by each face.

  /// The faces that are within `margin`, or passed, after `time`.
  [[nodiscard]] BSP_INLINE unsigned touched(Pack<float> time, Pack<float> margin) const noexcept {
    return bits(heights <= mul_add(falls, time, margin));
  }
  [[nodiscard]] BSP_INLINE unsigned face_met_at(Pack<float> time) const noexcept {
    return static_cast<unsigned>(std::countr_zero(bits(times <= time) | 0x80));
  }
};

/// An approach in memory. It is written a pack at a time, since g++ 12 would copy the struct in small pieces.
struct alignas(32) StoredApproach {
  float heights[8], falls[8], times[8], margins[8];

  BSP_INLINE void store(const Approach& approach) noexcept {
    approach.heights.store(heights);
    approach.falls.store(falls);
    approach.times.store(times);
    approach.margins.store(margins);
  }
  [[nodiscard]] BSP_INLINE Approach load() const noexcept {
    using Eight = Pack<float>;
    return {Eight::load(heights), Eight::load(falls), Eight::load(times), Eight::load(margins)};
  }
};

/// Where a ray leaves a cell.
struct Exit {
  float time;
  float margin;
  Link link;  ///< In doubt unless the ray touches one face at a time.
};

/// The tables, unpacked for a query or a batch. It is a local value, so stores to walkers cannot change it.
class WalkView {
 public:
  using Eight = Pack<float>;

  explicit BSP_INLINE WalkView(const WalkTables& tables) noexcept
      : blocks_(tables.blocks.data()), decisions_(tables.decisions.data()), margin_(tables.margin) {}

  BSP_INLINE void prefetch_cell(Link link) const noexcept {
    const FaceBlock& block = blocks_[link.place()];
    prefetch(block.normals[0]);
    prefetch(block.normals[2]);
    prefetch(block.links);
  }
  BSP_INLINE void prefetch_decision(Link link) const noexcept {
    const float* words = decisions_ + 2 * link.place();
    prefetch(words);
    prefetch(words + 16);
    prefetch(words + 5 * link.count() + 4);
  }

  /// The exit of a decision for a point, or doubt if the point is within `margin` of a plane on its way.
  [[nodiscard]] BSP_INLINE Link decide(Link link, const Pack3<float>& point, Eight margin) const noexcept {
    const Decision decision = {decisions_ + 2 * link.place(), link.count()};
    const auto row = [&](std::size_t index) { return Eight::load(decision.words + index * decision.planes); };
    const Eight height = dot_add({row(0), row(1), row(2)}, point, row(3));
    constexpr std::uint64_t ones = 0x0101010101010101;
    // A byte is all ones where its exit's demands are met; only then does adding 1 clear its top bit.
    const std::uint64_t met =
        (decision.free_of(0) | bits(height > margin) * ones) & (decision.free_of(1) | bits(height < -margin) * ones);
    return decision.exit(static_cast<unsigned>(std::countr_zero(~(met + ones) & (0x80 * ones))) / 8);
  }

  [[nodiscard]] BSP_INLINE const FaceBlock& block(Link link) const noexcept { return blocks_[link.place()]; }

  [[nodiscard]] BSP_INLINE Approach approach(const FaceBlock& block, const Pack3<float>& point,
                                             const Pack3<float>& backwards, Eight speed) const noexcept {
    const Pack3<float> normals = Pack3<float>::load(block.normals);
    const Eight falls = dot(normals, backwards);
    const Eight heights = dot_add(normals, point, Eight::load(block.offsets));
    const Eight rates = greater(falls, 1e-30F);
    return {heights, falls, select(falls > 0.0F, heights, Eight(1.0F)) / rates,
            mul_add(speed / rates, margin_, margin_)};
  }

  /// Crosses a cell of several blocks.
  [[nodiscard]] BSP_INLINE Exit cross_wide(Link link, const Pack3<float>& point, const Pack3<float>& backwards,
                                           Eight speed, Eight margin, std::uint32_t faces_behind) const noexcept {
    const FaceBlock* blocks = &block(link);
    const std::size_t count = link.count() + 1;
    StoredApproach approaches[8];
    Eight time = infinity<float>;
    std::uint64_t before = 0;
    for (std::size_t i = 0; i < count; ++i) {
      prefetch(blocks[i].links);
      const Approach ahead = approach(blocks[i], point, backwards, speed);
      approaches[i].store(ahead);
      time = lesser(time, ahead.times);
      before |= std::uint64_t{bits(ahead.heights <= margin)} << 8 * i;
    }
    time = least(time);
    std::uint64_t met = std::uint64_t{0x80} << 8 * (count - 1);
    for (std::size_t i = 0; i < count; ++i)
      met |= std::uint64_t{bits(Eight::load(approaches[i].times) <= time)} << 8 * i;
    const auto face = static_cast<unsigned>(std::countr_zero(met));
    const float exit_margin = approaches[face / 8].margins[face % 8];
    std::uint64_t after = 0;
    for (std::size_t i = 0; i < count; ++i)
      after |= std::uint64_t{approaches[i].load().touched(time, exit_margin)} << 8 * i;
    const bool is_sure = strays(before, faces_behind, after) == 0;
    return {time.first(), exit_margin, only_if(is_sure, blocks[face / 8].links[face % 8])};
  }

  /// Walks from `link` to a result. `stop_bits` is 0, or `Link::wall_bit` to stop as soon as a hit is certain.
  /// Doubt is rare, so here it is a branch, which keeps its test off the path from one step to the next.
  [[nodiscard]] BSP_INLINE Link walk(Link link, Walker& walker, std::uint32_t stop_bits) const noexcept {
    const Pack3<float> backwards = Pack3<float>::all(walker.backwards);
    const Pack3<float> origin = Pack3<float>::all(walker.origin);
    Pack3<float> point = origin;
    Eight t = 0.0F;
    Eight margin = walker.margin;
    std::uint32_t faces_behind = 0;
    const auto is_at = [&](Link::Kind kind) { return (link.bits & (7U << 28 | stop_bits)) == kind << 28; };
    for (int step = 0; step < longest_walk; ++step) {
      while (is_at(Link::decision)) {
        prefetch_decision(link);
        link = decide(link, point, margin);
      }
      if (is_at(Link::cell)) {
        const FaceBlock& faces = block(link);
        prefetch(faces.links);
        const Approach ahead = approach(faces, point, backwards, walker.speed);
        const unsigned before = bits(ahead.heights <= margin);
        const Eight time = least(ahead.times);
        const unsigned face = ahead.face_met_at(time);
        link = faces.links[face];
        margin = ahead.margins[face];
        const unsigned after = ahead.touched(time, margin);
        if (strays(before, faces_behind, after) != 0) break;
        t = t + time;
      } else if (is_at(Link::wide_cell)) {
        const Exit exit = cross_wide(link, point, backwards, walker.speed, margin, faces_behind);
        if (exit.link == in_doubt) break;
        link = exit.link;
        margin = exit.margin;
        t = t + exit.time;
      } else {
        walker.t = t.first();
        walker.margin = margin.first();
        return link;
      }
      if ((t.first() - walker.end) * walker.speed > margin.first()) return Link::to(Link::nothing);
      point = origin - backwards * t;
      faces_behind = 1;
    }
    return in_doubt;
  }

 private:
  const FaceBlock* blocks_;
  const float* decisions_;
  Eight margin_;
};

}  // namespace BSP_ISA
}  // namespace bsp::detail
