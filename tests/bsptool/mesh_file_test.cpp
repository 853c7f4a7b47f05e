#include <assimp/postprocess.h>
#include <assimp/scene.h>

#include <assimp/Exporter.hpp>
#include <assimp/Importer.hpp>
#include <cstring>

#include "bsp/io.hpp"
#include "bsp/query.hpp"
#include "bsptool/binary_fbx.hpp"
#include "bsptool/with_files.hpp"
#include "fuzz/mutate.hpp"
#include "io/map_text.hpp"

/// For LeakSanitizer: Assimp leaks what it has parsed of a damaged FBX file.
extern "C" const char* __lsan_default_suppressions() { return "leak:libassimp.so"; }

namespace tool_test {
namespace {

using bsp::Role;
using bsptool::flatten;
using bsptool::Level;
using bsptool::Vector;
using map_text::replaced;
using map_text::volume_of;
using testing::HasSubstr;

class MeshFile : public WithFiles {
 protected:
  /// The cube, as Assimp writes it in a format. The bytes are those of the file named.
  std::string exported(const char* format, const std::string& name) {
    if (format == std::string_view("fbx")) return binary_fbx_cube();
    Assimp::Importer importer;
    const aiScene* scene = importer.ReadFile(write("source.obj", cube_obj), aiProcess_Triangulate);
    EXPECT_EQ(Assimp::Exporter().Export(scene, format, path_of(name)), AI_SUCCESS);
    return contents_of(name);
  }

  /// A glTF file whose mesh 0 is the cube. `more` is further members, each with a comma after it.
  std::string gltf(const std::string& roots, const std::string& nodes, const std::string& more = "",
                   std::uint8_t first_index = 0) {
    const float vertices[] = {1, 0, 0, 2, 0, 0, 2, 1, 0, 1, 1, 0, 1, 0, 1, 2, 0, 1, 2, 1, 1, 1, 1, 1};
    const std::uint8_t indices[] = {first_index, 3, 2, 0, 2, 1, 4, 5, 6, 4, 6, 7, 0, 1, 5, 0, 5, 4,
                                    1,           2, 6, 1, 6, 5, 2, 3, 7, 2, 7, 6, 3, 0, 4, 3, 4, 7};
    std::string buffer(132, '\0');
    std::memcpy(buffer.data(), vertices, 96);
    std::memcpy(buffer.data() + 96, indices, 36);
    write("the cube.bin", buffer);
    return R"({"asset": {"version": "2.0"}, "scenes": [{"nodes": [)" + roots + R"(]}], "nodes": [)" + nodes + "], " +
           more + R"("meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1, "material": 0}]}],
      "materials": [{"name": "lamp", "pbrMetallicRoughness": {"baseColorFactor": [0.5, 0.25, 1, 1]},
        "emissiveFactor": [1, 0.5, 0], "extensions": {"KHR_materials_emissive_strength": {"emissiveStrength": 4}}}],
      "buffers": [{"uri": "the%20cube.bin", "byteLength": 132}],
      "bufferViews": [{"buffer": 0, "byteLength": 96}, {"buffer": 0, "byteOffset": 96, "byteLength": 36}],
      "accessors": [{"bufferView": 0, "componentType": 5126, "count": 8, "type": "VEC3"},
                    {"bufferView": 1, "componentType": 5121, "count": 36, "type": "SCALAR"}]})";
  }
};

constexpr std::pair<const char*, const char*> formats[] = {
    {"objnomtl", "a.obj"}, {"gltf2", "a.gltf"}, {"glb2", "a.glb"}, {"ply", "a.ply"}, {"plyb", "b.ply"},
    {"stl", "a.stl"},      {"stlb", "b.stl"},   {"fbxa", "a.fbx"}, {"fbx", "b.fbx"}};

TEST_F(MeshFile, EveryFormatGivesTheSameCubeAndRefusesHalfAFile) {
  for (const auto& [format, name] : formats) {
    SCOPED_TRACE(format);
    const std::string bytes = exported(format, name);
    const Level level = level_of(name, bytes);
    EXPECT_EQ(flatten(level.scene).size(), 12U);
    EXPECT_NEAR(volume_of(flatten(level.scene)), 1, 1e-6);
    EXPECT_NE(error_of(name, bytes.substr(0, bytes.size() / 3)), "no error");
    EXPECT_THAT(error_of(name, ""), HasSubstr("empty"));
    EXPECT_NE(error_of(name, "This is a letter, and no level.\n"), "no error");
  }
}

