#include "bsp/io.hpp"

#include <gmock/gmock.h>

#include <fstream>
#include <sstream>
#include <string>

#include "fuzz/mutate.hpp"
#include "fuzz/prt_properties.hpp"

namespace {

using ::testing::ElementsAre;

std::string prt_sample(const std::string& name) {
  return (std::ostringstream() << std::ifstream(BSP_TESTS_DIR "/fuzz/seeds/prt/" + name).rdbuf()).str();
}

std::string prt_error(const std::string& text) {
  const auto file = bsp::read_prt(text);
  return file ? "no error" : file.error().message;
}

TEST(Prt, APortalFacesFromItsFirstClusterIntoItsSecond) {
  const auto file = bsp::read_prt(prt_sample("bend.prt")).value();
  EXPECT_EQ(file.graph.cell_count(), 5U);
  ASSERT_EQ(file.graph.portals().size(), 4U);
  const bsp::Portal<float>& last = file.graph.portals()[3];
  EXPECT_EQ(last.back, 4U);
  EXPECT_EQ(last.front, 3U);
  EXPECT_EQ(last.plane.coeffs(), Eigen::Vector4f(1, 0, 0, -64));
  ASSERT_EQ(last.corners.size(), 5U);
  EXPECT_EQ(last.corners[3], bsp::Vec3<float>(64, 544, 64));
  EXPECT_THAT(file.cell_of_leaf, ElementsAre(0, 1, 2, 3, 4));
}

TEST(Prt, AllThreeKindsGiveTheSameGraph) {
  const auto plain = bsp::read_prt(prt_sample("bend.prt")).value();
  for (const char* name : {"clusters.prt", "leaves.prt"}) {
    const auto file = bsp::read_prt(prt_sample(name)).value();
    EXPECT_EQ(file.graph.fingerprint(), plain.graph.fingerprint()) << name;
    EXPECT_THAT(file.cell_of_leaf, ElementsAre(0, 1, 2, 3, 4, 0, 2)) << name;
  }
}

TEST(Prt, Quake3sFlagsAndSolidFacesChangeNothing) {
  const std::string text = prt_sample("quake3.prt");
  const auto plain = bsp::read_prt(prt_sample("bend.prt")).value();
  EXPECT_EQ(bsp::read_prt(text).value().graph.fingerprint(), plain.graph.fingerprint());
  EXPECT_EQ(bsp::read_prt("PRT1 1 0 1 3 0 (0 0 0) (1 0 0) (0 1 0)").value().graph.cell_count(), 1U);
  EXPECT_EQ(bsp::read_prt("PRT1 1 0 0").value().graph.cell_count(), 1U);
  EXPECT_EQ(prt_error(text.substr(0, text.size() - 4)), "line 10: expected a coordinate, but the file ends");
}

TEST(Prt, SpacingLineEndsAndEncodingDoNotMatter) {
  const std::string text = prt_sample("clusters.prt");
  std::string windows = "\xEF\xBB\xBF";
  std::string one_line;
  std::string wide = "\xFF\xFE";
  for (const char c : text) {
    windows += c == '\n' ? "\r\n" : std::string(1, c);
    one_line += c == '\n' ? '\t' : c;
    wide += {c, '\0'};
  }
  for (const std::string& variant : {windows, one_line, wide}) {
    EXPECT_EQ(bsp::read_prt(variant).value().graph.fingerprint(), bsp::read_prt(text).value().graph.fingerprint());
  }
}

TEST(Prt, APortalWithNoAreaIsSkippedAndCounted) {
  const auto file = bsp::read_prt("PRT1 2 2  3 0 1 (0 0 0) (1 0 0) (2 0 0)  3 1 0 (0 0 0) (1 0 0) (0 1 0)").value();
  EXPECT_EQ(file.skipped_portals, 1U);
  ASSERT_EQ(file.graph.portals().size(), 1U);
  EXPECT_EQ(file.graph.portals()[0].back, 1U);
}

TEST(Prt, AnErrorNamesTheLineAndTheCause) {
  const std::string triangle = " (0 0 0) (64 0 0) (0 64 0)\n";
  EXPECT_EQ(prt_error(""), "line 1: expected PRT1, PRT2 or PRT1-AM, but the file ends");
  EXPECT_EQ(prt_error("PRT3\n1\n0\n"), "line 1: expected PRT1, PRT2 or PRT1-AM, but found 'PRT3'");
  EXPECT_EQ(prt_error("PRT1\r\n-2\r\n0"), "line 2: expected the number of leaves, but found '-2'");
  EXPECT_EQ(prt_error("PRT1\r2\r1\r3 0 2" + triangle),
            "line 4: a portal's cluster must be at least 0 and below 2, not '2'");
  EXPECT_EQ(prt_error("PRT1\n2\n1\n3 1 1" + triangle), "line 4: portal 0 has cell 1 on both sides");
  EXPECT_EQ(prt_error("PRT1\n2\n1\n3 0 1 (0 0 nan)"), "line 4: expected a coordinate, but found 'nan'");
  EXPECT_EQ(prt_error("PRT1\n2\n1\n3 0 1 (0 0 1,5)"), "line 4: expected a coordinate, but found '1,5'");
  EXPECT_EQ(prt_error("PRT1\n2\n1\n4 0 1 (64 64 9)" + triangle), "line 4: portal 0 is not flat");
  EXPECT_EQ(prt_error("PRT1\n2\n2\n3 0 1" + triangle),
            "line 4: expected a portal's number of corners, but the file ends");
  EXPECT_EQ(prt_error("PRT1\n2\n0\n3 0 1" + triangle), "line 4: expected the end of the file, but found '3'");
  EXPECT_EQ(prt_error("PRT2\n2\n2\n0\n0 1 -1\n1 -1\n"), "line 6: leaf 1 is listed twice");
  EXPECT_EQ(prt_error("PRT1-AM\n1\n0\n2\n0\n1\n"), "line 6: a leaf's cluster must be at least 0 and below 1, not '1'");
}

TEST(Prt, CountsPastTheLimitsAreRefused) {
  for (const char* text : {"PRT1 4194305 0", "PRT1 2 1e300", "PRT2 1 99999999999 0", "PRT1-AM 1 0 4294967297"}) {
    const auto file = bsp::read_prt(text);
    ASSERT_FALSE(file) << text;
    EXPECT_EQ(file.error().code, bsp::ErrorCode::too_large) << text;
  }
  EXPECT_EQ(prt_error("PRT1 2 1 256 0 1"),
            "line 1: a portal's number of corners must be at least 3 and below 256, not '256'");
}

TEST(Prt, AFileThatEndsEarlyIsRefused) {
  const std::string text = prt_sample("clusters.prt");
  for (std::size_t size = 0; size + 1 < text.size(); ++size) EXPECT_FALSE(bsp::read_prt(text.substr(0, size))) << size;
}

TEST(Prt, DamagedFilesGiveAnErrorOrASoundGraph) {
  int accepted = 0;
  for (const char* name : {"bend.prt", "clusters.prt", "leaves.prt"}) {
    const std::string clean = prt_sample(name);
    for (std::uint64_t seed = 0; seed < 1500; ++seed) {
      const auto file = bsp::read_prt(fuzz::mutate(clean, seed));
      ASSERT_TRUE(fuzz::is_sound(file)) << name << ", seed " << seed;
      accepted += file ? 1 : 0;
    }
  }
  EXPECT_GT(accepted, 30);
}

}  // namespace
