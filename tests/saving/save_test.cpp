#include "bsp/io.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <cstring>
#include <functional>
#include <limits>
#include <string>

#include "bsp/detail/tree/set_polygons.hpp"
#include "bsp/lighting.hpp"
#include "bsp/portals.hpp"
#include "bsp/tree.hpp"
#include "bsp/visibility.hpp"
#include "fuzz/mutate.hpp"
#include "fuzz/saved_properties.hpp"
#include "levels/generate.hpp"
#include "saving/kept_files.hpp"
#include "support/fragments.hpp"

namespace save_test {
namespace {

using Bytes = std::vector<std::byte>;
using Tree = bsp::Tree<double>;
using Data = bsp::detail::TreeData<double>;
using Graph = bsp::CellGraph<double>;
template <class Storage, class Layout>
using TreeWith = bsp::Tree<double, bsp::split::First, Storage, bsp::epsilon::Absolute, Layout>;
using testing::HasSubstr;

struct Compiled {
  explicit Compiled(const support::Scene& scene, const std::vector<support::Point>& inside = {})
      : tree(bsp::build_tree(scene).value()),
        graph(bsp::place_portals(tree, {.inside = inside}).value()),
        pvs(bsp::compute_pvs(graph).value()),
        bytes(bsp::save(tree, graph, pvs)) {}

