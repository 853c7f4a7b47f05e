// An A* search whose labels are wavefronts, one for each zone. A front is lowered whenever another way into its zone
// is found, so it never exceeds the shortest path; nor does the least key in the queue, if the search stops early.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/stamp_set.hpp"
#include "bsp/detail/network/sound_graph.hpp"
#include "bsp/detail/network/wavefront.hpp"
#include "bsp/detail/network/zone_visibility.hpp"

namespace bsp::detail::inline BSP_ISA::network {

/// A path that is this many times as long as the straight line counts as straight.
inline constexpr double negligible_detour = 1.02;

/// A point at which a viewer listens.
struct Ear {
  ViewerId viewer = 0;
  Point point = {};
  double distance = 0;         ///< No path from the source is shorter.
  std::uint32_t zone = no_id;  ///< In the graph being searched. `no_id` once the distance is final.
};

/// Searches one graph from one source. The fronts do not depend on the ear, so each ear goes on from the one before.
class WavefrontSearch {
 public:
  /// Makes room for any search of a graph within a budget.
  void reserve(const SoundGraph& graph, std::ptrdiff_t budget) {
    const std::size_t zone_count = graph.links_of.size();
    reached_.reset(zone_count);
    node_of_.resize(std::max(node_of_.size(), zone_count));
    is_pending_.resize(std::max(is_pending_.size(), graph.links_of.values.size()));
    nodes_.reserve(std::min(static_cast<std::size_t>(budget / crossing_work) + 2, zone_count));
    queue_.reserve(static_cast<std::size_t>(budget) + nodes_.capacity());
  }

  /// Every path counts as shorter by `head_start`.
  /// @pre `reserve` was called with the same graph and budget.
  void start(const SoundGraph& graph, std::ptrdiff_t budget, std::uint32_t zone, const Point& source, double range,
             double head_start) {
    graph_ = &graph;
    source_ = source;
    range_ = static_cast<float>(std::min(range, 1e30));
    budget_ = budget;
    reached_.reset(0);
    nodes_.clear();
    ranges::fill(add_node(zone, {}, {}).front.delays, static_cast<float>(-head_start));
  }

  /// Raises an ear's distance. Returns false if the budget ran out before it was as high as this graph can make it.
  bool bound(const ZoneVisibility& zones, Ear& ear) {
    if (budget_ <= 0) return false;
    target_ = (ear.point - source_).cast<float>();
    arrival_ = reached_.contains(ear.zone) ? key_of(node_at(ear.zone)) : infinity<float>;
    const auto is_settled = [&] { return arrival_ <= ear.distance * negligible_detour; };
    if (is_settled()) return true;
    least_left_ = infinity<float>;
    queue_.clear();
    for (const Node& node : nodes_) {
      if (node.pending != 0) enqueue(node);
    }
    budget_ -= std::ssize(nodes_) / 4;
    while (!queue_.empty() && budget_ > 0) {
      std::pop_heap(queue_.begin(), queue_.end(), is_later);
      const Entry entry = queue_.back();
      queue_.pop_back();
      if (!is_worth_trying(entry.key)) continue;
      if (entry.exit == no_id) {
        expand(zones, entry);
      } else if (const Node* changed = relax(node_at(entry.zone), entry.exit)) {
        if (changed->zone == ear.zone) arrival_ = key_of(*changed);
        if (is_settled()) return true;
        enqueue(*changed);
      }
    }
    // The shortest path has either arrived, or takes an exit that is still pending.
    for (const Entry& entry : queue_) least_left_ = std::min(least_left_, entry.key);
    ear.distance = std::max(ear.distance, double{std::min(arrival_, least_left_)} * (1 - 64 * ulp<float>));
    return queue_.empty();
  }

  /// Negative if the last step overran it.
  [[nodiscard]] std::ptrdiff_t budget_left() const noexcept { return budget_; }

 private:
  /// The work of taking a front through a link, where that of finding a key is 1.
  static constexpr std::ptrdiff_t crossing_work = 16;
  /// A search ends once it can raise a distance by no more than this share.
  static constexpr float tolerance = 0.005F;
  /// In the open, many ways have nearly the same key. This weight of the distance left puts the nearer ones first.
  static constexpr float greed = 0.1F;
  /// For `merge_front`, as a share of the link's radius.
  static constexpr float merge_slack = 0.1F;

  struct Node {
    Wavefront front = {};          ///< Of all the paths that have entered the zone so far.
    Vector3<float> entrance = {};  ///< Where the first of them did, roughly.
    std::uint32_t zone = no_id;
    std::uint32_t pending = 0;  ///< How many of its exits have not had this front.
  };

