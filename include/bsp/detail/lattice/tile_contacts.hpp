// Where tiles meet, and which lines cross there. Each line of the coarser tile is a line of the finer one too.
#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lattice/tile_results.hpp"
#include "bsp/detail/level/cell_search.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

struct TileContact {
  std::array<std::uint32_t, 2> tiles = {};  ///< Below the plane, and above it. `no_id` is the space beyond all tiles.
  std::size_t axis = 0;
  IntBox face = {};  ///< It is flat along the axis.
};

[[nodiscard]] inline Array<TileContact> find_contacts(const TilePlan& plan) {
  Array<TileContact> contacts;
  for (std::uint32_t tile = 0; tile < plan.tiles.size(); ++tile) {
    const IntBox& box = plan.tiles[tile].box;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      if (box.low[axis] == plan.box.low[axis])
        contacts.push_back({{no_id, tile}, axis, box.split(axis, box.low[axis])[0]});
      const IntBox face = box.split(axis, box.high[axis])[1];
      if (box.high[axis] == plan.box.high[axis]) contacts.push_back({{tile, no_id}, axis, face});
      for_each_tile(plan.tree, face.bounds(), [&](std::uint32_t other) {
        const IntBox shared = face.intersection(plan.tiles[other].box);
        if (plan.tiles[other].box.low[axis] == box.high[axis] && shared.size(row_axis(axis)) > 0 &&
            shared.size(span_axis(axis)) > 0)
          contacts.push_back({{tile, other}, axis, shared});
        return true;
      });
    }
  }
  return contacts;
}

/// Uncut lines through a contact, between two labels. An empty tile's label is 0.
struct BorderCrossing {
  std::array<std::uint32_t, 2> labels = {};
  PlacedPolygon door = {};
  IntBox cubes = {};  ///< Around the unit cubes that the lines run through.
  int pitch = 0;
};

/// `borders_of(tile)` is asked only for tiles that are not empty.
inline void for_each_crossing(const TilePlan& plan, const TileContact& contact,
                              FunctionRef<const TileBorders&(std::uint32_t)> borders_of,
                              FunctionRef<void(const BorderCrossing&)> fn) {
  const std::size_t rows = row_axis(contact.axis);
  const std::size_t places = span_axis(contact.axis);
  const IntBox& face = contact.face;
  const auto pitch_of = [&](std::size_t side) {
    return contact.tiles[side] == no_id ? 0 : plan.tiles[contact.tiles[side]].pitch;
  };
  const int pitch = std::max(pitch_of(0), pitch_of(1));
  if (pitch == 0) return fn({{}, {}, face, units_per_pitch});

  static constexpr BorderSpan whole[1] = {};
  const auto spans_at = [&](std::size_t side, int row) -> Slice<const BorderSpan> {
    if (pitch_of(side) == 0) return whole;
    const int index = (row - plan.tiles[contact.tiles[side]].box.low[rows]) / pitch_of(side);
    return borders_of(contact.tiles[side])[contact.axis][1 - side][static_cast<std::size_t>(index)];
  };
  const auto narrow = [&](std::size_t side, const BorderSpan& span, int& from, int& to) {
    if (pitch_of(side) == 0) return;
    const int low = plan.tiles[contact.tiles[side]].box.low[places];
    from = std::max(from, low + span.first * pitch_of(side));
    to = std::min(to, low + (span.last + 1) * pitch_of(side));
  };
  // A face may be a part of a finer tile's, and so start anywhere between two lines.
  const auto first_line_from = [&](int place) { return place + ((pitch / 2 - place) % pitch + pitch) % pitch; };
  const int first_line = first_line_from(face.low[places]);
  for (int row = first_line_from(face.low[rows]); row < face.high[rows]; row += pitch) {
    for (const BorderSpan& back : spans_at(0, row)) {
      for (const BorderSpan& front : spans_at(1, row)) {
        int from = first_line;
        int to = face.high[places];
        narrow(0, back, from, to);
        narrow(1, front, from, to);
        if (from >= to) continue;
        IntBox cubes = face;
        cubes.low[rows] = row;
        cubes.high[rows] = row + 1;
        cubes.low[places] = first_line + (from - first_line + pitch - 1) / pitch * pitch;
        cubes.high[places] = first_line + (to - 1 - first_line) / pitch * pitch + 1;
        if (cubes.size(places) > 0) fn({{back.label, front.label}, std::min(back.door, front.door), cubes, pitch});
      }
    }
  }
}

}  // namespace bsp::detail::inline BSP_ISA::lattice
