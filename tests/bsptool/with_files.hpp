// Small level files in a folder that a test owns, and bsptool run on them.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/wait.h>

#include <cstdlib>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <random>
#include <string>
#include <string_view>
#include <vector>

#include "bsptool/input/files.hpp"
#include "bsptool/input/level.hpp"

namespace tool_test {

/// The cube [1, 2] x [0, 1] x [0, 1], facing out.
inline const std::string cube_obj =
    "v 1 0 0\nv 2 0 0\nv 2 1 0\nv 1 1 0\nv 1 0 1\nv 2 0 1\nv 2 1 1\nv 1 1 1\n"
    "f 1 4 3 2\nf 5 6 7 8\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\n";

struct Outcome {
  int status = -1;
  std::string out = {};
  std::string errors = {};
};

class WithFiles : public testing::Test {
 protected:
  WithFiles() { std::filesystem::create_directories(folder_); }
  ~WithFiles() override { std::filesystem::remove_all(folder_); }

  [[nodiscard]] std::string path_of(const std::string& name) const { return (folder_ / name).string(); }

  /// Returns its path.
  std::string write(const std::string& name, std::string_view bytes) {
    EXPECT_FALSE(bsptool::write_file(path_of(name), bytes));
    return path_of(name);
  }

  /// Empty if there is none.
  [[nodiscard]] std::string contents_of(const std::string& name) const {
    const bsp::Result<std::string> bytes = bsptool::read_file(path_of(name));
    return bytes ? *bytes : "";
  }

  bsptool::Level level_of(const std::string& name, std::string_view bytes, const bsptool::NameRules& rules = {}) {
    return bsptool::read_level(write(name, bytes), rules).value();
  }

  std::string error_of(const std::string& name, std::string_view bytes) {
    const bsp::Result<bsptool::Level> level = bsptool::read_level(write(name, bytes));
    if (level) return "no error";
    EXPECT_THAT(level.error().message, testing::StartsWith(path_of(name) + ": "));
    return level.error().message;
  }

  /// Runs bsptool, or another program, in the folder. The arguments are as a shell takes them.
  Outcome run(const std::string& arguments, const std::string& program = BSP_TOOL_PATH) {
    const std::string command = "cd '" + folder_.string() + "' && '" + program + "' " + arguments + " >out 2>errors";
    const int status = std::system(command.c_str());
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, contents_of("out"), contents_of("errors")};
  }

  nlohmann::json report(const std::string& arguments) {
    const Outcome outcome = run(arguments + " --json");
    EXPECT_EQ(outcome.status, 0) << outcome.errors;
    return nlohmann::json::parse(outcome.out);
  }

 private:
  std::filesystem::path folder_ =
      std::filesystem::temp_directory_path() / ("bsptool-test-" + std::to_string(std::random_device()()));
};

}  // namespace tool_test
