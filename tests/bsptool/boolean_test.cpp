#include "bsptool/with_files.hpp"
#include "support/solids.hpp"

namespace tool_test {
namespace {

using testing::HasSubstr;

class BooleanCommand : public WithFiles {
 protected:
  /// In the second cube, which is half a unit farther along each axis, a corner's UV is its x and y.
  BooleanCommand() {
    write("a.obj", "usemtl stone\n" + cube_obj);
    std::string text = "usemtl red brick\n";
    const support::Scene cube = support::box_mesh({1.5, 0.5, 0.5}, {2.5, 1.5, 1.5});
    for (bsp::PolygonId id = 0; id < cube.size(); ++id) {
      for (const support::Point& corner : cube.corners(id)) {
        const std::string flat = std::to_string(corner.x()) + " " + std::to_string(corner.y());
        text += "v " + flat + " " + std::to_string(corner.z()) + "\nvt " + flat + "\n";
      }
      text += "f -4/-4 -3/-3 -2/-2 -1/-1\n";
    }
    write("b.obj", text);
  }
};

TEST_F(BooleanCommand, WritesClosedMeshesInEachFormat) {
  for (const auto& [operation, expected] :
       {std::pair("union", 1.875), {"difference", 0.875}, {"intersection", 0.125}}) {
    for (const std::string name : {"c.obj", "c.stl", "c.glb"}) {
      const nlohmann::json result = report("boolean " + std::string(operation) + " a.obj b.obj -o " + name);
      EXPECT_NEAR(result.at("volume").get<double>(), expected, 1e-9);
      const bsp::Mesh<float> mesh = bsptool::flatten(bsptool::read_level(path_of(name)).value().scene);
      EXPECT_EQ(mesh.size(), result.at("triangles").get<std::size_t>());
      EXPECT_EQ(support::open_edge_count(mesh), 0U);
      EXPECT_NEAR(support::measures_of(mesh).volume, expected, 1e-6) << operation << " " << name;
    }
  }
}

TEST_F(BooleanCommand, KeepsMaterialsUvsAndNormals) {
  report("boolean difference a.obj b.obj -o c.obj");
  const bsptool::Level level = bsptool::read_level(path_of("c.obj"), {}, {.textures = true}).value();
  double brick_area = 0;
  for (bsp::MeshId id = 0; id < level.scene.mesh_count(); ++id) {
    const bsp::Mesh<float>& mesh = level.scene.mesh(id);
    for (std::uint32_t i = 0; i < 3 * mesh.size(); ++i) {
      const auto corners = mesh.corners(i / 3);
      const bsptool::Vector area = (corners[1] - corners[0]).cross(corners[2] - corners[0]) / 2;
      EXPECT_NEAR(level.meshes[id].normals[i].dot(area.normalized()), 1, 1e-6);
      if (level.materials[mesh.surface(i / 3).tag].name != "red brick") continue;
      brick_area += area.norm() / 3;
      EXPECT_LT((level.meshes[id].uvs[i] - bsptool::Uv(corners[i % 3].x(), 1 - corners[i % 3].y())).norm(), 1e-6);
    }
  }
  EXPECT_NEAR(brick_area, 0.75, 1e-6);
}

TEST_F(BooleanCommand, NamesTheFileWithAHoleAndLeavesTheOutputAlone) {
  write("open.obj", cube_obj.substr(0, cube_obj.rfind("f ")));
  write("c.obj", "old");
  const Outcome outcome = run("boolean difference open.obj b.obj -o c.obj");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.errors, testing::ContainsRegex("open.obj: polygon [0-9]: the mesh has a hole"));
  EXPECT_EQ(contents_of("c.obj"), "old");
  EXPECT_EQ(report("boolean difference open.obj b.obj --sheet -o c.obj").at("volume").get<double>(), 0);
  for (const char* usage : {"xor a.obj b.obj -o c.obj", "union a.obj -o c.obj", "union a.obj b.obj -o c.map",
                            "union a.obj b.obj -o c.obj --grid -1"})
    EXPECT_EQ(run(std::string("boolean ") + usage).status, 2) << usage;
  for (const std::string name : {"c.obj", "c.stl", "c.glb"}) {
    const Outcome empty = run("boolean difference a.obj a.obj -o " + name);
    EXPECT_EQ(empty.status, 0);
    EXPECT_THAT(empty.errors, HasSubstr("the result is empty"));
  }
}

}  // namespace
}  // namespace tool_test
