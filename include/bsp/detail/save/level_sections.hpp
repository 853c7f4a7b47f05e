// A level's sections. SCEN has its scene. An exact level adds those of its tree, graph and PVS, and a lattice level
// LATT.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "bsp/detail/compile/api.hpp"
#include "bsp/detail/level/place_meshes.hpp"
#include "bsp/detail/portals/check_options.hpp"
#include "bsp/detail/save/lattice_section.hpp"
#include "bsp/detail/save/lattice_tree.hpp"
#include "bsp/detail/tree_lighting/from_level.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Consecutive polygons with one surface and one number of corners.
struct PolygonRun {
  Surface surface = {};
  std::uint32_t corner_count = 0;
  std::uint32_t polygon_count = 0;
};

template <>
struct Fields<PolygonRun> {
  static void each(auto& io, auto& run) { io(run.surface, run.corner_count, run.polygon_count); }
};

template <Scalar S>
struct SavedInstance {
  S transform[12] = {};  ///< Column by column.
  MeshId mesh = 0;       ///< `no_id` if it is removed.
};

template <Scalar S>
struct Fields<SavedInstance<S>> {
  static void each(auto& io, auto& instance) { io(instance.transform, instance.mesh); }
};

template <Scalar S>
struct Fields<CompileSettings<S>> {
  static void each(auto& io, auto& settings) {
    auto& [inside, smallest_gap, method, quality] = settings;
    io(inside, smallest_gap, method, quality);
  }
};

template <Scalar S>
struct SavedMesh {
  Array<PolygonRun> runs = {};
  Array<Vec3<S>> corners = {};
};

template <Scalar S>
struct Fields<SavedMesh<S>> {
  static void each(auto& io, auto& mesh) { io(mesh.runs, mesh.corners); }
};

/// Written as the fields of `read_scene`, without a copy of the corners.
template <Scalar S>
struct Fields<Scene<S>> {
  static void each(FieldWriter& io, const Scene<S>& scene) {
    io(static_cast<std::uint32_t>(scene.mesh_count()));
    for (MeshId id = 0; id < scene.mesh_count(); ++id) {
      const MeshData<S>& mesh = internals(scene.mesh(id));
      Array<PolygonRun> runs;
      for (PolygonId polygon = 0; polygon < mesh.surfaces.size(); ++polygon) {
        const std::uint32_t count = size32(mesh.corners[polygon]);
        // A run of polygons with no corners would let a small file ask for any amount of memory.
        if (runs.empty() || runs.back().surface != mesh.surfaces[polygon] || runs.back().corner_count != count ||
            count == 0)
          runs.push_back({mesh.surfaces[polygon], count});
        ++runs.back().polygon_count;
      }
      io(runs, mesh.corners.values);
    }
    Array<SavedInstance<S>> instances(scene.instance_count());
    for (InstanceId id = 0; id < instances.size(); ++id) {
      std::copy_n(scene.transform(id).data(), 12, instances[id].transform);
      instances[id].mesh = scene.mesh_of(id);
    }
    io(instances);
  }
};

/// Moves the corners into an empty mesh. Returns false if the runs do not fit them.
template <Scalar S>
[[nodiscard]] bool take_polygons(SavedMesh<S>& saved, MeshData<S>& mesh) {
  std::size_t corners = 0, polygons = 0;
  for (const auto& [surface, corner_count, polygon_count] : saved.runs) {
    const std::uint64_t count = std::uint64_t{corner_count} * polygon_count;
    if (static_cast<unsigned>(surface.role) > static_cast<unsigned>(Role::portal) ||
        count > saved.corners.size() - corners || (corner_count == 0 && polygon_count > 1))
      return false;
    corners += static_cast<std::size_t>(count);
    polygons += polygon_count;
  }
  if (corners != saved.corners.size()) return false;
  mesh.reserve(polygons, 0);
  mesh.corners.values = std::move(saved.corners);
  for (const auto& [surface, corner_count, polygon_count] : saved.runs) {
    for (std::uint32_t i = 0; i < polygon_count; ++i) {
      const std::uint32_t first = mesh.corners.starts.back();
      for (std::uint32_t corner = 0; corner < corner_count; ++corner) {
        if (!is_finite(mesh.corners.values[first + corner])) mesh.note_bad_corner(corner);
      }
      mesh.corners.starts.push_back(first + corner_count);
      mesh.surfaces.push_back(surface);
    }
  }
  return true;
}

template <Scalar S>
[[nodiscard]] std::optional<Error> read_scene(const SavedFile& file, LevelData<S>& level) {
  Array<SavedMesh<S>> meshes;
  Array<SavedInstance<S>> instances;
  if (std::optional<Error> error =
          read_section(file, "SCEN", sizeof(S), meshes, instances, level.warnings, level.settings))
    return error;
  const CompileSettings<S>& settings = level.settings;
  if (check_inside_and_gap<S>(settings.inside, settings.smallest_gap) ||
      static_cast<unsigned>(settings.method) > static_cast<unsigned>(CellMethod::lattice) ||
      (settings.quality != PvsQuality::full && settings.quality != PvsQuality::fast))
    return in_section("SCEN", {ErrorCode::invalid_file, "the options that it was compiled with are out of range"});
  for (SavedMesh<S>& saved : meshes) {
    const Error misfit = {ErrorCode::invalid_file, "the polygons of mesh " + std::to_string(level.scene.mesh_count()) +
                                                       " do not fit its corners"};
    Mesh<S> mesh;
    if (!take_polygons(saved, mutable_internals(mesh))) return in_section("SCEN", misfit);
    level.scene.add_mesh(std::move(mesh));
  }
  for (const SavedInstance<S>& instance : instances) {
    Transform<S> transform;
    std::copy_n(instance.transform, 12, transform.data());
    const InstanceId id = level.scene.add_instance(instance.mesh, transform);
    if (instance.mesh == no_id) level.scene.remove_instance(id);
  }
  return std::nullopt;
}

