#include "viewer/blast.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>
#include <vector>

#include "bsp/io.hpp"
#include "bsp/solid.hpp"
#include "bsptool/command.hpp"
#include "bsptool/steps/baked_light.hpp"
#include "bsptool/steps/boolean.hpp"
#include "bsptool/steps/light.hpp"

namespace viewer {
namespace {

/// In metres, to the right and above the floor, and convex.
constexpr std::array<std::array<float, 2>, 9> hole_outline = {{{-0.7F, 0.05F},
                                                               {0.75F, 0.05F},
                                                               {1.0F, 0.7F},
                                                               {0.95F, 1.5F},
                                                               {0.6F, 2.1F},
                                                               {0.05F, 2.3F},
                                                               {-0.55F, 2.15F},
                                                               {-0.9F, 1.6F},
                                                               {-0.98F, 0.8F}}};

using Ring = std::array<Vector, hole_outline.size()>;

/// Its two rings lie on the wall's faces.
struct Tunnel {
  bsp::LevelHit<float> wall = {};
  Vector way = Vector::Zero();
  Ring front = {}, back = {};
  std::array<bool, hole_outline.size()> is_in_open = {};  ///< Per corner: there is no wall there, as in a doorway.
  bool has_end = false;                                   ///< With no room behind the wall, it is a niche.
};

std::optional<Tunnel> plan_tunnel(const bsp::Level<float>& level, const Blast& blast) {
  const auto structure = bsptool::structure_of(level);
  const float metre = blast.metre;
  const auto wall = bsp::raycast(level, {blast.eye, blast.heading}, structure);
  if (!wall) return std::nullopt;
  // A wall may be bumpy, so its direction is taken from two points that are far apart.
  const Vector aside = blast.heading.cross(blast.up) * (0.7F * metre);
  const auto left = bsp::raycast(level, {blast.eye - aside, blast.heading}, structure);
  const auto right = bsp::raycast(level, {blast.eye + aside, blast.heading}, structure);
  const bool is_one_wall = left && right && std::abs(left->t - right->t) < 2 * metre;
  const Vector across = is_one_wall ? Vector(right->point - left->point).normalized() : aside.normalized();
  Tunnel tunnel = {*wall, blast.up.cross(across)};

  const float step = std::max(0.1F * metre, 1.5F * level.gap());
  float depth = metre;
  tunnel.has_end = true;
  bsp::for_each_hit(
      level, {wall->point, tunnel.way, -0.01F * metre, 12 * metre},
      [&](const bsp::LevelHit<float>& hit) {
        tunnel.has_end = bsp::locate(level, hit.point + tunnel.way * step) == bsp::no_id ||
                         bsp::raycast(level, {hit.point, tunnel.way, 0.01F * metre, step}, structure);
        if (!tunnel.has_end) depth = hit.t;
        return tunnel.has_end;
      },
      structure);

  const auto floor =
      bsp::raycast(level, {wall->point - tunnel.way * (0.6F * metre), -blast.up, 0, 2.2F * metre}, structure);
  const Vector foot = wall->point - blast.up * (floor ? floor->t : 1.6F * metre);
  const auto on_face = [&](const Vector& place, const Vector& inwards) {
    const auto hit = bsp::raycast(level, {place, inwards, -0.4F * metre, 0.4F * metre}, structure);
    return Vector((hit ? hit->point : place) - inwards * (0.02F * metre));
  };
  for (std::size_t i = 0; i < hole_outline.size(); ++i) {
    const Vector place = foot + (across * hole_outline[i][0] + blast.up * hole_outline[i][1]) * metre;
    tunnel.front[i] = on_face(place, tunnel.way);
    tunnel.is_in_open[i] =
        !tunnel.has_end && !bsp::raycast(level, {place, tunnel.way, -0.4F * metre, depth + 0.4F * metre}, structure);
    tunnel.back[i] =
        tunnel.has_end ? Vector(place + tunnel.way * depth) : on_face(place + tunnel.way * depth, -tunnel.way);
  }
  return tunnel;
}

/// Triangles that face inwards. Each end may be left open, and so may the sides beside some corners.
bsp::Mesh<float> tube(const Ring& front, const Ring& back, std::array<bool, 2> has_ends, const bsp::Surface& surface,
                      const std::array<bool, hole_outline.size()>& is_left_out = {}) {
  bsp::Mesh<float> mesh;
  for (std::size_t i = 0; i < front.size(); ++i) {
    const std::size_t next = (i + 1) % front.size();
    if (is_left_out[i] && is_left_out[next]) continue;
    mesh.add_polygon({front[i], front[next], back[next]}, surface);
    mesh.add_polygon({front[i], back[next], back[i]}, surface);
    if (i == 0 || next == 0) continue;
    if (has_ends[0]) mesh.add_polygon({front[0], front[next], front[i]}, surface);
    if (has_ends[1]) mesh.add_polygon({back[0], back[i], back[next]}, surface);
  }
  return mesh;
}

/// A mesh, and the polygons of an instance that its own come from.
struct CutMesh {
  bsp::Mesh<float> mesh = {};
  std::vector<bsp::PolygonId> sources = {};
};

/// Only the polygons near the hole go through the Boolean, so that `recompile` finds the others unchanged. There is
/// none if the hole misses the instance.
std::optional<CutMesh> cut_instance(const bsp::Scene<float>& scene, bsp::InstanceId id, const Tunnel& tunnel,
                                    float metre) {
  const bsp::Transform<float> to_local = scene.transform(id).inverse();
  Ring front, back;
  bsp::Box<float> reach;
  for (std::size_t i = 0; i < front.size(); ++i) {
    reach.extend(front[i] = to_local * Vector(tunnel.front[i] - tunnel.way * (0.4F * metre)));
    reach.extend(back[i] = to_local * Vector(tunnel.back[i] + tunnel.way * (tunnel.has_end ? 0 : 0.4F * metre)));
  }
  const bsp::Mesh<float>& whole = scene.mesh(scene.mesh_of(id));
  CutMesh near, cut;
  for (bsp::PolygonId polygon = 0; polygon < whole.size(); ++polygon) {
    bsp::Box<float> box;
    for (const Vector& corner : whole.corners(polygon)) box.extend(corner);
    const bool may_be_cut = whole.surface(polygon).role == bsp::Role::structure || id == tunnel.wall.instance;
    CutMesh& list = may_be_cut && box.intersects(reach) ? near : cut;
    list.mesh.add_polygon(whole.corners(polygon), whole.surface(polygon));
    list.sources.push_back(polygon);
  }
  // The rings are swapped so that the cutter faces outwards, unless the instance is mirrored.
  if (to_local.linear().determinant() > 0) std::swap(front, back);
  const bsp::Solid<float> cutter = bsptool::take(bsp::make_solid(tube(front, back, {true, true}, {})));
  const bsp::Solid<float> sheet = bsptool::take(bsp::make_solid(near.mesh, {.is_sheet = true}));
  if (bsptool::take(bsp::intersect(sheet, cutter)).empty()) return std::nullopt;
  std::vector<bsp::PolygonSource> sources;
  const bsp::Mesh<float> rest = bsp::to_mesh(bsptool::take(bsp::subtract(sheet, cutter)), sources);
  for (bsp::PolygonId polygon = 0; polygon < rest.size(); ++polygon) {
    cut.mesh.add_polygon(rest.corners(polygon), rest.surface(polygon));
    cut.sources.push_back(near.sources[sources[polygon].polygon]);
  }
  return cut;
}

/// Keeps a level's tables in step with its scene.
class LevelChanger {
 public:
  explicit LevelChanger(const bsptool::CompiledLevel& before) : before_(before), level_(before.level) {
    for (bsp::InstanceId id = 0; id < level_.scene.instance_count() && !level_.map_polygons.empty(); ++id)
      map_polygons_.emplace_back(first_map_polygon(id), first_map_polygon(id + 1));
  }

