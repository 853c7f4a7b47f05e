#include <sstream>

#include "bsptool/with_files.hpp"
#include "io/map_text.hpp"

namespace tool_test {
namespace {

using support::Point;
using testing::HasSubstr;
using testing::Not;

/// What lies between each `open` and the next `close`.
std::vector<std::string> spans_of(const std::string& text, const std::string& open, const std::string& close) {
  std::vector<std::string> spans;
  for (std::size_t at = text.find(open); at != std::string::npos; at = text.find(open, at)) {
    at += open.size();
    spans.push_back(text.substr(at, text.find(close, at) - at));
  }
  return spans;
}

/// The area of the closed figures, or else the length of the lines, in the paths whose class starts with `style`.
double measure_of(const std::string& storey, const std::string& style) {
  double sum = 0;
  for (const std::string& element : spans_of(storey, "<path class=\"" + style, ">")) {
    for (const std::string& figure : spans_of(spans_of(element, "d=\"", "\"").at(0), "M", "M")) {
      std::istringstream numbers(figure);
      std::vector<support::Point> corners;
      for (double x = 0, y = 0; numbers >> x >> y;) corners.emplace_back(x, y, 0);
      sum += figure.ends_with('z') ? support::area_vector(corners).norm() : (corners.back() - corners.front()).norm();
    }
  }
  return sum;
}

class Plan : public WithFiles {
 protected:
  void write_level(const support::Scene& scene, const std::vector<Point>& inside,
                   const support::Placement& placement = {}) {
    const auto text_of = [&](const Point& point) {
      const std::string text = map_text::written(placement.point(point));
      return text.substr(1, text.size() - 4) + "\n";
    };
    std::string obj;
    for (bsp::PolygonId id = 0; id < scene.size(); ++id) {
      for (const Point& corner : scene.corners(id)) obj += "v" + text_of(corner);
      obj += "f";
      for (std::size_t back = scene.corners(id).size(); back > 0; --back) obj += " -" + std::to_string(back);
      obj += "\n";
    }
    for (std::size_t i = 0; i < inside.size(); ++i)
      obj += "o spawn" + std::to_string(i) + "\nv" + text_of(inside[i]) + "p -1\n";
    write("a.obj", obj);
  }

  std::vector<std::string> storeys(const std::string& arguments) {
    const Outcome outcome = run("plan " + arguments + " --fast -o a.svg");
    EXPECT_EQ(outcome.status, 0) << outcome.errors;
    return spans_of(contents_of("a.svg"), "<g class=\"storey\"", "</g>");
  }

