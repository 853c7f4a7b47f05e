// Joins convex polygons into triangles with no T-junction.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "bsp/geometry/box_tree.hpp"
#include "bsp/geometry/triangulate.hpp"

namespace bsp::detail {

/// Welds corners into sites, and bends each edge through the sites that lie on it. How an edge is bent depends on its
/// ends alone, so polygons that shared it still do.
BSP_DEFERRED
class Stitcher {
 public:
  /// Of corners within `tolerance` of each other, the first keeps its place.
  Stitcher(Corners corners, double tolerance) : tolerance_(tolerance), site_of_(corners.size(), no_id) {
    std::vector<std::uint32_t> order(corners.size());
    std::iota(order.begin(), order.end(), 0U);
    const auto key = [&](std::uint32_t i) { return std::tuple(corners[i].x(), corners[i].y(), corners[i].z(), i); };
    std::sort(order.begin(), order.end(), [&](std::uint32_t a, std::uint32_t b) { return key(a) < key(b); });
    for (std::size_t i = 0; i < order.size(); ++i) {
      const bool repeats = i > 0 && corners[order[i]] == corners[order[i - 1]];
      site_of_[order[i]] = repeats ? site_of_[order[i - 1]] : order[i];
    }
    for (std::uint32_t i = 0; i < corners.size(); ++i) {
      if (site_of_[i] == i) sites_.push_back(corners[i]);
      site_of_[i] = site_of_[i] == i ? size32(sites_) - 1 : site_of_[site_of_[i]];
    }
    index_sites();
    weld_sites();
  }

  [[nodiscard]] const Winding& sites() const noexcept { return sites_; }

  /// The triangles, as sites, of the convex polygon made of a run of the corners. They are valid until the next call.
  /// A polygon thinner than the tolerance has none: its neighbours close over it.
  const std::vector<Triangle>& triangulate(IndexRange corners, const Point& normal) {
    ring_.clear();
    for (std::uint32_t i = corners.begin; i < corners.end; ++i) {
      add_edge(site_of_[i], site_of_[i + 1 < corners.end ? i + 1 : corners.begin]);
    }
    remove_spikes();
    triangles_.clear();
    if (ring_.size() >= 3) clip_ears(normal);
    return triangles_;
  }

 private:
  struct Stop {
    double along;
    std::uint32_t site;
    bool is_taken;
  };

  struct Ear {
    std::uint32_t before, after;
    double quality;
  };

  /// An edge that is bent comes near to sites that were up to this many tolerances away.
  static constexpr double reach = 3;

  void index_sites() {
    std::vector<BoxItem<double>> items;
    items.reserve(sites_.size());
    const Point margin = Point::Constant(reach * tolerance_);
    for (std::uint32_t site = 0; site < sites_.size(); ++site) {
      items.emplace_back(Box<double>(sites_[site] - margin, sites_[site] + margin), site);
    }
    root_ = BoxTreeBuilder<double>::build(items, 1, nodes_, [](std::span<BoxItem<double>> leaf) { return leaf[0].id; });
  }

  void weld_sites() {
    keeper_.assign(sites_.size(), no_id);
    for (std::uint32_t site = 0; site < sites_.size(); ++site) {
      if (keeper_[site] != no_id) continue;
      for_each_leaf(nodes_.data(), root_, TouchesBox<double>(Box<double>(sites_[site])), [&](std::uint32_t other) {
        if (keeper_[other] == no_id && (sites_[other] - sites_[site]).norm() <= tolerance_) keeper_[other] = site;
        return true;
      });
    }
    for (std::uint32_t& site : site_of_) site = keeper_[site];
  }

  /// Appends `from` and the sites on the way to `to`.
  void add_edge(std::uint32_t from, std::uint32_t to) {
    if (from == to) return;
    find_stops((std::min)(from, to), (std::max)(from, to));
    if (from > to) std::reverse(stops_.begin(), stops_.end());
    for (const Stop& stop : stops_) {
      if (stop.is_taken && stop.site != to) ring_.push_back(stop.site);
    }
  }

