// Times Booleans on one thread, from indexed triangles to a finished mesh, beside a peer.
//
//     benchmark_booleans [--peer COMMAND] [WORKLOAD]...
//     benchmark_booleans --peer 'node benchmarks/manifold_peer.mjs'
//
// The peer is run as `COMMAND FILE`, and prints its seconds and the volume. FILE is text: the operation, how many of
// the meshes are cut by the others, and the number of meshes; then for each its counts of vertices and triangles, its
// coordinates and its indices. Both sides report their best of several runs.
#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <numbers>
#include <string>
#include <utility>
#include <vector>

#include "bsp/solid.hpp"
#include "heap_meter.hpp"
#include "levels/random.hpp"
#include "speedups.hpp"

namespace booleans {

using Vector = Eigen::Vector3d;

struct IndexedMesh {
  std::vector<bsp::Vec3<float>> points;
  std::vector<int> indices;
};

struct Workload {
  std::string name;
  std::string operation;  ///< `unite`, `subtract`, or `subtract_each` to bring the mesh up to date after each cut.
  std::vector<IndexedMesh> meshes;
  std::vector<IndexedMesh> tiles = {};  ///< What the peer gets in place of the first mesh, if anything.
};

Eigen::Matrix3d random_turn(levels::Random& random) {
  Eigen::Vector4d axis = Eigen::Vector4d::Ones();
  while (axis.norm() > 0.5) {
    for (double& value : axis) value = random.uniform() - 0.5;
  }
  return Eigen::Quaterniond(axis.normalized()).matrix();
}

Vector random_point(levels::Random& random, const Vector& low, const Vector& high) {
  Vector point;
  for (int axis = 0; axis < 3; ++axis) point[axis] = low[axis] + (high[axis] - low[axis]) * random.uniform();
  return point;
}

IndexedMesh box(const Vector& center, const Vector& sides, const Eigen::Matrix3d& turn = Eigen::Matrix3d::Identity()) {
  IndexedMesh mesh = {
      {}, {0, 2, 3, 0, 3, 1, 4, 5, 7, 4, 7, 6, 0, 1, 5, 0, 5, 4, 2, 6, 7, 2, 7, 3, 0, 4, 6, 0, 6, 2, 1, 3, 7, 1, 7, 5}};
  for (int i = 0; i < 8; ++i) {
    const Vector corner = Vector(i & 1, i >> 1 & 1, i >> 2) - Vector::Constant(0.5);
    mesh.points.emplace_back((center + turn * corner.cwiseProduct(sides)).cast<float>());
  }
  return mesh;
}

/// Of 2 * `rings` * `steps` triangles. With `bumps`, no point sees all of its surface.
IndexedMesh sphere(const Vector& center, int rings, int steps, double bumps = 0) {
  IndexedMesh mesh;
  const auto add = [&](double down, double around) {
    const Vector way(std::sin(down) * std::cos(around), std::sin(down) * std::sin(around), std::cos(down));
    const Vector bent = way + bumps * Vector(std::sin(5 * way.z()), 0, 0);
    mesh.points.emplace_back((center + bent).cast<float>());
  };
  const int poles = rings * steps;
  for (int i = 0; i < poles; ++i) {
    const int ring = i / steps;
    const int next = ring * steps + (i + 1) % steps;
    add(std::numbers::pi * (ring + 1) / (rings + 1), 2 * std::numbers::pi * (i % steps) / steps);
    if (ring == 0) mesh.indices.insert(mesh.indices.end(), {poles, i, next});
    if (ring + 1 == rings) mesh.indices.insert(mesh.indices.end(), {poles + 1, next, i});
    if (ring + 1 < rings) mesh.indices.insert(mesh.indices.end(), {i, i + steps, next + steps, i, next + steps, next});
  }
  add(0, 0);
  add(std::numbers::pi, 0);
  return mesh;
}

/// A turned box that is dragged through a wall of 10 x 4 x 0.3 in steps that overlap, along a line or while it spins.
Workload dragged(const std::string& name, int steps, double length, double spin) {
  Workload work = {name + "_" + std::to_string(steps), "subtract", {box(Vector::Zero(), {10, 4, 0.3})}};
  for (int i = 0; i < steps; ++i) {
    const double way = length * i / steps;
    const Eigen::AngleAxisd turn(1 + spin * way, Vector(1, 2, 3).normalized());
    work.meshes.push_back(box(Vector(-4, -1, 0.05) + way * Vector(1, 0.25, -0.01), {0.3, 0.2, 0.25}, turn.matrix()));
  }
  return work;
}

std::vector<Workload> workloads() {
  std::vector<Workload> all;
  const Vector apart(0.6, 0.4, 0.32);
  for (const auto& [rings, steps] : {std::pair(5, 10), {25, 40}, {125, 200}}) {
    all.push_back({"spheres_" + std::to_string(2 * rings * steps),
                   "subtract",
                   {sphere(Vector::Zero(), rings, steps), sphere(apart, rings, steps)}});
  }
  all.push_back(
      {"bent_spheres_50000", "subtract", {sphere(Vector::Zero(), 125, 200, 0.5), sphere(apart, 125, 200, 0.5)}});

  levels::Random random(1);
  Workload wall = {"wall_once", "subtract", {box(Vector::Zero(), {10, 4, 0.3})}};
  for (int i = 0; i < 1000; ++i) {
    const Vector center = random_point(random, {-5, -2, -0.15}, {5, 2, 0.15});
    const Vector sides = random_point(random, Vector::Constant(0.1), Vector::Constant(0.3));
    wall.meshes.push_back(box(center, sides, random_turn(random)));
  }
  all.push_back(wall);
  all.push_back({"wall_each", "subtract_each", wall.meshes});
  all.push_back({"wall_each_tiled", "subtract_each", wall.meshes});
  for (int i = 0; i < 40; ++i)
    all.back().tiles.push_back(box(Vector(i % 10 - 4.5, std::floor(i / 10.0) - 1.5, 0), {1, 1, 0.3}));

  for (const bool is_turned : {true, false}) {
    all.push_back({is_turned ? "union_turned" : "union_aligned", "unite", {}});
    for (int i = 0; i < 2000; ++i) {
      const Vector center = random_point(random, Vector::Constant(-6), Vector::Constant(6));
      const Vector sides = random_point(random, Vector::Constant(0.5), Vector::Constant(1.5));
      all.back().meshes.push_back(is_turned ? box(center, sides, random_turn(random)) : box(center, sides));
    }
  }
  for (const auto& [name, spin] : {std::pair("dragged", 0), {"spun", 1}}) {
    all.push_back(dragged(name + std::string("_short"), 200, 0.8, spin));
    all.push_back(dragged(name, 200, 8, spin));
    all.push_back(dragged(name, 2000, 8, spin));
  }
  return all;
}

bsp::Solid<float> solid_of(const IndexedMesh& indexed) {
  bsp::Mesh<float> mesh;
  mesh.add_triangles(indexed.points, indexed.indices);
  return make_solid(mesh, {.execution = {.threads = 1}}).value();
}

/// The solid, and the number of its triangles.
std::pair<bsp::Solid<float>, std::size_t> run(const Workload& work) {
  const bsp::BooleanOptions options = {.execution = {.threads = 1}};
  bsp::Solid<float> solid;
  if (work.operation == "unite") {
    std::vector<bsp::Solid<float>> solids(work.meshes.size());
    std::ranges::transform(work.meshes, solids.begin(), solid_of);
    solid = unite(solids, options).value();
    return {solid, to_mesh(solid).size()};
  }
  solid = solid_of(work.meshes[0]);
  bsp::ChunkedMesh<float> chunked;
  for (std::size_t i = 1; i < work.meshes.size(); ++i) {
    solid = subtract(std::move(solid), solid_of(work.meshes[i]), options).value();
    if (work.operation == "subtract_each") chunked.update(solid);
  }
  std::size_t triangles = work.operation == "subtract" ? to_mesh(solid).size() : 0;
  for (const bsp::SolidChunk<float>& chunk : chunked.chunks()) triangles += chunk.mesh.size();
  return {solid, triangles};
}

/// Its seconds and its volume, or zeros.
std::array<double, 2> run_peer(const Workload& work, const std::string& command) {
  const std::string path = (std::filesystem::temp_directory_path() / ("bsp_" + work.name)).string();
  std::vector<IndexedMesh> meshes = work.tiles;
  meshes.insert(meshes.end(), work.meshes.begin() + (work.tiles.empty() ? 0 : 1), work.meshes.end());
  std::ofstream file(path);
  file.precision(9);
  file << work.operation << ' ' << std::max<std::size_t>(work.tiles.size(), 1) << ' ' << meshes.size();
  for (const IndexedMesh& mesh : meshes) {
    file << '\n' << mesh.points.size() << ' ' << mesh.indices.size() / 3;
    for (const bsp::Vec3<float>& point : mesh.points) file << ' ' << point.x() << ' ' << point.y() << ' ' << point.z();
    for (const int index : mesh.indices) file << ' ' << index;
  }
  file.close();
  std::array<double, 2> result = {};
  if (std::system((command + " \"" + path + "\" >\"" + path + ".out\"").c_str()) == 0)
    std::ifstream(path + ".out") >> result[0] >> result[1];
  std::filesystem::remove(path);
  std::filesystem::remove(path + ".out");
  return result;
}

}  // namespace booleans

