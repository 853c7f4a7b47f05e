#include "bsptool/input/points.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "bsptool/input/files.hpp"
#include "fuzz/mutate.hpp"
#include "fuzz/properties.hpp"

namespace {

TEST(PointsFile, IsReadAsPeopleWriteIt) {
  const std::vector<bsp::Vec3<float>> expected = {{1.5F, -2, 300}, {4, 5.125F, 6}};
  for (const char* text : {
           "1.5 -2 300\n4 5.125 6\n",
           "\xEF\xBB\xBF"
           "1.5\t-2\t3e2\r\n\r\n  +4  5.125 6 # the stairs",
           "// spawn points\r1.5,-2,300\r4, 5.125, 6,\r,,\r",
           "x y z\n1,5 -2 300\n4 5,125 6\n",
           "Points of level 2\n\nX;Y;Z\n1,5;-2;300\n4;5,125;6\n",
           "\"x\",\"y\",\"z\"\n\"1,5\",\"-2\",\"300\"\n\"4\",\"5,125\",\"6\"\n",
           "name,z (m),x (m),y (m)\n\"hall, east\",300,1.5,-2\nstairs,6,4,5.125\n",
           "id\tx (m)\ty (m)\tz (m)\n0\t1.5\t-2\t300\n1\t4\t5.125\t6\n",
           "(1.5, \xE2\x88\x92"
           "2, 300)\n[4, 5.125, 6]\n",
       }) {
    const auto points = bsptool::parse_points(text);
    ASSERT_TRUE(points) << text << points.error().message;
    EXPECT_TRUE(*points == expected) << text;
  }
}

TEST(PointsFile, WhatIsWrongOrAmbiguousIsNamedWithItsLine) {
  const std::pair<const char*, const char*> faults[] = {
      {"1 2 3\n4 5\n", "line 2: expected 3 values, found 2"},
      {"1 2 3 4\n", "line 1: expected 3 values, found 4"},
      {"1,5,2,5,3,5\n", "line 1: expected 3 values, found 6"},
      {"l0 2 3\n4 5 6\n", "line 1: 'l0' is not a finite number"},
      {"nan nan nan\n4 5 6\n", "line 1: 'nan' is not a finite number"},
      {"1 2 3\n\n1 2 1e39\n", "line 3: '1e39' is not a finite number"},
      {"1 2 3\none two three\n", "line 2: 'one' is not a finite number"},
      {"1 2 3\n1,024 2 3\n", "line 2: the comma in '1,024' may mark decimals or thousands"},
      {"0.5 2 3\n1,024 2 3,5\n", "line 2: the comma in '1,024' may mark decimals or thousands"},
      {"1,(2),3\n", "line 1: '(2)' is not a finite number"},
      {"x,y,z\n#N/A,#N/A,#N/A\n1,2,3\n", "line 2: '#N/A' is not a finite number"},
      {"x y z\n", "no line has a point"},
  };
  for (const auto& [text, message] : faults) {
    const auto points = bsptool::parse_points(text);
    ASSERT_FALSE(points) << text;
    EXPECT_THAT(points.error().message, testing::StartsWith(message));
  }
}

TEST(PointsFile, MutatedFilesGiveFinitePointsOrAnErrorWithItsLine) {
  for (const std::string name : {"plain", "sheet"}) {
    const std::string clean = bsptool::read_file(BSP_TESTS_DIR "/fuzz/seeds/points/" + name + ".points").value();
    ASSERT_TRUE(bsptool::parse_points(clean));
    for (std::uint64_t seed = 0; seed < 3000; ++seed) {
      ASSERT_TRUE(fuzz::is_sound(bsptool::parse_points(fuzz::mutate(clean, seed)))) << name << ", seed " << seed;
    }
  }
}

}  // namespace
