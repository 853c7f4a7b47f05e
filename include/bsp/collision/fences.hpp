// The point nearest to a goal that is in front of a few planes, by the incremental method of Seidel,
// "Small-Dimensional Linear Programming and Convex Hulls Made Easy", 1991. The answer is unique, which is why a body
// pressed into a corner or a crease comes to rest.
#pragma once

#include <cassert>
#include <cstddef>
#include <new>
#include <optional>

#include "bsp/collision/xyz.hpp"

namespace bsp::detail::collision {

/// A list of fixed capacity whose spare slots cost nothing to make.
template <class T, std::size_t capacity>
class FixedList {
 public:
  // NOLINTNEXTLINE(modernize-use-equals-default): it must leave the union alone.
  FixedList() noexcept {}
  FixedList(const FixedList&) = delete;
  FixedList& operator=(const FixedList&) = delete;

  T& push_back(const T& item) noexcept {
    assert(!is_full());
    return *::new (static_cast<void*>(items + size_++)) T(item);
  }
  void clear() noexcept { size_ = 0; }
  [[nodiscard]] bool is_full() const noexcept { return size_ == capacity; }
  [[nodiscard]] std::size_t size() const noexcept { return size_; }
  [[nodiscard]] T* begin() noexcept { return items; }
  [[nodiscard]] T* end() noexcept { return items + size_; }
  [[nodiscard]] const T* begin() const noexcept { return items; }
  [[nodiscard]] const T* end() const noexcept { return items + size_; }

 private:
  union {
    T items[capacity];
  };
  std::size_t size_ = 0;
};

/// A slide ends after this many contacts.
inline constexpr std::size_t most_contacts = 16;

using Fences = FixedList<Fence, 2 * most_contacts>;

/// Returns nothing if no point is in front of all planes. A point within `tolerance` of a plane is on it.
BSP_DEFERRED
[[nodiscard]] std::optional<Xyz> nearest_within(const Fences& fences, const Xyz& goal, double tolerance) noexcept {
  Xyz point = goal;
  // Moves the point onto a fence along a direction in which it is free; fails if that runs along the fence.
  const auto move_onto = [&](const Fence& fence, const Xyz& start, const Xyz& direction) {
    const double rate = fence.normal.dot(direction);
    if (!(rate * rate > 1e-18 * direction.squared_norm())) return false;
    point = start - direction * (fence(start) / rate);
    return true;
  };
  for (const Fence* first = fences.begin(); first != fences.end(); ++first) {
    if ((*first)(point) >= -tolerance) continue;
    const Xyz on_plane = point = goal - first->normal * (*first)(goal);
    for (const Fence* second = fences.begin(); second != first; ++second) {
      if ((*second)(point) >= -tolerance) continue;
      const Xyz crease = first->normal.cross(second->normal);
      if (!move_onto(*second, on_plane, crease.cross(first->normal))) return std::nullopt;
      double heading = 0;
      for (const Fence* third = fences.begin(); third != second; ++third) {
        if ((*third)(point) >= -tolerance) continue;
        const double wanted = third->normal.dot(crease);
        if (wanted * heading < 0 || !move_onto(*third, point, crease)) return std::nullopt;
        heading = wanted;
      }
    }
  }
  return point;
}

/// What is left of a velocity between fences that pass through or behind the origin.
BSP_DEFERRED
[[nodiscard]] Xyz clipped(const Fences& fences, const Xyz& velocity) noexcept {
  return nearest_within(fences, velocity, 1e-12 * velocity.norm()).value_or(Xyz());
}

}  // namespace bsp::detail::collision
