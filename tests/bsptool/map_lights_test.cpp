#include <numbers>

#include "bsptool/steps/light.hpp"
#include "bsptool/with_files.hpp"
#include "io/map_text.hpp"

namespace tool_test {
namespace {

using bsp::LightType;
using bsptool::Vector;
using map_text::key;
using testing::ElementsAre;
using testing::HasSubstr;

class MapLights : public WithFiles {
 protected:
  /// Of a room of stone with these entities, and with an `info_null` named "below" under the place of `lamp`.
  bsptool::LightSetup setup_of(bsp::MapGame game, const std::string& entities, const std::string& in_world = "") {
    using namespace map_text;
    write("a.map", world(in_world + room({0, 0, 0}, {256, 256, 128})) + entities +
                       entity("info_null", key("origin", "128 128 32") + key("targetname", "below")));
    const auto compiled =
        bsptool::compile(bsptool::read_level(path_of("a.map"), {}, {.game = game}).value(), {.threads = 1});
    return bsptool::set_up_light(compiled.value(), {}).value();
  }

  static std::string lamp(const std::string& keys, const std::string& classname = "light") {
    return map_text::entity(classname, key("origin", "128 128 96") + keys);
  }

  /// The first that an entity gives.
  bsp::Light<float> light_of(bsp::MapGame game, const std::string& keys, const std::string& classname = "light") {
    const bsptool::LightSetup setup = setup_of(game, lamp(keys, classname));
    EXPECT_FALSE(setup.has_default_lights) << keys;
    return setup.options.lights.at(0);
  }

  /// The intensity is on the scale of 255, and the direction of any length.
  static void expect_light(const bsp::Light<float>& light, LightType type, const Vector& intensity,
                           const Vector& way = Vector::Zero()) {
    EXPECT_EQ(light.type, type);
    EXPECT_TRUE((light.intensity * 255).isApprox(intensity, 1e-4F)) << (light.intensity * 255).transpose();
    EXPECT_LT((light.direction.stableNormalized() - way.stableNormalized()).norm(), 1e-4F)
        << light.direction.transpose();
  }

  static float degrees(float radians) { return radians * 180 / std::numbers::pi_v<float>; }

