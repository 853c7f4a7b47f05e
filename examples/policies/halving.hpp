// A split policy of one's own. benchmarks/splits.cpp enters it beside the library's.
#pragma once

#include <cstddef>
#include <variant>

#include "bsp/policies.hpp"

/// Halves large groups of fragments across their longest side, as a k-d tree does, and leaves the rest to Quake's rule.
struct Halving {
  std::size_t most_fragments = 200;

  template <bsp::Scalar S>
  std::variant<std::size_t, bsp::Plane<S>> choose(const bsp::SplitContext<S>& context) const {
    if (context.size() <= most_fragments) return bsp::split::Weighted().choose(context);
    const bsp::Box<S> box = context.bounds();
    int axis = 0;
    box.sizes().maxCoeff(&axis);
    return bsp::Plane<S>(bsp::Vec3<S>::Unit(axis), box.center());
  }
};
static_assert(bsp::SplitPolicy<Halving, float>);