  /// A mesh that has other instances stays, and this one is replaced by an instance of its own.
  void replace(bsp::InstanceId id, CutMesh cut) {
    bsp::Scene<float>& scene = level_.scene;
    const bsp::MeshId mesh = scene.mesh_of(id);
    bsptool::MeshAttributes attributes = attributes_of(id, cut, {});
    std::size_t uses = 0;
    for (bsp::InstanceId other = 0; other < scene.instance_count(); ++other)
      uses += scene.mesh_of(other) == mesh ? 1U : 0U;
    if (uses > 1) {
      scene.remove_instance(id);
      set_map_polygons(id, id, {});
      return add(id, std::move(cut), std::move(attributes), scene.transform(id));
    }
    set_map_polygons(id, id, cut.sources);
    scene.replace_mesh(mesh, std::move(cut.mesh));
    if (!level_.meshes.empty()) level_.meshes[mesh] = std::move(attributes);
  }

  /// It looks like the spot that was hit.
  void add_lining(const Tunnel& tunnel) {
    const bsp::LevelHit<float>& wall = tunnel.wall;
    CutMesh lining = {tube(tunnel.front, tunnel.back, {false, tunnel.has_end},
                           before_.built.surface(wall.instance, wall.polygon), tunnel.is_in_open)};
    lining.sources.assign(lining.mesh.size(), wall.polygon);
    bsptool::MeshAttributes attributes =
        attributes_of(wall.instance, lining, before_.level.scene.transform(wall.instance).inverse() * wall.point);
    attributes.normals.clear();
    add(wall.instance, std::move(lining), std::move(attributes), bsp::Transform<float>::Identity());
  }

