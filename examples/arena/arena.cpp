// A server and its bot clients, each with its own ENet socket on the loopback address. It stops by itself, and fails
// unless every client ends up with just the players that are relevant to it, each where the server has it.
#include <enet/enet.h>

#include <array>
#include <charconv>
#include <chrono>
#include <cstdio>
#include <limits>
#include <map>
#include <memory>
#include <string_view>
#include <thread>

#include "arena/protocol.hpp"
#include "bsp/bsp.hpp"
#include "levels/generate.hpp"

namespace arena {
namespace {

using Host = std::unique_ptr<ENetHost, decltype(&enet_host_destroy)>;
using Clock = std::chrono::steady_clock;

constexpr std::size_t most_bots = 64;
constexpr float latency = 0.1F;  ///< The most that the server allows for, in seconds.
const Rules rules;

double time_of(std::uint32_t tick) { return static_cast<double>(tick) / ticks_per_second; }

/// The system picks the port. Null on failure.
Host open_host(std::size_t peers) {
  const ENetAddress loopback = {ENET_HOST_TO_NET_32(0x7F000001), ENET_PORT_ANY};
  Host host(enet_host_create(&loopback, peers, 1, 0, 0), enet_host_destroy);
  if (host) host->maximumPacketSize = 8192;
  return host;
}

void send(ENetPeer* peer, std::span<const std::byte> bytes) {
  ENetPacket* packet = enet_packet_create(bytes.data(), bytes.size(), ENET_PACKET_FLAG_RELIABLE);
  if (packet != nullptr && enet_peer_send(peer, 0, packet) != 0) enet_packet_destroy(packet);
}

template <Message T>
std::optional<T> take_packet(ENetPacket* packet) {
  std::optional<T> message = decode<T>(std::as_bytes(std::span(packet->data, packet->dataLength)));
  enet_packet_destroy(packet);
  return message;
}

class Server {
 public:
  struct Player {
    ENetPeer* peer = nullptr;
    bsp::CharacterState<float> body = {};
    Order order = {};
    Motion motion = {};
    std::array<Motion, most_bots> sent = {};  ///< What its client extrapolates each player from.
  };

  Server(const levels::Level<float>& level, std::size_t bots)
      : tree_(bsp::build_tree(level.mesh).value()),
        graph_(bsp::place_portals(tree_, {.inside = {level.spawn}}).value()),
        pvs_(bsp::compute_pvs(graph_).value()),
        interest_(tree_, graph_, pvs_),
        host_(open_host(bots)) {
    for (const bsp::Box<float>& room : level.rooms)
      spawns_.emplace_back(room.center().x(), room.center().y(), room.min().z() + 1);
  }

  [[nodiscard]] const ENetHost* host() const { return host_.get(); }
  [[nodiscard]] const std::map<bsp::EntityId, Player>& players() const { return players_; }
  [[nodiscard]] std::span<const bsp::EntityId> relevant(bsp::ViewerId id) const { return interest_.relevant(id); }
  [[nodiscard]] std::size_t dropped() const { return dropped_; }
  [[nodiscard]] std::size_t bytes_sent() const { return bytes_sent_; }

  void receive() {
    for (ENetEvent event; enet_host_service(host_.get(), &event, 0) > 0;) {
      const bsp::EntityId id = event.peer->incomingPeerID;
      if (event.type == ENET_EVENT_TYPE_CONNECT) {
        players_[id] = {.peer = event.peer, .body = {.center = spawns_[id % spawns_.size()]}};
      } else if (event.type == ENET_EVENT_TYPE_DISCONNECT) {
        players_.erase(id);
        interest_.remove_entity(id);
        interest_.remove_viewer(id);
      } else if (const std::optional<Order> order = take_packet<Order>(event.packet); order && players_.contains(id)) {
        players_[id].order = *order;
      } else {
        ++dropped_;
      }
    }
  }

  void run_tick(std::uint32_t tick) {
    for (auto& [id, player] : players_) {
      player.motion = rules.move(tree_, player.body, player.order, 1.0F / ticks_per_second, time_of(tick));
      interest_.set_entity(id, rules.box_of(player.body.center), {.reach = rules.reach(latency), .owner = id});
      interest_.set_viewer(id, {.eye = rules.eye_of(player.body.center), .reach = rules.reach(latency)});
    }
    interest_.update();
    for (auto& [id, player] : players_) send_snapshot(tick, id, player);
    enet_host_flush(host_.get());
  }

 private:
  void send_snapshot(std::uint32_t tick, bsp::ViewerId viewer, Player& player) {
    const auto is_due = [&](bsp::EntityId id) {
      return bsp::needs_update(player.sent[id], players_[id].motion, rules.bounds());
    };
    std::array<bsp::EntityId, most_bots> budget;
    const std::span<const bsp::EntityId> left = interest_.left(viewer);
    Snapshot snapshot = {.tick = tick, .you = viewer, .left = {left.begin(), left.end()}};
    for (const bsp::EntityId id : interest_.select(viewer, budget, is_due).chosen) {
      const Motion& motion = player.sent[id] = players_[id].motion;
      snapshot.updates.push_back({id, motion.acceleration.z() != 0, motion.position, motion.velocity, motion.angles});
    }
    const std::vector<std::byte> bytes = encode(snapshot);
    bytes_sent_ += bytes.size();
    send(player.peer, bytes);
  }

