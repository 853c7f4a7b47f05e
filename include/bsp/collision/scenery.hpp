// Finds the obstacles near a body's path. Only this part depends on the scalar and the instruction set: it culls eight
// boxes or triangles at a time, and hands the few that are left to code that works in double.
#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstdint>
#include <functional>
#include <span>

#include "bsp/collision/obstacle.hpp"
#include "bsp/collision/swept_volume.hpp"
#include "bsp/collision/world.hpp"

namespace bsp::detail::collision {

/// Everything, everything but one mover, or that mover alone.
struct Scope {
  std::uint32_t mover = no_id;
  bool alone = false;

  [[nodiscard]] bool has_mover(std::uint32_t index) const noexcept { return (index == mover) == alone; }
};

struct Search {
  const Shape& shape;
  Xyz origin;  ///< Where in the world the body started.
  Xyz from, motion;
  double reach;         ///< In unit space.
  const double& limit;  ///< The share of the motion that matters. A visitor may lower it.
  Scope scope = {};
};

/// How far rounding may move a body's centre and a polygon towards each other, as a share of their coordinates.
template <Scalar S>
inline constexpr double noise_rate = (std::max)(2.5 * rounding<S>, 0x1p-44);

/// Up to this many of the largest radius, a path is searched by the box around it.
inline constexpr int short_path = 4;

/// Give it a `std::ref`, which allocates nothing.
using Visitor = std::function<void(const Obstacle&)>;

class Scenery {
 public:
  /// Visits at least the obstacles within reach of the path.
  virtual void find(const Search& search, const Visitor& visit) const = 0;
  /// How far a point that rides on a mover has gone in this tick.
  [[nodiscard]] virtual Xyz carry(std::uint32_t mover, const Xyz& point) const = 0;

  /// The largest coordinate that a body can have while it touches something on its way.
  [[nodiscard]] double magnitude(const Shape& shape, const Xyz& origin, double travel) const noexcept {
    const double start = largest_of(origin);
    return (std::min)(start + travel, (std::max)(start, level_magnitude)) + shape.largest;
  }

  double noise = 0;  ///< The scalar's `noise_rate`.
  double level_magnitude = 0;
  std::uint32_t mover_count = 0;

