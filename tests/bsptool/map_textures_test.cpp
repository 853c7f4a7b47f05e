#include "bsptool/steps/map_textures.hpp"

#include "bsptool/binary_fbx.hpp"
#include "bsptool/input/wad_file.hpp"
#include "bsptool/steps/picture.hpp"
#include "bsptool/steps/texture.hpp"
#include "bsptool/with_files.hpp"
#include "io/map_text.hpp"

namespace tool_test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Texel = bsptool::Texture::Texel;

/// Each texture is 16 by 8, with colour 15 in its top half and 255 below. In WAD3, colour i is (i, 0, 7).
std::string wad_with(char version, const std::vector<std::string>& names) {
  const auto word = FbxWriter::size;
  std::string lumps, list;
  for (std::string name : names) {
    name.resize(16);
    std::string lump = name + word(16) + word(8) + word(40) + word(168) + word(200) + word(208);
    lump.append(64, '\x0F').append(64 + 32 + 8 + 2, '\xFF');
    if (version == '3') lump += {0, 1};
    for (int i = 0; i < 256 && version == '3'; ++i) lump += {static_cast<char>(i), 0, 7};
    list += word(12 + lumps.size()) + word(lump.size()) + word(lump.size()) + word(version == '2' ? 'D' : 'C') + name;
    lumps += lump;
  }
  return "WAD" + (version + word(names.size())) + word(12 + lumps.size()) + lumps + list;
}

class MapTextures : public WithFiles {
 protected:
  /// A cube of side 32 with each texture.
  bsptool::Level textured(const std::vector<std::string>& textures, std::vector<std::string> sources) {
    using namespace map_text;
    std::string brushes;
    for (double x = 0; const std::string& texture : textures) {
      brushes += block(box_faces({x, 0, 0}, {x + 32, 32, 32}, texture + " 4 0 0 1 2"));
      x += 64;
    }
    bsptool::Level level =
        bsptool::read_level(write("a.map", world(brushes)), {}, {.textures = true, .game = bsp::MapGame::quake})
            .value();
    for (std::string& source : sources) source = path_of(source);
    const std::optional<bsp::Error> error = bsptool::add_map_textures(level, sources);
    EXPECT_FALSE(error) << error.value_or(bsp::Error()).message;
    return level;
  }

  static std::vector<Texel> texels_of(const bsptool::Level& level, std::size_t tag) {
    return bsptool::decode_texture(level.images.at(level.materials.at(tag).image)).value().mips[0].texels;
  }
};

TEST_F(MapTextures, ComeFromWadFilesWithTheirHolesAndTheirSize) {
  write("quake.wad", wad_with('2', {"STONE", "{net"}));
  write("valve.wad", wad_with('3', {"stone", "tile"}));
  const bsptool::Level level = textured({"Stone", "{net", "tile", "gone", "lost", "skip"}, {"quake.wad", "valve.wad"});
  EXPECT_EQ(texels_of(level, 0).front(), (Texel{235, 235, 235, 255}));
  EXPECT_EQ(texels_of(level, 0).back(), (Texel{159, 91, 83, 255}));
  EXPECT_EQ(texels_of(level, 1).back(), (Texel{235, 235, 235, 0}));
  EXPECT_EQ(texels_of(level, 2).front(), (Texel{15, 0, 7, 255}));
  EXPECT_EQ(level.materials[0].opacity, bsp::Opacity::opaque);
  EXPECT_EQ(level.materials[1].opacity, bsp::Opacity::masked);
  EXPECT_THAT(level.warnings, ElementsAre("found no image for the texture 'gone' (and 1 more)"));
  // The first cube's top, but for whole repeats.
  const auto corners = level.scene.mesh(0).corners(5);
  for (std::size_t i = 0; i < 4; ++i) {
    const bsptool::Uv right((corners[i].x() + 4) / 16, -corners[i].y() / 2 / 8), uv = level.meshes[0].uvs[20 + i];
    EXPECT_TRUE((uv - right).isApprox((uv - right).array().round().matrix()));
    EXPECT_EQ(uv.x() - level.meshes[0].uvs[20].x(), (corners[i].x() - corners[0].x()) / 16);
    EXPECT_EQ(uv.y() - level.meshes[0].uvs[20].y(), (corners[0].y() - corners[i].y()) / 16);
  }
}

