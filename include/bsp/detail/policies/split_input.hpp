// What passes between the builder and a split policy.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/mesh/part.hpp"

namespace bsp::detail::inline BSP_ISA {

struct Polyhedron;

/// A fragment while the tree is being built.
struct BuildFragment {
  const Point* first = nullptr;
  std::uint32_t count = 0;
  std::uint32_t part = 0;
  std::uint32_t plane = 0;  ///< Planes are numbered in pairs: `plane ^ 1` is the same one, facing the other way.
  float area = 0;           ///< As a fraction of the square of the scene's size, so that it fits a float.

  [[nodiscard]] Slice<const Point> corners() const noexcept { return {first, count}; }
};

/// What a `SplitContext` shows of one node.
struct SplitInput {
  Slice<const BuildFragment> fragments;
  Slice<const Halfspace> planes;
  Slice<const Part> parts;
  const Polyhedron* cell = nullptr;
  double thickness = 0;
  double scene_size = 1;
  std::size_t depth = 0;
  std::uint64_t seed = 0;
  Slice<std::uint32_t> marks;  ///< Scratch: a zero for each pair of planes, to be left so.
};

/// A fragment's index, or else a plane.
struct SplitDecision {
  bool is_plane = false;
  std::size_t fragment = 0;
  Halfspace plane = {};
};

template <class Choice, class S>
concept SplitChoice = std::integral<Choice> || std::convertible_to<Choice, Plane<S>>;

template <class Choice, class S>
concept EitherSplitChoice = requires(const Choice& choice) {
  { choice.index() } -> std::integral;
  { get<0>(choice) } -> std::convertible_to<std::size_t>;
  { get<1>(choice) } -> std::convertible_to<Plane<S>>;
};

template <Scalar S, class Choice>
[[nodiscard]] BSP_THIN SplitDecision to_decision(const Choice& choice) {
  if constexpr (std::integral<Choice>) {
    return {.fragment = static_cast<std::size_t>(choice)};
  } else if constexpr (EitherSplitChoice<Choice, S>) {
    return choice.index() == 0 ? to_decision<S>(get<0>(choice)) : to_decision<S>(get<1>(choice));
  } else {
    return {.is_plane = true, .plane = to_halfspace(static_cast<const Plane<S>&>(choice))};
  }
}

/// Shows points in double as the interface's vectors.
template <Scalar S>
struct NarrowedCorner {
  const Point* corners = nullptr;

  Vec3<S> operator()(std::size_t index) const noexcept { return corners[index].as<S>(); }
};

}  // namespace bsp::detail::inline BSP_ISA
