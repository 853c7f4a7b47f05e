// The game's own side: glm vectors, a vertex type and a glTF loader. None of it knows of bsp.
#pragma once

#include <assimp/postprocess.h>
#include <assimp/scene.h>

#include <assimp/Importer.hpp>
#include <cstdint>
#include <cstdio>
#include <glm/vec3.hpp>
#include <optional>
#include <string>
#include <vector>

namespace game {

struct Vertex {
  glm::vec3 position = {};
  glm::vec3 normal = {};
};

/// Triangles of one material.
struct Part {
  std::vector<Vertex> vertices = {};
  std::vector<std::uint32_t> indices = {};
  glm::vec3 color = {};
  bool is_prop = false;  ///< Its material's name starts with "prop".
};

/// In metres with y up, as glTF is. Prints why, if it cannot read the file.
inline std::optional<std::vector<Part>> load_parts(const std::string& path) {
  Assimp::Importer importer;
  const aiScene* scene = importer.ReadFile(path, aiProcess_Triangulate | aiProcess_PreTransformVertices |
                                                     aiProcess_GenNormals | aiProcess_ValidateDataStructure);
  if (scene == nullptr) {
    std::fprintf(stderr, "%s\n", importer.GetErrorString());
    return std::nullopt;
  }
  std::vector<Part> parts;
  for (unsigned i = 0; i < scene->mNumMeshes; ++i) {
    const aiMesh& mesh = *scene->mMeshes[i];
    if (!mesh.HasNormals()) continue;  // Points or lines.
    const aiMaterial& material = *scene->mMaterials[mesh.mMaterialIndex];
    aiColor3D color(0.5F);
    material.Get(AI_MATKEY_COLOR_DIFFUSE, color);
    Part& part = parts.emplace_back();
    part.color = {color.r, color.g, color.b};
    part.is_prop = std::string(material.GetName().C_Str()).starts_with("prop");
    for (unsigned j = 0; j < mesh.mNumVertices; ++j) {
      const aiVector3D& position = mesh.mVertices[j];
      const aiVector3D& normal = mesh.mNormals[j];
      part.vertices.push_back({{position.x, position.y, position.z}, {normal.x, normal.y, normal.z}});
    }
    for (unsigned j = 0; j < mesh.mNumFaces; ++j) {
      const aiFace& face = mesh.mFaces[j];
      if (face.mNumIndices == 3) part.indices.insert(part.indices.end(), face.mIndices, face.mIndices + 3);
    }
  }
  return parts;
}

}  // namespace game
