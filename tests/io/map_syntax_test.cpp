#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <fstream>
#include <sstream>

#include "bsp/io.hpp"
#include "bsptool/input/points.hpp"
#include "fuzz/mutate.hpp"
#include "fuzz/properties.hpp"
#include "io/comma_locale.hpp"
#include "io/map_text.hpp"

namespace map_text {
namespace {

using bsp::MapDialect;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pair;

std::string cube_with(const std::string& texturing) {
  return world(block(box_faces({0, 0, 0}, {32, 32, 32}, texturing)));
}

std::string error_of(const std::string& text) {
  const auto map = bsp::read_map<double>(text);
  return map ? "no error" : map.error().message;
}

constexpr std::array seed_files = {"dialects.map", "quake2.map", "quake3.map", "half_life.map", "doom3.map"};

std::string seed_text(const std::string& name) {
  return (std::ostringstream() << std::ifstream(BSP_TESTS_DIR "/fuzz/seeds/map/" + name).rdbuf()).str();
}

void expect_odd_names_and_numbers_in_every_dialect() {
  const std::pair<const char*, MapDialect> dialects[] = {
      {"NAME 0 0 0 1 1", MapDialect::standard},
      {"NAME 0 0 0 1 1 134217728 -1 0", MapDialect::standard},
      {"NAME 0 0 0 1 1 //TX2", MapDialect::quark},
      {"NAME [ 1 0 0 0 ] [ 0 -1 0 0 ] 0 1 1", MapDialect::valve_220},
      {"NAME [ 1 0 0 0 ] [ 0 -1 0 0 ] 0 1 1 0 0", MapDialect::valve_220},
      {"( ( 1 0 0 ) ( 0 1 0 ) ) NAME 0 0 0", MapDialect::brush_primitives},
  };
  for (const auto& [texturing, dialect] : dialects) {
    SCOPED_TRACE(texturing);
    std::string text = replaced(cube_with(texturing), " 32 ", " 3.2e+01 ", 1);
    for (const char* name : {"404", "{grate", "\"old  brick wall\""}) text = replaced(text, "NAME", name, 2);
    const auto map = bsp::read_map<double>(text).value();
    ASSERT_EQ(map.mesh.size(), 6U);
    EXPECT_DOUBLE_EQ(volume_of(map.mesh), 32768);
    EXPECT_THAT(map.textures, ElementsAre("404", "{grate", "old  brick wall"));
    EXPECT_EQ(map.mesh.surface(5).tag, 2U);
    EXPECT_EQ(map.polygons[5].dialect, dialect);
  }
}

TEST(MapSyntax, OddNamesAndNumbersAreReadInEveryDialect) { expect_odd_names_and_numbers_in_every_dialect(); }

TEST(Readers, ADecimalCommaLocaleChangesNothing) {
  const CommaLocale locale;
  if (!CommaLocale::is_in_force()) GTEST_SKIP() << "localedef made no locale";
  expect_odd_names_and_numbers_in_every_dialect();
  const auto map =
      bsp::read_map<double>(world(box({0, 0, 0}, {1.5, 2.5, 0.5})) + entity("light", "\"origin\" \"3.5 0 0\"\n"));
  EXPECT_DOUBLE_EQ(volume_of(map.value().mesh), 1.875);
  EXPECT_EQ(map.value().inside.at(0).x(), 3.5);
  EXPECT_THAT(error_of(replaced(cube_with("a 0 0 0 1 1"), "( 32 ", "( 32,5 ", 1)), HasSubstr("line 5, column 3"));
  EXPECT_EQ(bsptool::parse_points("0.5 1.25 2\n").value().at(0).y(), 1.25F);
  const auto file = bsp::read_prt("PRT1\n2\n1\n3 0 1 (0.5 0 0) (0.5 1 0) (0.5 0 1)\n").value();
  EXPECT_EQ(file.graph.portals()[0].corners[0].x(), 0.5F);
}

TEST(MapSyntax, EachDialectPlacesItsTexture) {
  const auto uv_on_top = [](const std::string& texturing) {
    const auto axes = bsp::read_map<double>(cube_with(texturing)).value().polygons.at(5).texture_axes;
    const auto row = [&](int i) { return axes(i, 0) * 20 + axes(i, 1) * 8 + axes(i, 2) * 32 + axes(i, 3); };
    return std::pair(row(0), row(1));
  };
  const auto is_at = [](double u, double v) {
    return Pair(testing::DoubleNear(u, 1e-9), testing::DoubleNear(v, 1e-9));
  };
  EXPECT_THAT(uv_on_top("a 3 5 0 2 0"), is_at(20.0 / 2 + 3, -8 + 5));
  EXPECT_THAT(uv_on_top("a 0 0 90 1 1"), is_at(8, 20));
  EXPECT_THAT(uv_on_top("a [ 0 1 0 3 ] [ 1 0 1 5 ] 77 0.5 4"), is_at(8 / 0.5 + 3, (20.0 + 32) / 4 + 5));
  EXPECT_THAT(uv_on_top("( ( 0.5 0 3 ) ( 0 0.25 5 ) ) a"), is_at(8 * 0.5 + 3, 20 * 0.25 + 5));
  // The top's points are (17, 16), (16, 16) and (16, 17): (20, 8) is the first, 5 steps to the second, -8 to the third.
  EXPECT_THAT(uv_on_top("a 0 0 0 1 1 //TX2"), is_at(5 * 128, 8 * 128));
  EXPECT_THAT(uv_on_top("a 0 0 0 1 1 //TX1"), is_at(-8 * 128, -5 * 128));
}

TEST(MapSyntax, EntitiesKeepTheirKeysAndValues) {
  const auto map = bsp::read_map<double>(
                       "// a comment\n{\n\" a \" \"1\"\n\"path\" \"C:\\maps\\\"\n"
                       "\"say\" \"\\\"// hi\\\" \" ; aside\n\"a\" \"2\"\n\"empty\" \"\"\n}")
                       .value();
  EXPECT_EQ(map.entities.at(0).line, 2U);
  EXPECT_THAT(map.entities[0].properties, ElementsAre(Pair("a", "2"), Pair("path", "C:\\maps\\"),
                                                      Pair("say", "\\\"// hi\\\" "), Pair("empty", "")));
}

/// The text with other line ends, encodings, spacing and comments.
std::vector<std::string> spellings_of(const std::string& clean) {
  std::string utf16 = "\xFF\xFE";
  for (const char c : clean) utf16 += {c, '\0'};
  std::string tight = clean;
  for (const auto& [from, to] : {std::pair("( ", "("),
                                 {" )", ")"},
                                 {") (", ")("},
                                 {"[ ", "["},
                                 {" ]", "]"},
                                 {"}\n{", "}{"},
                                 {"}\n}", "}}"},
                                 {"{\n(", "{("}})
    tight = replaced(tight, from, to);
  return {replaced(clean, "\n", "\r\n"),
          replaced(clean, "\n", "\r"),
          "\xEF\xBB\xBF" + clean,
          utf16,
          tight,
          replaced(clean, ") (", ")\t  ("),
          replaced(clean, "\n", " \n\n // note\n\t"),
          replaced(clean, ") (", ") /* a\n} */ ("),
          clean.substr(0, clean.size() - 1)};
}

void expect_same_polygons(const bsp::QuakeMap<double>& map, const bsp::QuakeMap<double>& expected) {
  EXPECT_EQ(map.game, expected.game);
  ASSERT_EQ(map.mesh.size(), expected.mesh.size());
  for (bsp::PolygonId id = 0; id < map.mesh.size(); ++id) {
    EXPECT_TRUE(std::ranges::equal(map.mesh.corners(id), expected.mesh.corners(id)));
    EXPECT_TRUE(map.mesh.surface(id) == expected.mesh.surface(id));
    EXPECT_TRUE(map.polygons[id].texture_axes == expected.polygons[id].texture_axes);
  }
  EXPECT_TRUE(map.materials == expected.materials);
  EXPECT_TRUE(map.inside == expected.inside);
}

TEST(MapSyntax, FilesAsPeopleSaveThemGiveTheSameMap) {
  for (const char* name : seed_files) {
    SCOPED_TRACE(name);
    std::string clean = seed_text(name);
    const auto expected = bsp::read_map<double>(clean).value();
    ASSERT_GT(expected.mesh.size(), 6U);
    ASSERT_EQ(expected.inside.size(), 1U);
    for (const std::string& text : spellings_of(clean)) {
      const auto map = bsp::read_map<double>(text);
      ASSERT_TRUE(map) << map.error().message;
      expect_same_polygons(*map, expected);
      EXPECT_EQ(map->textures, expected.textures);
      EXPECT_EQ(map->entities[0].properties, expected.entities[0].properties);
    }
    expect_same_polygons(bsp::read_map<double>(bsp::detail::lower_case(clean)).value(), expected);
    for (char& c : clean) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
    expect_same_polygons(bsp::read_map<double>(clean).value(), expected);
  }
}

TEST(MapSyntax, FaultsAreNamedWithLineAndColumn) {
  const std::string cube = cube_with("stone 0 0 0 1 1");
  EXPECT_EQ(error_of(replaced(cube, "( 32 ", "( 32,5 ", 1)),
            "line 5, column 3: expected a number with a decimal point, not a comma, found '32,5'");
  EXPECT_EQ(error_of(replaced(cube, "( 32 ", "( nan ", 1)), "line 5, column 3: expected a number, found 'nan'");
  EXPECT_EQ(error_of(""), "line 1, column 1: expected '{', found the end of the file");
  EXPECT_EQ(error_of("{\n\"a\"\n\"b\" \"c\"\n}"), "line 2, column 1: the key 'a' has no value");
  EXPECT_EQ(error_of("{\n\"a\" \"b\n\"c\" \"d\"\n}"), "line 2, column 5: this quote is never closed");
  for (std::size_t size = 0; size + 1 < cube.size(); ++size)
    EXPECT_THAT(error_of(cube.substr(0, size)), HasSubstr("line"));
  EXPECT_EQ(error_of("{ } /* { }"), "line 1, column 5: expected '{', found '/*'");
  EXPECT_EQ(error_of("iwmap 4\n" + cube), "line 1, column 1: a map of Call of Duty is not supported");
  EXPECT_THAT(error_of("versioninfo\n{\n}\n"), HasSubstr("VMF file of the Source engine is not supported"));
  EXPECT_THAT(bsp::read_map<double>(world(block("terrainDef\n{ ( 1 ) }\n"))).value().skipped,
              ElementsAre("line 4, column 1: skipped a terrainDef block, which is not supported"));
}

TEST(MapSyntax, InputPastALimitIsRefused) {
  std::string faces, keys, braces;
  for (int i = 0; i < 1025; ++i) {
    faces += face({0, 0, 1.0 * i}, {1, 0, 0}, {0, 1, 0}, "a 0 0 0 1 1");
    keys += "key" + std::to_string(i) + " value\n";
  }
  for (int i = 0; i < 100'000; ++i) braces += "{ ";
  EXPECT_THAT(error_of(world(block(faces))), HasSubstr("over 1024 faces"));
  EXPECT_THAT(error_of(world(keys)), HasSubstr("over 1024 keys"));
  EXPECT_THAT(error_of(world(box({0, 0, 0}, {2e7, 1, 1}))), HasSubstr("past the limit of 10000000"));
  EXPECT_THAT(error_of(braces), HasSubstr("line 1, column 7"));
  EXPECT_THAT(error_of("{ { meshDef " + braces), HasSubstr("never closed"));
}

TEST(MapSyntax, MutatedFilesGiveASoundMapOrAnErrorWithItsLine) {
  for (const char* name : seed_files) {
    const std::string clean = seed_text(name);
    int accepted = 0;
    for (std::uint64_t seed = 0; seed < 1000; ++seed) {
      const auto map = bsp::read_map(fuzz::mutate(clean, seed));
      ASSERT_TRUE(fuzz::is_sound(map)) << name << ", seed " << seed;
      accepted += map.has_value();
    }
    EXPECT_GT(accepted, 30) << name;
  }
}

}  // namespace
}  // namespace map_text
