#include "bsptool/with_files.hpp"
#include "io/map_text.hpp"

namespace tool_test {
namespace {

using testing::HasSubstr;

class Commands : public WithFiles {
 protected:
  /// Two rooms side by side that do not connect, with a player in each.
  Commands() {
    using namespace map_text;
    const auto player = [](const std::string& at) {
      return entity("info_player_start", "\"origin\" \"" + at + "\"\n");
    };
    write("rooms.map", world(room({0, 0, 0}, {128, 128, 96}) + room({144, 0, 0}, {272, 128, 96})) + player("64 64 32") +
                           player("200 64 32"));
    write("cube.obj", cube_obj);
    write("middle.points", "1.5 0.5 0.5\n");
  }
};

TEST_F(Commands, CompilePrintsCountsAndTimes) {
  const Outcome outcome = run("compile cube.obj --inside middle.points --threads 2");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.errors, "");
  for (const char* line : {"polygons +6\n", "playable cells +1\n", "sealed +yes\n", "seconds total +[0-9]"}) {
    EXPECT_THAT(outcome.out, testing::ContainsRegex(line));
  }
  const nlohmann::json rooms = report("compile rooms.map");
  EXPECT_EQ(rooms.at("inside_points").get<int>(), 2);
  EXPECT_TRUE(rooms.at("sealed").get<bool>());
}

TEST_F(Commands, ALeakIsAWarningAndTheGapCanCloseIt) {
  // One wall stops a twentieth short of the ceiling.
  write("slit.obj", cube_obj.substr(0, cube_obj.rfind("f ")) + "v 1 0 0.95\nv 1 1 0.95\nf 4 1 9 10\n");
  EXPECT_THAT(run("compile slit.obj --inside middle.points").errors, HasSubstr("warning: slit.obj: the level leaks"));
  const nlohmann::json leaking = report("compile slit.obj --inside middle.points");
  EXPECT_FALSE(leaking.at("sealed").get<bool>());
  EXPECT_GE(leaking.at("leak").size(), 2U);
  EXPECT_TRUE(report("compile slit.obj --inside middle.points --smallest-gap 0.15").at("sealed").get<bool>());
  EXPECT_TRUE(report("compile slit.obj").at("sealed").is_null());
}

TEST_F(Commands, KindsCanBeOverriddenInAMap) {
  const nlohmann::json rooms = report("compile --kind 'x=clip' --kind 'ST*=detail' rooms.map");
  EXPECT_EQ(rooms.at("detail_polygons").get<int>(), rooms.at("polygons").get<int>());
}

TEST_F(Commands, VisiblePrintsALineForEachPoint) {
  write("ask.points", "10 10 10\n200 60 30\n120 120 90\n9000 0 0\n");
  const Outcome outcome = run("visible rooms.map --points ask.points");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.out, "1011\n0101\n1011\n1111\n");
  EXPECT_THAT(outcome.errors, HasSubstr("1, the first at 9000 0 0"));
  EXPECT_EQ(report("visible rooms.map --points ask.points").at("visible").at(1).get<std::string>(), "0101");
}

TEST_F(Commands, BadInputIsNamedAndTheStatusIsOne) {
  write("empty.obj", "");
  write("damaged.map", contents_of("rooms.map").substr(0, 300));
  write("index.obj", cube_obj + "f 1 2 30\n");
  write("infinite.obj", "v 1 2 inf\n" + cube_obj);
  write("short.points", "1 2\n");
  const std::pair<const char*, const char*> faults[] = {
      {"compile missing.obj", "missing.obj: cannot read: No such file"},
      {"compile .", ".: cannot read: Is a directory"},
      {"compile empty.obj", "empty.obj: the file is empty"},
      {"compile middle.points", "middle.points: not a level"},
      {"compile damaged.map", "damaged.map: line "},
      {"compile index.obj", "index.obj: line 15: index 30"},
      {"compile infinite.obj", "infinite.obj: line 1: expected a finite number"},
      {"compile cube.obj --inside missing.points", "missing.points: cannot read"},
      {"visible cube.obj --points short.points", "short.points: line 1: "},
  };
  for (const auto& [arguments, message] : faults) {
    const Outcome outcome = run(arguments);
    EXPECT_EQ(outcome.status, 1) << arguments;
    EXPECT_EQ(outcome.out, "");
    EXPECT_THAT(outcome.errors, testing::StartsWith("bsptool: " + std::string(message)));
  }
}

TEST_F(Commands, BadUsageHasTheStatusTwo) {
  for (const char* arguments :
       {"", "paint", "compile", "visible cube.obj", "compile cube.obj --threads -1", "compile cube.obj --kind wood",
        "compile cube.obj --smallest-gap -1", "compile cube.obj --smallest-gap nan", "compile cube.obj --up w",
        "compile cube.obj -o cube.obj", "plan cube.obj", "plan cube.obj -o a.svg --from 1,2"}) {
    const Outcome outcome = run(arguments);
    EXPECT_EQ(outcome.status, 2) << arguments;
    EXPECT_NE(outcome.errors, "");
  }
  EXPECT_EQ(run("compile --help").status, 0);
}

}  // namespace
}  // namespace tool_test
