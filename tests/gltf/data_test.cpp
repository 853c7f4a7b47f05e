// The ways in which glTF stores numbers, whole and damaged.
#if defined(BSP_GLTF_DRACO)
#include <draco/compression/encode.h>
#include <draco/mesh/triangle_soup_mesh_builder.h>
#endif
#include <sys/stat.h>

#include "fuzz/mutate.hpp"
#include "gltf/gltf_file.hpp"

namespace gltf_test {
namespace {

using testing::HasSubstr;

/// The triangle, with its second corner stored apart from the zeros or the rest.
GltfFile sparse_file() {
  GltfFile file;
  file.set("/accessors/0/sparse", R"({"count": 1, "indices": {"componentType": 5123}})");
  file.set("/accessors/0/sparse/indices/bufferView", file.add_view(bytes_of<std::uint16_t>({1})));
  file.set("/accessors/0/sparse/values/bufferView", file.add_view(bytes_of<float>({7, 8, 9})));
  return file;
}

TEST_F(ReadGltf, QuantizedPositionsMayBeSignedNormalizedAndInterleaved) {
  GltfFile file;
  file.set("/extensionsRequired", R"(["KHR_mesh_quantization"])");
  file.add_accessor(bytes_of<std::int16_t>({9, 0, 0, 0, 9, 32767, 0, 0, 9, 0, -32768, 0}), 5122, "VEC3", 3);
  file.set("/bufferViews/1/byteStride", "8").set("/accessors/1/byteOffset", "2");
  file.set_primitive("/attributes/POSITION", "1");
  EXPECT_EQ(corners_of(file), std::vector<Vector>({{0, 0, 0}, {32767, 0, 0}, {0, -32768, 0}}));
  EXPECT_EQ(corners_of(file.set("/accessors/1/componentType", "5123"))[2], Vector(0, 32768, 0));
  file.set("/accessors/1/componentType", "5122").set("/accessors/1/normalized", "true");
  EXPECT_EQ(corners_of(file), std::vector<Vector>({{0, 0, 0}, {1, 0, 0}, {0, -1, 0}}));
}

TEST_F(ReadGltf, SparseValuesReplaceTheViewsOrZeros) {
  GltfFile file = sparse_file();
  EXPECT_EQ(corners_of(file), std::vector<Vector>({{0, 0, 0}, {7, 8, 9}, {0, 1, 0}}));
  file.set("/accessors/0", R"({"componentType": 5126, "type": "VEC3", "count": 3, "sparse": {"count": 1,
      "indices": {"componentType": 5123, "bufferView": 1}, "values": {"bufferView": 2}}})");
  EXPECT_EQ(corners_of(file), std::vector<Vector>({{0, 0, 0}, {7, 8, 9}, {0, 0, 0}}));
  EXPECT_THAT(refusal_of(file.set("/accessors/0/count", "90000000")), HasSubstr("accessor 0 counts more"));
}

