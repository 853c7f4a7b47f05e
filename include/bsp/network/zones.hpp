// A zone is a cluster of the PVS, or the part of one that is on one side of its doors.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <tuple>
#include <vector>

#include "bsp/portals/cell_graph.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp::detail::network {

BSP_DEFERRED
class Zones {
 public:
  /// None at all.
  Zones() = default;

  /// @pre Both have the same cells.
  template <Scalar S>
  Zones(const CellGraph<S>& graph, const PvsData& pvs)
      : pvs_(&pvs), zone_of_(pvs.cluster_of), cluster_of_(pvs.rows.size()) {
    std::iota(cluster_of_.begin(), cluster_of_.end(), 0U);
    std::vector<std::tuple<std::uint32_t, std::uint32_t, PolygonId>> links;
    for (const Portal<S>& portal : graph.portals()) {
      if (portal.polygon != no_id) doors_.push_back(portal.polygon);
    }
    sort_and_merge(doors_);
    is_closed_.resize(doors_.size());
    if (!doors_.empty()) {
      divide_clusters(graph);
      for (const Portal<S>& portal : graph.portals()) {
        const std::uint32_t front = zone_of_[portal.front];
        const std::uint32_t back = zone_of_[portal.back];
        if (front != back && front != no_id && back != no_id) links.emplace_back(front, back, portal.polygon);
      }
    }
    sort_and_merge(links);
    exits_ = Buckets<Exit>::collect(count(), [&](const auto& emit) {
      for (const auto& [front, back, polygon] : links) {
        emit(front, Exit{back, door_of(polygon)});
        emit(back, Exit{front, door_of(polygon)});
      }
    });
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

  [[nodiscard]] bool is_closed(PolygonId polygon) const noexcept { return is_door_closed(door_of(polygon)); }
  /// Returns whether that is a change.
  bool set_closed(PolygonId polygon, bool closed) noexcept {
    const std::uint32_t door = door_of(polygon);
    if (door == no_id || is_door_closed(door) == closed) return false;
    is_closed_[door] = closed ? 1 : 0;
    closed_count_ = closed ? closed_count_ + 1 : closed_count_ - 1;
    return true;
  }

  /// Sets `row` to the zones that may be seen from any of `sources`.
  void find_visible(std::span<const std::uint32_t> sources, std::span<std::uint32_t> row) {
    const std::span<std::uint32_t> clusters = closed_count_ == 0 ? row : std::span(clusters_);
    std::ranges::fill(clusters, 0U);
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

    // A line of sight runs through open portals and visible zones only, so a way round that is out of sight is none.
    std::ranges::fill(row, 0U);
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
  struct Exit {
    std::uint32_t zone = no_id;
    std::uint32_t door = no_id;
  };

  template <class T>
  static void sort_and_merge(std::vector<T>& list) {
    std::sort(list.begin(), list.end());
    list.erase(std::unique(list.begin(), list.end()), list.end());
  }

  [[nodiscard]] std::uint32_t door_of(PolygonId polygon) const noexcept {
    const auto found = std::lower_bound(doors_.begin(), doors_.end(), polygon);
    return found != doors_.end() && *found == polygon ? static_cast<std::uint32_t>(found - doors_.begin()) : no_id;
  }
  [[nodiscard]] bool is_door_closed(std::uint32_t door) const noexcept {
    return door != no_id && is_closed_[door] != 0;
  }

  /// The first part of a cluster keeps the cluster's number.
  template <Scalar S>
  void divide_clusters(const CellGraph<S>& graph) {
    std::ranges::fill(zone_of_, no_id);
    std::vector<CellId> pending;
    for (std::uint32_t cluster = 0; cluster < pvs_->cells.size(); ++cluster) {
      for (const CellId first : pvs_->cells[cluster]) {
        if (zone_of_[first] != no_id) continue;
        zone_of_[first] = first == pvs_->cells[cluster].front() ? cluster : size32(cluster_of_);
        if (zone_of_[first] != cluster) cluster_of_.push_back(cluster);
        for (pending = {first}; !pending.empty();) {
          const CellId cell = pending.back();
          pending.pop_back();
          for (const PortalId id : graph.portals_of(cell)) {
            const Portal<S>& portal = graph.portals()[id];
            const CellId next = portal.front == cell ? portal.back : portal.front;
            if (portal.polygon != no_id || zone_of_[next] != no_id || pvs_->cluster(next) != cluster) continue;
            zone_of_[next] = zone_of_[first];
            pending.push_back(next);
          }
        }
      }
    }
  }

  const PvsData* pvs_ = nullptr;
  std::vector<std::uint32_t> zone_of_;     ///< By cell.
  std::vector<std::uint32_t> cluster_of_;  ///< By zone.
  Buckets<Exit> exits_;                    ///< By zone. All empty in a level with no door.
  std::vector<PolygonId> doors_;           ///< Rising.
  std::vector<std::uint8_t> is_closed_;
  std::size_t closed_count_ = 0;
  std::vector<std::uint32_t> clusters_, pending_;
};

}  // namespace bsp::detail::network
