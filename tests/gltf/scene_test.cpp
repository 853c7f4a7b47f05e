#include "gltf/gltf_file.hpp"

namespace gltf_test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

TEST_F(ReadGltf, AMeshIsStoredAgainOnlyWhereItDiffers) {
  GltfFile file;
  file.set("/nodes", R"([{"name": "hall", "children": [1, 2, 3, 4, 5], "translation": [0, 0, 7]}, {"mesh": 1},
      {"mesh": 1, "name": "left", "scale": [-2, 1, 1]}, {"mesh": 1, "name": "prop"}, {"mesh": 1, "scale": [3, 1, 0]},
      {"mesh": 1, "extensions": {"KHR_node_visibility": {"visible": false}}}])");
  file.set("/meshes", R"([{}, {"name": "tile", "primitives": [{"attributes": {"POSITION": 0}}]}])");
  const bsp::Gltf<> gltf = read(file);
  std::vector<std::string> instances(gltf.scene.instance_count());
  for (bsp::InstanceId id = 0; id < gltf.scene.instance_count(); ++id) {
    instances[id] = gltf.instances.at(id).name + std::to_string(gltf.instances.at(id).node) + " of " +
                    std::to_string(gltf.scene.mesh_of(id));
  }
  EXPECT_THAT(instances, ElementsAre("hall1 of 0", "left2 of 0", "prop3 of 1", "hall4 of 2"));
  EXPECT_TRUE(gltf.meshes.at(2).name == "tile" && gltf.meshes.at(2).source == 1);
  EXPECT_EQ(gltf.scene.transform(1) * Vector(1, 0, 0), Vector(-2, 0, 7));
  // A flat transform has no inverse, so it is in the corners.
  EXPECT_TRUE(gltf.scene.transform(3).matrix().isIdentity(0));
  EXPECT_EQ(gltf.scene.mesh(2).corners(0)[1], Vector(3, 0, 7));
}

TEST_F(ReadGltf, PolygonsFollowThePrimitivesAndTheirIndices) {
  GltfFile file;
  file.add_accessor(bytes_of<float>({0, 0, 0, 1, 0, 0, 2, 0, 0, 3, 0, 0}), 5126, "VEC3", 4);
  file.add_accessor(bytes_of<std::uint8_t>({3, 1, 0, 2, 2, 2}), 5121, "SCALAR", 6);
  file.set("/materials", R"([{}, {"name": "ignore"}])");
  file.set("/meshes/0/primitives", R"([{"attributes": {"POSITION": 1}, "indices": 2, "material": 0},
      {"attributes": {"POSITION": 1}, "mode": 1}, {"attributes": {"POSITION": 0}, "material": 1},
      {"attributes": {"POSITION": 1}, "mode": 5}, {"attributes": {"POSITION": 1}, "mode": 6}])");
  const bsp::Gltf<> gltf = read(file);
  EXPECT_THAT(gltf.meshes.at(0).primitive_starts, ElementsAre(0, 2, 2, 2, 4, 6));
  EXPECT_EQ(gltf.scene.mesh(0).surface(1).tag, 0U);
  EXPECT_EQ(gltf.scene.mesh(0).surface(2).tag, 2U);
  EXPECT_EQ(gltf.materials.size(), 3U);
  EXPECT_THAT(gltf.warnings, testing::Contains("skipped primitives of points or lines: 1"));
  std::string vertices;
  for (const Vector& corner : corners_of(file)) vertices += std::to_string(static_cast<int>(corner.x()));
  EXPECT_EQ(vertices, "310222012132120230");
}

TEST_F(ReadGltf, WhatCanBeSeenThroughNeverHidesWhateverItsName) {
  const auto surface_of = [&](const std::string& material, const std::string& name) {
    GltfFile file;
    file.set("/materials/0", material).set_primitive("/material", "0").set("/nodes/0/name", '"' + name + '"');
    return read(file).scene.mesh(0).surface(0);
  };
  for (const char* material : {R"({"alphaMode": "BLEND"})", R"({"alphaMode": "MASK"})",
                               R"({"extensions": {"KHR_materials_transmission": {"transmissionFactor": 0.5}}})"}) {
    for (const char* name : {"", "Wall", "structure", "nodraw", "prop"}) {
      const bsp::Surface surface = surface_of(material, name);
      EXPECT_EQ(surface.role, bsp::Role::detail) << material << name;
      EXPECT_EQ(surface.mask & (bsp::mask::sight | bsp::mask::bodies), bsp::mask::bodies) << material << name;
    }
  }
  EXPECT_EQ(surface_of(R"({"extensions": {"KHR_materials_transmission": {}}})", "Window"), bsp::Surface());
  EXPECT_EQ(surface_of(R"({"pbrMetallicRoughness": {"baseColorFactor": [1, 1, 1, 0.5]}})", ""), bsp::Surface());
}

