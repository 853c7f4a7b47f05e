// What `Interest` takes and gives.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "bsp/geometry/shapes.hpp"

namespace bsp {

using EntityId = std::uint32_t;  ///< The user's own: any value will do.
using ViewerId = std::uint32_t;  ///< Likewise.

/// For an `Interest`.
struct InterestOptions {
  /// For how many more updates an entity stays relevant after it could last be seen. More gives less flicker at
  /// corners, and more traffic.
  std::uint32_t linger = 0;
};

/// Who is told of an entity, besides its owner.
enum class Audience {
  in_sight,  ///< Those who could see it.
  everyone,  ///< A score board, or a flag that shows through walls.
  owner,     ///< No one else: an inventory.
};

/// For `Interest::set_entity`.
template <Scalar S = float>
struct EntityOptions {
  /// How far it can move before the next update arrives. NaN counts as infinite, and less than 0 as 0.
  S reach = 0;
  Audience audience = Audience::in_sight;
  std::optional<ViewerId> owner = {};  ///< Always gets it.
  /// Under a budget, twice the priority is sent about twice as often. It is clamped between 1/256 and 256.
  float priority = 1;
};

/// Where a player looks and listens from.
template <Scalar S = float>
struct Viewer {
  Vec3<S> eye = {0, 0, 0};
  S reach = 0;                               ///< As an entity's, for each eye.
  std::span<const Vec3<S>> other_eyes = {};  ///< Remote cameras. They are copied.
};

/// What `Interest::select` chose.
struct Selection {
  std::span<const EntityId> chosen = {};  ///< The start of the caller's buffer, most urgent first.
  std::size_t wanted = 0;                 ///< How many were due. More than `chosen` holds is an overflow.
};

/// A viewer that a sound reaches.
template <Scalar S = float>
struct Listener {
  ViewerId viewer = 0;
  S distance = 0;  ///< No path to any of the viewer's eyes is shorter.
};

}  // namespace bsp
