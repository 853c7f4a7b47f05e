#include "arena/protocol.hpp"
#include "arena/replay.hpp"
#include "network/fixtures.hpp"

namespace network_test {
namespace {

TEST(Arena, NoBotIsInSightBeforeItsClientHasIt) {
  const World<>& world = maze_world();
  const arena::Rules rules;
  const arena::Replay replay(world.tree, rules, maze().open_points(24, 0, 0.5), 10);
  for (const std::size_t frames : {0U, 7U, 18U}) {
    const float latency = static_cast<float>(frames) / arena::Replay::frames_per_second;
    const arena::Outcome outcome = replay.send(world.graph, world.pvs, frames, rules.reach(latency));
    EXPECT_GT(outcome.sightings, 1000U);
    EXPECT_EQ(outcome.pop_ins, 0U);
    EXPECT_LT(outcome.bytes, 0.75 * replay.unculled_bytes());
    EXPECT_LT(outcome.predicted_bytes, 0.5 * outcome.bytes);
  }
  EXPECT_GT(replay.send(world.graph, world.pvs, 18, 0).pop_ins, 0U) << "with no reach, the count must show it";
}

TEST(Arena, AMalformedPacketIsDropped) {
  arena::Snapshot snapshot = {.tick = 7, .left = {1, 2}, .updates = {{.id = 3, .position = {1, 2, 3}}}};
  std::vector<std::byte> bytes = arena::encode(snapshot);
  EXPECT_EQ(arena::decode<arena::Snapshot>(bytes).value().updates.at(0).position.z(), 3);
  for (std::size_t size = 0; size < bytes.size(); ++size)
    EXPECT_FALSE(arena::decode<arena::Snapshot>(std::span(bytes).first(size)));
  bytes[11] = std::byte{0xFF};
  EXPECT_FALSE(arena::decode<arena::Snapshot>(bytes));
  snapshot.updates[0].velocity.x() = HUGE_VALF;
  EXPECT_FALSE(arena::decode<arena::Snapshot>(arena::encode(snapshot)));
  EXPECT_FALSE(arena::decode<arena::Order>(arena::encode(arena::Order{.heading = 1e9F})));

  bytes = arena::encode(arena::Order{.jump = true});
  EXPECT_TRUE(arena::decode<arena::Order>(bytes).value().jump);
  bytes.back() = std::byte{2};
  EXPECT_FALSE(arena::decode<arena::Order>(bytes)) << "a flag is 0 or 1";
  bytes = arena::encode(arena::Order());
  bytes.emplace_back();
  EXPECT_FALSE(arena::decode<arena::Order>(bytes)) << "a byte is left over";
}

}  // namespace
}  // namespace network_test
