// What the names of nodes and materials say about their polygons, in any mesh file. docs/levels.md has the rules.
// Nothing here needs tinygltf.
#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bsp/detail/text/text.hpp"
#include "bsp/gltf/contents.hpp"

namespace bsp::detail::inline BSP_ISA {

/// From the general to the special: of two kinds, the later wins.
enum class NameKind { structure, nodraw, detail, glass, liquid, decal, clip, portal, ignore, spawn };

/// In the order of `NameKind`.
inline constexpr std::array<std::string_view, 10> kind_names = {"structure", "nodraw", "detail", "glass",  "liquid",
                                                                "decal",     "clip",   "portal", "ignore", "spawn"};

[[nodiscard]] inline std::optional<NameKind> kind_named(std::string_view word) {
  const auto found = std::ranges::find(kind_names, word);
  if (found == kind_names.end()) return std::nullopt;
  return static_cast<NameKind>(found - kind_names.begin());
}

/// Empty for the kinds that add no polygons. What can be seen through is never structure, and blocks no sight or light.
[[nodiscard]] inline std::optional<Surface> surface_of(NameKind kind, Opacity opacity = Opacity::opaque) {
  const Mask clear = ~(mask::sight | mask::light);
  const Mask solid = opacity == Opacity::opaque ? mask::all : mask::all & clear;
  const Role wall = opacity == Opacity::opaque ? Role::structure : Role::detail;
  switch (kind) {
    case NameKind::structure:
      return Surface{.role = wall, .mask = solid, .ordered = opacity == Opacity::blended};
    case NameKind::nodraw:
      return Surface{.role = wall, .mask = solid & ~mask::drawn};
    case NameKind::detail:
      return Surface{.role = Role::detail, .mask = solid};
    case NameKind::glass:
      return Surface{.role = Role::detail, .mask = mask::all & clear, .ordered = true};
    case NameKind::liquid:
      return Surface{.role = Role::detail, .mask = mask::drawn, .ordered = true};
    case NameKind::decal:
      return Surface{.role = Role::detail, .mask = mask::drawn};
    case NameKind::clip:
      return Surface{.role = Role::detail, .mask = mask::bodies};
    case NameKind::portal:
      return Surface{.role = Role::portal};
    case NameKind::ignore:
    case NameKind::spawn:
      break;
  }
  return std::nullopt;
}

/// The runs of letters, in lower case. A capital after a small letter starts a new one.
[[nodiscard]] inline std::vector<std::string> words_of(std::string_view name) {
  const auto is_small = [](char c) { return (c >= 'a' && c <= 'z') || static_cast<unsigned char>(c) >= 0x80; };
  const auto is_capital = [](char c) { return c >= 'A' && c <= 'Z'; };
  std::vector<std::string> words;
  char before = ' ';
  for (const char c : name) {
    if (is_small(c) || is_capital(c)) {
      if (!is_capital(before) && (is_capital(c) || !is_small(before))) words.emplace_back();
      words.back() += c;
    }
    before = c;
  }
  for (std::string& word : words) word = lower_case(word);
  return words;
}

[[nodiscard]] inline bool names_spawn_point(const std::vector<std::string>& words, bool is_bare) {
  std::string letters;
  for (const std::string& word : words) {
    if (is_bare && (word == "spawn" || word == "spawnpoint")) return true;
    letters += word;
  }
  if (letters.ends_with('s')) letters.pop_back();
  return letters == "spawn" || letters == "spawnpoint" || letters == "playerspawn" || letters == "playerstart" ||
         letters.starts_with("infoplayer");
}

/// The kind that a word of the name stands for, if any. A name such as "SpawnRoom" makes a spawn point only of a node
/// that `is_bare`, with no mesh and no children.
[[nodiscard]] inline std::optional<NameKind> usual_kind(std::string_view name, bool is_bare) {
  const std::vector<std::string> words = words_of(name);
  if (names_spawn_point(words, is_bare)) return NameKind::spawn;
  std::optional<NameKind> kind;
  for (std::string_view word : words) {
    if (!kind_named(word) && word.ends_with('s')) word.remove_suffix(1);
    const std::optional<NameKind> named = word == "prop" ? NameKind::detail : kind_named(word);
    if (named && named != NameKind::spawn) kind = std::max(kind, named);
  }
  return kind;
}

/// Follows a walk over a file's nodes, gives their polygons surfaces, and remembers the names that decided.
class NameClassifier {
 public:
  /// The name must last until the matching `leave`.
  void enter(std::string_view name, bool is_bare) {
    name = name.substr(0, max_name_size);
    Scope scope = {scopes_.back().named, !name.empty()};
    if (const std::optional<NameKind> own = usual_kind(name, is_bare)) scope.named = {*own, name};
    if (scope.has_name) nodes_.push_back(name);
    scopes_.push_back(scope);
  }

