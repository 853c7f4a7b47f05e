#include "bsptool/steps/culler.hpp"

#include <algorithm>
#include <chrono>
#include <tuple>
#include <utility>

namespace bsptool {

void Culler::cull_tree(Culling method, const bsp::Camera<float>& camera) {
  const bsp::Tree<float>& tree = *scenery_.tree();
  const bsp::Pvs& pvs = scenery_.compiled().flat().pvs;
  const auto keep = [&](const bsp::Tree<float>::Fragment& fragment) { tree_fragments_.push_back(fragment.id()); };
  tree_fragments_.clear();
  if (method == Culling::frustum) bsp::for_each_visible(tree, camera, keep);
  if (method == Culling::pvs) bsp::for_each_visible(tree, pvs, camera, workspace_, keep);
  if (method == Culling::portals) bsp::for_each_visible(tree, scenery_.graph(), camera, workspace_, keep);
  if (method == Culling::portals_and_pvs) bsp::for_each_visible(tree, scenery_.graph(), pvs, camera, workspace_, keep);
  if (method == Culling::spans) bsp::for_each_unoccluded(tree, camera, workspace_, keep);
}

void Culler::cull_level(Culling method, const bsp::Camera<float>& camera, Parts& found) {
  const bsp::Culling last_stage = method == Culling::frustum ? bsp::Culling::frustum
                                  : method == Culling::pvs   ? bsp::Culling::pvs
                                  : method == Culling::spans ? bsp::Culling::spans
                                                             : bsp::Culling::portals;
  const auto keep = [&](const bsp::InstancePart& part) { found.push_back(part); };
  bsp::for_each_visible_part(scenery_.compiled().built, camera, workspace_, keep, {}, last_stage);
}

double Culler::cull(Culling method, const bsp::Camera<float>& camera, Parts& found) {
  if (method == Culling::none) {
    found = scenery_.all();
    return 0;
  }
  found.clear();
  const auto start = std::chrono::steady_clock::now();
  if (scenery_.tree() != nullptr) {
    cull_tree(method, camera);
  } else {
    cull_level(method, camera, found);
  }
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
  std::ranges::sort(tree_fragments_);
  for (const std::uint32_t id : tree_fragments_) append_fragment(found, 0, id);
  return taken.count();
}

void Culler::part_glass(const bsp::Camera<float>& camera, Parts& found, Parts& glass) {
  Parts opaque;
  std::vector<std::tuple<float, std::uint32_t, std::uint32_t>> panes;  // Minus the distance, placement and fragment.
  scenery_.for_each_fragment(found, [&](std::uint32_t placement, std::uint32_t id, const Fragment& fragment) {
    if (!fragment.is_glass) return append_fragment(opaque, placement, id);
    panes.emplace_back(-(scenery_.middle_of(placement, fragment) - camera.eye).norm(), placement, id);
  });
  found = std::move(opaque);
  glass.clear();
  if (scenery_.tree() == nullptr) {
    std::ranges::sort(panes);
    for (const auto& [order, placement, id] : panes) append_fragment(glass, placement, id);
  } else if (!panes.empty()) {
    // Portals give only a rough order, so it is taken from the frustum's.
    cull_tree(Culling::frustum, camera);
    std::ranges::reverse(tree_fragments_);
    const auto id_of = [](const auto& pane) { return std::get<2>(pane); };
    for (const std::uint32_t id : tree_fragments_) {
      if (std::ranges::binary_search(panes, id, {}, id_of)) append_fragment(glass, 0, id);
    }
  }
}

Parts intersection_of(const Parts& first, const Parts& second) {
  const auto end_of = [](const bsp::InstancePart& part) { return std::pair(part.instance, part.first + part.count); };
  Parts both;
  for (auto a = first.begin(), b = second.begin(); a != first.end() && b != second.end();) {
    const std::uint32_t begin = std::max(a->first, b->first);
    const std::uint32_t end = std::min(end_of(*a).second, end_of(*b).second);
    if (a->instance == b->instance && begin < end) both.push_back({a->instance, begin, end - begin});
    ++(end_of(*a) < end_of(*b) ? a : b);
  }
  return both;
}

}  // namespace bsptool
