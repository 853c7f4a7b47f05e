// Instances, materials and textures of the formats other than glTF.
#include <algorithm>
#include <bit>

#include "bsptool/binary_fbx.hpp"
#include "bsptool/with_files.hpp"

namespace tool_test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class SceneFile : public WithFiles {};

TEST_F(SceneFile, EachObjObjectOrGroupIsAnInstance) {
  const bsptool::Level level =
      level_of("a.obj", cube_obj + "o desk\ng top\nf 1 2 3\ng legs\nf 1 2 3\nf 2 3 4\no spawn\nf 1 3 7\n");
  EXPECT_THAT(level.instance_names, ElementsAre("", "top", "legs"));
  EXPECT_EQ(level.scene.mesh(level.scene.mesh_of(2)).size(), 2U);
  EXPECT_THAT(level.inside, ElementsAre(bsptool::Vector(1.5F, 0.5F, 0.5F)));
}

TEST_F(SceneFile, FbxModelsShareTheirGeometry) {
  const bsptool::Level level = level_of("a.fbx", binary_fbx_cube(3));
  EXPECT_EQ(level.scene.mesh_count(), 1U);
  EXPECT_THAT(level.instance_names, ElementsAre("cube0", "cube1", "cube2"));
}

TEST_F(SceneFile, FbxHasItsUpAxisAndLosesItsHiddenNodes) {
  EXPECT_EQ(level_of("a.fbx", binary_fbx_cube(3)).up_axis, 1);
  const bsptool::Level level = level_of("a.fbx", binary_fbx_cube(3, true));
  EXPECT_EQ(level.up_axis, 2);
  EXPECT_THAT(level.instance_names, ElementsAre("cube1", "cube2"));
  EXPECT_THAT(level.warnings, ElementsAre("skipped hidden nodes: 1"));

  std::string models, connections;
  const auto add = [&](int id, int parent, const std::string& name, const std::string& property) {
    models += "Model: " + std::to_string(id) + ", \"Model::" + name +
              "\", \"Mesh\" {\nVersion: 232\nProperties70: {\n" + property + "\n}\n}\n";
    connections +=
        "C: \"OO\"," + std::to_string(id) + "," + std::to_string(parent) + "\nC: \"OO\",1," + std::to_string(id) + "\n";
  };
  add(2, 0, "hidden", R"(P: "Visibility", "Visibility", "", "A",0)");
  add(3, 2, "heir", R"(P: "Lcl Translation", "Lcl Translation", "", "A",0,0,5)");
  add(4, 2, "apart", R"(P: "Visibility Inheritance", "Visibility Inheritance", "", "",0)");
  add(5, 0, "unshown", R"(P: "Show", "bool", "", "",0)");
  add(6, 5, "shown", R"(P: "Visibility", "Visibility", "", "A",1)");
  const std::string text =
      "; FBX 7.4.0 project file\nFBXHeaderExtension: {\nFBXVersion: 7400\n}\n"
      "GlobalSettings: {\nProperties70: {\nP: \"UpAxis\", \"int\", \"Integer\", \"\",0\n}\n}\n"
      "Objects: {\nGeometry: 1, \"Geometry::\", \"Mesh\" {\nVertices: *9 {\na: 0,0,0,1,0,0,0,1,0\n}\n"
      "PolygonVertexIndex: *3 {\na: 0,1,-3\n}\n}\n" +
      models + "}\nConnections: {\n" + connections + "}\n";
  const bsptool::Level of_text = level_of("b.fbx", text);
  EXPECT_EQ(of_text.up_axis, 0);
  EXPECT_THAT(of_text.instance_names, ElementsAre("apart", "shown"));
  EXPECT_THAT(of_text.warnings, ElementsAre("skipped hidden nodes: 3"));
}

TEST_F(SceneFile, AnOldFbxIsRefusedByItsVersion) {
  const std::string binary = binary_fbx_cube().replace(23, 4, FbxWriter::size(6100));
  for (const std::string& bytes : {binary, std::string("FBXHeaderExtension: {\n FBXVersion: 6100\n}\n"),
                                   std::string("; FBX 6.1.0 project file\n")})
    EXPECT_THAT(error_of("a.fbx", bytes),
                testing::EndsWith(": FBX version 6.1 is not supported; export it as 7.1 (2011) or later"));
}

TEST_F(SceneFile, ObjCountsWhatItLeavesOut) {
  write("a.mtl", "newmtl lamp\nmap_Ke glow.png\n");
  const std::string obj = "mtllib a.mtl\nusemtl one\n" + cube_obj + "cstype bezier\ndeg 3\nusemtl two\nf 1 2 3\n";
  EXPECT_THAT(
      level_of("a.obj", obj).warnings,
      ElementsAre("line 17: skipped 'cstype', a statement that is not supported (and 1 more)",
                  "ignored the map_Ke of the material 'lamp'", "no material file has the material 'one' (and 1 more)"));
}

