#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>

#include "bsp/detail/core/indexed_view.hpp"
#include "bsp/detail/policies/api.hpp"

namespace bsp {

/// How many fragments lie on each side of a plane.
struct SideCounts {
  std::size_t front = 0;
  std::size_t back = 0;
  std::size_t spanning = 0;  ///< These would be cut in two.
  std::size_t coplanar = 0;  ///< These would stay at the node.
};

/// What a split policy knows of a node: the fragments to divide, of which there is at least one, and their cell.
template <Scalar S = float>
class SplitContext {
  using Api = detail::PolicyApi<S>;

 public:
  /// @private
  explicit SplitContext(const detail::SplitInput& input) noexcept : input_(&input) {}

  /// The number of fragments.
  [[nodiscard]] std::size_t size() const noexcept { return input_->fragments.size(); }

  /// The plane that choosing fragment `i` cuts with.
  [[nodiscard]] Plane<S> plane(std::size_t i) const noexcept {
    return detail::to_plane<S>(input_->planes[input_->fragments[i].plane]);
  }

  /// Equal for fragments that share a plane, whichever way they face. Choosing one of them consumes them all.
  [[nodiscard]] std::uint32_t plane_id(std::size_t i) const noexcept { return input_->fragments[i].plane / 2; }

  /// A random-access view of `Vec3<S>`.
  [[nodiscard]] auto corners(std::size_t i) const noexcept { return view_of(input_->fragments[i].corners()); }

  /// The polygon that fragment `i` is a piece of.
  [[nodiscard]] PolygonId polygon(std::size_t i) const noexcept {
    return input_->parts[input_->fragments[i].part].polygon;
  }

  /// To the precision of a float. Takes constant time.
  [[nodiscard]] S area(std::size_t i) const noexcept {
    return static_cast<S>(input_->fragments[i].area * input_->scene_size * input_->scene_size);
  }

  /// Takes time in proportion to `size()`.
  [[nodiscard]] SideCounts count(const Plane<S>& plane) const noexcept { return Api::count_sides(*input_, plane); }

  /// The box of the fragments. Takes time in proportion to `size()`.
  [[nodiscard]] Box<S> bounds() const noexcept { return Api::fragment_bounds(*input_); }

  /// The number of faces of the convex cell that is being divided. For ordered detail, that starts as a box around the
  /// tree's cell. A cell that is thinner than the thickness may have none.
  [[nodiscard]] std::size_t face_count() const noexcept { return Api::face_count(*input_); }

  /// It faces into the cell.
  [[nodiscard]] Plane<S> face_plane(std::size_t face) const noexcept {
    return detail::to_plane<S>(Api::face_plane(*input_, face));
  }

  /// A random-access view of `Vec3<S>`, counter-clockwise as seen from inside the cell.
  [[nodiscard]] auto face_corners(std::size_t face) const noexcept { return view_of(Api::face_corners(*input_, face)); }

  /// A corner nearer than this to a plane lies on it.
  [[nodiscard]] S thickness() const noexcept { return static_cast<S>(input_->thickness); }

  /// 0 at the root.
  [[nodiscard]] std::size_t depth() const noexcept { return input_->depth; }

  /// Differs from node to node, but not from run to run.
  [[nodiscard]] std::uint64_t seed() const noexcept { return input_->seed; }

  /// @private
  friend const detail::SplitInput& internals(const SplitContext& context) noexcept { return *context.input_; }

 private:
  static auto view_of(detail::Slice<const detail::Point> points) noexcept {
    return detail::IndexedView(detail::NarrowedCorner<S>{points.data()}, 0, points.size());
  }

  const detail::SplitInput* input_;
};

/// Picks each node's plane, and is called from several threads. `choose` returns the index of a fragment, or a
/// `Plane<S>`, or a `std::variant` of the two in that order. The build terminates whatever it returns: an index out of
/// range, or a plane that makes no progress, is replaced by the largest fragment's plane.
template <class P, class S>
concept SplitPolicy = std::copyable<P> && (requires(const P& policy, const SplitContext<S>& context) {
  { policy.choose(context) } -> detail::SplitChoice<S>;
} || requires(const P& policy, const SplitContext<S>& context) {
  { policy.choose(context) } -> detail::EitherSplitChoice<S>;
});

}  // namespace bsp
