// What must hold for any bytes at all: they are refused, or what they hold answers every query within its bounds.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "bsp/collision.hpp"
#include "bsp/detail/core/random.hpp"
#include "bsp/detail/save/saved_file.hpp"
#include "bsp/io.hpp"
#include "bsp/portals.hpp"
#include "bsp/query.hpp"
#include "bsp/rendering.hpp"
#include "bsp/tree.hpp"
#include "bsp/visibility.hpp"

namespace fuzz {

/// A digest of answers, and whether all were ids that exist.
struct Answers {
  std::uint64_t digest = 0;
  bool are_sound = true;

  void add(double value) { digest = bsp::detail::hash_with(digest, std::bit_cast<std::uint64_t>(value)); }
  void add_id(std::uint32_t id, std::size_t count) {
    add(id);
    are_sound = are_sound && id < count;
  }
};

template <std::size_t Count, bsp::Scalar S>
[[nodiscard]] std::array<bsp::Vec3<S>, Count> points_in(const bsp::Box<S>& box) {
  bsp::detail::RandomStream random(0);
  std::array<bsp::Vec3<S>, Count> points;
  for (bsp::Vec3<S>& point : points) {
    for (int k = 0; k < 3; ++k) point[k] = box.min()[k] + box.sizes()[k] * static_cast<S>(random.uniform());
  }
  return points;
}

template <bsp::AnyTree T>
void ask(const T& tree, Answers& answers) {
  using S = bsp::ScalarOf<T>;
  constexpr std::size_t count = 12;
  const auto points = points_in<count>(tree.root().bounds());
  const auto add_hit = [&](const std::optional<bsp::Hit<S>>& hit) {
    if (!hit) return;
    answers.add(hit->t);
    answers.add_id(hit->polygon, tree.polygon_count());
  };
  const auto add_cell = [&](bsp::CellId cell) { answers.add_id(cell + 1, tree.cell_count() + 1); };

  std::array<bsp::Ray<S>, count> rays;
  std::array<bsp::Segment<S>, count> segments;
  for (std::uint32_t i = 0; i < count; ++i) {
    const bsp::Vec3<S>& next = points[(i + 1) % count];
    rays[i] = {points[i], next - points[i]};
    segments[i] = {points[i], next};
    add_cell(bsp::locate(tree, points[i]));
    add_hit(bsp::raycast(tree, i % 2 == 0 ? bsp::no_id : i / 2, rays[i]));
    answers.add(bsp::line_of_sight(tree, points[i], next));
    bsp::for_each_hit(tree, rays[i], add_hit);
    bsp::for_each_cell(tree, bsp::Box<S>(points[i]).extend(next), add_cell);
  }
  std::array<bsp::CellId, count> cells;
  std::array<std::optional<bsp::Hit<S>>, count> hits;
  std::array<std::uint8_t, count> clear;
  bsp::locate_many(tree, points, cells);
  bsp::raycast_many(tree, rays, hits);
  bsp::line_of_sight_many(tree, segments, clear);
  for (std::size_t i = 0; i < count; ++i) {
    add_cell(cells[i]);
    add_hit(hits[i]);
    answers.add(clear[i]);
  }
  bsp::for_each_fragment(tree, points[0], bsp::Order::back_to_front, [&](const typename T::Fragment& fragment) {
    answers.add_id(fragment.polygon(), tree.polygon_count());
    for (const bsp::Vec3<S>& corner : fragment.corners()) answers.add(corner.sum());
  });
  answers.add(bsp::stats(tree).mean_depth);
}

template <bsp::Scalar S>
void ask(const bsp::CellGraph<S>& graph, Answers& answers) {
  for (bsp::CellId cell = 0; cell < graph.cell_count(); ++cell) {
    for (const bsp::PortalId id : graph.portals_of(cell)) {
      const bsp::Portal<S>& portal = graph.portals()[id];
      const bsp::Vec3<S> middle = (portal.corners[0] + portal.corners[2]) / 2;
      const bsp::Vec3<S> step = portal.plane.normal();
      answers.add_id(bsp::follow(graph, portal.back, middle - step, middle + step), graph.cell_count());
    }
  }
  answers.add(graph.gap());
}

inline void ask(const bsp::Pvs& pvs, Answers& answers) {
  for (bsp::CellId cell = 0; cell <= pvs.cell_count(); ++cell) {
    for (const bsp::CellId other : pvs.visible_from(cell)) {
      answers.add_id(other, pvs.cell_count());
      answers.are_sound = answers.are_sound && pvs.visible(other, cell);
    }
  }
}

/// Moves bodies, and culls in every way. The three values need not belong together.
template <bsp::AnyTree T, bsp::Scalar S>
void play(const T& tree, const bsp::CellGraph<S>& graph, const bsp::Pvs& pvs, Answers& answers) {
  const auto add_contact = [&](const std::optional<bsp::Contact<S>>& contact) {
    if (!contact) return;
    answers.add(contact->fraction);
    answers.add_id(contact->polygon, tree.polygon_count());
  };
  const auto add_fragment = [&](const typename T::Fragment& fragment) {
    answers.add_id(fragment.id(), tree.fragment_count());
  };
  const auto add_cell = [&](bsp::CellId cell) { answers.add_id(cell, graph.cell_count()); };
  const auto is_even = [](bsp::PortalId portal) { return portal % 2 == 0; };
  const auto points = points_in<5>(tree.bounds());
  bsp::Workspace workspace;
  for (std::size_t i = 1; i < points.size(); ++i) {
    const bsp::Vec3<S>& from = points[i - 1];
    const bsp::Ellipsoid<S> body = {from, tree.bounds().sizes() / 16};
    add_contact(bsp::sweep(tree, body, points[i] - from));
    add_contact(bsp::overlap(tree, body));
    answers.add(bsp::slide(tree, body, points[i] - from).center.sum());

    const bsp::Camera<S> camera = bsp::look_at(from, points[i], bsp::Vec3<S>::UnitZ());
    bsp::for_each_visible(tree, camera, add_fragment);
    bsp::for_each_visible(tree, pvs, camera, workspace, add_fragment);
    bsp::for_each_visible(tree, graph, pvs, camera, workspace, add_fragment);
    bsp::for_each_visible(tree, graph, camera, workspace, add_fragment, is_even);
    bsp::for_each_visible_cell(graph, bsp::locate(tree, from), camera, workspace, add_cell);
    bsp::for_each_unoccluded(tree, camera, workspace, add_fragment);
    answers.add(bsp::may_see(tree, pvs, from, bsp::Box<S>(points[i])));
  }
  const bsp::RenderMesh<S> mesh = bsp::make_render_mesh(tree);
  for (const std::uint32_t index : mesh.indices()) answers.add_id(index, mesh.positions().size());
}

/// The bytes with a right length and checksum, so that what is behind those checks is reached.
[[nodiscard]] inline std::vector<std::byte> resealed(std::span<const std::byte> given) {
  std::vector<std::byte> bytes(given.begin(), given.end());
  if (bytes.size() >= bsp::detail::saved_header_size + bsp::detail::checksum_size) bsp::detail::seal_file(bytes);
  return bytes;
}

template <bsp::Saveable T>
[[nodiscard]] bool is_refused_or_sound(const bsp::Result<T>& value) {
  if (!value) return !value.error().message.empty();
  Answers answers;
  ask(*value, answers);
  return answers.are_sound;
}

/// For a file of a tree, a cell graph and a PVS.
template <bsp::Scalar S>
[[nodiscard]] bool is_refused_or_sound(std::span<const std::byte> bytes) {
  const auto tree = bsp::load<bsp::Tree<S>>(bytes);
  const auto graph = bsp::load<bsp::CellGraph<S>>(bytes);
  const auto pvs = bsp::load<bsp::Pvs>(bytes);
  Answers answers;
  if (tree) play(*tree, graph ? *graph : bsp::CellGraph<S>(), pvs ? *pvs : bsp::Pvs(), answers);
  return answers.are_sound && is_refused_or_sound(tree) && is_refused_or_sound(graph) && is_refused_or_sound(pvs);
}

}  // namespace fuzz
