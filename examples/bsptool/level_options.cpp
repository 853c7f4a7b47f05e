#include "bsptool/level_options.hpp"

#include <cmath>
#include <future>
#include <iomanip>
#include <limits>
#include <sstream>
#include <utility>

#include "bsp/detail/text/numbers.hpp"
#include "bsptool/input/map_file.hpp"
#include "bsptool/steps/leak.hpp"
#include "bsptool/steps/map_textures.hpp"
#include "bsptool/steps/saved_level.hpp"

namespace bsptool {
namespace {

std::string check_width(const std::string& text) {
  const double width = bsp::detail::parse_number(text).value_or(-1);
  const bool is_valid = width >= 0 && width <= std::numeric_limits<float>::max();
  return is_valid ? "" : bsp::detail::excerpt_of(text) + " is not a number from 0 up";
}

/// A warning of the library's, with the tool's options and remedies in place of those of C++.
std::string in_tool_terms(std::string warning) {
  constexpr std::pair<std::string_view, std::string_view> phrases[] = {
      {"a smallest_gap of", "--smallest-gap"},
      {"smallest_gap", "--smallest-gap"},
      {"build a thinner tree, with epsilon::Absolute or in double",
       "keep the level near the origin, and leave out what is vast or stray"},
      {"choose a thickness with epsilon::Absolute, or use compile",
       "leave out what is vast or stray, or use --cells lattice"},
      {"even for epsilon::Absolute", "for a tree"},
      {"use double or compile", "use --cells lattice"},
      {"scenery as detail", "scenery as detail with --kind"}};
  for (const auto& [theirs, ours] : phrases) {
    if (const std::size_t at = warning.find(theirs); at != std::string::npos) warning.replace(at, theirs.size(), ours);
  }
  return warning;
}

std::string describe_leak(const CompiledLevel& compiled, const Leak& leak) {
  std::ostringstream text;
  if (const std::optional<Hole>& hole = leak.hole) {
    text << "the level leaks, most likely through a hole about " << std::setprecision(3) << hole->width << " wide at "
         << text_of(hole->center) << ", beside polygon " << hole->beside;
    const auto [instance, polygon] = internals(compiled.built).placed(hole->beside);
    const std::string& material = compiled.level.materials[compiled.built.surface(instance, polygon).tag].name;
    if (!material.empty()) text << " of " << bsp::detail::excerpt_of(material);
  } else {
    text << "the level is not sealed, so the space around it is playable too";
  }
  text << ". A path leads out from " << text_of(leak.path.front())
       << "; `plan` draws it, and `compile --leak FILE.pts` saves it for a level editor";
  return text.str();
}

}  // namespace

LevelOptions::LevelOptions(CLI::App& app) : app_(app) {
  app.add_option("LEVEL", path_, "An OBJ, glTF, GLB, PLY, STL, FBX, .map or compiled .bspl file")->required();
  app.add_option("--inside", inside_, "Points in playable space, in place of the level's spawn points")
      ->type_name("FILE.points");
  app.add_option("--smallest-gap", smallest_gap_, "Close the cracks narrower than this; 0, the default, is automatic")
      ->type_name("WIDTH")
      ->check(check_width);
  app.add_option("--cells", cells_, "How cells are found; by default exact where that is quick and seals, else lattice")
      ->type_name("METHOD")
      ->check(CLI::IsMember({"automatic", "exact", "lattice"}));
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
  app.add_option("--game", game_, "Whose conventions a .map file follows; by default it is found from the file")
      ->type_name("GAME")
      ->check(CLI::IsMember(std::vector<std::string>(game_names.begin(), game_names.end())));
  app.add_option("--textures", textures_, "A WAD file, or a folder of images, with the textures of a .map file")
      ->type_name("PATH")
      ->allow_extra_args(false);
  app.add_flag("--fast", is_fast_, "A looser PVS, sooner");
  app.add_option("--up", up_,
                 "The axis that is up in pictures; by default the format's, or else guessed from the floors")
      ->type_name("AXIS")
      ->check(CLI::IsMember({"x", "y", "z"}));
}

CompiledLevel LevelOptions::load(const CommonOptions& common, const ReadOptions& reading, Leak* leak) const {
  CompiledLevel compiled = extension_of(path_) == ".bspl" ? load_saved() : compile_source(common, reading);
  compiled.level.up_axis = up_ ? *up_ - 'x' : up_axis_of(compiled.level);
  Leak found = find_leak(compiled);
  bool names_way_out = false;
  for (const std::string& warning : compiled.built.warnings()) {
    warn(path_ + ": " + in_tool_terms(warning));
    names_way_out = names_way_out || warning.starts_with("a way out");
  }
  if (found.hole || (!found.path.empty() && !names_way_out)) warn(path_ + ": " + describe_leak(compiled, found));
  if (leak != nullptr) *leak = std::move(found);
  return compiled;
}

CompiledLevel LevelOptions::load_saved() const {
  const Progress reading("read");
  CompiledLevel compiled = take(read_saved_level(path_));
  compiled.times.read = reading.seconds();
  for (const char* option : {"--inside", "--smallest-gap", "--cells", "--kind", "--game", "--textures", "--fast"}) {
    if (app_.count(option) > 0) warn(path_ + ": already compiled, so " + option + " has no effect");
  }
  return compiled;
}

CompiledLevel LevelOptions::compile_source(const CommonOptions& common, const ReadOptions& options) const {
  const Progress reading("read");
  ReadOptions own = {.textures = options.textures, .threads = common.threads};
  if (!game_.empty()) own.game = static_cast<bsp::MapGame>(std::ranges::find(game_names, game_) - game_names.begin());
  Level level = take(read_level(path_, rules_, own));
  for (const char* option : {"--game", "--textures"}) {
    if (!level.map && app_.count(option) > 0) warn(path_ + ": not a .map file, so " + option + " has no effect");
  }
  if (level.map && options.textures && !textures_.empty()) check(add_map_textures(level, textures_));
  if (inside_) level.inside = take(read_points(*inside_));
  const double read_seconds = reading.seconds();
  for (const std::string& warning : level.warnings) warn(path_ + ": " + warning);

  const CompileSettings settings = {.smallest_gap = smallest_gap_,
                                    .method = cells_ == "exact"     ? bsp::CellMethod::exact
                                              : cells_ == "lattice" ? bsp::CellMethod::lattice
                                                                    : bsp::CellMethod::automatic,
                                    .quality = is_fast_ ? bsp::PvsQuality::fast : bsp::PvsQuality::full,
                                    .threads = common.threads};
  // Guessing the up axis reads every polygon, so it goes on beside the compile.
  std::future<int> up_axis = std::async(common.threads == 1 || up_ ? std::launch::deferred : std::launch::async,
                                        up_axis_of, Level{.scene = level.scene, .up_axis = level.up_axis});
  CompiledLevel compiled = take(compile(std::move(level), settings), path_);
  if (!up_) compiled.level.up_axis = up_axis.get();
  compiled.times.read = read_seconds;
  return compiled;
}

std::vector<double> numbers_in(std::string_view text, char separator) {
  std::vector<double> numbers;
  for (std::size_t end = 0; end != std::string_view::npos; text.remove_prefix(end + 1)) {  // npos + 1 is 0.
    end = text.find(separator);
    numbers.push_back(bsp::detail::parse_number(text.substr(0, end)).value_or(std::nan("")));
  }
  return numbers;
}

Vector place_in(const std::string& text, const char* option) {
  const std::vector<double> numbers = numbers_in(text, ',');
  if (numbers.size() != 3 || !(bsp::Vec3<double>(numbers.data()).array().abs() < 1e18).all()) {
    throw CLI::ValidationError(option, bsp::detail::excerpt_of(text) + " is not X,Y,Z with each below 1e18");
  }
  return bsp::Vec3<double>(numbers.data()).cast<float>();
}

std::string text_of(const Vector& point) {
  std::ostringstream text;
  text << std::setprecision(7) << point.x() << ' ' << point.y() << ' ' << point.z();
  return text.str();
}

}  // namespace bsptool
