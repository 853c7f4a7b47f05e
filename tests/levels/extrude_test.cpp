#include "bsp/geometry.hpp"

#include <gtest/gtest.h>

#include <vector>

#include "support/polygons.hpp"

namespace {

TEST(Extrude, AnOutlineThatRunsCounterClockwiseMakesARoomThatFacesInwards) {
  const std::vector<bsp::Wall<double>> walls = {
      {{0, 0}, {4, 0}}, {{4, 0}, {4, 2}, {.tag = 7}}, {{4, 2}, {0, 2}}, {{0, 2}, {0, 0}}};
  for (const bool y_is_up : {false, true}) {
    const bsp::Mesh<double> mesh = bsp::extrude(walls, {.bottom = 10, .top = 13, .y_is_up = y_is_up});
    ASSERT_EQ(mesh.size(), 6U);
    EXPECT_EQ(mesh.surface(1).tag, 7U);
    // Each side of a box, with the centre, spans a sixth of its volume.
    const bsp::Vec3<double> center(2, y_is_up ? 11.5 : 1, y_is_up ? 1 : 11.5);
    for (bsp::PolygonId id = 0; id < 6; ++id) {
      EXPECT_DOUBLE_EQ(support::area_vector(mesh.corners(id)).dot(center - mesh.corners(id)[0]) / 3, 24.0 / 6);
    }
  }
}

TEST(Extrude, FloorAndCeilingAreOptionalAndNeedWalls) {
  EXPECT_EQ(bsp::extrude({{{0, 0}, {1, 1}}}, {.floor_and_ceiling = false}).size(), 1U);
  EXPECT_EQ(bsp::extrude(std::vector<bsp::Wall<float>>()).size(), 0U);
}

TEST(Extrude, ABadWallIsNamedByItsIndex) {
  const auto fault = validate(bsp::extrude({{{0, 0}, {1, 1}}, {{1, 1}, {NAN, 2}}}));
  ASSERT_TRUE(fault);
  EXPECT_TRUE(fault->message.starts_with("polygon 1:"));
}

}  // namespace
