// `bsptool light` on glTF files: their materials and lights, and the scene that `--lightmaps` writes back.
#include <cmath>
#include <cstdint>
#include <cstring>
#include <numbers>
#include <span>
#include <string>

#include "bsp/io.hpp"
#include "bsp/lighting.hpp"
#include "bsp/scene.hpp"
#include "bsptool/steps/default_lights.hpp"
#include "bsptool/steps/picture.hpp"
#include "bsptool/steps/texture.hpp"
#include "gltf/gltf_file.hpp"

namespace gltf_test {
namespace {

using testing::HasSubstr;

class LitGltf : public ReadGltf {
 protected:
  /// The square from -2 to 2 that faces up z, as mesh 0 with a black material, and as mesh 1 with material 1.
  static GltfFile squares() {
    GltfFile file;
    file.add_accessor(bytes_of<float>({-2, -2, 0, 2, -2, 0, 2, 2, 0, -2, 2, 0}), 5126, "VEC3", 4);
    file.add_accessor(bytes_of<float>({0, 0, 1, 0, 1, 1, 0, 1}), 5126, "VEC2", 4);
    file.set("/materials", R"([{"name": "slate", "pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 1]}}, {}])");
    file.set("/meshes", R"([
        {"name": "floor", "primitives": [{"attributes": {"POSITION": 1, "TEXCOORD_0": 2}, "mode": 6, "material": 0}]},
        {"name": "panel", "primitives": [{"attributes": {"POSITION": 1, "TEXCOORD_0": 2}, "mode": 6, "material": 1}]}])");
    return file;
  }

  static void add_node(GltfFile& file, int index, const std::string& node) {
    file.set("/nodes/" + std::to_string(index), node).set("/scenes/0/nodes/-", std::to_string(index));
  }

  static void add_lamp(GltfFile& file, int index, const std::string& keys) {
    file.set("/extensions/KHR_lights_punctual/lights/0", R"({"type": "point")" + keys + "}");
    add_node(file, index, R"({"translation": [0, 0, 1], "extensions": {"KHR_lights_punctual": {"light": 0}}})");
  }

  /// Texture 0 is black on the left, and white on the right.
  void add_texture(GltfFile& file) {
    bsptool::Picture picture = {8, 1};
    for (int x = 0; x < 8; ++x)
      picture.pixels.push_back(x < 4 ? bsptool::Picture::Pixel{0, 0, 0} : bsptool::Picture::Pixel{255, 255, 255});
    write("halves.png", bsptool::png_of(picture));
    file.set("/images", R"([{"uri": "halves.png"}])").set("/textures", R"([{"source": 0}])");
  }

  /// Returns the warnings.
  std::string light(const GltfFile& file, const std::string& arguments) {
    write("a.glb", file.glb());
    const tool_test::Outcome outcome = run("light a.glb --patch-size 0.1 --rays 32 " + arguments);
    EXPECT_EQ(outcome.status, 0) << outcome.errors;
    return outcome.errors;
  }

  /// The irradiance where a ray along z meets the level in a.bspl.
  Vector light_along(const Vector& from, float way) {
    const std::string bytes = contents_of("a.bspl");
    const auto level = bsp::load<bsp::Level<float>>(std::as_bytes(std::span(bytes))).value();
    const auto hit = bsp::raycast(level, {from, {0, 0, way}});
    const auto lighting = bsp::load<bsp::LevelLighting<float>>(std::as_bytes(std::span(bytes))).value();
    return hit ? bsp::irradiance(level, lighting, *hit) : Vector(-1, -1, -1);
  }

  Json json_in(const std::string& name) {
    const std::string glb = contents_of(name);
    std::uint32_t size = 0;
    std::memcpy(&size, &glb.at(12), sizeof size);
    return Json::parse(glb.substr(20, size));
  }
};

TEST_F(LitGltf, ATwoSidedTextureEmitsInNitsWhereItIsNotBlack) {
  GltfFile file = squares();
  add_texture(file);
  file.set("/materials/1", R"({"emissiveFactor": [1, 0, 0], "emissiveTexture": {"index": 0}, "doubleSided": true,
      "extensions": {"KHR_materials_emissive_strength": {"emissiveStrength": 50}}})");
  add_node(file, 1, R"({"mesh": 1, "translation": [0, 0, 0.05]})");
  light(file, "-o a.bspl");
  constexpr float right = 50 * std::numbers::pi_v<float>;
  EXPECT_LT((light_along({1, 0, 0.02F}, -1) - Vector(right, 0, 0)).norm(), 0.02 * right);
  EXPECT_LT(light_along({-1, 0, 0.02F}, -1).norm(), 0.01 * right);
}

TEST_F(LitGltf, ALampLightsABackWithinItsRange) {
  GltfFile file = squares();
  file.set("/materials/1", R"({"doubleSided": true})");
  add_node(file, 1, R"({"mesh": 1, "translation": [0, 0, 2]})");
  add_lamp(file, 2, R"(, "range": 1.5)");
  light(file, "-o a.bspl");
  EXPECT_NEAR(light_along({0, 0, 1}, 1).x(), 1 - std::pow(1 / 1.5, 4), 0.02);
  EXPECT_EQ(light_along({1.5F, 0, 1}, 1).x(), 0);
}

