// Exports a generated level as a glTF file, so that the game needs no asset.
#pragma once

#include <assimp/scene.h>

#include <assimp/Exporter.hpp>
#include <assimp/Importer.hpp>
#include <string>

#include "levels/generate.hpp"

namespace game {

/// Its origin is in the first room, 1.5 m above the floor.
inline bool export_demo_level(const std::string& path) {
  const auto level = levels::generate({.rooms = 4, .props = 4, .prop_triangles = 100});
  std::string obj;
  for (bsp::PolygonId id = 0; id < level.mesh.size(); ++id) {
    std::string face = level.mesh.surface(id).role == bsp::Role::detail ? "usemtl prop\nf" : "usemtl wall\nf";
    auto back = level.mesh.corners(id).size();
    for (const bsp::Vec3<float>& corner : level.mesh.corners(id)) {
      const bsp::Vec3<float> place = corner - level.spawn;
      obj += 'v';
      for (const float coordinate : {place.x(), place.z(), -place.y()}) (obj += ' ') += std::to_string(coordinate);
      obj += '\n';
      (face += " -") += std::to_string(back--);
    }
    (obj += face) += '\n';
  }
  Assimp::Importer importer;
  const aiScene* scene = importer.ReadFileFromMemory(obj.data(), obj.size(), 0, "obj");
  return scene != nullptr && Assimp::Exporter().Export(scene, "glb2", path) == aiReturn_SUCCESS;
}

}  // namespace game
