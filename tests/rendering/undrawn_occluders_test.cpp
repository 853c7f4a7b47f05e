#include <gtest/gtest.h>

#include "rendering/stage.hpp"

namespace studio {
namespace {

TEST(Spans, UndrawnStructureOccludesOnlyWhenAsked) {
  const support::Scene walls = support::rooms_in_a_row(3, 0.5, 1.5);
  support::Scene scene;
  for (bsp::PolygonId id = 0; id < walls.size(); ++id) {
    scene.add_polygon(walls.corners(id), {.mask = bsp::mask::all & ~bsp::mask::drawn});
  }
  const bsp::PolygonId poster = support::add_rectangle(scene, {4, 2, 1}, {4, 3, 2}, -1, {bsp::Role::detail});
  const bsp::PolygonId hidden = add_cube(scene, {6, 3, 1.5}, 0.5);
  for (const double x : {1.0, 5.0, 7.0, 10.0}) add_cube(scene, {x, 1, 0.5}, 0.8);

  everywhere(scene, {{2, 2, 1.5}}, [&](auto& stage) {
    const auto unoccluded = [&](const Shot& shot) {
      Polygons found;
      const auto keep = [&](const auto& fragment) { found.insert(fragment.polygon()); };
      for_each_unoccluded(stage.tree, stage.camera(shot), stage.workspace, keep, {.undrawn_structure_occludes = true});
      return found;
    };
    const Shot at_the_wall = {{2, 3, 1.5}};
    EXPECT_TRUE(has_any(stage.polygons(spans, at_the_wall), hidden));
    EXPECT_FALSE(has_any(unoccluded(at_the_wall), hidden));
    EXPECT_TRUE(unoccluded(at_the_wall).contains(poster));

    stage.oracle = support::BruteForce(stage.placement.mesh(scene), bsp::mask::sight);
    support::Random random(57);
    int seen = 0;
    for (int i = 0; i < 12; ++i) {
      const Shot shot = shots::random_shot(random, {2 + 4.2 * (i % 3), 1.1, 1.4}, 1);
      const Polygons found = unoccluded(shot);
      EXPECT_FALSE(has_any(found, 0, poster)) << "what is not drawn is never reported";
      for (const bsp::PolygonId polygon : stage.hit(shot, 12)) {
        seen += polygon >= poster;
        EXPECT_TRUE(polygon < poster || found.contains(polygon)) << "shot " << i << " misses polygon " << polygon;
      }
    }
    EXPECT_GT(seen, 3);
  });
}

}  // namespace
}  // namespace studio
