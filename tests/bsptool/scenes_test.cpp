// The commands on furnished, instanced and open scenes, which get the lattice.
#include <algorithm>

#include "bsp/lighting.hpp"
#include "bsptool/steps/saved_level.hpp"
#include "bsptool/with_files.hpp"

namespace tool_test {
namespace {

using testing::HasSubstr;
using testing::Not;

class Scenes : public WithFiles {
 protected:
  /// The faces of a box, as OBJ text: the first `count` of low x, high x, low y, high y, low z and high z.
  static std::string box_obj(const bsptool::Vector& low, const bsptool::Vector& high, bool faces_in, int count = 6) {
    std::string obj;
    for (int face = 0; face < count; ++face) {
      const int axis = face / 2;
      for (const int corner : {0, 1, 3, 2}) {
        bsptool::Vector at = face % 2 == 0 ? low : high;
        for (const int side : {1, 2}) at[(axis + side) % 3] = ((corner & side) != 0 ? high : low)[(axis + side) % 3];
        obj += "v " + std::to_string(at.x()) + ' ' + std::to_string(at.y()) + ' ' + std::to_string(at.z()) + '\n';
      }
      obj += (face % 2 == 0) == faces_in ? "f -4 -3 -2 -1\n" : "f -1 -2 -3 -4\n";
    }
    return obj;
  }

  template <bsp::Saveable T>
  T part_of(const std::string& name) {
    const std::string bytes = contents_of(name);
    return bsp::load<T>(std::as_bytes(std::span(bytes))).value();
  }

