#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <numbers>

#include "bsp/detail/core/random.hpp"
#include "bsp/io.hpp"
#include "io/map_text.hpp"

namespace map_text {
namespace {

using bsp::Role;
using testing::ElementsAre;
using testing::HasSubstr;
namespace mask = bsp::mask;

bsp::QuakeMap<double> read(const std::string& text) { return bsp::read_map<double>(text).value(); }

/// 1 inside a closed surface that faces out, 0 outside it: the crossings of one ray, counted with their signs.
int winding_number(const bsp::Mesh<double>& mesh, const Point& origin) {
  const Point direction(0.3141, 0.5926, 0.7358);
  int number = 0;
  for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
    const auto corners = mesh.corners(id);
    const Point normal = support::area_vector(corners).normalized();
    const double distance = normal.dot(corners[0] - origin) / normal.dot(direction);
    const bool is_hit = distance > 0 && support::is_within_edges(corners, origin + direction * distance);
    if (is_hit) number += normal.dot(direction) > 0 ? 1 : -1;
  }
  return number;
}

struct TurnedBox {
  Point center, half;
  double radians;

  [[nodiscard]] std::string text() const {
    return block(box_faces(center - half, center + half, "stone 0 0 0 1 1", radians));
  }
  [[nodiscard]] bool holds(const Point& point) const {
    const Point d = point - center;
    const Point local(d.x() * std::cos(radians) + d.y() * std::sin(radians),
                      d.y() * std::cos(radians) - d.x() * std::sin(radians), d.z());
    return (local.cwiseAbs() - half).maxCoeff() < 0;
  }
};

void expect_surface_of_union(const std::vector<TurnedBox>& boxes, const bsp::Mesh<double>& mesh, double reach) {
  bsp::detail::RandomStream random(1);
  for (int i = 0; i < 300; ++i) {
    Point point = boxes[0].center;
    for (double& value : point) value += (2 * random.uniform() - 1) * reach;
    const bool is_solid = std::ranges::any_of(boxes, [&](const TurnedBox& box) { return box.holds(point); });
    ASSERT_EQ(winding_number(mesh, point), is_solid ? 1 : 0);
  }
}

/// Calls `check(mesh, tolerance)` for the text in every placement, read in float and in double. The tolerance is that
/// of a length in a scene of the given size.
template <std::invocable<const bsp::Mesh<double>&, double> Check>
void in_every_placement(const std::string& text, double size, const Check& check) {
  for (const support::Placement& placement : support::placements()) {
    SCOPED_TRACE(placement);
    const std::string moved = placed(text, placement);
    check(unplaced(bsp::read_map<float>(moved).value().mesh, placement), placement.tolerance<float>(size) / 8);
    check(unplaced(read(moved).mesh, placement), 1e-7);
  }
}

TEST(MapBrushes, NearlyCoplanarSidesBothKeepAFace) {
  const std::string bevel = face({32, 0, 64}, {1000, 0, -1}, {0, 1, 0}, "stone 0 0 0 1 1");
  const std::string text = world(block(box_faces({0, 0, 0}, {64, 64, 64}) + bevel));
  in_every_placement(text, 64, [](const bsp::Mesh<double>& mesh, double tolerance) {
    ASSERT_EQ(mesh.size(), 7U);
    EXPECT_NEAR(volume_of(mesh), 262111.232, 6 * 64 * 64 * tolerance);
    for (bsp::PolygonId id = 0; id < 7; ++id) EXPECT_GT(support::area_vector(mesh.corners(id)).norm(), 2000);
  });
}

TEST(MapBrushes, OverlappingOffGridCubesGiveTheSurfaceOfTheirUnion) {
  const Point center(100.3, -57.7, 0.1);
  const std::vector<TurnedBox> boxes = {{center, Point::Ones(), 0}, {center, Point::Ones(), std::numbers::pi / 4}};
  const std::string text = world(boxes[0].text() + boxes[1].text());
  in_every_placement(text, 120, [&](const bsp::Mesh<double>& mesh, double tolerance) {
    EXPECT_NEAR(volume_of(mesh), 9.372583, 28 * tolerance);
    EXPECT_NEAR(drawn_top_area(mesh), 4.686292, 1e-6 + 28 * tolerance);
    expect_surface_of_union(boxes, mesh, 1.5);
  });
}

TEST(MapBrushes, ACubeKeepsItsFacesAndVolumeWhereverItIs) {
  for (const char* texturing : {"404 0 0 0 1 1", "{grate [ 1 0 0 0 ] [ 0 -1 0 0 ] 0 1 1"}) {
    const std::string text = world(block(box_faces({0, 0, 0}, {32, 32, 32}, texturing)));
    in_every_placement(text, 32, [](const bsp::Mesh<double>& mesh, double tolerance) {
      ASSERT_EQ(mesh.size(), 6U);
      EXPECT_NEAR(volume_of(mesh), 32768, 6 * 32 * 32 * tolerance);
    });
  }
}

TEST(MapBrushes, AnyHeapOfBoxesGivesTheSurfaceOfTheirUnion) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    bsp::detail::RandomStream random(seed);
    // A coarse grid, so that many faces touch or coincide.
    const auto on_grid = [&](double least) {
      Point point;
      for (double& value : point) value = least + 8.0 * random.below(4);
      return point;
    };
    std::vector<TurnedBox> boxes;
    std::string text;
    for (int i = 0; i < 10; ++i) {
      boxes.push_back({on_grid(1000), on_grid(8) / 2, random.below(3) == 0 ? random.uniform() : 0});
      text += boxes.back().text();
    }
    expect_surface_of_union(boxes, read(world(text)).mesh, 30);
  }
}

