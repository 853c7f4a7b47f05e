#include "bsptool/input/names.hpp"

#include <algorithm>
#include <array>

#include "bsp/detail/text/text.hpp"

namespace bsptool {
namespace {

/// In the order of `Kind`.
constexpr std::array<std::string_view, 10> kind_names = {"structure", "nodraw", "detail", "glass",  "liquid",
                                                         "decal",     "clip",   "portal", "ignore", "spawn"};

std::optional<Kind> kind_named(std::string_view word) {
  const auto found = std::ranges::find(kind_names, word);
  if (found == kind_names.end()) return std::nullopt;
  return static_cast<Kind>(found - kind_names.begin());
}

/// The runs of letters, in lower case. A capital after a small letter starts a new one.
std::vector<std::string> words_of(std::string_view name) {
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
  for (std::string& word : words) word = bsp::detail::lower_case(word);
  return words;
}

bool names_spawn_point(const std::vector<std::string>& words, bool is_bare) {
  std::string letters;
  for (const std::string& word : words) {
    if (is_bare && (word == "spawn" || word == "spawnpoint")) return true;
    letters += word;
  }
  if (letters.ends_with('s')) letters.pop_back();
  return letters == "spawn" || letters == "spawnpoint" || letters == "playerspawn" || letters == "playerstart" ||
         letters.starts_with("infoplayer");
}

bool matches(std::string_view pattern, std::string_view name) {
  std::size_t star = pattern.find('*');
  if (star == std::string_view::npos) return pattern == name;
  if (!name.starts_with(pattern.substr(0, star))) return false;
  name.remove_prefix(star);
  for (pattern.remove_prefix(star + 1); (star = pattern.find('*')) != std::string_view::npos;
       pattern.remove_prefix(star + 1)) {
    const std::size_t at = name.find(pattern.substr(0, star));
    if (at == std::string_view::npos) return false;
    name.remove_prefix(at + star);
  }
  return name.ends_with(pattern);
}

}  // namespace

std::optional<bsp::Surface> surface_of(Kind kind) {
  using bsp::Role;
  using bsp::Surface;
  namespace mask = bsp::mask;
  switch (kind) {
    case Kind::structure:
      return Surface{};
    case Kind::nodraw:
      return Surface{.mask = mask::all & ~mask::drawn};
    case Kind::detail:
      return Surface{.role = Role::detail};
    case Kind::glass:
      return Surface{.role = Role::detail, .mask = mask::all & ~(mask::sight | mask::light), .ordered = true};
    case Kind::liquid:
      return Surface{.role = Role::detail, .mask = mask::drawn, .ordered = true};
    case Kind::decal:
      return Surface{.role = Role::detail, .mask = mask::drawn};
    case Kind::clip:
      return Surface{.role = Role::detail, .mask = mask::bodies};
    case Kind::portal:
      return Surface{.role = Role::portal};
    case Kind::ignore:
    case Kind::spawn:
      break;
  }
  return std::nullopt;
}

std::string list_of_kinds() {
  std::string list;
  for (const std::string_view name : kind_names) list.append(list.empty() ? "" : ", ").append(name);
  return list;
}

std::optional<Kind> usual_kind(std::string_view name, bool is_bare) {
  const std::vector<std::string> words = words_of(name);
  if (names_spawn_point(words, is_bare)) return Kind::spawn;
  std::optional<Kind> kind;
  for (std::string_view word : words) {
    if (!kind_named(word) && word.ends_with('s')) word.remove_suffix(1);
    const std::optional<Kind> named = word == "prop" ? Kind::detail : kind_named(word);
    // The list of kinds goes from the general to the special, so "prop_clip" is clip.
    if (named && named != Kind::spawn) kind = std::max(kind, named);
  }
  return kind;
}

std::optional<bsp::Error> NameRules::add(std::string_view rule) {
  const std::string text = bsp::detail::lower_case(rule);
  const std::size_t sign = text.rfind('=');
  const std::optional<Kind> kind = sign == std::string::npos ? std::nullopt : kind_named(text.substr(sign + 1));
  if (!kind) {
    return bsp::Error{bsp::ErrorCode::invalid_argument,
                      bsp::detail::excerpt_of(rule) + " is not PATTERN=KIND, with one of: " + list_of_kinds()};
  }
  rules_.emplace(rules_.begin(), text.substr(0, sign), *kind);
  return std::nullopt;
}

std::optional<Kind> NameRules::chosen_kind(std::span<const std::string_view> names) const {
  for (const auto& [pattern, kind] : rules_) {
    for (const std::string_view name : names) {
      if (matches(pattern, bsp::detail::lower_case(name))) return kind;
    }
  }
  return std::nullopt;
}

}  // namespace bsptool
