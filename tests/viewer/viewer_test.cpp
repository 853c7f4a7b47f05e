// These open windows, so CTest leaves them out. `.ci/run viewer` runs them under Xvfb.
#include "bsptool/pictures.hpp"
#include "io/map_text.hpp"

namespace tool_test {
namespace {

class Viewer : public WithGallery {
 protected:
  /// Presses the keys, with no text on the screen at first, and returns the report. The picture is shot.png.
  nlohmann::json play(const std::string& arguments, const std::string& keys) {
    const Outcome outcome = run(arguments + " --json --screenshot shot.png --play 'h n " + keys + "'", BSP_VIEWER_PATH);
    EXPECT_EQ(outcome.status, 0) << outcome.errors;
    return nlohmann::json::parse(outcome.out);
  }

  [[nodiscard]] Image shot() const { return Image(contents_of("shot.png")); }

  /// Only edges may differ, as the two take their samples at other places.
  void expect_shot_like_rendered() const {
    EXPECT_LT(shot().share_unlike(rendered(), 3), 0.03);
    EXPECT_LT(shot().share_unlike(rendered(), 60), 0.001);
  }
};

TEST_F(Viewer, DrawsWhatRenderDrawsByEveryMethod) {
  render(rooms_and_view);
  std::vector<int> drawn;
  for (const char* key : {"0", "1", "2", "3", "4", "5"}) {
    SCOPED_TRACE(key);
    drawn.push_back(play(rooms_and_view, key).at("drawn"));
    expect_shot_like_rendered();
  }
  EXPECT_TRUE(std::ranges::is_sorted(drawn, std::greater())) << testing::PrintToString(drawn);
  EXPECT_LT(drawn[3], drawn[2]);
}

TEST_F(Viewer, ShowsTheTexturesThatRenderShows) {
  for (const char* method : {"exact", "lattice"}) {
    SCOPED_TRACE(method);
    render(gallery_view + method);
    play(gallery_view + method, "");
    // The two also take their texels at other places.
    EXPECT_LT(shot().share_unlike(rendered(), 12), 0.03);
  }
}

TEST_F(Viewer, CullsAndWalksInALatticeLevel) {
  const std::string level = gallery_view + "lattice";
  const nlohmann::json culled = play(level, "");
  EXPECT_EQ(culled.at("instances"), 20);
  EXPECT_LE(culled.at("instances_drawn"), 13);
  const Image plain = shot();
  EXPECT_EQ(play(level, "0").at("instances_drawn"), 20);
  EXPECT_EQ(shot().share_unlike(plain, 0), 0);
  const nlohmann::json walked = play(level + " --metre 1", "g wait:70 s:30");
  EXPECT_EQ(walked.at("gait"), "standing");
  EXPECT_NEAR(walked.at("eye").at("y").get<double>(), -3.4, 0.02);
  EXPECT_NEAR(walked.at("eye").at("z").get<double>(), 4.6, 0.02);
}

TEST_F(Viewer, StartsAtAMapsPlayerStartAndOpensItsDoors) {
  using namespace map_text;
  const auto write_hall = [&](const std::string& door) {
    write("hall.map", world(room({0, 0, 0}, {128, 640, 128})) + entity("light", "\"origin\" \"9 9 9\"\n") + door +
                          entity("info_player_start", "\"origin\" \"64 560 32\"\n\"angle\" \"270\"\n"));
  };
  const std::string leaf = box({0, 320, 0}, {128, 328, 128}, "oak");
  for (const std::string& door : {entity("func_door", "\"angle\" \"-1\"\n\"speed\" \"400\"\n" + leaf),
                                  entity("func_door_rotating", "\"distance\" \"-90\"\n\"speed\" \"400\"\n" + leaf +
                                                                   box({-4, 320, 0}, {4, 328, 8}, "origin"))}) {
    write_hall(door);
    const nlohmann::json start = play("hall.map --size 160x120", "");
    EXPECT_EQ(start.at("eye").at("z"), 54);
    EXPECT_NEAR(start.at("ahead").at("y").get<double>(), -1, 1e-4);
    EXPECT_EQ(start.at("open_doors"), 0);
    EXPECT_LT(play("hall.map --size 160x120", "g w:150").at("eye").at("y").get<double>(), 280);
    const std::string near_door = "hall.map --size 160x120 --eye 64,400,54 --at 64,0,54";
    play(near_door, "");
    const Image shut = shot();
    EXPECT_EQ(play(near_door, "wait:30").at("open_doors"), 1);
    EXPECT_GT(shot().share_unlike(shut, 12), 0.3);
  }
  write_hall(entity("func_wall", leaf));
  EXPECT_GT(play("hall.map --size 160x120", "g w:150").at("eye").at("y").get<double>(), 328);
}

TEST_F(Viewer, ShowsTheLightingThatRenderShows) {
  ASSERT_EQ(run("light rooms.obj --inside rooms.points --up z --patch-size 0.25 --rays 64 -o lit.bspl").status, 0);
  render("lit.bspl" + view);
  play("lit.bspl" + view, "");
  expect_shot_like_rendered();
  play("lit.bspl" + view, "l");
  EXPECT_GT(shot().share_unlike(rendered(), 3), 0.5);
  render(rooms_and_view);
  expect_shot_like_rendered();
}

TEST_F(Viewer, ShowsCellsPortalsAndCounts) {
  play(rooms_and_view, "");
  const Image plain = shot();
  play(rooms_and_view, "c");
  EXPECT_GT(shot().share_unlike(plain, 10), 0.5);
  play(rooms_and_view, "n");
  EXPECT_GT(shot().share_unlike(plain, 60), 0.005);
  // The top of the first doorway is in row 93.
  play(rooms_and_view, "p");
  EXPECT_GT(shot().at(150, 93)[2], shot().at(150, 93)[0] + 60);
}

TEST_F(Viewer, FreezesCullingAndLooksFromOutside) {
  const nlohmann::json inside = play(rooms_and_view, "");
  EXPECT_NE(play(rooms_and_view, "left:20").at("drawn"), inside.at("drawn"));
  EXPECT_EQ(play(rooms_and_view, "f left:20").at("drawn"), inside.at("drawn"));
  const nlohmann::json outside = play(rooms_and_view, "o");
  EXPECT_EQ(outside.at("drawn"), inside.at("drawn"));
  EXPECT_GT(outside.at("eye").at("z").get<double>(), 3);
  // What is culled stays under 70.
  const auto is_bright = [](const Image::Colour& colour) { return colour[1] > 85; };
  EXPECT_GT(std::ranges::count_if(shot().pixels, is_bright), 1000);
  EXPECT_EQ(play(rooms_and_view, "o o"), inside);
}

TEST_F(Viewer, FliesThroughAWallThatStopsAWalker) {
  const std::string start = "rooms.obj --inside rooms.points --up z --eye 1,2,2 --at 1,3,2 --size 32x32";
  EXPECT_NEAR(play(start, "w:60").at("eye").at("y").get<double>(), 10, 1e-3);
  const nlohmann::json walked = play(start, "g wait:40 w:60");
  EXPECT_EQ(walked.at("gait"), "standing");
  EXPECT_NEAR(walked.at("eye").at("y").get<double>(), 3.6, 0.02);
  EXPECT_NEAR(walked.at("eye").at("z").get<double>(), 1.6, 0.02);
  EXPECT_GT(play(start, "g wait:40 space:20").at("eye").at("z").get<double>(), 2.3);
}

TEST_F(Viewer, BlastsAHoleThatShowsTheRoomBehindAndLetsAWalkerThrough) {
  ASSERT_EQ(
      run("light rooms.obj --inside rooms.points --up z --cells lattice --patch-size 0.5 --rays 32 -o lit.bspl").status,
      0);
  for (const std::string level : {"rooms.obj --inside rooms.points --up z --cells exact", "lit.bspl"}) {
    SCOPED_TRACE(level);
    // The sealed room is ahead, from y = 5 on.
    const std::string start = level + " --metre 1 --eye 14,2,1.6 --at 14,3,1.6 --size 64x48";
    const nlohmann::json before = play(start, "2"), after = play(start, "2 b");
    EXPECT_EQ(after.at("blasts"), 1);
    EXPECT_GT(after.at("drawn"), before.at("drawn"));
    EXPECT_LT(play(start, "g wait:20 w:80").at("eye").at("y").get<double>(), 4);
    const nlohmann::json walked = play(start, "g wait:20 b w:80");
    EXPECT_EQ(walked.at("gait"), "standing");
    EXPECT_GT(walked.at("eye").at("y").get<double>(), 5.5);
  }
}

TEST_F(Viewer, StartsInsideALevelThatNamesNoPlace) {
  const nlohmann::json report = play("rooms.obj --up z --size 32x32", "g wait:30");
  EXPECT_EQ(report.at("gait"), "standing");
  EXPECT_LT(report.at("drawn"), report.at("fragments"));
}

TEST_F(Viewer, StartsUnderALatticeLevelsRoofThoughThatIsLarger) {
  write("shed.obj", "v 0 0 0\nv 8 0 0\nv 0 8 0\nf 1 2 3\nv 0 0 3\nv 9 0 3\nv 0 9 3\nf 4 5 6\n");
  EXPECT_LT(play("shed.obj --up z --cells lattice --metre 1 --size 32x32", "").at("eye").at("z").get<double>(), 3);
}

TEST_F(Viewer, WithNoLevelShowsLitRooms) {
  play("--patch-size 1 --size 64x48", "");
  const Image lit = shot();
  play("--patch-size 1 --size 64x48", "l");
  EXPECT_GT(shot().share_unlike(lit, 10), 0.5);
}

TEST_F(Viewer, NamesWhatIsWrong) {
  const Outcome missing = run("missing.obj", BSP_VIEWER_PATH);
  EXPECT_EQ(missing.status, 1);
  EXPECT_THAT(missing.errors, testing::HasSubstr("missing.obj"));
  const Outcome refused = run("missing.obj --screenshot missing/shot.png", BSP_VIEWER_PATH);
  EXPECT_EQ(refused.status, 1);
  EXPECT_THAT(refused.errors, testing::HasSubstr("missing/shot.png: cannot write"));
  for (const std::string options :
       {"--play nokey", "--play w:0", "--metre 0", "--at 1,2,3", "--screenshot rooms.obj"}) {
    EXPECT_EQ(run("rooms.obj " + options, BSP_VIEWER_PATH).status, 2) << options;
  }
}

}  // namespace
}  // namespace tool_test