int main(int argc, char** argv) {
  using Clock = std::chrono::steady_clock;
  std::vector<std::string> names(argv + 1, argv + argc);
  std::string peer;
  if (names.size() >= 2 && names[0] == "--peer") {
    peer = names[1];
    names.erase(names.begin(), names.begin() + 2);
  }
  bool agrees = true;
  std::printf("%-20s %10s %8s %10s %12s %10s %7s\n", "workload", "ms", "peak MB", "triangles", "volume", "peer's ms",
              "ratio");
  for (const booleans::Workload& work : booleans::workloads()) {
    if (!names.empty() && std::ranges::find(names, work.name) == names.end()) continue;
    double best = 1e9, total = 0, solid_volume = 0;
    std::size_t triangles = 0;
    const std::size_t heap_before = bench::peak_heap_bytes = bench::heap_bytes.load();
    for (int runs = 0; total < 1 || (runs < 3 && total < 10); ++runs) {
      const Clock::time_point start = Clock::now();
      const auto [solid, count] = booleans::run(work);
      const double seconds = std::chrono::duration<double>(Clock::now() - start).count();
      best = std::min(best, seconds);
      total += seconds;
      solid_volume = volume(solid);
      triangles = count;
    }
    std::printf("%-20s %10.3f %8.1f %10zu %12.7f", work.name.c_str(), 1e3 * best,
                static_cast<double>(bench::peak_heap_bytes - heap_before) / 1e6, triangles, solid_volume);
    if (!peer.empty()) {
      const auto [seconds, peer_volume] = booleans::run_peer(work, peer);
      const bool is_alike = std::abs(peer_volume / solid_volume - 1) < 1e-5;
      agrees = agrees && is_alike;
      std::printf(" %10.3f %7.2f%s", 1e3 * seconds, bench::speedups.record("booleans", work.name, best, seconds),
                  is_alike ? "" : "  the peer failed, or has another volume");
    }
    std::printf("\n");
    std::fflush(stdout);
  }
  bench::speedups.print("the peer");
  return agrees ? 0 : 1;
}
