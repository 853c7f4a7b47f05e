// All that the viewer draws with OpenGL.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "bsp/rendering.hpp"
#include "bsptool/steps/look.hpp"
#include "bsptool/steps/picture.hpp"
#include "viewer/doors.hpp"
#include "viewer/window.hpp"

namespace viewer {

using bsptool::Vector;

enum class Style {
  plain,
  lit,
  cells,   ///< Each cell has its own colour.
  culled,  ///< Dim, and behind all else.
  flat,    ///< For lines and text.
};

/// An end of a line, or a corner of a letter. Its colour is as displayed, from 0 to 1.
struct Mark {
  Vector position = Vector::Zero();
  Vector colour = Vector::Zero();
};

/// Vertices of a placed model.
struct Batch {
  std::uint32_t placement = 0;
  bsp::DrawRange range = {};
  bsp::CellId cell = bsp::no_id;    ///< Gives the colour for `Style::cells`.
  std::uint32_t door = bsp::no_id;  ///< The open one that it moves with.
};

class Painter {
 public:
  /// Sends each model and texture to the GPU of the current window, once. The arguments must outlive it.
  Painter(const bsptool::Scenery& scenery, const bsptool::Look& look, const Doors& doors);
  Painter(const Painter&) = delete;
  Painter& operator=(const Painter&) = delete;
  ~Painter();

  /// Starts a picture. `view` is the matrix of the same camera moved to the origin, which keeps its precision.
  void begin(SDL_Point size, const Vector& eye, const bsp::Mat4<float>& view, float near_distance);

  /// One draw call for each run of batches with the same placement, door, tag and cell.
  void draw_batches(std::span<const Batch> batches, Style style, bool shows_backs);
  /// Blends them in order.
  void draw_glass(std::span<const Batch> batches, Style style, bool shows_backs);
  /// Each pair of vertices is a line.
  void draw_lines(std::span<const Mark> marks);
  /// In the top left corner. It ends the picture.
  void draw_text(std::string text);

  [[nodiscard]] bsptool::Picture read_picture() const;

 private:
  void compile_shaders();
  void send_lightmaps();
  void send_textures();
  [[nodiscard]] GLuint send_texture(std::span<const bsptool::Texture::Mip> mips) const;
  void send_vertices();
  void send_vertex_light();
  void use_placement(const bsptool::Placement& placement) const;
  void use_paint(const bsptool::Paint& paint) const;
  void draw_marks(GLenum shape, std::span<const Mark> marks);
  void check(const char* step) const;
  [[nodiscard]] GLint uniform(const char* name) const { return gl_.get_uniform_location(program_, name); }

  const bsptool::Scenery& scenery_;
  const bsptool::Look& look_;
  const Doors& doors_;
  Gl gl_;
  GLuint program_ = 0;
  GLuint level_array_ = 0;
  GLuint mark_array_ = 0;
  GLuint mark_buffer_ = 0;
  GLuint vertex_buffer_ = 0;
  GLuint light_buffer_ = 0;
  GLuint lightmaps_ = 0;
  std::vector<GLint> model_starts_;                     ///< Each model's first vertex.
  std::map<const bsptool::Texture*, GLuint> textures_;  ///< That of null is white.
  SDL_Point size_ = {};
  Vector eye_ = Vector::Zero();
  std::vector<GLint> firsts_;
  std::vector<GLsizei> counts_;
};

}  // namespace viewer