TEST(MapBrushes, AreWhatTheirTextureAndEntitySay) {
  struct Row {
    const char* classname;
    const char* texture;
    std::optional<bsp::Surface> surface;
  };
  const Row rows[] = {
      {"func_group", "{grate", bsp::Surface{}},
      {"func_group", "SKY4", bsp::Surface{}},
      {"func_group", "trigger", bsp::Surface{}},
      {"func_group", "!water", bsp::Surface{}},
      {"func_group", "common/clip", bsp::Surface{}},
      {"func_group", "Skip", bsp::Surface{Role::structure, mask::all & ~mask::drawn}},
      {"func_group", "CLIP", bsp::Surface{Role::detail, mask::bodies}},
      {"func_group", "*lava1", bsp::Surface{Role::detail, mask::drawn, 0, true}},
      {"func_group", "hint", std::nullopt},
      {"func_group", "origin", std::nullopt},
      {"func_group", "antiregion", std::nullopt},
      {"func_detail_wall", "sky_void", bsp::Surface{}},
      {"func_wall", "sky_void", bsp::Surface{Role::detail}},
      {"func_detail", "stone", bsp::Surface{Role::detail}},
      {"func_detail_illusionary", "stone", bsp::Surface{Role::detail, mask::drawn}},
      {"func_door", "stone", bsp::Surface{Role::detail}},
      {"trigger_once", "trigger", std::nullopt},
  };
  for (const Row& row : rows) {
    SCOPED_TRACE(testing::Message() << row.classname << ' ' << row.texture);
    const std::string text = world("") + entity(row.classname, box({0, 0, 0}, {8, 8, 8}, row.texture));
    const auto map = bsp::read_map<double>(text, {.game = bsp::MapGame::quake}).value();
    ASSERT_EQ(map.mesh.size(), row.surface ? 6U : 0U);
    EXPECT_EQ(map.skipped.size(), row.surface ? 0U : 1U);
    if (!row.surface) continue;
    EXPECT_TRUE(map.mesh.surface(0) == *row.surface);
    EXPECT_EQ(map.polygons[0].entity, 1U);
  }
}

