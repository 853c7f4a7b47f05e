// The meshes, chunks and queries of a solid.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "bsp/scene.hpp"
#include "support/brute_force.hpp"
#include "support/polygons.hpp"
#include "support/solids.hpp"

namespace {

using support::Point;

[[nodiscard]] support::Scene turned_cutter(support::Random& random, const Point& center, double size) {
  const Eigen::Matrix3d turn = Eigen::AngleAxisd(6 * random.uniform(), support::random_direction(random)).matrix();
  return support::ConvexShape{.axes = turn * size, .center = center}.mesh();
}

/// A wall of 10 x 4 x 0.3 with dents and holes, enough for its sides to be subdivided.
[[nodiscard]] bsp::Solid<float> shot_wall(int shots) {
  support::Random random(4);
  auto wall = support::box_solid({0, 0, 0}, {10, 4, 0.3});
  for (int i = 0; i < shots; ++i) {
    const Point center = {10 * random.uniform(), 4 * random.uniform(), 0.3 * random.uniform()};
    wall = subtract(wall, support::solid_of(turned_cutter(random, center, 0.15))).value();
  }
  return wall;
}

TEST(SolidMesh, EachTriangleLeadsBackToItsPolygon) {
  support::Random random(1);
  std::vector<support::Scene> meshes(3);
  std::vector<bsp::Solid<double>> solids;
  for (bsp::MeshId id = 0; id < 3; ++id) {
    const support::Scene cube = turned_cutter(random, Point::Constant(0.4 * id), 1);
    for (bsp::PolygonId i = 0; i < 6; ++i)
      meshes[id].add_polygon(cube.corners(i), {.role = bsp::Role::detail, .tag = 6 * id + i});
    solids.push_back(make_solid(meshes[id], {.mesh = id}).value());
  }
  std::vector<bsp::PolygonSource> sources(2);
  const bsp::Mesh<double> mesh = to_mesh(subtract(solids[0], subtract(solids[1], solids[2]).value()).value(), sources);
  ASSERT_EQ(sources.size(), mesh.size());
  int counts[3] = {};
  for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
    const auto [from, polygon, flipped] = sources[id];
    const auto given = meshes[from].corners(polygon);
    const auto corners = mesh.corners(id);
    ++counts[from];
    EXPECT_EQ(mesh.surface(id), meshes[from].surface(polygon));
    EXPECT_EQ(flipped, from == 1);
    EXPECT_EQ(
        (corners[1] - corners[0]).cross(corners[2] - corners[0]).dot((given[1] - given[0]).cross(given[2] - given[0])) <
            0,
        flipped);
    for (const Point& corner : corners) {
      const bsp::Blend<double> mix = blend(meshes[from], polygon, corner);
      Point blended = Point::Zero();
      for (std::size_t i = 0; i < 3; ++i) blended += given[mix.corners[i]] * mix.weights[i];
      EXPECT_LT((blended - corner).norm(), 1e-12);
      EXPECT_GT(std::ranges::min(mix.weights), -1e-12);
    }
  }
  EXPECT_GT(std::ranges::min(counts), 0);
}

TEST(SolidMesh, CoincidentFacesAreTheFirstOperands) {
  const auto first = support::solid_of(support::box_mesh({0, 0, 0}, {1, 1, 1}, {.tag = 1}));
  const auto second = support::solid_of(support::box_mesh({0, 0, 0}, {1, 1, 1}, {.tag = 2}));
  for (const auto& solid : {unite(first, second).value(), intersect(first, second).value()}) {
    const bsp::Mesh<float> mesh = to_mesh(solid);
    ASSERT_EQ(mesh.size(), 12U);
    for (bsp::PolygonId id = 0; id < 12; ++id) EXPECT_EQ(mesh.surface(id).tag, 1U);
  }
}

TEST(SolidMesh, CornersAreTheNearestToTheExactOnes) {
  support::Scene ramp;
  ramp.add_triangles({{0, 0, 0}, {3, 0, 0}, {0, 3, 0}, {0, 0, 1}}, {0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3});
  const auto check = [&]<class S>(S two_thirds) {
    const auto cut = intersect(support::solid_of<S>(ramp), support::box_solid<S>({1, -1, -1}, {4, 4, 4})).value();
    const bsp::Mesh<S> mesh = to_mesh(cut);
    EXPECT_GT(std::ranges::count(internals(mesh).corners.values, bsp::Vec3<S>(1, 0, two_thirds)), 2);
  };
  check(2.0F / 3);
  check(2.0 / 3);
}

