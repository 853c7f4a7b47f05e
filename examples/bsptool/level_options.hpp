// What the commands that take a LEVEL share.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "bsptool/command.hpp"
#include "bsptool/steps/compile.hpp"
#include "bsptool/steps/leak.hpp"

namespace bsptool {

class LevelOptions {
 public:
  /// Adds LEVEL, and the options for reading and compiling it. They are parsed into this object, so it stays put.
  explicit LevelOptions(CLI::App& app);
  LevelOptions(const LevelOptions&) = delete;
  LevelOptions& operator=(const LevelOptions&) = delete;

  [[nodiscard]] const std::string& path() const { return path_; }

  /// Reads and compiles the level, or loads a .bspl file, and warns of what was skipped and of a leak. The level's
  /// `up_axis` is always set. An error ends the command. `leak`, if given, gets the result of `find_leak`.
  [[nodiscard]] CompiledLevel load(const CommonOptions& common, const ReadOptions& reading = {},
                                   Leak* leak = nullptr) const;

 private:
  [[nodiscard]] CompiledLevel compile_source(const CommonOptions& common, const ReadOptions& options) const;
  [[nodiscard]] CompiledLevel load_saved() const;

  const CLI::App& app_;
  std::string path_;
  std::optional<std::string> inside_;
  std::optional<char> up_;
  std::string cells_ = "automatic";
  std::string game_;
  std::vector<std::string> textures_;
  NameRules rules_;
  float smallest_gap_ = 0;
  bool is_fast_ = false;
};

/// NaN for each that is not a number.
[[nodiscard]] std::vector<double> numbers_in(std::string_view text, char separator);

/// Reads an option's "X,Y,Z". Anything else is bad usage.
[[nodiscard]] Vector place_in(const std::string& text, const char* option);

/// "x y z", for a message.
[[nodiscard]] std::string text_of(const Vector& point);

}  // namespace bsptool
