// A recorded match of bots, sent to each of them over a simulated network.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "arena/bots.hpp"
#include "bsp/query.hpp"

namespace arena {

struct Outcome {
  /// Bytes per second per client, at Ranta-Eskola's 42 bytes an update, and 8 to say that a player has left.
  double bytes = 0;
  double predicted_bytes = 0;  ///< The same, with updates only where the prediction fails.
  std::size_t sightings = 0;   ///< Frames and pairs in which one player has a line of sight to another.
  std::size_t pop_ins = 0;     ///< Of those, the ones in which the client does not have the player.
};

class Replay {
 public:
  static constexpr std::size_t frames_per_tick = 3;
  static constexpr std::size_t frames_per_second = frames_per_tick * ticks_per_second;
  static constexpr double update_bytes = 42;
  static constexpr double leaving_bytes = 8;

  /// A player starts at each spawn point. The tree must outlive this.
  Replay(const bsp::Tree<float>& tree, const Rules& rules, std::span<const Vector> spawns, std::size_t seconds)
      : tree_(tree),
        rules_(rules),
        players_(static_cast<std::uint32_t>(spawns.size())),
        frames_(seconds * frames_per_second, std::vector<Motion>(players_)) {
    for (std::uint32_t player = 0; player < players_; ++player) {
      Wanderer mind(player);
      bsp::CharacterState<float> body = {.center = spawns[player]};
      Order order;
      for (std::size_t frame = 0; frame < frames_.size(); ++frame) {
        if (frame % frames_per_tick == 0) order = mind.next(frame != 0 && rules.is_stopped(frames_[frame - 1][player]));
        frames_[frame][player] =
            rules.move(tree, body, order, 1.0F / frames_per_second, static_cast<double>(frame) / frames_per_second);
      }
    }
    for (const std::vector<Motion>& frame : frames_) {
      for (const Motion& viewer : frame) {
        for (const Motion& target : frame) in_sight_.push_back(&viewer != &target && sees(viewer, target));
      }
    }
  }

  [[nodiscard]] double unculled_bytes() const { return update_bytes * players_ * ticks_per_second; }

  /// Every update arrives `latency` frames after it was made.
  [[nodiscard]] Outcome send(const bsp::CellGraph<float>& graph, const bsp::Pvs& pvs, std::size_t latency,
                             float reach) const {
    bsp::Interest interest(tree_, graph, pvs);
    std::vector<std::vector<Motion>> sent(players_, std::vector<Motion>(players_));
    Outcome outcome;
    for (std::size_t frame = 0; frame < frames_.size(); frame += frames_per_tick) {
      const std::vector<Motion>& now = frames_[frame];
      for (std::uint32_t id = 0; id < players_; ++id) {
        interest.set_entity(id, rules_.box_of(now[id].position), {.reach = reach, .owner = id});
        interest.set_viewer(id, {.eye = rules_.eye_of(now[id].position), .reach = reach});
      }
      interest.update();
      for (std::uint32_t viewer = 0; viewer < players_; ++viewer) {
        count_bytes(interest, viewer, now, sent[viewer], outcome);
        const std::size_t replaced = std::min(frame + latency + frames_per_tick, frames_.size());
        for (std::size_t shown = frame + latency; shown < replaced; ++shown)
          count_pop_ins(shown, viewer, interest.relevant(viewer), outcome);
      }
    }
    const double client_seconds = static_cast<double>(frames_.size() * players_) / frames_per_second;
    outcome.bytes /= client_seconds;
    outcome.predicted_bytes /= client_seconds;
    return outcome;
  }

 private:
  /// The middle of the target, or any corner of its box.
  [[nodiscard]] bool sees(const Motion& viewer, const Motion& target) const {
    const Vector eye = rules_.eye_of(viewer.position);
    const bsp::Box<float> box = rules_.box_of(target.position);
    for (int corner = 0; corner < 8; ++corner) {
      if (bsp::line_of_sight(tree_, eye, box.corner(static_cast<bsp::Box<float>::CornerType>(corner)))) return true;
    }
    return bsp::line_of_sight(tree_, eye, target.position);
  }

  void count_bytes(const bsp::Interest<bsp::Tree<float>>& interest, bsp::ViewerId viewer,
                   const std::vector<Motion>& now, std::vector<Motion>& sent, Outcome& outcome) const {
    const double leaving = leaving_bytes * static_cast<double>(interest.left(viewer).size());
    outcome.bytes += leaving + update_bytes * static_cast<double>(interest.relevant(viewer).size());
    outcome.predicted_bytes += leaving;
    for (const bsp::EntityId id : interest.relevant(viewer)) {
      if (!std::ranges::binary_search(interest.entered(viewer), id) &&
          !bsp::needs_update(sent[id], now[id], rules_.bounds()))
        continue;
      sent[id] = now[id];
      outcome.predicted_bytes += update_bytes;
    }
  }

  void count_pop_ins(std::size_t frame, std::uint32_t viewer, std::span<const bsp::EntityId> known,
                     Outcome& outcome) const {
    for (std::uint32_t target = 0; target < players_; ++target) {
      if (!in_sight_[(frame * players_ + viewer) * players_ + target]) continue;
      ++outcome.sightings;
      if (!std::ranges::binary_search(known, target)) ++outcome.pop_ins;
    }
  }

  const bsp::Tree<float>& tree_;
  Rules rules_;
  std::uint32_t players_;
  std::vector<std::vector<Motion>> frames_;
  std::vector<bool> in_sight_;  ///< By frame, viewer and target.
};

}  // namespace arena
