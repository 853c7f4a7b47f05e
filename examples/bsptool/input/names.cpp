#include "bsptool/input/names.hpp"

#include "bsp/detail/text/text.hpp"

namespace bsptool {
namespace {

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

std::string list_of_kinds() {
  std::string list;
  for (const std::string_view name : bsp::detail::kind_names) list.append(list.empty() ? "" : ", ").append(name);
  return list;
}

std::optional<bsp::Error> NameRules::add(std::string_view rule) {
  const std::string text = bsp::detail::lower_case(rule);
  const std::size_t sign = text.rfind('=');
  const std::optional<Kind> kind =
      sign == std::string::npos ? std::nullopt : bsp::detail::kind_named(text.substr(sign + 1));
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

std::optional<bsp::Surface> NameRules::classify(std::span<const std::string_view> nodes, std::string_view material,
                                                bsp::Opacity opacity, std::optional<bsp::Surface> usual) const {
  if (rules_.empty()) return usual;
  std::vector<std::string_view> names(nodes.begin(), nodes.end());
  names.push_back(material);
  const std::optional<Kind> kind = chosen_kind(names);
  return kind ? surface_of(*kind, opacity) : usual;
}

bool NameRules::is_spawn(std::span<const std::string_view> nodes, bool usual) const {
  const std::optional<Kind> kind = chosen_kind(nodes);
  return kind ? kind == Kind::spawn : usual;
}

}  // namespace bsptool
