// TrenchBroom's layers and groups. Each is a func_group with a `_tb_id`, which its members name in `_tb_layer` or
// `_tb_group`. What names neither is in the default layer, whose keys are the world's.
#pragma once

#include <cstdint>
#include <map>
#include <string_view>
#include <utility>

#include "bsp/detail/core/disjoint_sets.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/map/map_source.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Per entity, whether it is in a layer that is omitted from export, or is one.
[[nodiscard]] inline Array<bool> find_omitted_entities(const std::vector<MapEntity>& entities) {
  const auto is_layer = [](const MapEntity& entity) {
    return equals_in_any_case(entity.value("_tb_type"), "_tb_layer");
  };
  std::map<std::pair<bool, std::string_view>, std::uint32_t> containers;
  for (std::uint32_t i = 1; i < entities.size(); ++i) {
    const std::string_view id = trimmed(entities[i].value("_tb_id"));
    if (!id.empty()) containers.try_emplace({is_layer(entities[i]), id}, i);
  }
  DisjointSets layers(entities.size());
  for (std::uint32_t i = 1; i < entities.size(); ++i) {
    if (is_layer(entities[i])) continue;
    auto parent = containers.find({false, trimmed(entities[i].value("_tb_group"))});
    if (parent == containers.end()) parent = containers.find({true, trimmed(entities[i].value("_tb_layer"))});
    layers.join(i, parent != containers.end() ? parent->second : 0);
  }
  Array<bool> is_omitted(entities.size());
  for (std::uint32_t i = 0; i < entities.size(); ++i) {
    if ((i == 0 || is_layer(entities[i])) && number_of(entities[i], "_tb_layer_omit_from_export") != 0)
      is_omitted[layers.find(i)] = true;
  }
  for (std::uint32_t i = 0; i < entities.size(); ++i) is_omitted[i] = is_omitted[layers.find(i)];
  return is_omitted;
}

/// Does what the editor's export does. The world keeps its keys.
inline void remove_omitted_layers(MapSource& source) {
  const auto omits = [](const MapEntity& entity) { return number_of(entity, "_tb_layer_omit_from_export") != 0; };
  if (ranges::none_of(source.entities, omits)) return;
  const Array<bool> is_omitted = find_omitted_entities(source.entities);
  Array<std::uint32_t> new_index(is_omitted.size());
  std::uint32_t kept = 1;
  for (std::uint32_t i = 1; i < is_omitted.size(); ++i) {
    if (is_omitted[i]) {
      source.omissions.add(source.entity_sources[i].place, "an entity of a layer that is omitted from export");
      continue;
    }
    std::swap(source.entities[kept], source.entities[i]);
    source.entity_sources[kept] = source.entity_sources[i];
    new_index[i] = kept++;
  }
  source.entities.resize(kept);
  source.entity_sources.resize(kept);
  const auto remove_from = [&](auto& primitives) {
    for (auto& primitive : primitives) {
      if (is_omitted[primitive.entity])
        source.omissions.add(primitive.place, "a brush or patch of a layer that is omitted from export");
      primitive.entity = is_omitted[primitive.entity] ? no_id : new_index[primitive.entity];
    }
    primitives.erase_if([](const auto& primitive) { return primitive.entity == no_id; });
  };
  remove_from(source.brushes);
  remove_from(source.patches);
}

}  // namespace bsp::detail::inline BSP_ISA
