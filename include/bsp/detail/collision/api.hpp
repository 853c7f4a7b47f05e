// What the public headers call. definitions.hpp defines it.
#pragma once

#include <concepts>
#include <cstddef>
#include <optional>

#include "bsp/collision/character_state.hpp"
#include "bsp/collision/contact.hpp"
#include "bsp/detail/core/pimpl.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/triangles/query_filter.hpp"

namespace bsp {
template <Scalar S>
class World;
template <Scalar S>
class Mover;
template <Scalar S>
struct WorldHit;
template <Scalar S>
class SlideResult;
template <Scalar S>
struct Body;
template <Scalar S>
struct BodyOptions;
template <Scalar S>
struct ClosestPoint;
}  // namespace bsp

namespace bsp::detail::inline BSP_ISA {

struct BodySet;
struct MoverIndex;

/// A slide ends after this many contacts.
inline constexpr std::size_t max_contacts = 16;

/// One filter, as it applies to the level and to movers.
struct WorldFilter {
  template <class F>
  BSP_INLINE WorldFilter(F& filter, Mask default_mask) noexcept
      : level(filter, default_mask), movers(default_mask, default_mask) {
    if constexpr (std::convertible_to<F&, Mask>) movers = level;
  }

  QueryFilter level, movers;
};

/// Points to a shape of any kind, or to the first of an array. The other two are null.
template <Scalar S>
struct AnyShape {
  BSP_INLINE AnyShape(const Ellipsoid<S>* first) noexcept : ellipsoid(first) {}
  BSP_INLINE AnyShape(const Capsule<S>* first) noexcept : capsule(first) {}
  BSP_INLINE AnyShape(const OrientedBox<S>* first) noexcept : box(first) {}

  [[nodiscard]] BSP_INLINE AnyShape operator+(std::size_t index) const noexcept {
    if (ellipsoid != nullptr) return ellipsoid + index;
    return capsule != nullptr ? AnyShape(capsule + index) : AnyShape(box + index);
  }

  const Ellipsoid<S>* ellipsoid = nullptr;
  const Capsule<S>* capsule = nullptr;
  const OrientedBox<S>* box = nullptr;
};

template <Scalar S>
struct CollisionApi {
  static void update(Pimpl<MoverIndex>& index, Slice<const Mover<S>> movers);
  static std::optional<WorldHit<S>> raycast(const World<S>& world, const Ray<S>& ray, const WorldFilter& filters);
  static bool line_of_sight(const World<S>& world, const Vec3<S>& from, const Vec3<S>& to, const WorldFilter& filters);
  static std::optional<Contact<S>> sweep(const World<S>& world, const AnyShape<S>& body, const Vec3<S>& motion,
                                         const WorldFilter& filters);
  static void sweep_many(const World<S>& world, const AnyShape<S>& bodies, std::size_t count,
                         Slice<const Vec3<S>> motions, Slice<std::optional<Contact<S>>> contacts,
                         const WorldFilter& filters);
  static std::optional<Contact<S>> sweep_pair(const Ellipsoid<S>& body, const Vec3<S>& motion,
                                              const Ellipsoid<S>& other, const Vec3<S>& other_motion);
  static std::optional<Contact<S>> overlap(const World<S>& world, const AnyShape<S>& body, const WorldFilter& filters);
  static std::optional<ClosestPoint<S>> closest_point(const World<S>& world, const Vec3<S>& point, S max_distance,
                                                      const WorldFilter& filters);
  static SlideResult<S> slide(const World<S>& world, const AnyShape<S>& body, const Vec3<S>& motion, S skin,
                              const WorldFilter& filters);
  static CharacterState<S> step_character(const World<S>& world, const Character<S>& character,
                                          const CharacterState<S>& state, const CharacterInput<S>& input, S seconds,
                                          const WorldFilter& filters);
  static void step_characters(const World<S>& world, Slice<const Character<S>> characters,
                              Slice<CharacterState<S>> states, Slice<const CharacterInput<S>> inputs, S seconds,
                              Pimpl<BodySet>& set, const WorldFilter& filters);
  static void step_bodies(const World<S>& world, Slice<Body<S>> bodies, S seconds, Pimpl<BodySet>& set,
                          const BodyOptions<S>& options, const WorldFilter& filters);
};

}  // namespace bsp::detail::inline BSP_ISA
