// Compares hearing with exact shortest paths. Among upright prisms, those are a visibility graph's in the plan.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "bsp/detail/network/sound_propagation.hpp"
#include "network/fixtures.hpp"
#include "scene/scenes.hpp"
#include "support/brute_force.hpp"

namespace network_test {
namespace {

namespace network = bsp::detail::network;

/// A hall with a partition in each of `side` by `side` bays of 4 m. They reach the ceiling, and do not touch.
class PartitionedHall {
 public:
  PartitionedHall(int side, std::uint64_t seed) : size_(4.0 * side), random_(seed) {
    support::add_room(scene, {0, 0, 0}, {size_, size_, 3});
    for (int bay = 0; bay < side * side; ++bay) {
      const int column = bay % side, row = bay / side;
      const Point shape = support::random_point(random_, {Point(-1, -1, -1), Point(1, 1, 1)});
      const Point half = shape.z() < 0 ? Point(1.5, 0.15, 2) : Point(0.15, 1.5, 2);
      const Point center(4 * column + 2 + shape.x() * (1.7 - half.x()), 4 * row + 2 + shape.y() * (1.7 - half.y()),
                         1.5);
      partitions_.emplace_back(center - half, center + half);
      support::add_box(scene, center - half, center + half, 1, {}, support::low_z | support::high_z);
      for (const double x : {-1, 1}) {
        for (const double y : {-1, 1}) corners_.emplace_back(center + Point(x * half.x(), y * half.y(), 0));
      }
    }
  }

  [[nodiscard]] std::vector<Point> open_points(std::size_t count) {
    std::vector<Point> points;
    while (points.size() < count) {
      const Point point =
          support::random_point(random_, {Point::Constant(0.02), Point(size_ - 0.02, size_ - 0.02, 2.98)});
      if (std::ranges::all_of(partitions_, [&](const auto& box) { return box.exteriorDistance(point) > 0.02; }))
        points.push_back(point);
    }
    return points;
  }

  [[nodiscard]] std::vector<double> shortest_paths(const Point& source, std::vector<Point> ends) const {
    const std::size_t count = ends.size();
    ends.insert(ends.end(), corners_.begin(), corners_.end());
    std::vector<double> lengths(ends.size(), HUGE_VAL);
    std::vector<std::size_t> open;
    for (std::size_t i = count; i < ends.size(); ++i) open.push_back(i);
    const auto relax = [&](const Point& from, double length) {
      for (std::size_t i = 0; i < ends.size(); ++i) {
        const double total = length + std::hypot(ends[i].x() - from.x(), ends[i].y() - from.y());
        if (total < lengths[i] && is_clear(from, ends[i])) lengths[i] = total;
      }
    };
    for (relax(source, 0); !open.empty();) {
      const std::size_t next = *std::ranges::min_element(open, {}, [&](std::size_t i) { return lengths[i]; });
      std::erase(open, next);
      relax(ends[next], lengths[next]);
    }
    lengths.resize(count);
    for (std::size_t i = 0; i < count; ++i) lengths[i] = std::hypot(lengths[i], ends[i].z() - source.z());
    return lengths;
  }

  support::Scene scene;

 private:
  [[nodiscard]] bool is_clear(const Point& from, const Point& to) const {
    return std::ranges::none_of(partitions_, [&](const bsp::Box<double>& box) {
      double enter = 0, leave = 1;
      for (int axis = 0; axis < 2; ++axis) {
        const double low = (box.min()[axis] + 1e-9 - from[axis]) / (to[axis] - from[axis]);
        const double high = (box.max()[axis] - 1e-9 - from[axis]) / (to[axis] - from[axis]);
        enter = std::max(enter, std::min(low, high));
        leave = std::min(leave, std::max(low, high));
      }
      return enter < leave;
    });
  }