  bsp::Tree<float> tree_;
  bsp::CellGraph<float> graph_;
  bsp::Pvs pvs_;
  bsp::Interest<bsp::Tree<float>> interest_;
  Host host_;
  std::vector<Vector> spawns_;
  std::map<bsp::EntityId, Player> players_;
  std::size_t dropped_ = 0;
  std::size_t bytes_sent_ = 0;
};

class Bot {
 public:
  Bot(const ENetAddress& server, std::uint64_t seed) : host_(open_host(1)), mind_(seed) {
    if (host_) server_ = enet_host_connect(host_.get(), &server, 1, 0);
  }

  [[nodiscard]] bool is_connected() const { return server_ != nullptr && server_->state == ENET_PEER_STATE_CONNECTED; }
  [[nodiscard]] std::uint32_t tick() const { return tick_; }

  /// Answers each snapshot with an order.
  void receive() {
    for (ENetEvent event; host_ && enet_host_service(host_.get(), &event, 0) > 0;) {
      if (event.type != ENET_EVENT_TYPE_RECEIVE) continue;
      const std::optional<Snapshot> snapshot = take_packet<Snapshot>(event.packet);
      if (!snapshot) continue;
      tick_ = snapshot->tick;
      id_ = snapshot->you;
      for (const bsp::EntityId id : snapshot->left) known_.erase(id);
      for (const PlayerUpdate& update : snapshot->updates) {
        known_[update.id] = {time_of(tick_), update.position, update.velocity, rules.acceleration(update.is_airborne),
                             update.angles};
      }
      send(server_, encode(mind_.next(known_.contains(id_) && rules.is_stopped(known_[id_]))));
    }
  }

  /// Returns how many.
  std::size_t send_malformed_packets() {
    const std::array packets = {std::vector<std::byte>(2), std::vector<std::byte>(3000),
                                encode(Order{.heading = std::numeric_limits<float>::quiet_NaN()})};
    for (const std::vector<std::byte>& bytes : packets) send(server_, bytes);
    return packets.size();
  }

  [[nodiscard]] bool agrees_with(const Server& server) const {
    const auto is_near = [&](bsp::EntityId id) {
      const Vector error = bsp::extrapolate(known_.at(id), time_of(tick_)) - server.players().at(id).motion.position;
      return error.norm() <= rules.bounds().distance;
    };
    const auto has = [&](bsp::EntityId id) { return known_.contains(id) && is_near(id); };
    return known_.size() == server.relevant(id_).size() && std::ranges::all_of(server.relevant(id_), has);
  }

 private:
  Host host_;
  ENetPeer* server_ = nullptr;
  Wanderer mind_;
  std::uint32_t tick_ = 0;
  bsp::EntityId id_ = 0;
  std::map<bsp::EntityId, Motion> known_;
};

int fail(const char* cause) {
  std::fprintf(stderr, "arena: %s\n", cause);
  return 1;
}

int play(std::size_t bot_count, std::size_t seconds) {
  Server server(levels::generate({.rooms = 30, .props = 60}), bot_count);
  if (server.host() == nullptr) return fail("cannot open a socket on the loopback address");
  std::printf("listening on 127.0.0.1:%u\n", unsigned{server.host()->address.port});
  std::vector<Bot> bots;
  while (bots.size() < bot_count) bots.emplace_back(server.host()->address, bots.size());

  const auto exchange_until = [&](const auto& is_done) {
    for (const auto limit = Clock::now() + std::chrono::seconds(20); Clock::now() < limit;) {
      for (Bot& bot : bots) bot.receive();
      server.receive();
      if (is_done()) return true;
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
    return false;
  };
  if (!exchange_until(
          [&] { return server.players().size() == bot_count && std::ranges::all_of(bots, &Bot::is_connected); })) {
    return fail("the bots could not connect");
  }

  const std::size_t malformed = bots[0].send_malformed_packets();
  const auto ticks = static_cast<std::uint32_t>(seconds * ticks_per_second);
  const auto start = Clock::now();
  for (std::uint32_t tick = 1; tick <= ticks; ++tick) {
    server.run_tick(tick);
    exchange_until([&] { return Clock::now() - start >= std::chrono::duration<double>(time_of(tick)); });
  }
  const auto has_caught_up = [&](const Bot& bot) { return bot.tick() == ticks; };
  if (!exchange_until([&] { return std::ranges::all_of(bots, has_caught_up) && server.dropped() >= malformed; })) {
    return fail("packets did not arrive");
  }

  const auto agreeing =
      static_cast<std::size_t>(std::ranges::count_if(bots, [&](const Bot& bot) { return bot.agrees_with(server); }));
  std::printf("%u ticks, %zu bytes a second to each client, %zu malformed packets dropped\n", ticks,
              server.bytes_sent() / (seconds * bot_count), server.dropped());
  std::printf("%zu of %zu clients agree with the server\n", agreeing, bot_count);
  return agreeing == bot_count ? 0 : 1;
}

bool parse(std::string_view text, std::size_t most, std::size_t& value) {
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  return error == std::errc() && end == text.end() && value >= 1 && value <= most;
}

}  // namespace
}  // namespace arena

int main(int argc, char** argv) {
  std::size_t bots = 15;
  std::size_t seconds = 3;
  if (argc > 3 || (argc > 1 && !arena::parse(argv[1], arena::most_bots, bots)) ||
      (argc > 2 && !arena::parse(argv[2], 3600, seconds))) {
    std::fprintf(stderr, "usage: arena [BOTS [SECONDS]]\nBOTS is from 1 to %zu, and SECONDS from 1 to 3600.\n",
                 arena::most_bots);
    return 2;
  }
  if (enet_initialize() != 0) return arena::fail("cannot start ENet");
  const int status = arena::play(bots, seconds);
  enet_deinitialize();
  return status;
}
