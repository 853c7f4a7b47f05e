// What the names of nodes and materials say about their polygons. docs/levels.md has the rule.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bsp/core.hpp"
#include "bsp/geometry.hpp"

namespace bsptool {

enum class Kind { structure, nodraw, detail, glass, liquid, decal, clip, portal, ignore, spawn };

/// Empty for the kinds that add no polygons.
[[nodiscard]] std::optional<bsp::Surface> surface_of(Kind kind);

/// The kinds' names, with commas between.
[[nodiscard]] std::string list_of_kinds();

/// The kind that a word of the name stands for, if any. A name such as "SpawnRoom" makes a spawn point only of a node
/// that `is_bare`, with no mesh and no children.
[[nodiscard]] std::optional<Kind> usual_kind(std::string_view name, bool is_bare);

/// The user's own rules, which go before the usual ones.
class NameRules {
 public:
  /// Takes `PATTERN=KIND`. In the pattern `*` stands for any text, and case does not matter.
  [[nodiscard]] std::optional<bsp::Error> add(std::string_view rule);

  /// The kind of the last rule that matches one of the names, whole.
  [[nodiscard]] std::optional<Kind> chosen_kind(std::span<const std::string_view> names) const;

 private:
  std::vector<std::pair<std::string, Kind>> rules_;
};

}  // namespace bsptool
