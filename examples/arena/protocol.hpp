// The two kinds of packet.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "arena/bots.hpp"
#include "arena/packet.hpp"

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

void serialize(auto& stream, Vector& vector) { stream(vector.x(), vector.y(), vector.z()); }
void serialize(auto& stream, Order& order) { stream(order.heading, order.jump); }
void serialize(auto& stream, PlayerUpdate& update) {
  stream(update.id, update.is_airborne, update.position, update.velocity, update.angles);
}
void serialize(auto& stream, Snapshot& snapshot) {
  stream(snapshot.tick, snapshot.you, snapshot.left, snapshot.updates);
}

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
  PacketWriter writer;
  writer(message);
  return writer.bytes();
}

/// Empty if the packet is malformed.
template <Message T>
[[nodiscard]] std::optional<T> decode(std::span<const std::byte> bytes) {
  T message;
  PacketReader reader(bytes);
  reader(message);
  if (!reader.is_complete() || !is_sound(message)) return std::nullopt;
  return message;
}

}  // namespace arena