TEST_F(LitGltf, AWarningNamesTheMeshOfAMissingImageOrOfBadUvs) {
  GltfFile file = squares();
  file.set("/images", R"([{"uri": "gone.png"}])").set("/textures", R"([{"source": 0}])");
  file.set("/materials/0/pbrMetallicRoughness/baseColorTexture", R"({"index": 0})");
  file.set_primitive("/attributes/TEXCOORD_1",
                     file.add_accessor(bytes_of(std::vector<float>(8, 0.5F)), 5126, "VEC2", 4));
  const std::string warnings = light(file, "--lightmaps -o lit.glb");
  EXPECT_THAT(warnings, HasSubstr("of material 'slate' in mesh 0 'floor', is taken as a plain colour: it is missing"));
  EXPECT_THAT(warnings, HasSubstr("mesh 0 'floor': its lightmap UVs have no area"));
  EXPECT_EQ(json_in("lit.glb").at("/materials/0/extensions/MOZ_lightmap/texCoord"_json_pointer), 2);
}

TEST_F(LitGltf, TheUsersSceneComesBackWithItsLightmaps) {
  GltfFile file = squares();
  add_texture(file);
  file.set("/materials/0/pbrMetallicRoughness/baseColorTexture", R"({"index": 0})");
  file.set("/nodes/0/name", R"("a \"quoted\" <floor>")");
  add_node(file, 1, R"({"mesh": 0, "translation": [4, 0, 0], "extras": {"mine": 7}})");
  add_lamp(file, 2, "");
  light(file, "--lightmaps -o lit.glb");
  const Json json = json_in("lit.glb");
  EXPECT_EQ(json.at("/nodes/0/name"_json_pointer), "a \"quoted\" <floor>");
  EXPECT_EQ(json.at("/nodes/1/extras/mine"_json_pointer), 7);
  const bsp::Gltf<> back = bsp::read_gltf(path_of("lit.glb"), {.textures = true}).value();
  EXPECT_EQ(back.lights.size(), 1U);
  EXPECT_EQ(back.images.at(0).size(), contents_of("halves.png").size());
  const auto primitive_of = [&](std::size_t node) {
    return json["meshes"].at(json["nodes"][node]["mesh"].get<std::size_t>())["primitives"].at(0);
  };
  EXPECT_EQ(primitive_of(0)["attributes"], primitive_of(1)["attributes"]);

  // As an engine reads it, at a point of each floor.
  for (const bsp::InstanceId id : {0U, 1U}) {
    const Json& material = json["materials"].at(primitive_of(id)["material"].get<std::size_t>());
    EXPECT_EQ(material.at("name"), "slate");
    const Json& map = material.at("extensions").at("MOZ_lightmap");
    const Json& transform = map.at("extensions").at("KHR_texture_transform");
    const auto& uvs = back.meshes.at(back.scene.mesh_of(id)).lightmap_uvs;
    const auto corners = back.scene.mesh(back.scene.mesh_of(id)).corners(0);
    bsp::Vec2<float> uv = (uvs.at(0) + uvs.at(1) + uvs.at(2)) / 3;
    for (std::size_t i = 0; i < 2; ++i)
      uv.data()[i] = uv.data()[i] * transform["scale"][i].get<float>() + transform["offset"][i].get<float>();
    const Json& view = json["bufferViews"].at(
        json["images"]
            .at(json["textures"].at(map["index"].get<std::size_t>())["source"].get<std::size_t>())["bufferView"]
            .get<std::size_t>());
    const std::string glb = contents_of("lit.glb");
    const std::string png = glb.substr(glb.find(std::string("BIN\0", 4)) + 4 + view.value("byteOffset", std::size_t{0}),
                                       view["byteLength"]);
    const bsptool::Texture lightmap = bsptool::decode_texture(std::as_bytes(std::span(png))).value();
    const Vector point = back.scene.transform(id) * Vector((corners[0] + corners[1] + corners[2]) / 3);
    const float right = std::pow((point - Vector(0, 0, 1)).norm(), -3.0F);
    EXPECT_NEAR(bsptool::sample_mip(lightmap.mips[0], uv).x() * map["intensity"].get<float>(), right, 0.05 * right)
        << id;
  }
  EXPECT_THAT(contents_of("lit.lightmap0.hdr"), testing::StartsWith("#?RADIANCE"));
  EXPECT_EQ(run("light a.glb --lightmaps -o a.bspl").status, 2);
}

TEST_F(LitGltf, DefaultLampsHangUnderCeilingsAndNotUnderFurniture) {
  ASSERT_EQ(run("--furnished 2 -o house.glb", BSP_GENERATOR_PATH).status, 0);
  const bsptool::CompiledLevel house = bsptool::compile(bsptool::read_level(path_of("house.glb")).value(), {}).value();
  int lamps = 0;
  for (const bsp::Light<float>& lamp : bsptool::default_lights(house, 1)) {
    if (lamp.type != bsp::LightType::point) continue;
    EXPECT_GT(lamp.position.y(), 1.5);
    ++lamps;
  }
  EXPECT_GE(lamps, 2);
}

}  // namespace
}  // namespace gltf_test
