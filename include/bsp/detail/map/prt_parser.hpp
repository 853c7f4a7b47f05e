// The portal files that the map compilers of Quake, Quake 2 and Quake 3 write.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bsp/core/result.hpp"
#include "bsp/detail/portals/graph_maker.hpp"
#include "bsp/detail/text/numbers.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The words of a portal file. The first error is kept, and every read after it gives 0.
class PrtWords {
 public:
  explicit PrtWords(std::string_view text) noexcept : text_(text) {}

  /// Empty at the end.
  std::string_view next() noexcept {
    const auto separates = [](char c) { return is_blank(c) || c == '(' || c == ')'; };
    while (end_ < text_.size() && separates(text_[end_])) ++end_;
    const std::size_t start = end_;
    while (end_ < text_.size() && !separates(text_[end_])) ++end_;
    if (end_ > start) place_ = start;
    return word_ = text_.substr(start, end_ - start);
  }

  /// Those that are left before the next parenthesis or the end, up to 8.
  [[nodiscard]] std::vector<std::string_view> words_before_corners() const {
    std::string_view rest = text_.substr(end_, text_.find('(', end_) - end_);
    std::vector<std::string_view> words;
    while (words.size() < 8 && !trimmed(rest).empty()) words.push_back(take_word(rest));
    return words;
  }

  double number(const char* what) {
    const std::optional<double> value = parse_number(next());
    if (!value) fail_to_find(what);
    return error_ ? 0 : *value;
  }

  /// A whole number from `least` up to, but not including, `limit`.
  std::int64_t whole(const char* what, std::int64_t least, std::size_t limit) {
    const double value = number(what);
    if (value != std::floor(value)) fail_to_find(what);
    if (value < static_cast<double>(least) || value >= static_cast<double>(limit)) {
      fail(std::string(what) + " must be at least " + std::to_string(least) + " and below " + std::to_string(limit) +
           ", not " + excerpt_of(word_));
    }
    return error_ ? 0 : static_cast<std::int64_t>(value);
  }
  std::uint32_t index(const char* what, std::size_t limit) { return static_cast<std::uint32_t>(whole(what, 0, limit)); }

  std::uint32_t count(const char* what, std::size_t most) {
    const double value = number(what);
    if (value < 0 || value != std::floor(value)) fail_to_find(what);
    if (value > static_cast<double>(most)) {
      fail(std::string(what) + " is " + excerpt_of(word_) + ", past the limit of " + std::to_string(most),
           ErrorCode::too_large);
    }
    return error_ ? 0 : static_cast<std::uint32_t>(value);
  }

  void fail_to_find(const char* what) {
    fail(std::string("expected ") + what + ", but " + (word_.empty() ? "the file ends" : "found " + excerpt_of(word_)));
  }

  /// Names the line of the last word.
  void fail(const std::string& cause, ErrorCode code = ErrorCode::invalid_file) {
    if (error_) return;
    std::size_t line = 1;
    for (std::size_t i = 0; i < place_; ++i) {
      if (text_[i] == '\n' || (text_[i] == '\r' && text_[i + 1] != '\n')) ++line;
    }
    error_ = Error{code, "line " + std::to_string(line) + ": " + cause};
  }

  [[nodiscard]] const std::optional<Error>& error() const noexcept { return error_; }

 private:
  std::string_view text_;
  std::string_view word_;
  std::size_t place_ = 0;
  std::size_t end_ = 0;
  std::optional<Error> error_;
};

enum class PrtKind { leaves_only, leaves_by_cluster, cluster_by_leaf };

struct PrtHeader {
  PrtKind kind = PrtKind::leaves_only;
  std::uint32_t leaves = 0;
  std::uint32_t clusters = 0;
  std::uint32_t portals = 0;
  /// Only Quake 3's files have these, after the portals. Each of their portals also has a word of flags.
  std::optional<std::uint32_t> solid_faces = {};
};

[[nodiscard]] inline PrtHeader read_prt_header(PrtWords& words) {
  PrtHeader header;
  const std::string name = lower_case(words.next().substr(0, 8));
  if (name == "prt2") {
    header.kind = PrtKind::leaves_by_cluster;
  } else if (name == "prt1-am") {
    header.kind = PrtKind::cluster_by_leaf;
  } else if (name != "prt1") {
    words.fail_to_find("PRT1, PRT2 or PRT1-AM");
  }
  const auto leaves = [&] { return words.count("the number of leaves", max_given_cells); };
  if (header.kind != PrtKind::cluster_by_leaf) header.leaves = header.clusters = leaves();
  if (header.kind != PrtKind::leaves_only) header.clusters = words.count("the number of clusters", max_given_cells);
  header.portals = words.count("the number of portals", max_given_portals);
  if (header.kind == PrtKind::cluster_by_leaf) header.leaves = leaves();
  // The number of faces and a portal's flags are two more words than Quake's three. With no portal, a face comes next.
  const std::vector<std::string_view> ahead = words.words_before_corners();
  const bool has_faces = header.portals > 0 ? ahead.size() == 5
                                            : ahead.size() == 1 || (ahead.size() == 3 && parse_number(ahead[1]) >= 3.0);
  if (header.kind == PrtKind::leaves_only && has_faces)
    header.solid_faces = words.count("the number of solid faces", max_given_portals);
  return header;
}

/// The PVS needs none of them.
inline void skip_prt_faces(PrtWords& words, const PrtHeader& header) {
  for (std::uint32_t face = 0; face < header.solid_faces.value_or(0) && !words.error(); ++face) {
    const std::int64_t corners = words.whole("a face's number of corners", 0, max_given_corners + 1);
    words.index("a face's cluster", header.clusters);
    for (std::int64_t i = 0; i < 3 * corners; ++i) words.number("a coordinate");
  }
}

[[nodiscard]] inline std::vector<CellId> read_prt_leaves(PrtWords& words, const PrtHeader& header) {
  std::vector<CellId> cell_of(header.leaves, no_id);
  if (header.kind == PrtKind::leaves_only) {
    std::iota(cell_of.begin(), cell_of.end(), 0U);
  } else if (header.kind == PrtKind::cluster_by_leaf) {
    for (std::size_t leaf = 0; leaf < cell_of.size() && !words.error(); ++leaf) {
      cell_of[leaf] = words.index("a leaf's cluster", header.clusters);
    }
  } else {
    for (CellId cluster = 0; cluster < header.clusters && !words.error();) {
      const std::int64_t leaf = words.whole("a cluster's leaf or -1", -1, header.leaves);
      if (leaf < 0) {
        ++cluster;
      } else if (!words.error() && std::exchange(cell_of[static_cast<std::size_t>(leaf)], cluster) != no_id) {
        words.fail("leaf " + std::to_string(leaf) + " is listed twice");
      }
    }
  }
  return cell_of;
}

}  // namespace bsp::detail::inline BSP_ISA
