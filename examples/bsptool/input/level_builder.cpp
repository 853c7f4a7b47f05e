#include "bsptool/input/level_builder.hpp"

#include <algorithm>
#include <ranges>

namespace bsptool {

void IndexedFaces::add_to(bsp::Mesh<float>& mesh, std::size_t first, std::size_t last,
                          const bsp::Surface& surface) const {
  const auto vertex = [this](std::uint32_t index) -> const Vector& { return vertices[index]; };
  for (std::size_t face = first; face < last; ++face) {
    const std::span corners(indices.data() + starts[face], indices.data() + starts[face + 1]);
    mesh.add_polygon(corners | std::views::transform(vertex), surface);
  }
}

bsp::Mesh<float> IndexedFaces::empty_mesh(std::size_t first, std::size_t last) const {
  bsp::Mesh<float> mesh;
  mutable_internals(mesh).reserve(last - first, starts[last] - starts[first]);
  return mesh;
}

bool LevelBuilder::is_spawn(bool has_mesh) {
  return names.is_spawn(has_mesh, [&](bool usual) { return file_.rules.is_spawn(names.nodes(), usual); });
}

std::optional<bsp::Surface> LevelBuilder::surface_for(std::uint32_t material) {
  const Material& source = level_.materials[material];
  std::optional<bsp::Surface> surface =
      names.classify(source.name, source.opacity, [&](std::optional<bsp::Surface> usual) {
        return file_.rules.classify(names.nodes(), source.name, source.opacity, usual);
      });
  if (surface) surface->tag = material;
  return surface;
}

bsp::MeshId LevelBuilder::add_mesh(bsp::Mesh<float> mesh, MeshAttributes attributes) {
  if (mesh.size() == 0) return bsp::no_id;
  const std::size_t corner_count = internals(mesh).corners.values.size();
  for (std::vector<Uv>* uvs : {&attributes.uvs, &attributes.lightmap_uvs}) {
    if (!uvs->empty()) uvs->resize(corner_count, Uv(0, 0));
  }
  if (!attributes.normals.empty()) attributes.normals.resize(corner_count, Vector(0, 0, 0));
  attributes.name = names.innermost_name();
  level_.meshes.push_back(std::move(attributes));
  return level_.scene.add_mesh(std::move(mesh));
}

void LevelBuilder::add_instance(bsp::MeshId mesh, const bsp::Transform<float>& transform) {
  if (mesh == bsp::no_id) return;
  level_.scene.add_instance(mesh, transform);
  level_.instance_names.emplace_back(names.innermost_name());
}

std::pair<std::uint32_t, bool> LevelBuilder::find_image(std::string_view name) {
  const auto [entry, is_new] = images_.try_emplace(std::string(name), static_cast<std::uint32_t>(images_.size()));
  level_.images.resize(images_.size());
  return {entry->second, is_new};
}

void LevelBuilder::load_image(std::uint32_t image, const std::filesystem::path& folder, std::string_view name) {
  if (!file_.options.textures) return;
  std::string path(name);
  std::ranges::replace(path, '\\', '/');
  bsp::Result<std::string> bytes = bsp::detail::read_named_file(folder, path);
  // Exporters often write a path of the artist's machine.
  if (!bytes) bytes = bsp::detail::read_named_file(folder, path.substr(path.rfind('/') + 1));
  if (!bytes) return unread_images_.add(bsp::detail::excerpt_of(name, 200) + ": " + bytes.error().message);
  const std::span<const std::byte> encoded = std::as_bytes(std::span(*bytes));
  level_.images[image].assign(encoded.begin(), encoded.end());
}

void LevelBuilder::finish() {
  if (skipped > 0) level_.warnings.push_back("skipped points and lines: " + std::to_string(skipped));
  unread_images_.report(level_.warnings);
  names.list_names(level_.warnings);
}

}  // namespace bsptool