TEST_F(MeshFile, TextAsPeopleSaveItGivesTheSameCube) {
  for (const auto& [format, name] : {formats[0], formats[1], formats[3], formats[5], formats[7]}) {
    SCOPED_TRACE(format);
    const std::string clean = exported(format, name);
    const std::string odd_name = "s\xC3\xA9jour 2" + replaced(std::string(name).substr(1), "l", "L");
    for (const std::string& text : {replaced(clean, "\n", "\r\n"), "\xEF\xBB\xBF" + clean,
                                    replaced(clean, "\n", " \n\n\t"), clean.substr(0, clean.rfind('\n') + 2)}) {
      EXPECT_NEAR(volume_of(flatten(level_of(odd_name, text).scene)), 1, 1e-6);
    }
  }
}

TEST_F(MeshFile, ObjKeepsItsPolygonsAndTheirCoordinates) {
  const Level level = level_of(
      "a.OBJ", "v .5 0 0 # a note\nv\t2000,125 0 0\nv 2e3 1e-3 0\nv -1 \\\n 7 0\nvt 0 0\nf -4/1 2//1 3/1/1 4\nl 1 2\n");
  ASSERT_EQ(flatten(level.scene).size(), 1U);
  const std::vector<Vector> expected = {{0.5F, 0, 0}, {2000.125F, 0, 0}, {2000, 1e-3F, 0}, {-1, 7, 0}};
  EXPECT_TRUE(std::ranges::equal(level.scene.mesh(0).corners(0), expected));
  EXPECT_THAT(level.warnings, testing::ElementsAre("skipped points and lines: 1"));
}

TEST_F(MeshFile, BinaryPlyMayStartWithAnyByte) {
  const std::string clean = exported("plyb", "a.ply");
  for (const char first : {'\n', '\r', ' ', '\0'}) {
    std::string bytes = clean;
    bytes[bytes.find("end_header\n") + 11] = first;
    EXPECT_NEAR(volume_of(flatten(level_of("a.ply", bytes).scene)), 1, 1e-4) << static_cast<int>(first);
  }
}

TEST_F(MeshFile, ABadIndexOrCoordinateIsNamed) {
  EXPECT_THAT(error_of("a.obj", cube_obj + "f 1 2 9\n"), HasSubstr("line 15: index 9 is out of range for 8 vertices"));
  EXPECT_THAT(error_of("a.obj", cube_obj + "f 0 1 2\n"), HasSubstr("line 15: index 0 is out of range"));
  EXPECT_THAT(error_of("a.obj", cube_obj + "f 1 2"), HasSubstr("line 15: expected 3 corners or more, found 2"));
  EXPECT_THAT(error_of("a.obj", "v 0 nan 0\n" + cube_obj), HasSubstr("line 1: expected a finite number, found 'nan'"));
  EXPECT_THAT(error_of("a.obj", "v 0 0\n" + cube_obj), HasSubstr("line 1: expected a finite number, found nothing"));
  EXPECT_THAT(error_of("a.ply", replaced(exported("ply", "a.ply"), "\n3 0 ", "\n3 99 ", 1)),
              HasSubstr("index 99 is out of range"));
  EXPECT_THAT(error_of("a.gltf", gltf("0", R"({"mesh": 0})", "", 8)), HasSubstr("index that is out of range"));
  EXPECT_THAT(error_of("a.stl", exported("stlb", "a.stl").replace(96, 4, "\xFF\xFF\xFF\x7F")),
              HasSubstr("face 0: vertex 0 is NaN or infinite"));
}

