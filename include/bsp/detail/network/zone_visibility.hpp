// Which zones see which, with some doors closed. Here a zone is a cluster of the PVS, or the part of one that is on one
// side of its doors.
#pragma once

#include <algorithm>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <utility>

#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/sorting.hpp"
#include "bsp/detail/level/level_data.hpp"
#include "bsp/detail/portals/zone_graph.hpp"
#include "bsp/detail/pvs/pvs_data.hpp"

namespace bsp::detail::inline BSP_ISA::network {

class ZoneVisibility {
 public:
  /// None at all.
  ZoneVisibility() = default;

  /// @pre Both have the same cells.
  template <Scalar S>
  ZoneVisibility(const GraphData<S>& graph, const PvsData& pvs) : pvs_(&pvs), cluster_of_(pvs.rows.size()) {
    for (const Portal<S>& portal : graph.portals) {
      if (portal.polygon != no_id) doors_.push_back(key_of(portal));
    }
    sort_unique(doors_);
    is_closed_.resize(doors_.size());
    std::iota(cluster_of_.begin(), cluster_of_.end(), 0U);
    zone_of_ = pvs.cluster_of;
    if (!doors_.empty()) add_doors(graph, zones_between_doors(graph, pvs.cluster_of, pvs.rows.size()));
    clusters_.resize(row_size());
    pending_.reserve(count());
  }

  [[nodiscard]] std::size_t count() const noexcept { return cluster_of_.size(); }

  /// The words in a dense set of zones.
  [[nodiscard]] std::size_t row_size() const noexcept { return (count() + 31) / 32; }
  /// `no_id` for any id that is not a playable cell's.
  [[nodiscard]] std::uint32_t of_cell(CellId cell) const noexcept {
    return cell < zone_of_.size() ? zone_of_[cell] : no_id;
  }

  /// `no_id` for a portal that is in no door.
  template <Scalar S>
  [[nodiscard]] std::uint32_t door_of(const Portal<S>& portal) const noexcept {
    const auto found = ranges::lower_bound(doors_, key_of(portal));
    return found != doors_.end() && *found == key_of(portal) ? static_cast<std::uint32_t>(found - doors_.begin())
                                                             : no_id;
  }
  [[nodiscard]] bool is_door_closed(std::uint32_t door) const noexcept {
    return door != no_id && is_closed_[door] != 0;
  }

  /// With no instance, it is that polygon of all. Returns whether that is a change.
  bool set_closed(const PlacedPolygon& door, bool closed) noexcept {
    const std::size_t count_before = closed_count_;
    const DoorKey first = {door.polygon, door.instance == no_id ? 0 : door.instance};
    for (const DoorKey* key = ranges::lower_bound(doors_, first);
         key != doors_.end() && *key <= DoorKey(door.polygon, door.instance); ++key) {
      std::uint8_t& state = is_closed_[static_cast<std::size_t>(key - doors_.begin())];
      closed_count_ -= std::exchange(state, closed ? 1 : 0);
      closed_count_ += state;
    }
    return closed_count_ != count_before;
  }

  /// Sets `row` to the zones that may be seen from any of `sources`.
  void find_visible(Slice<const std::uint32_t> sources, Slice<std::uint32_t> row) {
    const Slice<std::uint32_t> clusters = closed_count_ == 0 ? row : Slice(clusters_);
    ranges::fill(clusters, 0U);
    for (const std::uint32_t zone : sources) {
      for (const BitWord& word : pvs_->rows[cluster_of_[zone]]) clusters[word.index] |= word.bits;
    }
    const auto is_in_pvs = [&](std::uint32_t zone) {
      return (clusters[cluster_of_[zone] / 32] & bit_of(cluster_of_[zone])) != 0;
    };
    if (closed_count_ == 0) {
      for (std::uint32_t zone = sources.empty() ? no_id : size32(pvs_->rows); zone < count(); ++zone) {
        if (is_in_pvs(zone)) row[zone / 32] |= bit_of(zone);
      }
      return;
    }

    // A line of sight runs through open portals and visible zones only, so a detour through hidden zones does not
    // count.
    ranges::fill(row, 0U);
    const auto enter = [&](std::uint32_t zone) {
      if ((row[zone / 32] & bit_of(zone)) != 0 || !is_in_pvs(zone)) return;
      row[zone / 32] |= bit_of(zone);
      pending_.push_back(zone);
    };
    for (const std::uint32_t zone : sources) enter(zone);
    while (!pending_.empty()) {
      const std::uint32_t zone = pending_.back();
      pending_.pop_back();
      for (const Exit& exit : exits_[zone]) {
        if (!is_door_closed(exit.door)) enter(exit.zone);
      }
    }
  }

 private:
  using DoorKey = std::pair<PolygonId, InstanceId>;

  template <Scalar S>
  [[nodiscard]] static DoorKey key_of(const Portal<S>& portal) noexcept {
    return {portal.polygon, portal.instance};
  }

  struct Exit {
    std::uint32_t zone = no_id;
    std::uint32_t door = no_id;

    friend auto operator<=>(const Exit&, const Exit&) = default;
  };

  /// Keeps one exit for each neighbour and door.
  template <Scalar S>
  void add_doors(const GraphData<S>& graph, ZoneGraph zones) {
    Array<Exit> exits;
    for (std::size_t zone = 0; zone < zones.zone_count(); ++zone) {
      if (zone >= cluster_of_.size()) cluster_of_.push_back(pvs_->cluster(zones.cell_of[zone]));
      exits.clear();
      for (const ZoneGraph::Exit& exit : zones.exits[zone])
        exits.push_back({exit.zone, door_of(graph.portals[exit.link])});
      sort_unique(exits);
      exits_.push_back(exits);
    }
    zone_of_ = std::move(zones.zone_of);
  }

  const PvsData* pvs_ = nullptr;
  Array<std::uint32_t> zone_of_;     ///< Per cell.
  Array<std::uint32_t> cluster_of_;  ///< Per zone.
  Buckets<Exit> exits_;              ///< Per zone. None in a level with no door.
  Array<DoorKey> doors_;             ///< Ascending.
  Array<std::uint8_t> is_closed_;
  std::size_t closed_count_ = 0;
  Array<std::uint32_t> clusters_, pending_;
};

}  // namespace bsp::detail::inline BSP_ISA::network
