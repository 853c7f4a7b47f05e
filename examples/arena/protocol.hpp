// The two kinds of packet, in the field format of saved files, whose reader checks every length.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "arena/bots.hpp"
#include "bsp/io/save_fields.hpp"

namespace arena {

struct PlayerUpdate {
  bsp::EntityId id = 0;
  bool is_airborne = false;
  Vector position = Vector::Zero();
  Vector velocity = Vector::Zero();
  Vector angles = Vector::Zero();
};

/// From the server, once a tick. A client sends an `Order`.
struct Snapshot {
  std::uint32_t tick = 0;
  bsp::EntityId you = 0;
  std::vector<bsp::EntityId> left = {};
  std::vector<PlayerUpdate> updates = {};
};

}  // namespace arena

template <>
struct bsp::detail::Fields<arena::Order> {
  static void each(auto& io, auto& order) { io(order.heading, order.jump); }
};
template <>
struct bsp::detail::Fields<arena::PlayerUpdate> {
  static void each(auto& io, auto& update) {
    io(update.id, update.is_airborne, update.position, update.velocity, update.angles);
  }
};
template <>
struct bsp::detail::Fields<arena::Snapshot> {
  static void each(auto& io, auto& snapshot) { io(snapshot.tick, snapshot.you, snapshot.left, snapshot.updates); }
};

namespace arena {

[[nodiscard]] inline bool is_sound(const Order& order) { return std::abs(order.heading) <= 4; }
[[nodiscard]] inline bool is_sound(const Snapshot& snapshot) {
  return std::ranges::all_of(snapshot.updates, [](const PlayerUpdate& update) {
    return update.position.allFinite() && update.velocity.allFinite() && update.angles.allFinite();
  });
}

template <class T>
concept Message = requires(const T& message) { is_sound(message); };

template <Message T>
[[nodiscard]] std::vector<std::byte> encode(const T& message) {
  std::vector<std::byte> bytes;
  bsp::detail::FieldWriter{bytes}(message);
  return bytes;
}

/// Empty if the packet is malformed.
template <Message T>
[[nodiscard]] std::optional<T> decode(std::span<const std::byte> bytes) {
  T message;
  bsp::detail::FieldReader reader(bytes, 0);
  reader(message);
  if (reader.finish() || !is_sound(message)) return std::nullopt;
  return message;
}

}  // namespace arena
