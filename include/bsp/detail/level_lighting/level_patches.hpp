// A level's patches: the pieces of triangles that each is made of, and how to find one from a point.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "bsp/detail/level_lighting/level_atlas.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// A triangle of a placed chart, in the grid and in the chart's squares.
struct ChartTriangle : PlacedTriangle {
  Uv corner = {};        ///< Its first, in squares.
  Uv gradients[2] = {};  ///< Of its weights.
  float squares = 0;     ///< Its area in them, negative if it is mirrored.

  ChartTriangle() = default;
  ChartTriangle(const LevelScene& scene, const PlacedChart& chart, const MeshTriangle& triangle) noexcept
      : PlacedTriangle(scene.placed(chart.instance, triangle, chart.is_back)),
        corner(chart.in_squares(triangle.uvs[0])) {
    const Uv u = chart.in_squares(triangle.uvs[1]) - corner, v = chart.in_squares(triangle.uvs[2]) - corner;
    squares = cross(u, v) / 2;
    gradients[0] = Uv{v.v, -v.u} * (0.5F / squares);
    gradients[1] = Uv{-u.v, u.u} * (0.5F / squares);
  }

  /// At a place within a square.
  [[nodiscard]] BSP_INLINE Uv weights_at(std::uint32_t u, std::uint32_t v, const Uv& at) const noexcept {
    const Uv offset = Uv{static_cast<float>(u), static_cast<float>(v)} - corner + at;
    return {dot(offset, gradients[0]), dot(offset, gradients[1])};
  }
};

/// The part of a triangle within a patch.
struct Piece {
  std::uint32_t triangle = 0;  ///< In its mesh.
  float running_share = 0;     ///< Of the patch's area, up to and with this piece.
};

/// Divides a square, or a part of one. A link is a patch, the number of a cut with `leaf_bit`, or `no_id`.
struct SquareCut {
  Halfspace plane = {};
  std::uint32_t links[2] = {no_id, no_id};  ///< In front of it, and behind.
};

struct LevelPatches : Patches {
  static constexpr std::uint32_t most_pieces = 8;

  Buckets<Piece> pieces = {};         ///< Per patch.
  Buckets<Uv> outlines = {};          ///< Per piece: counter-clockwise, within its square.
  Array<std::uint32_t> squares = {};  ///< A link for each.
  Array<SquareCut> cuts = {};
  /// Per placed chart, whether another polygon lies back to back with it.
  Array<bool> is_backed = {};

  [[nodiscard]] BSP_INLINE const std::uint32_t& square_at(const PlacedChart& chart, const Uv& at) const noexcept {
    return squares[chart.first_square + std::size_t{index_at(at.v, chart.squares[1] - 1)} * chart.squares[0] +
                   index_at(at.u, chart.squares[0] - 1)];
  }

  /// `at` is in the chart's squares, and `place` is the same point in the grid, lifted off the surface.
  [[nodiscard]] BSP_INLINE std::uint32_t find(const PlacedChart& chart, const Uv& at,
                                              const Point& place) const noexcept {
    std::uint32_t link = square_at(chart, at);
    // A sliver at the chart's border has no patch.
    for (unsigned i = 0; link == no_id && i < 4; ++i)
      link = square_at(chart, at + Uv{i % 2 == 0 ? 0.1F : -0.1F, i < 2 ? 0.1F : -0.1F});
    while (link != no_id && link >= leaf_bit)
      link = cuts[link - leaf_bit].links[cuts[link - leaf_bit].plane(place) < 0 ? 1 : 0];
    return link;
  }

  /// Those in one square, which follow each other.
  [[nodiscard]] IndexRange in_square(const PlacedChart& chart, std::uint32_t u, std::uint32_t v) const noexcept {
    if (u >= chart.squares[0] || v >= chart.squares[1]) return {};
    std::uint32_t link = squares[chart.first_square + std::size_t{v} * chart.squares[0] + u];
    while (link != no_id && link >= leaf_bit) link = cuts[link - leaf_bit].links[0];
    if (link == no_id) return {};
    const auto is_beside = [&](std::uint32_t id) {
      return id < surface_count() && all[id].chart == all[link].chart && all[id].u == u && all[id].v == v;
    };
    IndexRange range = {link, link + 1};
    while (is_beside(range.begin - 1)) --range.begin;
    while (is_beside(range.end)) ++range.end;
    return range;
  }
};

}  // namespace bsp::detail::inline BSP_ISA::bake
