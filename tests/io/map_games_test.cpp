#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <initializer_list>

#include "bsp/io.hpp"
#include "io/map_text.hpp"

namespace map_text {
namespace {

using bsp::MapGame;
using bsp::Role;
using bsp::Surface;
using testing::ElementsAre;
using testing::HasSubstr;
namespace mask = bsp::mask;

/// What a brush should be, seen on its top face.
struct BrushCase {
  std::string top;  ///< A texture, and then any flags.
  std::optional<Surface> surface;
  std::string sides = {};  ///< Likewise, for the other faces, if they differ.
  std::string classname = "func_group";
  std::string keys = {};
};

constexpr bsp::Mask no_sight = mask::all & ~(mask::sight | mask::light);
const Surface wall_surface;
const Surface undrawn_wall = {Role::structure, mask::all & ~mask::drawn};
const Surface solid_detail = {Role::detail};
const Surface glass_surface = {Role::detail, no_sight, 0, true};
const Surface fence_surface = {Role::detail, no_sight};
const Surface liquid_surface = {Role::detail, mask::drawn, 0, true};
const Surface mist_surface = {Role::detail, mask::drawn};
const Surface clip_surface = {Role::detail, mask::bodies};
const Surface weapon_clip = {Role::detail, mask::bodies | mask::rays};
const Surface area_portal = {Role::portal};

std::string texturing_of(const std::string& face) {
  const std::size_t space = std::min(face.find(' '), face.size());
  return face.substr(0, space) + " 0 0 0 1 1" + face.substr(space);
}

/// A slab that fills the space between these corners.
std::string slab_of(const BrushCase& row, const Point& low, const Point& high) {
  const std::string sides = box_faces(low, high, texturing_of(row.sides.empty() ? row.top : row.sides));
  return entity(row.classname, row.keys + block(sides.substr(0, sides.rfind('\n', sides.size() - 2) + 1) +
                                                face(high, {1, 0, 0}, {0, 1, 0}, texturing_of(row.top))));
}

/// Each brush lies across a shaft. Only structure may hide one end of that from the other.
void expect_brushes(MapGame game, std::initializer_list<BrushCase> rows) {
  for (const BrushCase& row : rows) {
    SCOPED_TRACE(row.classname + ": " + row.top + ", " + row.sides + " " + row.keys);
    const std::string text = world(room({0, 0, -128}, {64, 64, 128})) + slab_of(row, {0, 0, -8}, {64, 64, 8});
    const auto map = bsp::read_map(text, {.game = game}).value();
    std::optional<Surface> found;
    for (bsp::PolygonId id = 0; id < map.mesh.size(); ++id) {
      const bool is_top = std::ranges::all_of(map.mesh.corners(id), [](const auto& corner) { return corner.z() == 8; });
      if (map.polygons[id].entity == 1 && (is_top || map.mesh.surface(id).role == Role::portal))
        found = map.mesh.surface(id);
    }
    if (found) found->tag = 0;
    EXPECT_TRUE(found == row.surface) << (found ? found->mask : bsp::no_id);
    EXPECT_EQ(map.skipped.size(), row.surface ? 0U : 1U);
    const bsp::Vec3<float> below(32, 32, -100), above(32, 32, 100);
    const auto level =
        bsp::compile(bsp::make_scene(map).scene, {.inside = {below, above}, .method = bsp::CellMethod::exact}).value();
    EXPECT_TRUE(level.graph().leak().empty());
    EXPECT_EQ(bsp::may_see(level, below, bsp::Box<float>(above)), !row.surface || row.surface->role != Role::structure);
  }
}

TEST(MapGames, Quake2GoesByContentsAndFlags) {
  expect_brushes(MapGame::quake_2, {{"a/wall 1 0 0", wall_surface},
                                    {"a/wall 0 1 300", wall_surface},
                                    {"a/sky1 0 133 100", wall_surface},
                                    {"a/wall 1 128 0", undrawn_wall},
                                    {"a/wall 134217728 0 0", solid_detail},
                                    {"a/pane 2 16 0", glass_surface},
                                    {"a/pane 1 32 0", glass_surface, "a/frame 1 0 0"},
                                    {"a/pane 2 0 0", fence_surface},
                                    {"a/net 1 33554432 0", fence_surface},
                                    {"a/pond 32 8 0", liquid_surface},
                                    {"a/pond 8 9 50", liquid_surface},
                                    {"a/pond 524304 0 0", liquid_surface},
                                    {"a/haze 64 0 0", mist_surface},
                                    {"a/haze 65600 0 0", Surface{Role::detail, mask::drawn | mask::bodies}},
                                    {"a/any 196608 128 0", clip_surface},
                                    {"a/any 65536 0 0", clip_surface},
                                    {"a/any 131072 128 0", std::nullopt},
                                    {"a/any 0 256 0", std::nullopt, "a/any 0 512 0"},
                                    {"a/any 16777216 0 0", std::nullopt},
                                    {"a/trigger 0 128 0", area_portal, "", "func_areaportal"},
                                    {"a/clip", clip_surface},
                                    {"a/hint 0 0 0", std::nullopt, "a/skip"},
                                    {"a/water4", liquid_surface},
                                    {"a/water4 1 0 0", wall_surface}});
}

TEST(MapGames, Quake3GoesByCommonNamesAndTheDetailFlag) {
  expect_brushes(MapGame::quake_3, {{"a/wall 0 0 0", wall_surface},
                                    {"a/wall 32 272 0", wall_surface},
                                    {"a/wall", wall_surface, "common/caulk"},
                                    {"common/caulk 0 4 0", undrawn_wall},
                                    {"common/black", wall_surface},
                                    {"a/wall 134217728 0 0", solid_detail, "a/wall"},
                                    {"a/grate", fence_surface, "common/nodraw"},
                                    {"liquids/pool", liquid_surface, "common/watercaulk"},
                                    {"a/lavarock", wall_surface},
                                    {"a/plainglass2", glass_surface, "common/nodraw"},
                                    {"common/clip", clip_surface},
                                    {"COMMON/PlayerClip", clip_surface},
                                    {"common/weapclip", weapon_clip},
                                    {"common/slick", weapon_clip},
                                    {"common/caulk", weapon_clip, "common/nodraw"},
                                    {"common/areaportal", area_portal, "common/skip"},
                                    {"common/hint", std::nullopt, "common/skip"},
                                    {"common/botclip", std::nullopt},
                                    {"common/nodrop", std::nullopt},
                                    {"common/clusterportal", std::nullopt},
                                    {"common/newfangled", std::nullopt},
                                    {"common/trigger", std::nullopt, "", "trigger_hurt"}});
}

TEST(MapGames, Doom3GoesByItsToolMaterials) {
  expect_brushes(MapGame::doom_3, {{"textures/common/caulk", undrawn_wall},
                                   {"textures/editor/visportal", area_portal, "textures/common/nodraw"},
                                   {"textures/common/player_clip", clip_surface},
                                   {"textures/common/monster_clip", std::nullopt},
                                   {"textures/editor/aassolid", std::nullopt},
                                   {"textures/common/shadow", Surface{Role::detail, mask::light}},
                                   {"textures/common/nodraw", Surface{Role::detail, 0}, "", "func_mover"},
                                   {"textures/decals/stain", mist_surface, "textures/common/nodraw"},
                                   {"textures/a/wall", mist_surface, "", "func_static", key("solid", "0")}});
}

TEST(MapGames, HalfLifeGoesByNamesAndRenderModes) {
  const auto mode = [](const char* number, const char* amount) {
    return key("rendermode", number) + key("renderamt", amount);
  };
  const Surface unseen = {Role::detail, no_sight & ~mask::drawn};
  expect_brushes(MapGame::half_life,
                 {{"!POND", liquid_surface},
                  {"!cur_90", liquid_surface, "NULL"},
                  {"SKY", wall_surface, "NULL"},
                  {"NULL", undrawn_wall},
                  {"AAATRIGGER", undrawn_wall},
                  {"{RAIL", wall_surface},
                  {"CLIPHULL2", clip_surface, "NULL"},
                  {"HINT", std::nullopt, "SKIP"},
                  {"TILE", mist_surface, "CONTENTEMPTY"},
                  {"TILE", solid_detail, "", "func_wall", mode("0", "0")},
                  {"PANE", glass_surface, "", "func_breakable", mode("2", "90")},
                  {"BEAM", Surface{Role::detail, mask::drawn, 0, true}, "", "func_illusionary", mode("5", "255")},
                  {"{RAIL", fence_surface, "NULL", "func_wall", mode("4", "255")},
                  {"TILE", unseen, "", "func_button", mode("2", "0")},
                  {"AAATRIGGER", unseen, "", "func_button"},
                  {"WAVES", liquid_surface, "", "func_water"},
                  {"WAVES", liquid_surface, "", "func_illusionary", key("skin", "-3")},
                  {"TILE", std::nullopt, "", "func_ladder"},
                  {"TILE", std::nullopt, "", "func_tankcontrols"}});
}

TEST(MapGames, TheGameIsFoundFromTheFile) {
  const auto game_of = [](const std::string& face, const std::string& keys = "", const std::string& start = "") {
    const std::string text = start + world(keys + block(box_faces({0, 0, 0}, {8, 8, 8}, texturing_of(face))));
    return bsp::read_map(text).value().game;
  };
  for (const char* face : {"stone", "*water", "null", "stone 0 0 0", "stone -1"})
    EXPECT_EQ(game_of(face), MapGame::quake) << face;
  EXPECT_EQ(game_of("own/stone", key("wad", "a.wad")), MapGame::quake);
  EXPECT_EQ(game_of("!odd", "", "// Game: Quake\n"), MapGame::quake);
  for (const char* face : {"e2u3/stone", "own/pane 2 16 0", "stone 134217728 0 0"})
    EXPECT_EQ(game_of(face), MapGame::quake_2) << face;
  EXPECT_EQ(game_of("stone", "", "//game:  QUAKE 2\n"), MapGame::quake_2);
  for (const char* face : {"common/caulk", "common/hint 0 256 0"}) EXPECT_EQ(game_of(face), MapGame::quake_3) << face;
  for (const char* face : {"!pond", "AAATRIGGER"}) EXPECT_EQ(game_of(face), MapGame::half_life) << face;
  EXPECT_EQ(game_of("stone", key("wad", "\\valve\\HalfLife.wad")), MapGame::half_life);
  EXPECT_EQ(game_of("stone", key("_light", "255 255 128 200")), MapGame::half_life);
  EXPECT_EQ(game_of("stone", "", "Version 2\n"), MapGame::doom_3);
}

TEST(MapGames, ATextureHasATagForEachLookAndGuessesAreCounted) {
  const auto cube = [](double x, const char* face) {
    return block(box_faces({x, 0, 0}, {x + 8, 8, 8}, texturing_of(face)));
  };
  const auto map = bsp::read_map(world(cube(0, "a/b 1 1 300") + cube(9, "a/b 2 32 0") + cube(18, "a/b 0 1 300") +
                                       cube(27, "a/c 0 4 0") + cube(36, "a/water1")))
                       .value();
  EXPECT_THAT(map.textures, ElementsAre("a/b", "a/b", "a/c", "a/water1"));
  EXPECT_TRUE(map.materials == (std::vector<bsp::MapMaterial>{{.light = 300}, {.alpha = 0.66F}, {.is_sky = true}, {}}));
  EXPECT_THAT(map.guesses,
              ElementsAre("line 35, column 1: guessed from its name that a face is a liquid (and 5 more)"));
}

TEST(MapGames, DetailThatIsFlushWithCaulkIsDrawn) {
  const std::string hull = box({0, 0, -16}, {64, 64, 0}, "common/caulk");
  const auto map = bsp::read_map<double>(world(hull) + entity("func_detail", box({8, 8, -4}, {24, 24, 0}, "a/tile")));
  EXPECT_DOUBLE_EQ(drawn_top_area(map.value().mesh), 16 * 16);
}

TEST(MapGames, Doom3sPlanesAreRelativeToTheirEntityAndItsTexturesAreNot) {
  std::string faces;
  for (const char* plane : {"-1 0 0 -8", "2 0 0 -16", "0 -1 0 0", "0 1 0 -4", "0 0 -1 0", "0 0 1 -2"})
    faces += "( " + std::string(plane) + " ) ( ( 0.5 0 3 ) ( 0 0.25 5 ) ) \"textures/a/b\" 0 0 0\n";
  const std::string brush = block("brushDef3\n" + block(key("editor", "note") + faces));
  const auto map = bsp::read_map<double>(world(brush + key("origin", "7 7 7")) +
                                         entity("func_static", brush + key("origin", "100 0 50")))
                       .value();
  ASSERT_EQ(map.mesh.size(), 12U);
  bsp::Box<double> bounds[2];
  for (bsp::PolygonId id = 0; id < 12; ++id) {
    for (const Point& corner : map.mesh.corners(id)) bounds[id / 6].extend(corner);
  }
  EXPECT_TRUE(bounds[0].isApprox(bsp::Box<double>(Point(-8, 0, 0), Point(8, 4, 2))));
  EXPECT_TRUE(bounds[1].isApprox(bsp::Box<double>(Point(92, 0, 50), Point(108, 4, 52))));
  EXPECT_TRUE((map.polygons[11].texture_axes * Eigen::Vector4d(100, 4, 52, 1)).isApprox(Eigen::Vector2d(5, 30)));
}

TEST(MapLayers, OneThatIsOmittedFromExportLosesAllItsMembers) {
  const auto container = [](const std::string& type, const std::string& id, const std::string& more, double x) {
    return entity("func_group", key("_tb_type", type) + key("_tb_id", id) + more + box({x, 0, 0}, {x + 1, 1, 1}));
  };
  const std::string omit = key("_tb_layer_omit_from_export", "1");
  const std::string entities =
      container("_tb_group", "4", key("_tb_group", "3"), 2) + container("_tb_layer", "1", omit, 4) +
      container("_tb_layer", "2", "", 6) + container("_tb_group", "3", key("_tb_layer", "1"), 8) +
      container("_tb_group", "5", key("_tb_group", "5"), 10) +
      entity("light", key("origin", "1 9 9") + key("_tb_group", "4")) +
      entity("light", key("origin", "2 9 9") + key("_tb_layer", "2")) + entity("light", key("origin", "3 9 9"));
  const auto map = bsp::read_map(world(box({0, 0, 0}, {1, 1, 1})) + entities).value();
  EXPECT_EQ(map.mesh.size(), 18U);
  EXPECT_EQ(map.entities.size(), 5U);
  EXPECT_EQ(map.entities.at(map.polygons.at(6).entity).value("_tb_id"), "2");
  EXPECT_EQ(map.inside.size(), 2U);
  EXPECT_THAT(map.skipped,
              ElementsAre(HasSubstr("an entity of a layer that is omitted from export (and 3 more)"),
                          HasSubstr("a brush or patch of a layer that is omitted from export (and 2 more)")));

  const auto without_default = bsp::read_map(world(omit + box({0, 0, 0}, {1, 1, 1})) + entities).value();
  EXPECT_EQ(without_default.mesh.size(), 12U);
  ASSERT_EQ(without_default.inside.size(), 1U);
  EXPECT_EQ(without_default.inside[0].x(), 2);
}

}  // namespace
}  // namespace map_text