  /// That of a plan with walls of the given length, and floors of the given area, whatever its scale.
  static void expect_shape(const std::string& storey, double length, double area) {
    const double scale = measure_of(storey, "wall") / length;
    EXPECT_NEAR(measure_of(storey, "cell") / (scale * scale), area, area / 100);
  }
};

TEST_F(Plan, ShowsWallsAndFloorsWithTheDoorwayOpenWhicheverAxisIsUp) {
  for (const support::Placement& placement : support::placements()) {
    if (placement.turn.cwiseAbs().maxCoeff() < 1) continue;
    SCOPED_TRACE(placement);
    write_level(support::rooms_in_a_row(), {{2, 2, 1}}, placement);
    const std::vector<std::string> drawn = storeys(placement.turn(2, 2) == 1 ? "a.obj --up z" : "a.obj --up y");
    ASSERT_EQ(drawn.size(), 1U);
    expect_shape(drawn[0], 2 * 15 + 2 * 0.2, 32.2);
    EXPECT_GT(measure_of(drawn[0], "portal"), 0);
  }
}

TEST_F(Plan, ALatticeLevelHasTheSameWallsAndFloors) {
  write_level(support::rooms_in_a_row(), {{2, 2, 1}});
  const std::vector<std::string> drawn = storeys("a.obj --up z --cells lattice");
  ASSERT_EQ(drawn.size(), 1U);
  const double scale = measure_of(drawn[0], "wall") / (2 * 15 + 2 * 0.2);
  EXPECT_NEAR(measure_of(drawn[0], "cell") / (scale * scale), 32.2, 1.5);
}

TEST_F(Plan, PartsOnlyFloorsThatHideEachOtherAndLightsThePvs) {
  support::Scene scene;
  support::add_room(scene, {0, 0, 0}, {10, 8, 3});
  support::add_room(scene, {0, 0, 3.5}, {10, 4, 6.5});
  support::add_room(scene, {12, 0, -5}, {20, 8, -2});
  write_level(scene, {{1, 1, 1}, {1, 1, 5}, {15, 1, -4}});
  const std::vector<std::string> drawn = storeys("a.obj --from 1,1,5");
  ASSERT_EQ(drawn.size(), 2U);
  EXPECT_THAT(drawn[0], HasSubstr("Floors at z = -5 to 0<"));
  expect_shape(drawn[0], 36 + 32, 80 + 64);
  expect_shape(drawn[1], 28, 40);
  EXPECT_EQ(measure_of(drawn[0], "cell seen"), 0);
  EXPECT_EQ(measure_of(drawn[1], "cell seen"), measure_of(drawn[1], "cell"));
  EXPECT_THAT(drawn[1], HasSubstr("class=\"eye\""));
  EXPECT_THAT(run("plan a.obj --from -5,0,0 -o a.svg").errors, HasSubstr("--from is not in playable space"));

  write_level(scene, {{1, 1, 1}}, support::placements()[1]);
  EXPECT_EQ(report("plan a.obj -o a.svg").at("up").get<std::string>(), "y");
}

TEST_F(Plan, WallsAloneStandOnTheGround) {
  support::Scene scene;
  support::add_room(scene, {0, 0, 0}, {10, 8, 3}, support::low_z | support::high_z);
  write_level(scene, {});
  expect_shape(storeys("a.obj --up z").at(0), 36, 80);
}

TEST_F(Plan, AFileNameStaysTextAndNothingToDrawIsNoFault) {
  write("<b>&\x01\xFF.obj", "v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n");
  EXPECT_THAT(run("plan '<b>&\x01\xFF.obj' -o a.svg").errors, HasSubstr("no floor"));
  EXPECT_THAT(contents_of("a.svg"), HasSubstr(">&lt;b&gt;&amp;?\xEF\xBF\xBD.obj</text>"));
  EXPECT_THAT(contents_of("a.svg"), Not(HasSubstr("nan")));
}

TEST_F(Plan, TheHoleIsFoundPastANarrowerDoorAndInACrack) {
  for (const double gap : {3.0, 0.05}) {
    // The far wall of the second room stops short of the ceiling, or is missing.
    const support::Scene rooms = support::rooms_in_a_row();
    support::Scene scene;
    for (bsp::PolygonId id = 0; id < rooms.size(); ++id) {
      if (std::ranges::any_of(rooms.corners(id), [](const support::Point& corner) { return corner.x() < 8; }))
        scene.add_polygon(rooms.corners(id));
    }
    if (gap < 3) support::add_rectangle(scene, {8.2, 0, 0}, {8.2, 4, 3 - gap}, -1);
    for (const support::Placement& placement : support::placements()) {
      SCOPED_TRACE(testing::Message() << placement << ", gap " << gap);
      write_level(scene, {{1, 1, 1}}, placement);
      const nlohmann::json hole = report("compile a.obj --fast").at("hole");
      const Point at = placement.original(Point(hole.at("at").get<std::vector<double>>().data()));
      EXPECT_LT(bsp::Box<double>(Point(8.2, 0, 3 - gap), Point(8.2, 4, 3)).exteriorDistance(at), gap / 2);
      EXPECT_NEAR(hole.at("width").get<double>() / placement.scale, gap, gap / 2);
    }
  }
}

TEST_F(Plan, ALeakIsNamedDrawnAndSavedAsAPointFile) {
  using namespace map_text;
  const std::string sealed = room({0, 0, 0}, {256, 128, 96});
  const std::string wall = box({256, -16, -16}, {272, 144, 112});
  const std::string player = entity("info_player_start", "\"origin\" \"32 32 24\"\n");
  write("sealed.map", world(sealed) + player);
  EXPECT_TRUE(report("compile sealed.map --leak a.pts").at("hole").is_null());
  EXPECT_EQ(contents_of("a.pts"), "");

  write("a.map", world(replaced(sealed, wall, box({256, -16, -16}, {272, 124, 112}))) + player);
  EXPECT_THAT(run("compile a.map --fast --leak a.pts").errors,
              testing::ContainsRegex("about [34][.0-9]* wide at 2[567][.0-9]+ 12[5-7].* of 'stone'"));
  const std::vector<bsptool::Vector> path = bsptool::read_points(path_of("a.pts")).value();
  EXPECT_TRUE(path.front() == bsptool::Vector(32, 32, 24));
  EXPECT_FALSE(bsp::Box<float>(bsptool::Vector(-16, -16, -16), bsptool::Vector(272, 144, 112)).contains(path.back()));
  const std::vector<std::string> drawn = storeys("a.map");
  ASSERT_EQ(drawn.size(), 1U) << "the roof is no floor";
  EXPECT_GT(measure_of(drawn[0], "leak"), 0);
  EXPECT_THAT(drawn[0], HasSubstr("class=\"hole\""));
}

}  // namespace
}  // namespace tool_test