template <Scalar S>
void LevelSections<S>::write(std::vector<std::byte>& file, const LevelData<S>& level) {
  // Room for the corners and all else, so that a large file is not copied as it grows.
  std::size_t room = file.size() + 64 * level.instances.size() + 400 * level.tree_graph.portals().size() +
                     sizeof(CellOpening) * level.lattice.openings.value_count() +
                     8 * internals(level.pvs).rows.value_count();
  for (MeshId id = 0; id < level.scene.mesh_count(); ++id)
    room += sizeof(Vec3<S>) * internals(level.scene.mesh(id)).corners.values.size();
  for (const auto& tile : level.lattice.tiles)
    room += 4 * tile->columns.size() + 6 * tile->columns.values.size() + tile->cuts.values.size();
  file.reserve(room + room / 8);
  write_section(file, "SCEN", sizeof(S), level.scene, level.warnings, level.settings);
  if (!level.tree) return write_lattice(file, level);
  TreeSections<S>::write(file, *level.tree, format_of<Tree<S>>);
  Sections<CellGraph<S>>::write(file, level.graph_of_tree());
  Sections<Pvs>::write(file, level.pvs);
}

template <Scalar S>
[[nodiscard]] std::optional<Error> read_exact_cells(const SavedFile& file, LevelData<S>& level) {
  const Result<SharedTree<S>> tree = TreeSections<S>::read(file, format_of<Tree<S>>);
  if (!tree) return tree.error();
  Result<CellGraph<S>> graph = Sections<CellGraph<S>>::read(file);
  if (!graph) return graph.error();
  Result<Pvs> pvs = Sections<Pvs>::read(file);
  if (!pvs) return pvs.error();
  if (graph->fingerprint() != (*tree)->fingerprint || pvs->fingerprint() != graph->fingerprint() ||
      graph->cell_count() != (*tree)->cell_nodes.size() ||
      internals(*graph).clusters.cluster_of != internals(*pvs).cluster_of) {
    return Error{ErrorCode::invalid_file, "the tree, cell graph and PVS are not of one level"};
  }
  level.tree = *tree;
  level.tree_graph = std::move(*graph);
  level.pvs = std::move(*pvs);
  return std::nullopt;
}

template <Scalar S>
Result<SharedLevel<S>> LevelSections<S>::read(const SavedFile& file) {
  auto level = std::make_shared<LevelData<S>>();
  std::optional<Error> error = read_scene(file, *level);
  if (!error)
    error = find_section(file, "LATT") != nullptr ? read_lattice(file, *level) : read_exact_cells(file, *level);
  if (error) return std::move(*error);
  error = CompileApi<S>::restore(*level);
  if (error) return in_section("SCEN", *error);
  return SharedLevel<S>(std::move(level));
}

template <Scalar S>
Result<SharedTree<S>> LevelSections<S>::read_as_tree(const SavedFile& file, const TreeFormat<S>& format) {
  LevelData<S> level;
  std::optional<Error> error = read_scene(file, level);
  if (!error) error = read_lattice(file, level);
  if (error) return std::move(*error);
  const Result<Mesh<S>> mesh = CompileApi<S>::flatten_as_detail(level);
  if (!mesh) return in_section("SCEN", mesh.error());
  if (!level.bounds.is_empty() && !level.lattice.scene.grown(level.magnitude * 1e-9).contains(level.bounds))
    return in_section("LATT", {ErrorCode::invalid_file, "it is of another scene"});
  Result<SharedTree<S>> tree = LatticeTree<S>(level).tree(*mesh, format, {true, false});
  return tree ? tree : in_section("LATT", tree.error());
}

template <Scalar S>
Result<CellGraph<S>> LevelSections<S>::read_as_graph(const SavedFile& file) {
  LevelData<S> level;
  if (std::optional<Error> error = read_lattice(file, level)) return std::move(*error);
  Result<CellGraph<S>> graph = LatticeTree<S>(level).graph();
  if (!graph) return in_section("LATT", graph.error());
  return graph;
}

template <Scalar S>
Result<Pvs> LevelSections<S>::read_as_pvs(const SavedFile& file) {
  LevelData<S> level;
  if (std::optional<Error> error = read_lattice(file, level)) return std::move(*error);
  Result<Pvs> pvs = LatticeTree<S>(level).pvs();
  if (!pvs) return in_section("LATT", pvs.error());
  return pvs;
}

template <Scalar S>
Result<LightingData> LevelSections<S>::read_as_lighting(const SavedFile& file) {
  const Result<LevelLighting<S>> lighting = Sections<LevelLighting<S>>::read(file);
  if (!lighting) return lighting.error();
  const Result<SharedTree<S>> tree = TreeSections<S>::read(file, format_of<Tree<S>>);
  if (!tree) return tree.error();
  LevelData<S> level;
  const Execution execution = {.threads = 1};
  ThreadPool pool(execution);
  if (std::optional<Error> error = read_scene(file, level)) return std::move(*error);
  if (const std::optional<Error> error = place_instances(level, pool)) return in_section("SCEN", *error);
  Result<LightingData> made = bake::lighting_of_tree(level, internals(*lighting), **tree);
  return made ? made : in_section("LMAP", made.error());
}

}  // namespace bsp::detail::inline BSP_ISA
