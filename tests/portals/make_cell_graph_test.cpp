#include "bsp/portals.hpp"

#include <gmock/gmock.h>

#include <functional>
#include <limits>
#include <string>
#include <vector>

namespace {

bsp::Portal<float> given_door(bsp::CellId back, bsp::CellId front, float x) {
  return {.front = front, .back = back, .corners = {{x, 0, 0}, {x, 1, 0}, {x, 1, 2}, {x, 0, 2}}};
}

TEST(MakeCellGraph, KeepsThePortalsAndWorksOutTheirPlanes) {
  bsp::Portal<float> marked = given_door(1, 2, 8);
  marked.polygon = 7;
  const auto graph = bsp::make_cell_graph(4, {given_door(0, 1, 4), marked}).value();
  EXPECT_FALSE(validate(graph));
  EXPECT_EQ(graph.cell_count(), 4U);
  EXPECT_TRUE(graph.is_playable(3));
  EXPECT_FALSE(graph.is_playable(4));
  EXPECT_THAT(graph.portals_of(1), testing::ElementsAre(0, 1));
  EXPECT_TRUE(graph.portals_of(3).empty());
  EXPECT_EQ(graph.portals()[1].plane.coeffs(), Eigen::Vector4f(1, 0, 0, -8));
  EXPECT_EQ(graph.portals()[1].corners, marked.corners);
  EXPECT_EQ(graph.portals()[1].polygon, 7U);
  EXPECT_NE(graph.fingerprint(), bsp::make_cell_graph(4, {given_door(0, 1, 5), marked}).value().fingerprint());
  EXPECT_FALSE(validate(bsp::make_cell_graph(0, {}).value()));
}

TEST(MakeCellGraph, AllowsForRoundingFarFromTheOrigin) {
  bsp::Portal<float> door = given_door(0, 1, 0);
  const Eigen::AngleAxisf turn(0.6F, bsp::Vec3<float>(1, 2, 3).normalized());
  for (bsp::Vec3<float>& corner : door.corners) corner = turn * corner + bsp::Vec3<float>::Constant(1e5F);
  EXPECT_TRUE(bsp::make_cell_graph(2, {door}));
}

TEST(MakeCellGraph, NamesTheBadPortal) {
  const auto error_of = [](const bsp::Portal<float>& portal) {
    const auto graph = bsp::make_cell_graph(2, {given_door(0, 1, 4), portal});
    return graph ? std::string("no error") : graph.error().message;
  };
  const auto with_corners = [&](const std::vector<bsp::Vec3<float>>& corners) {
    return error_of({.front = 0, .back = 1, .corners = corners});
  };
  EXPECT_EQ(error_of(given_door(0, 2, 1)), "portal 1 names cell 2, but there are 2 cells");
  EXPECT_EQ(error_of(given_door(1, 1, 1)), "portal 1 has cell 1 on both sides");
  EXPECT_EQ(error_of(given_door(0, 1, std::numeric_limits<float>::quiet_NaN())),
            "portal 1 has a coordinate that is not a number within 1e30 of 0");
  EXPECT_EQ(with_corners({{0, 0, 0}, {1, 0, 0}}), "portal 1 has 2 corners, not 3 to 255");
  EXPECT_EQ(with_corners({{0, 0, 0}, {1, 0, 0}, {2, 0, 0}}), "portal 1 has no area");
  EXPECT_EQ(with_corners({{0, 0, 0}, {1, 0, 0}, {1, 1, 0.1F}, {0, 1, 0}}), "portal 1 is not flat");
  EXPECT_EQ(with_corners({{0, 0, 0}, {2, 0, 0}, {2, 2, 0}, {1, 1, 0}, {0, 2, 0}}), "portal 1 is not convex");
  EXPECT_EQ(bsp::make_cell_graph(std::size_t{1} << 30, {}).error().code, bsp::ErrorCode::too_large);
}

TEST(MakeCellGraph, ValidateFindsEachKindOfDamage) {
  using Data = bsp::detail::GraphData<float>;
  const auto graph = bsp::make_cell_graph(3, {given_door(0, 1, 4), given_door(1, 2, 8)}).value();
  const std::vector<std::function<void(Data&)>> damages = {
      [](Data& data) { data.gap = -1; },
      [](Data& data) { data.leak.emplace_back(0.0F, 0.0F, bsp::detail::infinity<float>); },
      [](Data& data) { data.portals[0].front = 3; },
      [](Data& data) { data.portals[1].corners.resize(2); },
      [](Data& data) { data.portals[1].plane.normal().setZero(); },
      [](Data& data) { data.portals_of.starts.clear(); },
      [](Data& data) { data.portals_of.starts[1] = 9; },
      [](Data& data) { data.portals_of.values[0] = 1; },
      [](Data& data) { data.portals_of.values[1] = 1; },
      [](Data& data) { data.clusters.cluster_count = 4; },
      [](Data& data) { data.clusters.cluster_of[2] = 3; },
      [](Data& data) { data.clusters.cluster_of[2] = bsp::no_id; },
      [](Data& data) { data.clusters.openings[0].back = 3; },
      [](Data& data) { data.clusters.openings.pop_back(); },
      [](Data& data) { data.clusters.corners.starts[1] = 2; },
      [](Data& data) { data.clusters.corners.values[5][0] = bsp::detail::infinity<double>; },
  };
  for (std::size_t i = 0; i < damages.size(); ++i) {
    Data data = internals(graph);
    damages[i](data);
    EXPECT_TRUE(validate(bsp::CellGraph<float>(std::move(data)))) << "damage " << i;
  }
}

}  // namespace