  void leave() {
    if (scopes_.back().has_name) nodes_.pop_back();
    scopes_.pop_back();
  }

  /// The names of the node and those that it is in, outermost first.
  [[nodiscard]] std::span<const std::string_view> nodes() const noexcept { return nodes_; }
  [[nodiscard]] std::string_view innermost_name() const noexcept { return nodes_.empty() ? "" : nodes_.back(); }

  /// `choose(usual)` has the last word.
  template <std::invocable<bool> Choose>
  [[nodiscard]] bool is_spawn(bool has_mesh, const Choose& choose) {
    const bool usual = scopes_.back().named.kind == NameKind::spawn;
    const bool chosen = choose(usual);
    if (usual && chosen && has_mesh) remember(scopes_.back().named);
    return chosen;
  }

  /// The surface of the node's polygons of one material. `choose(usual)` has the last word.
  template <std::invocable<std::optional<Surface>> Choose>
  [[nodiscard]] std::optional<Surface> classify(std::string_view material, Opacity opacity, const Choose& choose) {
    material = material.substr(0, max_name_size);
    Named named = scopes_.back().named.kind == NameKind::spawn ? Named() : scopes_.back().named;
    const std::optional<NameKind> own = usual_kind(material, false);
    if (own && own != NameKind::spawn && own > named.kind) named = {*own, material};
    const std::optional<Surface> usual = surface_of(named.kind, opacity);
    const std::optional<Surface> chosen = choose(usual);
    if (named.kind != NameKind::structure && chosen == usual) remember(named);
    return chosen;
  }

  /// Adds a line for each kind that a name gave. Names that differ only in their digits are listed as one.
  void list_names(std::vector<std::string>& warnings) const {
    std::optional<NameKind> kind;
    for (const auto& [key, names] : caught_) {
      if (std::exchange(kind, key.first) == key.first) {
        warnings.back() += ", ";
      } else {
        warnings.push_back("taken as " + std::string(kind_names[static_cast<std::size_t>(key.first)]) + " by name: ");
      }
      warnings.back() += excerpt_of(*names.begin(), 100);
      if (names.size() > 1) warnings.back() += " and " + std::to_string(names.size() - 1) + " more like it";
    }
  }

 private:
  /// Bounds the work for each polygon set.
  static constexpr std::size_t max_name_size = 1024;

  struct Named {
    NameKind kind = NameKind::structure;
    std::string_view name = {};  ///< That gave the kind.
  };
  struct Scope {
    Named named = {};
    bool has_name = false;
  };

  void remember(const Named& named) {
    std::string stem(named.name);
    std::erase_if(stem, is_digit);
    stem.erase(stem.find_last_not_of("._- ") + 1);
    caught_[{named.kind, std::move(stem)}].emplace(named.name);
  }

  std::vector<Scope> scopes_ = std::vector<Scope>(1);
  std::vector<std::string_view> nodes_;
  std::map<std::pair<NameKind, std::string>, std::set<std::string>> caught_;
};

}  // namespace bsp::detail::inline BSP_ISA