  [[nodiscard]] bsptool::Level finish() && {
    level_.map_polygons.clear();
    for (const auto& own : map_polygons_) level_.map_polygons.insert(level_.map_polygons.end(), own.begin(), own.end());
    level_.gltf.reset();
    return std::move(level_);
  }

 private:
  [[nodiscard]] const bsp::MapPolygon<float>* first_map_polygon(bsp::InstanceId id) const {
    return before_.level.map_polygons.data() + internals(before_.built).first_polygons[id];
  }

  void set_map_polygons(bsp::InstanceId id, bsp::InstanceId source, const std::vector<bsp::PolygonId>& polygons) {
    if (level_.map_polygons.empty()) return;
    map_polygons_.resize(level_.scene.instance_count());
    map_polygons_[id].clear();
    for (const bsp::PolygonId polygon : polygons) map_polygons_[id].push_back(first_map_polygon(source)[polygon]);
  }

  /// From each corner's own place, or all from one.
  [[nodiscard]] bsptool::MeshAttributes attributes_of(bsp::InstanceId source, const CutMesh& cut,
                                                      const std::optional<Vector>& place) const {
    if (before_.level.meshes.empty()) return {};
    const bsp::MeshId mesh = before_.level.scene.mesh_of(source);
    const bsptool::MeshAttributes& given = before_.level.meshes[mesh];
    bsptool::MeshAttributes attributes = {given.name};
    for (bsp::PolygonId polygon = 0; polygon < cut.mesh.size(); ++polygon) {
      for (const Vector& corner : cut.mesh.corners(polygon))
        append_attributes(before_.level.scene.mesh(mesh), given, cut.sources[polygon], place.value_or(corner),
                          attributes);
    }
    if (given.uvs.empty()) attributes.uvs.clear();
    if (given.emission_uvs.empty()) attributes.emission_uvs.clear();
    if (given.normals.empty()) attributes.normals.clear();
    return attributes;
  }

  void add(bsp::InstanceId source, CutMesh cut, bsptool::MeshAttributes attributes,
           const bsp::Transform<float>& transform) {
    set_map_polygons(level_.scene.add_instance(level_.scene.add_mesh(std::move(cut.mesh)), transform), source,
                     cut.sources);
    if (!level_.meshes.empty()) level_.meshes.push_back(std::move(attributes));
    if (!level_.instance_names.empty()) level_.instance_names.push_back(before_.level.instance_names[source]);
  }

  const bsptool::CompiledLevel& before_;
  bsptool::Level level_;
  std::vector<std::vector<bsp::MapPolygon<float>>> map_polygons_;  ///< By instance, for a .map file.
};

}  // namespace

std::optional<bsptool::CompiledLevel> blasted(const bsptool::CompiledLevel& before, const Blast& blast,
                                              std::vector<bsp::Light<float>>& lights) {
  const std::optional<Tunnel> tunnel = plan_tunnel(before.built, blast);
  if (!tunnel) return std::nullopt;
  bsp::Box<float> reach;
  for (const Ring* ring : {&tunnel->front, &tunnel->back}) {
    for (const Vector& corner : *ring)
      reach.extend(corner - tunnel->way * blast.metre).extend(corner + tunnel->way * blast.metre);
  }
  LevelChanger changer(before);
  for (bsp::InstanceId id = 0; id < before.built.instance_count(); ++id) {
    if (!before.built.bounds(id).intersects(reach)) continue;
    if (std::optional<CutMesh> cut = cut_instance(before.level.scene, id, *tunnel, blast.metre))
      changer.replace(id, std::move(*cut));
  }
  changer.add_lining(*tunnel);
  bsptool::Level level = std::move(changer).finish();
  const bsp::Level<float> built =
      bsptool::take(bsp::recompile(before.built, level.scene, {.execution = {.threads = blast.threads}}));
  bsptool::CompiledLevel after(std::move(level), built);

  // The lighting of a tree, from a file of format version 1, cannot be carried over.
  if (before.lighting.empty() || bsptool::has_lighting_of_tree(before)) return after;
  const auto lighting = bsptool::take(bsp::load<bsp::LevelLighting<float>>(before.lighting));
  const bsptool::LightSettings settings = {.up_axis = bsptool::up_axis_of(before.level), .threads = blast.threads};
  if (lights.empty()) lights = bsptool::take(bsptool::set_up_light(before, settings)).options.lights;
  bsptool::LightSetup setup = bsptool::take(bsptool::set_up_light(after, settings));
  setup.options.lights = lights;
  setup.options.patch_size = 0;
  after.lighting = bsp::save(
      bsptool::take(bsp::relight(before.built, lighting, built, setup.materials, setup.options, setup.shading)));
  return after;
}

}  // namespace viewer
