#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <thread>

#include "bsp/io.hpp"
#include "scene/scenes.hpp"

namespace level_tests {
namespace {

using testing::HasSubstr;
using Vector = bsp::Vec3<float>;

TEST(Compile, ChoosesATreeOnlyWhereThatIsQuickAndSeals) {
  const bsp::CompileOptions<float> options = {.inside = {{1, 1, 1}}};
  const auto sealed = bsp::compile(scene_of(support::rooms_in_a_row(2)), options).value();
  EXPECT_EQ(sealed.method(), CellMethod::exact);
  const auto tree = bsp::build_tree(support::Placement().mesh<float>(support::rooms_in_a_row(2))).value();
  EXPECT_EQ(bsp::save(sealed.graph()), bsp::save(bsp::place_portals(tree, {.inside = options.inside}).value()));

  support::Scene roofless;
  support::add_room(roofless, {0, 0, 0}, {4, 4, 3}, support::high_z);
  const auto open = bsp::compile(scene_of(roofless), options).value();
  EXPECT_EQ(open.method(), CellMethod::lattice);
  EXPECT_GE(open.graph().leak().size(), 2U);
  EXPECT_TRUE(open.warnings().empty()) << "open sky is no fault";

  support::Scene curved = support::rooms_in_a_row(1);
  support::add_sphere(curved, {3, 3, 1}, 0.7, 48);
  EXPECT_EQ(bsp::compile(scene_of(curved), options).value().method(), CellMethod::lattice);
}

TEST(Compile, TakesATreesPolicies) {
  using Tree = bsp::Tree<float, bsp::split::Weighted, bsp::storage::Indexed, bsp::epsilon::Absolute>;
  const auto level = bsp::compile(scene_of(support::rooms_in_a_row(2)), {.method = CellMethod::exact},
                                  bsp::BuildOptions<Tree>{.epsilon = {0.01}})
                         .value();
  EXPECT_FLOAT_EQ(level.gap(), 0.04F);
}

TEST(Compile, NamesWhatIsWrongWithAScene) {
  const auto error_of = [](const bsp::Scene<float>& scene, const bsp::CompileOptions<float>& options = {}) {
    const auto level = bsp::compile(scene, options);
    return level ? std::string() : level.error().message;
  };
  const auto with = [](bsp::MeshId mesh, const Point& scale) {
    bsp::Scene<float> scene = scene_of(support::rooms_in_a_row(1));
    scene.add_instance(mesh, transform_of(scale.asDiagonal(), Point::Zero()));
    return scene;
  };
  EXPECT_EQ(error_of(with(7, {1, 1, 1})), "instance 1: mesh 7 is not in the scene");
  EXPECT_EQ(error_of(with(0, {1, 0, 1})), "instance 1: its transform is not invertible");
  EXPECT_EQ(error_of(with(0, {1, NAN, 1})), "instance 1: its transform has a NaN or an infinity");
  EXPECT_EQ(error_of(with(0, Point::Constant(1e15))), "instance 1: a coordinate is beyond 1e15");
  EXPECT_THAT(error_of(with(0, {1, 1, 1}), {.inside = {{0, NAN, 0}}}), HasSubstr("inside point 0"));
  EXPECT_THAT(error_of(with(0, {1, 1, 1}), {.smallest_gap = -1}), HasSubstr("smallest_gap"));

  bsp::Scene<float> scene;
  bsp::Mesh<float> mesh;
  mesh.add_triangles({{0, 0, 0}, {1, 0, 0}, {0, 1, 0}}, {0, 1, 2, 0, 1, 3});
  scene.add_mesh({});
  scene.add_mesh(mesh);
  EXPECT_THAT(error_of(scene), HasSubstr("mesh 1, polygon 1: index 3"));

  scene = {};
  mesh = {};
  for (int i = 0; i < 1 << 14; ++i) mesh.add_polygon({{0, 0, 0}, {1, 0, 0}, {0, 1, 0}});
  scene.add_mesh(mesh);
  for (int i = 0; i <= 1 << 13; ++i) scene.add_instance(0);
  EXPECT_THAT(error_of(scene), HasSubstr("instance 8192: the scene has more than 134217728 placed polygons"));
}

TEST(Compile, TakesScenesWithNextToNothingInThem) {
  support::Scene point, triangle, detail;
  point.add_polygon({Point(1, 2, 3), Point(1, 2, 3), Point(1, 2, 3)});
  point.add_polygon(std::vector<Point>());
  triangle.add_polygon({Point(0, 0, 0), Point(1e-3, 0, 0), Point(0, 1e-3, 0)});
  support::add_box(detail, {0, 0, 0}, {1, 1, 1}, 1, {.role = bsp::Role::detail});
  for (const bsp::Scene<float>& scene :
       {bsp::Scene<float>(), scene_of({}), scene_of(point), scene_of(triangle), scene_of(detail)}) {
    for (const CellMethod method : both_methods) {
      for (const std::vector<Vector>& inside : {std::vector<Vector>(), {{0, 0, 1e-4F}}, {{1e12F, 0, 0}}}) {
        if (scene.instance_count() != 0 && scene.mesh(0).size() == 1 && inside.size() == 1 && inside[0].x() > 0)
          continue;
        const auto level =
            bsp::compile(scene, {.inside = inside, .method = method, .quality = bsp::PvsQuality::fast}).value();
        EXPECT_TRUE(sees<float>(level, {0, 0, 1e-4F}, {5, 5, 5}));
        EXPECT_FALSE(bsp::raycast(level, {{-5, -5, -5}, {0, 0, -1}}));
        EXPECT_TRUE(bsp::load<bsp::Level<float>>(bsp::save(level)));
      }
    }
  }
}

TEST(Compile, ALevelOutlivesItsScene) {
  const auto level = bsp::compile(rooms_with_doors(), {.method = CellMethod::lattice}).value();
  ASSERT_EQ(level.instance_count(), 6U);
  EXPECT_TRUE(level.bounds(4).isApprox({Vector(6.95F, 1.75F, 0), Vector(7.45F, 2.25F, 0.5F)}));
  EXPECT_EQ(level.surface(2, 1).role, bsp::Role::portal);
  EXPECT_EQ(level.scene().mesh_of(5), 2U);
}

TEST(Compile, ThreadsAndJobSystemsGiveTheSameBytes) {
  // One mesh is large enough for its BVH to be built in parallel.
  levels::Furnished<float> source = levels::furnished<float>({.rooms = 7});
  source.scene = scene_of(Flattened(source.scene).mesh);
  const auto bytes_with = [&](const bsp::Execution& execution) {
    return bsp::save(
        bsp::compile(source.scene, {.inside = {source.spawn}, .quality = bsp::PvsQuality::fast, .execution = execution})
            .value());
  };
  std::vector<double> reports;
  const auto backwards = [](std::size_t count, const std::function<void(std::size_t)>& task) {
    std::thread([&] {
      for (std::size_t i = count; i-- > 0;) task(i);
    }).join();
  };
  const auto note = [&](double fraction) { return reports.push_back(fraction), true; };
  EXPECT_EQ(bytes_with({.threads = 3}), bytes_with({.threads = 2, .parallel_for = backwards, .on_progress = note}));
  EXPECT_TRUE(std::ranges::is_sorted(reports));
  EXPECT_EQ(reports.back(), 1);
}

TEST(Compile, CanBeCancelledAtAnyReport) {
  support::Scene leaky = support::rooms_in_a_row(2);
  support::add_room(leaky, {0, 5, 0}, {4, 9, 3}, support::high_z);
  const bsp::Scene<float> scene = scene_of(leaky);
  for (const Vector& inside : {Vector(1, 1, 1), Vector(1, 6, 1)}) {
    int allowed = 0;
    for (;; allowed += 1 + allowed / 4) {
      int left = allowed;
      const auto level = bsp::compile(
          scene, {.inside = {inside}, .smallest_gap = 0.5F, .execution = {.threads = 1, .on_progress = [&](double) {
                                                                            return left-- > 0;
                                                                          }}});
      if (level) break;
      ASSERT_EQ(level.error().code, bsp::ErrorCode::cancelled);
    }
    EXPECT_GT(allowed, 5);
  }
}

}  // namespace
}  // namespace level_tests
