// A level to take pictures of, and a reader for them.
#pragma once

#include <algorithm>
#include <array>
#include <cstdlib>
#include <nlohmann/json.hpp>
#include <sstream>
#include <string>
#include <vector>

#include "bsptool/with_files.hpp"
#include "support/scenes.hpp"

#define STB_IMAGE_IMPLEMENTATION
#define STB_IMAGE_STATIC
#define STBI_ONLY_PNG
#define STBI_NO_STDIO
#include <stb/stb_image.h>

namespace tool_test {

struct Image {
  using Colour = std::array<int, 3>;

  /// It has no pixels if the bytes are no PNG file.
  explicit Image(const std::string& png) {
    stbi_uc* bytes = stbi_load_from_memory(reinterpret_cast<const stbi_uc*>(png.data()), static_cast<int>(png.size()),
                                           &width, &height, nullptr, 3);
    for (int i = 0; bytes != nullptr && i < 3 * width * height; i += 3)
      pixels.push_back({bytes[i], bytes[i + 1], bytes[i + 2]});
    stbi_image_free(bytes);
  }

  [[nodiscard]] const Colour& at(int x, int y) const {
    return pixels.at(static_cast<std::size_t>(std::ptrdiff_t{y} * width + x));
  }

  /// The share of the pixels that differ from another picture's by more than `tolerance`.
  [[nodiscard]] double share_unlike(const Image& other, int tolerance) const {
    if (pixels.empty() || width != other.width || height != other.height) return 1;
    double count = 0;
    for (std::size_t i = 0; i < pixels.size(); ++i) {
      const auto differs = [&](std::size_t c) { return std::abs(pixels[i][c] - other.pixels[i][c]) > tolerance; };
      count += differs(0) || differs(1) || differs(2) ? 1 : 0;
    }
    return count / static_cast<double>(pixels.size());
  }

  int width = 0;
  int height = 0;
  std::vector<Colour> pixels;
};

/// Makes rooms.obj: four grey rooms along x with doorways in a row, and a sealed room beside the last. In the first
/// room, facing down x, a green panel covers y from 2.5 to 3 and z from 1.5 to 2 at x = 3. Below it a red and a blue
/// pane cross in the line x = 3, y = 1. A crate hides behind the panel, and one in the second room.
class WithRooms : public WithFiles {
 protected:
  WithRooms() {
    write("rooms.mtl",
          "newmtl grey\nKd 0.5 0.5 0.5\nnewmtl green\nKd 0 0.8 0\nnewmtl red\nKd 0.8 0 0\nnewmtl blue\nKd 0 0 0.8\n");
    support::Scene rooms = support::rooms_in_a_row(4);
    support::add_room(rooms, {12, 5, 0}, {16, 9, 3});
    support::Scene crates;
    support::add_box(crates, {7, 3.4, 0}, {7.5, 3.9, 0.5}, 1);
    support::add_box(crates, {3.2, 2.8, 1.7}, {3.3, 2.9, 1.8}, 1);
    support::Scene panel;
    support::add_rectangle(panel, {3, 2.5, 1.5}, {3, 3, 2}, -1);
    support::Scene red;
    red.add_polygon({{3.5, 1.5, 0.5}, {2.5, 0.5, 0.5}, {2.5, 0.5, 1.4}, {3.5, 1.5, 1.4}});
    support::Scene blue;
    blue.add_polygon({{2.5, 1.5, 0.5}, {3.5, 0.5, 0.5}, {3.5, 0.5, 1.4}, {2.5, 1.5, 1.4}});
    write("rooms.obj", "mtllib rooms.mtl\n" + object("rooms", "grey", rooms) + object("detail", "grey", crates) +
                           object("panel", "green", panel) + object("glass", "red", red) +
                           object("other_glass", "blue", blue));
    write("rooms.points", "1 2 1.5\n14 7 1\n");
  }

  /// Runs `bsptool render`, which must succeed, and returns its report. The picture is rendered.png.
  nlohmann::json render(const std::string& arguments) {
    const Outcome outcome = run("render " + arguments + " -o rendered.png --json");
    EXPECT_EQ(outcome.status, 0) << outcome.errors;
    return nlohmann::json::parse(outcome.out);
  }

  [[nodiscard]] Image rendered() const { return Image(contents_of("rendered.png")); }

  /// From the first room, along x.
  const std::string view = " --up z --eye 1,2,1.5 --at 2,2,1.5 --size 320x240";
  const std::string rooms_and_view = "rooms.obj --inside rooms.points" + view;

