#include "bsp/io/save.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstring>
#include <limits>
#include <string>

#include "bsp/portals.hpp"
#include "bsp/tree.hpp"
#include "bsp/visibility/compute_pvs.hpp"
#include "fuzz/mutate.hpp"
#include "fuzz/saved_properties.hpp"
#include "levels/generate.hpp"
#include "support/scenes.hpp"

namespace save_test {
namespace {

using Bytes = std::vector<std::byte>;
using Tree = bsp::Tree<double>;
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
  }
  EXPECT_GE(bsp::load<Graph>(leaking.bytes).value().leak().size(), 2U);
  expect_round_trip(Graph());
  expect_round_trip(bsp::Pvs());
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
  const Bytes in_nodes = bsp::save(bsp::build_tree<InNodes>(support::rooms_in_a_row()).value());
  EXPECT_EQ(error_of<InNodes>(in_nodes), "no error");
  EXPECT_THAT(error_of<Tree>(in_nodes), HasSubstr("another layout"));
  EXPECT_EQ(error_of<bsp::Tree<float>>(bytes), "section TREE was saved with double, not float");
  EXPECT_EQ(error_of<bsp::Pvs>(bytes), "the file has no section PVIS");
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
  EXPECT_THAT(with(8, 2), HasSubstr("byte 8: the format's version is 2"));
  EXPECT_EQ(with(28, 1 << 30), "byte 20: a section is longer than the file");
  EXPECT_EQ(with(36, 0xFFFFFFFF), "section PVIS: byte 40: a list is longer than its section");
  EXPECT_THAT(with(40, 1000), HasSubstr("section PVIS: PVS: "));
}

TEST(Save, ATreeWithNumbersThatNoBuildGivesIsRefused) {
  using Data = bsp::detail::TreeData<double>;
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  const auto with = [](void (*spoil)(Data&)) {
    Data data = internals(two_rooms().tree);
    spoil(data);
    const auto corners = two_rooms().tree.storage().corners(0, bsp::detail::fragment_corner_count(data));
    return error_of<Tree>(bsp::save(Tree(std::move(data), {corners.begin(), corners.end()})));
  };
  EXPECT_THAT(with([](Data& data) { data.scene.max().x() = nan; }), HasSubstr("sizes"));
  EXPECT_THAT(with([](Data& data) { data.thickness = 1e300; }), HasSubstr("sizes"));
  EXPECT_THAT(with([](Data& data) { data.nodes[0].back = 0; }), HasSubstr("node 0"));
  EXPECT_THAT(with([](Data& data) { data.node_bounds[2].min().y() = nan; }), HasSubstr("node 2"));
  EXPECT_THAT(with([](Data& data) { data.triangles.nodes[0].links[0] = 0; }), HasSubstr("box 0"));
  EXPECT_THAT(with([](Data& data) { data.triangles.blocks[0].corners[1][2][3] = nan; }), HasSubstr("block 0"));
}

TEST(Save, DamageBehindARightChecksumIsRefusedOrHarmless) {
  const Bytes& whole = two_rooms().bytes;
  const std::string text(reinterpret_cast<const char*>(whole.data()), whole.size());
  int loaded = 0;
  for (std::uint64_t seed = 0; seed < 600; ++seed) {
    const std::string damaged = fuzz::mutate(text, seed);
    const Bytes bytes = fuzz::resealed(std::as_bytes(std::span(damaged)));
    const auto tree = bsp::load<Tree>(bytes);
    loaded += tree ? 1 : 0;
    ASSERT_TRUE(fuzz::is_refused_or_sound(tree)) << seed;
    ASSERT_TRUE(fuzz::is_refused_or_sound(bsp::load<Graph>(bytes))) << seed;
    ASSERT_TRUE(fuzz::is_refused_or_sound(bsp::load<bsp::Pvs>(bytes))) << seed;
  }
  EXPECT_GT(loaded, 30) << "the queries must be reached";
}

}  // namespace
}  // namespace save_test