TEST_F(ReadGltf, MeshoptIsDecodedOrNamed) {
  GltfFile file;
  file.set("/extensionsRequired", R"(["EXT_meshopt_compression"])");
#if defined(BSP_GLTF_MESHOPT)
  std::vector<unsigned char> code(1000);
  const auto compress = [&](const std::string& view, std::size_t size, const std::string& settings) {
    const std::size_t offset = view == "0" ? 36 : 1036;
    file.add_view(bytes_of(code));
    file.set("/bufferViews/" + view, R"({"buffer": 1, "byteLength": 36, "extensions": {"EXT_meshopt_compression":
        {"buffer": 0, "count": 3, "byteOffset": )" +
                                         std::to_string(offset) + R"(, "byteLength": )" + std::to_string(size) + ", " +
                                         settings + "}}}");
  };
  // The exponential filter: a mantissa of 24 bits, then an exponent of 8.
  const std::vector<std::uint32_t> vertices = {0, 0, 0x01000003, 1, 0, 6, 0, 1, 6};
  const std::vector<unsigned> indices = {0, 1, 2};
  compress("0", meshopt_encodeVertexBuffer(code.data(), code.size(), vertices.data(), 3, 12),
           R"("byteStride": 12, "mode": "ATTRIBUTES", "filter": "EXPONENTIAL")");
  compress("1", meshopt_encodeIndexBuffer(code.data(), code.size(), indices.data(), 3),
           R"("byteStride": 2, "mode": "TRIANGLES")");
  file.set("/buffers/1", R"({"byteLength": 36})").set_primitive("/indices", "1");
  file.set("/accessors/1", R"({"bufferView": 1, "componentType": 5123, "type": "SCALAR", "count": 3})");
  EXPECT_EQ(corners_of(file), triangle_at(0, 0, 6));
  for (const char* view : {"0", "1"}) {
    for (const auto& [key, value] : {std::pair("byteStride", "3"), {"byteLength", "5"}, {"count", "2000000000"}}) {
      const std::string pointer = std::string("/bufferViews/") + view + "/extensions/EXT_meshopt_compression/" + key;
      EXPECT_THAT(refusal_of(GltfFile(file).set(pointer, value)), HasSubstr("EXT_meshopt_compression data is damaged"));
    }
  }
#else
  EXPECT_THAT(refusal_of(file), HasSubstr("'EXT_meshopt_compression': link meshoptimizer"));
#endif
}

TEST_F(ReadGltf, DracoIsDecodedOrNamed) {
  GltfFile file;
  file.set("/extensionsRequired", R"(["KHR_draco_mesh_compression"])");
#if defined(BSP_GLTF_DRACO)
  const std::vector<Vector> corners = triangle_at(2, 3, 4);
  draco::TriangleSoupMeshBuilder builder;
  builder.Start(1);
  builder.SetAttributeValuesForFace(builder.AddAttribute(draco::GeometryAttribute::POSITION, 3, draco::DT_FLOAT32),
                                    draco::FaceIndex(0), corners[0].data(), corners[1].data(), corners[2].data());
  draco::EncoderBuffer code;
  ASSERT_TRUE(draco::Encoder().EncodeMeshToBuffer(*builder.Finalize(), &code).ok());
  const std::string extension = "/extensions/KHR_draco_mesh_compression";
  file.set_primitive(extension + "/bufferView", file.add_view({code.data(), code.size()}));
  file.set_primitive(extension + "/attributes/POSITION", "0").set_primitive("/indices", "1");
  file.set("/accessors", R"([{"componentType": 5126, "type": "VEC3", "count": 3},
      {"componentType": 5123, "type": "SCALAR", "count": 3}])");
  EXPECT_THAT(corners_of(file), testing::UnorderedElementsAreArray(corners));
  EXPECT_THAT(refusal_of(file.set_primitive(extension + "/attributes/POSITION", "5")), HasSubstr("Draco attribute 5"));
  EXPECT_THAT(refusal_of(file.set("/bufferViews/1/byteLength", "20")), HasSubstr("compression data is damaged"));
#else
  EXPECT_THAT(refusal_of(file), HasSubstr("'KHR_draco_mesh_compression': link Draco"));
#endif
}

