#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <span>
#include <string>
#include <vector>

#include "bsp/bsp.hpp"
#include "support/scenes.hpp"

namespace warned {
namespace {

using support::Point;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr int room_count = 8;
const Point in_first_room(2, 2, 1.5);

std::vector<std::string> copy_of(std::span<const std::string> warnings) { return {warnings.begin(), warnings.end()}; }

struct Compiled {
  Compiled(const support::Scene& scene, const support::Placement& where, const std::vector<Point>& inside,
           double gap = 0)
      : placement(where), tree(bsp::build_tree(where.mesh<float>(scene)).value()) {
    bsp::PortalOptions<float> options = {.smallest_gap = static_cast<float>(gap * where.scale)};
    for (const Point& point : inside) options.inside.push_back(where.point<float>(point));
    graph = place_portals(tree, options).value();
    of_tree = copy_of(tree.warnings());
    of_graph = copy_of(graph.warnings());
  }

  [[nodiscard]] int playable_rooms() const {
    int count = 0;
    for (int room = 0; room < room_count; ++room) {
      count += graph.is_playable(locate(tree, placement.point<float>(in_first_room + Point(4.2 * room, 0, 0))));
    }
    return count;
  }

  support::Placement placement;
  bsp::Tree<float> tree;
  bsp::CellGraph<float> graph;
  std::vector<std::string> of_tree, of_graph;
};

enum class Vast { ground, sky_box, stray_triangle };

support::Scene rooms_and(Vast vast, double reach) {
  support::Scene scene = support::rooms_in_a_row(room_count);
  if (vast == Vast::ground) support::add_rectangle(scene, {-reach, -reach, -1}, {reach, reach, -1});
  if (vast == Vast::sky_box) support::add_room(scene, Point::Constant(-reach), Point::Constant(reach));
  if (vast == Vast::stray_triangle) scene.add_polygon({{reach, 0, 0}, {1.001 * reach, 0, 0}, {reach, reach / 1000, 0}});
  return scene;
}

TEST(Warnings, SomethingVastLeavesEveryRoomPlayableAndTheGapSmall) {
  for (const support::Placement& placement : support::placements()) {
    for (const Vast vast : {Vast::ground, Vast::sky_box, Vast::stray_triangle}) {
      SCOPED_TRACE(testing::Message() << placement << ", kind " << static_cast<int>(vast));
      const Compiled level(rooms_and(vast, 20'000), placement, {in_first_room});
      EXPECT_EQ(level.playable_rooms(), room_count);
      EXPECT_THAT(level.graph.leak(), IsEmpty());
      EXPECT_LT(level.graph.gap(), 0.05 * placement.scale);
      EXPECT_THAT(level.of_tree, IsEmpty());
      EXPECT_THAT(level.of_graph, IsEmpty());
    }
  }
}

TEST(Warnings, NameThePolygonThatIsTooVastForFloat) {
  const support::Scene scene = rooms_and(Vast::stray_triangle, 400'000);
  const auto names_it = AllOf(HasSubstr("polygon " + std::to_string(scene.size() - 1) + " "), HasSubstr("double"));
  for (const support::Placement& placement : support::placements()) {
    SCOPED_TRACE(placement);
    const Compiled level(scene, placement, {in_first_room});
    EXPECT_THAT(level.of_tree, ElementsAre(AllOf(HasSubstr("the thickness is"), names_it)));
    EXPECT_THAT(level.of_graph, ElementsAre(AllOf(HasSubstr("the gap is"), names_it)));
    EXPECT_THAT(copy_of(bsp::build_tree(placement.mesh(scene)).value().warnings()), IsEmpty());
  }
}

TEST(Warnings, SuggestAnAbsoluteThicknessWhereSizesGrowWithNoBreak) {
  support::Scene scene = support::rooms_in_a_row(room_count);
  for (const double reach : {100, 1000, 10'000, 50'000}) {
    support::add_rectangle(scene, {-reach, -reach, -reach}, {reach, reach, -reach});
  }
  EXPECT_THAT(Compiled(scene, {}, {in_first_room}).of_tree,
              ElementsAre(HasSubstr("choose a thickness with epsilon::Absolute")));
  using Chosen = bsp::Tree<double, bsp::split::SurfaceArea, bsp::storage::Packed, bsp::epsilon::Absolute>;
  for (const double thickness : {0.001, 1.0}) {
    EXPECT_THAT(copy_of(bsp::build_tree<Chosen>(scene, {.epsilon = {thickness}}).value().warnings()), IsEmpty());
  }
}

TEST(Warnings, GiveTheGapInUseIfTheSmallestGapCannotBeKept) {
  for (const support::Placement& placement : support::placements()) {
    SCOPED_TRACE(placement);
    const Compiled level(support::rooms_in_a_row(), placement, {in_first_room}, 1e-6);
    ASSERT_THAT(level.of_graph, ElementsAre(HasSubstr("smallest_gap")));
    const std::string before = "the gap in use is ";
    const double stated = std::stod(level.of_graph[0].substr(level.of_graph[0].find(before) + before.size()));
    EXPECT_NEAR(stated / level.graph.gap(), 1, 0.01);
    EXPECT_THAT(Compiled(support::rooms_in_a_row(), placement, {in_first_room}, 0.01).of_graph, IsEmpty());
  }
}

TEST(Warnings, NameThePointsWithinAWallOrACrate) {
  support::Scene scene;
  support::add_room(scene, {0, 0, 0}, {8, 4, 3});
  support::add_box(scene, {4, 0, 0}, {4.2, 3, 3});
  support::add_box(scene, {6, 1, 0}, {7, 2, 1});
  support::add_room(scene, {10, 0, 0}, {11, 1, 2});
  const std::vector<Point> inside = {in_first_room, {4.1, 1, 1.5}, {10.5, 0.5, 1}, {6.5, 1.5, 0.5}};
  for (const support::Placement& placement : support::placements()) {
    SCOPED_TRACE(placement);
    EXPECT_THAT(Compiled(scene, placement, inside).of_graph,
                ElementsAre(HasSubstr("inside point 1 "), HasSubstr("inside point 3 ")));
  }
  EXPECT_THAT(Compiled(scene, {}, {inside[1]}).of_graph,
              ElementsAre(HasSubstr("inside point 0 at (4.1, 1, 1.5) reaches almost nothing, a volume of 1.8")));
  EXPECT_THAT(Compiled(scene, {}, std::vector(20, inside[3])).of_graph.back(), HasSubstr("4 more inside points"));
}

TEST(Warnings, NameAPointBetweenTwoShellsButNotOneInARoomThatIsInsideOut) {
  support::Scene scene;
  support::add_box(scene, {-0.2, -0.2, -0.2}, {4.2, 4.2, 3.2});
  support::add_rectangle(scene, {-300, -300, -1}, {300, 300, -1});
  EXPECT_THAT(Compiled(scene, {}, {in_first_room}).of_graph, IsEmpty());
  support::add_room(scene, {0, 0, 0}, {4, 4, 3});
  EXPECT_THAT(Compiled(scene, {}, {in_first_room, {4.1, 2, 1}}).of_graph, ElementsAre(HasSubstr("inside point 1 ")));
}

TEST(Warnings, NameTheOnlyPointIfItIsInATinyRoom) {
  support::Scene scene = support::rooms_in_a_row(30);
  support::add_room(scene, {1, 1, 1}, {1.5, 1.5, 1.5});
  EXPECT_THAT(Compiled(scene, {}, {{1.2, 1.2, 1.2}}).of_graph, ElementsAre(HasSubstr("inside point 0 ")));
}

TEST(Warnings, AreNotSaved) {
  const Compiled level(rooms_and(Vast::ground, 400'000), {}, {in_first_room});
  ASSERT_FALSE(level.of_tree.empty() || level.of_graph.empty());
  const auto bytes = bsp::save(level.tree, level.graph);
  const auto tree = bsp::load<bsp::Tree<float>>(bytes).value();
  EXPECT_TRUE(tree.warnings().empty());
  EXPECT_TRUE(bsp::load<bsp::CellGraph<float>>(bytes).value().warnings().empty());
  EXPECT_EQ(copy_of(place_portals(tree, {.inside = {in_first_room.cast<float>()}}).value().warnings()), level.of_graph);
}

}  // namespace
}  // namespace warned
