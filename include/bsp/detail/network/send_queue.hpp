#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/math/vector.hpp"
#include "bsp/network/options.hpp"

namespace bsp::detail::inline BSP_ISA::network {

/// The priority accumulator for one viewer's budget. An entity accumulates urgency for as long as it is due, and loses
/// it when it is chosen; so however low its rate, it comes first in the end.
class SendQueue {
 public:
  /// The urgency factor of the nearest entity over the farthest, and of one that the viewer lacks over one that it has.
  static constexpr double urgency_boost = 4;

  /// Resets the entities in `left`, which is sorted, so that they count as new if they come back.
  void forget(Slice<const EntityId> left) noexcept {
    if (entries_.empty()) return;
    for (const EntityId id : left) {
      const auto found = ranges::lower_bound(entries_, id, &Entry::id);
      if (found != entries_.end() && found->id == id) *found = {id};
    }
  }
  void clear() noexcept { entries_.clear(); }

  /// `room` is how many entities to make room for.
  template <Predicate<EntityId> IsDue, Callable<EntityId> RateOf>
  Selection select(Slice<const EntityId> relevant, std::size_t room, Slice<EntityId> buffer, IsDue& is_due,
                   const RateOf& rate_of) {
    entries_.swap(before_);
    entries_.clear();
    due_.clear();
    for (Array<Entry>* list : {&entries_, &before_}) list->reserve(room);
    due_.reserve(room);
    auto known = before_.begin();
    for (const EntityId id : relevant) {
      while (known != before_.end() && known->id < id) ++known;
      Entry entry = known != before_.end() && known->id == id ? *known : Entry{id};
      if (entry.is_new || is_due(id)) {
        entry.urgency += rate_of(id) * (entry.is_new ? urgency_boost : 1);
        due_.push_back(size32(entries_));
      }
      entries_.push_back(entry);
    }

    const std::size_t count = std::min(due_.size(), buffer.size());
    const auto is_more_urgent = [&](std::uint32_t a, std::uint32_t b) {
      return entries_[a].urgency != entries_[b].urgency ? entries_[a].urgency > entries_[b].urgency : a < b;
    };
    std::partial_sort(due_.begin(), due_.begin() + static_cast<std::ptrdiff_t>(count), due_.end(), is_more_urgent);
    for (std::size_t i = 0; i < count; ++i) {
      Entry& entry = entries_[due_[i]];
      buffer[i] = entry.id;
      entry = {entry.id, false};
    }
    return {buffer.first(count), due_.size()};
  }

 private:
  struct Entry {
    EntityId id = 0;
    bool is_new = true;  ///< Not chosen since it entered.
    double urgency = 0;
  };

  Array<Entry> entries_, before_;  ///< By ascending id.
  Array<std::uint32_t> due_;
};

}  // namespace bsp::detail::inline BSP_ISA::network
