#include "levels/furnished.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "support/brute_force.hpp"

namespace {

/// Every instance's triangles, in the world.
bsp::Mesh<double> placed_triangles(const bsp::Scene<double>& scene) {
  bsp::Mesh<double> world;
  for (bsp::InstanceId instance = 0; instance < scene.instance_count(); ++instance) {
    const bsp::Mesh<double>& mesh = scene.mesh(scene.mesh_of(instance));
    const bsp::Transform<double>& transform = scene.transform(instance);
    const bool is_mirrored = transform.linear().determinant() < 0;
    for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
      std::array<bsp::Vec3<double>, 3> corners;
      for (std::size_t i = 0; i < 3; ++i) corners[i] = transform * mesh.corners(id)[is_mirrored ? 2 - i : i];
      world.add_polygon(corners, mesh.surface(id));
    }
  }
  return world;
}

TEST(FurnishedBuilding, IsSealedAndFacesItsSamples) {
  for (const std::size_t rooms : {1U, 3U}) {
    const auto building = levels::furnished<double>({.rooms = rooms, .seed = rooms, .see_through = 0.6});
    const support::BruteForce triangles(placed_triangles(building.scene));
    support::Random random(rooms);
    ASSERT_EQ(building.samples.size(), 4 * rooms);
    for (const bsp::Vec3<double>& sample : building.samples) {
      for (int ray = 0; ray < 25; ++ray) {
        const auto hit = triangles.first_hit(sample, support::random_direction(random));
        ASSERT_TRUE(hit);
        ASSERT_LT(hit->cosine, 0);
        ASSERT_GE(hit->t, 0.5);
      }
    }
    ASSERT_GE(building.doorways.size(), rooms - 1);
    for (const bsp::Box<double>& doorway : building.doorways) {
      const bsp::Vec3<double> across(doorway.sizes().x() < 1 ? 0.8 : 0, doorway.sizes().y() < 1 ? 0.8 : 0, 0);
      EXPECT_TRUE(triangles.is_clear(doorway.center() - across, doorway.center() + across));
    }
  }
}

TEST(FurnishedBuilding, PlacesEveryPieceAndTheTrianglesThatItSays) {
  const auto building = levels::furnished({.rooms = 400});
  std::vector<std::size_t> uses(building.mesh_names.size());
  std::size_t triangles = 0;
  for (bsp::InstanceId instance = 0; instance < building.scene.instance_count(); ++instance) {
    ++uses.at(building.scene.mesh_of(instance));
    triangles += building.scene.mesh(building.scene.mesh_of(instance)).size();
  }
  EXPECT_EQ(std::ranges::count(uses, 0U), 0);
  EXPECT_NEAR(static_cast<double>(triangles) / 400, 5000, 300);
}

}  // namespace
