// What must hold for any level that loads.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "bsp/io.hpp"
#include "bsp/lighting.hpp"
#include "bsp/network.hpp"
#include "fuzz/saved_properties.hpp"

namespace fuzz {

[[nodiscard]] inline Answers answers_of(const bsp::Level<float>& level) {
  Answers answers;
  const auto points = points_in<8>(bsp::Box<float>(bsp::Vec3<float>(-1, -1, -1), bsp::Vec3<float>(13, 5, 4)));
  const auto add_instance = [&](bsp::InstanceId id) { answers.add_id(id, level.instance_count()); };
  bsp::Workspace workspace;
  bsp::Interest interest(level);
  for (std::uint32_t i = 0; i < points.size(); ++i) {
    const bsp::Vec3<float>& next = points[(i + 1) % points.size()];
    const bsp::Box<float> box = bsp::Box<float>(points[i]).extend(next);
    bsp::for_each_hit(level, {points[i], next - points[i]},
                      [&](const bsp::LevelHit<float>& hit) { add_instance(hit.instance); });
    bsp::for_each_cell(level, box, [&](bsp::CellId cell) { answers.add_id(cell, level.graph().cell_count()); });
    bsp::for_each_visible_instance(level, bsp::look_at(points[i], next, {0, 0, 1}), workspace, add_instance);
    answers.add_id(bsp::locate(level, next) + 1, level.graph().cell_count() + 1);
    answers.add(bsp::may_see(level, points[i], box) ? 1 : 0);
    answers.add(bsp::slide(level, {points[i], {0.3F, 0.3F, 0.3F}}, next - points[i]).center.sum());
    interest.set_entity(i, box);
    interest.set_viewer(i, {.eye = next});
  }
  interest.update();
  answers.add(static_cast<double>(interest.relevant(0).size() + interest.listeners(points[0], 20).size()));
  return answers;
}

[[nodiscard]] inline Answers answers_of(const bsp::Level<float>& level, const bsp::LevelLighting<float>& lighting) {
  Answers answers;
  for (const auto& point : points_in<16>(bsp::Box<float>(bsp::Vec3<float>(-1, -1, -1), bsp::Vec3<float>(13, 5, 4)))) {
    bsp::for_each_hit(level, {point, {0.3F, 0.2F, -1}}, [&](const bsp::LevelHit<float>& hit) {
      answers.add(bsp::irradiance(level, lighting, hit).sum());
    });
    answers.add(bsp::probe_light(level, lighting, point).sides[0].sum());
  }
  for (const bsp::LightmapPlacement& placement : lighting.placements())
    answers.add_id(placement.lightmap, lighting.lightmaps().size());
  return answers;
}

/// Moves the last instance and removes the one before it, as a game that loaded the file might.
[[nodiscard]] inline bool is_edit_refused_or_sound(std::span<const std::byte> bytes) {
  const auto before = bsp::load<bsp::Level<float>>(bytes);
  if (!before || before->instance_count() == 0) return true;
  bsp::Scene<float> scene = before->scene();
  const auto last = static_cast<bsp::InstanceId>(scene.instance_count() - 1);
  bsp::Transform<float> moved = scene.transform(last);
  scene.set_transform(last, moved.pretranslate(bsp::Vec3<float>(0.5F, 0.25F, 0)));
  if (last != 0) scene.remove_instance(last - 1);
  const bsp::Execution one_thread = {.threads = 1};
  const auto rough = bsp::recompile(*before, scene, {.quality = bsp::PvsQuality::fast, .execution = one_thread});
  if (!rough) return true;
  const auto level = bsp::recompile(*rough, scene, {.execution = one_thread});
  if (!level || !answers_of(*level).are_sound) return false;
  const auto lighting = bsp::load<bsp::LevelLighting<float>>(bytes);
  if (!lighting) return true;
  const std::vector<bsp::Material<float>> materials(4, {.reflectance = {0.5F, 0.5F, 0.5F}});
  const auto relit = bsp::relight(*before, *lighting, *level, materials,
                                  {.lights = {{.position = {1, 1, 1}}}, .max_bytes = 1 << 26, .execution = one_thread});
  return !relit || answers_of(*level, *relit).are_sound;
}

/// A lattice level's file also gives a tree, a graph and a PVS.
[[nodiscard]] inline bool is_level_refused_or_sound(std::span<const std::byte> bytes) {
  const auto level = bsp::load<bsp::Level<float>>(bytes);
  const auto lighting = bsp::load<bsp::LevelLighting<float>>(bytes);
  if (level && lighting && !answers_of(*level, *lighting).are_sound) return false;
  return (!level || answers_of(*level).are_sound) && is_refused_or_sound<float>(bytes);
}

}  // namespace fuzz
