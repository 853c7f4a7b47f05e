#include <functional>
#include <iterator>

#include "bsp/detail/save/saved_file.hpp"
#include "bsp/io.hpp"
#include "bsptool/steps/saved_level.hpp"
#include "bsptool/with_files.hpp"
#include "io/map_text.hpp"

namespace tool_test {
namespace {

using testing::HasSubstr;

class SavedLevel : public WithFiles {
 protected:
  SavedLevel() {
    using namespace map_text;
    write("a.map", world(room({0, 0, 0}, {128, 128, 96}) + room({144, 0, 0}, {272, 128, 96})) +
                       entity("func_detail", box({8, 8, 8}, {24, 24, 24}, "wood")) +
                       entity("light", "\"origin\" \"64 64 32\"\n\"note\" \"caf\xC3\xA9\"\n") +
                       entity("light", "\"origin\" \"200 64 32\"\n"));
    EXPECT_EQ(run("compile a.map -o a.bspl").status, 0);
  }

  /// What bsptool says of a.bspl with a right checksum, but a changed level.
  std::string errors_with(const std::function<void(bsptool::Level&)>& change) {
    bsptool::CompiledLevel compiled = bsptool::read_saved_level(path_of("a.bspl")).value();
    change(compiled.level);
    EXPECT_FALSE(bsptool::write_saved_level(path_of("changed.bspl"), compiled));
    return run("compile changed.bspl").errors;
  }

  /// What bsptool says of a.bspl with a right checksum, but one section taken from another file.
  std::string errors_with_section(std::string_view name, const std::string& other_path) {
    const std::string own = contents_of("a.bspl");
    const std::string other = contents_of(other_path);
    const auto own_file = bsp::detail::open_saved_file(std::as_bytes(std::span(own))).value();
    const auto other_file = bsp::detail::open_saved_file(std::as_bytes(std::span(other))).value();
    std::vector<std::byte> mixed = bsp::detail::begin_saved_file();
    for (const bsp::detail::SavedSection& section : own_file.sections) {
      if (section.name != name) copy_section(mixed, section);
    }
    copy_section(mixed, *find_section(other_file, name));
    bsp::detail::finish_saved_file(mixed);
    write("mixed.bspl", std::string(bsp::detail::text_of(mixed)));
    return run("compile mixed.bspl").errors;
  }
};

TEST_F(SavedLevel, AnswersAsItsSourceDoesAndSavesToTheSameBytes) {
  write("ask.points", "10 40 10\n200 60 30\n120 120 90\n");
  EXPECT_EQ(run("visible a.bspl --points ask.points").out, "101\n010\n101\n");
  nlohmann::json compiled = report("compile a.map --threads 3 -o threads.bspl");
  nlohmann::json loaded = report("compile a.bspl -o 'the copy.BSPL'");
  compiled.erase("seconds");
  loaded.erase("seconds");
  EXPECT_EQ(loaded.dump(), compiled.dump());
  EXPECT_TRUE(contents_of("threads.bspl") == contents_of("a.bspl"));
  EXPECT_TRUE(contents_of("the copy.BSPL") == contents_of("a.bspl"));
  EXPECT_THAT(run("compile 'the copy.BSPL' --fast").errors, HasSubstr("already compiled, so --fast has no effect"));
}

TEST_F(SavedLevel, HoldsTheMeshMaterialsEntitiesAndUpAxis) {
  const bsptool::Level level = bsptool::read_saved_level(path_of("a.bspl")).value().level;
  EXPECT_NEAR(map_text::volume_of(level.scene.mesh(0)), 16 * 16 * 16 - 2 * 128 * 128 * 96, 1);
  const auto last = static_cast<bsp::PolygonId>(level.scene.mesh(0).size() - 1);
  EXPECT_EQ(level.materials.at(level.scene.mesh(0).surface(last).tag).name, "wood");
  EXPECT_EQ(level.entities.at(level.map_polygons.at(last).entity).value("classname"), "func_detail");
  EXPECT_EQ(level.entities.at(2).value("note"), "caf\xC3\xA9");
  EXPECT_EQ(level.inside.size(), 2U);
  EXPECT_EQ(level.up_axis, 2);
  EXPECT_EQ(run("compile a.map --up x -o turned.bspl").status, 0);
  EXPECT_EQ(report("plan turned.bspl -o a.svg").at("up").get<std::string>(), "x");
}

TEST_F(SavedLevel, DamageAndPartsThatDoNotFitAreRefused) {
  write("short.bspl", contents_of("a.bspl").substr(0, 1000));
  const Outcome outcome = run("compile short.bspl");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.errors, HasSubstr("short.bspl: byte 1000: the file is cut short"));

  using bsptool::Level;
  EXPECT_EQ(errors_with([](Level&) {}), "");
  EXPECT_THAT(errors_with([](Level& level) { level.materials.pop_back(); }), HasSubstr("material does not exist"));
  EXPECT_THAT(errors_with([](Level& level) { level.entities.resize(1); }), HasSubstr("entity does not exist"));
  EXPECT_THAT(errors_with([](Level& level) { level.up_axis = 3; }), HasSubstr("up axis"));
  EXPECT_THAT(errors_with([](Level& level) { level.map_polygons.emplace_back(); }), HasSubstr("only some polygons"));
  EXPECT_THAT(errors_with([](Level& level) { level.meshes = {{.uvs = {{0, 0}}}}; }), HasSubstr("only some corners"));
  EXPECT_THAT(errors_with([](Level& level) { level.materials[0].image = 0; }), HasSubstr("image does not exist"));
}

TEST_F(SavedLevel, SectionsOfDifferentLevelsAreRefused) {
  EXPECT_EQ(run("compile '" BSP_TESTS_DIR "/saving/files/bend.obj' --cells exact -o b.bspl").status, 0);
  EXPECT_EQ(errors_with_section("PVIS", "a.bspl"), "");
  EXPECT_THAT(errors_with_section("PVIS", "b.bspl"), HasSubstr("not of one level"));
  EXPECT_THAT(errors_with_section("CELL", "b.bspl"), HasSubstr("not of one level"));
  EXPECT_THAT(errors_with_section("LEVL", BSP_TESTS_DIR "/saving/files/version1.bspl"),
              HasSubstr("the mesh, tree, cell graph and PVS are not of one level"));
}

TEST_F(SavedLevel, AFailedWriteLeavesTheOldFileWholeAndNothingElse) {
  const auto count_files = [&] { return std::ranges::distance(std::filesystem::directory_iterator(path_of(""))); };
  const std::string old = contents_of("a.bspl");
  const auto files = count_files();
  const Outcome outcome =
      run(R"(-c 'ulimit -f 4 && exec "$0" compile a.map --up x -o a.bspl' ')" BSP_TOOL_PATH "'", "sh");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.errors, HasSubstr("a.bspl: cannot write"));
  EXPECT_TRUE(contents_of("a.bspl") == old);
  EXPECT_EQ(count_files(), files);
}

TEST_F(SavedLevel, AFileOfVersion1IsRead) {
  write("ask.points", "1 7 1\n1 1 1\n9 7 1\n");
  const Outcome outcome = run("visible '" BSP_TESTS_DIR "/saving/files/version1.bspl' --points ask.points");
  EXPECT_EQ(outcome.errors, "");
  EXPECT_EQ(outcome.out, "110\n110\n001\n");
}

}  // namespace
}  // namespace tool_test
