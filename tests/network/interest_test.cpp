#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <map>
#include <set>

#include "network/fixtures.hpp"
#include "support/allocations.hpp"
#include "support/brute_force.hpp"

namespace network_test {
namespace {

using Vector = bsp::Vec3<float>;
constexpr float not_a_number = std::numeric_limits<float>::quiet_NaN();
const Vector in_first(2, 2, 1);
const Vector in_second(7, 2, 1);

Ids without(const Ids& all, const Ids& some) {
  Ids rest;
  std::ranges::set_difference(all, some, std::back_inserter(rest));
  return rest;
}

TEST(Interest, WithNoReachTheListsFollowMaySeeThroughEveryChange) {
  const World<>& world = maze_world();
  const std::vector<Vector> places = maze().open_points(500);
  support::Random random(1);
  const auto any_id = [&](std::uint32_t count) { return ~(random.below(count) << 20); };
  auto interest = world.match();
  std::map<bsp::EntityId, bsp::Box<float>> boxes;
  std::map<bsp::ViewerId, std::pair<Vector, Ids>> viewers;
  std::size_t hidden = 0;
  for (int tick = 0; tick < 12; ++tick) {
    for (int change = 0; change < 120; ++change) {
      const bsp::EntityId entity = any_id(150);
      const bsp::ViewerId viewer = any_id(100);
      if (random.below(5) == 0) {
        boxes.erase(entity);
        interest.remove_entity(entity);
        viewers.erase(viewer);
        interest.remove_viewer(viewer);
        continue;
      }
      const Vector shift = support::random_direction(random).cast<float>() * 2;
      interest.set_entity(entity,
                          boxes[entity] = cube(places[random.below(500)] + shift, 3 * std::pow(random.uniform(), 3)));
      interest.set_viewer(viewer, {.eye = viewers[viewer].first = places[random.below(500)]});
    }
    interest.update();
    for (auto& [viewer, state] : viewers) {
      Ids expected;
      for (const auto& [entity, box] : boxes) {
        if (bsp::may_see(world.tree, world.pvs, state.first, box)) expected.push_back(entity);
      }
      ASSERT_EQ(ids(interest.relevant(viewer)), expected);
      ASSERT_EQ(ids(interest.entered(viewer)), without(expected, state.second));
      ASSERT_EQ(ids(interest.left(viewer)), without(state.second, expected));
      hidden += boxes.size() - expected.size();
      state.second = expected;
    }
  }
  EXPECT_GT(viewers.size(), 64U);
  EXPECT_GT(hidden, 10'000U);
}

TEST(Interest, WhatComesIntoSightWithinBothReachesIsRelevant) {
  const World<>& world = maze_world();
  const support::BruteForce walls(maze().mesh, bsp::mask::sight);
  const std::vector<Vector> places = maze().open_points(90, 2);
  support::Random random(3);
  auto interest = world.match();
  for (std::uint32_t id = 0; id < places.size(); ++id) {
    const auto start = [&](float reach) -> Vector {
      return places[id] + support::random_direction(random).cast<float>() * reach;
    };
    const auto reach = static_cast<float>(id % 4);
    interest.set_entity(id, bsp::Box<float>(start(reach)), {.reach = reach});
    interest.set_viewer(id, {.eye = start(reach / 2), .reach = reach / 2});
  }
  interest.update();
  std::size_t hidden = 0;
  for (std::uint32_t viewer = 0; viewer < places.size(); viewer += 3) {
    for (std::uint32_t entity = 0; entity < places.size(); ++entity) {
      if (std::ranges::binary_search(interest.relevant(viewer), entity)) continue;
      ++hidden;
      ASSERT_FALSE(walls.is_clear(places[viewer].cast<double>(), places[entity].cast<double>()));
    }
  }
  EXPECT_GT(hidden, 500U);
}

template <bsp::Scalar S>
void expect_look_ahead(const support::Placement& placement) {
  support::Scene scene;
  support::add_room(scene, {-5, -5, 0}, {5, 5, 3});
  support::add_box(scene, {-0.1, -5, 0}, {0.1, 0, 3});
  const World<S> world(placement.mesh<S>(scene), {placement.point<S>({-2, -1, 1.6})});
  const bsp::Vec3<S> target = placement.point<S>({2, -0.5, 1.6});
  const auto eye_at = [&](double time) { return placement.point<S>({-2, -1 + 6 * time, 1.6}); };
  EXPECT_FALSE(bsp::line_of_sight(world.tree, eye_at(0.255), target));
  EXPECT_TRUE(bsp::line_of_sight(world.tree, eye_at(0.262), target));
  auto interest = world.match();
  interest.set_entity(1, bsp::Box<S>(target));
  interest.set_viewer(1, {.eye = eye_at(0), .reach = static_cast<S>(6 * 0.3 * placement.scale)});
  interest.update();
  EXPECT_THAT(ids(interest.relevant(1)), ElementsAre(1));
}

TEST(Interest, ATargetRoundACornerIsSentBeforeItIsInSight) {
  for (const support::Placement& placement : support::placements()) {
    SCOPED_TRACE(placement);
    expect_look_ahead<float>(placement);
    expect_look_ahead<double>(placement);
  }
}

template <bsp::Scalar S>
void expect_no_overflow(const support::Placement& placement) {
  const World<S> world(sealed_rooms(300), placement);
  auto interest = world.match();
  interest.set_entity(5000, bsp::Box<S>(placement.point<S>({1, 1, 1})).extend(placement.point<S>({1498, 2, 2})));
  for (std::uint32_t id = 0; id < 2000; ++id)
    interest.set_entity(id, cube<S>(placement.point<S>({1 + id * 0.001, 2, 1})));
  for (std::uint32_t room = 0; room < 300; ++room)
    interest.set_viewer(room, {.eye = placement.point<S>({5.0 * room + 2, 2, 1})});
  interest.update();
  for (std::uint32_t room = 1; room < 300; ++room) ASSERT_EQ(ids(interest.relevant(room)), Ids{5000}) << room;

  Ids buffer(256);
  std::set<bsp::EntityId> delivered;
  for (int packet = 0; packet < 8; ++packet) {
    const bsp::Selection selection = interest.select(0, buffer);
    EXPECT_EQ(selection.chosen.size(), 256U);
    EXPECT_EQ(selection.wanted, 2001U);
    delivered.insert(selection.chosen.begin(), selection.chosen.end());
  }
  EXPECT_EQ(delivered.size(), 2001U);
}

TEST(Interest, AHugeEntityIsInEveryRoomAndACrowdOverflowsWithItsTrueCount) {
  for (const support::Placement& placement : support::placements()) {
    SCOPED_TRACE(placement);
    expect_no_overflow<float>(placement);
    expect_no_overflow<double>(placement);
  }
}

TEST(Interest, AudiencesOwnersAndRemoteEyes) {
  auto interest = two_sealed_rooms().match();
  interest.set_entity(1, cube(in_second));
  interest.set_entity(2, cube(in_second), {.audience = bsp::Audience::everyone});
  interest.set_entity(3, cube(in_second), {.owner = 10});
  interest.set_entity(4, cube(in_second), {.audience = bsp::Audience::owner, .owner = 10});
  interest.set_entity(5, cube(in_first), {.owner = 99});
  interest.set_viewer(10, {.eye = in_first});
  interest.set_viewer(11, {.eye = in_second});
  interest.set_viewer(12, {.eye = in_first, .other_eyes = {&in_second, 1}});
  interest.update();
  EXPECT_THAT(ids(interest.relevant(10)), ElementsAre(2, 3, 4, 5));
  EXPECT_THAT(ids(interest.relevant(11)), ElementsAre(1, 2, 3));
  EXPECT_THAT(ids(interest.relevant(12)), ElementsAre(1, 2, 3, 5));
}

TEST(Interest, AnEntityLingersUnlessItIsRemoved) {
  for (const std::uint32_t linger : {0U, 1U, 4U, 11U}) {
    auto interest = two_sealed_rooms().match({.linger = linger});
    interest.set_viewer(0, {.eye = in_first});
    for (int round = 0; round < 2; ++round) {
      interest.set_entity(1, cube(in_first));
      interest.set_entity(2, cube(in_first));
      interest.update();
      interest.set_entity(1, cube(in_second));
      interest.remove_entity(2);
      for (std::uint32_t tick = 0; tick <= linger + 1; ++tick) {
        interest.update();
        ASSERT_EQ(ids(interest.relevant(0)), tick < linger ? Ids{1} : Ids{}) << linger << ' ' << tick;
        ASSERT_EQ(std::ranges::count(interest.left(0), 1U), tick == linger ? 1 : 0);
      }
    }
  }
}

TEST(Interest, AClosedDoorCutsOffWhatIsBehindIt) {
  for (const support::Placement& placement : support::placements()) {
    SCOPED_TRACE(placement);
    // A large hall makes the rooms so small that the PVS joins them.
    for (const double hall : {4.0, 100.0}) {
      support::Scene scene = support::rooms_in_a_row(3);
      support::add_room(scene, {20, 0, 0}, {20 + hall, hall, hall});
      const bsp::PolygonId door =
          support::add_rectangle(scene, {4.1, 1.5, 0}, {4.1, 2.5, 2}, 1, {.role = bsp::Role::portal});
      const World<double> world(scene, placement);
      auto interest = world.match();
      for (std::uint32_t i = 0; i < 5; ++i)
        interest.set_entity(i, cube<double>(placement.point({2 + 2.1 * i, 2, 1}), 0.02));
      interest.set_viewer(0, {.eye = placement.point({2, 2, 1})});
      interest.set_viewer(1, {.eye = placement.point({10, 2, 1})});
      interest.close_door(0);
      interest.close_door(bsp::no_id);
      interest.update();
      EXPECT_THAT(ids(interest.relevant(0)), ElementsAre(0, 1, 2, 3, 4));
      interest.close_door(door);
      interest.close_door(door);
      interest.update();
      EXPECT_THAT(ids(interest.relevant(0)), ElementsAre(0, 1)) << "1 stands in the door";
      EXPECT_THAT(ids(interest.relevant(1)), ElementsAre(1, 2, 3, 4));
      interest.open_door(door);
      interest.update();
      EXPECT_THAT(ids(interest.entered(0)), ElementsAre(2, 3, 4));
    }
  }
}

TEST(Interest, WhatCannotBePlacedIsNotHidden) {
  constexpr float infinity = std::numeric_limits<float>::infinity();
  auto interest = two_sealed_rooms().match();
  interest.set_entity(0, cube(in_first));
  interest.set_entity(0, cube(in_second), {.reach = -1});
  interest.set_entity(1, cube({7, not_a_number, 1}), {.priority = not_a_number});
  interest.set_entity(2, {});
  interest.set_entity(3, cube({1e30F, 0, 0}));
  interest.set_entity(4, cube({4.5F, 2, 1}));
  interest.set_entity(5, cube(in_second), {.reach = not_a_number});
  interest.set_entity(6, cube(in_second, infinity), {.reach = infinity});
  interest.remove_entity(77);
  interest.remove_viewer(77);
  interest.set_viewer(0, {.eye = in_first});
  interest.set_viewer(1, {.eye = {4.5F, 2, 1}});
  interest.set_viewer(2, {.eye = {not_a_number, 2, 1}, .reach = 1});
  interest.set_viewer(3, {.eye = {1e30F, 2, 1}});
  interest.set_viewer(4, {.eye = in_first, .reach = not_a_number});
  interest.update();
  EXPECT_THAT(ids(interest.relevant(0)), ElementsAre(1, 2, 3, 4, 5, 6));
  Ids buffer(9);
  for (bsp::ViewerId viewer = 1; viewer <= 4; ++viewer) EXPECT_EQ(interest.select(viewer, buffer).chosen.size(), 7U);
  EXPECT_THAT(ids(interest.relevant(77)), IsEmpty());
  EXPECT_EQ(interest.select(77, buffer).wanted, 0U);

  bsp::Interest mismatched(two_sealed_rooms().tree, two_sealed_rooms().graph, maze_world().pvs);
  mismatched.set_entity(0, cube(in_second));
  mismatched.set_viewer(0, {.eye = in_first});
  mismatched.update();
  EXPECT_THAT(ids(mismatched.relevant(0)), ElementsAre(0));
}

TEST(Interest, TheUrgentComeFirstAndNoneStarves) {
  auto interest = two_sealed_rooms().match();
  interest.set_viewer(0, {.eye = {0.5F, 0.5F, 1}});
  interest.set_entity(1, cube({3.5F, 3.5F, 1}), {.priority = 0});
  interest.set_entity(2, cube({3.5F, 3.5F, 1}));
  interest.set_entity(3, cube({0.7F, 0.7F, 1}));
  interest.set_entity(4, cube({3.5F, 3.5F, 1}), {.priority = 4});
  interest.update();
  Ids buffer(4);
  EXPECT_THAT(ids(interest.select(0, buffer).chosen), ElementsAre(4, 3, 2, 1));
  std::map<bsp::EntityId, int> times;
  for (int tick = 0; tick < 3000; ++tick) ++times[interest.select(0, std::span(buffer).first(1)).chosen[0]];
  EXPECT_GT(times[1], 0);
  EXPECT_GT(times[2], times[1]);
  EXPECT_GT(times[4], 2 * times[2]);
}

TEST(Interest, OnlyWhatIsDueOrNewSpendsTheBudget) {
  auto interest = two_sealed_rooms().match();
  interest.set_viewer(0, {.eye = in_first});
  for (bsp::EntityId id = 0; id < 3; ++id) interest.set_entity(id, cube(in_first));
  interest.update();
  Ids buffer(3);
  const auto is_one = [](bsp::EntityId id) { return id == 1; };
  EXPECT_EQ(interest.select(0, {}, is_one).wanted, 3U);
  EXPECT_THAT(ids(interest.select(0, buffer, is_one).chosen), ElementsAre(0, 1, 2));
  EXPECT_THAT(ids(interest.select(0, buffer, is_one).chosen), ElementsAre(1));
  for (const Vector& place : {in_second, in_first}) {
    interest.set_entity(2, cube(place));
    interest.update();
  }
  EXPECT_THAT(ids(interest.select(0, buffer, is_one).chosen), ElementsAre(2, 1));
}

TEST(Interest, AWarmTickAllocatesNothing) {
  const std::vector<Vector> places = maze().open_points(1000);
  auto interest = maze_world().match({.linger = 2});
  Ids buffer(32);
  std::uint32_t now = 0;
  const auto tick = [&] {
    ++now;
    interest.remove_entity(now - 1);
    for (std::uint32_t id = now; id < now + 300; ++id) {
      interest.set_entity(id, cube(places[(id * 7 + now) % 1000], 0.5), {.reach = static_cast<float>(id % 2)});
    }
    for (std::uint32_t id = 0; id < 70; ++id) interest.set_viewer(id, {.eye = places[(id + now) % 1000], .reach = 1});
    interest.update();
    interest.select(0, buffer);
    EXPECT_TRUE(!interest.listeners(places[now], 20).empty());
  };
  for (int i = 0; i < 3; ++i) tick();
  for (int i = 0; i < 30; ++i) ASSERT_EQ(support::allocations_in(tick), 0U) << i;
}

}  // namespace
}  // namespace network_test
