// Fills a `TreePolygons`, for the builder and for the reader of older files.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "bsp/detail/core/buckets.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/random.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/tree/tree_data.hpp"

namespace bsp::detail::inline BSP_ISA {

/// `surface_of(polygon)` gives each polygon's surface.
template <Scalar S, Callable<PolygonId> SurfaceOf>
void set_surfaces(TreePolygons<S>& polygons, std::size_t count, const SurfaceOf& surface_of) {
  Array<std::uint32_t> slots(std::bit_ceil(2 * count + 1), no_id);
  Array<Surface>& distinct = polygons.distinct_surfaces;
  polygons.surface_ids.resize(count);
  for (PolygonId polygon = 0; polygon < count; ++polygon) {
    const Surface& surface = surface_of(polygon);
    auto slot =
        static_cast<std::size_t>(mix_bits(std::uint64_t{surface.mask} << 32 | surface.tag)) & (slots.size() - 1);
    while (slots[slot] != no_id && distinct[slots[slot]] != surface) slot = (slot + 1) & (slots.size() - 1);
    if (slots[slot] == no_id) {
      slots[slot] = size32(distinct);
      distinct.push_back(surface);
    }
    polygons.surface_ids[polygon] = slots[slot];
  }
}

/// Their corners are still to be located.
template <Scalar S>
void set_parts(TreePolygons<S>& polygons, Slice<const Part> parts) {
  polygons.parts.resize(parts.size());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const auto& [plane, polygon, mask] = parts[i];
    const Vector3<S> normal = plane.normal.template cast<S>();
    polygons.parts[i] = {{normal.x(), normal.y(), normal.z(), static_cast<S>(plane.offset)}, polygon, mask};
  }
}

template <Scalar S>
[[nodiscard]] bool has_masked_detail(const TreePolygons<S>& polygons) noexcept {
  return ranges::any_of(polygons.parts, [&](const StoredPart<S>& part) {
    return part.mask != 0 && polygons.surface(part.polygon).role == Role::detail;
  });
}

template <Scalar S>
[[nodiscard]] SharedTree<S> share(TreeData<S>&& data) {
  return std::make_shared<const TreeData<S>>(std::move(data));
}

/// Points each part at a fragment that has its very corners. The other parts' are appended to the fragments' `corners`.
template <Scalar S, Scalar T>
void locate_part_corners(TreeData<S>& data, const Buckets<Vector3<T>>& of_part, std::vector<Vec3<S>>& corners) {
  for (StoredPart<S>& part : data.parts) part.corners = {};
  for (std::uint32_t id = 0; id < data.fragment_count(); ++id) {
    const IndexRange range = data.corner_range(id);
    const Slice<const Vector3<T>> whole = of_part[data.fragment_parts[id]];
    if (std::equal(whole.begin(), whole.end(), corners.begin() + range.begin, corners.begin() + range.end)) {
      data.parts[data.fragment_parts[id]].corners = range;
    }
  }
  for (std::size_t part = 0; part < data.parts.size(); ++part) {
    if (data.parts[part].corners.size() != 0) continue;
    data.parts[part].corners = {size32(corners), size32(corners) + size32(of_part[part])};
    for (const Vector3<T>& corner : of_part[part]) corners.push_back(corner.template as<S>());
  }
}

}  // namespace bsp::detail::inline BSP_ISA
