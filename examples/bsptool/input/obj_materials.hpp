// The materials of an OBJ file, and the MTL files that define them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "bsptool/input/counted_warning.hpp"
#include "bsptool/input/level_builder.hpp"
#include "bsptool/input/lines.hpp"

namespace bsptool {

/// Material 0 is that of faces that have none. A level is whole without its MTL files, so their faults are warnings.
class ObjMaterials {
 public:
  ObjMaterials(const SourceFile& file, Level& level, LevelBuilder& builder)
      : path_(file.path), level_(level), builder_(builder) {
    level.materials.emplace_back();
  }

  /// Adds the material if it is new.
  std::uint32_t named(std::string_view name) {
    const auto [entry, is_new] = tags_.try_emplace(std::string(name), static_cast<std::uint32_t>(tags_.size() + 1));
    if (is_new) level_.materials.push_back({.name = entry->first});
    return entry->second;
  }

  /// Takes the rest of an `mtllib` line: one name, which may have spaces, or several.
  void read_libraries(std::string_view names) {
    if (read_library(names)) return;
    std::string missing;
    bool has_any = false;
    for (std::string_view rest = names; !rest.empty();) {
      const std::string_view name = bsp::detail::take_word(rest);
      const bool is_read = read_library(name);
      has_any = has_any || is_read;
      if (!is_read && missing.empty()) missing = name;
    }
    // A pair of files is often renamed, but not the line that joins them.
    if (missing.empty() || (!has_any && read_library(path_.stem().string() + ".mtl"))) return;
    missing_.add("cannot read the material file " + bsp::detail::excerpt_of(has_any ? missing : names, 200));
    lacks_library_ = true;
  }

  /// Adds the warnings.
  void finish() {
    missing_.report(level_.warnings);
    ignored_.report(level_.warnings);
    CountedWarning undefined;
    for (const auto& [name, tag] : tags_) {
      if (!libraries_.empty() && !lacks_library_ && !defined_.contains(tag))
        undefined.add("no material file has the material " + bsp::detail::excerpt_of(name, 100));
    }
    undefined.report(level_.warnings);
  }

 private:
  bool read_library(std::string_view written) {
    std::string name(written);
    std::erase(name, '"');
    std::ranges::replace(name, '\\', '/');
    if (libraries_.contains(name)) return true;
    const bsp::Result<std::string> bytes = bsp::detail::read_named_file(path_.parent_path(), name);
    if (!bytes) return false;
    libraries_.insert(name);
    folder_ = (path_.parent_path() / name).parent_path();

    Lines lines(*bytes);
    std::optional<bsp::Error> first_fault;
    for (std::uint32_t tag = 0; lines.next();) {
      const std::string keyword = bsp::detail::lower_case(lines.word());
      if (keyword == "newmtl") {
        tag = named(lines.rest_of_line());
        defined_.insert(tag);
        has_dissolve_ = false;
      } else if (tag != 0) {
        Material changed = level_.materials[tag];
        take_statement(keyword, lines, changed);
        if (!lines.error) level_.materials[tag] = std::move(changed);
        if (!first_fault) first_fault = lines.error;
        lines.error.reset();
      }
    }
    if (first_fault) level_.warnings.push_back(bsp::detail::excerpt_of(name, 200) + ": " + first_fault->message);
    return true;
  }

  void take_statement(const std::string& keyword, Lines& lines, Material& material) {
    if (keyword == "kd") {
      const Vector color = take_color(lines);
      if (material.image == bsp::no_id) material.diffuse = color;
    } else if (keyword == "ke") {
      material.emission = take_color(lines);
    } else if (keyword == "d" || (keyword == "tr" && !has_dissolve_)) {
      // Exporters disagree on which way Tr runs, so d goes before it.
      if (lines.rest_of_line().starts_with("-halo")) lines.word();
      material.alpha = keyword == "d" ? lines.coordinate() : 1 - lines.coordinate();
      has_dissolve_ = keyword == "d";
      if (material.alpha < 1) {
        material.opacity = bsp::Opacity::blended;
      } else if (material.opacity == bsp::Opacity::blended) {
        material.opacity = masked_.contains(material.name) ? bsp::Opacity::masked : bsp::Opacity::opaque;
      }
    } else if (keyword == "map_ke") {
      ignored_.add("ignored the map_Ke of the material " + bsp::detail::excerpt_of(material.name, 100));
    } else if (keyword == "map_d") {
      masked_.insert(material.name);
      material.opacity = std::max(material.opacity, bsp::Opacity::masked);
    } else if (keyword == "map_kd") {
      const std::string_view name = without_options(lines.rest_of_line());
      const auto [image, is_new] = builder_.find_image(folder_.string() + "/" + std::string(name));
      if (is_new) builder_.load_image(image, folder_, name);
      material.image = image;
      material.diffuse.reset();
    }
  }

  /// One number stands for a grey.
  static Vector take_color(Lines& lines) {
    Vector color = Vector::Constant(lines.coordinate());
    if (lines.rest_of_line().empty()) return color;
    color[1] = lines.coordinate();
    color[2] = lines.coordinate();
    return color;
  }

  /// An option is a word with a dash, then one value, then any further numbers.
  static std::string_view without_options(std::string_view text) {
    while (text.starts_with('-')) {
      for (int word = 0; word < 2; ++word) static_cast<void>(bsp::detail::take_word(text));
      for (std::string_view rest = text; bsp::detail::parse_number(bsp::detail::take_word(rest));) text = rest;
      text = bsp::detail::trimmed(text);
    }
    return text;
  }

  std::filesystem::path path_;
  Level& level_;
  LevelBuilder& builder_;
  std::map<std::string, std::uint32_t> tags_;
  std::set<std::string> libraries_;
  std::set<std::string> masked_;  ///< The materials that have a `map_d`.
  std::filesystem::path folder_;  ///< Of the MTL file that is being read.
  bool has_dissolve_ = false;
  std::set<std::uint32_t> defined_;
  bool lacks_library_ = false;
  CountedWarning missing_, ignored_;
};

}  // namespace bsptool
