// What the commands that take a LEVEL share.
#pragma once

#include <string>

#include "bsptool/command.hpp"
#include "bsptool/steps/compile.hpp"

namespace bsptool {

class LevelOptions {
 public:
  /// Adds LEVEL, --inside, --smallest-gap, --kind and --fast. They are parsed into this object, so it stays in place.
  explicit LevelOptions(CLI::App& app);
  LevelOptions(const LevelOptions&) = delete;
  LevelOptions& operator=(const LevelOptions&) = delete;

  [[nodiscard]] const std::string& path() const { return path_; }

  /// Reads and compiles the level, and warns of what was skipped and of a leak. An error ends the command.
  [[nodiscard]] CompiledLevel load(const CommonOptions& common) const;

 private:
  std::string path_;
  std::optional<std::string> inside_;
  NameRules rules_;
  float smallest_gap_ = 0;
  bool is_fast_ = false;
};

/// "x y z", for a message.
[[nodiscard]] std::string text_of(const Vector& point);

}  // namespace bsptool
