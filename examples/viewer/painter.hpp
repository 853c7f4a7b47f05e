// All that the viewer draws with OpenGL.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "bsp/rendering.hpp"
#include "bsptool/steps/look.hpp"
#include "bsptool/steps/picture.hpp"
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

class Painter {
 public:
  /// Sends the level to the GPU of the current window.
  Painter(const bsp::Tree<float>& tree, const bsp::RenderMesh<float>& mesh, const bsptool::Look& look);

  /// Starts a picture. `view` is the matrix of the same camera moved to the origin, which keeps its precision.
  void begin(SDL_Point size, const Vector& eye, const bsp::Mat4<float>& view, float near_distance);

  /// One draw call.
  void draw_ranges(std::span<const bsp::DrawRange> ranges, Style style, bool shows_backs);
  /// Blends them in order.
  void draw_glass(std::span<const bsp::DrawRange> ranges, Style style, bool shows_backs);
  /// Each pair of vertices is a line.
  void draw_lines(std::span<const Mark> marks);
  /// In the top left corner. It ends the picture.
  void draw_text(std::string text);

  [[nodiscard]] bsptool::Picture read_picture() const;

 private:
  void compile_shaders();
  void send_lightmaps(const bsptool::Look& look);
  void send_vertices(const bsp::Tree<float>& tree, const bsp::RenderMesh<float>& mesh, const bsptool::Look& look);
  void draw_marks(GLenum shape, std::span<const Mark> marks);
  void check(const char* step) const;
  [[nodiscard]] GLint uniform(const char* name) const { return gl_.get_uniform_location(program_, name); }

  Gl gl_;
  GLuint program_ = 0;
  GLuint level_array_ = 0;
  GLuint mark_array_ = 0;
  GLuint mark_buffer_ = 0;
  SDL_Point size_ = {};
  std::vector<GLint> firsts_;
  std::vector<GLsizei> counts_;
};

}  // namespace viewer
