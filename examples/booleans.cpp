// Cuts a doorway and digs holes in a wall, keeps its mesh up to date, and asks the result what a game would.
#include <cmath>
#include <cstdio>
#include <utility>
#include <vector>

#include "bsp/solid.hpp"

namespace {

using Vector = bsp::Vec3<float>;

bsp::Mesh<float> box(const Vector& center, const Vector& size, float angle = 0) {
  const Eigen::AngleAxisf turn(angle, Vector(1, 2, 3).normalized());
  std::vector<Vector> corners;
  for (const float z : {-0.5F, 0.5F}) {
    for (const float y : {-0.5F, 0.5F}) {
      for (const float x : {-0.5F, 0.5F}) corners.emplace_back(center + turn * Vector(x, y, z).cwiseProduct(size));
    }
  }
  bsp::Mesh<float> mesh;
  mesh.add_triangles(corners, {0, 2, 3, 0, 3, 1, 4, 5, 7, 4, 7, 6, 0, 1, 5, 0, 5, 4,
                               2, 6, 7, 2, 7, 3, 0, 4, 6, 0, 6, 2, 1, 3, 7, 1, 7, 5});
  return mesh;
}

std::size_t uploaded = 0;
void upload(bsp::ChunkId /*id*/, const bsp::Mesh<float>& mesh) { uploaded += mesh.size(); }

}  // namespace

int main() {
  const std::vector<bsp::Mesh<float>> meshes = {box({0, 0, 2}, {10, 0.25F, 4}), box({0, 0, 1}, {1, 0.25F, 2})};
  bsp::Solid<float> wall = bsp::make_solid(meshes[0], {.mesh = 0}).value();
  const bsp::Solid<float> doorway = bsp::make_solid(meshes[1], {.mesh = 1}).value();
  wall = bsp::subtract(std::move(wall), doorway).value();
  std::printf("with a doorway: volume %g, %zu triangles\n", bsp::volume(wall), bsp::to_mesh(wall).size());
  if (bsp::volume(wall) != 9.5 || bsp::contains(wall, {0, 0, 1})) return 1;

  std::vector<bsp::PolygonSource> sources;
  const bsp::Mesh<float> mesh = bsp::to_mesh(wall, sources);
  const bsp::PolygonSource& source = sources[0];
  const bsp::Blend<float> mix = bsp::blend(meshes[source.mesh], source.polygon, mesh.corners(0)[0]);
  std::printf("the first corner is %g of corner %u of polygon %u\n", mix.weights[0], mix.corners[0], source.polygon);

  bsp::ChunkedMesh<float> chunked;
  for (int shot = 0; shot < 200; ++shot) {
    const auto step = static_cast<float>(shot);
    const Vector aim(4.5F * std::sin(step), 0, 2 + 1.5F * std::sin(1.7F * step));
    const auto hit = bsp::raycast(wall, {aim - Vector(0, 5, 0), {0, 1, 0}});
    if (!hit) continue;
    const bsp::Solid<float> cutter = bsp::make_solid(box(hit->point, {0.2F, 0.2F, 0.2F}, step)).value();
    wall = bsp::subtract(std::move(wall), cutter).value();
    for (const bsp::ChunkId id : chunked.update(wall)) upload(id, chunked.chunks()[id].mesh);
  }
  std::printf("after the shots: volume %g, %zu chunks, %zu triangles uploaded\n", bsp::volume(wall),
              chunked.chunks().size(), uploaded);

  const bsp::Section<float> plan = bsp::section(wall, {{0, 0, 1}, -1});
  std::printf("%zu outlines at a height of 1, %zu convex pieces\n", plan.outlines.size(),
              bsp::convex_pieces(wall).size());
  return plan.outlines.size() >= 2 ? 0 : 1;
}
