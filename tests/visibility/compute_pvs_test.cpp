#include "bsp/visibility.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <numbers>
#include <thread>
#include <vector>

#include "visibility/maze.hpp"
#include "visibility/threaded_portals.hpp"

namespace {

using mazes::Maze;
using mazes::Place;
using mazes::Point;

bsp::Pvs pvs_of(const bsp::CellGraph<double>& graph, bsp::PvsQuality quality = bsp::PvsQuality::full) {
  bsp::Pvs pvs = bsp::compute_pvs(graph, {.quality = quality, .execution = {.threads = 1}}).value();
  EXPECT_FALSE(validate(pvs));
  EXPECT_EQ(pvs.fingerprint(), graph.fingerprint());
  return pvs;
}

bool everywhere(const Place&) { return true; }

std::vector<double> even_cuts(std::size_t layers) {
  std::vector<double> cuts(layers + 1);
  std::iota(cuts.begin(), cuts.end(), 0.0);
  return cuts;
}

TEST(ComputePvs, HidesNothingInSight) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    const Maze maze = Maze::random(seed, seed % 3 == 0 ? Place{16, 14, 1} : Place{8, 7, 4}, 0.68);
    const auto graph = seed % 2 == 0 ? maze.graph() : maze.graph(mazes::in_perspective);
    const bsp::Pvs full = pvs_of(graph);
    const bsp::Pvs fast = pvs_of(graph, bsp::PvsQuality::fast);
    EXPECT_EQ(maze.misses(full, 100000), 0);
    EXPECT_EQ(maze.misses(fast, 30000), 0);
    EXPECT_LT(mazes::visible_pairs(full), mazes::visible_pairs(fast));
    EXPECT_LT(mazes::visible_pairs(fast), graph.cell_count() * graph.cell_count() * 3 / 4);
  }
}

TEST(ComputePvs, FindsALineThatOnlyJustClearsEachPortal) {
  for (std::uint64_t seed = 0; seed < 3000; ++seed) {
    const threading::Row row(seed, 4e-6);
    ASSERT_TRUE(row.is_all_visible(pvs_of(row.graph()))) << "seed " << seed;
  }
}

TEST(ComputePvs, ShowsLittleThatIsOutOfSight) {
  const Maze maze = Maze::random(7, {12, 12, 1}, 0.7);
  const bsp::Pvs pvs = pvs_of(maze.graph());
  EXPECT_LT(mazes::visible_pairs(pvs), mazes::pairs_in_sight(maze, pvs.cell_count(), 400000) * 11 / 10);
}

TEST(ComputePvs, WorksInAnyUnitAndFarFromTheOrigin) {
  const Maze maze = Maze::random(11, {10, 9, 2}, 0.65);
  const auto expected = static_cast<double>(mazes::visible_pairs(pvs_of(maze.graph())));
  for (const double scale : {1e-9, 0.025, 40.0, 1e12}) {
    const bsp::Pvs pvs = pvs_of(maze.graph([&](const Point& point) -> Point { return (point.array() + 3e6) * scale; }));
    EXPECT_EQ(maze.misses(pvs, 30000), 0) << scale;
    EXPECT_NEAR(static_cast<double>(mazes::visible_pairs(pvs)), expected, expected / 100) << scale;
  }
}

TEST(ComputePvs, APaperThinCellBlocksNothing) {
  for (const double thickness : {0.01, 1e-4, 1e-9}) {
    const Maze corridor({{{0, 128, 256, 256 + thickness, 384, 512}, {0, 64}, {0, 64}}}, everywhere);
    EXPECT_EQ(mazes::visible_pairs(pvs_of(corridor.graph())), 25U) << thickness;
  }
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    const Maze maze = Maze::random(seed, {12, 10, 2}, 0.8, 0.25);
    EXPECT_EQ(maze.misses(pvs_of(maze.graph()), 50000), 0) << "seed " << seed;
  }
}

