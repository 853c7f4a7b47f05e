#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <functional>
#include <map>

#include "bsp/io.hpp"
#include "io/map_text.hpp"

namespace map_text {
namespace {

using testing::HasSubstr;

/// Its texture coordinates are a control point's two indices.
std::string patch_text(int rows, int columns, const std::function<Point(int, int)>& point_at,
                       const std::string& texture = "a/curve", const std::string& subdivisions = "") {
  std::string text =
      texture + "\n( " + std::to_string(rows) + " " + std::to_string(columns) + " " + subdivisions + " 0 0 0 )\n(\n";
  for (int i = 0; i < rows; ++i) {
    text += "( ";
    for (int j = 0; j < columns; ++j)
      text += replaced(written(point_at(i, j)), ")", std::to_string(i) + " " + std::to_string(j) + " )");
    text += ")\n";
  }
  return block((subdivisions.empty() ? "patchDef2\n" : "patchDef3\n") + block(text + ")\n"));
}

/// The control points of z = x (128 - x) / 128, from x = 0 to 128.
Point on_vault(int i, int j) { return {64.0 * i, 32.0 * j, i == 1 ? 64.0 : 0.0}; }

TEST(MapPatches, FollowTheirSurfaceWithItsNormalsAndTexture) {
  const auto map = bsp::read_map<double>(world(box({0, 0, -9}, {1, 1, -8}) + patch_text(3, 5, on_vault))).value();
  EXPECT_EQ(map.game, bsp::MapGame::quake_3);
  ASSERT_EQ(map.normals.size(), 6 * 4 + 3 * (map.mesh.size() - 6));
  EXPECT_TRUE(map.normals[0].isZero(0));
  double ground = 0;
  for (bsp::PolygonId id = 6; id < map.mesh.size(); ++id) {
    EXPECT_TRUE(map.mesh.surface(id) == (bsp::Surface{.role = bsp::Role::detail, .tag = 1}));
    const auto corners = map.mesh.corners(id);
    ground += support::area_vector(corners).z();
    for (std::size_t i = 0; i < 3; ++i) {
      const Point corner = corners[i], middle = (corner + corners[(i + 1) % 3]) / 2;
      EXPECT_NEAR(corner.z(), corner.x() * (128 - corner.x()) / 128, 2e-3);
      EXPECT_NEAR(middle.z(), middle.x() * (128 - middle.x()) / 128, 1);
      EXPECT_GT(map.normals[6 + 3 * id + i].cast<double>().dot(Point(corner.x() / 64 - 1, 0, 1).normalized()), 0.99999);
      EXPECT_LT(
          (map.polygons[id].texture_axes * corner.homogeneous() - Eigen::Vector2d(corner.x() / 64, corner.y() / 32))
              .norm(),
          1e-4);
    }
  }
  EXPECT_NEAR(ground, 128 * 128, 1e-6);
  // Eight steps of the curve suffice, and one across each of the two straight spans.
  EXPECT_EQ(map.mesh.size() - 6, 8 * 2 * 2U);
}

TEST(MapPatches, ThoseThatShareACurveLeaveNoCrack) {
  // The second runs the other way, and bulges much more away from the shared curve.
  const auto bulging = [](int i, int j) -> Point { return {64.0 * (2 - i), -32.0 * j, i == 1 ? 64.0 + 200 * j : 0.0}; };
  const auto map = bsp::read_map(world(patch_text(3, 3, on_vault) + patch_text(3, 3, bulging))).value();
  std::map<std::array<float, 4>, int> edges;
  for (bsp::PolygonId id = 0; id < map.mesh.size(); ++id) {
    for (std::size_t i = 0; i < 3; ++i) {
      const bsp::Vec3<float> a = map.mesh.corners(id)[i], b = map.mesh.corners(id)[(i + 1) % 3];
      if (a.y() == 0 && b.y() == 0) ++edges[{a.x(), a.z(), b.x(), b.z()}];
    }
  }
  EXPECT_EQ(edges.size(), 2 * 16U);
  for (const auto& [edge, count] : edges) EXPECT_TRUE(edges.contains({edge[2], edge[3], edge[0], edge[1]}));
}

TEST(MapPatches, KeepTheirGivenSubdivisionsTheirToolTexturesAndTheirNormalsInside) {
  EXPECT_EQ(bsp::read_map(world(patch_text(3, 5, on_vault, "a", "3 2"))).value().mesh.size(), 3 * 4 * 2U);
  EXPECT_EQ(bsp::read_map(world(patch_text(3, 3, on_vault, "common/clip"))).value().mesh.surface(0).mask,
            bsp::mask::bodies);
  const auto to_a_point = [](int i, int j) -> Point { return i == 0 ? Point(0, 0, 0) : on_vault(i, j); };
  const auto whole = bsp::read_map(world(room({-9, -9, -9}, {200, 200, 200}) + patch_text(3, 3, to_a_point))).value();
  const auto inner = bsp::without_outside(whole, {.inside = {{9, 9, 99}}}).value();
  ASSERT_EQ(inner.normals.size(), 6 * 4 + 3 * (inner.mesh.size() - 6));
  for (std::size_t i = 24; i < inner.normals.size(); ++i) EXPECT_NEAR(inner.normals[i].norm(), 1, 1e-5);
}

TEST(MapPatches, FaultyOnesAreNamedAndLargeOnesRefused) {
  const auto outcome = [](const std::string& patches) {
    const auto map = bsp::read_map(world(patches));
    return map ? map->skipped.at(0) : map.error().message;
  };
  const std::string vault = patch_text(3, 3, on_vault);
  EXPECT_THAT(outcome(patch_text(3, 4, on_vault)),
              HasSubstr("line 4, column 1: skipped a patch that has no odd number"));
  EXPECT_THAT(outcome(replaced(vault, "( 3 3", "( 5 3")), HasSubstr("line 12, column 1: expected '(', found ')'"));
  EXPECT_THAT(outcome(replaced(vault, "( 3 3", "( -3 3")), HasSubstr("expected a patch's number of control points"));
  EXPECT_EQ(outcome(replaced(vault, "( 3 3", "( 3 2000000001")),
            "line 7, column 5: a patch has over 255 control points along a side");
  EXPECT_THAT(outcome(patch_text(3, 3, on_vault, "a", "65 1")), HasSubstr("a patch has over 64 subdivisions"));
  EXPECT_THAT(outcome(patch_text(33, 33, on_vault, "a", "64 64")), HasSubstr("make over 2000000 triangles"));
}

}  // namespace
}  // namespace map_text