TEST_F(ReadGltf, DamageIsNamedWithItsPlace) {
  ASSERT_EQ(mkfifo(path_of("pipe").c_str(), 0600), 0);
  const char* const cases[][3] = {
      {"/asset/version", R"("1.0")", "only glTF 2"},
      {"/extensionsRequired", R"(["ACME_portals"])", "needs the extension 'ACME_portals'"},
      {"/scene", "3", "scene 3 does not exist"},
      {"/scenes/0/nodes", "[0, 0]", "node 0 is in the scene twice"},
      {"/nodes/0/children", "[5]", "node 5 does not exist"},
      {"/nodes/0/mesh", "1", "node 0: mesh 1 does not exist"},
      {"/nodes/0/skin", "0", "node 0: skin 0 does not exist"},
      {"/nodes/0/scale", "[1, 2]", "node 0: its scale must be 3 numbers"},
      {"/nodes/0/translation", "[1e300, 0, 0]", "node 0: its transform is NaN or infinite"},
      {"/nodes/0/extensions/KHR_lights_punctual/light", "2", "node 0: light 2 does not exist"},
      {"/meshes/0/primitives/0", "{}", "primitive 0 of its mesh has no attributes"},
      {"/meshes/0/primitives/0/material", "0", "material 0 does not exist"},
      {"/meshes/0/primitives/0/mode", "7", "mesh 0, primitive 0: mode 7 does not exist"},
      {"/meshes/0/primitives/0/indices", "0", "accessor 0 has the wrong type"},
      {"/meshes/0/primitives/0/attributes/POSITION", "4", "accessor 4 does not exist"},
      {"/materials/0/pbrMetallicRoughness/baseColorTexture/index", "0", "material 0: texture 0 does not exist"},
      {"/accessors/0/count", "2", "its last triangle is cut short"},
      {"/accessors/0/count", "6", "accessor 0 counts more than its buffer could hold"},
      {"/accessors/0/byteOffset", "18446744073709551615", "accessor 0 counts more"},
      {"/accessors/0/bufferView", "9", "buffer view 9 does not exist"},
      {"/accessors/0/sparse/count", "-1", "sparse indices of the wrong type or count"},
      {"/accessors/0/sparse/count", "2", "accessor 0 counts more"},
      {"/accessors/0/sparse/indices", R"({"bufferView": 2, "componentType": 5125})", "sparse index that is out of"},
      {"/bufferViews/0/byteStride", "4", "longer than its view's stride"},
      {"/bufferViews/0/byteStride", "16", "accessor 0 counts more"},
      {"/bufferViews/0/byteOffset", "40", "buffer view 0 is longer than its buffer"},
      {"/bufferViews/0/buffer", "1", "buffer 1 does not exist"},
      {"/buffers/0/byteLength", "1000", "buffer 0 is cut short"},
      {"/buffers/0/uri", R"("gone.bin")", "buffer 0: 'gone.bin': cannot read"},
      {"/buffers/0/uri", R"("pipe")", "not a regular file"},
      {"/buffers/0/uri", R"("data:,text")", "not base64"}};
  for (const auto& [pointer, value, message] : cases) {
    EXPECT_THAT(refusal_of(sparse_file().set(pointer, value)), HasSubstr(message)) << pointer;
  }
  EXPECT_THAT(refusal_of("{\"meshes\": [{},\n{}],\n\"nodes\": oops}"), HasSubstr("line 3"));
  EXPECT_THAT(refusal_of(GltfFile().glb().substr(0, 100)), HasSubstr("byte 12: a chunk is cut short"));
}

TEST_F(ReadGltf, ASmallFileCannotAskForAHugeScene) {
  GltfFile file;
  file.add_accessor(std::string(30'000, '\0'), 5121, "SCALAR", 30'000);
  file.add_accessor(std::string(30'000, '\0'), 5120, "VEC3", 10'000);
  file.set_primitive("/indices", "1").set("/nodes/0/extensions/EXT_mesh_gpu_instancing/attributes/TRANSLATION", "2");
  EXPECT_THAT(refusal_of(file), HasSubstr("limit of 100000000 corners"));
}

TEST_F(ReadGltf, MutatedFilesGiveValidMeshesOrAnError) {
  const std::string clean = sparse_file().set("/nodes/0/rotation", "[0, 1, 0, 0]").glb();
  for (std::uint64_t seed = 0; seed < 500; ++seed) {
    const auto gltf = bsp::read_gltf(write("a.glb", fuzz::mutate(clean, seed)), {.textures = true});
    ASSERT_TRUE(gltf ? !validate(bsptool::flatten(gltf->scene)) : gltf.error().message.starts_with(path_of("a.glb")))
        << seed;
  }
}

}  // namespace
}  // namespace gltf_test