TEST(MapBrushes, StructureUnderDetailIsNotDrawnButStillSeals) {
  const std::string floor = world(box({0, 0, -8}, {64, 64, 0}));
  const std::string crate = box({8, 8, 0}, {24, 24, 16});
  const auto map = read(floor + entity("func_detail", crate));
  EXPECT_DOUBLE_EQ(drawn_top_area(map.mesh), 64 * 64);
  bsp::Mesh<double> structure;
  for (bsp::PolygonId id = 0; id < map.mesh.size(); ++id) {
    if (map.mesh.surface(id).role == Role::structure) structure.add_polygon(map.mesh.corners(id));
  }
  EXPECT_DOUBLE_EQ(volume_of(structure), 64 * 64 * 8);
  // A door moves, and water is seen through.
  EXPECT_DOUBLE_EQ(drawn_top_area(read(floor + entity("func_door", crate)).mesh), 64 * 64 + 16 * 16);
  EXPECT_DOUBLE_EQ(drawn_top_area(read(floor + entity("func_group", box({8, 8, 0}, {24, 24, 16}, "*water"))).mesh),
                   64 * 64 + 16 * 16);
}

TEST(MapBrushes, TheUserDecidesWhatTheyAre) {
  const auto classify = [](const bsp::MapEntity& owner, std::string_view texture, std::optional<bsp::Surface> usual) {
    if (owner.value("classname") == "func_door") return std::optional(bsp::Surface{.role = Role::portal});
    return texture == "scaffold" ? std::nullopt : usual;
  };
  const std::string text =
      world(box({0, 0, 0}, {8, 8, 8}, "scaffold")) + entity("func_door", box({9, 0, 0}, {10, 8, 8}));
  const auto map = bsp::read_map<double>(text, {.classify = classify}).value();
  ASSERT_EQ(map.mesh.size(), 6U);
  EXPECT_EQ(map.mesh.surface(0).role, Role::portal);
}

TEST(MapBrushes, ThoseThatAreNoSolidAreReportedByLine) {
  const std::string cube = box_faces({0, 0, 0}, {8, 8, 8});
  const std::string open = cube.substr(cube.find('\n') + 1);
  const std::string in_line = "( 0 0 0 ) ( 1 1 1 ) ( 2 2 2 ) stone 0 0 0 1 1\n";
  const auto map = read(world(block(cube + in_line) + block(open) + block(open) + box({20, 0, 0}, {10, 8, 8})));
  EXPECT_DOUBLE_EQ(volume_of(map.mesh), 512);
  EXPECT_THAT(map.skipped, ElementsAre("line 10, column 1: skipped a face whose three points are in line",
                                       "line 12, column 1: skipped a brush that its faces do not close (and 1 more)",
                                       "line 26, column 1: skipped a brush that has no volume"));
}

TEST(MapEntities, ThoseInTheOpenAreInsidePoints) {
  const auto at = [](const std::string& origin, const std::string& more = "") {
    return entity("light", "\"origin\" \"" + origin + "\"\n" + more);
  };
  const auto map =
      read(world(room({-64, -64, -64}, {64, 64, 64})) + at("1 2 3.5") + at("0 0 0") + at("70 0 0") + at("64 0 0") +
           at("500 0 0", "\"_nofill\" \"1\"\n") + at("500 0 0", box({0, 0, 0}, {1, 1, 1})) + at("1,5 2 3"));
  ASSERT_EQ(map.inside.size(), 1U);
  EXPECT_TRUE(map.inside[0] == Point(1, 2, 3.5));
  EXPECT_THAT(map.skipped, ElementsAre(HasSubstr("an origin that is not three numbers")));
}

TEST(MapEntities, AnOriginBrushGivesTheOrigin) {
  const auto map = read(world("") + entity("func_rotate", box({0, 0, 0}, {8, 4, 1}, "origin")));
  EXPECT_EQ(map.entities[1].value("origin"), "4 2 0.5");
  EXPECT_EQ(map.mesh.size(), 0U);
}

}  // namespace
}  // namespace map_text
