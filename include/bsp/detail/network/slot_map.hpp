#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/core/ids.hpp"
#include "bsp/detail/core/array.hpp"

namespace bsp::detail::inline BSP_ISA::network {

/// Gives each of a user's ids a small number, and reuses the numbers. It allocates only to hold more ids than ever.
class SlotMap {
 public:
  /// All slots are below this.
  [[nodiscard]] std::uint32_t limit() const noexcept { return limit_; }
  /// `no_id` if the id has none.
  [[nodiscard]] std::uint32_t find(std::uint32_t id) const noexcept { return table_[place_of(id)].slot; }

  /// @pre The id has no slot.
  std::uint32_t add(std::uint32_t id) {
    if (free_.empty()) {
      if (4 * std::size_t{limit_} >= table_.size()) grow();
      free_.push_back(limit_++);
    }
    const std::uint32_t slot = free_.back();
    free_.pop_back();
    table_[place_of(id)] = {id, slot};
    return slot;
  }

  /// @pre The id has a slot.
  void remove(std::uint32_t id) {
    std::size_t place = place_of(id);
    free_.push_back(std::exchange(table_[place].slot, no_id));
    // Those that follow may have been pushed past this place.
    for (place = after(place); table_[place].slot != no_id; place = after(place)) {
      const Entry entry = std::exchange(table_[place], {});
      table_[place_of(entry.id)] = entry;
    }
  }

 private:
  struct Entry {
    std::uint32_t id = 0;
    std::uint32_t slot = no_id;
  };

  [[nodiscard]] std::size_t after(std::size_t place) const noexcept { return (place + 1) & (table_.size() - 1); }

  /// Where the id is, or else where it would go. Fibonacci hashing keeps ids that count up from colliding.
  [[nodiscard]] std::size_t place_of(std::uint32_t id) const noexcept {
    auto place = static_cast<std::size_t>(std::uint64_t{id * 0x9E3779B9U} * table_.size() >> 32);
    while (table_[place].slot != no_id && table_[place].id != id) place = after(place);
    return place;
  }

  void grow() {
    for (const Entry& entry : std::exchange(table_, Array<Entry>(2 * table_.size()))) {
      if (entry.slot != no_id) table_[place_of(entry.id)] = entry;
    }
    free_.reserve(table_.size() / 4);
  }

  Array<Entry> table_ = Array<Entry>(2);
  Array<std::uint32_t> free_;
  std::uint32_t limit_ = 0;
};

}  // namespace bsp::detail::inline BSP_ISA::network
