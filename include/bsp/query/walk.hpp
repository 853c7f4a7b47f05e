// The steps of a walk through the tables of tree/walk_tables.hpp.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "bsp/core/simd.hpp"
#include "bsp/geometry/shapes.hpp"
#include "bsp/tree/walk_tables.hpp"

namespace bsp::detail {

/// A ray on its way, in the tables' coordinates.
struct alignas(16) Walker {
  float origin[4];
  float point[4];      ///< Where it is at `t`. Only a crowd keeps this up.
  float backwards[4];  ///< The direction, negated, and its length.
  float end;
  float t;
  float margin;  ///< A ball this wide at `t` holds the ray's passage through the face, and any polygon near that.
  Link link;

  /// Whether the ray goes on well beyond the last face.
  [[nodiscard]] BSP_INLINE bool ends_past_face(float table_margin) const noexcept {
    return (end - t) * backwards[3] > 2 * (margin - table_margin);
  }
};

BSP_INLINE void prefetch([[maybe_unused]] const void* address) noexcept {
#if defined(__GNUC__)
  __builtin_prefetch(address);
#endif
}

/// A longer walk is left to the triangle index, so that no tables can make one endless.
inline constexpr int longest_walk = 1024;

/// A link that is in doubt unless `is_sure`, with no branch.
[[nodiscard]] BSP_INLINE Link only_if(bool is_sure, Link link) noexcept {
  return {link.bits & (0U - static_cast<std::uint32_t>(is_sure))};
}

[[nodiscard]] BSP_INLINE Link either(bool flag, Link yes, Link no) noexcept {
  return {no.bits ^ only_if(flag, {yes.bits ^ no.bits}).bits};
}

inline namespace BSP_ISA {

/// A walker in registers.
struct Course {
  Pack3<float> origin, backwards;
  Pack<float> t, speed, end, margin;
  Link link;
  std::uint32_t faces_touched;  ///< 0 at the start, and 1 after a face.

  explicit BSP_INLINE Course(const Walker& walker) noexcept
      : origin(Pack3<float>::all(walker.origin)),
        backwards(Pack3<float>::all(walker.backwards)),
        t(walker.t),
        speed(walker.backwards[3]),
        end(walker.end),
        margin(walker.margin),
        link(walker.link),
        faces_touched(std::bit_cast<std::uint32_t>(walker.t) != 0 ? 1 : 0) {}

  BSP_INLINE void save_place(Walker& walker) const noexcept {
    walker.t = t.first();
    walker.margin = margin.first();
  }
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

  [[nodiscard]] BSP_INLINE Link decide(const Course& course) const noexcept {
    return decide(course.link, course.origin - course.backwards * course.t, course.margin);
  }

  /// Takes a ray across a cell of up to eight faces. Each face has a band, a margin wide on either side, and the ray
  /// may be in only one band at a time. Returns whether it is; if not, its link is to be put in doubt.
  [[nodiscard]] BSP_INLINE bool cross_cell(Course& course) const noexcept {
    const FaceBlock& block = blocks_[course.link.place()];
    const Bands bands = bands_of(block, course);
    const Eight out = least(bands.out);
    const unsigned entered = bits(bands.in <= lesser(out, course.end));
    course.link = either(entered != 0, block.links[std::countr_zero(entered | 0x80)], Link::to(Link::nothing));
    const unsigned stray = (bands.touched & (bands.touched - course.faces_touched)) | (entered & (entered - 1));
    advance(course, least(bands.middle), out);
    return stray == 0;
  }

  /// The same for a cell of several blocks.
  [[nodiscard]] BSP_INLINE bool cross_wide_cell(Course& course) const noexcept {
    const FaceBlock* blocks = blocks_ + course.link.place();
    const std::size_t count = course.link.count() + 1;
    float in[64];
    Eight middle = infinity<float>;
    Eight out = infinity<float>;
    std::uint64_t touched = 0;
    for (std::size_t i = 0; i < count; ++i) {
      prefetch(blocks[i].links);
      const Bands bands = bands_of(blocks[i], course);
      bands.in.store(in + 8 * i);
      middle = lesser(middle, bands.middle);
      out = lesser(out, bands.out);
      touched |= std::uint64_t{bands.touched} << 8 * i;
    }
    out = least(out);
    const Eight stop = lesser(out, course.end);
    std::uint64_t entered = 0;
    for (std::size_t i = 0; i < count; ++i) entered |= std::uint64_t{bits(Eight::load(in + 8 * i) <= stop)} << 8 * i;
    const auto face = static_cast<unsigned>(std::countr_zero(entered | std::uint64_t{0x80} << 8 * (count - 1)));
    course.link = either(entered != 0, blocks[face / 8].links[face % 8], Link::to(Link::nothing));
    const std::uint64_t stray = (touched & (touched - course.faces_touched)) | (entered & (entered - 1));
    advance(course, least(middle), out);
    return stray == 0;
  }

  /// Walks until the link is a result. `stop_bits` is 0, or `Link::wall_bit` to stop as soon as a hit is certain.
  /// Doubt is rare, so here it is a branch, which keeps its test off the path from one step to the next.
  BSP_INLINE void walk(Walker& walker, std::uint32_t stop_bits) const noexcept {
    Course course(walker);
    const auto is_at = [&](Link::Kind kind) { return (course.link.bits & (7U << 28 | stop_bits)) == kind << 28; };
    for (int step = 0; step < longest_walk; ++step) {
      while (is_at(Link::decision)) {
        prefetch_decision(course.link);
        course.link = decide(course);
      }
      if (is_at(Link::cell)) {
        prefetch(blocks_[course.link.place()].links);
        if (!cross_cell(course)) break;
      } else if (is_at(Link::wide_cell)) {
        if (!cross_wide_cell(course)) break;
      } else {
        walker.link = course.link;
        return course.save_place(walker);
      }
    }
    walker.link = in_doubt;
  }

 private:
  /// A ray against eight faces.
  struct Bands {
    Eight in, middle, out;  ///< When it passes the band; never, if it does not near the face.
    unsigned touched;       ///< The faces that are within its margin now.
  };

  [[nodiscard]] BSP_INLINE Bands bands_of(const FaceBlock& block, const Course& course) const noexcept {
    const Pack3<float> normals = Pack3<float>::load(block.normals);
    const Eight height = dot_add(normals, course.origin, Eight::load(block.offsets));
    const Eight fall = dot(normals, course.backwards);
    // A face that the ray does not near is a vast way off: this needs no select after the division.
    const Eight way = select(fall > 0.0F, height, Eight(1.0F));
    const Eight slowness = Eight(1.0F) / greater(fall, 1e-30F);
    return {(way - margin_) * slowness, way * slowness, (way + margin_) * slowness,
            bits(height <= mul_add(fall, course.t, course.margin))};
  }

  BSP_INLINE void advance(Course& course, Eight middle, Eight out) const noexcept {
    course.t = middle;
    course.margin = mul_add(out - middle, course.speed, margin_);
    course.faces_touched = 1;
  }

  const FaceBlock* blocks_;
  const float* decisions_;
  Eight margin_;
};

}  // namespace BSP_ISA
}  // namespace bsp::detail