TEST(ComputePvs, AThinCellOfAnyThicknessMayTouchTheViewer) {
  // Sight leaves cell 4 sideways, and then goes through both faces of cell 2. Some thickness makes boxes touch exactly.
  for (int step = 0; step < 200; ++step) {
    const double x = 1e-6 * step;
    const auto wall = [](bsp::CellId back, double at, double low_y, double low_z, double high_z) {
      return bsp::Portal<double>{.front = back + 1,
                                 .back = back,
                                 .corners = {{at, low_y, low_z}, {at, 1, low_z}, {at, 1, high_z}, {at, low_y, high_z}}};
    };
    const bsp::Portal<double> side = {.front = 4, .back = 3, .corners = {{x, 1, -1}, {x, 1, 0}, {9, 1, 0}, {9, 1, -1}}};
    const auto graph = bsp::make_cell_graph<double>(
        5, {wall(0, -100, -9, 8, 8.01), wall(1, 0, -9, 0, 9), wall(2, x, -9, -1, 9), side});
    EXPECT_TRUE(pvs_of(graph.value()).visible(0, 4)) << "thickness " << x;
  }
}

TEST(ComputePvs, ANeedleOfACellSeesAlongARoom) {
  const std::vector<double> split = {0, 1, 1 + 1e-8, 2};
  const Maze room({even_cuts(8), split, split}, everywhere);
  const bsp::Pvs pvs = pvs_of(room.graph());
  for (std::size_t x = 0; x < 8; ++x) {
    EXPECT_TRUE(pvs.visible(room.cell_at({0, 1, 1}), room.cell_at({x, 0, 2}))) << x;
    EXPECT_TRUE(pvs.visible(room.cell_at({7, 1, 1}), room.cell_at({x, 1, 1}))) << x;
  }
}

TEST(ComputePvs, SightDoesNotSlideAlongAWall) {
  // A corridor in the shape of a U. The inner wall of its base is in one plane with the ends of its arms' first cells.
  const Maze bend({even_cuts(5), even_cuts(3), even_cuts(1)},
                  [](const Place& place) { return place[1] == 0 || place[0] == 0 || place[0] == 4; });
  const bsp::Pvs pvs = pvs_of(bend.graph());
  EXPECT_TRUE(pvs.visible(bend.cell_at({0, 1, 0}), bend.cell_at({4, 0, 0})));
  EXPECT_FALSE(pvs.visible(bend.cell_at({0, 1, 0}), bend.cell_at({4, 1, 0})));
  EXPECT_TRUE(pvs.visible(bend.cell_at({0, 2, 0}), bend.cell_at({1, 0, 0})));
  EXPECT_FALSE(pvs.visible(bend.cell_at({0, 2, 0}), bend.cell_at({2, 0, 0})));
}

/// Four rooms in a row, joined by round windows of radius 1. The middle window is `shift` out of line.
bsp::CellGraph<double> rooms_with_round_windows(int corners, double shift) {
  std::vector<bsp::Portal<double>> portals(3);
  for (bsp::CellId wall = 0; wall < 3; ++wall) {
    portals[wall] = {.front = wall + 1, .back = wall};
    for (int i = 0; i < corners; ++i) {
      const double angle = 2 * std::numbers::pi * i / corners;
      portals[wall].corners.emplace_back(5.0 * wall, std::cos(angle) + (wall == 1 ? shift : 0), std::sin(angle));
    }
  }
  return bsp::make_cell_graph(4, portals).value();
}

TEST(ComputePvs, PortalsMayHaveManyCorners) {
  for (const int corners : {4, 6, 8, 10, 64, 254}) {
    EXPECT_TRUE(pvs_of(rooms_with_round_windows(corners, 1.999)).visible(0, 3)) << corners;
    EXPECT_FALSE(pvs_of(rooms_with_round_windows(corners, corners <= 8 ? 2.001 : 2.4)).visible(0, 3)) << corners;
  }
}

TEST(ComputePvs, KeepsThePromiseOfAGapFinerThanItsOwnTolerance) {
  bsp::detail::GraphData<double> data = internals(rooms_with_round_windows(4, 2 - 2e-6));
  data.gap = 1e-6;
  EXPECT_TRUE(pvs_of(bsp::CellGraph<double>(data)).visible(0, 3));
}

