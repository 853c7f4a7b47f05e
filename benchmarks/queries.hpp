// Incoherent queries for a level.
#pragma once

#include <array>
#include <vector>

#include "bsp/scene.hpp"
#include "subject.hpp"

namespace bench {

struct Queries {
  std::vector<Vector> points;               ///< All over the playable space.
  std::vector<bsp::Ray<float>> rays;        ///< From those points, any way.
  std::vector<bsp::Segment<float>> sights;  ///< Between them. Half are clear, unless the level has too few of a kind.
};

template <class Where>
  requires bsp::AnyTree<Where> || bsp::AnyLevel<Where>
Queries make_queries(const Where& where, const std::vector<Vector>& seeds, std::size_t count) {
  support::Random random(1);
  const auto any_of = [&](const std::vector<Vector>& some) { return some[random.below(bsp::detail::size32(some))]; };
  const auto any_way = [&]() -> Vector { return support::random_direction(random).cast<float>(); };
  Queries queries;
  while (queries.points.size() < count) {
    const bsp::Ray<float> step = {any_of(seeds), any_way()};
    const auto wall = raycast(where, step);
    const float room = wall ? wall->t : 0;
    queries.points.emplace_back(step.origin + step.direction * (room * static_cast<float>(random.uniform() / 2)));
    queries.rays.push_back({queries.points.back(), any_way()});
  }
  while (queries.sights.size() < count) {
    const bool wants_clear = random.below(2) == 0;
    bsp::Segment<float> sight;
    for (int tries = 0; tries < 1000; ++tries) {
      sight = {any_of(queries.points), any_of(queries.points)};
      if (line_of_sight(where, sight.from, sight.to) == wants_clear) break;
    }
    queries.sights.push_back(sight);
  }
  return queries;
}

}  // namespace bench
