#include "bsp/visibility.hpp"

#include <gmock/gmock.h>

#include <functional>
#include <set>
#include <utility>
#include <vector>

#include "bsp/detail/core/random.hpp"
#include "bsp/detail/pvs/assemble_pvs.hpp"

namespace {

using ClusterPairs = std::set<std::pair<std::uint32_t, std::uint32_t>>;

static_assert(std::ranges::forward_range<decltype(bsp::Pvs().visible_from(0))>);

/// Cell c is solid if c % 3 is 2, and otherwise in cluster c / 3.
bsp::Pvs pvs_with_pairs(std::uint32_t clusters, const ClusterPairs& pairs) {
  bsp::detail::ClusterGraph graph = {.cluster_count = clusters};
  for (bsp::CellId cell = 0; cell < 3 * clusters; ++cell)
    graph.cluster_of.push_back(cell % 3 == 2 ? bsp::no_id : cell / 3);
  bsp::detail::VisibleSets visible(clusters);
  for (const auto& [a, b] : pairs) visible[a].push_back({b / 32, bsp::detail::bit_of(b)});
  const bsp::Execution execution;
  bsp::detail::ThreadPool pool(execution);
  return assemble_pvs(graph, 0, visible, pool);
}

std::vector<bsp::CellId> cells_visible_from(const bsp::Pvs& pvs, bsp::CellId cell) {
  const auto cells = pvs.visible_from(cell);
  return {cells.begin(), cells.end()};
}

TEST(Pvs, CellsThatAreNotPlayableSeeAndAreSeenByAll) {
  const bsp::Pvs pvs = pvs_with_pairs(3, {{2, 0}});
  EXPECT_THAT(cells_visible_from(pvs, 1), testing::UnorderedElementsAre(0, 1, 6, 7));
  EXPECT_THAT(cells_visible_from(pvs, 3), testing::UnorderedElementsAre(3, 4));
  for (const bsp::CellId cell : {2U, 9U, bsp::no_id}) {
    EXPECT_FALSE(pvs.is_playable(cell));
    EXPECT_TRUE(pvs.visible(cell, 3) && pvs.visible(3, cell));
    EXPECT_THAT(cells_visible_from(pvs, cell), testing::UnorderedElementsAre(0, 1, 3, 4, 6, 7));
  }
  EXPECT_TRUE(bsp::Pvs().visible(0, 1));
  EXPECT_TRUE(bsp::Pvs().visible_from(0).empty());
  EXPECT_FALSE(validate(bsp::Pvs()));
}

TEST(Pvs, DenseAndSparseRowsHoldTheirPairs) {
  for (const std::uint32_t clusters : {100U, 9000U}) {
    bsp::detail::RandomStream random(clusters);
    ClusterPairs pairs;
    for (int i = 0; i < 300; ++i) pairs.emplace(random.below(20), random.below(clusters));
    const bsp::Pvs pvs = pvs_with_pairs(clusters, pairs);
    EXPECT_FALSE(validate(pvs));
    for (std::uint32_t a = 0; a < 24; ++a) {
      std::vector<bsp::CellId> expected;
      for (std::uint32_t b = 0; b < clusters; ++b) {
        const bool visible = a == b || pairs.contains({a, b}) || pairs.contains({b, a});
        ASSERT_EQ(pvs.visible(3 * a, 3 * b + 1), visible) << a << " " << b;
        ASSERT_EQ(pvs.visible(3 * b, 3 * a), visible) << a << " " << b;
        if (visible) expected.insert(expected.end(), {3 * b, 3 * b + 1});
      }
      EXPECT_EQ(cells_visible_from(pvs, 3 * a), expected);
    }
  }
}

TEST(Pvs, ValidateFindsEachKindOfDamage) {
  using Data = bsp::detail::PvsData;
  const bsp::Pvs pvs = pvs_with_pairs(40, {{0, 35}, {1, 2}});
  using Rows = bsp::detail::Buckets<bsp::detail::BitWord>;
  const auto in_rows = [](void (*damage)(Rows&)) {
    return [damage](Data& data) {
      Rows rows = data.rows.flat();
      damage(rows);
      data.rows = decltype(data.rows)(rows);
    };
  };
  const std::vector<std::function<void(Data&)>> damages = {
      [](Data& data) { data.cluster_of[0] = 40; },
      [](Data& data) { data.cluster_of[2] = 0; },
      [](Data& data) { data.cluster_of.resize(50); },
      [](Data& data) { data.cells.values[1] = 0; },
      [](Data& data) { data.cells.values[1] = 4000; },
      [](Data& data) { data.cells.starts.clear(); },
      in_rows([](Rows& rows) { rows.close_bucket(); }),
      in_rows([](Rows& rows) { rows.values[1].index = 0; }),
      in_rows([](Rows& rows) { rows.values[1].index = 1U << 27; }),
      in_rows([](Rows& rows) { rows.values[1].bits |= 1U << 8; }),
      in_rows([](Rows& rows) { rows.values[1].bits = 0; }),
      in_rows([](Rows& rows) { rows.values[0].bits = 0; }),
  };
  for (std::size_t i = 0; i < damages.size(); ++i) {
    Data data = internals(pvs);
    damages[i](data);
    EXPECT_TRUE(validate(bsp::Pvs(std::move(data)))) << "damage " << i;
  }
}

}  // namespace