  /// Two rooms that do not connect.
  void write_rooms() {
    write("rooms.obj", box_obj({0, 0, 0}, {4, 4, 3}, true) + box_obj({6, 0, 0}, {10, 4, 3}, true));
    write("in.points", "1 1 1\n7 1 1\n");
  }
};

TEST_F(Scenes, AFurnishedBuildingKeepsItsInstancesAndIsSavedOnceAndDrawnSmall) {
  ASSERT_EQ(run("--furnished 4 -o a.glb", BSP_GENERATOR_PATH).status, 0);
  const bsptool::Level source = bsptool::read_level(path_of("a.glb"), {}, {.textures = true}).value();
  nlohmann::json compiled = report("compile a.glb --cells lattice --fast --threads 3 -o a.bspl");
  EXPECT_EQ(compiled.at("method").get<std::string>(), "lattice");
  EXPECT_EQ(compiled.at("instances").get<std::size_t>(), source.scene.instance_count());
  EXPECT_LT(2 * compiled.at("meshes").get<std::size_t>(), source.scene.instance_count());
  EXPECT_EQ(compiled.at("polygons").get<std::size_t>(), bsptool::flatten(source.scene).size());
  EXPECT_TRUE(compiled.at("sealed").get<bool>());

  nlohmann::json loaded = report("compile a.bspl -o copy.bspl");
  compiled.erase("seconds");
  loaded.erase("seconds");
  EXPECT_EQ(loaded.dump(), compiled.dump());
  EXPECT_TRUE(contents_of("copy.bspl") == contents_of("a.bspl"));
  const bsptool::Level saved = bsptool::read_saved_level(path_of("a.bspl")).value().level;
  EXPECT_EQ(saved.instance_names, source.instance_names);
  EXPECT_TRUE(std::ranges::equal(saved.meshes, source.meshes, {}, &bsptool::MeshAttributes::uvs,
                                 &bsptool::MeshAttributes::uvs));
  EXPECT_TRUE(saved.images == source.images);

  const nlohmann::json plan = report("plan a.bspl --from 4,1.6,-4 -o a.svg");
  EXPECT_EQ(plan.at("storeys").get<int>(), 1) << "a table is no storey";
  EXPECT_LT(contents_of("a.svg").size(), 300'000U);
  for (const char* style : {"\"wall\" d", "\"cell seen"}) EXPECT_THAT(contents_of("a.svg"), HasSubstr(style));
}

TEST_F(Scenes, EitherMethodAnswersAlikeOnAnyThreads) {
  write_rooms();
  write("ask.points", "1 1 1\n7 3 2\n3.99 3.99 0.01\n50 0 0\n");
  for (const std::string method : {"exact", "lattice"}) {
    const std::string level = "rooms.obj --inside in.points --fast --cells " + method;
    EXPECT_EQ(report("compile " + level + " --threads 1 -o one.bspl").at("method").get<std::string>(), method);
    EXPECT_EQ(run("compile " + level + " --threads 3 -o three.bspl").errors, "");
    EXPECT_TRUE(contents_of("one.bspl") == contents_of("three.bspl"));
    EXPECT_EQ(run("visible one.bspl --points ask.points").out, "1011\n0101\n1011\n1111\n");
  }
  EXPECT_EQ(run("compile rooms.obj --cells voxels").status, 2);
}

TEST_F(Scenes, ALitLatticeLevelLoadsAsALevelAndAsATreeWithItsLighting) {
  write_rooms();
  ASSERT_EQ(run("light rooms.obj --inside in.points --cells lattice --fast --patch-size 1 --rays 8 -o lit.bspl").status,
            0);
  EXPECT_EQ(part_of<bsp::Level<float>>("lit.bspl").method(), bsp::CellMethod::lattice);
  const auto tree = part_of<bsp::Tree<float>>("lit.bspl");
  const auto lighting = part_of<bsp::Lighting<float>>("lit.bspl");
  EXPECT_EQ(part_of<bsp::CellGraph<float>>("lit.bspl").fingerprint(), tree.fingerprint());
  EXPECT_EQ(part_of<bsp::Pvs>("lit.bspl").fingerprint(), tree.fingerprint());
  EXPECT_EQ(lighting.fingerprint(), tree.fingerprint());
  const bsp::Hit<float> floor = bsp::raycast(tree, {{8, 2, 1}, {0, 0, -1}}).value_or(bsp::Hit<float>());
  EXPECT_GT(lighting.irradiance(floor.polygon, floor.point).x(), 0.05F);
}

TEST_F(Scenes, OpenSkyIsNoLeakAndBuildingsHideStreets) {
  std::string city = "v -10 -10 0\nv 80 -10 0\nv 80 80 0\nv -10 80 0\nf 1 2 3 4\n";
  for (const float x : {0.0F, 25.0F, 50.0F}) {
    for (const float y : {0.0F, 25.0F, 50.0F}) city += box_obj({x, y, 0}, {x + 20, y + 20, 25}, false);
  }
  write("city.obj", city);
  write("streets.points", "22.5 10 1.7\n22.5 60 1.7\n60 47.5 1.7\n");
  const Outcome outcome = run("compile city.obj --inside streets.points --up z -o city.bspl --leak city.pts --json");
  EXPECT_EQ(outcome.errors, "");
  const nlohmann::json compiled = nlohmann::json::parse(outcome.out);
  EXPECT_TRUE(compiled.at("open_sky").get<bool>());
  EXPECT_TRUE(compiled.at("hole").is_null());
  EXPECT_TRUE(compiled.at("leak").empty());
  EXPECT_EQ(contents_of("city.pts"), "");
  EXPECT_THAT(run("visible city.bspl --points streets.points").out, testing::StartsWith("110\n"));
}

TEST_F(Scenes, WarningsAreInTheToolsTerms) {
  write("wall.obj", box_obj({0, 0, 0}, {12, 12, 3}, true) + box_obj({5, 2, 0}, {5.3F, 4, 3}, false));
  write("in.points", "1 1 1\n5.15 3 1\n");
  for (const std::string method : {"exact", "lattice"}) {
    EXPECT_THAT(run("compile wall.obj --inside in.points --fast --cells " + method).errors,
                testing::ContainsRegex("warning: wall.obj: inside point 1 at .* reaches almost nothing"));
  }
  const std::string errors = run("compile wall.obj --smallest-gap 1e-7").errors;
  EXPECT_THAT(errors, HasSubstr("--smallest-gap is 1e-07, but the gap in use is"));
  EXPECT_THAT(errors, Not(HasSubstr("epsilon")));
}

TEST_F(Scenes, AWallThatItsNameMakesAPortalIsListed) {
  write("a.obj", "o Room\n" + cube_obj + "o Stone_Portal_Wall\n" + box_obj({1.5F, 0, 0}, {2, 1, 1}, true, 1));
  EXPECT_THAT(run("compile a.obj").errors, HasSubstr("taken as portal by name: 'Stone_Portal_Wall'"));
  EXPECT_EQ(report("compile a.obj").at("portal_polygons").get<int>(), 1);
  EXPECT_EQ(report("compile a.obj --kind 'Stone*=structure'").at("portal_polygons").get<int>(), 0);
}

TEST_F(Scenes, ALargeObjFileReadsAlikeOnTwoThreads) {
  const std::string padding = "# " + std::string(1'000'000, '-') + '\n';
  const auto read = [&](const std::string& obj) {
    return bsptool::read_level(write("a.obj", obj), {}, {.threads = 2});
  };
  const std::string boxes = cube_obj + padding + box_obj({3, 0, 0}, {4, 1, 2}, false);
  EXPECT_TRUE(internals(read(boxes).value().scene.mesh(0)).corners.values ==
              internals(level_of("a.obj", boxes).scene.mesh(0)).corners.values);
  for (const char* faults : {"v 1 2 x\nf 1 2\n", "f 1 2\nv 1 2 x\n"})
    EXPECT_EQ(read(boxes + faults).error().message, error_of("a.obj", boxes + faults));
}

}  // namespace
}  // namespace tool_test