TEST_F(ReadGltf, ListsEachNameThatGaveAKindOnce) {
  GltfFile file;
  file.set("/nodes", R"([{"name": "Stone_Portal_Wall", "children": [1, 2]}, {"mesh": 0}, {"mesh": 0},
      {"name": "Prop.001", "mesh": 0}, {"name": "Prop.002", "mesh": 0}, {"name": "Detail", "mesh": 0},
      {"name": "Wall", "mesh": 0}, {"name": "spawn"}, {"name": "PlayerStart", "mesh": 0}, {"name": "empty_clip"}])");
  file.set("/scenes/0/nodes", "[0, 3, 4, 5, 6, 7, 8, 9]");
  const bsp::Gltf<> gltf = read(file);
  EXPECT_EQ(gltf.scene.mesh(0).surface(0).role, bsp::Role::portal);
  EXPECT_THAT(gltf.inside, ElementsAre(Vector(0, 0, 0), Vector(0.5F, 0.5F, 0)));
  EXPECT_THAT(gltf.warnings,
              ElementsAre("taken as detail by name: 'Detail', 'Prop.001' and 1 more like it",
                          "taken as portal by name: 'Stone_Portal_Wall'", "taken as spawn by name: 'PlayerStart'"));
  EXPECT_THAT(run("compile a.glb").errors, HasSubstr("'Stone_Portal_Wall'"));
  EXPECT_THAT(run("compile a.glb --kind '*=structure'").errors, testing::Not(HasSubstr("by name")));
  EXPECT_EQ(read(file.set_primitive("/mode", "0")).inside, gltf.inside) << "points mark a spawn point too";
}

TEST_F(ReadGltf, TheCallerHasTheLastWord) {
  GltfFile file;
  file.set("/nodes", R"([{"name": "Tree", "children": [1]}, {"mesh": 0, "name": "Leaves"}, {"name": "Camera"}])");
  const std::string path = write("a.glb", file.set("/scenes/0/nodes", "[0, 2]").glb());
  const auto classify = [](std::span<const std::string_view> nodes, const bsp::GltfMaterial& material,
                           std::optional<bsp::Surface> usual) {
    if (!nodes.empty() && nodes.front() == "Tree") return std::optional(bsp::Surface{.role = bsp::Role::detail});
    return material.name == "Scaffold" ? std::nullopt : usual;
  };
  const auto is_spawn = [](std::span<const std::string_view> nodes, bool usual) {
    return usual || (!nodes.empty() && nodes.back() == "Camera");
  };
  const auto gltf = bsp::read_gltf(path, {.classify = classify, .is_spawn = is_spawn}).value();
  EXPECT_EQ(gltf.scene.mesh(0).surface(0).role, bsp::Role::detail);
  EXPECT_EQ(gltf.inside.size(), 1U);
}

TEST_F(ReadGltf, GpuInstancesShareTheirMesh) {
  GltfFile file;
  const std::string attributes = "/nodes/0/extensions/EXT_mesh_gpu_instancing/attributes/";
  file.set(attributes + "TRANSLATION", file.add_accessor(bytes_of<float>({10, 0, 0, 20, 0, 0}), 5126, "VEC3", 2));
  file.set(attributes + "SCALE", file.add_accessor(bytes_of<float>({1, 1, 1, 3, 1, 1}), 5126, "VEC3", 2));
  file.set(attributes + "ROTATION",
           file.add_accessor(bytes_of<std::int8_t>({0, 0, 0, 127, 0, 0, 90, 90}), 5120, "VEC4", 2));
  file.set("/accessors/3/normalized", "true").set("/nodes/0/scale", "[2, 2, 2]");
  const bsp::Gltf<> gltf = read(file.set("/extensionsRequired", R"(["EXT_mesh_gpu_instancing"])"));
  ASSERT_TRUE(gltf.scene.mesh_count() == 1 && gltf.scene.instance_count() == 2);
  EXPECT_EQ(gltf.scene.transform(0) * Vector(1, 0, 0), Vector(22, 0, 0));
  EXPECT_LT((gltf.scene.transform(1) * Vector(1, 0, 0) - Vector(40, 6, 0)).norm(), 1e-5);
  EXPECT_THAT(refusal_of(file.set("/accessors/1/count", "1")), HasSubstr("node 0: its instances' attributes differ"));
}

