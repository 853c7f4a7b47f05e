#include "bsptool/steps/culler.hpp"

#include <algorithm>

namespace bsptool {

void Culler::cull(Culling method, const bsp::Camera<float>& camera, Fragments& found) {
  const bsp::Tree<float>& tree = compiled_.flat().tree;
  const auto keep = [&](const bsp::Tree<float>::Fragment& fragment) { found.push_back(fragment.id()); };
  found.clear();
  switch (method) {
    case Culling::none:
      for (std::uint32_t id = 0; id < tree.fragment_count(); ++id) {
        if ((tree.surface(tree.fragment(id).polygon()).mask & bsp::mask::drawn) != 0) found.push_back(id);
      }
      return;
    case Culling::frustum:
      return bsp::for_each_visible(tree, camera, keep);
    case Culling::pvs:
      return bsp::for_each_visible(tree, compiled_.flat().pvs, camera, workspace_, keep);
    case Culling::portals:
      return bsp::for_each_visible(tree, compiled_.flat().graph, camera, workspace_, keep);
    case Culling::portals_and_pvs:
      return bsp::for_each_visible(tree, compiled_.flat().graph, compiled_.flat().pvs, camera, workspace_, keep);
    case Culling::spans:
      return bsp::for_each_unoccluded(tree, camera, workspace_, keep);
  }
}

void Culler::part_glass(const bsp::Camera<float>& camera, Fragments& found, Fragments& glass) {
  const bsp::Tree<float>& tree = compiled_.flat().tree;
  const auto is_opaque = [&](std::uint32_t id) { return !is_see_through(tree.surface(tree.fragment(id).polygon())); };
  const auto wanted = std::ranges::partition(found, is_opaque);
  glass.clear();
  if (wanted.empty()) return;
  // Portals give only a rough order, so it is taken from the frustum's.
  std::ranges::sort(wanted);
  cull(Culling::frustum, camera, glass);
  std::erase_if(glass, [&](std::uint32_t id) { return !std::ranges::binary_search(wanted, id); });
  std::ranges::reverse(glass);
  found.erase(wanted.begin(), wanted.end());
}

}  // namespace bsptool
