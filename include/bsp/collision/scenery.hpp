// Finds the obstacles near a body's path. Only this part depends on the scalar and the instruction set: it culls eight
// boxes or triangles at a time, and hands the few that are left to code that works in double.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>

#include "bsp/collision/obstacle.hpp"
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
  Point origin;  ///< Where in the world the body started.
  Point from, motion;
  double reach;         ///< In unit space.
  const double& limit;  ///< The share of the motion that matters. A visitor may lower it.
  Scope scope = {};
};

/// Give it a `std::ref`, which allocates nothing.
using Visitor = std::function<void(const Obstacle&)>;

class Scenery {
 public:
  /// Visits at least the obstacles within reach of the path.
  virtual void find(const Search& search, const Visitor& visit) const = 0;
  /// How far a point that rides on a mover has gone in this tick.
  [[nodiscard]] virtual Point carry(std::uint32_t mover, const Point& point) const = 0;

  /// The largest coordinate that a body can have while it touches something on its way.
  [[nodiscard]] double magnitude(const Shape& shape, const Point& origin, double travel) const noexcept {
    const double start = largest_of(origin);
    return (std::min)(start + travel, (std::max)(start, level_magnitude)) + shape.largest;
  }
  /// How far rounding may move a body's centre and a polygon towards each other, at coordinates of this size.
  [[nodiscard]] double noise(double size) const noexcept { return (std::max)(2.5 * scalar_rounding, 0x1p-44) * size; }

  double scalar_rounding = 0;
  double level_magnitude = 0;
  std::uint32_t mover_count = 0;

 protected:
  ~Scenery() = default;
};