  Tree tree;
  Graph graph;
  bsp::Pvs pvs;
  Bytes bytes;
};

const Compiled& two_rooms() {
  static const Compiled compiled = [] {
    support::Scene scene = support::rooms_in_a_row();
    support::add_box(scene, {1, 1, 0}, {1.5, 1.5, 1}, 1, {.role = bsp::Role::detail});
    return Compiled(scene, {{2, 2, 1}});
  }();
  return compiled;
}

template <class T>
std::uint64_t digest_of(const T& value) {
  fuzz::Answers answers;
  fuzz::ask(value, answers);
  return answers.digest;
}

template <class T>
void expect_round_trip(const T& value) {
  const Bytes bytes = bsp::save(value);
  Bytes shifted(bytes.size() + 1);
  std::memcpy(&shifted[1], bytes.data(), bytes.size());
  const T loaded = bsp::load<T>(std::span(shifted).subspan(1)).value();
  EXPECT_EQ(digest_of(loaded), digest_of(value));
  EXPECT_EQ(loaded.fingerprint(), value.fingerprint());
  EXPECT_TRUE(bsp::save(loaded) == bytes);
}

template <class T>
std::string error_of(std::span<const std::byte> bytes) {
  const bsp::Result<T> value = bsp::load<T>(bytes);
  return value ? "no error" : value.error().message;
}

template <bsp::AnyTree T = Tree>
T spoilt(const std::function<void(Data&)>& spoil) {
  Data data = internals(two_rooms().tree);
  spoil(data);
  return T(share(std::move(data)));
}

std::string error_if_spoilt(const std::function<void(Data&)>& spoil) {
  return error_of<Tree>(bsp::save(spoilt(spoil)));
}

TEST(Save, TheChecksumIsXxh64) {
  const auto of = [](std::string_view text) { return bsp::detail::checksum_of(std::as_bytes(std::span(text))); };
  EXPECT_EQ(of(""), 0xEF46DB3751D8E999U);
  EXPECT_EQ(of("abc"), 0x44BC2CF5AD770999U);
  EXPECT_EQ(of("Nobody inspects the spammish repetition"), 0xFBCEA83C8A378BF1U);
}

TEST(Save, ALoadedValueAnswersAsTheSavedOneDid) {
  const auto level = levels::generate<double>({.rooms = 6, .seed = 3, .props = 12});
  support::Scene open_room;
  support::add_room(open_room, {0, 0, 0}, {4, 4, 3}, support::high_z);
  const Compiled leaking(open_room, {{2, 2, 1}});
  for (const Compiled& compiled : {Compiled(level.mesh, {level.spawn}), leaking, Compiled(support::Scene())}) {
    expect_round_trip(compiled.tree);
    expect_round_trip(compiled.graph);
    expect_round_trip(compiled.pvs);
    fuzz::Answers before;
    fuzz::Answers after;
    fuzz::play(compiled.tree, compiled.graph, compiled.pvs, before);
    fuzz::play(bsp::load<Tree>(compiled.bytes).value(), bsp::load<Graph>(compiled.bytes).value(),
               bsp::load<bsp::Pvs>(compiled.bytes).value(), after);
    EXPECT_EQ(after.digest, before.digest);
  }
  EXPECT_GE(bsp::load<Graph>(leaking.bytes).value().leak().size(), 2U);
  expect_round_trip(Graph());
  expect_round_trip(bsp::Pvs());
}

TEST(Save, OneFileHoldsAValueOfEachKind) {
  const auto& [tree, graph, pvs, unused] = two_rooms();
  const std::vector<std::byte> bytes = bsp::save(tree, graph, pvs);
  const bsp::Result<bsp::Pvs> loaded = bsp::load<bsp::Pvs>(bytes);
  EXPECT_EQ(loaded.value().fingerprint(), tree.fingerprint());
}

TEST(Save, EqualValuesGiveEqualBytes) {
  const support::Scene scene = support::rooms_in_a_row(30);
  EXPECT_TRUE(bsp::save(bsp::build_tree(scene, {.execution = {.threads = 1}}).value()) ==
              bsp::save(bsp::build_tree(scene, {.execution = {.threads = 3}}).value()));
}

TEST(Save, ATreeLoadsWithOtherPoliciesButNotWithAnotherScalarOrLayout) {
  const Bytes bytes = bsp::save(two_rooms().tree);
  const auto indexed = bsp::load<TreeWith<bsp::storage::Indexed, bsp::layout::Leafy>>(bytes).value();
  EXPECT_EQ(digest_of(indexed), digest_of(two_rooms().tree));
  EXPECT_TRUE(bsp::save(indexed) == bytes);

  using InNodes = TreeWith<bsp::storage::Packed, bsp::layout::NodePolygons>;
  EXPECT_EQ(bsp::load<InNodes>(bytes).error().code, bsp::ErrorCode::mismatch);
  // The layout is told by the type, and building a tree of this one would take long to compile.
  const Bytes in_nodes = bsp::save(spoilt<InNodes>([](Data&) {}));
  EXPECT_EQ(error_of<InNodes>(in_nodes), "no error");
  EXPECT_THAT(error_of<Tree>(in_nodes), HasSubstr("another layout"));
  EXPECT_EQ(error_of<bsp::Tree<float>>(bytes), "section TREE was saved with double, not float");
  EXPECT_EQ(error_of<bsp::Pvs>(bytes), "the file has no section PVIS");
}

/// The file with only those sections that `keep` accepts.
Bytes with_sections(const Bytes& bytes, const std::function<bool(std::string_view)>& keep) {
  const bsp::detail::SavedFile file = bsp::detail::open_saved_file(bytes).value();
  Bytes kept = bsp::detail::begin_saved_file();
  for (const bsp::detail::SavedSection& section : file.sections) {
    if (keep(section.name)) copy_section(kept, section);
  }
  bsp::detail::finish_saved_file(kept);
  return kept;
}

TEST(Save, ATableThatIsMissingOrOfAnotherRevisionIsBuiltAgain) {
  const Bytes whole = bsp::save(two_rooms().tree);
  const auto expect_restored = [&](const Bytes& bytes) {
    EXPECT_FALSE(bytes == whole);
    EXPECT_TRUE(bsp::save(bsp::load<Tree>(bytes).value()) == whole);
  };
  expect_restored(with_sections(whole, [](std::string_view name) { return name == "TREE"; }));
  const bsp::detail::SavedFile file = bsp::detail::open_saved_file(whole).value();
  for (const std::string_view table : {"TBVH", "WALK"}) {
    expect_restored(with_sections(whole, [&](std::string_view name) { return name != table; }));
    Bytes revised = whole;
    const bsp::detail::SavedSection& section = *find_section(file, table);
    std::memset(&revised[section.offset], 0x77, section.body.size());
    expect_restored(fuzz::resealed(revised));
  }
}

TEST(Save, EveryTruncationAndEveryFlippedByteIsRefused) {
  support::Scene triangle;
  triangle.add_polygon({{0, 0, 0}, {1, 0, 0}, {0, 1, 0}});
  Bytes bytes = Compiled(triangle).bytes;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    ASSERT_THAT(error_of<bsp::Pvs>(std::span(bytes).first(i)), HasSubstr("cut short")) << i;
    const auto flip = static_cast<std::byte>(1 << i % 8);
    bytes[i] ^= flip;
    ASSERT_FALSE(bsp::load<bsp::Pvs>(bytes)) << i;
    bytes[i] ^= flip;
  }
  bytes.emplace_back();
  EXPECT_THAT(error_of<bsp::Pvs>(bytes), HasSubstr("too long"));
}

TEST(Save, AFaultIsNamedWithItsPlace) {
  const auto with = [](std::size_t place, std::uint32_t word) {
    Bytes bytes = bsp::save(two_rooms().pvs);
    std::memcpy(&bytes[place], &word, sizeof word);
    return error_of<bsp::Pvs>(fuzz::resealed(bytes));
  };
  EXPECT_THAT(with(0, 0), HasSubstr("byte 0: not a file that bsp saved"));
  EXPECT_THAT(with(8, 3), HasSubstr("byte 8: the format's version is 3"));
  EXPECT_EQ(with(28, 1 << 30), "byte 20: a section is longer than the file");
  EXPECT_EQ(with(36, 0xFFFFFFFF), "section PVIS: byte 40: a list is longer than its section");
  EXPECT_THAT(with(40, 1000), HasSubstr("section PVIS: PVS: "));
}

TEST(Save, ATreeWithNumbersThatNoBuildGivesIsRefused) {
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  const auto with = error_if_spoilt;
  EXPECT_THAT(with([](Data& data) { data.scene.max().x() = nan; }), HasSubstr("sizes"));
  EXPECT_THAT(with([](Data& data) { data.tolerances.thickness = 1e300; }), HasSubstr("sizes"));
  EXPECT_THAT(with([](Data& data) { data.nodes[0].back = 0; }), HasSubstr("node 0"));
  EXPECT_THAT(with([](Data& data) { data.node_bounds[2].min().y() = nan; }), HasSubstr("node 2"));
  EXPECT_THAT(with([](Data& data) { data.bvh.blocks[0].ids[0] = 0; }), HasSubstr("BVH node 0"));
  EXPECT_THAT(with([](Data& data) { data.bvh.blocks[0].words[0] = data.bvh.blocks[0].words[1]; }),
              HasSubstr("BVH node 0"));
  EXPECT_THAT(with([](Data& data) { data.bvh.usual_link = 1; }), HasSubstr("BVH node 0"));
  EXPECT_THAT(with([](Data& data) { data.bvh.blocks[data.bvh.first_leaf].rows[1][0][3] = nan; }),
              HasSubstr("BVH leaf 0"));
  EXPECT_THAT(with([](Data& data) { data.bvh.blocks[data.bvh.first_leaf].ids[0] = bsp::no_id; }),
              HasSubstr("BVH leaf 0"));
}

TEST(Save, WalkTablesThatLeadOutOfThemselvesAreRefused) {
  using bsp::detail::Link;
  using bsp::detail::WalkTables;
  // The last decision has one plane, so three links: its two exits, and the one that falls back to the BVH.
  const auto with = [](std::size_t exit, const auto& link_for) {
    return error_if_spoilt([&](Data& data) {
      WalkTables& walk = data.walk;
      walk.decisions.resize((walk.decisions.size() + 1) / 2 * 2);
      const std::size_t start = walk.decisions.size();
      walk.decisions.resize(start + bsp::detail::Decision::size(1) + WalkTables::padding);
      std::memset(&walk.decisions[start + 4], 0xFF, 4 * sizeof(float));
      walk.grid[0] = Link::to(Link::decision, static_cast<std::uint32_t>(start / 2), 1);
      const Link link = link_for(walk);
      std::memcpy(&walk.decisions[start + 8 + exit], &link, sizeof link);
    });
  };
  using bsp::detail::size32;
  const auto fallback = [](const WalkTables&) { return Link{0}; };
  const auto itself = [](const WalkTables& walk) { return walk.grid[0]; };
  const auto past_blocks = [](const WalkTables& walk) { return Link::to(Link::wide_cell, size32(walk.blocks) - 1, 1); };
  const auto no_demands_met = [](WalkTables& walk) {
    walk.decisions[2 * walk.grid[0].place() + 4] = 0;
    return Link{0};
  };
  const auto cut_short = [](WalkTables& walk) {
    walk.decisions.pop_back();
    return Link{0};
  };
  for (std::size_t exit = 0; exit < 3; ++exit) {
    EXPECT_EQ(with(exit, fallback), "no error");
    EXPECT_THAT(with(exit, itself), HasSubstr("at decision"));
    EXPECT_THAT(with(exit, past_blocks), HasSubstr("at decision"));
  }
  EXPECT_THAT(with(0, no_demands_met), HasSubstr("at decision"));
  EXPECT_THAT(with(0, cut_short), HasSubstr("at decision"));
}

TEST(Save, AWalkThatGoesRoundForEverGivesWayToTheTriangles) {
  using bsp::detail::Link;
  const Tree tree = spoilt([](Data& data) {
    const Link first = Link::to(Link::cell, 0, 0);
    std::ranges::fill(data.walk.grid, first);
    // One face, which every ray along x meets, and which leads back to its own cell.
    data.walk.blocks[0] = {};
    data.walk.blocks[0].normals[0][0] = -1;
    data.walk.blocks[0].offsets[0] = 1;
    data.walk.blocks[0].links[0] = first;
  });
  const Tree loaded = bsp::load<Tree>(bsp::save(tree)).value();
  const std::array<bsp::Ray<double>, 1> rays = {{{{0.5, 0.25, 2}, {1, 0, 0}}}};
  const double t = bsp::raycast(two_rooms().tree, rays[0]).value().t;
  EXPECT_DOUBLE_EQ(bsp::raycast(loaded, rays[0]).value().t, t);
  std::array<std::optional<bsp::Hit<double>>, 1> hits;
  bsp::raycast_many(loaded, rays, hits);
  EXPECT_DOUBLE_EQ(hits[0].value().t, t);
}

TEST(Save, AGapThatWouldKeepCullingSearchingIsRefused) {
  bsp::detail::GraphData<double> data = internals(two_rooms().graph);
  data.gap = std::numeric_limits<double>::max();
  EXPECT_THAT(error_of<Graph>(bsp::save(Graph(data))), HasSubstr("the gap"));
}

TEST(Save, DamageBehindARightChecksumIsRefusedOrHarmless) {
  const Bytes& whole = two_rooms().bytes;
  const std::string text(reinterpret_cast<const char*>(whole.data()), whole.size());
  int loaded = 0;
  for (std::uint64_t seed = 0; seed < 240; ++seed) {
    const std::string damaged = seed % 3 == 0 ? fuzz::mutate(text, seed) : text;
    Bytes bytes = fuzz::resealed(std::as_bytes(std::span(damaged)));
    if (seed % 3 != 0) fuzz::mutate_numbers(bytes, seed);
    bytes = fuzz::resealed(bytes);
    loaded += bsp::load<Tree>(bytes) ? 1 : 0;
    ASSERT_TRUE(fuzz::is_refused_or_sound<double>(bytes)) << seed;
  }
  EXPECT_GT(loaded, 40) << "the queries must be reached";
}

TEST(Save, AFileOfVersion1InDoubleStillLoadsAndAnswers) {
  using Kept =
      bsp::Tree<double, bsp::split::Weighted, bsp::storage::Indexed, bsp::epsilon::Relative, bsp::layout::NodePolygons>;
  const Bytes bytes = kept_file("version1_double.bspl");
  const auto tree = bsp::load<Kept>(bytes).value();
  const auto graph = bsp::load<bsp::CellGraph<double>>(bytes).value();
  const auto pvs = bsp::load<bsp::Pvs>(bytes).value();
  const auto lighting = bsp::load<bsp::Lighting<double>>(bytes).value();

  // A room shaped like an L, 4 by 4 by 3, that emits 1 and reflects (0.5, 0.25, 0).
  EXPECT_EQ(bsp::raycast(tree, {{1, 1, 1}, {1, 0, 0}}).value().t, 3);
  EXPECT_EQ(bsp::raycast(tree, {{1, 3, 1}, {1, 0, 0}}).value().polygon, 3U);
  EXPECT_TRUE(graph.is_playable(bsp::locate(tree, {3, 1, 1})));
  EXPECT_FALSE(pvs.is_playable(bsp::locate(tree, {3, 3, 1})));
  const bsp::Vec3<double> glow(2, 4.0 / 3, 1);
  EXPECT_LT((lighting.radiosity(0, {1, 0, 1}) - glow).norm(), 0.03);
  const bsp::AmbientCube<double> around = bsp::probe_light(tree, lighting, {1, 1, 1});
  EXPECT_LT((around.irradiance({0, 0, 1}) - glow).norm(), 0.05);
}

void expect_the_bend(const std::string& name) {
  const Bytes bytes = kept_file(name);
  ASSERT_EQ(error_of<bsp::Tree<float>>(bytes), "no error");
  const auto tree = bsp::load<bsp::Tree<float>>(bytes).value();
  const auto graph = bsp::load<bsp::CellGraph<float>>(bytes).value();
  const auto pvs = bsp::load<bsp::Pvs>(bytes).value();

  const auto lighting = bsp::load<bsp::Lighting<float>>(bytes).value();
  EXPECT_EQ(lighting.fingerprint(), tree.fingerprint());
  EXPECT_EQ(lighting.patch_size(), 1);
  EXPECT_GT(lighting.radiosity(2, {1, 0, 1}).minCoeff(), 0);

  // All of this can be read off bend.obj.
  EXPECT_EQ(tree.polygon_count(), 15U);
  EXPECT_TRUE(graph.leak().empty());
  EXPECT_FALSE(graph.is_playable(bsp::locate(tree, {5, 5, 1})));
  const bsp::CellId left_end = bsp::locate(tree, {1, 7, 1});
  EXPECT_TRUE(pvs.visible(left_end, bsp::locate(tree, {1, 1, 1})));
  EXPECT_FALSE(pvs.visible(left_end, bsp::locate(tree, {9, 7, 1})));
  EXPECT_GT(std::ranges::count(graph.portals(), 11U, &bsp::Portal<float>::polygon), 0);
  const auto expect_hit = [&](const bsp::Ray<float>& ray, float t, bsp::PolygonId polygon) {
    const bsp::Hit<float> hit = bsp::raycast(tree, ray).value();
    EXPECT_NEAR(hit.t, t, 1e-5);
    EXPECT_EQ(hit.polygon, polygon);
  };
  expect_hit({{1, 7, 1}, {0, -1, 0}}, 7, 2);
  expect_hit({{1, 0.25F, 1}, {1, 0, 0}}, 8.25F, 3);
  expect_hit({{1, 1, 1}, {1, 0, 0}}, 4, 13);
  expect_hit({{1, 5.25F, 2}, {0, 0, -1}}, 1.75F, 14);
  EXPECT_TRUE(bsp::line_of_sight(tree, {1, 1, 1}, {9, 1, 1}));
  EXPECT_FALSE(bsp::line_of_sight(tree, {1, 7, 1}, {9, 7, 1}));

  // Tables whose meaning has changed would still load, but would disagree with the triangles.
  const auto points = fuzz::points_in<400>(tree.bounds());
  for (std::size_t i = 1; i < points.size(); ++i) {
    const bsp::Ray<float> ray = {points[i - 1], points[i] - points[i - 1]};
    const bsp::Hit<float> walked = bsp::raycast(tree, ray).value_or(bsp::Hit<float>());
    bsp::Hit<float> first;
    bsp::for_each_hit(tree, ray, [&](const bsp::Hit<float>& hit) {
      first = hit;
      return false;
    });
    ASSERT_EQ(walked.polygon, first.polygon) << i;
    ASSERT_EQ(bsp::locate(tree, points[i]), support::plain_descent(tree, points[i])) << i;
  }
}

TEST(Save, AFileOfVersion1StillLoadsAndAnswers) { expect_the_bend("version1.bspl"); }

TEST(Save, AFileOfVersion2StillLoadsAndAnswers) { expect_the_bend("version2.bspl"); }

}  // namespace
}  // namespace save_test