TEST(ComputePvs, ACellMayHaveManyPortals) {
  // A hall with 40 deep alcoves along each side. Each alcove is two cells, and the hall is one.
  std::vector<bsp::Portal<double>> portals;
  for (bsp::CellId alcove = 0; alcove < 80; ++alcove) {
    const double side = alcove < 40 ? 1 : -1;
    const double x = 2.0 * (alcove % 40);
    for (const bsp::CellId depth : {0U, 1U}) {
      const double y = side * (10 + 4 * depth);
      portals.push_back({.front = 1 + 2 * alcove + depth,
                         .back = depth * (1 + 2 * alcove),
                         .corners = {{x, y, 0}, {x, y, side}, {x + 1, y, side}, {x + 1, y, 0}}});
      for (Point& corner : portals.back().corners) corner.z() += side < 0 ? 1 : 0;
    }
  }
  const bsp::Pvs pvs = pvs_of(bsp::make_cell_graph(161, portals).value());
  // From the back of an alcove, sight leans by under 1/4, so it reaches under 5 beyond the alcove's sides.
  for (int a = 0; a < 40; ++a) {
    for (int b = 0; b < 40; ++b) {
      const auto back_of_a = static_cast<bsp::CellId>(2 + 2 * a);
      const auto front_of_b = static_cast<bsp::CellId>(81 + 2 * b);
      EXPECT_EQ(pvs.visible(back_of_a, front_of_b), std::abs(a - b) <= 2) << a << " " << b;
    }
  }
}

TEST(ComputePvs, ALevelOfManyCellsStaysSparse) {
  const Maze maze = Maze::random(5, {190, 60, 1}, 0.5);
  const bsp::Pvs pvs = pvs_of(maze.graph());
  ASSERT_GT(pvs.cell_count(), 5000U);
  EXPECT_EQ(maze.misses(pvs, 200000), 0);
  EXPECT_LT(internals(pvs).rows.value_count(), 8 * pvs.cell_count());
}

TEST(ComputePvs, GraphsWithNoPortalsWork) {
  EXPECT_EQ(pvs_of(bsp::CellGraph<double>()).cell_count(), 0U);
  EXPECT_EQ(mazes::visible_pairs(pvs_of(bsp::make_cell_graph<double>(3, {}).value())), 3U);
}

TEST(ComputePvs, GivesTheSameBytesOnAnyNumberOfThreads) {
  const auto graph = Maze::random(2, {12, 10, 3}, 0.65).graph(mazes::in_perspective);
  const bsp::Pvs expected = pvs_of(graph);
  const auto backwards = [](std::size_t count, const std::function<void(std::size_t)>& task) {
    std::vector<std::jthread> threads;
    while (count-- > 0) threads.emplace_back(task, count);
  };
  for (const bsp::Execution& execution : {bsp::Execution{.threads = 2}, bsp::Execution{.threads = 5},
                                          bsp::Execution{.threads = 3, .parallel_for = backwards}}) {
    const bsp::Pvs pvs = bsp::compute_pvs(graph, {.execution = execution}).value();
    EXPECT_EQ(internals(pvs).rows.flat().starts, internals(expected).rows.flat().starts);
    EXPECT_EQ(internals(pvs).rows.flat().values, internals(expected).rows.flat().values);
  }
}

TEST(ComputePvs, ReportsProgressOnTheCallingThreadAndCanBeCancelledAtEachReport) {
  const auto graph = Maze::random(4, {10, 10, 1}, 0.7).graph();
  std::vector<double> fractions;
  std::size_t allowed = SIZE_MAX;
  const auto on_progress = [&, caller = std::this_thread::get_id()](double fraction) {
    EXPECT_EQ(std::this_thread::get_id(), caller);
    fractions.push_back(fraction);
    return fractions.size() < allowed;
  };
  ASSERT_TRUE(bsp::compute_pvs(graph, {.execution = {.threads = 2, .on_progress = on_progress}}));
  EXPECT_TRUE(std::ranges::is_sorted(fractions));
  EXPECT_THAT(fractions, testing::Contains(testing::AllOf(testing::Gt(0.2), testing::Lt(0.8))));
  EXPECT_EQ(fractions.back(), 1);

  for (allowed = fractions.size(); allowed > 0; --allowed) {
    fractions.clear();
    const auto pvs = bsp::compute_pvs(graph, {.execution = {.threads = 2, .on_progress = on_progress}});
    if (fractions.size() < allowed) continue;  // How often a thread that waits reports varies.
    ASSERT_FALSE(pvs);
    EXPECT_EQ(pvs.error().code, bsp::ErrorCode::cancelled);
    EXPECT_EQ(fractions.size(), allowed);
  }
}

}  // namespace
