#pragma once

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "bsp/detail/collision/body_step.hpp"
#include "bsp/detail/collision/characters.hpp"
#include "bsp/detail/collision/closest_point.hpp"
#include "bsp/detail/collision/slide.hpp"
#include "bsp/detail/collision/world_rays.hpp"
#include "bsp/detail/collision/world_scene.hpp"
#include "bsp/detail/core/slice.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
void CollisionApi<S>::update(Pimpl<MoverIndex>& index, Slice<const Mover<S>> movers) {
  collision::update_index(index.get_or_create(), movers);
}

template <Scalar S>
std::optional<WorldHit<S>> CollisionApi<S>::raycast(const World<S>& world, const Ray<S>& ray,
                                                    const WorldFilter& filters) {
  return collision::cast_world_ray(world, ray, filters);
}

template <Scalar S>
bool CollisionApi<S>::line_of_sight(const World<S>& world, const Vec3<S>& from, const Vec3<S>& to,
                                    const WorldFilter& filters) {
  return collision::is_world_clear(world, from, to, filters);
}

template <Scalar S>
std::optional<Contact<S>> CollisionApi<S>::sweep(const World<S>& world, const AnyShape<S>& body, const Vec3<S>& motion,
                                                 const WorldFilter& filters) {
  return collision::first_contact(world, filters, body, motion);
}

template <Scalar S>
void CollisionApi<S>::sweep_many(const World<S>& world, const AnyShape<S>& bodies, std::size_t count,
                                 Slice<const Vec3<S>> motions, Slice<std::optional<Contact<S>>> contacts,
                                 const WorldFilter& filters) {
  assert(motions.size() >= count && contacts.size() >= count);
  count = std::min({count, motions.size(), contacts.size()});
  for (std::size_t i = 0; i < count; ++i)
    contacts[i] = collision::first_contact(world, filters, bodies + i, motions[i]);
}

template <Scalar S>
std::optional<Contact<S>> CollisionApi<S>::sweep_pair(const Ellipsoid<S>& body, const Vec3<S>& motion,
                                                      const Ellipsoid<S>& other, const Vec3<S>& other_motion) {
  using namespace collision;
  const PlacedShape first = placed(body), second = placed(other);
  const Shape& shape = first.shape;
  const Point& origin = first.center;
  const Point relative = to_double(motion) - to_double(other_motion);
  if (!first.can_move(relative) || !second.is_valid()) return std::nullopt;
  const Obstacle obstacle = body_obstacle(shape, second.shape, second.center - origin, 0);
  // The measured gap understates the true one by at most the ratio of the radii.
  const double precision = 1e-6 * shape.smallest * shape.smallest / shape.largest;
  const double share = useful_fraction(relative);
  Impact impact = {0, separate(shape, obstacle, Point())};
  if (!advance(shape, obstacle, Point(), relative * share, 0, precision, 1, impact)) return std::nullopt;
  impact.fraction *= share;
  Contact<S> contact = contact_of<S>(shape, origin + to_double(other_motion) * impact.fraction, impact);
  if (contact.fraction > impact.fraction) contact.fraction = std::nextafter(contact.fraction, S(0));
  return contact;
}

template <Scalar S>
std::optional<Contact<S>> CollisionApi<S>::overlap(const World<S>& world, const AnyShape<S>& body,
                                                   const WorldFilter& filters) {
  return collision::deepest_contact<S>(collision::WorldScene<S>(world, filters), collision::placed(body));
}

template <Scalar S>
std::optional<ClosestPoint<S>> CollisionApi<S>::closest_point(const World<S>& world, const Vec3<S>& point,
                                                              S max_distance, const WorldFilter& filters) {
  return collision::closest_in<S>(collision::WorldScene<S>(world, filters), point, max_distance);
}

template <Scalar S>
SlideResult<S> CollisionApi<S>::slide(const World<S>& world, const AnyShape<S>& body, const Vec3<S>& motion, S skin,
                                      const WorldFilter& filters) {
  return collision::slide_in<S>(collision::WorldScene<S>(world, filters), collision::placed(body), motion, skin);
}

template <Scalar S>
CharacterState<S> CollisionApi<S>::step_character(const World<S>& world, const Character<S>& character,
                                                  const CharacterState<S>& state, const CharacterInput<S>& input,
                                                  S seconds, const WorldFilter& filters) {
  return collision::next_character_state(collision::WorldScene<S>(world, filters), character, state, input, seconds);
}

template <Scalar S>
void CollisionApi<S>::step_characters(const World<S>& world, Slice<const Character<S>> characters,
                                      Slice<CharacterState<S>> states, Slice<const CharacterInput<S>> inputs, S seconds,
                                      Pimpl<BodySet>& set, const WorldFilter& filters) {
  assert(characters.size() >= states.size() && inputs.size() >= states.size());
  const std::size_t count = std::min({characters.size(), states.size(), inputs.size()});
  collision::step_crowd(collision::WorldScene<S>(world, filters), characters, states.first(count), inputs, seconds,
                        set.get_or_create());
}

template <Scalar S>
void CollisionApi<S>::step_bodies(const World<S>& world, Slice<Body<S>> bodies, S seconds, Pimpl<BodySet>& set,
                                  const BodyOptions<S>& options, const WorldFilter& filters) {
  const collision::WorldScene<S> scene(world, filters);
  collision::BodyStep<S>(scene, bodies, set.get_or_create()).run(options.gravity, options.skin, seconds);
}

}  // namespace bsp::detail::inline BSP_ISA