TEST_F(MeshFile, CountsAndNestingPastWhatCanBeAreRefused) {
  EXPECT_THAT(error_of("a.ply", replaced(exported("plyb", "a.ply"), "element face 12", "element face 4000000000")),
              HasSubstr("ends at face 12 of 4000000000"));
  EXPECT_THAT(error_of("a.stl", exported("stlb", "a.stl").replace(80, 4, "\xFF\xFF\xFF\xFF")),
              HasSubstr("promises 4294967295 facets"));
  EXPECT_THAT(error_of("a.gltf", replaced(gltf("0", R"({"mesh": 0})"), "\"count\": 8", "\"count\": 2000000000")),
              HasSubstr("accessor 0"));
  EXPECT_THAT(error_of("a.gltf", gltf("0", R"({"children": [0]})")), HasSubstr("node 0 is in the scene twice"));
  std::string chain;
  for (int i = 1; i < 300; ++i) chain += R"({"children": [)" + std::to_string(i) + "]},";
  EXPECT_THAT(error_of("a.gltf", gltf("0", chain + R"({"mesh": 0})")), HasSubstr("limit of 256"));
  for (const char* name : {"a.gltf", "a.fbx"}) {
    EXPECT_THAT(error_of(name, std::string(100'000, '{')), HasSubstr("limit of 256"));
  }
}

TEST_F(MeshFile, InstancesArePlacedAndMirroredOnesStillFaceOut) {
  const Level level = level_of("a.gltf", gltf("0", R"({"translation": [0, 0, 10], "children": [1, 2]},
      {"mesh": 0, "scale": [-1, 1, 1]}, {"mesh": 0, "scale": [2, 2, 2]})"));
  ASSERT_EQ(flatten(level.scene).size(), 24U);
  EXPECT_NEAR(volume_of(flatten(level.scene)), 1 + 8, 1e-6);
  EXPECT_TRUE(flatten(level.scene).corners(0)[0] == Vector(-1, 0, 10));
  EXPECT_EQ(level.up_axis, 1);
}

TEST_F(MeshFile, AMirroredInstanceIsSolidAndIsHitFromTheFront) {
  for (const support::Placement& placement : support::placements()) {
    SCOPED_TRACE(placement);
    Eigen::Matrix4d matrix = Eigen::Matrix4d::Identity();
    matrix.topRows<3>() << placement.turn * placement.scale, placement.shift;
    // The mirrored cube, a larger one as a room around it, and a spawn point.
    write("a.gltf", gltf("0", R"({"children": [1, 2, 3], "matrix": )" +
                                  nlohmann::json(std::vector(matrix.data(), matrix.data() + 16)).dump() + R"(},
        {"mesh": 0, "scale": [-1, 1, 1]}, {"mesh": 0, "scale": [8, 8, 8], "translation": [-12, -4, -4]},
        {"name": "spawn", "translation": [2, 2, 2]})"));
    ASSERT_EQ(run("compile a.gltf --fast -o a.bspl").errors, "");
    const std::string bytes = contents_of("a.bspl");
    const auto tree = bsp::load<bsp::Tree<float>>(std::as_bytes(std::span(bytes))).value();
    const auto graph = bsp::load<bsp::CellGraph<float>>(std::as_bytes(std::span(bytes))).value();
    EXPECT_FALSE(graph.is_playable(bsp::locate(tree, placement.point<float>({-1.5, 0.5, 0.5}))));
    EXPECT_TRUE(graph.is_playable(bsp::locate(tree, placement.point<float>({0, 0, 0}))));
    const bsp::Hit<float> hit =
        bsp::raycast(tree, {placement.point<float>({0, 0.5, 0.5}), placement.vector<float>({-1, 0, 0})}).value();
    EXPECT_NEAR(hit.t, 1, placement.tolerance<float>());
    EXPECT_LT((hit.normal.cast<double>() - placement.turn.col(0)).norm(), placement.tolerance<float>());
    EXPECT_TRUE(hit.front);
  }
}

TEST_F(MeshFile, GltfGivesMaterialsLightsAndSpawnPoints) {
  const Level level = level_of("a.gltf", gltf("0, 1, 2, 3, 4", R"({"name": "SpawnRoom", "mesh": 0},
      {"name": "red team spawn", "translation": [1, 2, 3]}, {"name": "PlayerStart.001", "mesh": 0},
      {"translation": [4, 5, 6], "extensions": {"KHR_lights_punctual": {"light": 0}}},
      {"rotation": [-0.70710678, 0, 0, 0.70710678], "extensions": {"KHR_lights_punctual": {"light": 0}}})",
                                              R"("extensionsUsed": ["KHR_lights_punctual"],
      "extensions": {"KHR_lights_punctual": {"lights": [
        {"type": "spot", "color": [1, 0.5, 0], "intensity": 8, "spot": {"outerConeAngle": 0.5}}]}},)"));
  EXPECT_EQ(flatten(level.scene).size(), 12U);
  EXPECT_TRUE(level.inside == std::vector<Vector>({{1, 2, 3}, {1.5F, 0.5F, 0.5F}}));
  const bsptool::Material& material = level.materials.at(flatten(level.scene).surface(0).tag);
  EXPECT_EQ(material.name, "lamp");
  EXPECT_TRUE(material.diffuse == Vector(0.5F, 0.25F, 1) && material.emission == Vector(4, 2, 0));
  ASSERT_EQ(level.lights.size(), 2U);
  EXPECT_TRUE(level.lights[0].position == Vector(4, 5, 6) && level.lights[0].intensity == Vector(8, 4, 0));
  EXPECT_LT((level.lights[1].direction - Vector(0, -1, 0)).norm(), 1e-6);
  EXPECT_EQ(level.lights[1].outer_angle, 0.5F);
}

TEST_F(MeshFile, ObjTakesColoursFromItsMaterialFile) {
  write("my colours.mtl", "\xEF\xBB\xBFnewmtl red lamp\r\nKd 0.5 0 0\r\nKe 3 2 1\r\n");
  const Level level = level_of("a.obj", "mtllib my colours.mtl\nusemtl red lamp\n" + cube_obj);
  const bsptool::Material& material = level.materials.at(flatten(level.scene).surface(0).tag);
  EXPECT_EQ(material.name, "red lamp");
  EXPECT_TRUE(material.diffuse == Vector(0.5F, 0, 0) && material.emission == Vector(3, 2, 1));
}

TEST_F(MeshFile, NamesGiveKindsUnlessTheUserSaysOtherwise) {
  const auto surface_under = [&](const std::string& names, std::string_view rule = "nothing=clip") {
    bsptool::NameRules rules;
    EXPECT_FALSE(rules.add("hall=ignore") || rules.add(rule));
    bsp::Surface surface = flatten(level_of("detail.obj", names + "\n" + cube_obj, rules).scene).surface(0);
    surface.tag = 0;
    return std::optional(surface);
  };
  using bsptool::Kind;
  using bsptool::surface_of;
  EXPECT_EQ(surface_under(""), surface_of(Kind::structure));
  EXPECT_EQ(surface_under("o eclipse_proper"), surface_of(Kind::structure));
  EXPECT_EQ(surface_under("o Big Crate.Detail.003"), surface_of(Kind::detail));
  EXPECT_EQ(surface_under("o Props\ng chair"), surface_of(Kind::detail));
  EXPECT_EQ(surface_under("o Props\ng wall_structure"), surface_of(Kind::structure));
  EXPECT_EQ(surface_under("o prop_lamp\nusemtl FrostedGlass"), surface_of(Kind::glass));
  EXPECT_EQ(surface_under("g DOOR_PORTAL2"), surface_of(Kind::portal));
  EXPECT_EQ(surface_under("g DOOR_PORTAL2", "*=structure"), surface_of(Kind::structure));
  EXPECT_EQ(surface_under("o Hall\nusemtl Fence_01", "f*ce*=clip"), surface_of(Kind::clip));
  EXPECT_THAT(error_of("a.obj", "o sky_ignore\n" + cube_obj), HasSubstr("no polygons"));
}

TEST_F(MeshFile, MutatedFilesGiveAValidMeshOrAnError) {
  for (const auto& [format, name] : formats) {
    const std::string clean = exported(format, name);
    for (std::uint64_t seed = 0; seed < 100; ++seed) {
      const auto level = bsptool::read_level(write(name, fuzz::mutate(clean, seed)));
      ASSERT_TRUE(level ? !validate(flatten(level->scene)) : level.error().message.starts_with(path_of(name)))
          << format << ", seed " << seed;
    }
  }
}

}  // namespace
}  // namespace tool_test
