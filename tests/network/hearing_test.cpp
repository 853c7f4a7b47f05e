#include <cmath>
#include <numeric>

#include "network/fixtures.hpp"
#include "support/brute_force.hpp"

namespace network_test {
namespace {

TEST(Hearing, ASoundGoesRoundCornersAndStopsAtClosedDoors) {
  for (const support::Placement& placement : support::placements()) {
    SCOPED_TRACE(placement);
    support::Scene scene = support::rooms_in_a_row(3);
    const bsp::PolygonId door =
        support::add_rectangle(scene, {8.3, 1.5, 0}, {8.3, 2.5, 2}, 1, {.role = bsp::Role::portal});
    const World<double> world(scene, placement);
    auto interest = world.match();
    interest.set_viewer(3, {.eye = placement.point({1, 0.5, 1})});
    interest.set_viewer(2, {.eye = placement.point({5, 0.5, 1})});
    interest.set_viewer(1, {.eye = placement.point({9.4, 0.5, 1})});
    const auto heard = [&](const Point& source, double range) {
      std::vector<double> distances;
      for (const auto& listener : interest.listeners(placement.point(source), range * placement.scale)) {
        distances.push_back(listener.distance / placement.scale);
      }
      return distances;
    };
    const double to_second = std::sqrt(2.0) + 0.2 + std::hypot(0.8, 1.0);
    const double to_third = std::sqrt(2.0) + 4.4 + std::sqrt(2.0);
    const auto about = [](double distance) { return testing::DoubleNear(distance, 0.03 * distance); };
    EXPECT_THAT(heard({3, 0.5, 1}, 100), ElementsAre(about(to_third), about(to_second), about(2)));
    EXPECT_THAT(heard({3, 0.5, 1}, 2.5), ElementsAre(about(2))) << "2 is as near, but through a wall";
    interest.close_door(door);
    EXPECT_THAT(heard({3, 0.5, 1}, HUGE_VAL), ElementsAre(about(to_second), about(2)));
    EXPECT_EQ(heard({7, 2.9, 1}, 100).size(), 2U) << "a straight line runs through the door";
    EXPECT_THAT(heard({1, -1.5, 1}, 2.5), ElementsAre(about(2))) << "from outside, it goes straight";
    EXPECT_THAT(heard({std::nan(""), 0, 0}, 100), IsEmpty());
    EXPECT_THAT(heard({3, 0.5, 1}, std::nan("")), IsEmpty());
  }
}

TEST(Hearing, NoWayIsMuchLongerThanOneThroughRandomPoints) {
  const World<>& world = maze_world();
  std::vector<bsp::Vec3<float>> points = maze().open_points(30, 4);
  auto interest = world.match();
  for (std::uint32_t id = 0; id < points.size(); ++id) interest.set_viewer(id, {.eye = points[id]});
  const auto listeners = interest.listeners(points[0], HUGE_VALF);
  ASSERT_EQ(listeners.size(), points.size());

  support::Random random(5);
  while (points.size() < 1200) {
    const bsp::Vec3<float> point = support::random_point(random, world.tree.bounds().cast<double>()).cast<float>();
    if (world.graph.is_playable(bsp::locate(world.tree, point))) points.push_back(point);
  }
  for (const bsp::Portal<float>& portal : world.graph.portals())
    points.emplace_back((portal.corners[0] + portal.corners[1] + portal.corners[2]) / 3);
  // Dijkstra's search of the graph of lines of sight.
  std::vector<float> distances(points.size(), HUGE_VALF);
  std::vector<std::size_t> open(points.size());
  std::iota(open.begin(), open.end(), 0);
  for (distances[0] = 0; !open.empty();) {
    const std::size_t from = *std::ranges::min_element(open, {}, [&](std::size_t i) { return distances[i]; });
    std::erase(open, from);
    for (const std::size_t to : open) {
      const float step = (points[to] - points[from]).norm();
      if (step < 20 && distances[from] + step < distances[to] &&
          bsp::line_of_sight(world.tree, points[from], points[to])) {
        distances[to] = distances[from] + step;
      }
    }
  }
  for (const bsp::Listener<float>& listener : listeners) {
    EXPECT_LE(listener.distance, 1.05F * distances[listener.viewer]);
    EXPECT_GE(listener.distance, 0.8F * distances[listener.viewer]);
  }
}

}  // namespace
}  // namespace network_test