 protected:
  ~Scenery() = default;
};

inline namespace BSP_ISA {

/// The largest magnitude of a coordinate in a tree.
template <Scalar S>
[[nodiscard]] BSP_INLINE double magnitude_of(const TreeData<S>& data) noexcept {
  return (std::max)(largest_of(widened((data.region.min)())), largest_of(widened((data.region.max)())));
}

/// Visits, in unit space, the candidates that the sieve passes.
template <Scalar S, std::invocable<const Obstacle&> Visit>
BSP_INLINE void visit_triangles(const TreeData<S>& data, const Candidates& some, const Sieve& sieve,
                                std::uint32_t mover, const Shape& shape, const Xyz& origin, Visit& visit) {
  const TriangleBlock<S>& block = data.triangles.blocks[some.block];
  for (unsigned lanes = some.lanes; lanes != 0; lanes &= lanes - 1) {
    const int lane = std::countr_zero(lanes);
    if (block.parts[lane] == no_id) break;
    const Part& part = data.parts[block.parts[lane]];
    if (!sieve.passes(part)) continue;
    const auto corner = [&](const S(&rows)[3][8]) { return Xyz{rows[0][lane], rows[1][lane], rows[2][lane]} - origin; };
    const Xyz a = shape.to_unit * corner(block.corners[0]);
    const Xyz b = shape.to_unit * corner(block.corners[1]);
    const Xyz c = shape.to_unit * corner(block.corners[2]);
    const Xyz normal = (b - a).cross(c - a);
    const double area = normal.norm();
    if (area > 0) visit(Obstacle{{a, b, c}, normal * (1 / area), {part.polygon, mover}});
  }
}

/// Searches one tree. `search` is in the tree's own coordinates.
template <Scalar S>
void find_triangles(const TreeData<S>& data, const Sieve& sieve, std::uint32_t mover, const Search& search,
                    const Visitor& visit) {
  const Shape& shape = search.shape;
  const Xyz start = search.origin + search.from;
  // Past this share of the motion, the body has left the tree behind.
  const double to_far_side = largest_of(start) + magnitude_of(data) + 2 * shape.largest * search.reach;
  const double length = largest_of(search.motion);
  const double share = length > to_far_side ? to_far_side / length : 1;
  const double blur = 6 * double{rounding<S>} * (largest_of(start) + length * share + shape.largest * search.reach);
  const double reach = search.reach + blur * shape.stretch;
  const Xyz extent = extent_around(shape.from_unit) * reach;
  if (!is_within(start, 8 * most_length) || !is_finite(extent)) return;

  const auto visit_all = [&](const Candidates& some) {
    visit_triangles(data, some, sieve, mover, shape, search.origin, visit);
  };
  const SweptVolume<S> volume({shape.to_unit.x.as<S>(), shape.to_unit.y.as<S>(), shape.to_unit.z.as<S>()},
                              static_cast<S>(shape.stretch), static_cast<S>(reach), extent.as<S>(), start.as<S>(),
                              (search.motion * share).as<S>());
  if (length * share <= short_path * shape.largest) {
    typename SweptVolume<S>::Found found;
    if (Candidates* const end = volume.gather(data.triangles, found)) {
      for (const Candidates& some : std::span(found, end)) visit_all(some);
      return;
    }
  }

  const auto limit = [&] { return search.limit < share ? static_cast<S>(search.limit / share) : S(1); };
  const BoxAgainstBoxes<S> path(extent, start, search.motion * share);
  const auto passing = [&](const BoxNode<S>& node) { return path(node, limit()); };
  const auto visit_block = [&](std::uint32_t index) {
    const TriangleBlock<S>& block = data.triangles.blocks[index];
    if (const unsigned lanes = volume.boxes_near(block))
      visit_all({index, lanes & volume.triangles_near(block, limit())});
    return true;
  };
  for (const std::uint32_t root : {data.triangles.structure_root, data.triangles.detail_root}) {
    for_each_leaf(data.triangles.nodes.data(), root, passing, visit_block);
  }
}

template <Scalar S>
class WorldScenery final : public Scenery {
 public:
  template <TreeOrWorld T, Filter F>
  BSP_INLINE WorldScenery(const T& where, F& filter) noexcept
      : WorldScenery(World<S>(where), Sieves(filter, mask::bodies)) {}

  BSP_INLINE WorldScenery(const World<S>& world, const Sieves& sieves) noexcept : world_(world), sieves_(sieves) {
    noise = noise_rate<S>;
    level_magnitude = magnitude_of(tree_data(world_));
    mover_count = size32(world_.movers());
  }

  void find(const Search& search, const Visitor& visit) const override {
    if (!search.scope.alone) find_triangles(tree_data(world_), sieves_.level, no_id, search, visit);
    for (std::uint32_t index = 0; index < mover_count; ++index) {
      if (search.scope.has_mover(index)) find_in_mover(index, search, visit);
    }
  }

  [[nodiscard]] Xyz carry(std::uint32_t index, const Xyz& point) const override {
    const Mover<S>& mover = world_.movers()[index];
    const bool turns = mover.pose.orientation.coeffs() != mover.previous.orientation.coeffs();
    const Xyz travel = turns ? Xyz(Frame(mover.pose).to_world(Frame(mover.previous).to_local(point)) - point)
                             : Xyz(widened(mover.pose.position) - widened(mover.previous.position));
    return is_within(travel, most_length) ? travel : Xyz();
  }

 private:
  BSP_NOINLINE void find_in_mover(std::uint32_t index, const Search& search, const Visitor& visit) const {
    const Mover<S>& mover = world_.movers()[index];
    const Frame frame(mover.pose);
    const Xyz origin = frame.to_local(search.origin);
    const double range = search.from.norm() + search.motion.norm() + search.shape.largest * search.reach;
    const Box<S>& region = tree_data(mover).region;
    const Xyz nearest = lowest(highest(origin, widened((region.min)())), widened((region.max)()));
    if (!((nearest - origin).squared_norm() <= range * range)) return;
    // The shape turns with the path, so unit space is the same for every mover.
    Shape shape = search.shape;
    shape.to_unit = search.shape.to_unit * frame.turn;
    shape.from_unit = frame.turn.transposed() * search.shape.from_unit;
    find_triangles(
        tree_data(mover), sieves_.movers, index,
        {shape, origin, frame.turned_back(search.from), frame.turned_back(search.motion), search.reach, search.limit},
        visit);
  }

  World<S> world_;
  Sieves sieves_;
};

}  // namespace BSP_ISA
}  // namespace bsp::detail::collision
