// The steps of a walk through the tables of tree/walk_tables.hpp.
//
// Each face has a band, the tables' margin wide on either side, that holds its polygons. A walk is sure while the ray
// is in one band at a time, and passes through it well away from the planes of the face's decision.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include "bsp/core/simd_keys.hpp"
#include "bsp/geometry/shapes.hpp"
#include "bsp/tree/walk_tables.hpp"

namespace bsp::detail {

/// A ray on its way, in the tables' coordinates. It moves at a speed of 1, so its times are lengths.
struct alignas(16) Walker {
  float origin[4];     ///< The fourth is 0.
  float backwards[4];  ///< The direction, negated. The fourth is -1.
  float point[4];      ///< Where it met the last face, and when.
  /// How long it took from that face's band to the face. At the start: how far it must be from all bands.
  float lead;
  float end;
  float pace;                  ///< Its time for each unit of the user's.
  std::uint32_t faces_behind;  ///< 0 at its start, and then 1.

  [[nodiscard]] BSP_INLINE float t() const noexcept { return point[3]; }
  /// Whether the ray goes on well beyond the last face's band.
  [[nodiscard]] BSP_INLINE bool ends_past_face() const noexcept { return end - t() > 2 * lead; }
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

[[nodiscard]] BSP_INLINE bool is_cell(Link link) noexcept { return link.kind() - Link::cell < 2; }

/// Not 0 if more bits are set in `faces` than `allowed`, which is 0 or 1.
[[nodiscard]] BSP_INLINE std::uint32_t strays(std::uint32_t faces, std::uint32_t allowed) noexcept {
  return faces & (faces - allowed);
}

inline namespace BSP_ISA {

/// A ray that enters a cell, against eight of its faces.
struct Approach {
  Floats8 keys;           ///< Of the times until each band is entered; vast for one that the ray does not near.
  Floats8 slants;         ///< The time that it takes to get nearer to each by 1.
  std::uint32_t touched;  ///< The faces whose bands are within its lead.
};

/// Where a ray leaves a cell. Each pack is the same in all lanes.
struct Exit {
  Floats8 time;  ///< From its entry until it meets a band.
  Floats8 lead;
  Link link;
  Link guess;
  std::uint32_t touched;  ///< As it entered: more than its `faces_behind` is doubt.
  std::uint32_t met;      ///< The bands that it is in as it leaves: more than one is doubt.
};

/// The tables, unpacked for a query or a batch. It is a local value, so stores to walkers cannot change it.
class WalkView {
 public:
  explicit BSP_INLINE WalkView(const WalkTables& tables) noexcept
      : blocks_(tables.blocks.data()), decisions_(tables.decisions.data()), margin_(tables.margin) {}

  [[nodiscard]] BSP_INLINE const Floats8& margin() const noexcept { return margin_; }
  [[nodiscard]] BSP_INLINE const FaceBlock& block(Link link) const noexcept {
    return *reinterpret_cast<const FaceBlock*>(reinterpret_cast<const char*>(blocks_) +
                                               link.eight_places() * (sizeof(FaceBlock) / 8));
  }
  [[nodiscard]] BSP_INLINE Decision decision(Link link) const noexcept {
    return {reinterpret_cast<const float*>(reinterpret_cast<const char*>(decisions_) + link.eight_places()),
            link.count()};
  }

  /// The exit of a decision for a point, or doubt if the point is within `reach` of a plane on its way.
  [[nodiscard]] BSP_INLINE Link decide(Link link, const Pack3<float>& point, const Floats8& reach) const noexcept {
    const Decision tree = decision(link);
    const auto row = [&](std::size_t index)
                         BSP_INLINE_LAMBDA { return Floats8::load(tree.words + index * tree.planes); };
    const Floats8 height = dot_add({row(0), row(1), row(2)}, point, row(3));
    constexpr std::uint64_t ones = 0x0101010101010101;
    // A byte is all ones where its exit's demands are met; only then does adding 1 clear its top bit.
    const std::uint64_t met =
        (tree.free_of(0) | bits(height > reach) * ones) & (tree.free_of(1) | bits(height < -reach) * ones);
    return tree.exit(static_cast<unsigned>(std::countr_zero(~(met + ones) & (0x80 * ones))) / 8);
  }

  [[nodiscard]] static BSP_INLINE Approach approach(const FaceBlock& block, const Pack3<float>& point,
                                                    const Pack3<float>& backwards, const Floats8& lead) noexcept {
    const Pack3<float> normals = Pack3<float>::load(block.normals);
    const Floats8 slants = 1.0F / greater(dot(normals, backwards), 1e-20F);
    const Floats8 heights = dot_add(normals, point, Floats8::load(block.offsets));
    return {keys_of(heights * slants), slants, bits(heights <= lead)};
  }

  /// `time` is the least of the keys.
  [[nodiscard]] BSP_INLINE Exit leave(const Approach& ahead, const Floats8& time,
                                      const FaceBlock& faces) const noexcept {
    const std::uint32_t lane = lane_of(time.first());
    const Floats8 lead = lane_at(ahead.slants, time) * margin_;
    return {time,
            lead,
            faces.links[lane],
            faces.guesses[lane],
            ahead.touched,
            bits(ahead.keys <= mul_add(lead, 2.0F, time))};
  }

  [[nodiscard]] BSP_INLINE Exit cross(Link link, const Pack3<float>& point, const Pack3<float>& backwards,
                                      const Floats8& lead) const noexcept {
    const FaceBlock& faces = block(link);
    prefetch(faces.links);
    const Approach ahead = approach(faces, point, backwards, lead);
    return leave(ahead, least_key(ahead.keys), faces);
  }

  /// Crosses a cell of any number of blocks. Each lane keeps the first of its faces, and the time of the second.
  [[nodiscard]] BSP_INLINE Exit cross_wide(Link link, const Pack3<float>& point, const Pack3<float>& backwards,
                                           const Floats8& lead) const noexcept {
    const FaceBlock* faces = &block(link);
    Approach first = approach(*faces, point, backwards, lead);
    auto links = std::bit_cast<Floats8>(faces->links);
    auto guesses = std::bit_cast<Floats8>(faces->guesses);
    Floats8 second = infinity<float>;
    for (const FaceBlock* last = faces + link.count(); faces != last;) {
      const Approach next = approach(*++faces, point, backwards, lead);
      const Floats8::Flags is_sooner = next.keys < first.keys;
      second = lesser(second, greater(first.keys, next.keys));
      links = select(is_sooner, std::bit_cast<Floats8>(faces->links), links);
      guesses = select(is_sooner, std::bit_cast<Floats8>(faces->guesses), guesses);
      // Two faces in one lane must still count as two.
      first = {lesser(first.keys, next.keys), select(is_sooner, next.slants, first.slants),
               first.touched | next.touched | (first.touched & next.touched) << 8};
    }
    const Floats8 time = least_key(first.keys);
    const Floats8 exit_lead = lane_at(first.slants, time) * margin_;
    const Floats8 out = mul_add(exit_lead, 2.0F, time);
    const auto link_at = [&](const Floats8& all)
                             BSP_INLINE_LAMBDA { return std::bit_cast<Link>(lane_at(all, time).first()); };
    return {time,           exit_lead,
            link_at(links), link_at(guesses),
            first.touched,  bits(first.keys <= out) | bits(second <= out) << 8};
  }

  /// Walks from `link` to a result. `stop_bits` is 0, or `Link::wall_bit` to stop as soon as a hit is certain.
  /// Doubt is rare, so here it is a branch, which keeps its test off the path from one step to the next.
  [[nodiscard]] BSP_INLINE Link walk(Link link, Walker& walker, std::uint32_t stop_bits) const noexcept {
    const Pack3<float> backwards = Pack3<float>::all(walker.backwards);
    const Pack3<float> origin = Pack3<float>::all(walker.origin);
    Pack3<float> point = origin;
    Floats8 t = 0.0F;
    Floats8 lead = walker.lead;
    std::uint32_t faces_behind = 0;
    link = resolve(link, point, lead, stop_bits);
    for (int step = 0; step < longest_walk; ++step) {
      Link guess = in_doubt;
      std::uint32_t touched = 0;
      std::uint32_t met = 0;
      // A member at a time, since g++ 12 would copy the struct through memory.
      const auto take = [&](const Exit& exit) BSP_INLINE_LAMBDA {
        t = t + exit.time;
        lead.raw = exit.lead.raw;
        link.bits = exit.link.bits;
        guess.bits = exit.guess.bits;
        touched = exit.touched;
        met = exit.met;
      };
      if (link.is(Link::cell, 0)) [[likely]] {
        take(cross(link, point, backwards, lead));
      } else if (link.is(Link::wide_cell, 0)) {
        take(cross_wide(link, point, backwards, lead));
      } else {
        walker.point[3] = t.first();
        walker.lead = lead.first();
        return link;
      }
      if (strays(touched, faces_behind) != 0) break;
      if (t.first() > walker.end) return Link::to(Link::nothing);
      t = t + lead;
      point = origin - backwards * t;
      faces_behind = 1;
      // The guess is known long before the decision, so the processor can start on the next cell, or the next ray.
      if (guess == in_doubt) {
        link = resolve(link, point, lead, stop_bits);
      } else {
        link = {speculate(resolve(link, point, lead, stop_bits).bits, guess.bits)};
      }
      if (strays(met, 1) != 0) break;
    }
    return in_doubt;
  }

 private:
  /// Follows decisions to their end.
  [[nodiscard]] BSP_INLINE Link resolve(Link link, const Pack3<float>& point, const Floats8& lead,
                                        std::uint32_t stop_bits) const noexcept {
    while (link.is(Link::decision, stop_bits)) {
      prefetch(decision(link).last_exit());
      link = decide(link, point, lead + margin_);
    }
    return link;
  }

  const FaceBlock* blocks_;
  const float* decisions_;
  Floats8 margin_;
};

}  // namespace BSP_ISA
}  // namespace bsp::detail
