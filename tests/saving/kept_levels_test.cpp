// Levels that a release saved must load, answer as they did, and take edits.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <vector>

#include "bsp/detail/save/saved_file.hpp"
#include "bsp/io.hpp"
#include "bsp/lighting.hpp"
#include "bsp/scene.hpp"
#include "saving/kept_files.hpp"

namespace save_test {
namespace {

template <bsp::Scalar S>
bool may_see_point(const bsp::Level<S>& level, const bsp::Vec3<S>& eye, const bsp::Vec3<S>& target) {
  return bsp::may_see(level, eye, bsp::Box<S>(target));
}

// All of this can be read off bend.obj.
TEST(Save, LevelsOfVersion2StillLoadAndAnswer) {
  for (const bsp::CellMethod method : {bsp::CellMethod::exact, bsp::CellMethod::lattice}) {
    const std::vector<std::byte> bytes =
        kept_file(method == bsp::CellMethod::exact ? "version2_exact.bspl" : "version2_lattice.bspl");
    const auto level = bsp::load<bsp::Level<float>>(bytes).value();
    EXPECT_EQ(level.method(), method);
    EXPECT_TRUE(level.graph().leak().empty());
    EXPECT_EQ(bsp::locate(level, {5, 5, 1}), bsp::no_id);
    EXPECT_TRUE(may_see_point(level, {1, 7, 1}, {1, 1, 1}));
    EXPECT_FALSE(may_see_point(level, {1, 7, 1}, {9, 7, 1}));
    EXPECT_TRUE(std::ranges::any_of(level.graph().portals(), [&](const bsp::Portal<float>& portal) {
      return portal.polygon != bsp::no_id && level.surface(portal.instance, portal.polygon).role == bsp::Role::portal;
    }));
    const bsp::LevelHit<float> hit = bsp::raycast(level, {{1, 7, 1}, {0, -1, 0}}).value();
    EXPECT_NEAR(hit.t, 7, 1e-5);
    const auto lighting = bsp::load<bsp::LevelLighting<float>>(bytes).value();
    EXPECT_EQ(lighting.patch_size(), 1);
    EXPECT_GT(bsp::irradiance(level, lighting, hit).minCoeff(), 0);

    const auto tree = bsp::load<bsp::Tree<float>>(bytes).value();
    EXPECT_NEAR(bsp::raycast(tree, {{1, 7, 1}, {0, -1, 0}}).value().t, 7, 1e-5);
    EXPECT_EQ(bsp::load<bsp::Pvs>(bytes).value().fingerprint(), tree.fingerprint());
    EXPECT_EQ(bsp::load<bsp::Lighting<float>>(bytes).value().fingerprint(), tree.fingerprint());
  }
}

// A hall of 24 by 4 by 3 is instance 0. Instances 1 to 3 are walls across it, 0.2 thick, at x = 6, 12 and 18. The first
// was removed with `fast`. All surfaces emit 1 and reflect 0.5, so they get 2.
TEST(Save, AnEditedLevelOfVersion2StillLoadsAndTakesEdits) {
  const std::vector<std::byte> bytes = kept_file("version2_edited.bspl");
  const auto before = bsp::load<bsp::Level<double>>(bytes).value();
  const auto lighting = bsp::load<bsp::LevelLighting<double>>(bytes).value();
  const bsp::Vec3<double> eye(1, 2, 1);
  const bsp::Ray<double> ray = {eye, {1, 0, 0}};
  EXPECT_TRUE(before.scene().is_removed(1));
  EXPECT_EQ(bsp::raycast(before, ray).value().instance, 2U);
  EXPECT_NEAR(bsp::irradiance(before, lighting, bsp::raycast(before, ray).value()).x(), 2, 0.1);
  EXPECT_TRUE(may_see_point(before, eye, {10, 2, 1}));
  EXPECT_FALSE(may_see_point(before, eye, {15, 2, 1}));

  bsp::Scene<double> scene = before.scene();
  scene.remove_instance(2);
  const auto level = bsp::recompile(before, scene).value();
  EXPECT_TRUE(may_see_point(level, eye, {15, 2, 1}));
  EXPECT_FALSE(may_see_point(level, eye, {21, 2, 1}));
  const std::vector<bsp::Material<double>> materials = {{{0.5, 0.5, 0.5}, {1, 1, 1}}};
  const auto relit = bsp::relight(before, lighting, level, materials).value();
  EXPECT_EQ(relit.patch_size(), lighting.patch_size());
  EXPECT_NEAR(bsp::raycast(level, ray).value().t, 16.9, 1e-9);
  EXPECT_NEAR(bsp::irradiance(level, relit, bsp::raycast(level, ray).value()).x(), 2, 0.1);
}

TEST(Save, ASceneWithABadCornerOrRunIsRefusedDespiteARightChecksum) {
  const std::vector<std::byte> bytes = kept_file("version2_lattice.bspl");
  const auto level = bsp::load<bsp::Level<float>>(bytes).value();
  const auto first_polygon = std::as_bytes(level.scene().mesh(0).corners(0));
  const auto corners = static_cast<std::size_t>(std::ranges::search(bytes, first_polygon).begin() - bytes.begin());
  const auto error_with = [&](std::size_t place, auto value) {
    std::vector<std::byte> damaged = bytes;
    std::memcpy(&damaged.at(place), &value, sizeof value);
    bsp::detail::seal_file(damaged);
    const auto loaded = bsp::load<bsp::Level<float>>(damaged);
    return loaded ? std::string("none") : loaded.error().message;
  };
  const std::string not_finite = error_with(corners + first_polygon.size() + 24, std::nanf(""));
  EXPECT_TRUE(not_finite.ends_with("polygon 1: corner 2 is NaN or infinite")) << not_finite;
  // The last run's count of polygons comes before that of the corners.
  for (const std::uint32_t count : {0U, 1000U, ~0U})
    EXPECT_EQ(error_with(corners - 8, count), "section SCEN: the polygons of mesh 0 do not fit its corners");
}

}  // namespace
}  // namespace save_test