  void find_stops(std::uint32_t first, std::uint32_t last) {
    const Point edge = sites_[last] - sites_[first];
    const double length = edge.squaredNorm();
    const RayAgainstBoxes<double> ray(sites_[first], edge);
    const auto meets = [&](const BoxNode<double>& node) {
      Pack<double> entry;
      return ray(node, 0.0, 1.0, entry);
    };
    stops_.assign({{0, first, true}, {length, last, true}});
    for_each_leaf(nodes_.data(), root_, meets, [&](std::uint32_t site) {
      const double along = edge.dot(sites_[site] - sites_[first]);
      if (keeper_[site] == site && site != last && along > 0 && along < length) stops_.push_back({along, site, false});
      return true;
    });
    std::sort(stops_.begin(), stops_.end(),
              [](const Stop& a, const Stop& b) { return std::pair(a.along, a.site) < std::pair(b.along, b.site); });
    for (std::size_t from = 0; from + 1 < stops_.size();) {
      std::size_t to = from + 1;
      while (!stops_[to].is_taken) ++to;
      if (!take_nearest(from, to)) from = to;
    }
  }

  /// Takes the stop that is nearest to the line between two others, if one is near enough.
  bool take_nearest(std::size_t from, std::size_t to) {
    const Point& start = sites_[stops_[from].site];
    const Point edge = sites_[stops_[to].site] - start;
    double least = tolerance_ * tolerance_ * edge.squaredNorm();
    Stop* nearest = nullptr;
    for (std::size_t i = from + 1; i < to; ++i) {
      const double distance = edge.cross(sites_[stops_[i].site] - start).squaredNorm();
      if (distance >= least) continue;
      least = distance;
      nearest = &stops_[i];
    }
    if (nearest != nullptr) nearest->is_taken = true;
    return nearest != nullptr;
  }

  /// Near a sharp tip, both edges pass through the same sites.
  void remove_spikes() {
    std::size_t end = 0;
    for (const std::uint32_t site : ring_) {
      if (end >= 2 && ring_[end - 2] == site) {
        --end;
      } else {
        ring_[end++] = site;
      }
    }
    std::size_t begin = 0;
    while (end - begin >= 3) {
      if (ring_[begin] == ring_[end - 2]) {
        end -= 2;
      } else if (ring_[begin + 1] == ring_[end - 1]) {
        begin += 2;
      } else {
        break;
      }
    }
    ring_.resize(end);
    ring_.erase(ring_.begin(), ring_.begin() + static_cast<std::ptrdiff_t>(begin));
  }

  /// Positive if three places in the ring run counter-clockwise, and the greater the less they are in line.
  [[nodiscard]] double shape(std::uint32_t a, std::uint32_t b, std::uint32_t c, const Point& normal) const noexcept {
    const Point u = sites_[ring_[b]] - sites_[ring_[a]];
    const Point v = sites_[ring_[c]] - sites_[ring_[a]];
    const double sides = u.squaredNorm() + v.squaredNorm() + (u - v).squaredNorm();
    return sides > 0 ? normal.dot(u.cross(v)) / sides : 0;
  }

  /// Many corners are in line, so an ear is only as good as the two corners that it leaves behind.
  void clip_ears(const Point& normal) {
    const std::uint32_t count = size32(ring_);
    const auto rank = [&](std::uint32_t i) {
      const std::uint32_t before = ears_[i].before;
      const std::uint32_t after = ears_[i].after;
      ears_[i].quality =
          (std::min)({shape(before, i, after, normal), shape(ears_[before].before, before, after, normal),
                      shape(before, after, ears_[after].after, normal)});
    };
    ears_.clear();
    for (std::uint32_t i = 0; i < count; ++i) ears_.push_back({(i + count - 1) % count, (i + 1) % count, 0});
    for (std::uint32_t i = 0; i < count; ++i) rank(i);
    std::uint32_t start = 0;
    for (std::uint32_t left = count; left >= 3; --left) {
      std::uint32_t best = start;
      for (std::uint32_t i = ears_[start].after; i != start; i = ears_[i].after) {
        if (ears_[i].quality > ears_[best].quality) best = i;
      }
      const Ear ear = ears_[best];
      if (shape(ear.before, best, ear.after, normal) != 0) {
        triangles_.push_back({ring_[ear.before], ring_[best], ring_[ear.after]});
      }
      ears_[ear.before].after = ear.after;
      ears_[ear.after].before = ear.before;
      for (const std::uint32_t i : {ears_[ear.before].before, ear.before, ear.after, ears_[ear.after].after}) rank(i);
      start = ear.after;
    }
  }

  double tolerance_;
  Winding sites_;
  std::vector<std::uint32_t> site_of_;  ///< By corner.
  std::vector<std::uint32_t> keeper_;   ///< By site: the one that it is welded to, or itself.
  std::vector<BoxNode<double>> nodes_;
  std::uint32_t root_ = no_id;
  std::vector<Stop> stops_;
  std::vector<std::uint32_t> ring_;
  std::vector<Ear> ears_;
  std::vector<Triangle> triangles_;
};

}  // namespace bsp::detail
