// The tables by which a ray walks from cell to cell, with no stack and no polygon test.
//
// No polygon enters a cell by more than the tree's thickness. So a ray that leaves a cell well away from the edges of
// its face can meet only the polygons that lie on that face, and a few planes decide which. Where a ray comes within a
// margin of any such edge, the walk falls back to the BVH. The tables are therefore free to leave out what few rays
// reach. They hold floats, about the scene's centre and in units of about its size.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "bsp/detail/core/array.hpp"
#include "bsp/detail/mesh/part.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Where a walk goes next. Loaded as a float, a link is 0 or large, and never a slow subnormal.
struct Link {
  enum Kind : std::uint32_t {
    fallback,   ///< The walk cannot tell, so the BVH or the nodes answer.
    decision,   ///< `place()` is half its offset in `decisions`; `count()` is the number of its planes.
    cell,       ///< `place()` is its block.
    wide_cell,  ///< `place()` is its first block; `count()` more follow.
    found,      ///< `payload()` is a part, or a cell where a point is located.
    nothing,    ///< The ray ends, or leaves the scene.
  };
  static constexpr std::uint32_t max_places = 1U << 25;
  static constexpr std::uint32_t max_payloads = 1U << 28;
  /// Set if every exit under this link is a polygon hit.
  static constexpr std::uint32_t wall_bit = 1U << 31;

  std::uint32_t bits;

  [[nodiscard]] static constexpr Link to(Kind kind, std::uint32_t payload = 0) noexcept {
    return {kind << 28 | payload};
  }
  [[nodiscard]] static constexpr Link to(Kind kind, std::uint32_t place, std::uint32_t count) noexcept {
    return to(kind, place << 3 | count);
  }
  [[nodiscard]] constexpr std::uint32_t kind() const noexcept { return bits >> 28 & 7; }
  [[nodiscard]] constexpr std::uint32_t payload() const noexcept { return bits & (max_payloads - 1); }
  [[nodiscard]] constexpr std::size_t place() const noexcept { return payload() >> 3; }
  /// Eight times `place()`, in one instruction.
  [[nodiscard]] constexpr std::size_t eight_places() const noexcept { return bits & (max_payloads - 8); }
  /// Whether it is of a kind, and has none of `stop_bits`.
  [[nodiscard]] constexpr bool is(Kind wanted, std::uint32_t stop_bits) const noexcept {
    return (bits & (7U << 28 | stop_bits)) == wanted << 28;
  }
  [[nodiscard]] constexpr std::size_t count() const noexcept { return bits & 7; }

  /// Whether it is a `cell` or a `wide_cell`.
  [[nodiscard]] constexpr bool is_cell() const noexcept { return kind() - cell < 2; }
  friend constexpr bool operator==(Link, Link) = default;
};

inline constexpr Link fallback = Link::to(Link::fallback);

/// Eight faces of a cell. The planes face inwards, and are moved that way by the tables' margin. An unused lane's has a
/// zero normal, and every point is far in front.
struct alignas(64) FaceBlock {
  float normals[3][8] = {};
  float offsets[8] = {1e9F, 1e9F, 1e9F, 1e9F, 1e9F, 1e9F, 1e9F, 1e9F};
  Link links[8] = {};
  Link guesses[8] = {};  ///< The cell that most of each face leads to, if any. A wrong guess costs only time.
};

/// A binary tree of n planes, from 1 to 7, and n + 1 exits, as a run of 32-bit words:
///
///     n each:   the normals' x, y and z, and the offsets
///     2 and 2:  a byte for each exit, with a 0 for each plane that a point must be in front of; likewise behind
///     n + 2:    the exits' links, and a fallback
///
/// Bytes count from the low end of the first word. The first exit whose conditions are met is taken; the last has none.
struct Decision {
  static constexpr std::size_t max_planes = 7;

  const float* words;
  std::size_t planes;

  [[nodiscard]] static constexpr std::size_t size(std::size_t planes) noexcept { return 5 * planes + 6; }

  [[nodiscard]] std::uint32_t word(std::size_t index) const noexcept {
    std::uint32_t value = 0;
    std::memcpy(&value, words + index, sizeof value);
    return value;
  }
  [[nodiscard]] std::uint64_t ignored_planes(std::size_t side) const noexcept {
    std::uint64_t bytes = 0;
    std::memcpy(&bytes, words + 4 * planes + 2 * side, sizeof bytes);
    return std::endian::native == std::endian::little ? bytes : std::rotl(bytes, 32);
  }
  [[nodiscard]] const float* last_exit() const noexcept { return words + 5 * planes + 4; }
  [[nodiscard]] Link exit(std::size_t index) const noexcept { return {word(4 * planes + 4 + index)}; }
};

/// The fourth piece of a tree, which may be left out. By default every link is the fallback.
struct WalkTables {
  /// Words after the last decision, so that its rows can be loaded eight wide.
  static constexpr std::size_t padding = 8;
  /// So that a float holds a cube's number.
  static constexpr std::size_t max_cubes = std::size_t{1} << 24;

  double center[3] = {};      ///< Exact in the tree's scalar, as is `scale`.
  double scale = 1;           ///< From world units to the tables'.
  float margin = 0;           ///< More than the thickness, by more than any rounding.
  Mask common_mask = 0;       ///< The bits that all polygons in the tables have.
  float grid_corner[3] = {};  ///< The low corner of a grid of cubes.
  float grid_scale = 0;       ///< Cubes per unit.
  std::uint32_t grid_size[3] = {1, 1, 1};

  Array<Part> parts = {};  ///< The tree's, with their planes in double.
  Array<FaceBlock> blocks = {};
  Array<float> decisions = {};    ///< A decision's exits lead only to decisions before it.
  Array<Link> grid = {fallback};  ///< Per cube, x fastest: leads to the likely cell of a point.
  Array<Link> starts = {};        ///< Per cell: the walk's cell that holds it. Open space is not divided here.
  Array<Link> divisions = {};     ///< By a walk cell's first block: finds a point's cell within it.

  [[nodiscard]] Decision decision(Link link) const noexcept {
    return {decisions.data() + 2 * link.place(), link.count()};
  }
};

}  // namespace bsp::detail::inline BSP_ISA
