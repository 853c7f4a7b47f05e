// Checks of the project's own files.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "bsp/core.hpp"

namespace {

namespace fs = std::filesystem;
const fs::path project_root = fs::path(BSP_TESTS_DIR).parent_path();

/// Without their indentation.
std::vector<std::string> lines_of(const fs::path& path) {
  std::vector<std::string> lines;
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) lines.push_back(line.erase(0, line.find_first_not_of(' ')));
  return lines;
}

std::string text_of(const fs::path& path) {
  std::string text = "\n";
  for (const std::string& line : lines_of(path)) text += line + "\n";
  return text;
}

std::vector<fs::path> files_in(const std::string& folder, const std::string& ending) {
  std::vector<fs::path> files;
  for (const auto& entry : fs::recursive_directory_iterator(project_root / folder)) {
    if (entry.path().string().ends_with(ending)) files.push_back(entry.path());
  }
  return files;
}

std::vector<fs::path> manual_pages() {
  std::vector<fs::path> pages = files_in("docs", ".md");
  pages.push_back(project_root / "README.md");
  return pages;
}

/// The components, lowest first, each with the start of the paths of its files. The longest start that fits counts.
const std::vector<std::vector<std::string>> components = {
    {"core", "detail/core", "detail/simd"},
    {"geometry/shapes", "geometry/surface"},
    {"detail/math"},
    {"detail/polygon"},
    {"detail/bvh"},
    {"geometry", "detail/mesh"},
    {"policies", "detail/policies"},
    {"query/hit", "detail/triangles"},
    {"tree/", "detail/tree"},
    {"detail/ray_walk"},
    {"detail/tables"},
    {"tree.hpp", "tree/build", "detail/build"},
    {"query", "detail/query"},
    {"portals", "detail/portals"},
    {"visibility", "detail/pvs"},
    {"scene/", "detail/level"},
    {"rendering/render_mesh", "rendering/draw_range", "detail/render_mesh"},
    {"rendering", "detail/culling"},
    {"solid", "detail/solid"},
    {"collision", "detail/collision"},
    {"detail/text"},
    {"lighting/", "detail/lighting"},
    {"detail/unwrap"},
    {"lighting.hpp", "detail/tree_lighting", "detail/level_lighting"},
    {"network", "detail/network"},
    {"detail/lattice"},
    {"detail/editing"},
    {"scene.hpp", "scene/compile", "detail/compile"},
    {"gltf", "detail/gltf"},
    {"io/", "detail/map"},
    {"io.hpp", "io/save", "detail/save"},
    {"bsp.hpp", "implementation.hpp", "detail/instances"}};

/// The number of components for a path that is in none.
std::size_t rank_of(const std::string& path) {
  std::size_t rank = components.size();
  std::size_t longest = 0;
  for (std::size_t i = 0; i < components.size(); ++i) {
    for (const std::string& start : components[i]) {
      if (!path.starts_with(start) || start.size() <= longest) continue;
      rank = i;
      longest = start.size();
    }
  }
  return rank;
}

TEST(Layout, AComponentIncludesOnlyFromThoseBeforeIt) {
  int includes = 0;
  for (const char* ending : {".hpp", ".inl"}) {
    for (const fs::path& header : files_in("include", ending)) {
      const std::size_t rank = rank_of(header.lexically_relative(project_root / "include/bsp").generic_string());
      EXPECT_LT(rank, components.size()) << header;
      for (const std::string& line : lines_of(header)) {
        if (!line.starts_with("#include \"")) continue;
        EXPECT_THAT(line, testing::StartsWith("#include \"bsp/")) << header;
        EXPECT_LE(rank_of(line.substr(14)), rank) << header << ": " << line;
        ++includes;
      }
    }
  }
  EXPECT_GT(includes, 100);
}

TEST(Layout, ShortExamplesUseOnlyThePublicInterface) {
  int checked = 0;
  for (const fs::path& source : files_in("examples", "pp")) {
    const fs::path folder = source.parent_path().lexically_relative(project_root / "examples");
    if (*folder.begin() == "bsptool" || folder == "viewer") continue;
    for (const std::string& line : lines_of(source)) {
      for (const char* name : {"bsp::detail", "levels::detail", "internals("}) {
        EXPECT_EQ(line.find(name), std::string::npos) << source << ": " << line;
      }
      if (line.starts_with("#include \"bsp/") || line.starts_with("#include <bsp/")) {
        EXPECT_EQ(std::ranges::count(line, '/'), 1) << source << ": " << line;
      }
    }
    ++checked;
  }
  EXPECT_GT(checked, 10);
}

TEST(Layout, ThePortHasTheHeadersVersion) {
  const std::string version = std::to_string(BSP_VERSION_MAJOR) + "." + std::to_string(BSP_VERSION_MINOR) + "." +
                              std::to_string(BSP_VERSION_PATCH);
  EXPECT_THAT(text_of(project_root / "cmake/vcpkg/bsp/vcpkg.json"), testing::HasSubstr('"' + version + '"'));
}

TEST(Manual, EverySnippetIsPartOfAProgramThatIsBuilt) {
  std::string sources;
  for (const char* folder : {"examples", "tests", "benchmarks"}) {
    for (const fs::path& source : files_in(folder, "pp")) sources += text_of(source);
  }
  int snippets = 0;
  for (const fs::path& page : manual_pages()) {
    const std::string text = text_of(page);
    for (std::size_t at = text.find("```cpp\n"); at != std::string::npos; at = text.find("```cpp\n", at), ++snippets) {
      at += 6;
      const std::string snippet = text.substr(at, text.find("```", at) - at);
      EXPECT_NE(sources.find(snippet), std::string::npos) << page << snippet;
    }
  }
  EXPECT_GT(snippets, 10);
}

TEST(Manual, EveryLinkLeadsToAFile) {
  for (const fs::path& page : manual_pages()) {
    bool is_code = false;
    for (const std::string& line : lines_of(page)) {
      is_code ^= line.starts_with("```");
      for (std::size_t at = line.find("]("); at != std::string::npos && !is_code; at = line.find("](", at)) {
        at += 2;
        const std::string target = line.substr(at, line.find_first_of(")#", at) - at);
        EXPECT_TRUE(target.starts_with("https://") || fs::exists(page.parent_path() / target)) << page << target;
      }
    }
  }
}

}  // namespace