 private:
  static std::string object(const std::string& name, const std::string& material, const support::Scene& scene) {
    std::ostringstream text;
    text << "o " << name << "\nusemtl " << material;
    for (bsp::PolygonId polygon = 0; polygon < scene.size(); ++polygon) {
      for (const auto& corner : scene.corners(polygon))
        text << "\nv " << corner.x() << ' ' << corner.y() << ' ' << corner.z();
      text << "\nf";
      for (std::size_t back = scene.corners(polygon).size(); back > 0; --back) text << " -" << back;
    }
    return text.str() + '\n';
  }
};

/// Makes gallery.gltf, all of whose meshes are the unit square, with y up. A grey room reaches from -5 to 5 in x and y,
/// and from -1 to 5 in z. Behind it is a sealed room with a green panel. At z = 0, where a metre is 20 pixels of
/// `gallery_view`, hang squares of 2 metres:
///
///     the image    mirrored    tinted blue and red    masked
///     blended      repeated 500 times
///
/// The image's quarters are red and green, over blue and a transparent white. It also lies on a slanted strip, whose
/// middle is that of the picture.
class WithGallery : public WithRooms {
 protected:
  WithGallery() {
    write_gallery(
        "iVBORw0KGgoAAAANSUhEUgAAAAIAAAACCAYAAABytg0kAAAAFUlEQVR4XmP4zwBE/xn+szCCaQZGAD8ABgGWWFgBAAAAAElFTkSuQmCC");
  }

  void write_gallery(const std::string& image_in_base64) {
    std::vector<float> vertices;
    for (const int corner : {0, 1, 3, 0, 3, 2}) {
      const auto x = static_cast<float>(corner & 1);
      const auto y = static_cast<float>(corner >> 1);
      vertices.insert(vertices.end(), {x, y, 0, x, 1 - y});
    }
    write("square.bin", {reinterpret_cast<const char*>(vertices.data()), vertices.size() * sizeof(float)});
    std::string meshes;
    for (const char material : std::string("0123456")) {
      meshes += R"(,{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "material": )";
      meshes.append(1, material).append("}]}");
    }
    std::ostringstream nodes;
    std::string roots = "0";
    int count = 1;
    const auto place = [&](int mesh, const Eigen::Vector3d& from, const Eigen::Vector3d& x, const Eigen::Vector3d& y) {
      const Eigen::IOFormat list(Eigen::StreamPrecision, Eigen::DontAlignCols, ",", ",");
      const Eigen::Vector3d z = x.cross(y).normalized() * (mesh == 1 && x.x() < 0 ? -1 : 1);
      nodes << R"(,{"mesh": )" << mesh << R"(, "matrix": [)" << x.format(list) << ",0," << y.format(list) << ",0,"
            << z.format(list) << ",0," << from.format(list) << ",1]}";
      roots.append(",").append(std::to_string(count++));
    };
    for (const double z : {-1.0, -9.0}) {
      place(0, {-5, -5, z}, {10, 0, 0}, {0, 10, 0});
      place(0, {-5, -5, z}, {0, 10, 0}, {0, 0, 6});
      place(0, {-5, -5, z}, {0, 0, 6}, {10, 0, 0});
      place(0, {5, 5, z + 6}, {0, -10, 0}, {-10, 0, 0});
      place(0, {5, 5, z + 6}, {0, 0, -6}, {0, -10, 0});
      place(0, {5, 5, z + 6}, {-10, 0, 0}, {0, 0, -6});
    }
    place(6, {0, 0, -6}, {1, 0, 0}, {0, 1, 0});
    place(1, {-4, 2, 0}, {2, 0, 0}, {0, 2, 0});
    place(1, {0, 2, 0}, {-2, 0, 0}, {0, 2, 0});
    place(2, {0, 2, 0}, {2, 0, 0}, {0, 2, 0});
    place(3, {2, 2, 0}, {2, 0, 0}, {0, 2, 0});
    place(4, {-4, -4, 0}, {2, 0, 0}, {0, 2, 0});
    place(5, {-2, -4, 0}, {2, 0, 0}, {0, 2, 0});
    place(1, {-1, -0.75, -0.5}, {2, 0, 3}, {0, 1, 0});
    write("gallery.gltf", R"({"asset": {"version": "2.0"},
      "buffers": [{"uri": "square.bin", "byteLength": 120}],
      "bufferViews": [{"buffer": 0, "byteLength": 120, "byteStride": 20}],
      "accessors": [{"bufferView": 0, "componentType": 5126, "count": 6, "type": "VEC3"},
                    {"bufferView": 0, "byteOffset": 12, "componentType": 5126, "count": 6, "type": "VEC2"}],
      "textures": [{"source": 0}],
      "materials": [
        {"pbrMetallicRoughness": {"baseColorFactor": [0.3, 0.3, 0.3, 1]}},
        {"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}},
        {"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}, "baseColorFactor": [1, 0, 1, 1]}},
        {"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}, "alphaMode": "MASK"},
        {"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}, "baseColorFactor": [1, 1, 1, 0.25]},
         "alphaMode": "BLEND"},
        {"pbrMetallicRoughness": {"baseColorTexture": {"index": 0,
          "extensions": {"KHR_texture_transform": {"scale": [500, 500]}}}}},
        {"pbrMetallicRoughness": {"baseColorFactor": [0, 1, 0, 1]}}],
      "images": [{"uri": "data:application/octet-stream;base64,)" +
                              image_in_base64 + R"("}], "meshes": [)" + meshes.substr(1) +
                              R"(], "scenes": [{"nodes": [)" + roots +
                              R"(]}], "nodes": [{"name": "spawn", "translation": [0, 0, 4]})" + nodes.str() + "]}");
  }

  /// The method of `--cells` follows.
  const std::string gallery_view = "gallery.gltf --eye 0,0,4 --at 0,0,0 --size 160x160 --cells ";
};

}  // namespace tool_test
