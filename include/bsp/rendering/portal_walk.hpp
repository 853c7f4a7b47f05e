// Portal rendering with bounds on the screen, after Luebke and Georges, "Portals and Mirrors", 1995. A zone is not
// entered once for each path to it: views of it that overlap are joined, and it is looked at again only if one grew.
// So loops end by themselves, with no limit on depth.
#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "bsp/core/simd_shuffle.hpp"
#include "bsp/rendering/projection.hpp"
#include "bsp/rendering/zones.hpp"

namespace bsp::detail {

/// A part of the screen in which a zone is seen.
struct Glimpse {
  Octagon window = {};
  std::uint32_t zone = 0;
  std::uint32_t next = no_id;  ///< The zone's next glimpse.
  bool is_waiting = false;
};

/// What a walk finds. It has room for any walk of its zones.
struct Glimpses {
  static constexpr std::uint32_t most_in_zone = 4;

  std::vector<Glimpse> all;
  std::vector<std::uint32_t> first;  ///< By zone.
  std::vector<std::uint32_t> queue;  ///< A ring, whose size is a power of two.

  void reset(std::size_t zone_count) {
    for (const Glimpse& glimpse : all) first[glimpse.zone] = no_id;
    all.clear();
    if (first.size() >= zone_count) return;
    first.resize(zone_count, no_id);
    all.reserve(most_in_zone * zone_count);
    queue.resize(std::bit_ceil(most_in_zone * zone_count));
  }