TEST(SolidMesh, DenseSpheresLeaveTheVolumeOfALens) {
  support::Scene meshes[2];
  support::add_sphere(meshes[0], {0, 0, 0}, 1, 50);
  support::add_sphere(meshes[1], Point(0.6, 0.48, 0.64), 1, 50);
  const auto lens = intersect(support::solid_of(meshes[0]), support::solid_of(meshes[1])).value();
  EXPECT_NEAR(volume(lens), 5 * std::numbers::pi / 12, 0.006);
  EXPECT_EQ(support::open_edge_count(to_mesh(lens)), 0U);
  // Each side of the box meets hundreds of triangles.
  const auto half = subtract(support::solid_of(meshes[0]), support::box_solid({-2, -2, 0.5}, {2, 2, 2})).value();
  EXPECT_NEAR(volume(half), 9 * std::numbers::pi / 8, 0.01);
  EXPECT_EQ(support::open_edge_count(to_mesh(half)), 0U);
}

TEST(SolidMesh, IsTheSameOnAnyThreads) {
  support::Random random(2);
  support::Scene soup;
  support::add_sphere(soup, {0, 0, 0}, 1, 24);
  support::add_room(soup, {0, 0, 0}, {2, 2, 2});
  std::vector<bsp::Solid<float>> solids(100);
  for (bsp::Solid<float>& solid : solids)
    solid = support::solid_of(turned_cutter(random, 2 * support::random_direction(random), 0.3));
  const auto corners_on = [&](unsigned threads) {
    double progress = 0;
    const auto on_progress = [&](double fraction) { return std::exchange(progress, fraction) <= fraction; };
    const auto shell = unite(solids, {.execution = {.threads = threads, .on_progress = on_progress}}).value();
    EXPECT_EQ(progress, 1);
    const auto ball = support::solid_of(soup, {.execution = {.threads = threads}});
    return internals(to_mesh(subtract(ball, shell, {.execution = {.threads = threads}}).value())).corners.values;
  };
  EXPECT_TRUE(corners_on(1) == corners_on(3));
}

TEST(ChunkedMesh, RemeshesLittleAndStaysClosed) {
  support::Random random(3);
  const bsp::Solid<float> start = shot_wall(150);
  bsp::Solid<float> wall = start;
  bsp::ChunkedMesh<float> chunked(128);
  std::vector<bsp::Mesh<float>> copies;
  const auto update = [&] {
    std::size_t triangles = 0;
    for (const bsp::ChunkId id : chunked.update(wall)) {
      copies.resize(chunked.chunks().size());
      copies[id] = chunked.chunks()[id].mesh;
      EXPECT_EQ(chunked.chunks()[id].sources.size(), copies[id].size());
      triangles += copies[id].size();
    }
    bsp::Mesh<float> joined;
    for (const bsp::Mesh<float>& copy : copies) support::append(joined, copy);
    EXPECT_EQ(support::open_edge_count(joined), 0U);
    EXPECT_NEAR(support::measures_of(joined).volume, volume(wall), 1e-4);
    return triangles;
  };
  const std::size_t total = update();
  EXPECT_EQ(update(), 0U);
  std::size_t remeshed = 0;
  for (int step = 0; step < 40; ++step) {
    wall = subtract(wall, support::solid_of(turned_cutter(random, {0.05 * step, 0.1, 0.3}, 0.1))).value();
    remeshed += update();
  }
  EXPECT_LT(remeshed / 40, total / 8);
  for (const bsp::Solid<float>& other : {bsp::Solid<float>(), start}) {
    wall = other;
    update();
  }

  bsp::Scene<float> scene;
  for (const bsp::SolidChunk<float>& chunk : chunked.chunks()) scene.add_instance(scene.add_mesh(chunk.mesh));
  const auto level = compile(scene, {.smallest_gap = 0.5, .method = bsp::CellMethod::lattice}).value();
  for (int i = 0; i < 100; ++i) {
    const bsp::Ray<float> ray = {Point(10 * random.uniform(), 2, 1).cast<float>(), {0, 0, -1}};
    const auto expected = raycast(wall, ray);
    const auto hit = raycast(level, ray);
    EXPECT_NEAR(hit ? hit->t : -1, expected ? expected->t : -1, 1e-3);
  }
}

TEST(SolidQueries, ContainsPutsEachSurfacePointInOneOfTwoNeighbors) {
  std::vector<bsp::Solid<float>> cubes;
  for (int i = 0; i < 8; ++i) {
    const Point low((i & 1) - 1, (i >> 1 & 1) - 1, (i >> 2) - 1);
    cubes.push_back(support::box_solid(low, low + Point::Ones()));
  }
  for (int i = 0; i < 27; ++i) {
    const bsp::Vec3<float> point = (Eigen::Vector3i(i % 3, i / 3 % 3, i / 9).cast<float>().array() - 1) / 2;
    EXPECT_EQ(std::ranges::count_if(cubes, [&](const auto& cube) { return contains(cube, point); }), 1) << point;
  }
  EXPECT_TRUE(contains(cubes[7], {0, 0, 0}));
  EXPECT_FALSE(contains(cubes[7], {0.5F, std::nanf(""), 0.5F}));
}