  /// A zone to be expanded, or one of its exits to be crossed.
  struct Entry {
    float priority;
    float key;  ///< No path to the ear by this way is shorter.
    std::uint32_t zone;
    std::uint32_t exit;  ///< An index into the values of `links_of`, or `no_id`.
  };
  static constexpr auto is_later = [](const Entry& a, const Entry& b) { return a.priority > b.priority; };

  [[nodiscard]] Node& node_at(std::uint32_t zone) noexcept { return nodes_[node_of_[zone]]; }
  [[nodiscard]] float key_of(const Node& node) const noexcept {
    return BSP_CALL_EXACT_KERNEL(distance_bound(directions_, node.front, target_));
  }

  Node& add_node(std::uint32_t zone, const Wavefront& front, const Vector3<float>& entrance) {
    reached_.insert(zone);
    node_of_[zone] = size32(nodes_);
    return reopen(nodes_.emplace_back(Node{front, entrance, zone}));
  }

  Node& reopen(Node& node) noexcept {
    node.pending = size32(graph_->links_of[node.zone]);
    std::fill_n(is_pending_.data() + graph_->links_of.starts[node.zone], node.pending, std::uint8_t{1});
    return node;
  }

  /// A way that cannot beat the arrival by more than the tolerance is only noted.
  bool is_worth_trying(float key) noexcept {
    if (key <= range_ && key * (1 + tolerance) < arrival_) return true;
    least_left_ = std::min(least_left_, key);
    return false;
  }

  void enqueue(float key, const Vector3<float>& place, std::uint32_t zone, std::uint32_t exit) {
    if (!is_worth_trying(key)) return;
    queue_.push_back({key + greed * (target_ - place).norm(), key, zone, exit});
    std::push_heap(queue_.begin(), queue_.end(), is_later);
  }
  void enqueue(const Node& node) { enqueue(key_of(node), node.entrance, node.zone, no_id); }

  void expand(const ZoneVisibility& zones, const Entry& entry) {
    Node& node = node_at(entry.zone);
    const Buckets<std::uint32_t>& exits = graph_->links_of;
    for (std::uint32_t exit = exits.starts[node.zone]; exit < exits.starts[node.zone + 1]; ++exit) {
      if (is_pending_[exit] == 0) continue;
      --budget_;
      const SoundLink& link = graph_->links[exits.values[exit]];
      if (zones.is_door_closed(link.door) || is_known(node.front, link.beyond(node.zone))) {
        is_pending_[exit] = 0;
        --node.pending;
        continue;
      }
      const Vector3<float> center = (link.center - source_).cast<float>();
      const float key = BSP_CALL_EXACT_KERNEL(distance_bound_through(directions_, node.front, link, center, target_));
      enqueue(std::max(key, entry.key), center, node.zone, exit);
    }
  }

  [[nodiscard]] bool is_known(const Wavefront& front, std::uint32_t zone) noexcept {
    return reached_.contains(zone) && BSP_CALL_EXACT_KERNEL(is_dominated(front, node_at(zone).front));
  }

  /// Returns the node beyond an exit, if its front has changed.
  const Node* relax(Node& from, std::uint32_t exit) {
    if (std::exchange(is_pending_[exit], std::uint8_t{0}) == 0) return nullptr;
    --from.pending;
    budget_ -= crossing_work;
    const SoundLink& link = graph_->links[graph_->links_of.values[exit]];
    const std::uint32_t zone = link.beyond(from.zone);
    const Vector3<float> center = (link.center - source_).cast<float>();
    // Near the source a front is most curved, and what is lost there is lost to every ear.
    const std::size_t wave_limit = nodes_.size() < 12 ? max_bounding_waves : 7;
    Wavefront front;
    if (!BSP_CALL_EXACT_KERNEL(diffract(directions_, from.front, link, center, range_, wave_limit, front)) ||
        is_known(front, zone))
      return nullptr;
    if (!reached_.contains(zone)) return &add_node(zone, front, center);
    Node& node = node_at(zone);
    const bool is_unused = node.pending == graph_->links_of[zone].size();
    BSP_CALL_EXACT_KERNEL(merge_front(node.front, from.front, front, is_unused ? 0 : merge_slack * link.radius));
    return &reopen(node);
  }

  WaveDirections directions_;
  const SoundGraph* graph_ = nullptr;
  Point source_ = {};
  float range_ = 0;
  std::ptrdiff_t budget_ = 0;
  StampSet reached_;
  Array<std::uint32_t> node_of_;    ///< Per zone that is reached.
  Array<std::uint8_t> is_pending_;  ///< Per exit of such a zone.
  Array<Node> nodes_;               ///< It has room for the whole search, so references stay valid.

  // Of the ear in hand.
  Vector3<float> target_ = {};
  float arrival_ = 0;     ///< The bound that its own zone's front gives.
  float least_left_ = 0;  ///< The least key that was not tried.
  Array<Entry> queue_;
};

}  // namespace bsp::detail::inline BSP_ISA::network