  /// Calls `visit(window)` for each of a zone's, until it returns true; then returns true.
  template <std::predicate<const Octagon&> Visit>
  bool any_of(std::uint32_t zone, const Visit& visit) const {
    for (std::uint32_t at = zone < first.size() ? first[zone] : no_id; at != no_id; at = all[at].next) {
      if (visit(all[at].window)) return true;
    }
    return false;
  }
};

inline namespace BSP_ISA {

BSP_DEFERRED
class PortalWalk {
 public:
  PortalWalk(const Zones<>& zones, const Projection& view, Glimpses& glimpses)
      : zones_(zones), glimpses_(glimpses), slack_(static_cast<float>(view.slack + zones.padding)) {
    const Halfspace rows[5] = {view.x, view.y, view.w, view.near_plane, view.far_plane};
    for (int row = 0; row < 5; ++row) {
      for (int axis = 0; axis < 3; ++axis) rows_[row][axis] = static_cast<float>(rows[row].normal[axis]);
      rows_[row][3] = static_cast<float>(std::clamp(rows[row](zones.origin), -1e30, 1e30));
    }
    const Point eye = view.eye.place - zones.origin * view.eye.weight;
    for (int axis = 0; axis < 3; ++axis) eye_[axis] = static_cast<float>(eye[axis]);
    eye_[3] = static_cast<float>(view.eye.weight);
    if (view.eye.weight == 0) slack_ = screen_slack;
    glimpses.reset(zones.cell_of.size());
  }

  void start(std::uint32_t zone, const Octagon& window) { arrive(zone, load(window)); }

  /// Goes through every exit in view for which `passes(exit)`.
  template <std::predicate<const ExitBlock::Exit&> Passes>
  void spread(const Passes& passes) {
    const Pack3<float> eye = Pack3<float>::all(eye_);
    const Rows rows = {row(0), row(1), row(2), row(3), row(4)};
    while (served_ != queued_) {
      Glimpse& glimpse = glimpses_.all[glimpses_.queue[served_++ & (glimpses_.queue.size() - 1)]];
      glimpse.is_waiting = false;
      const Bounds window = load(glimpse.window);
      for (const ExitBlock& block : zones_.exits[glimpse.zone]) {
        const Pack<float> side =
            dot_add(Pack3<float>::load(block.normals), eye, Pack<float>::load(block.offsets) * eye_[3]);
        for (unsigned lanes = bits(side >= -slack_); lanes != 0; lanes &= lanes - 1) {
          const ExitBlock::Exit& exit = block.exits[std::countr_zero(lanes)];
          Bounds seen = {infinity<float>, -infinity<float>};
          for (std::uint32_t i = exit.quads.begin; i < exit.quads.end; ++i) cover(zones_.quads[i], rows, seen);
          seen = {greater(seen.low - screen_slack, window.low), lesser(seen.high + screen_slack, window.high)};
          if (bits(seen.low <= seen.high) == 0xF && passes(exit)) arrive(exit.zone, seen);
        }
      }
    }
  }

  /// Calls `visit(id)` for the fragments whose boxes are in a glimpse of their zone; for some, more than once.
  template <std::invocable<std::uint32_t> Visit>
  void for_each_fragment(const Visit& visit) const {
    Fence fences[6] = {{}, {}, {}, {}, fence(3, 1, 0), fence(4, 1, 0)};
    const std::size_t fence_count = rows_[4][0] != 0 || rows_[4][1] != 0 || rows_[4][2] != 0 ? 6 : 5;
    for (const Glimpse& glimpse : glimpses_.all) {
      std::span<const FragmentBlock> blocks = zones_.fragments[glimpse.zone];
      if (blocks.empty()) continue;
      for (int axis = 0; axis < 2; ++axis) {
        fences[axis] = fence(axis, 1, -glimpse.window.low[axis]);
        fences[axis + 2] = fence(axis, -1, glimpse.window.high[axis]);
      }
      for (std::size_t count = 0; !blocks.empty(); blocks = blocks.subspan(count)) {
        count = (std::min<std::size_t>)(blocks.size(), 8);
        std::uint64_t lanes = 0;
        for (std::size_t i = 0; i < count; ++i) {
          Pack<float> least = fences[0].furthest(blocks[i]);
          for (std::size_t side = 1; side < 5; ++side) least = lesser(least, fences[side].furthest(blocks[i]));
          if (fence_count == 6) least = lesser(least, fences[5].furthest(blocks[i]));
          lanes |= std::uint64_t{bits(least >= 0.0F)} << 8 * i;
        }
        for (; lanes != 0; lanes &= lanes - 1) {
          const auto lane = static_cast<unsigned>(std::countr_zero(lanes));
          visit(blocks[lane / 8].ids[lane % 8]);
        }
      }
    }
  }

 private:
  struct Bounds {
    Floats4 low, high;
  };

  struct Row {
    Pack3<float, 4> normal;
    Floats4 offset;

    BSP_INLINE Floats4 operator()(const Pack3<float, 4>& points) const { return dot_add(normal, points, offset); }
  };

  struct Rows {
    Row x, y, w, near_plane, far_plane;
  };

  /// A plane that boxes are tested against.
  struct Fence {
    float plane[4];
    std::size_t ends[3];  ///< By axis: which end of a box is further in front.

    [[nodiscard]] BSP_INLINE Pack<float> furthest(const FragmentBlock& block) const {
      const Pack3<float> corner = {Pack<float>::load(block.bounds[ends[0]][0]),
                                   Pack<float>::load(block.bounds[ends[1]][1]),
                                   Pack<float>::load(block.bounds[ends[2]][2])};
      return dot_add(Pack3<float>::all(plane), corner, plane[3]);
    }
  };

  [[nodiscard]] BSP_INLINE Row row(int index) const { return {Pack3<float, 4>::all(rows_[index]), rows_[index][3]}; }

  /// A row times `sign`, plus w times `bound`.
  [[nodiscard]] BSP_INLINE Fence fence(int index, float sign, float bound) const {
    Fence fence;
    const Floats4 plane = mul_add(Floats4::load(rows_[2]), bound, Floats4::load(rows_[index]) * sign);
    plane.store(fence.plane);
    const unsigned rising = bits(plane > 0.0F);
    for (unsigned axis = 0; axis < 3; ++axis) fence.ends[axis] = rising >> axis & 1;
    return fence;
  }

  [[nodiscard]] static BSP_INLINE Bounds load(const Octagon& window) {
    return {Floats4::load(window.low), Floats4::load(window.high)};
  }

  /// Extends the bounds by four points on the screen. A NaN leaves them as they are.
  static BSP_INLINE void extend(Floats4 x, Floats4 y, Bounds& bounds) {
    static constexpr float of_x[4] = {1, 0, 1, 1};
    static constexpr float of_y[4] = {0, 1, 1, -1};
    const auto add = [&](Floats4 one_x, Floats4 one_y) {
      const Floats4 sums = mul_add(one_x, Floats4::load(of_x), one_y * Floats4::load(of_y));
      bounds = {lesser(sums, bounds.low), greater(sums, bounds.high)};
    };
    add(detail::spread<0>(x), detail::spread<0>(y));
    add(detail::spread<1>(x), detail::spread<1>(y));
    add(detail::spread<2>(x), detail::spread<2>(y));
    add(detail::spread<3>(x), detail::spread<3>(y));
  }

  /// Extends the bounds by what is beyond the near plane of a quad.
  static BSP_INLINE void cover(const PortalQuad& quad, const Rows& rows, Bounds& bounds) {
    const Pack3<float, 4> corners = Pack3<float, 4>::load(quad.corners);
    const Floats4 ahead = rows.near_plane(corners);
    const unsigned in_view = bits(ahead >= 0.0F);
    if (in_view == 0 || bits(rows.far_plane(corners) >= 0.0F) == 0) return;
    const Floats4 x = rows.x(corners);
    const Floats4 y = rows.y(corners);
    const Floats4 w = rows.w(corners);
    constexpr float least_w = 1e-18F;
    const Floats4 scale = Floats4(1) / greater(w, least_w);
    if (in_view == 0xF) return extend(x * scale, y * scale, bounds);

    const Floats4 nothing = std::numeric_limits<float>::quiet_NaN();
    extend(select(ahead >= 0.0F, x * scale, nothing), y * scale, bounds);
    const auto next = [](Floats4 value) { return shuffle<1, 2, 3, 0>(value); };
    const Floats4 share = select(ahead * next(ahead) < 0.0F, ahead / (ahead - next(ahead)), nothing);
    const auto cut = [&](Floats4 value) { return mul_add(next(value) - value, share, value); };
    const Floats4 cut_scale = Floats4(1) / greater(cut(w), least_w);
    extend(cut(x) * cut_scale, cut(y) * cut_scale, bounds);
  }

  BSP_INLINE void arrive(std::uint32_t zone, Bounds seen) {
    std::uint32_t* link = &glimpses_.first[zone];
    for (std::uint32_t count = 1; *link != no_id; ++count) {
      Glimpse& glimpse = glimpses_.all[*link];
      const Bounds known = load(glimpse.window);
      if (count == Glimpses::most_in_zone || bits((seen.low <= known.high) & (known.low <= seen.high)) == 0xF) {
        if (bits((seen.low < known.low) | (seen.high > known.high)) == 0) return;
        seen = {lesser(seen.low, known.low), greater(seen.high, known.high)};
        break;
      }
      link = &glimpse.next;
    }
    if (*link == no_id) {
      *link = size32(glimpses_.all);
      glimpses_.all.push_back({.zone = zone});
    }
    Glimpse& glimpse = glimpses_.all[*link];
    seen.low.store(glimpse.window.low);
    seen.high.store(glimpse.window.high);
    if (!glimpse.is_waiting) glimpses_.queue[queued_++ & (glimpses_.queue.size() - 1)] = *link;
    glimpse.is_waiting = true;
  }

  const Zones<>& zones_;
  Glimpses& glimpses_;
  float rows_[5][4];  ///< x, y, w, near and far, about the zones' origin.
  float eye_[4];
  float slack_;  ///< How far the eye may be behind an exit.
  std::size_t served_ = 0, queued_ = 0;
};

}  // namespace BSP_ISA
}  // namespace bsp::detail