  double size_;
  support::Random random_;
  std::vector<bsp::Box<double>> partitions_;
  std::vector<Point> corners_;
};

[[nodiscard]] bsp::Level<float> level_to_hear_in(const support::Scene& scene, const Point& inside,
                                                 bsp::CellMethod method, const support::Placement& placement = {}) {
  const double gap = method == bsp::CellMethod::lattice ? 0.2 * placement.scale : 0;
  return bsp::compile(level_tests::scene_of(scene, placement), {.inside = {placement.point<float>(inside)},
                                                                .smallest_gap = static_cast<float>(gap),
                                                                .method = method,
                                                                .quality = bsp::PvsQuality::fast})
      .value();
}

/// The work of the searches for one sound that carries without limit.
[[nodiscard]] std::ptrdiff_t work_of_sound(const World<>& world, const Point& source, const std::vector<Point>& eyes) {
  const network::ZoneVisibility zones(internals(world.graph), internals(world.pvs));
  network::SoundPropagation<float> sound({&internals(world.tree), nullptr, &world.graph, &world.pvs}, zones);
  std::vector<network::Ear> ears;
  ears.reserve(eyes.size());
  for (const Point& eye : eyes) ears.push_back({0, bsp::detail::to_double(eye), (eye - source).norm()});
  return sound.propagate(zones, source.cast<float>(), HUGE_VAL, ears, ears.size());
}

TEST(Hearing, AListenerJustWithinRangeHearsAndOneWellBeyondItDoesNot) {
  std::uint64_t seed = 0;
  for (const support::Placement& placement : support::placements()) {
    SCOPED_TRACE(placement);
    PartitionedHall hall(3, ++seed);
    const std::vector<Point> points = hall.open_points(24);
    const auto check = [&](auto interest, double slack) {
      double reported = 0, exact = 0;
      for (std::size_t source = 0; source < 4; ++source) {
        const std::vector<double> paths = hall.shortest_paths(points[source], points);
        for (std::size_t eye = 4; eye < points.size(); ++eye) {
          interest.set_viewer(0, {.eye = placement.point<float>(points[eye])});
          const auto heard = [&](double range) {
            return interest.listeners(placement.point<float>(points[source]),
                                      static_cast<float>(range * placement.scale));
          };
          EXPECT_THAT(heard(0.8 * paths[eye] - slack), IsEmpty()) << source << " to " << eye;
          const auto listeners = heard(paths[eye] + placement.tolerance<float>());
          ASSERT_EQ(listeners.size(), 1U) << source << " to " << eye;
          reported += listeners[0].distance / placement.scale;
          exact += paths[eye];
        }
      }
      EXPECT_GT(reported, 0.96 * exact);
    };
    const World<> world(hall.scene, placement);
    check(world.match(), 0);
    for (const bsp::CellMethod method : {bsp::CellMethod::exact, bsp::CellMethod::lattice}) {
      const bsp::Level<float> level = level_to_hear_in(hall.scene, points[0], method, placement);
      check(bsp::Interest(level), 2 * level.gap() / placement.scale);
    }
  }
}

TEST(Hearing, NoGraphAndNoBudgetOverestimatesAPath) {
  PartitionedHall hall(6, 1);
  const std::vector<Point> points = hall.open_points(40);
  const std::vector<double> paths = hall.shortest_paths(points[0], points);
  const World<double> world(support::Placement().mesh<double>(hall.scene), {points[0]});
  const network::ZoneVisibility zones(internals(world.graph), internals(world.pvs));
  const auto graphs =
      network::make_sound_graphs<double>({&internals(world.tree), nullptr, &world.graph, &world.pvs}, zones);
  ASSERT_GE(graphs.size(), 4U);
  std::vector<std::uint32_t> zone_of(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) zone_of[i] = zones.of_cell(bsp::locate(world.tree, points[i]));
  network::WavefrontSearch search;
  std::size_t cut_short = 0;
  for (const network::SoundGraph& graph : graphs) {
    for (std::uint32_t& zone : zone_of) zone = graph.zone_of[zone];
    for (const std::ptrdiff_t budget : {100, 1000, 100000}) {
      search.reserve(graph, budget);
      search.start(graph, budget, zone_of[0], bsp::detail::to_double(points[0]), HUGE_VAL, 0);
      for (std::size_t i = 0; i < points.size(); ++i) {
        network::Ear ear = {0, bsp::detail::to_double(points[i]), 0, zone_of[i]};
        cut_short += search.bound(zones, ear) ? 0U : 1U;
        EXPECT_LE(ear.distance, paths[i] + world.graph.gap()) << graph.links.size() << " links, budget " << budget;
      }
      EXPECT_GT(search.budget_left(), -100);
    }
  }
  EXPECT_GT(cut_short, points.size());
}

TEST(Hearing, AVastHallCostsLimitedWorkAndASealedClosetStaysSilent) {
  PartitionedHall hall(32, 1);
  const std::vector<Point> points = hall.open_points(64);
  support::add_room(hall.scene, {129, 0, 0}, {131, 2, 3});
  const bsp::Vec3<float> closet(130, 1, 1);
  const World<> world(support::Placement().mesh<float>(hall.scene), {points[0].cast<float>(), closet});
  auto interest = world.match();
  for (std::uint32_t id = 0; id < points.size(); ++id) interest.set_viewer(id, {.eye = points[id].cast<float>()});
  interest.set_viewer(99, {.eye = closet});
  const auto listeners = interest.listeners(points[0].cast<float>(), HUGE_VALF);
  ASSERT_EQ(listeners.size(), points.size());
  EXPECT_EQ(listeners.back().viewer, 63U);
  const std::ptrdiff_t work = work_of_sound(world, points[0], points);
  EXPECT_GT(work, 17000) << "the finest graph should use up its budget";
  EXPECT_LT(work, 40000);
}

TEST(Hearing, FinerPropsCostNoMoreWork) {
  for (const int rings : {4, 12}) {
    support::Scene scene;
    support::add_room(scene, {-2, -2, 0}, {8, 8, 4});
    support::Random random(1);
    for (const double x : {0, 3, 6}) {
      for (const double y : {0, 3, 6})
        support::add_sphere(scene, support::random_point(random, {Point(x, y, 1), Point(x + 1, y + 1, 1)}), 0.6, rings);
    }
    const World<> world(support::Placement().mesh<float>(scene), {{-1.5F, -1.4F, 1.7F}});
    std::vector<Point> eyes(64);
    for (Point& eye : eyes) eye = support::random_point(random, {Point(-1, -1, 0.5), Point(7, 7, 1.5)});
    const std::ptrdiff_t work = work_of_sound(world, {-0.5, -0.4, 1}, eyes);
    EXPECT_GT(work, 0) << "the source is behind a ball";
    EXPECT_LT(work, 1000) << world.graph.portals().size() << " portals";
  }
}

TEST(Hearing, AnEarAgainstAThinWallIsOnItsOwnSide) {
  // Wherever the lattice falls, its nearest point is beyond the wall for an ear on one of the sides.
  support::Scene scene;
  support::add_room(scene, {0, 0, 0}, {8, 12, 3});
  support::add_rectangle(scene, {4.03, 0, 0}, {4.03, 11, 3});
  support::add_box(scene, {1.5, 1.5, 0}, {6.5, 1.7, 3});
  const bsp::Level<float> level = level_to_hear_in(scene, {1, 1, 1}, bsp::CellMethod::lattice);
  bsp::Interest interest(level);
  interest.set_viewer(0, {.eye = {4.025F, 1, 1}});
  interest.set_viewer(1, {.eye = {4.035F, 1, 1}});
  for (const bsp::ViewerId side : {0U, 1U}) {
    const auto listeners = interest.listeners({side == 0 ? 3.0F : 5.0F, 2.5F, 1}, 6);
    ASSERT_EQ(listeners.size(), 1U);
    EXPECT_EQ(listeners[0].viewer, side);
  }
}

}  // namespace
}  // namespace network_test
