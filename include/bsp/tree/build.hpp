#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <utility>
#include <variant>

#include "bsp/core/execution.hpp"
#include "bsp/tree/builder.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {

/// For `build_tree`: the settings of the tree's policies.
template <AnyTree T = Tree<>>
struct BuildOptions {
  typename T::SplitType split = {};
  typename T::EpsilonType epsilon = {};
  Execution execution = {};
};

namespace detail {

template <Scalar S, class Choice>
[[nodiscard]] std::variant<std::size_t, Halfspace> plain_choice(const Choice& choice) {
  if constexpr (std::integral<Choice>) {
    return static_cast<std::size_t>(choice);
  } else if constexpr (EitherSplitChoice<Choice, S>) {
    return choice.index() == 0 ? plain_choice<S>(get<0>(choice)) : plain_choice<S>(get<1>(choice));
  } else {
    return to_halfspace<S>(choice);
  }
}

template <LayoutPolicy Layout>
[[nodiscard]] bool keeps_in_node(const Surface& surface) {
  return Layout::keeps_in_node(surface);
}

}  // namespace detail

/// Builds a tree with the policies of `T`. It fails on a bad index or coordinate, on a thickness that is negative or
/// not finite, past the limits in docs/limits.md, and when it is cancelled.
template <AnyTree T>
[[nodiscard]] Result<T> build_tree(const Mesh<ScalarOf<T>>& mesh, const BuildOptions<T>& options = {}) {
  using S = ScalarOf<T>;
  if (std::optional<Error> error = detail::check_limits(mesh)) return std::move(*error);
  Box<S> scene = detail::scene_box(mesh);
  if (scene.isEmpty()) scene = Box<S>(Vec3<S>::Constant(S(-0.5)), Vec3<S>::Constant(S(0.5)));
  const auto thickness = static_cast<S>(options.epsilon.thickness(scene));
  if (!(thickness >= 0 && thickness <= detail::most_coordinate)) {
    return Error{ErrorCode::invalid_argument, "the epsilon policy's thickness is not a number from 0 to 1e15"};
  }

  detail::BuildRules rules;
  rules.choose = [&options](const detail::SplitSite& site) {
    return detail::plain_choice<S>(options.split.choose(SplitContext<S>(site)));
  };
  rules.keeps_in_node = detail::keeps_in_node<typename T::LayoutType>;
  if constexpr (requires { options.split.divides_open_space; }) {
    rules.divides_open_space = options.split.divides_open_space;
  }
  detail::Team team(options.execution);
  Result<detail::BuiltTree<S>> built = detail::TreeBuilder<S>(mesh, scene, thickness, rules, team).build();
  if (!built) return built.error();
  return T(std::move(built->data), std::move(built->corners));
}

/// Builds a tree with the default policies.
template <Scalar S>
[[nodiscard]] Result<Tree<S>> build_tree(const Mesh<S>& mesh,
                                         const detail::Exactly<BuildOptions<Tree<S>>>& options = {}) {
  return build_tree<Tree<S>>(mesh, options);
}

/// The `Leafy` tree with the same cells and fingerprint: each fragment is cut up among the leaves that it faces.
template <Scalar S, class Split, class Storage, class Epsilon, class Layout>
[[nodiscard]] Tree<S, Split, Storage, Epsilon, layout::Leafy> to_leafy(
    const Tree<S, Split, Storage, Epsilon, Layout>& tree) {
  detail::TreeData<S> data = internals(tree);
  detail::Winding corners;
  for (std::uint32_t id = 0; id < data.fragments.size(); ++id) {
    for (const Vec3<S>& corner : tree.fragment(id).corners()) corners.push_back(corner.template cast<double>());
  }
  std::vector<detail::Unplaced> pieces;
  for (std::uint32_t node = 0; node < data.nodes.size(); ++node) {
    for (std::uint32_t id = data.nodes[node].fragments.begin; id < data.nodes[node].fragments.end; ++id) {
      const auto [range, part] = data.fragments[id];
      pieces.push_back({detail::Corners(corners).subspan(range.begin, range.size()), part, node});
    }
  }
  const Execution execution = {.threads = 1};
  detail::Team team(execution);
  auto placed = detail::FragmentPlacer<S>::place(data, pieces, detail::keeps_in_node<layout::Leafy>, team);
  return {std::move(data), std::move(placed)};
}

}  // namespace bsp
