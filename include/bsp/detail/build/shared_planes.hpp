// Gives coplanar parts one plane: that of the largest, whose normal is the most accurate.
#pragma once

#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/random.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/tree/soup.hpp"

namespace bsp::detail::inline BSP_ISA {

class PlaneSharer {
 public:
  /// Sets each fragment's plane, and returns the planes, in pairs that face both ways.
  [[nodiscard]] static Array<Halfspace> share(Slice<BuildFragment> fragments, const Soup& soup, const Point& center,
                                              const Tolerances& tolerances, RoundPlane round, ThreadPool& pool) {
    Array<std::uint64_t> order(fragments.size());
    for (std::uint32_t i = 0; i < fragments.size(); ++i) {
      order[i] = std::uint64_t{~std::bit_cast<std::uint32_t>(fragments[i].area)} << 32 | i;
    }
    sort_with_polling(order, pool);
    PlaneSharer sharer(fragments.size(), center, tolerances);
    for (std::size_t i = 0; i < order.size() && pool.poll_at(i); ++i) {
      BuildFragment& fragment = fragments[static_cast<std::uint32_t>(order[i])];
      fragment.plane = sharer.find_or_add(soup.parts[fragment.part].plane, fragment.corners(), round);
    }
    return std::move(sharer.planes_);
  }

 private:
  /// Planes are hashed twice: finely, which keeps chains short, and coarsely, which catches noisy normals. A match that
  /// both miss costs little, since any splitter consumes the fragments that lie in it.
  static constexpr int longest_search = 12;

  PlaneSharer(std::size_t count, const Point& center, const Tolerances& tolerances)
      : center_(center), tolerances_(tolerances), heads_(std::bit_ceil(4 * count + 1), no_id) {}

  [[nodiscard]] std::size_t slot(const Halfspace& plane, double normal_steps, double offset_step) const noexcept {
    const double sign = plane.normal.dot(Point(0.8123, 0.4721, 0.3137)) < 0 ? -1 : 1;
    const Point normal = plane.normal * (sign * normal_steps);
    std::uint64_t hash = 0;
    for (const double value : {normal.x(), normal.y(), normal.z(), sign * plane(center_) / offset_step}) {
      hash = hash * 0x9E3779B1 + static_cast<std::uint64_t>(static_cast<std::int64_t>(std::floor(value + 0.47)));
    }
    return static_cast<std::size_t>(mix_bits(hash)) & (heads_.size() - 1);
  }

  std::uint32_t find_or_add(const Halfspace& own, Corners corners, RoundPlane round) {
    const std::size_t slots[2] = {slot(own, 1024, 8 * tolerances_.thickness), slot(own, 32, tolerances_.size / 256)};
    for (const std::size_t start : slots) {
      std::uint32_t entry = heads_[start];
      for (int step = 0; entry != no_id && step < longest_search; ++step, entry = next_[entry]) {
        const std::uint32_t pair = entry & ~1U;
        const double cosine = planes_[pair].normal.dot(own.normal);
        if (std::abs(cosine) > 0.99 && side_of(corners, planes_[pair], 0.75 * tolerances_.thickness) == on_plane) {
          return pair + (cosine < 0 ? 1 : 0);
        }
      }
    }
    const std::uint32_t pair = size32(planes_);
    const Halfspace plane = round(own, mean_of(corners));
    planes_.append({plane, -plane});
    for (const std::size_t start : slots) {
      next_.push_back(heads_[start]);
      heads_[start] = size32(next_) - 1;
    }
    return pair;
  }

  Point center_;
  Tolerances tolerances_;
  Array<Halfspace> planes_;
  Array<std::uint32_t> heads_, next_;
};

}  // namespace bsp::detail::inline BSP_ISA