TEST_F(MapTextures, ComeFromAFolderByAnyOfTheirUsualNames) {
  std::filesystem::create_directories(path_of("art/textures/Base"));
  const auto png = [](std::uint8_t red) { return bsptool::png_of(1, 1, std::vector<Texel>(1, {red, 0, 0, 255})); };
  write("art/textures/Base/Wall.PNG", png(1));
  write("art/wall.png", png(2));
  write("art/textures/#water.png", png(3));
  write("art/textures/Base/trim_d.tga", std::string({0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0, 24, 0, 0, 0, 4}));
  write("art/more.wad", wad_with('3', {"tile"}));
  write("art/torn.png", "no image");
  const bsptool::Level level = textured({"base/wall", "wall", "*water", "textures/base/trim", "tile", "torn"}, {"art"});
  for (std::size_t tag = 0; tag < 4; ++tag) EXPECT_EQ(texels_of(level, tag)[0][0], tag + 1);
  EXPECT_EQ(texels_of(level, 4)[0][0], 15);
  EXPECT_THAT(level.warnings, ElementsAre(HasSubstr("torn.png: it is no valid PNG")));
}

TEST_F(MapTextures, AMapBecomesATexturedLightmappedGlbInOneCommand) {
  using namespace map_text;
  write("a.wad", wad_with('2', {"stone", "oak"}));
  write("a.map", world(room({0, 0, 0}, {128, 128, 128})) +
                     entity("light", key("origin", "64 64 96") + key("_surface", "oak")) +
                     entity("func_door", key("targetname", "gate") + box({8, 8, 0}, {16, 64, 64}, "oak")));
  EXPECT_EQ(run("light a.map --textures a.wad --rays 16 --lightmaps -o a.glb").errors, "");
  const bsptool::Level level = bsptool::read_level(path_of("a.glb"), {}, {.textures = true}).value();
  EXPECT_THAT(level.instance_names, ElementsAre("worldspawn", "func_door gate"));
  const bsptool::Material& oak = level.materials.at(level.scene.mesh(1).surface(0).tag);
  EXPECT_EQ(texels_of(level, level.scene.mesh(0).surface(0).tag).size(), 128U);
  EXPECT_EQ(oak.emission_image, oak.image);
  EXPECT_GT(oak.emission.x(), 0);
  EXPECT_THAT(contents_of("a.glb"), HasSubstr("MOZ_lightmap"));

  const Outcome outcome = run("light a.map --textures a.map -o b.glb");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.errors, HasSubstr("a.map: not a WAD2 or WAD3 file"));
}

TEST(WadFile, DamageGivesAnErrorOrAWholeImage) {
  const std::string clean = wad_with('3', {"a"});
  for (std::size_t size = 0; size < clean.size(); ++size) EXPECT_FALSE(bsptool::WadFile::open(clean.substr(0, size)));
  int refused = 0;
  for (std::size_t at = 0; at < clean.size(); ++at) {
    for (const char byte : {'\0', '\x40', '\xFF'}) {
      const auto wad = bsptool::WadFile::open(std::string(clean).replace(at, 1, 1, byte));
      if (!wad || !wad->has("a")) continue;
      const bsp::Result<bsptool::WadImage> image = wad->image("a");
      refused += image ? 0 : 1;
      EXPECT_TRUE(image ? std::ssize(image->texels) == std::ptrdiff_t{image->width} * image->height
                        : image.error().message.starts_with("byte "));
    }
  }
  EXPECT_GT(refused, 10);
}

}  // namespace
}  // namespace tool_test
