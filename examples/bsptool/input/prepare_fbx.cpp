#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "bsp/detail/text/numbers.hpp"
#include "bsptool/input/mesh_file.hpp"

namespace bsptool {
namespace {

constexpr std::string_view fbx_magic = "Kaydara FBX Binary";

bsp::Error damage_at(std::size_t offset, const std::string& cause) {
  return damage("byte " + std::to_string(offset) + ": " + cause);
}

/// Each property is a type letter and a value. An array has its length, whether it is deflated, and its size.
std::optional<bsp::Error> check_fbx_properties(std::string_view bytes, std::size_t at, std::size_t end) {
  constexpr std::uint64_t best_deflate_ratio = 1032;
  while (at < end) {
    const char type = bytes[at++];
    const auto is_among = [&](std::string_view types) { return types.find(type) != std::string_view::npos; };
    const std::size_t fixed = is_among("C") ? 1 : is_among("Y") ? 2 : is_among("IFSR") ? 4 : is_among("DL") ? 8 : 12;
    if (fixed > end - at) return damage_at(at, "a property is cut short");
    const std::size_t size = is_among("SR") || fixed == 12 ? little_endian_at(bytes, at + fixed - 4) : 0;
    if (size > end - at - fixed || (fixed == 12 && little_endian_at(bytes, at) > size * best_deflate_ratio / 4 + 64)) {
      return damage_at(at, "a property is longer than its record could hold");
    }
    at += fixed + size;
  }
  return std::nullopt;
}

/// A record is its end's offset, its properties' count and size, its name, its properties, and then records.
std::optional<bsp::Error> check_fbx_records(std::string_view bytes) {
  std::size_t at = 27;
  if (bytes.size() < at) return damage_at(bytes.size(), "the file is cut short");
  const std::size_t word = little_endian_at(bytes, at - 4) >= 7500 ? 8 : 4;
  std::vector<std::size_t> ends = {bytes.size()};
  while (!ends.empty()) {
    if (ends.size() > max_nesting) return too_deep();
    if (ends.size() > 1 && at == ends.back()) {
      ends.pop_back();
      continue;
    }
    if (at + 3 * word + 1 > ends.back()) return damage_at(at, "a record is cut short");
    const std::size_t end = little_endian_at(bytes, at);
    const std::size_t first = at + 3 * word + 1 + static_cast<unsigned char>(bytes[at + 3 * word]);
    const std::size_t last = first + little_endian_at(bytes, at + 2 * word);
    if (end == 0) {
      at = ends.back();
      ends.pop_back();
      continue;
    }
    if (end > ends.back() || last > end) return damage_at(at, "a record is cut short");
    if (std::optional<bsp::Error> error = check_fbx_properties(bytes, first, last)) return error;
    ends.push_back(end);
    at = last;
  }
  return std::nullopt;
}

/// Refuses text whose brackets, outside quotes, nest deeper than `max_nesting`.
std::optional<bsp::Error> check_nesting(std::string_view text) {
  std::size_t depth = 0;
  bool is_quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '"' || c == '\n') is_quoted = c == '"' && !is_quoted;
    if (is_quoted && c == '\\') ++i;
    if (!is_quoted && (c == '{' || c == '[') && ++depth > max_nesting) return too_deep();
    if (!is_quoted && (c == '}' || c == ']') && depth > 0) --depth;
  }
  return std::nullopt;
}

/// `version` is as in the file: 7400 for 7.4.
std::optional<bsp::Error> check_fbx_version(double version) {
  if (version < 1000 || version >= 7100) return std::nullopt;
  const auto whole = static_cast<int>(version);
  return damage("FBX version " + std::to_string(whole / 1000) + "." + std::to_string(whole / 100 % 10) +
                " is not supported; export it as 7.1 (2011) or later");
}

/// 0 if it does not say.
double version_of_fbx_text(std::string_view text) {
  const auto number_after = [&](std::string_view key, std::size_t most) {
    const std::size_t at = text.find(key);
    std::string_view rest = at != std::string_view::npos ? text.substr(at + key.size(), 32) : "";
    return bsp::detail::parse_number(bsp::detail::take_word(rest).substr(0, most)).value_or(0);
  };
  const double version = number_after("FBXVersion:", 8);
  return version != 0 ? version : std::round(1000 * number_after("; FBX ", 3));
}

/// Assimp drops a property whose type it does not know. So those that hide a node, whose type is their own name, get
/// one that it does. It reads a type up to the first zero byte, so no length changes in a binary file.
void retype_fbx_visibility(std::string& bytes, bool is_binary) {
  for (const auto& [name, type] :
       {std::pair<std::string, std::string>("Visibility", "Number"), {"Visibility Inheritance", "int"}}) {
    const std::string length = {static_cast<char>(name.size()), 0, 0, 0};
    const std::string written = is_binary ? std::string("S").append(length).append(name) : '"' + name + '"';
    std::string retyped = is_binary ? std::string("S").append(length).append(type) : '"' + type + '"';
    retyped.resize(written.size(), is_binary ? '\0' : ' ');
    for (std::size_t at = bytes.find(written); at != std::string::npos; at = bytes.find(written, at)) {
      at += written.size();
      if (!is_binary) at = std::min(bytes.find_first_not_of(", \t", at), bytes.size());
      if (bytes.compare(at, written.size(), written) == 0) bytes.replace(at, written.size(), retyped);
    }
  }
}

}  // namespace

std::optional<bsp::Error> prepare_fbx(std::string& bytes) {
  const bool is_binary = bytes.starts_with(fbx_magic);
  if (std::string decoded; !is_binary) bytes = std::string(bsp::detail::decode_text(bytes, decoded));
  const double version = !is_binary          ? version_of_fbx_text(bytes)
                         : bytes.size() < 27 ? 0
                                             : static_cast<double>(little_endian_at(bytes, 23));
  if (std::optional<bsp::Error> error = check_fbx_version(version)) return error;
  retype_fbx_visibility(bytes, is_binary);
  if (is_binary) return check_fbx_records(bytes);
  // An array is written "*LENGTH {".
  for (std::size_t at = bytes.find(": *"); at != std::string::npos; at = bytes.find(": *", at + 1)) {
    std::string_view rest = std::string_view(bytes).substr(at + 3, 32);
    if (bsp::detail::parse_number(bsp::detail::take_word(rest)).value_or(0) > static_cast<double>(bytes.size())) {
      return damage_at(at, "an array is longer than the file could hold");
    }
  }
  return check_nesting(bytes);
}

}  // namespace bsptool
