#include "bsptool/level_options.hpp"

#include <limits>
#include <sstream>
#include <utility>

#include "bsp/io/text.hpp"

namespace bsptool {
namespace {

std::string check_width(const std::string& text) {
  const double width = bsp::detail::parse_number(text).value_or(-1);
  const bool is_valid = width >= 0 && width <= std::numeric_limits<float>::max();
  return is_valid ? "" : bsp::detail::excerpt_of(text) + " is not a number from 0 up";
}

}  // namespace

LevelOptions::LevelOptions(CLI::App& app) {
  app.add_option("LEVEL", path_, "An OBJ, glTF, GLB, PLY, STL, FBX or Quake .map file")->required();
  app.add_option("--inside", inside_, "Points in playable space, in place of the level's spawn points")
      ->type_name("FILE.points");
  app.add_option("--smallest-gap", smallest_gap_, "Close the cracks narrower than this; 0, the default, is automatic")
      ->type_name("WIDTH")
      ->check(check_width);
  const auto add_rules = [this](const std::vector<std::string>& rules) {
    for (const std::string& rule : rules) {
      if (const std::optional<bsp::Error> error = rules_.add(rule))
        throw CLI::ValidationError("--kind", error->message);
    }
  };
  app.add_option_function<std::vector<std::string>>(
         "--kind", add_rules, "What the nodes, materials, textures or entities of a name are: " + list_of_kinds())
      ->type_name("PATTERN=KIND")
      ->allow_extra_args(false);
  app.add_flag("--fast", is_fast_, "A looser PVS, sooner");
}

CompiledLevel LevelOptions::load(const CommonOptions& common) const {
  const Progress reading("read");
  Level level = take(read_level(path_, rules_));
  if (inside_) level.inside = take(read_points(*inside_));
  const double read_seconds = reading.seconds();
  for (const std::string& warning : level.warnings) warn(path_ + ": " + warning);

  const CompileSettings settings = {.smallest_gap = smallest_gap_,
                                    .quality = is_fast_ ? bsp::PvsQuality::fast : bsp::PvsQuality::full,
                                    .threads = common.threads};
  CompiledLevel compiled = take(compile(std::move(level), settings), path_);
  compiled.times.read = read_seconds;
  if (const auto leak = compiled.graph.leak(); !leak.empty()) {
    warn(path_ + ": the level leaks: a path leads from " + text_of(leak.front()) + " to the outside at " +
         text_of(leak.back()));
  }
  return compiled;
}

std::string text_of(const Vector& point) {
  std::ostringstream text;
  text << point.x() << ' ' << point.y() << ' ' << point.z();
  return text.str();
}

}  // namespace bsptool
