// Distances between triangles in the UV plane.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/bvh/queries.hpp"
#include "bsp/detail/bvh/sah_builder.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/texel_grid.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

struct FlatTriangle {
  std::array<Uv, 3> corners = {};
  std::uint32_t owner = 0;
  bool is_at_border = false;

  [[nodiscard]] Aabb<float> bounds() const noexcept {
    Aabb<float> box;
    for (const Uv& corner : corners) box.extend(Vector3<float>(corner.u, corner.v, 0));
    return box;
  }
};

/// The widest gap along the normal of one of their edges. It is minus the depth if they overlap.
[[nodiscard]] inline float separation_of(const FlatTriangle& a, const FlatTriangle& b) noexcept {
  float widest = -infinity<float>;
  for (const auto* own : {&a.corners, &b.corners}) {
    const auto* other = own == &a.corners ? &b.corners : &a.corners;
    const float turn = cross((*own)[1] - (*own)[0], (*own)[2] - (*own)[0]) < 0 ? 1.0F : -1.0F;
    for (std::size_t i = 0; i < 3; ++i) {
      const Uv edge = (*own)[(i + 1) % 3] - (*own)[i];
      const auto beyond = [&](std::size_t corner) { return turn * cross(edge, (*other)[corner] - (*own)[i]); };
      widest = std::max(widest, std::min({beyond(0), beyond(1), beyond(2)}) / (std::sqrt(dot(edge, edge)) + 1e-30F));
    }
  }
  return widest;
}

/// Calls `visit(a, b, separation)`, until it returns false, for the triangles of different owners that are nearer than
/// `limit`, and of which `a` is at a border. Charts that overlap at all also do so at a border.
inline void for_each_near_pair(Slice<const FlatTriangle> triangles, float limit,
                               FunctionRef<bool(const FlatTriangle&, const FlatTriangle&, float)> visit) {
  const auto test = [&](const FlatTriangle& a, const FlatTriangle& b) {
    const float separation = a.owner != b.owner ? separation_of(a, b) : limit;
    return !(separation < limit) || visit(a, b, separation);
  };
  Bvh<float> bvh;
  if (triangles.size() > 12) {
    Array<BvhItem<float>> items;
    for (std::uint32_t i = 0; i < triangles.size(); ++i) items.emplace_back(triangles[i].bounds(), i);
    bvh = build_bvh(std::move(items));
  }
  for (const FlatTriangle& own : triangles) {
    if (!own.is_at_border) continue;
    const bool goes_on = bvh.empty() ? ranges::all_of(triangles, [&](const auto& other) { return test(own, other); })
                                     : for_each_leaf_touching(bvh, own.bounds().grown(std::max(limit, 0.0F)),
                                                              [&](std::uint32_t i) { return test(own, triangles[i]); });
    if (!goes_on) return;
  }
}

}  // namespace bsp::detail::inline BSP_ISA::bake