  const Vector down_ = {0, 0, -1};
};

TEST_F(MapLights, QuakesGoByTheKeysOfItsTools) {
  constexpr auto quake = bsp::MapGame::quake;
  for (const char* delay : {"2", "inverse2", "INVERSE2"})
    expect_light(light_of(quake, key("light", "0 255 0 10") + key("delay", delay)), LightType::point,
                 {0, 10 * 128 * 128, 0});
  expect_light(light_of(quake, key("light", "80") + key("_falloff", "200")), LightType::point,
               Vector::Constant(40 * 100 * 100));
  expect_light(light_of(quake, key("_sunlight2", "1") + key("light", "50")), LightType::sky, {50, 50, 50}, down_);
  expect_light(light_of(quake, key("_sunlight3", "1") + key("_color", "1 0 0")), LightType::sky, {300, 0, 0}, -down_);
  EXPECT_NEAR(degrees(light_of(quake, key("target", "below") + key("_cone", "25")).outer_angle), 25, 1e-3);

  const auto suns = setup_of(quake, "",
                             key("_sun_light", "100") + key("_sun_color", "255 0 0") + key("_sun_angle", "90 -45 0") +
                                 key("_sunlight2", "20") + key("_sunlight_color2", "0 0 1"))
                        .options.lights;
  ASSERT_EQ(suns.size(), 2U);
  expect_light(suns[0], LightType::sun, {100, 0, 0}, {0, 1, -1});
  expect_light(suns[1], LightType::sky, {0, 0, 20}, down_);

  const std::string dark = lamp(key("_nostaticlight", "1")) + lamp(key("targetname", "a") + key("spawnflags", "1"));
  const bsptool::LightSetup setup =
      setup_of(quake, dark + lamp(key("light", "-5")) + lamp(key("delay", "odd")), key("_minlight", "9"));
  EXPECT_EQ(setup.options.lights.size(), 1U);
  EXPECT_THAT(setup.warnings,
              ElementsAre("ignored the key _minlight: 1", "left out lights that start off, or that are not static: 2",
                          "left out negative lights: 1", "took as linear the lights whose delay is not known: 1"));
}

TEST_F(MapLights, Quake2sSurfacesAndSkyShine) {
  const auto cube = [](double x, const std::string& texturing) {
    return map_text::block(map_text::box_faces({x, 0, 0}, {x + 8, 8, 8}, texturing));
  };
  const bsptool::LightSetup setup =
      setup_of(bsp::MapGame::quake_2, "", cube(0, "a/blue 0 0 0 1 1 0 133 100") + cube(16, "a/lamp 0 0 0 1 1 0 1 510"));
  constexpr float factor = 0.4F * std::numbers::pi_v<float>;
  ASSERT_EQ(setup.options.lights.size(), 1U);
  expect_light(setup.options.lights[0], LightType::sky, Vector::Constant(100 * factor));
  EXPECT_TRUE(setup.materials[0].is_sky && setup.materials[0].emission.isZero(0));
  EXPECT_NEAR(setup.materials[1].emission.x(), 2 * factor, 1e-4);
  EXPECT_NEAR(degrees(light_of(bsp::MapGame::quake_2, key("target", "below")).outer_angle), 10, 1e-3);
}

TEST_F(MapLights, Quake3sFallWithTheSquareOfTheDistance) {
  constexpr auto game = bsp::MapGame::quake_3;
  expect_light(light_of(game, key("light", "20") + key("_color", "0.5 0 0")), LightType::point, {20 * 7500, 0, 0});
  const bsp::Light<float> spot = light_of(game, key("target", "below") + key("radius", "48"));
  expect_light(spot, LightType::spot, Vector::Constant(300 * 7500), down_);
  EXPECT_NEAR(degrees(spot.outer_angle), 45, 1e-3);
  expect_light(light_of(game, key("target", "below") + key("_sun", "1")), LightType::sun, {300, 300, 300}, down_);
}

TEST_F(MapLights, HalfLifesHaveAColourAndABrightness) {
  constexpr auto game = bsp::MapGame::half_life;
  expect_light(light_of(game, key("_light", "0 51 255 100")), LightType::point, Vector(0, 20, 100) * 1000);
  expect_light(light_of(game, key("_light", "10")), LightType::point, {100, 100, 100});
  const bsp::Light<float> spot = light_of(game,
                                          key("_light", "10 0 0") + key("angles", "0 90 0") + key("pitch", "-45") +
                                              key("_cone", "30") + key("_cone2", "45"),
                                          "light_spot");
  expect_light(spot, LightType::spot, {100, 0, 0}, {0, 1, -1});
  EXPECT_NEAR(degrees(spot.inner_angle), 30, 1e-3);
  EXPECT_NEAR(degrees(spot.outer_angle), 45, 1e-3);
  expect_light(light_of(game, key("_light", "255 255 0 200") + key("pitch", "-90"), "light_environment"),
               LightType::sun, {200, 200, 0}, down_);
  for (const std::string& entity : {lamp(key("STONE", "255 0 0 510"), "info_texlights"),
                                    lamp(key("_tex", "Stone") + key("_light", "510 0 0"), "light_surface")}) {
    const bsptool::LightSetup setup = setup_of(game, entity);
    EXPECT_TRUE(setup.options.lights.empty());
    EXPECT_TRUE(setup.materials[0].emission.isApprox(Vector(2, 0, 0)));
  }
}

TEST_F(MapLights, Doom3sAreVolumes) {
  constexpr auto game = bsp::MapGame::doom_3;
  const bsp::Light<float> point =
      light_of(game, key("_color", "1 0.5 0") + key("light_radius", "100 200 300") + key("light_center", "0 0 -6"));
  expect_light(point, LightType::point, Vector(255, 127.5F, 0) / 2 * 100 * 100);
  EXPECT_EQ(point.position.z(), 90);
  expect_light(light_of(game, key("parallel", "1") + key("light_center", "1 0 1")), LightType::sun, {255, 255, 255},
               {-1, 0, -1});
  const bsp::Light<float> spot =
      light_of(game, key("light_target", "64 0 0") + key("light_up", "0 0 64") + key("light_right", "0 64 0") +
                         key("rotation", "0 1 0 -1 0 0 0 0 1"));
  expect_light(spot, LightType::spot, Vector::Constant(127.5F * 32 * 32), {0, 1, 0});
  EXPECT_NEAR(degrees(spot.outer_angle), 45, 1e-3);
  EXPECT_THAT(setup_of(game, lamp(key("texture", "lights/ambientLight"))).warnings,
              ElementsAre(HasSubstr("ambient lights")));
}

TEST_F(MapLights, TheGameIsReportedToldAndSaved) {
  setup_of(bsp::MapGame::quake, lamp(key("_light", "255 0 0 100")));
  EXPECT_EQ(report("compile a.map").at("game"), "halflife");
  EXPECT_EQ(report("compile a.map --game quake3 -o a.bspl").at("game"), "quake3");
  EXPECT_EQ(report("compile a.bspl").at("game"), "quake3");
  EXPECT_EQ(run("compile a.map --game unreal").status, 2);
}

}  // namespace
}  // namespace tool_test