TEST(SolidQueries, RaysAgreeWithTheMeshAndNeverEscape) {
  const bsp::Solid<float> wall = shot_wall(60);
  std::vector<bsp::PolygonSource> sources;
  const bsp::Mesh<float> mesh = to_mesh(wall, sources);
  const auto tree = build_tree(mesh).value();
  support::Random random(5);
  for (int i = 0; i < 2000; ++i) {
    const bsp::Vec3<float> from =
        Point(10 * random.uniform(), 4 * random.uniform(), random.uniform() - 0.4).cast<float>();
    const bsp::Ray<float> ray = {from, support::random_direction(random).cast<float>(), 0, i % 2 == 0 ? 0.5F : 100};
    const auto expected = raycast(tree, ray);
    const auto hit = raycast(wall, ray);
    ASSERT_EQ(hit.has_value(), expected.has_value()) << i;
    if (hit) {
      EXPECT_NEAR(hit->t, expected->t, 1e-3);
      EXPECT_EQ(hit->polygon, sources[expected->polygon].polygon);
      EXPECT_EQ(hit->front, !contains(wall, from));
      EXPECT_GT(hit->normal.dot(expected->normal), 0.999);
    }
    const bsp::Vec3<float> corner = mesh.corners(random.below(bsp::detail::size32(mesh)))[0];
    EXPECT_TRUE(!contains(wall, from) || raycast(wall, {from, corner - from}));
  }
  EXPECT_FALSE(raycast(wall, {{5, 2, 1}, {0, 0, 0}}) || raycast(wall, {{5, 2, std::nanf("")}, {0, 0, -1}}));
}

TEST(SolidQueries, SectionsHaveTheirClosedForms) {
  const auto frame =
      subtract(support::box_solid<double>({0, 0, 0}, {3, 3, 3}), support::box_solid<double>({1, 1, -1}, {2, 2, 4}))
          .value();
  for (const double height : {0.0, 0.7, 3.0}) {
    for (const double facing : {1.0, -5.0}) {
      const bsp::Section<double> cut = section(frame, {{0, 0, facing}, -facing * height});
      EXPECT_NEAR(support::measures_of(cut.mesh).area, 8, 1e-12);
      std::vector<double> areas;
      areas.reserve(cut.outlines.size());
      for (const std::vector<Point>& outline : cut.outlines)
        areas.push_back(support::area_vector(outline).z() * (facing > 0 ? 1 : -1));
      std::ranges::sort(areas);
      ASSERT_EQ(areas.size(), 2U);
      EXPECT_NEAR(areas[0], -1, 1e-12);
      EXPECT_NEAR(areas[1], 9, 1e-12);
    }
  }
  const auto cube = support::box_solid<double>(-Point::Ones(), Point::Ones());
  EXPECT_NEAR(support::measures_of(section(cube, {{1, 1, 1}, 0}).mesh).area, 3 * std::sqrt(3), 1e-12);
  for (const bsp::Plane<double>& plane :
       {bsp::Plane<double>({0, 0, 1}, 1.5), {{0, 0, 1}, 1e300}, {{0, 0, 0}, 0}, {{0, 0, 1}, std::nan("")}})
    EXPECT_EQ(section(cube, plane).mesh.size(), 0U);

  // By the midpoint rule, the sections add up to the volume.
  const bsp::Solid<float> wall = shot_wall(60);
  double sum = 0;
  for (int i = 0; i < 30; ++i)
    sum += 0.01 * support::measures_of(section(wall, {{0, 0, 1}, -0.01F * (static_cast<float>(i) + 0.5F)}).mesh).area;
  EXPECT_NEAR(sum, volume(wall), 2e-3);
}

TEST(SolidQueries, ConvexPiecesFillTheSolidOnce) {
  support::Random random(6);
  EXPECT_EQ(convex_pieces(support::solid_of(turned_cutter(random, {1, 2, 3}, 1))).size(), 1U);
  support::Scene sphere;
  support::add_sphere(sphere, {5, 2, 0}, 2, 20);
  for (const bsp::Solid<float>& solid : {shot_wall(40), support::solid_of(sphere)}) {
    const std::vector<bsp::ConvexPiece<float>> pieces = convex_pieces(solid);
    const auto depth_in = [](const bsp::ConvexPiece<float>& piece, const bsp::Vec3<float>& point) {
      float depth = -1e9F;
      for (const bsp::Plane<float>& plane : piece.planes) depth = std::max(depth, plane.signedDistance(point));
      return depth;
    };
    for (const bsp::ConvexPiece<float>& piece : pieces) {
      ASSERT_GE(piece.vertices.size(), 4U);
      for (const bsp::Vec3<float>& vertex : piece.vertices) ASSERT_NEAR(depth_in(piece, vertex), 0, 1e-4);
    }
    for (int i = 0; i < 300; ++i) {
      const bsp::Vec3<float> point =
          Point(10 * random.uniform(), 4 * random.uniform(), 0.3 * random.uniform()).cast<float>();
      EXPECT_EQ(std::ranges::count_if(pieces, [&](const auto& piece) { return depth_in(piece, point) < 0; }),
                contains(solid, point) ? 1 : 0);
    }
  }
}

}  // namespace
