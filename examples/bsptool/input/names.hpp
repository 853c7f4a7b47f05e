// The user's own rules for what names say about polygons. docs/levels.md has them, and the usual ones.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bsp/core.hpp"
#include "bsp/detail/gltf/names.hpp"
#include "bsp/geometry.hpp"

namespace bsptool {

using Kind = bsp::detail::NameKind;
using bsp::detail::surface_of;

/// The kinds' names, with commas between.
[[nodiscard]] std::string list_of_kinds();

/// They go before the usual rules.
class NameRules {
 public:
  /// Takes `PATTERN=KIND`. In the pattern `*` stands for any text, and case does not matter.
  [[nodiscard]] std::optional<bsp::Error> add(std::string_view rule);

  /// The kind of the last rule that matches one of the names, whole.
  [[nodiscard]] std::optional<Kind> chosen_kind(std::span<const std::string_view> names) const;

  /// These two are as in `bsp::GltfOptions`. No rule makes structure of what can be seen through.
  [[nodiscard]] std::optional<bsp::Surface> classify(std::span<const std::string_view> nodes, std::string_view material,
                                                     bsp::Opacity opacity, std::optional<bsp::Surface> usual) const;
  [[nodiscard]] bool is_spawn(std::span<const std::string_view> nodes, bool usual) const;

 private:
  std::vector<std::pair<std::string, Kind>> rules_;
};

}  // namespace bsptool