inline namespace BSP_ISA {

/// Says which boxes and triangles a moving ellipsoid is sure to miss. Every test allows for its own rounding, and a NaN
/// or an overflow culls nothing.
template <Scalar S>
class SweptVolume {
 public:
  BSP_INLINE SweptVolume(const Matrix& from_unit, const Point& extent, const Point& start, const Point& motion) noexcept
      : axes_(from_unit.cast<S>()),
        start_(start.cast<S>()),
        motion_(motion.cast<S>()),
        extent_(extent.cast<S>()),
        bounds_(
            Box<S>((start + motion.cwiseMin(0) - extent).cast<S>(), (start + motion.cwiseMax(0) + extent).cast<S>())),
        span_(static_cast<S>(largest_of(motion) + largest_of(extent))) {}

  [[nodiscard]] BSP_INLINE unsigned boxes_near(const BoxNode<S>& node) const noexcept { return bounds_(node); }

  /// Slower, and much tighter for a long motion.
  [[nodiscard]] unsigned boxes_along(const BoxNode<S>& node, const RayAgainstBoxes<S>& ray, S limit) const noexcept {
    BoxNode<S> grown;
    for (int axis = 0; axis < 3; ++axis) {
      (Eight::load(node.bounds[0][axis]) - extent_[axis]).store(grown.bounds[0][axis]);
      (Eight::load(node.bounds[1][axis]) + extent_[axis]).store(grown.bounds[1][axis]);
    }
    Eight entry;
    return ray(grown, S(0), limit, entry);
  }
  [[nodiscard]] RayAgainstBoxes<S> ray() const noexcept { return {start_, motion_}; }

  /// Tests each triangle's box, and then its plane.
  [[nodiscard]] BSP_INLINE unsigned triangles_near(const TriangleBlock<S>& block, S limit) const noexcept {
    const Pack3<S> a = Pack3<S>::load(block.corners[0]);
    const Pack3<S> b = Pack3<S>::load(block.corners[1]);
    const Pack3<S> c = Pack3<S>::load(block.corners[2]);
    const Pack3<S> low = {lesser(lesser(a.x, b.x), c.x), lesser(lesser(a.y, b.y), c.y), lesser(lesser(a.z, b.z), c.z)};
    const Pack3<S> high = {greater(greater(a.x, b.x), c.x), greater(greater(a.y, b.y), c.y),
                           greater(greater(a.z, b.z), c.z)};
    const unsigned lanes = bits((low.x <= bounds_.high.x) & (low.y <= bounds_.high.y) & (low.z <= bounds_.high.z) &
                                (bounds_.low.x <= high.x) & (bounds_.low.y <= high.y) & (bounds_.low.z <= high.z));
    if (lanes == 0) return 0;

    const Pack3<S> normal = cross(b - a, c - a);
    const auto along = [&](int axis) { return dot(normal, Pack3<S>::all(axes_.col(axis))); };
    const Pack3<S> stretched = {along(0), along(1), along(2)};
    const Pack3<S> sides = high - low;
    const Eight size = greater(greater(sides.x, sides.y), sides.z);
    // The offset keeps a square that underflows from shrinking the radius.
    const Eight radius = mul_add(size * size, (size + span_) * (40 * rounding<S>),
                                 square_root(dot_add(stretched, stretched, 4 * (std::numeric_limits<S>::min)())));
    const Eight before = dot(normal, Pack3<S>::all(start_) - a);
    const Eight after = mul_add(dot(normal, Pack3<S>::all(motion_)), limit, before);
    return lanes & ~bits(((before > radius) & (after > radius)) | ((before < -radius) & (after < -radius)));
  }

 private:
  using Eight = Pack<S>;

  Eigen::Matrix<S, 3, 3> axes_;
  Vec3<S> start_, motion_, extent_;
  TouchesBox<S> bounds_;
  S span_;
};

/// Searches one tree. `search` is in the tree's own coordinates.
template <Scalar S>
void find_triangles(const TreeData<S>& data, const Sieve& sieve, std::uint32_t mover, const Search& search,
                    const Visitor& visit) {
  const Shape& shape = search.shape;
  const Point start = search.origin + search.from;
  // Past this share of the motion, the body has left the tree behind.
  const double to_far_side =
      largest_of(start) + double{largest_coordinate(data.region)} + 2 * shape.largest * search.reach;
  const double length = largest_of(search.motion);
  const double share = length > to_far_side ? to_far_side / length : 1;
  const double blur = 4 * double{rounding<S>} * (largest_of(start) + length * share + shape.largest * search.reach);
  const Matrix axes = shape.from_unit * (search.reach + blur / shape.smallest);
  const Point extent = extent_around(axes);
  if (!is_within(start, 8 * most_length) || !is_finite(extent)) return;

  const SweptVolume<S> volume(axes, extent, start, search.motion * share);
  const auto limit = [&] { return search.limit < share ? static_cast<S>(search.limit / share) : S(1); };
  const auto visit_block = [&](std::uint32_t index) {
    const TriangleBlock<S>& block = data.triangles.blocks[index];
    for (unsigned lanes = volume.triangles_near(block, limit()); lanes != 0; lanes &= lanes - 1) {
      const int lane = std::countr_zero(lanes);
      if (block.parts[lane] == no_id) break;
      const Part& part = data.parts[block.parts[lane]];
      if (!sieve.passes(part)) continue;
      const Point a = shape.to_unit * (block.corner(0, lane) - search.origin);
      const Point b = shape.to_unit * (block.corner(1, lane) - search.origin);
      const Point c = shape.to_unit * (block.corner(2, lane) - search.origin);
      const Point normal = (b - a).cross(c - a);
      const double area = normal.norm();
      if (area > 0) visit({{a, b, c}, normal * (1 / area), {part.polygon, mover}});
    }
    return true;
  };
  std::optional<RayAgainstBoxes<S>> ray;
  if (length * share > 4 * largest_of(extent)) ray.emplace(volume.ray());
  const auto passing = [&](const BoxNode<S>& node) {
    return ray ? volume.boxes_along(node, *ray, limit()) : volume.boxes_near(node);
  };
  for (const std::uint32_t root : {data.triangles.structure_root, data.triangles.detail_root}) {
    for_each_leaf(data.triangles.nodes.data(), root, passing, visit_block);
  }
}

template <Scalar S>
class WorldScenery final : public Scenery {
 public:
  template <TreeOrWorld T, Filter F>
  BSP_INLINE WorldScenery(const T& where, F& filter) noexcept : world_(where), sieves_(filter, mask::bodies) {
    scalar_rounding = rounding<S>;
    level_magnitude = largest_coordinate(world_.data().region);
    mover_count = size32(world_.movers());
  }

  void find(const Search& search, const Visitor& visit) const override {
    if (!search.scope.alone) find_triangles(world_.data(), sieves_.level, no_id, search, visit);
    for (std::uint32_t index = 0; index < mover_count; ++index) {
      if (search.scope.has_mover(index)) find_in_mover(index, search, visit);
    }
  }

  [[nodiscard]] Point carry(std::uint32_t index, const Point& point) const override {
    const Mover<S>& mover = world_.movers()[index];
    const bool turns = mover.pose.orientation.coeffs() != mover.previous.orientation.coeffs();
    const Point travel = turns ? Point(Frame(mover.pose).to_world(Frame(mover.previous).to_local(point)) - point)
                               : Point(widened(mover.pose.position) - widened(mover.previous.position));
    return is_within(travel, most_length) ? travel : Point::Zero();
  }

 private:
  BSP_NOINLINE void find_in_mover(std::uint32_t index, const Search& search, const Visitor& visit) const {
    const Mover<S>& mover = world_.movers()[index];
    const Frame frame(mover.pose);
    const Point origin = frame.to_local(search.origin);
    const double range = search.from.norm() + search.motion.norm() + search.shape.largest * search.reach;
    const Box<double> region(widened((mover.data().region.min)()), widened((mover.data().region.max)()));
    if (!(region.squaredExteriorDistance(origin) <= range * range)) return;
    // The shape turns with the path, so unit space is the same for every mover.
    Shape shape = search.shape;
    shape.to_unit = search.shape.to_unit * frame.turn;
    shape.from_unit = frame.turn.transpose() * search.shape.from_unit;
    find_triangles(
        mover.data(), sieves_.movers, index,
        {shape, origin, frame.turned_back(search.from), frame.turned_back(search.motion), search.reach, search.limit},
        visit);
  }

  World<S> world_;
  Sieves sieves_;
};

}  // namespace BSP_ISA
}  // namespace bsp::detail::collision
