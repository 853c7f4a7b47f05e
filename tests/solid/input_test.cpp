// What make_solid accepts, and what it and the operations refuse.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <utility>
#include <vector>

#include "support/solids.hpp"

namespace {

using support::box_mesh;
using support::box_solid;
using support::Point;
using testing::HasSubstr;

const Point origin = Point::Zero();

void expect_closed_volume(const support::Scene& scene, double expected, double tolerance = 0) {
  for (const support::Placement& placement : support::placements()) {
    SCOPED_TRACE(placement);
    const auto check = [&]<class S>(const bsp::Mesh<S>& mesh) {
      const auto solid = make_solid(mesh);
      ASSERT_TRUE(solid) << solid.error().message;
      EXPECT_NEAR(volume(*solid) / std::pow(placement.scale, 3), expected, tolerance + 10 * placement.tolerance<S>());
      EXPECT_EQ(support::open_edge_count(to_mesh(*solid)), 0U);
    };
    check(placement.mesh<float>(scene));
    check(placement.mesh<double>(scene));
  }
}

TEST(MakeSolid, TakesMeshesThatFaceInwardsOrHaveCavities) {
  expect_closed_volume(support::rooms_in_a_row(), 96.4);
  support::Scene hollow = box_mesh(origin, {3, 3, 3});
  support::add_room(hollow, {1, 1, 1}, {2, 2, 2});
  expect_closed_volume(hollow, 26);
}

TEST(MakeSolid, TakesShellsThatOverlapOrTouch) {
  for (const auto& [shift, expected] : {std::pair(0.0, 1.0), {0.5, 1.5}, {1.0, 2.0}}) {
    support::Scene scene = box_mesh(origin, {1, 1, 1});
    support::add_box(scene, {shift, 0, 0}, {shift + 1, 1, 1});
    expect_closed_volume(scene, expected);
  }
}

TEST(MakeSolid, TakesAShellThatPassesThroughItself) {
  // A prism on a five-pointed star, which winds twice around its middle. Its caps are fans.
  support::Scene scene;
  const auto tip = [](int i, double z) {
    return Point(std::cos(i % 5 * 0.8 * std::numbers::pi), std::sin(i % 5 * 0.8 * std::numbers::pi), z);
  };
  for (int i = 0; i < 5; ++i) {
    scene.add_polygon({tip(i, 0), tip(i + 1, 0), tip(i + 1, 1), tip(i, 1)});
    scene.add_polygon({Point(0, 0, 1), tip(i, 1), tip(i + 1, 1)});
    scene.add_polygon({origin, tip(i + 1, 0), tip(i, 0)});
  }
  expect_closed_volume(scene, 1.25 * std::sqrt(10 - 2 * std::sqrt(5)) * (3 - std::sqrt(5)) / 2);
}

TEST(MakeSolid, TakesLargeFacesThatManySmallOnesCross) {
  support::Scene ball;
  support::add_sphere(ball, {0.1, 0.2, 0.3}, 1.4, 40);
  const support::Scene box = box_mesh(-Point::Ones(), Point::Ones());
  const auto united = unite(support::solid_of(ball), support::solid_of(box)).value();
  support::append(ball, box);
  support::add_room(ball, origin, Point::Constant(0.5));
  support::add_room(ball, Point::Constant(-0.25), Point::Constant(0.25));
  const auto solid = support::solid_of(ball);
  // Only where both rooms are is the winding number 0.
  EXPECT_NEAR(volume(solid), volume(united) - 0.25 * 0.25 * 0.25, 1e-9);
  EXPECT_TRUE(subtract(solid, united).value().empty());
  EXPECT_EQ(support::open_edge_count(to_mesh(solid)), 0U);
}

TEST(MakeSolid, TakesRepeatedPolygons) {
  support::Scene stacked = box_mesh(origin, {1, 1, 1});
  support::add_box(stacked, {0, 0, 1}, {1, 1, 2});
  for (bsp::PolygonId id = 0; id < 5; ++id) {
    for (const bool is_reversed : {false, true}) {
      std::vector<Point> corners(stacked.corners(id).begin(), stacked.corners(id).end());
      std::ranges::rotate(corners, corners.begin() + 1);
      if (is_reversed) std::ranges::reverse(corners);
      support::Scene scene = stacked;
      scene.add_polygon(corners);
      expect_closed_volume(scene, 2);
    }
  }
  support::Scene sphere;
  support::add_sphere(sphere, origin, 1, 6);
  support::Scene patched = sphere;
  for (bsp::PolygonId id = 0; id < sphere.size() / 2; ++id) patched.add_polygon(sphere.corners(id));
  expect_closed_volume(patched, support::measures_of(sphere).volume);
  support::Scene copies;
  for (int i = 0; i < 500; ++i) support::append(copies, stacked);
  expect_closed_volume(copies, 2);
}

TEST(MakeSolid, TakesTJunctionsAndSeamsThatMissByRounding) {
  support::Scene scene;
  support::add_box(scene, origin, {1, 1, 1}, 1, {}, support::high_z);
  support::add_rectangle(scene, {0, 0, 1}, {0.3, 1, 1});
  support::add_rectangle(scene, {0.3, 0, 1}, {1, 0.7, 1});
  support::add_rectangle(scene, {0.3, 0.7 + 1e-7, 1}, {1, 1, 1});
  expect_closed_volume(scene, 1, 1e-6);
  support::add_rectangle(scene, origin, {1, 1, 0}, -1);
  expect_closed_volume(scene, 1, 1e-6);
}

TEST(MakeSolid, SaysWhereAHoleIs) {
  support::Scene scene = box_mesh(origin, {1, 1, 1});
  support::add_box(scene, {5, 5, 5}, {6, 6, 7}, 1, {}, support::high_z);
  const auto solid = make_solid(scene);
  ASSERT_FALSE(solid);
  EXPECT_EQ(solid.error().code, bsp::ErrorCode::invalid_geometry);
  EXPECT_THAT(
      solid.error().message,
      testing::MatchesRegex(R"(polygon [6-9]: .*hole.* from \([56], [56], 7\) to \([56], [56], 7\); 4 edges.*)"));
}

TEST(Sheet, IsCutAndEnclosesNothing) {
  support::Scene scene;
  support::add_rectangle(scene, {0, 0, 1}, {4, 4, 1});
  const auto sheet = support::solid_of(scene, {.is_sheet = true});
  const auto area = [](const bsp::Result<bsp::Solid<float>>& solid) {
    return support::measures_of(to_mesh(*solid)).area;
  };
  EXPECT_EQ(volume(sheet), 0);
  EXPECT_FALSE(contains(sheet, {2, 2, 0.5F}) || contains(sheet, {2, 2, 1}));
  // Through the box, and on its top.
  for (const double top : {2.0, 1.0}) {
    const auto box = box_solid({1, 1, 0}, {2, 3, top});
    const double box_area = 4 + 6 * top;
    EXPECT_NEAR(area(subtract(sheet, box)), 14, 1e-5);
    EXPECT_NEAR(area(intersect(sheet, box)), 2, 1e-5);
    EXPECT_NEAR(area(intersect(box, sheet)), 2, 1e-5);
    EXPECT_NEAR(area(unite(box, sheet)), 14 + box_area, 1e-5);
    EXPECT_NEAR(area(subtract(box, sheet)), box_area, 1e-5);
    EXPECT_NEAR(volume(unite(sheet, box).value()), 2 * top, 1e-9);
  }
}

TEST(Grid, MakesNearlyFlushFacesFlush) {
  const auto has_skin = [](const bsp::SolidOptions& options) {
    const auto wall = box_solid(origin, {4, 0.3, 3}, options);
    const auto door = box_solid({1, 0, 0}, {2, 0.3 - 1e-6, 2}, options);
    return raycast(subtract(wall, door).value(), {{1.5F, -1, 1}, {0, 1, 0}}).has_value();
  };
  EXPECT_TRUE(has_skin({}));
  EXPECT_FALSE(has_skin({.grid = 1.0 / 1024}));
  EXPECT_FALSE(has_skin({.grid = 0.01}));
}

TEST(Grid, SolidsOfAnySizeAndPlaceCombine) {
  const auto ground = box_solid<double>({-1e9, -1e9, -1e9}, {1e9, 1e9, 0.3});
  for (const double size : {1e-6, 1.0, 1e4}) {
    for (const double x : {0.0, 1e6 * size}) {
      const auto pit = box_solid<double>({x, 0, 0.3 - size}, {x + size, size, 0.3});
      const auto dug = subtract(ground, pit).value();
      EXPECT_EQ(support::open_edge_count(to_mesh(dug)), 0U);
      if (x >= 1e9) continue;
      EXPECT_NEAR(raycast(dug, {{x + size / 2, size / 2, 0.3 + size}, {0, 0, -1}})->t / size, 2, 1e-6);
      EXPECT_NEAR(volume(subtract(ground, dug).value()) / std::pow(size, 3), 1, 1e-6);
    }
  }
}

TEST(Grid, TheWidestNumbersFit) {
  // Each plane has corners at both ends of the range of coordinates, and the third solid cuts at three such planes.
  bsp::detail::RandomStream random(1);
  bsp::Solid<double> solid;
  for (int i = 0; i < 4; ++i) {
    std::array<Point, 4> p;
    for (int corner = 0; corner < 4; ++corner) {
      for (int axis = 0; axis < 3; ++axis)
        p[static_cast<std::size_t>(corner)][axis] =
            corner == 3 ? -1e15 * (0.5 + random.uniform() / 2)
                        : (corner == axis ? 1e15 : 1e-22) * (0.5 + random.uniform() / 2);
    }
    support::Scene scene;
    scene.add_triangles(p, {0, 1, 2, 3, 1, 0, 3, 2, 1, 3, 0, 2});
    const auto next = make_solid(scene).value();
    const auto both = intersect(solid, next).value();
    const double sum = volume(solid) + volume(next);
    solid = unite(solid, next).value();
    EXPECT_NEAR((volume(solid) + volume(both)) / sum, 1, 1e-9);
    EXPECT_TRUE(subtract(both, solid).value().empty());
    EXPECT_EQ(support::open_edge_count(to_mesh(solid)), 0U);
  }
}

TEST(MakeSolid, RefusesBadCoordinatesAndGrids) {
  const auto error_of = [](double coordinate, double grid) {
    support::Scene scene = box_mesh(origin, {1, 1, 1});
    scene.add_polygon({origin, Point(1, 0, 0), Point(0, coordinate, 0)});
    return make_solid(scene, {.grid = grid}).error();
  };
  EXPECT_THAT(error_of(std::nan(""), 0).message, HasSubstr("polygon 6: corner 2 is NaN"));
  EXPECT_THAT(error_of(1e16, 0).message, HasSubstr("polygon 6: a coordinate is beyond"));
  EXPECT_THAT(error_of(1e9, 1e-9).message, HasSubstr("polygon 6: the corner (0, 1e+09, 0) is beyond"));
  EXPECT_EQ(error_of(1e9, 1e-9).code, bsp::ErrorCode::too_large);
  for (const double grid : {-1.0, 1e-30, 1e16, std::nan("")})
    EXPECT_EQ(error_of(1, grid).code, bsp::ErrorCode::invalid_argument);
}

TEST(EmptySolid, IsAnOperandLikeAnyOther) {
  const bsp::Solid<float> none = make_solid(bsp::Mesh<float>()).value();
  const auto box = box_solid(origin, {1, 2, 3});
  EXPECT_TRUE(none.empty() && none.bounds().isEmpty() && box_solid(origin, {1, 1, 0.001}, {.grid = 0.5}).empty());
  EXPECT_EQ(volume(unite(none, box).value()) + volume(unite(box, none).value()) + volume(subtract(box, none).value()),
            18);
  EXPECT_TRUE(subtract(none, box)->empty() && intersect(box, none)->empty() && intersect(none, box)->empty());
  EXPECT_TRUE(subtract(box, box)->empty() && unite(std::vector<bsp::Solid<float>>())->empty());
  EXPECT_EQ(volume(unite(std::array{none, box, none}).value()), 6);
  EXPECT_EQ(to_mesh(none).size() + convex_pieces(none).size() + section(none, {{0, 0, 1}, 0}).outlines.size(), 0U);
  EXPECT_FALSE(volume(none) != 0 || contains(none, {0, 0, 0}) || raycast(none, {{0, 0, 0}, {1, 0, 0}}));
}

TEST(Booleans, AFailureHarmsNoOperand) {
  auto wall = box_solid(origin, {4, 1, 4});
  const auto cutter = box_solid({1, -1, 1}, {2, 2, 2});
  const auto too_large = subtract(std::move(wall), cutter, {.max_edges = 40});
  ASSERT_FALSE(too_large);
  EXPECT_EQ(too_large.error().code, bsp::ErrorCode::too_large);
  EXPECT_EQ(too_large.error().message, "subtract: the solid would have more than 40 edges");
  EXPECT_EQ(volume(wall), 16);  // NOLINT(bugprone-use-after-move): that is the promise.
  const bsp::Execution stop = {.on_progress = [](double) { return false; }};
  EXPECT_EQ(unite(wall, cutter, {.execution = stop}).error().code, bsp::ErrorCode::cancelled);
  EXPECT_EQ(unite(std::array{wall, cutter}, {.execution = stop}).error().code, bsp::ErrorCode::cancelled);
  EXPECT_EQ(make_solid(to_mesh(wall), {.execution = stop}).error().code, bsp::ErrorCode::cancelled);
  EXPECT_EQ(make_solid(to_mesh(wall), {.max_edges = 35}).error().code, bsp::ErrorCode::too_large);
  EXPECT_EQ(volume(subtract(wall, cutter).value()), 15);
}

}  // namespace
