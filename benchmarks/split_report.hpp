// The split benchmark's results as a Markdown table and as an SVG chart. Both give geometric means over the levels.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <string>
#include <vector>

namespace bench {

struct Measure {
  const char* counter;
  const char* title;
};

/// Less is better in each.
inline constexpr std::array<Measure, 10> measures = {{{"build_ms", "Build, ms"},
                                                      {"nodes", "Nodes"},
                                                      {"mean_depth", "Depth"},
                                                      {"fragments", "Fragments"},
                                                      {"kB", "Size, kB"},
                                                      {"portals", "Portals"},
                                                      {"pvs_ms", "PVS, ms"},
                                                      {"pass_percent", "PVS passes, %"},
                                                      {"raycast_ns", "Ray, ns"},
                                                      {"locate_ns", "Locate, ns"}}};
using Scores = std::array<double, measures.size()>;

struct Row {
  std::string policy;
  std::string level;
  Scores scores = {};
};

/// A row for each policy. The rows of one policy follow each other.
inline std::vector<Row> means_of(const std::vector<Row>& rows) {
  std::vector<Row> means;
  for (const Row& row : rows) {
    if (means.empty() || means.back().policy != row.policy) {
      means.push_back({row.policy, ""});
      means.back().scores.fill(1);
    }
    const auto count = static_cast<double>(std::ranges::count(rows, row.policy, &Row::policy));
    for (std::size_t i = 0; i < measures.size(); ++i) means.back().scores[i] *= std::pow(row.scores[i], 1 / count);
  }
  return means;
}

inline std::string figure(double value) {
  char text[32];
  std::snprintf(text, sizeof text, "%.*f", value < 99.95 ? 1 : 0, value);
  return text;
}

inline std::string table_of(const std::vector<Row>& rows) {
  std::size_t name_width = 6;
  for (const Row& row : rows) name_width = std::max(name_width, row.policy.size());
  const auto line = [&](std::string name, char fill, const auto& entry) {
    name.resize(name_width, fill);
    std::string text = "| " + name + " |";
    for (std::size_t i = 0; i < measures.size(); ++i) {
      const std::string value = entry(i);
      const std::size_t width = std::max({std::string(measures[i].title).size(), value.size(), std::size_t{6}});
      text += " " + std::string(width - value.size(), fill) + value + " |";
    }
    return text + "\n";
  };
  std::string table = line("Policy", ' ', [](std::size_t i) { return measures[i].title; });
  table += line("", '-', [](std::size_t /*i*/) { return ":"; });
  for (const Row& row : means_of(rows))
    table += line(row.policy, ' ', [&](std::size_t i) { return figure(row.scores[i]); });
  return table;
}

/// Bars, in a panel for each measure.
inline std::string chart_of(const std::vector<Row>& rows) {
  const std::vector<Row> means = means_of(rows);
  constexpr std::size_t columns = 5;
  constexpr double left = 110;
  constexpr double panel_width = 160;
  constexpr double pitch = 18;
  const double panel_height = pitch * static_cast<double>(means.size() + 2);
  const auto attribute = [](const char* name, double value) {
    return " " + std::string(name) + "='" + figure(value) + "'";
  };
  const auto text = [&](double x, double y, const std::string& words, const std::string& style = "") {
    std::string element = "<text" + attribute("x", x) + attribute("y", y) + style + ">";
    for (const char letter : words)
      element += letter == '<' ? "&lt;" : letter == '&' ? "&amp;" : letter == '>' ? "&gt;" : std::string(1, letter);
    return element + "</text>\n";
  };
  std::string svg = "<svg xmlns='http://www.w3.org/2000/svg'" + attribute("width", left + columns * panel_width) +
                    attribute("height", 2 * panel_height + 34) +
                    " font-family='sans-serif' font-size='12'>\n<rect width='100%' height='100%' fill='white'/>\n";
  svg += text(left, 20, "Split policies: geometric means over the levels. Less is better; the best is green.");
  for (std::size_t i = 0; i < measures.size() && !means.empty(); ++i) {
    const std::size_t band = i / columns;
    const double x = left + panel_width * static_cast<double>(i % columns);
    double y = 48 + panel_height * static_cast<double>(band);
    svg += text(x, y, measures[i].title, " font-weight='bold'");
    const auto [least, most] = std::ranges::minmax(means, {}, [&](const Row& row) { return row.scores[i]; });
    for (const Row& row : means) {
      y += pitch;
      const double length = 100 * row.scores[i] / std::max(most.scores[i], 1e-9);
      if (i % columns == 0) svg += text(left - 8, y, row.policy, " text-anchor='end'");
      svg += "<rect" + attribute("x", x) + attribute("y", y - 11) + attribute("width", length) + " height='13' fill='" +
             (row.scores[i] == least.scores[i] ? "#2a9d5c" : "#9db4cc") + "'/>\n";
      svg += text(x + length + 4, y, figure(row.scores[i]));
    }
  }
  return svg + "</svg>\n";
}

}  // namespace bench
