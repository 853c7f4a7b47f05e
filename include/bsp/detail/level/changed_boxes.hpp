// Where the polygons are that an edit has removed and added.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <utility>

#include "bsp/detail/core/random.hpp"
#include "bsp/detail/level/level_data.hpp"
#include "bsp/detail/level/scene_changes.hpp"
#include "bsp/detail/math/hash_point.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Adds a box to a list. It joins one that is within `margin` of it, or the one that grows least if the list is full.
inline void add_box(Array<Bounds>& boxes, const Bounds& box, double margin, std::size_t most) {
  Bounds* best = nullptr;
  double least = infinity<double>;
  for (Bounds& other : boxes) {
    Bounds both = other;
    both.extend(box);
    const double growth = other.intersects(box.grown(margin)) ? -1 : both.half_area() - other.half_area();
    if (growth < least) least = growth, best = &other;
  }
  (least < 0 || boxes.size() >= most ? *best : boxes.emplace_back()).extend(box);
}

struct ChangedBoxes {
  Array<Bounds> removed = {}, added = {};

  [[nodiscard]] bool empty() const noexcept { return removed.empty() && added.empty(); }
  [[nodiscard]] Array<Bounds> all() const {
    Array<Bounds> both = removed;
    append_to(both, added);
    return both;
  }
};

/// What matters of a polygon beside its corners; 0 if it does not matter at all.
using PolygonKey = FunctionRef<std::uint64_t(const Surface&, PolygonId)>;

/// An instance that has moved gets one box for each place. Of a replaced mesh, only the polygons that differ count.
template <Scalar S>
class ChangeLocator {
 public:
  /// The boxes are in `frame`.
  [[nodiscard]] static ChangedBoxes find(const LevelData<S>& before, const LevelData<S>& now,
                                         const SceneChanges& changes, const LatticeFrame& frame, PolygonKey key) {
    ChangeLocator locator(frame, key);
    Array<std::pair<MeshId, InstanceId>> in_place;
    ChangedBoxes boxes;
    for (const InstanceId id : changes.instances) {
      const bool was_there = id < before.instances.size(), is_there = id < now.instances.size();
      if (was_there && is_there && is_in_same_place(before.scene, now.scene, id)) {
        in_place.emplace_back(now.instances[id].mesh, id);
        continue;
      }
      if (was_there) locator.add_instance(before, id, boxes.removed);
      if (is_there) locator.add_instance(now, id, boxes.added);
    }
    std::sort(in_place.begin(), in_place.end());
    Array<Hashed> removed, added;
    for (std::size_t i = 0; i < in_place.size(); ++i) {
      const auto [mesh, id] = in_place[i];
      if (i == 0 || mesh != in_place[i - 1].first) {
        const Array<Hashed> old = locator.hashes_of(before.scene.mesh(mesh)),
                            fresh = locator.hashes_of(now.scene.mesh(mesh));
        removed = difference(old, fresh);
        added = difference(fresh, old);
      }
      locator.add_polygons(before, id, removed, boxes.removed);
      locator.add_polygons(now, id, added, boxes.added);
    }
    return boxes;
  }

 private:
  using Hashed = std::pair<std::uint64_t, PolygonId>;
  static constexpr std::size_t most_boxes = 32;

  ChangeLocator(const LatticeFrame& frame, PolygonKey key) noexcept : frame_(frame), key_(key) {}

  [[nodiscard]] Bounds box_of_polygon(const PlacedMesh<S>& instance, const Mesh<S>& mesh,
                                      PolygonId polygon) const noexcept {
    Bounds box;
    for (const Vec3<S>& corner : mesh.corners(polygon)) box.extend(frame_.to_lattice(instance.world(corner)));
    return box;
  }

  void add_instance(const LevelData<S>& level, InstanceId id, Array<Bounds>& out) const {
    const PlacedMesh<S>& instance = level.instances[id];
    const Mesh<S>& mesh = level.scene.mesh(instance.mesh);
    Bounds box;
    for (PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
      if (key_(mesh.surface(polygon), polygon) != 0) box.extend(box_of_polygon(instance, mesh, polygon));
    }
    if (!box.is_empty()) out.push_back(box);
  }

  /// Boxes that were apart may have grown together, so they are joined twice.
  void add_polygons(const LevelData<S>& level, InstanceId id, const Array<Hashed>& polygons, Array<Bounds>& out) const {
    const PlacedMesh<S>& instance = level.instances[id];
    Array<Bounds> boxes, joined;
    for (const Hashed& polygon : polygons) {
      const Bounds box = box_of_polygon(instance, level.scene.mesh(instance.mesh), polygon.second);
      if (!box.is_empty()) add_box(boxes, box, 0, most_boxes);
    }
    for (const Bounds& box : boxes) add_box(joined, box, 0, most_boxes);
    append_to(out, joined);
  }

  /// Ascending. A hash is the same whichever corner comes first.
  [[nodiscard]] Array<Hashed> hashes_of(const Mesh<S>& mesh) const {
    Array<Hashed> hashes;
    for (PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
      const std::uint64_t key = key_(mesh.surface(polygon), polygon);
      if (key == 0 || mesh.corners(polygon).empty()) continue;
      std::uint64_t sum = 0, last = hash_with_point(0, mesh.corners(polygon).back());
      for (const Vec3<S>& corner : mesh.corners(polygon)) {
        const std::uint64_t next = hash_with_point(0, corner);
        sum += hash_with(std::exchange(last, next), next);
      }
      hashes.emplace_back(hash_with(sum, key), polygon);
    }
    std::sort(hashes.begin(), hashes.end());
    return hashes;
  }

  /// By ascending polygon.
  [[nodiscard]] static Array<Hashed> difference(const Array<Hashed>& all, const Array<Hashed>& others) {
    Array<Hashed> rest;
    std::set_difference(all.begin(), all.end(), others.begin(), others.end(), std::back_inserter(rest),
                        [](const Hashed& a, const Hashed& b) { return a.first < b.first; });
    for (Hashed& polygon : rest) polygon.first = 0;
    std::sort(rest.begin(), rest.end());
    return rest;
  }

  const LatticeFrame& frame_;
  PolygonKey key_;
};

}  // namespace bsp::detail::inline BSP_ISA
