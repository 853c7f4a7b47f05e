// The JSON of a glTF file, on its way into tinygltf and out of it.
#pragma once

// A second inclusion would repeat tinygltf's implementation, in the file that holds it.
#if !defined(TINY_GLTF_H_)
#include <tiny_gltf.h>
#endif

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>

#include "bsp/detail/text/read_file.hpp"
#include "bsp/detail/text/text.hpp"

namespace bsp::detail::inline BSP_ISA::gltf {

/// A `tinygltf::Value` that may be absent. Asking for what is not there gives an absent one.
class Json {
 public:
  Json() = default;
  explicit Json(const tinygltf::Value& value) noexcept : value_(&value) {}
  Json(const tinygltf::ExtensionMap& members, const char* key) {
    if (const auto found = members.find(key); found != members.end()) value_ = &found->second;
  }

  explicit operator bool() const noexcept { return value_ != nullptr; }
  [[nodiscard]] std::size_t size() const { return value_ != nullptr ? value_->ArrayLen() : 0; }

  [[nodiscard]] Json operator[](const char* key) const {
    return value_ != nullptr && value_->IsObject() ? Json(value_->Get<tinygltf::Value::Object>(), key) : Json();
  }
  [[nodiscard]] Json at(std::size_t index) const {
    return index < size() ? Json(value_->Get<tinygltf::Value::Array>()[index]) : Json();
  }

  [[nodiscard]] double number(double otherwise) const {
    return value_ != nullptr && value_->IsNumber() ? value_->GetNumberAsDouble() : otherwise;
  }
  [[nodiscard]] std::string_view text() const {
    return value_ != nullptr && value_->IsString() ? std::string_view(value_->Get<std::string>()) : "";
  }
  [[nodiscard]] bool is_false() const { return value_ != nullptr && value_->IsBool() && !value_->Get<bool>(); }

  /// An index or a size. A value that is neither gives one that is too large for any list or buffer.
  [[nodiscard]] std::size_t whole(std::size_t if_absent = invalid) const {
    if (value_ == nullptr) return if_absent;
    const double value = number(-1);
    return value >= 0 && value < static_cast<double>(invalid) ? static_cast<std::size_t>(value) : invalid;
  }

 private:
  static constexpr std::size_t invalid = std::numeric_limits<std::int32_t>::max();

  const tinygltf::Value* value_ = nullptr;
};

/// The position after the string that starts at `quote`.
[[nodiscard]] inline std::size_t end_of_string(std::string_view text, std::size_t quote) noexcept {
  std::size_t at = quote + 1;
  while (at < text.size() && text[at] != '"') at += text[at] == '\\' ? 2U : 1U;
  return std::min(at + 1, text.size());
}

/// Rewrites a file's JSON for tinygltf, and refuses deep nesting, on which tinygltf would overflow the stack.
///
/// tinygltf refuses the buffers and meshes of compressed files, drops a damaged primitive silently, and reads every
/// image. So these three lists move into `extras`, where it parses them as plain values. Animations and cameras, which
/// it may refuse too, are renamed so that it passes over them.
[[nodiscard]] inline Result<std::string> prepare_json(std::string_view text) {
  std::string kept;
  std::string moved = R"("":0)";
  kept.reserve(text.size() + 64);
  std::string* out = &kept;
  std::size_t depth = 0;
  bool expects_key = false;
  for (std::size_t at = 0; at < text.size();) {
    const char c = text[at];
    if (c == '"') {
      std::string_view string = text.substr(at, end_of_string(text, at) - at);
      at += string.size();
      if (depth == 1 && expects_key) {
        // A key with an escape could spell any of these.
        const bool is_unused = string == R"("animations")" || string == R"("cameras")" || string == R"("extras")" ||
                               string.find('\\') != std::string_view::npos;
        if (is_unused) string = R"("")";
        if (string == R"("buffers")" || string == R"("meshes")" || string == R"("images")") {
          kept += R"("":0)";
          out = &(moved += ',');
        }
      }
      expects_key = false;
      *out += string;
      continue;
    }
    ++at;
    if ((c == '{' || c == '[') && ++depth > max_nesting) return too_deep();
    if (depth == 1 && (c == '{' || c == ',' || c == '}')) {
      out = &kept;
      expects_key = true;
      if (c == '}') kept.append(R"(,"extras":{)").append(moved).append("}");
    }
    if ((c == '}' || c == ']') && depth > 0 && --depth == 0) return kept.append(text.substr(at - 1));
    *out += c;
    // tinygltf drops an empty object from a plain list, which would shift the indices of the rest.
    if (c == '{' && (out == &moved || depth == 1)) {
      const std::size_t next = text.find_first_not_of(" \t\r\n", at);
      *out += next < text.size() && text[next] == '}' ? R"("":0)" : R"("":0,)";
    }
  }
  return kept;
}

}  // namespace bsp::detail::inline BSP_ISA::gltf
