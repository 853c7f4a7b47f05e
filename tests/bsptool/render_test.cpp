#include "bsptool/pictures.hpp"

namespace tool_test {
namespace {

using Render = WithRooms;

TEST_F(Render, PutsAPanelOnExactlyItsPixels) {
  render(rooms_and_view);
  const Image image = rendered();
  ASSERT_EQ(image.width, 320);
  ASSERT_EQ(image.height, 240);
  // At a distance of 2, a metre is 80 pixels, and y runs to the left.
  for (int y = 0; y < 240; ++y) {
    for (int x = 0; x < 320; ++x) {
      const auto [red, green, blue] = image.at(x, y);
      ASSERT_EQ(green > std::max(red, blue), x >= 80 && x < 120 && y >= 80 && y < 120) << x << ' ' << y;
      // The background is bluish, so a crack would show.
      ASSERT_TRUE(red == blue || (x > 180 && y > 120)) << x << ' ' << y;
    }
  }
}

TEST_F(Render, BlendsCrossingGlassInOrder) {
  render(rooms_and_view);
  // The panes cross in column 240. The one that is nearer gives more of its colour.
  const Image image = rendered();
  EXPECT_GT(image.at(228, 150)[2], image.at(228, 150)[0] + 15);
  EXPECT_GT(image.at(252, 150)[0], image.at(252, 150)[2] + 15);
}

TEST_F(Render, StagesChangeTheCountsButNotThePicture) {
  const nlohmann::json all = render(rooms_and_view + " --cull none --threads 1");
  EXPECT_EQ(all.at("drawn"), all.at("fragments"));
  const std::string picture = contents_of("rendered.png");
  int drawn = all.at("drawn");
  for (const std::string stage : {"frustum", "pvs", "portals", "spans"}) {
    const nlohmann::json report = render(rooms_and_view + " --threads 3 --cull " + stage);
    const int culled = report.at("culled_by").at(stage);
    EXPECT_GT(culled, 0) << stage;
    drawn -= culled;
    EXPECT_EQ(report.at("drawn").get<int>(), drawn);
    EXPECT_EQ(report.at("seen"), all.at("seen"));
    EXPECT_TRUE(contents_of("rendered.png") == picture) << stage;
  }
  EXPECT_GE(drawn, all.at("seen").get<int>());
}

TEST_F(Render, ShowsTheLightingOfALitLevel) {
  // A closed room that emits 1 and reflects a half has a radiosity of 2. Exposed to 1, that shows as a half: 188.
  write("glow.mtl", "newmtl glow\nKd 0.5 0.5 0.5\nKe 1 1 1\n");
  write("glow.obj", "mtllib glow.mtl\nusemtl glow\n" + cube_obj.substr(0, cube_obj.find("f ")) +
                        "f 2 3 4 1\nf 8 7 6 5\nf 5 6 2 1\nf 6 7 3 2\nf 7 8 4 3\nf 8 5 1 4\n");
  ASSERT_EQ(run("light glow.obj --patch-size 0.25 -o glow.bspl").status, 0);
  const std::string shot = " --eye 1.2,0.3,0.4 --at 2,1,1 --size 40x30 --exposure 0.5";
  EXPECT_FALSE(render("glow.obj" + shot).at("lit").get<bool>());
  EXPECT_TRUE(render("glow.bspl" + shot).at("lit").get<bool>());
  for (const Image::Colour& colour : rendered().pixels) ASSERT_NEAR(colour[1], 188, 1);
}

TEST_F(Render, LooksStraightDownAndFromOutside) {
  EXPECT_GT(render("rooms.obj --up z --eye 1,2,1 --at 1,2,-5 --size 8x1").at("seen").get<int>(), 0);
  const Outcome outcome = run("render rooms.obj --inside rooms.points --eye -9,-9,9 --at 0,0,0 --size 64x64 -o a.png");
  EXPECT_THAT(outcome.errors, testing::HasSubstr("the eye is not in playable space"));
  const Image image(contents_of("a.png"));
  EXPECT_NE(image.at(0, 0), image.at(32, 28));
}

TEST_F(Render, RefusesWhatIsNoView) {
  const std::pair<std::string, std::string> cases[] = {{"--eye 1,2 --at 0,0,0", "--eye"},
                                                       {"--eye 1,2,nan --at 0,0,0", "--eye"},
                                                       {"--eye 1,2,3 --at 1e39,0,0", "--at"},
                                                       {"--eye 1,2,3 --at 1,2,3", "same"},
                                                       {"--eye 1,2,3", "--at"},
                                                       {"--size 0x9", "--size"},
                                                       {"--size 9x8193", "--size"},
                                                       {"--size 9", "--size"},
                                                       {"--fov 180", "--fov"},
                                                       {"--exposure -1", "--exposure"},
                                                       {"--cull some", "--cull"}};
  for (const auto& [options, cause] : cases) {
    const std::string eye = options.starts_with("--eye") ? "" : " --eye 1,2,1 --at 2,2,1";
    const Outcome outcome = run("render rooms.obj -o a.png " + options + eye);
    EXPECT_EQ(outcome.status, 2) << options;
    EXPECT_THAT(outcome.errors, testing::HasSubstr(cause));
  }
  EXPECT_EQ(run("render " + rooms_and_view + " -o rooms.obj").status, 2);
  EXPECT_EQ(run("render " + rooms_and_view + " -o missing/a.png").status, 1);
  EXPECT_EQ(contents_of("a.png"), "");
}

using RenderScene = WithGallery;

bool is_mostly(std::size_t channel, const Image::Colour& colour) {
  return colour[channel] > std::max(colour[(channel + 1) % 3], colour[(channel + 2) % 3]);
}

TEST_F(RenderScene, ShowsTexturesByEitherMethod) {
  for (const char* method : {"exact", "lattice"}) {
    SCOPED_TRACE(method);
    render(gallery_view + method);
    const Image image = rendered();
    const Image::Colour wall = image.at(140, 140);
    EXPECT_TRUE(is_mostly(0, image.at(10, 10)) && is_mostly(1, image.at(30, 10)) && is_mostly(2, image.at(10, 30)));
    EXPECT_GT(image.at(30, 30)[0], wall[0] + 30) << "an opaque material ignores alpha";
    EXPECT_NEAR(image.at(69, 10)[0], image.at(10, 10)[0], 1) << "a mirrored instance shows its front";
    EXPECT_EQ(image.at(90, 10), (Image::Colour{image.at(10, 10)[0], 0, image.at(10, 10)[2]})) << "the tint";
    EXPECT_EQ(image.at(130, 10), image.at(10, 10));
    EXPECT_EQ(image.at(150, 30), wall) << "the mask's hole";
    EXPECT_NEAR(image.at(10, 130)[0], 0.75 * wall[0] + 0.25 * image.at(10, 10)[0], 2) << "blending";
    for (int x = 42; x < 78; ++x) EXPECT_EQ(image.at(x, 141), image.at(60, 130)) << "mip-mapping";
    // Without perspective, red would reach to column 98.
    EXPECT_TRUE(is_mostly(0, image.at(77, 80)) && is_mostly(1, image.at(83, 80)));
  }
}

TEST_F(RenderScene, CullsInstancesOfALatticeLevelAndKeepsThePicture) {
  const nlohmann::json all = render(gallery_view + "lattice --cull none");
  EXPECT_EQ(all.at("fragments"), 40);
  EXPECT_EQ(all.at("instances"), 20);
  EXPECT_EQ(all.at("instances_drawn"), 20);
  EXPECT_EQ(all.at("instances_seen"), 8);
  const std::string picture = contents_of("rendered.png");
  const nlohmann::json culled = render(gallery_view + "lattice");
  EXPECT_TRUE(contents_of("rendered.png") == picture);
  EXPECT_GE(culled.at("culled_by").at("pvs"), 2);
  EXPECT_LE(culled.at("instances_drawn"), 13);
  int left = 40;
  for (const int count : culled.at("culled_by")) left -= count;
  EXPECT_EQ(culled.at("drawn"), left);
}

TEST_F(RenderScene, ShowsTheTintOfADamagedImageAndWarnsOnce) {
  write_gallery("iVBORw0KGgoAAAAN");
  const Outcome outcome = run("render " + gallery_view + "exact -o rendered.png");
  ASSERT_EQ(outcome.status, 0) << outcome.errors;
  EXPECT_THAT(outcome.errors, testing::HasSubstr("image 0"));
  EXPECT_EQ(outcome.errors.find("image 0"), outcome.errors.rfind("image 0"));
  const auto [red, green, blue] = rendered().at(90, 10);
  EXPECT_TRUE(red > 100 && green == 0 && blue == red);
}

TEST_F(RenderScene, DecodesWebpOrSaysThatItCannot) {
  write_gallery("UklGRioAAABXRUJQVlA4TB4AAAAvAUAAEB8gEEjaH3qN+RcQFPk/2vwH8KVgFyL6HwE=");
  const Outcome outcome = run("render " + gallery_view + "exact -o rendered.png");
  ASSERT_EQ(outcome.status, 0) << outcome.errors;
  EXPECT_EQ(is_mostly(1, rendered().at(30, 10)), outcome.errors.find("without libwebp") == std::string::npos);
}

}  // namespace
}  // namespace tool_test
