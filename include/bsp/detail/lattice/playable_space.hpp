// Joins the tiles' components, and finds those that the inside points reach.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lattice/tile_contacts.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

/// The longest stretch of lines between two components.
struct ComponentLink {
  std::array<std::uint32_t, 2> components = {};
  std::uint32_t contact = 0;
  IntBox cubes = {};
  int pitch = 0;
};

/// Components are numbered in one run, tile by tile. An empty tile is one, and the space beyond all tiles is the last.
struct PlayableSpace {
  Buckets<std::uint8_t> is_playable = {};  ///< Per tile, and per component of it.
  Array<ComponentLink> links = {};
  Array<Seed> seeds = {};
  Array<double> reached_volumes = {};  ///< Per inside point, in cubes of the coarsest pitch.
  double whole_volume = 0;             ///< Of all components of the tiles that are not empty.
  bool is_open = false;                ///< Whether the space beyond all tiles is playable.

  [[nodiscard]] std::uint32_t outside() const noexcept { return is_playable.starts.back(); }
  [[nodiscard]] std::uint32_t first_of(std::uint32_t tile) const noexcept {
    return tile == no_id ? outside() : is_playable.starts[tile];
  }
};

inline void link_components(const TilePlan& plan, Slice<const TileContact> contacts,
                            Slice<const TileComponents> components, PlayableSpace& space, ThreadPool& pool) {
  Array<Array<ComponentLink>> by_contact(contacts.size());
  pool.for_each_batch(contacts.size(), 16, [&](IndexRange range, unsigned /*worker*/) {
    for (std::uint32_t index = range.begin; index < range.end; ++index) {
      const TileContact& contact = contacts[index];
      Array<ComponentLink>& links = by_contact[index];
      const auto borders_of = [&](std::uint32_t tile) -> const TileBorders& { return components[tile].borders; };
      for_each_crossing(plan, contact, borders_of, [&](const BorderCrossing& crossing) {
        const ComponentLink link = {{space.first_of(contact.tiles[0]) + crossing.labels[0],
                                     space.first_of(contact.tiles[1]) + crossing.labels[1]},
                                    index,
                                    crossing.cubes,
                                    crossing.pitch};
        ComponentLink* known = links.end() - std::min<std::size_t>(links.size(), 16);
        while (known != links.end() && known->components != link.components) ++known;
        if (known == links.end()) return links.push_back(link);
        if (link.cubes.size(span_axis(contact.axis)) > known->cubes.size(span_axis(contact.axis))) *known = link;
      });
    }
  });
  for (const Array<ComponentLink>& links : by_contact) space.links.append(links.begin(), links.end());
}

/// With no inside points, all is playable but for small pockets. `is_known(tile, component)`, if given, names others
/// from which playable space starts; the space beyond all tiles has the tile `no_id`.
[[nodiscard]] inline PlayableSpace find_playable_space(const TilePlan& plan, Slice<const TileContact> contacts,
                                                       Slice<const TileComponents> components,
                                                       Slice<const Point> inside, ThreadPool& pool,
                                                       FunctionRef<bool(std::uint32_t, std::uint32_t)> is_known = {}) {
  constexpr double least_volume = 512;
  PlayableSpace space;
  Array<double> volumes;
  for (std::uint32_t tile = 0; tile < plan.tiles.size(); ++tile) {
    const double scale = std::pow(static_cast<double>(plan.tiles[tile].pitch) / units_per_pitch, 3);
    for (Seed seed : components[tile].seeds) {
      seed.component += size32(volumes);
      space.seeds.push_back(seed);
    }
    for (const std::uint32_t volume : components[tile].volumes)
      space.whole_volume += volumes.emplace_back(volume * scale);
    if (plan.tiles[tile].pitch == 0)
      volumes.push_back(plan.tiles[tile].box.bounds().volume() / std::pow(units_per_pitch, 3));
    space.is_playable.values.resize(volumes.size());
    space.is_playable.close_bucket();
  }
  volumes.push_back(infinity<double>);
  for (std::uint32_t index = 0; index < inside.size(); ++index) {
    const Point place = plan.frame.to_lattice(inside[index]);
    if (!plan.box.bounds().contains(place)) {
      space.seeds.push_back({index, space.outside()});
      continue;
    }
    for (std::uint32_t tile = 0; tile < plan.tiles.size(); ++tile) {
      if (plan.tiles[tile].pitch == 0 && plan.tiles[tile].box.bounds().contains(place))
        space.seeds.push_back({index, space.first_of(tile)});
    }
  }

  link_components(plan, contacts, components, space, pool);
  DisjointSets sets(volumes.size());
  for (const ComponentLink& link : space.links) sets.join(link.components[0], link.components[1]);
  Array<std::uint32_t> region_of;
  Array<double> region_volumes(sets.label(region_of));
  for (std::size_t i = 0; i < volumes.size(); ++i) region_volumes[region_of[i]] += volumes[i];
  Array<std::uint8_t> is_reached(region_volumes.size());
  for (std::size_t i = 0; i < is_reached.size() && inside.empty(); ++i)
    is_reached[i] = region_volumes[i] >= least_volume ? 1 : 0;
  if (is_known && is_known(no_id, 0)) is_reached[region_of.back()] = 1;
  for (std::uint32_t tile = 0; is_known && tile < plan.tiles.size(); ++tile) {
    for (std::uint32_t i = 0; i < space.is_playable[tile].size(); ++i) {
      if (is_known(tile, i)) is_reached[region_of[space.first_of(tile) + i]] = 1;
    }
  }
  space.reached_volumes.resize(inside.size());
  for (const Seed& seed : space.seeds) {
    is_reached[region_of[seed.component]] = 1;
    double& volume = space.reached_volumes[seed.inside_point];
    volume = std::max(volume, region_volumes[region_of[seed.component]]);
  }
  for (std::size_t i = 0; i < space.is_playable.values.size(); ++i)
    space.is_playable.values[i] = is_reached[region_of[i]];
  space.is_open = is_reached[region_of.back()] != 0;
  return space;
}

}  // namespace bsp::detail::inline BSP_ISA::lattice
