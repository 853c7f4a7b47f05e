#pragma once

#include <cstdint>

namespace bsp {

/// What a polygon does to the cells.
enum class Role {
  structure,  ///< Shapes cells and hides what is behind it.
  detail,     ///< A static object: never shapes a cell or hides one.
  portal,     ///< A hand-placed opening or door: shapes cells, and the portals in it carry its id.
};

/// A query meets a polygon if their masks share a bit. Bits 16 to 31 are the user's.
using Mask = std::uint32_t;

namespace mask {
inline constexpr Mask drawn = 1U << 0;   ///< Reported by culling.
inline constexpr Mask sight = 1U << 1;   ///< Blocks `line_of_sight`.
inline constexpr Mask rays = 1U << 2;    ///< Stops `raycast`.
inline constexpr Mask bodies = 1U << 3;  ///< Stops bodies.
inline constexpr Mask light = 1U << 4;   ///< Casts shadows.
inline constexpr Mask all = 0xFFFF;      ///< Every bit that is the library's.
}  // namespace mask

/// What a polygon is. Glass is `ordered` detail without `mask::sight`; a clip brush is detail with only `mask::bodies`.
struct Surface {
  Role role = Role::structure;  ///< Structure hides in the PVS whatever its mask.
  Mask mask = role == Role::portal ? 0 : mask::all;
  std::uint32_t tag = 0;  ///< The user's material or door number.
  bool ordered = false;   ///< Detail that is cut until its draw order is exact, as structure's always is.

  friend bool operator==(const Surface&, const Surface&) = default;
};

}  // namespace bsp
