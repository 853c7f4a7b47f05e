#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <ranges>
#include <span>
#include <variant>

#include "bsp/geometry/polyhedron.hpp"
#include "bsp/geometry/shapes.hpp"
#include "bsp/geometry/winding.hpp"

namespace bsp {

/// How many fragments lie on each side of a plane.
struct SideCounts {
  std::size_t front = 0;
  std::size_t back = 0;
  std::size_t spanning = 0;  ///< These would be cut in two.
  std::size_t coplanar = 0;  ///< These would end at the node.
};

namespace detail {

/// A fragment while the tree is being built.
struct Shard {
  const Point* first = nullptr;
  std::uint32_t count = 0;
  std::uint32_t part = 0;
  std::uint32_t plane = 0;  ///< Planes are numbered in pairs: `plane ^ 1` is the same one, facing the other way.
  float area = 0;           ///< As a share of the square of the scene's size, so that it fits a float.

  [[nodiscard]] Corners corners() const noexcept { return {first, count}; }
};

/// One node's question to a split policy.
struct SplitSite {
  std::span<const Shard> shards;
  std::span<const Halfspace> planes;
  const Polyhedron* cell = nullptr;
  double thickness = 0;
  double scene_size = 1;
  std::size_t depth = 0;
  std::uint64_t seed = 0;
  std::span<std::uint32_t> marks;  ///< Scratch: a zero for each pair of planes, to be left so.
};

template <Scalar S>
[[nodiscard]] Halfspace to_halfspace(const Plane<S>& plane) noexcept {
  const auto& numbers = plane.coeffs();
  return {Point(numbers[0], numbers[1], numbers[2]), numbers[3]};
}

template <Scalar S>
[[nodiscard]] Plane<S> to_plane(const Halfspace& plane) noexcept {
  return {plane.normal.cast<S>(), static_cast<S>(plane.offset)};
}

}  // namespace detail

/// The fragments that a node has to divide. There is at least one.
template <Scalar S = float>
class SplitContext {
  struct ToScalar {
    Vec3<S> operator()(const detail::Point& point) const noexcept { return point.cast<S>(); }
  };

 public:
  /// @private
  explicit SplitContext(const detail::SplitSite& site) noexcept : site_(&site) {}

  [[nodiscard]] std::size_t size() const noexcept { return site_->shards.size(); }
  /// The plane that choosing fragment `i` cuts with.
  [[nodiscard]] Plane<S> plane(std::size_t i) const noexcept {
    return detail::to_plane<S>(site_->planes[site_->shards[i].plane]);
  }
  /// A random-access view of `Vec3<S>`.
  [[nodiscard]] auto corners(std::size_t i) const noexcept {
    return std::views::transform(site_->shards[i].corners(), ToScalar());
  }

  /// Takes time in proportion to `size()`.
  [[nodiscard]] SideCounts count(const Plane<S>& plane) const noexcept {
    const detail::Halfspace cut = detail::to_halfspace(plane);
    const double thickness = site_->thickness * cut.normal.norm();
    std::size_t counts[4] = {};
    for (const detail::Shard& shard : site_->shards) ++counts[detail::side_of(shard.corners(), cut, thickness)];
    return {counts[detail::in_front], counts[detail::behind], counts[detail::spanning], counts[detail::on_plane]};
  }

  /// The box of the fragments. Takes time in proportion to `size()`.
  [[nodiscard]] Box<S> bounds() const noexcept {
    Box<double> box;
    for (const detail::Shard& shard : site_->shards) box.extend(detail::box_of(shard.corners()));
    return box.cast<S>();
  }

  /// 0 at the root.
  [[nodiscard]] std::size_t depth() const noexcept { return site_->depth; }
  /// Differs from node to node, but not from run to run.
  [[nodiscard]] std::uint64_t seed() const noexcept { return site_->seed; }

  /// @private
  friend const detail::SplitSite& internals(const SplitContext& context) noexcept { return *context.site_; }

 private:
  const detail::SplitSite* site_;
};

namespace detail {

template <class Choice, class S>
concept SplitChoice = std::integral<Choice> || std::convertible_to<Choice, Plane<S>>;

template <class Choice, class S>
concept EitherSplitChoice = requires(const Choice& choice) {
  { choice.index() } -> std::integral;
  { get<0>(choice) } -> std::convertible_to<std::size_t>;
  { get<1>(choice) } -> std::convertible_to<Plane<S>>;
};

}  // namespace detail

/// Picks each node's plane, and is called from several threads. `choose` returns the index of a fragment, or a
/// `Plane<S>`, or a `std::variant` of the two in that order. The build ends whatever it returns: a wild index, or a
/// plane that makes no progress, gives way to the largest fragment's plane.
template <class P, class S>
concept SplitPolicy = std::copyable<P> && (requires(const P& policy, const SplitContext<S>& context) {
  { policy.choose(context) } -> detail::SplitChoice<S>;
} || requires(const P& policy, const SplitContext<S>& context) {
  { policy.choose(context) } -> detail::EitherSplitChoice<S>;
});

}  // namespace bsp
