#include "bsptool/steps/plan_svg.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <iomanip>
#include <locale>
#include <map>
#include <span>
#include <sstream>
#include <string_view>
#include <utility>
#include <vector>

#include "bsp/detail/level/cell_search.hpp"

namespace bsptool {
namespace {

/// A cell's shade, from s0 to s3, only tells it from its neighbours.
constexpr std::string_view plan_style = R"(
text{font:13px sans-serif;fill:#222} .title{font-size:17px;font-weight:bold} .tick{font-size:10px;fill:#777}
path{fill:none;stroke-linecap:round;stroke-linejoin:round} .grid{stroke:#eee}
.cell{stroke-width:.4;stroke:currentColor;fill:currentColor}
.s0{color:#e6e9ee} .s1{color:#dde1e8} .s2{color:#d5dae3} .s3{color:#eceef2}
.seen.s0{color:#ffdf85} .seen.s1{color:#ffd76b} .seen.s2{color:#fccf5c} .seen.s3{color:#ffe7a0} .cell.seen.own{color:#f79a3e}
.portal{stroke:#2a7ad2;stroke-width:.7} .step{stroke:#80868f;stroke-width:.5} .detail{stroke:#7a6350;stroke-width:.8}
.door{stroke:#149447;stroke-width:2.5} .wall{stroke:#1d2129;stroke-width:1.6}
.leak{stroke:#e01818;stroke-width:2} .hole{fill:none;stroke:#e01818;stroke-width:2.5} .start{fill:#e01818}
.eye{fill:#1d2129;stroke:#fff;stroke-width:1.5} .elsewhere{opacity:.3}
)";

/// In the order of `Storey::Line::Kind`.
constexpr std::array<std::string_view, 5> line_classes = {"portal", "step", "detail", "door", "wall"};

/// What XML cannot hold becomes a question mark.
std::string xml_text(std::string_view text) {
  std::string escaped;
  for (; !text.empty(); text.remove_prefix(1)) {
    const char c = text.front();
    if (text.starts_with("\uFFFE") || text.starts_with("\uFFFF")) {
      escaped += '?';
      text.remove_prefix(2);
    } else if (c == '&' || c == '<' || c == '>') {
      escaped += c == '&' ? "&amp;" : c == '<' ? "&lt;" : "&gt;";
    } else {
      escaped += static_cast<unsigned char>(c) < ' ' ? '?' : c;
    }
  }
  return escaped;
}

/// The least of 1, 2, 5, 10, 20 and so on that is at least `least`.
double round_step(double least) {
  const double power = std::pow(10, std::floor(std::log10(least)));
  return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

class PlanWriter {
 public:
  PlanWriter(const CompiledLevel& compiled, const FloorPlan& plan, const PlanMarks& marks)
      : plan_(plan), marks_(marks) {
    out_.imbue(std::locale::classic());
    out_ << std::setprecision(7);
    if (marks.eye) {
      eye_cell_ = bsp::locate(compiled.built, *marks.eye);
      is_seen_ = cells_seen_from(compiled.built, *marks.eye);
    }
    lay_out();
  }

  [[nodiscard]] std::string write() && {
    const std::size_t rows = (plan_.storeys.size() + columns_ - 1) / columns_;
    const Pixel pitch = panel_ + Pixel(margin + 16, margin + 8);
    const double width = std::ceil(std::max(pitch.x() * static_cast<double>(columns_), 860.0));
    const double height = std::ceil(heading + pitch.y() * static_cast<double>(rows));
    out_ << R"(<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width=")" << width
         << R"(" height=")" << height << R"(" viewBox="0 0 )" << width << ' ' << height << "\">\n<style>" << plan_style
         << "</style>\n"
         << R"(<rect width="100%" height="100%" fill="#fff"/>)" << '\n';
    write_text({16, 26}, "title", xml_text(marks_.title));
    write_legend();
    write_outlines();
    for (std::size_t index = 0; index < plan_.storeys.size(); ++index) {
      const std::size_t row = index / columns_;
      const Pixel corner = pitch.cwiseProduct(Pixel(index % columns_, row)) + Pixel(margin, heading + 28);
      out_ << R"(<g class="storey" transform="translate()" << text_of(corner) << ")\">\n";
      write_storey(index);
      out_ << "</g>\n";
    }
    out_ << "</svg>\n";
    return std::move(out_).str();
  }

 private:
  using Pixel = Eigen::Vector2d;

  static constexpr double margin = 52;
  static constexpr double heading = 64;

  void lay_out() {
    const auto extend = [&](const Spot& spot) { extent_.extend(spot.cast<double>()); };
    for (const Storey& storey : plan_.storeys) {
      for (const Storey::Floor& floor : storey.floors) std::ranges::for_each(floor.corners, extend);
    }
    for (const Vector& point : marks_.leak.path) extend(plan_.spot_of(point));
    if (extent_.isEmpty()) extend(Spot::Zero());
    const double longest = extent_.sizes().maxCoeff() > 0 ? extent_.sizes().maxCoeff() : 1;
    extent_ = {extent_.min() - Pixel::Constant(longest / 50), extent_.max() + Pixel::Constant(longest / 50)};
    // The cut is about as high as a door is wide, and a door must be seen to be open.
    const double side = plan_.cut_height > 0 ? 8 * longest / plan_.cut_height : 0;
    scale_ = std::clamp(side, plan_.storeys.size() > 1 ? 600.0 : 860.0, 8000.0) / longest;
    panel_ = extent_.sizes() * scale_;
    const auto count = static_cast<double>(plan_.storeys.size());
    columns_ =
        static_cast<std::size_t>(std::clamp(std::round(std::sqrt(1.4 * count * panel_.y() / panel_.x())), 1.0, count));
  }

  [[nodiscard]] Pixel pixel_of(const Spot& spot) const {
    return Pixel(spot.x() - extent_.min().x(), extent_.max().y() - spot.y()) * scale_;
  }

  static std::string text_of(double number) {
    std::array<char, 32> digits = {};
    const auto end = std::to_chars(digits.data(), digits.data() + digits.size(), number, std::chars_format::general, 7);
    return {digits.data(), end.ptr};
  }
  static std::string text_of(const Pixel& pixel) {
    return text_of(std::round(10 * pixel.x()) / 10) + ' ' + text_of(std::round(10 * pixel.y()) / 10);
  }
  [[nodiscard]] std::string path_through(std::span<const Spot> spots) const {
    std::string path;
    for (const Spot& spot : spots) path.append(path.empty() ? "M" : " ").append(text_of(pixel_of(spot)));
    return path;
  }
  static char name_of(const Vector& axis) { return axis.x() != 0 ? 'x' : axis.y() != 0 ? 'y' : 'z'; }

  void write_text(const Pixel& at, std::string_view style, const std::string& text, std::string_view anchor = "start") {
    out_ << "<text class=\"" << style << "\" text-anchor=\"" << anchor << "\" transform=\"translate(" << text_of(at)
         << ")\">" << text << "</text>\n";
  }
  void write_path(std::string_view style, const std::string& path) {
    if (!path.empty()) out_ << "<path class=\"" << style << "\" d=\"" << path << "\"/>\n";
  }
  void write_circle(std::string_view style, const Pixel& at, double radius) {
    out_ << "<circle class=\"" << style << "\" r=\"" << radius << "\" transform=\"translate(" << text_of(at)
         << ")\"/>\n";
  }

  void write_legend() {
    out_ << "<g id=\"legend\">\n";
    Pixel at(16, 46);
    const auto label = [&](const std::string& text) {
      write_text(at + Pixel(24, 4), "label", text);
      at.x() += 40 + 6.6 * static_cast<double>(text.size());
    };
    const auto entry = [&](std::string_view style, const std::string& text) {
      write_path(style, "M" + text_of(at) + (style.starts_with("cell") ? "m0-6h18v12h-18z" : "h18"));
      label(text);
    };
    for (std::size_t kind = line_classes.size(); kind-- > 0;) {
      const auto has_kind = [&](const Storey& storey) {
        return std::ranges::count(storey.lines, static_cast<Storey::Line::Kind>(kind), &Storey::Line::kind) > 0;
      };
      if (std::ranges::any_of(plan_.storeys, has_kind)) entry(line_classes[kind], std::string(line_classes[kind]));
    }
    entry("cell s1", marks_.eye ? "hidden" : "cell");
    if (marks_.eye) {
      entry("cell seen s1", "in the PVS");
      write_circle("eye", at + Pixel(12, 0), 5);
      label("eye");
    }
    if (!marks_.leak.path.empty()) entry("leak", "leak");
    if (marks_.leak.hole) {
      write_circle("hole", at + Pixel(12, 0), 6);
      label("hole");
    }
    out_ << "</g>\n";
  }

  /// Each storey's floors as one shape: it edges them, and shows faintly on the other storeys.
  void write_outlines() {
    out_ << "<defs>\n";
    for (std::size_t index = 0; index < plan_.storeys.size(); ++index) {
      out_ << "<path id=\"storey" << index << R"(" style="fill:inherit" d=")";
      for (const Storey::Floor& floor : plan_.storeys[index].floors) out_ << path_through(floor.corners) << 'z';
      out_ << "\"/>\n";
    }
    out_ << "</defs>\n";
  }

  void write_grid() {
    const double step = round_step(70 / scale_);
    std::string lines;
    for (const int axis : {0, 1}) {
      const Vector& direction = axis == 0 ? plan_.right : plan_.ahead;
      const double first = std::ceil(extent_.min()[axis] / step);
      for (int i = 0; i < 200 && (first + i) * step <= extent_.max()[axis]; ++i) {
        const double value = (first + i) * step;
        const double offset = (value - extent_.min()[axis]) * scale_;
        const Pixel foot = axis == 0 ? Pixel(offset, panel_.y()) : Pixel(0, panel_.y() - offset);
        lines += "M" + text_of(foot) + (axis == 0 ? "V0" : "H" + text_of(std::round(panel_.x())));
        const std::string name = i == 0 ? std::string{name_of(direction), ' '} : "";
        // Adding 0 turns -0 into 0.
        write_text(foot + (axis == 0 ? Pixel(0, 13) : Pixel(-4, 3)), "tick",
                   name + text_of(value * direction.sum() + 0.0), axis == 0 ? "middle" : "end");
      }
    }
    write_path("grid", lines);
  }

  void write_cells(const Storey& storey) {
    std::map<bsp::CellId, std::pair<float, std::string>> by_cell;
    for (const Storey::Floor& floor : storey.floors) {
      auto& [height, path] = by_cell[floor.cell];
      height = floor.height;
      path += path_through(floor.corners) + 'z';
    }
    std::vector<std::pair<float, bsp::CellId>> order;
    order.reserve(by_cell.size());
    for (const auto& [cell, shape] : by_cell) order.emplace_back(shape.first, cell);
    std::ranges::sort(order);
    for (const auto& [height, cell] : order) {
      out_ << "<path class=\"cell" << (marks_.eye && is_seen_[cell] ? " seen" : "") << (cell == eye_cell_ ? " own" : "")
           << " s" << cell % 4 << "\" d=\"" << by_cell[cell].second << "\"><title>cell " << cell << "</title></path>\n";
    }
  }

  void write_marks(std::size_t index) {
    const auto mark = [&](const std::string& style, const Vector& point, double radius) {
      write_circle(plan_.storey_under(point) == index ? style : style + " elsewhere", pixel_of(plan_.spot_of(point)),
                   radius);
    };
    std::vector<Spot> leak;
    leak.reserve(marks_.leak.path.size());
    for (const Vector& point : marks_.leak.path) leak.push_back(plan_.spot_of(point));
    write_path("leak", path_through(leak));
    if (!leak.empty()) mark("start", marks_.leak.path.front(), 4);
    if (marks_.leak.hole)
      mark("hole", marks_.leak.hole->center, std::max(10.0, 0.7 * marks_.leak.hole->width * scale_));
    if (marks_.eye) mark("eye", *marks_.eye, 5);
  }

  void write_storey(std::size_t index) {
    const Storey& storey = plan_.storeys[index];
    if (plan_.storeys.size() > 1 && !storey.floors.empty()) {
      const auto [low, high] = std::ranges::minmax_element(storey.floors, {}, &Storey::Floor::height);
      const auto rounded = [&](float height) {
        const double step = std::pow(10, std::floor(std::log10(1 / scale_)));
        return text_of(std::round(height / step) * step + 0.0);
      };
      const std::string range = rounded(low->height) == rounded(high->height) ? "" : " to " + rounded(high->height);
      write_text({0, -8}, "label",
                 std::string("Floors at ") + name_of(plan_.up) + " = " + rounded(low->height) + range);
    }
    write_grid();
    for (std::size_t other = 0; other < plan_.storeys.size(); ++other) {
      if (other != index) out_ << "<use xlink:href=\"#storey" << other << R"(" fill="#f5f5f3"/>)" << '\n';
    }
    out_ << "<use xlink:href=\"#storey" << index << R"(" fill="#80868f" stroke="#80868f" stroke-width="1.6"/>)" << '\n';
    write_cells(storey);
    std::array<std::string, line_classes.size()> paths;
    for (const auto& [kind, from, to] : storey.lines)
      paths[static_cast<std::size_t>(kind)] += path_through({{from, to}});
    for (std::size_t kind = 0; kind < paths.size(); ++kind) write_path(line_classes[kind], paths[kind]);
    write_marks(index);
  }

  const FloorPlan& plan_;
  const PlanMarks& marks_;
  bsp::CellId eye_cell_ = bsp::no_id;
  std::vector<bool> is_seen_;
  Eigen::AlignedBox2d extent_;   ///< What a panel shows.
  double scale_ = 1;             ///< Pixels for a unit.
  Pixel panel_ = Pixel::Zero();  ///< Its size.
  std::size_t columns_ = 1;
  std::ostringstream out_;
};

}  // namespace

std::vector<bool> cells_seen_from(const bsp::Level<float>& level, const Vector& eye) {
  const bsp::detail::EyeCells own(internals(level), bsp::detail::to_double(eye));
  std::vector<bool> is_seen(level.pvs().cell_count());
  for (bsp::CellId cell = 0; cell < is_seen.size(); ++cell) {
    const auto sees = [&](bsp::CellId from) { return level.pvs().visible(from, cell); };
    is_seen[cell] = level.pvs().is_playable(cell) && (own.empty() || std::ranges::any_of(own, sees));
  }
  return is_seen;
}

std::string plan_svg(const CompiledLevel& compiled, const FloorPlan& plan, const PlanMarks& marks) {
  return PlanWriter(compiled, plan, marks).write();
}

}  // namespace bsptool
