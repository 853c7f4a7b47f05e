#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <functional>

#include "bsp/detail/math/message_text.hpp"
#include "scene/scenes.hpp"

namespace level_tests {
namespace {

using testing::HasSubstr;
using Vector = bsp::Vec3<float>;

bsp::Level<float> lattice_of(const support::Scene& mesh, const Point& inside, float gap = 0,
                             const support::Placement& placement = {}) {
  return bsp::compile(scene_of(mesh, placement), {.inside = {placement.point<float>(inside)},
                                                  .smallest_gap = gap * static_cast<float>(placement.scale),
                                                  .method = CellMethod::lattice})
      .value();
}

/// A corridor 2 wide and 3 high that winds through a square of 10, so that its two ends cannot see each other.
support::Scene winding_corridor() {
  support::Scene mesh;
  support::add_room(mesh, {0, 0, 0}, {10, 10, 3});
  for (int i = 1; i < 5; ++i)
    support::add_box(mesh, {2.0 * i - 0.05, i % 2 == 0 ? 2.0 : 0.0, 0}, {2.0 * i + 0.05, i % 2 == 0 ? 10.0 : 8.0, 3});
  return mesh;
}

TEST(Lattice, HidesNoPairInSightAndMostOthers) {
  const auto [source, level] = building(16, 3);
  ASSERT_EQ(level.method(), CellMethod::lattice);
  EXPECT_TRUE(level.graph().leak().empty());
  EXPECT_TRUE(level.warnings().empty());
  EXPECT_FALSE(bsp::validate(level.graph()) || bsp::validate(level.pvs()));
  support::Random random(1);
  std::size_t passed = 0;
  for (const Vector& eye : source.samples) {
    for (const Vector& target : source.samples) passed += sees(level, eye, target) ? 1U : 0U;
    for (int i = 0; i < 200; ++i) {
      Vector along = support::random_direction(random).cast<float>();
      along.z() /= 8;
      const auto hit = bsp::raycast(level, {eye, along});
      ASSERT_TRUE(hit && sees(level, eye, hit->point)) << eye.transpose() << " along " << along.transpose();
    }
  }
  EXPECT_LT(passed, source.samples.size() * source.samples.size() / 2);
}

TEST(Lattice, WorksInAnyUnitsAndAtAnyAngle) {
  const support::Scene mesh = winding_corridor();
  const support::BruteForce truth(mesh);
  for (const support::Placement& placement : support::placements()) {
    SCOPED_TRACE(placement);
    const auto level = lattice_of(mesh, {1, 1, 1}, 0.4F, placement);
    EXPECT_TRUE(level.graph().leak().empty());
    EXPECT_FALSE(sees(level, placement.point<float>({1, 1, 1}), placement.point<float>({9, 5, 1})));
    support::Random random(2);
    for (int i = 0; i < 500; ++i) {
      const Point eye = support::random_point(random, {Point(0.001, 0.001, 0.001), Point(9.999, 9.999, 2.999)});
      const Point along = support::random_direction(random);
      const Point target = eye + along * (truth.first_hit(eye, along).value().t * 0.99);
      ASSERT_TRUE(sees(level, placement.point<float>(eye), placement.point<float>(target))) << i;
    }
  }
}

TEST(Lattice, WorksInDoubleFarFromTheOrigin) {
  const support::Placement far_away = {.shift = {3e9, -2e9, 1e9}};
  const auto level =
      bsp::compile(scene_of<double>(winding_corridor(), far_away),
                   {.inside = {far_away.point({1, 1, 1})}, .smallest_gap = 0.4, .method = CellMethod::lattice})
          .value();
  EXPECT_TRUE(level.graph().leak().empty());
  EXPECT_TRUE(sees(level, far_away.point({1, 1, 1}), far_away.point({1, 9, 1})));
  EXPECT_FALSE(sees(level, far_away.point({1, 1, 1}), far_away.point({9, 5, 1})));
}

TEST(Lattice, TheGapDoesNotGrowWithTheWorld) {
  const auto gap_for = [](std::size_t rooms) {
    const auto source = levels::furnished<float>({.rooms = rooms, .furniture = false});
    return bsp::compile(source.scene, {.inside = {source.spawn}, .quality = bsp::PvsQuality::fast}).value().gap();
  };
  EXPECT_LT(gap_for(100), 1.1 * gap_for(30));
}

/// Two rooms whose only connection is a window at x = 4, from y = 1 to 3 and z = 0.5 to 2.5. `fill` adds what is in it.
/// Returns whether the second is playable, which takes an uncut edge through the window.
bool is_open_through(const std::function<void(support::Scene&)>& fill, const support::Placement& placement,
                     const Point& eye = {2, 2, 1.5}) {
  support::Scene mesh;
  support::add_room(mesh, {0, 0, 0}, {8, 4, 3});
  support::add_pierced_rectangle(mesh, {4, 0, 0}, {4, 4, 3}, {4, 1, 0.5}, {4, 3, 2.5});
  fill(mesh);
  const auto level = lattice_of(mesh, eye, 0.4F, placement);
  // Each corner of the window must be seen through, not just some of it.
  for (int corner = 0; corner < 4; ++corner) {
    const Point through(4, corner % 2 == 0 ? 1.05 : 2.95, corner < 2 ? 0.55 : 2.45);
    EXPECT_TRUE(sees(level, placement.point<float>(eye), placement.point<float>(through + (through - eye) * 0.2)));
  }
  return bsp::locate(level, placement.point<float>({6, 2, 1.5})) != bsp::no_id;
}

TEST(Lattice, GratingsFinerThanTheGapStayOpen) {
  for (const support::Placement& placement : {support::placements()[0], support::placements()[6]}) {
    for (const double spacing : {0.011, 0.05, 0.17}) {
      SCOPED_TRACE(testing::Message() << placement << ", " << spacing);
      const auto each = [&](double from, double to, const std::function<void(double)>& add) {
        for (int i = 0; from + i * spacing < to; ++i) add(from + i * spacing);
      };
      const auto railing = [&](support::Scene& mesh) {
        each(1, 3, [&](double y) { support::add_box(mesh, {3.98, y, 0.5}, {4.02, y + 0.7 * spacing, 2.5}); });
      };
      const auto portcullis = [&](support::Scene& mesh) {
        railing(mesh);
        each(0.5, 2.5, [&](double z) { support::add_box(mesh, {3.98, 1, z}, {4.02, 3, z + 0.4 * spacing}); });
      };
      const auto blind = [&](support::Scene& mesh) {  // Its slats overlap, so no level line passes.
        each(0.4, 2.6, [&](double z) {
          const double depth = 0.6 * spacing;
          mesh.add_polygon({Point(4 - depth, 0.9, z), Point(4 - depth, 3.1, z), Point(4 + depth, 3.1, z + 2 * depth),
                            Point(4 + depth, 0.9, z + 2 * depth)});
        });
      };
      EXPECT_TRUE(is_open_through(railing, placement));
      EXPECT_TRUE(is_open_through(portcullis, placement));
      EXPECT_TRUE(is_open_through(blind, placement));
    }
  }
}

TEST(Lattice, AChainLinkOfScaledCubesStaysOpen) {
  support::Scene mesh, cube;
  support::add_room(mesh, {0, 0, 0}, {8, 4, 3});
  support::add_box(cube, Point::Constant(-0.5), Point::Constant(0.5));
  bsp::Scene<float> scene = scene_of(mesh);
  const bsp::MeshId bar = scene.add_mesh(support::Placement().mesh<float>(cube));
  for (int i = -300; i < 300; ++i) {
    const Eigen::Matrix3d turn = Eigen::AngleAxisd(i % 2 == 0 ? 0.8 : -0.8, Point::UnitX()).matrix();
    scene.add_instance(bar, transform_of(turn * Point(0.01, 0.01, 4.5).asDiagonal(), {4, 2 + 0.012 * i, 1.5}));
  }
  const auto level =
      bsp::compile(scene, {.inside = {{1, 1, 1}}, .smallest_gap = 0.4F, .method = CellMethod::lattice}).value();
  EXPECT_NE(bsp::locate(level, {6, 2, 1.5F}), bsp::no_id);
}

TEST(Lattice, ARoughCaveOfTinyTrianglesIsSealed) {
  support::Scene smooth, rough;
  support::add_sphere(smooth, {0, 0, 0}, 2, 64);
  for (bsp::PolygonId id = 0; id < smooth.size(); ++id) {
    std::vector<Point> corners;
    for (const Point& at : smooth.corners(id))
      corners.push_back(at * (1 + 0.02 * std::sin(900 * at.x()) * std::sin(700 * at.y() + at.z())));
    rough.add_polygon(corners);
  }
  EXPECT_TRUE(lattice_of(rough, {0, 0, 0}, 0.5F).graph().leak().empty());
}

TEST(Lattice, AWallOfStripsFinerThanThePitchStaysShut) {
  const auto planks = [](support::Scene& mesh) {
    for (int i = 0; i < 40; ++i) support::add_box(mesh, {3.98, 1 + 0.05 * i, 0.5}, {4.02, 1 + 0.05 * (i + 1), 2.5});
  };
  EXPECT_FALSE(is_open_through(planks, {}));
  EXPECT_FALSE(is_open_through(planks, support::placements()[3]));
}

TEST(Lattice, AnEyeInASealedRoomTakesNoCellFromBeyondItsWall) {
  support::Scene mesh;
  support::add_room(mesh, {0, 0, 0}, {8, 4, 3});
  support::add_rectangle(mesh, {4, 0, 0}, {4, 4, 3});
  const auto level = lattice_of(mesh, {1, 1, 1}, 0.4F);
  for (const float offset : {0.001F, 0.05F, 0.2F}) {
    EXPECT_NE(bsp::locate(level, {4 - offset, offset, offset}), bsp::no_id) << offset;
    EXPECT_EQ(bsp::locate(level, {4 + offset, 2, 1}), bsp::no_id) << offset;
  }
}

TEST(Lattice, SomethingVastChangesNothing) {
  const std::function<void(support::Scene&)> additions[] = {
      [](support::Scene& /*mesh*/) {},
      [](support::Scene& mesh) { support::add_rectangle(mesh, {-2e4, -2e4, -0.5}, {2e4, 2e4, -0.5}); },
      [](support::Scene& mesh) { support::add_room(mesh, Point::Constant(-2e4), Point::Constant(2e4)); },
      [](support::Scene& mesh) { mesh.add_polygon({Point(4e4, 0, 0), Point(4e4 + 2, 0, 0), Point(4e4, 2, 0)}); }};
  float first_gap = 0;
  for (const auto& add : additions) {
    support::Scene mesh = winding_corridor();
    add(mesh);
    const auto level = lattice_of(mesh, {1, 1, 1});
    first_gap = first_gap == 0 ? level.gap() : first_gap;
    EXPECT_NEAR(level.gap(), first_gap, first_gap / 4);
    EXPECT_TRUE(level.graph().leak().empty());
    EXPECT_NE(bsp::locate(level, {9, 5, 1}), bsp::no_id);
    EXPECT_FALSE(sees<float>(level, {1, 1, 1}, {9, 5, 1}));
    EXPECT_FALSE(bsp::line_of_sight(level, {1.94F, 1, 1}, {2.06F, 1, 1}));
  }
}

TEST(Lattice, ADenseTileGetsAFinerPitch) {
  // A hut with a door far under the gap, and so many triangles that it is worth a finer lattice.
  support::Scene mesh;
  support::add_room(mesh, {0, 0, 0}, {400, 400, 40}, support::low_z);
  for (int x = 0; x < 400; x += 20) {
    for (int y = 0; y < 400; y += 20) support::add_rectangle(mesh, Point(x, y, 0), Point(x + 20, y + 20, 0));
  }
  support::add_room(mesh, {200, 200, 0}, {203, 203, 2}, support::low_x);
  support::add_pierced_rectangle(mesh, {200, 200, 0}, {200, 203, 2}, {200, 201, 0}, {200, 201.6, 1.5});
  support::add_sphere(mesh, {202, 202, 1}, 0.5, 160);
  const auto level = lattice_of(mesh, {100, 100, 2});
  EXPECT_GT(level.gap(), 1) << "the hall sets it";
  const auto& tiles = internals(level).lattice.tiles;
  EXPECT_TRUE(std::ranges::any_of(
      tiles, [](const auto& tile) { return tile->pitch != 0 && tile->pitch < bsp::detail::units_per_pitch; }));
  EXPECT_TRUE(level.graph().leak().empty());
  EXPECT_NE(bsp::locate(level, {201, 201, 1}), bsp::no_id);
  EXPECT_TRUE(sees<float>(level, {100, 201.15F, 1}, {201, 201.15F, 1}));
}

TEST(Lattice, StreetsUnderOpenSkyHideEachOther) {
  support::Scene mesh;
  support::add_rectangle(mesh, {-10, -10, 0}, {300, 300, 0});
  support::Random random(3);
  for (int x = 0; x < 6; ++x) {
    for (int y = 0; y < 6; ++y)
      support::add_box(mesh, {50.0 * x, 50.0 * y, 0}, {50.0 * x + 38, 50.0 * y + 38, 10 + 40 * random.uniform()});
  }
  const auto level = lattice_of(mesh, {-5, -5, 2}, 2);
  EXPECT_TRUE(level.warnings().empty());
  const support::BruteForce truth(mesh);
  const auto street = [&] {
    const double across = 44 + 50 * random.below(5);
    const double along = 290 * random.uniform();
    return random.below(2) == 0 ? Point(across, along, 2) : Point(along, across, 2);
  };
  int passed = 0;
  for (int i = 0; i < 400; ++i) {
    const Point from = street();
    const Point to = street();
    const bool passes = sees<float>(level, from.cast<float>(), to.cast<float>());
    ASSERT_TRUE(passes || !truth.is_clear(from, to));
    passed += passes ? 1 : 0;
  }
  EXPECT_LT(passed, 200);
}

TEST(Lattice, KeepsTheGapThatIsAskedForOrSaysSo) {
  const auto kept = lattice_of(support::rooms_in_a_row(2), {1, 1, 1}, 0.3F);
  EXPECT_EQ(kept.gap(), 0.3F);
  EXPECT_TRUE(kept.warnings().empty());
  // Floats this far out are an eighth of a unit apart.
  const auto coarse = lattice_of(winding_corridor(), {1, 1, 1}, 1e-3F, {.scale = 10, .shift = Point::Constant(1e6)});
  EXPECT_GT(coarse.gap(), 0.25);
  EXPECT_THAT(warning_of(coarse, "smallest_gap is 0.01"),
              HasSubstr("the gap in use is " + bsp::detail::message_text(coarse.gap())));
}

TEST(Lattice, WarnsOfAnInsidePointWithinAWall) {
  support::Scene mesh = winding_corridor();
  support::add_box(mesh, {0.5, 4, 0}, {1, 4.5, 0.5});
  for (const Point& point : {Point(2, 4, 1), Point(0.75, 4.25, 0.25)})
    EXPECT_THAT(warning_of(lattice_of(mesh, point, 0.2F), "reaches almost nothing"), HasSubstr("inside point 0 at ("))
        << point.transpose();
  EXPECT_TRUE(lattice_of(mesh, {0.01, 0.01, 0.01}, 0.2F).warnings().empty());
}

TEST(Lattice, NamesASlitAndTheGapThatClosesIt) {
  support::Scene mesh;
  support::add_room(mesh, {0, 0, 0}, {8, 8, 3}, support::high_x);
  support::add_rectangle(mesh, {2, 0, 0}, {2, 6, 3});
  support::add_pierced_rectangle(mesh, {8, 0, 0}, {8, 8, 3}, {8, 2, 0}, {8, 2.2, 3});
  const auto leaky = lattice_of(mesh, {1, 1, 1}, 0.25F);
  const std::string warning = warning_of(leaky, "slit");
  ASSERT_THAT(warning, testing::ContainsRegex(R"(wide at \((7\.9|8).*, 2\.)"));
  const support::BruteForce truth(mesh);
  const auto path = leaky.graph().leak();
  ASSERT_GE(path.size(), 3U);
  for (std::size_t i = 1; i < path.size(); ++i)
    EXPECT_TRUE(truth.is_clear(path[i - 1].cast<double>(), path[i].cast<double>())) << i;

  const auto sealed = lattice_of(mesh, {1, 1, 1}, std::stof(warning.substr(warning.rfind(' '))));
  EXPECT_TRUE(sealed.graph().leak().empty());
  EXPECT_TRUE(sealed.warnings().empty());
}

}  // namespace
}  // namespace level_tests
