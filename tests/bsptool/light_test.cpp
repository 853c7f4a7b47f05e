#include <cmath>
#include <cstdint>
#include <cstring>
#include <nlohmann/json.hpp>
#include <span>
#include <string>

#include "bsp/io.hpp"
#include "bsp/query.hpp"
#include "bsptool/with_files.hpp"
#include "io/map_text.hpp"

namespace tool_test {
namespace {

using testing::HasSubstr;

class LightCommand : public WithFiles {
 protected:
  /// A room of 256 by 256 by 128 with a player, and a light that has these keys.
  void write_room(const std::string& light_keys) {
    using namespace map_text;
    write("room.map", world(room({0, 0, 0}, {256, 256, 128})) +
                          entity("info_player_start", "\"origin\" \"64 64 32\"\n") +
                          (light_keys.empty() ? "" : entity("light", "\"origin\" \"128 128 96\"\n" + light_keys)));
  }

  nlohmann::json light(const std::string& arguments) {
    const Outcome outcome = run("light --rays 16 --json " + arguments);
    EXPECT_EQ(outcome.status, 0) << outcome.errors;
    return nlohmann::json::parse(outcome.out);
  }

  /// On the floor of the room, with no bounced light.
  bsp::Vec3<float> direct_light_at(float x, float y) {
    light("room.map --reflectance 0 -o room.bspl");
    const std::string bytes = contents_of("room.bspl");
    const auto lighting = bsp::load<bsp::Lighting<float>>(std::as_bytes(std::span(bytes))).value();
    const auto tree = bsp::load<bsp::Tree<float>>(std::as_bytes(std::span(bytes))).value();
    EXPECT_EQ(lighting.fingerprint(), tree.fingerprint());
    const auto floor = bsp::raycast(tree, {{x, y, 1}, {0, 0, -1}});
    return floor ? lighting.irradiance(floor->polygon, floor->point) : bsp::Vec3<float>(-1, -1, -1);
  }
};

TEST_F(LightCommand, SavesAMapsLightsWithTheLevel) {
  write_room("\"light\" \"255\"\n\"delay\" \"2\"\n\"_color\" \"1 0 0\"\n");
  const bsp::Vec3<float> below = direct_light_at(128, 128);
  EXPECT_NEAR(below.x(), 128.0 * 128 / (96 * 96), 0.05);
  EXPECT_EQ(below.y(), 0);
  write_room("\"mangle\" \"0 -90 0\"\n\"angle\" \"60\"\n");
  EXPECT_GT(direct_light_at(128, 128).x(), 1);
  EXPECT_EQ(direct_light_at(20, 128).x(), 0);
}

TEST_F(LightCommand, WritesAGlbThatHoldsTheLevelAndItsLightmap) {
  write_room("\"light\" \"200\"\n");
  const nlohmann::json report = light("room.map -o room.glb --threads 1");
  EXPECT_EQ(report.at("lights").get<int>(), 1);
  EXPECT_LE(report.at("unsent").get<double>(), 0.01);
  const std::string glb = contents_of("room.glb");
  std::uint32_t header[4] = {};
  ASSERT_GT(glb.size(), sizeof header);
  std::memcpy(header, glb.data(), sizeof header);
  EXPECT_EQ(header[2], glb.size());
  const nlohmann::json json = nlohmann::json::parse(glb.substr(20, header[3]));
  EXPECT_TRUE(json.at("materials").at(0).at("extensions").contains("KHR_materials_unlit"));
  EXPECT_EQ(json.at("images").size(), 1U);

  // Only the inside of the room, and with z turned to y.
  const bsp::Mesh<float> mesh = bsptool::flatten(bsptool::read_level(path_of("room.glb")).value().scene);
  bsp::Box<float> bounds;
  for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
    for (const bsp::Vec3<float>& corner : mesh.corners(id)) bounds.extend(corner);
  }
  EXPECT_TRUE(bounds.isApprox(bsp::Box<float>(bsp::Vec3<float>(0, 0, -256), bsp::Vec3<float>(256, 128, 0)), 1e-4F));

  light("room.map -o again.glb --threads 3");
  EXPECT_TRUE(contents_of("again.glb") == glb);
  light("room.map -o brighter.glb --exposure 1000");
  EXPECT_FALSE(contents_of("brighter.glb") == glb);
}

TEST_F(LightCommand, ALevelWithNoLightGetsSome) {
  write_room("");
  EXPECT_THAT(run("light room.map --rays 16 -o room.glb").errors, HasSubstr("warning: room.map: no light"));
  EXPECT_GT(direct_light_at(128, 128).x(), 0.01);
}

TEST_F(LightCommand, RefusesBadInputAndWritesNothing) {
  write_room("\"light\" \"bright\"\n");
  const Outcome outcome = run("light room.map -o room.glb");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.errors, testing::ContainsRegex("room.map: line [0-9]+: this entity's \"light\" is not a number"));
  write_room("");
  EXPECT_THAT(run("light room.map --patch-size 0.05 -o room.glb").errors, HasSubstr("patch_size is too small"));
  for (const std::string usage : {"--reflectance 1", "--patch-size nan", "--unsent -1", "--rays 70000"}) {
    EXPECT_EQ(run("light room.map -o room.glb " + usage).status, 2) << usage;
  }
  EXPECT_EQ(run("light room.map -o room.map").status, 2);
  EXPECT_EQ(contents_of("room.glb"), "");
}

}  // namespace
}  // namespace tool_test