TEST_F(SceneFile, AnMtlMaterialThatCanBeSeenThroughNeverHides) {
  bsptool::NameRules rules;
  EXPECT_FALSE(rules.add("*=structure"));
  const auto role_of = [&](const std::string& statements) {
    write("a.mtl", "newmtl wall\n" + statements);
    return level_of("a.obj", "mtllib a.mtl\nusemtl wall\n" + cube_obj, rules).scene.mesh(0).surface(0).role;
  };
  for (const char* clear : {"d 0.99", "d 0,5", "d -halo 0.5", "Tr 0.25", "map_d holes.png\nd 1", "d 0.5\nTr 0"}) {
    EXPECT_EQ(role_of(clear), bsp::Role::detail) << clear;
  }
  for (const char* solid : {"", "d 1.0", "Tr 0", "Tr 1\nd 1", "d 1\nTr 1", "d none"}) {
    EXPECT_EQ(role_of(solid), bsp::Role::structure) << solid;
  }
}

TEST_F(SceneFile, ObjReadsEveryMaterialFileAndWarnsOfAMissingOne) {
  write("one.mtl", "newmtl a\nKd 1 0 0\n");
  write("two.mtl", "newmtl b\nKd 0.5\nKe 1 two 3\n");
  const bsptool::Level level = level_of("a.obj", "mtllib one.mtl gone.mtl two.mtl\n" + cube_obj);
  EXPECT_EQ(level.materials.at(1).diffuse, bsptool::Vector(1, 0, 0));
  EXPECT_EQ(level.materials.at(2).diffuse, bsptool::Vector(0.5F, 0.5F, 0.5F));
  EXPECT_THAT(level.warnings, ElementsAre(HasSubstr("'two.mtl': line 3"), HasSubstr("'gone.mtl'")));
}

TEST_F(SceneFile, ObjTexturesAreReadOnRequest) {
  write("a.mtl", "newmtl brick\nKd 1 1 1\nmap_Kd -o 0 0 0 -clamp off C:\\art\\red brick.png\n");
  write("red brick.png", "picture");
  const std::string obj = "mtllib a.mtl\n" + cube_obj + "vt 0 0\nvt 2 0.25\nusemtl brick\nf 1/1 2/2/1 3/-1\n";
  const bsptool::Level plain = level_of("a.obj", obj);
  EXPECT_TRUE(plain.meshes.at(0).uvs.empty() && plain.images.at(0).empty() && !plain.materials.at(1).diffuse);

  const bsptool::Level level = bsptool::read_level(path_of("a.obj"), {}, {.textures = true}).value();
  EXPECT_EQ(level.images.at(level.materials.at(1).image).size(), 7U);
  using Uv = bsp::Vec2<float>;
  ASSERT_EQ(level.meshes.at(0).uvs.size(), 27U);
  EXPECT_THAT(std::vector(level.meshes[0].uvs.begin() + 24, level.meshes[0].uvs.end()),
              ElementsAre(Uv(0, 1), Uv(2, 0.75F), Uv(2, 0.75F)));
}

TEST_F(SceneFile, NormalsAreReadOnRequest) {
  using bsptool::Vector;
  const auto normals_of = [&](const std::string& name, const std::string& text) {
    EXPECT_TRUE(level_of(name, text).meshes.at(0).normals.empty());
    return bsptool::read_level(path_of(name), {}, {.textures = true}).value().meshes.at(0).normals;
  };
  EXPECT_THAT(normals_of("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nvn 0 1 2\nvn nan nan nan\nf 1//1 2//-1 3//9\n"),
              ElementsAre(Vector(0, 1, 2), Vector(0, 0, 0), Vector(0, 0, 0)));
  std::string ply = "ply\nformat ascii 1.0\nelement vertex 3\n";
  for (const std::string name : {"x", "y", "z", "nx", "ny", "nz"}) ply += "property float " + name + "\n";
  ply += "element face 1\nproperty list uchar int vertex_indices\nend_header\n";
  EXPECT_THAT(normals_of("a.ply", ply + "0 0 0 0 1 2\n1 0 0 0 0 1\n0 1 0 1 0 3\n3 2 0 1\n"),
              ElementsAre(Vector(1, 0, 3), Vector(0, 1, 2), Vector(0, 0, 1)));
}

TEST_F(SceneFile, PlyMayBeBigEndianWithStripsAndOtherProperties) {
  std::string ply =
      "ply\nformat binary_big_endian 1.0\nelement vertex 4\nproperty short z\nproperty uchar red\nproperty char y\n"
      "property double x\nelement tristrips 1\nproperty list uchar char vertex_indices\nend_header\n";
  for (int i = 0; i < 4; ++i) {
    auto x = std::bit_cast<std::array<char, 8>>(static_cast<double>(i % 2));
    if (std::endian::native == std::endian::little) std::ranges::reverse(x);
    ply.append({1, 2, 9, static_cast<char>(i / 2)}).append(x.data(), x.size());
  }
  const bsp::Mesh<float> mesh = level_of("a.ply", ply + std::string({8, 0, 1, 2, 3, '\xFF', 3, 2, 1})).scene.mesh(0);
  using bsptool::Vector;
  ASSERT_EQ(mesh.size(), 3U);
  EXPECT_TRUE(std::ranges::equal(mesh.corners(1), std::vector<Vector>({{0, 1, 258}, {1, 0, 258}, {1, 1, 258}})));
  EXPECT_THAT(error_of("a.ply", ply + std::string({3, 0, 1, 4})), HasSubstr("tristrips 0: index 4 is out of range"));
}

}  // namespace
}  // namespace tool_test
