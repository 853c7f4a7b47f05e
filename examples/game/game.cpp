// A small game with no window, on glm and its own vertex type. It loads a glTF level, compiles, saves and loads it,
// then lights it, walks, culls and shoots. The player starts at the origin, with y up.
#include <bsp/bsp.hpp>
#include <cstdio>
#include <glm/ext/matrix_clip_space.hpp>
#include <glm/ext/matrix_transform.hpp>
#include <ranges>
#include <string>
#include <vector>

#include "game/demo_level.hpp"
#include "game/level.hpp"

namespace {

bsp::Vec3<float> to_bsp(const glm::vec3& v) { return {v.x, v.y, v.z}; }
glm::vec3 to_glm(const bsp::Vec3<float>& v) { return {v.x(), v.y(), v.z()}; }

bsp::Camera<float> to_camera(const glm::vec3& eye, const glm::mat4& view_projection) {
  return {to_bsp(eye), bsp::Mat4<float>(&view_projection[0][0])};
}

/// The game's level, and its `bsp::Mesh`. A polygon's tag is the index of its part.
struct Level {
  explicit Level(std::vector<game::Part> loaded) : parts(std::move(loaded)) {
    for (std::uint32_t tag = 0; tag < parts.size(); ++tag) {
      const game::Part& part = parts[tag];
      const auto positions = std::views::transform(part.vertices, &game::Vertex::position);
      const bsp::Role role = part.is_prop ? bsp::Role::detail : bsp::Role::structure;
      first_polygons.push_back(mesh.add_triangles(positions, part.indices, {.role = role, .tag = tag}));
    }
  }

  /// The game's own normal at a point of a polygon. UVs and colours work the same way.
  [[nodiscard]] glm::vec3 normal_at(bsp::PolygonId polygon, const bsp::Vec3<float>& point) const {
    const std::uint32_t tag = mesh.surface(polygon).tag;
    const std::size_t triangle = polygon - first_polygons[tag];
    const auto [corners, weights] = bsp::blend(mesh, polygon, point);
    glm::vec3 normal(0);
    for (std::size_t i = 0; i < 3; ++i) {
      normal += weights[i] * parts[tag].vertices[parts[tag].indices[3 * triangle + corners[i]]].normal;
    }
    return normal;
  }

  std::vector<game::Part> parts;
  std::vector<bsp::PolygonId> first_polygons;  ///< By part.
  bsp::Mesh<float> mesh;
};

/// What the game's tools would do, and write to a file.
bsp::Result<std::vector<std::byte>> compile(const Level& level, const glm::vec3& spawn) {
  const auto tree = bsp::build_tree(level.mesh);
  if (!tree) return tree.error();
  const auto graph = bsp::place_portals(*tree, {.inside = {to_bsp(spawn)}}).value();
  if (!graph.leak().empty()) std::puts("the level leaks");
  const auto pvs = bsp::compute_pvs(graph).value();

  std::vector<bsp::Material<float>> materials(level.parts.size());
  for (std::size_t tag = 0; tag < materials.size(); ++tag) {
    materials[tag].reflectance = to_bsp(level.parts[tag].color).cwiseMin(0.9F);
  }
  const bsp::Light<float> lamp = {.position = to_bsp(spawn), .intensity = {10, 9, 8}};
  const auto lighting = bsp::solve_radiosity(*tree, pvs, materials, {.lights = {lamp}, .patch_size = 1, .rays = 32});
  if (!lighting) return lighting.error();
  return bsp::save(*tree, graph, *lighting);
}

/// Walks for three seconds and then shoots at the floor. False if the player did not end on a lit floor.
bool play(const Level& level, const std::vector<std::byte>& saved, const glm::vec3& spawn) {
  const auto tree = bsp::load<bsp::Tree<float>>(saved).value();
  const auto graph = bsp::load<bsp::CellGraph<float>>(saved).value();
  const auto lighting = bsp::load<bsp::Lighting<float>>(saved).value();
  const bsp::RenderMesh<float> render_mesh = bsp::make_render_mesh(tree);
  bsp::DrawList<float> list(render_mesh);
  bsp::Workspace workspace;

  const glm::vec3 up(0, 1, 0);
  const glm::vec3 ahead(1, 0, 0);
  const glm::mat4 projection = glm::perspective(1.0F, 16.0F / 9, 0.1F, 200.0F);
  const bsp::Character<float> person = {.up = to_bsp(up)};
  bsp::CharacterState<float> player = {.center = to_bsp(spawn)};
  glm::vec3 eye = spawn;
  for (int frame = 0; frame < 180; ++frame) {
    player = bsp::step_character(tree, person, player, {.walk = to_bsp(ahead)}, 1.0F / 60);
    eye = to_glm(player.center) + 0.7F * up;
    list.clear();
    bsp::for_each_visible(tree, graph, to_camera(eye, projection * glm::lookAt(eye, eye + ahead, up)), workspace, list);
  }
  std::size_t drawn = 0;
  for (const bsp::DrawRange& range : list.by_tag()) drawn += range.count / 3;
  std::printf("walked %.2f m, and drew %zu of %zu triangles\n", eye.x - spawn.x, drawn,
              render_mesh.indices().size() / 3);

  const auto hit = bsp::raycast(tree, {to_bsp(eye), to_bsp(-up)});
  if (!hit) return false;
  const float facing = glm::dot(level.normal_at(hit->polygon, hit->point), up);
  const float on_floor = lighting.radiosity(hit->polygon, hit->point).x();
  const float on_player = bsp::probe_light(tree, lighting, player.center).irradiance(to_bsp(-ahead)).x();
  std::printf("shot the floor %.2f m below; red light: %.2f leaves it, %.2f falls on the player\n", hit->t, on_floor,
              on_player);
  return player.footing == bsp::Footing::grounded && drawn > 0 && facing > 0.7F && on_floor > 0 && on_player > 0;
}

}  // namespace

int main(int argc, char** argv) {
  const bool is_demo = argc == 3 && std::string(argv[1]) == "--generate";
  if (argc != 2 && !is_demo) {
    std::fputs("usage: game LEVEL.glb, or game --generate NEW_LEVEL.glb\n", stderr);
    return 2;
  }
  const std::string path = argv[argc - 1];
  if (is_demo && !game::export_demo_level(path)) {
    std::fprintf(stderr, "cannot write %s\n", path.c_str());
    return 1;
  }
  auto parts = game::load_parts(path);
  if (!parts) return 1;

  const Level level(std::move(*parts));
  const glm::vec3 spawn(0);
  const auto saved = compile(level, spawn);
  if (!saved) {
    std::fprintf(stderr, "%s\n", saved.error().message.c_str());
    return 1;
  }
  std::printf("compiled %zu polygons into %zu bytes\n", level.mesh.size(), saved->size());
  if (play(level, *saved, spawn)) return 0;
  std::fputs("the player did not end on a lit floor\n", stderr);
  return 1;
}