TEST_F(ReadGltf, ASkinnedMeshIsWhereItsJointsAre) {
  GltfFile file;
  file.set("/nodes", R"([{"mesh": 0, "skin": 0, "translation": [100, 0, 0]},
      {"translation": [0, 0, 4], "children": [2]}, {"translation": [0, 0, 4]}])");
  file.set("/skins", R"([{"joints": [1, 2]}])");
  const std::string joints = bytes_of<std::uint8_t>({0, 1, 9, 9});
  const std::string weights = bytes_of<float>({0.75F, 0.25F, 0, 0});
  file.set_primitive("/attributes/JOINTS_0", file.add_accessor(joints + joints + joints, 5121, "VEC4", 3));
  file.set_primitive("/attributes/WEIGHTS_0", file.add_accessor(weights + weights + weights, 5126, "VEC4", 3));
  EXPECT_EQ(corners_of(file), triangle_at(0, 0, 5));

  const std::string shift = bytes_of<float>({1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, -2, 0, 1});
  file.set("/skins/0/inverseBindMatrices", file.add_accessor(shift + shift, 5126, "MAT4", 2));
  EXPECT_EQ(corners_of(file), triangle_at(0, -2, 5));
  EXPECT_THAT(refusal_of(GltfFile(file).set("/skins/0/joints", "[1]")), HasSubstr("joint 1 does not exist"));
  EXPECT_THAT(refusal_of(GltfFile(file).set("/skins/0/joints", "[1, 1, 1]")), HasSubstr("skin 0 has too few"));
  EXPECT_THAT(refusal_of(file.set("/nodes/2/children", "[1]")), HasSubstr("limit of 256"));
}

TEST_F(ReadGltf, MorphTargetsHaveTheWeightsOfTheNodeOrElseTheMesh) {
  GltfFile file;
  file.add_accessor(bytes_of<float>({0, 0, 2, 0, 0, 2, 0, 0, 2}), 5126, "VEC3", 3);
  file.set_primitive("/targets", R"([{}, {"POSITION": 1}])");
  EXPECT_EQ(corners_of(file), triangle_at(0, 0, 0));
  EXPECT_EQ(corners_of(file.set("/meshes/0/weights", "[0, 1]")), triangle_at(0, 0, 2));
  EXPECT_EQ(corners_of(file.set("/nodes/0/weights", "[1, -2]")), triangle_at(0, 0, -4));
  EXPECT_THAT(refusal_of(file.set("/accessors/1/count", "2")), HasSubstr("morph target 1 has fewer elements"));
}

TEST_F(ReadGltf, AnimationsAndCamerasDoNotMatterButASceneDoes) {
  GltfFile file;
  file.set("/cameras", "[{}]").set("/extensionsRequired", R"(["KHR_animation_pointer"])");
  file.set("/animations", R"([{"channels": [{"sampler": 0, "target": {"path": "pointer"}}], "samplers": [{}]}])");
  EXPECT_EQ(corners_of(file), triangle_at(0, 0, 0));
  EXPECT_THAT(refusal_of(file.erase("scenes")), HasSubstr("it has no scene"));
}

TEST_F(ReadGltf, TexturesAreReadOnRequest) {
  GltfFile file;
  file.set_primitive("/attributes/TEXCOORD_1", file.add_accessor(bytes_of<float>({0, 0, 1, 0, 0, 1}), 5126, "VEC2", 3));
  file.set("/images", R"([{"uri": "data:image/webp;base64,QUJD"}, {"uri": "my%20wall.png"}, {"uri": "gone.png"}])");
  file.set("/images/3/bufferView", file.add_view("held")).set("/images/4/uri", R"("unused.png")");
  write("my wall.png", "beside");
  file.set("/textures", R"([{"extensions": {"EXT_texture_webp": {"source": 0}}}, {"source": 1}, {"source": 2},
      {"source": 3, "extensions": {"EXT_texture_webp": {"source": 0}}}])");
  for (const std::string index : {"0", "1", "2", "3"}) {
    file.set("/materials/" + index + "/pbrMetallicRoughness/baseColorTexture/index", index);
  }
  file.set("/materials/0/pbrMetallicRoughness/baseColorTexture/extensions/KHR_texture_transform",
           R"({"texCoord": 1, "offset": [5, 6], "scale": [2, 3], "rotation": 1.5707963267948966})");
  file.set_primitive("/material", "0").set("/meshes/0/primitives/-", R"({"attributes": {"POSITION": 0}})");

  const bsp::Gltf<> plain = read(file);
  EXPECT_TRUE(plain.meshes.at(0).uvs.empty() && plain.images.at(0).empty() && plain.warnings.empty());
  const bsp::Gltf<> gltf = read(file, {.textures = true});
  std::vector<std::string> images(4);
  for (std::size_t tag = 0; tag < 4; ++tag) images[tag] = bytes_of(gltf.images.at(gltf.materials.at(tag).image));
  EXPECT_THAT(images, ElementsAre("ABC", "beside", "", "held"));
  EXPECT_THAT(gltf.warnings, ElementsAre(HasSubstr("image 2: 'gone.png': cannot read")));
  using Uv = bsp::Vec2<float>;
  EXPECT_THAT(gltf.meshes.at(0).uvs, ElementsAre(Uv(5, 6), Uv(5, 4), Uv(8, 6), Uv(0, 0), Uv(0, 0), Uv(0, 0)));
}

}  // namespace
}  // namespace gltf_test
