// Walks many rays at once. Each waits in the queue for its next kind of step, and a queue is served in one loop that
// never branches on a result, so the steps of many rays overlap in the processor.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "bsp/query/walk_entry.hpp"

namespace bsp::detail {
inline namespace BSP_ISA {

class Crowd {
 public:
  static constexpr std::size_t capacity = 256;

  /// A walker in a queue. Its link is here, and not in the walker.
  struct Ticket {
    Link link;
    std::uint32_t offset;  ///< Of the walker, in bytes.

    [[nodiscard]] std::size_t index() const noexcept { return offset / sizeof(Walker); }
  };

  [[nodiscard]] Walker& operator[](std::size_t index) noexcept { return walkers_[index]; }

  /// Does what `WalkView::walk` does, for the first `count`, and returns their results in no order.
  [[nodiscard]] std::span<const Ticket> walk(const WalkTables& tables, std::size_t count,
                                             std::uint32_t stop_bits) noexcept {
    // By a link's top four bits, two bits for its queue.
    constexpr std::uint32_t by_kind = 1 << 2 * Link::decision | 2 << 2 * Link::cell | 3 << 2 * Link::wide_cell;
    routes_ = stop_bits == 0 ? by_kind | by_kind << 16 : by_kind;
    for (std::size_t queue = 0; queue < 4; ++queue) ends_[queue] = queues_[queue];
    for (std::size_t i = 0; i < count; ++i) {
      *ends_[deciding]++ = {walkers_[i].link, static_cast<std::uint32_t>(i * sizeof(Walker))};
    }
    route(deciding);
    const WalkView view(tables);
    for (int round = 0; waiting(done).size() < count; ++round) {
      if (round == longest_walk) return give_up();
      for (const Ticket& ticket : waiting(deciding)) view.prefetch_decision(ticket.link);
      for (Ticket& ticket : waiting(deciding)) {
        const Walker& walker = walker_of(ticket);
        ticket.link = view.decide(ticket.link, Pack3<float>::all(walker.point), walker.margin);
      }
      route(deciding);
      cross<crossing>(view);
      cross<crossing_wide>(view);
    }
    return waiting(done);
  }

 private:
  enum Queue : std::size_t { done, deciding, crossing, crossing_wide };

  [[nodiscard]] BSP_INLINE std::span<Ticket> waiting(Queue queue) noexcept { return {queues_[queue], ends_[queue]}; }

  [[nodiscard]] BSP_INLINE Walker& walker_of(const Ticket& ticket) noexcept {
    return *reinterpret_cast<Walker*>(reinterpret_cast<char*>(walkers_) + ticket.offset);
  }

  template <Queue queue>
  BSP_INLINE void cross(const WalkView& view) noexcept {
    using Four = Pack<float, 4>;
    for (const Ticket& ticket : waiting(queue)) view.prefetch_cell(ticket.link);
    for (Ticket& ticket : waiting(queue)) {
      Walker& walker = walker_of(ticket);
      Course course(walker);
      course.link = ticket.link;
      const bool is_sure = queue == crossing ? view.cross_cell(course) : view.cross_wide_cell(course);
      ticket.link = only_if(is_sure, course.link);
      (Four::load(walker.origin) - Four::load(walker.backwards) * course.t.first()).store(walker.point);
      course.save_place(walker);
    }
    route(queue);
  }

  /// A pass of its own, because a store whose address waits for a step's result would hold up the next step's loads.
  BSP_INLINE void route(Queue queue) noexcept {
    const std::span<const Ticket> served = waiting(queue);
    const std::uint32_t routes = routes_;
    ends_[queue] = queues_[queue];
    for (const Ticket ticket : served) *ends_[routes >> (ticket.link.bits >> 27 & 30) & 3]++ = ticket;
  }

  std::span<const Ticket> give_up() noexcept {
    for (const Queue queue : {deciding, crossing, crossing_wide}) {
      for (const Ticket& ticket : waiting(queue)) *ends_[done]++ = {in_doubt, ticket.offset};
    }
    return waiting(done);
  }

  Walker walkers_[capacity];
  Ticket queues_[4][capacity];
  Ticket* ends_[4];
  std::uint32_t routes_;
};

}  // namespace BSP_ISA
}  // namespace bsp::detail
