#include "viewer/painter.hpp"

#include <stb/stb_easy_font.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <tuple>
#include <utility>

namespace viewer {
namespace {

/// One for each index of the render mesh, so that its ranges hold here too. Lines and text have only the first two.
struct Vertex {
  Vector position = Vector::Zero();
  Vector plain = Vector::Zero();
  Vector cell = Vector::Zero();
  Vector reflectance = Vector::Zero();
  Vector emission = Vector::Zero();
  Vector texel = Vector::Zero();    ///< Column, row and lightmap.
  Vector surface = Vector::Zero();  ///< Its opacity, and 1 if it is detail.
  Vector normal = Vector::Zero();
  Vector least_texel = Vector::Zero();  ///< Of its fragment.
  Vector greatest_texel = Vector::Zero();
};

Vector texel_of(const bsptool::Look& look, std::uint32_t fragment, const Vector& position) {
  if (!look.lighting || look.lighting->lightmaps().empty()) return Vector::Zero();
  const bsp::LightmapUv uv = look.lighting->uv(fragment, position);
  const bsp::Lightmap& map = look.lighting->lightmaps()[uv.lightmap];
  return {uv.u * static_cast<float>(map.width), uv.v * static_cast<float>(map.height), static_cast<float>(uv.lightmap)};
}

constexpr const char* vertex_shader = R"(#version 330 core
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 attributes[9];
uniform mat4 view;
uniform vec3 eye;
uniform float near_distance;
flat out vec3 plain, cell, reflectance, emission, least_texel, greatest_texel;
flat out float opacity;
out vec3 texel;

void main() {
  plain = attributes[0];
  cell = attributes[1];
  reflectance = attributes[2];
  emission = attributes[3];
  texel = attributes[4];
  opacity = attributes[5].x;
  least_texel = attributes[7];
  greatest_texel = attributes[8];
  gl_Position = view * vec4(position - eye, 1);
  // Of surfaces in one plane, a front shows rather than a back, and detail rather than structure.
  gl_Position.z -= 4e-4 * near_distance * (attributes[5].y + (dot(attributes[6], eye - position) > 0 ? 2 : 0));
})";

// The styles are those of the enum, and `display` is bsptool's `display_colour`.
constexpr const char* fragment_shader = R"(#version 330 core
uniform int style;
uniform float fade, back_share;
uniform sampler2DArray lightmaps;
flat in vec3 plain, cell, reflectance, emission, least_texel, greatest_texel;
flat in float opacity;
in vec3 texel;
out vec4 colour;

vec3 display(vec3 exposed) {
  vec3 linear = exposed / (1 + exposed);
  return mix(12.92 * linear, 1.055 * pow(linear, vec3(1 / 2.4)) - 0.055, step(0.0031308, linear));
}

void main() {
  vec3 exposed = style == 2 ? cell : plain;
  exposed *= (gl_FrontFacing ? 1 : back_share) / (1 + fade / gl_FragCoord.w);
  if (style == 1 && gl_FrontFacing) {
    // With multisampling, a pixel's middle can lie outside the fragment, on another's texels.
    vec2 uv = clamp(texel, least_texel, greatest_texel).xy / textureSize(lightmaps, 0).xy;
    exposed = emission + reflectance * textureLod(lightmaps, vec3(uv, least_texel.z), 0).rgb;
  }
  if (style == 3) exposed = vec3(0.035, 0.042, 0.055) * dot(plain, vec3(0.5));
  colour = style == 4 ? vec4(plain, 1) : vec4(display(exposed), opacity);
})";

/// Makes and binds an array whose vertices are `count` vectors each, and returns it and its buffer.
std::pair<GLuint, GLuint> make_array(const Gl& gl, GLuint count) {
  std::pair<GLuint, GLuint> made;
  gl.gen_vertex_arrays(1, &made.first);
  gl.bind_vertex_array(made.first);
  gl.gen_buffers(1, &made.second);
  gl.bind_buffer(GL_ARRAY_BUFFER, made.second);
  for (GLuint i = 0; i < count; ++i) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): OpenGL takes an offset as a pointer.
    const auto* offset = reinterpret_cast<const void*>(i * sizeof(Vector));
    gl.enable_attribute(i);
    gl.attribute_pointer(i, 3, GL_FLOAT, GL_FALSE, static_cast<GLsizei>(count * sizeof(Vector)), offset);
  }
  return made;
}

}  // namespace

Painter::Painter(const bsp::Tree<float>& tree, const bsp::RenderMesh<float>& mesh, const bsptool::Look& look) {
  compile_shaders();
  gl_.uniform_float(uniform("fade"), look.fade);
  gl_.uniform_float(uniform("back_share"), bsptool::Look::back_share);
  send_lightmaps(look);
  check("take the lightmaps");
  send_vertices(tree, mesh, look);
  check("take the level's triangles");
  std::tie(mark_array_, mark_buffer_) = make_array(gl_, sizeof(Mark) / sizeof(Vector));
  gl_.clear_color(bsptool::Look::background[0], bsptool::Look::background[1], bsptool::Look::background[2], 1);
  gl_.blend_func(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
}

void Painter::check(const char* step) const {
  const GLenum error = gl_.get_error();
  if (error == GL_NO_ERROR) return;
  throw std::runtime_error(std::string("OpenGL could not ") + step + ": error " + std::to_string(error));
}

void Painter::compile_shaders() {
  program_ = gl_.create_program();
  for (const char* source : {vertex_shader, fragment_shader}) {
    const GLuint shader = gl_.create_shader(source == vertex_shader ? GL_VERTEX_SHADER : GL_FRAGMENT_SHADER);
    gl_.shader_source(shader, 1, &source, nullptr);
    gl_.compile_shader(shader);
    gl_.attach_shader(program_, shader);
  }
  gl_.link_program(program_);
  GLint is_linked = GL_FALSE;
  gl_.get_program(program_, GL_LINK_STATUS, &is_linked);
  if (is_linked == GL_FALSE) {
    std::array<char, 1000> log = {};
    gl_.get_program_log(program_, log.size(), nullptr, log.data());
    throw std::runtime_error(std::string("OpenGL refused the shaders: ") + log.data());
  }
  gl_.use_program(program_);
}

void Painter::send_lightmaps(const bsptool::Look& look) {
  const auto maps = look.lighting ? look.lighting->lightmaps() : std::span<const bsp::Lightmap>();
  GLsizei width = 1;
  GLsizei height = 1;
  for (const bsp::Lightmap& map : maps) {
    width = std::max(width, static_cast<GLsizei>(map.width));
    height = std::max(height, static_cast<GLsizei>(map.height));
  }
  GLuint texture = 0;
  gl_.gen_textures(1, &texture);
  gl_.bind_texture(GL_TEXTURE_2D_ARRAY, texture);
  gl_.tex_parameter(GL_TEXTURE_2D_ARRAY, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
  gl_.tex_parameter(GL_TEXTURE_2D_ARRAY, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
  gl_.tex_parameter(GL_TEXTURE_2D_ARRAY, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
  const auto layers = static_cast<GLsizei>(maps.size());
  gl_.tex_image_3d(GL_TEXTURE_2D_ARRAY, 0, GL_RGB32F, width, height, std::max(layers, 1), 0, GL_RGB, GL_FLOAT, nullptr);
  GLint layer = 0;
  for (const bsp::Lightmap& map : maps) {
    gl_.tex_sub_image_3d(GL_TEXTURE_2D_ARRAY, 0, 0, 0, layer++, static_cast<GLsizei>(map.width),
                         static_cast<GLsizei>(map.height), 1, GL_RGB, GL_FLOAT, map.texels.data());
  }
}

void Painter::send_vertices(const bsp::Tree<float>& tree, const bsp::RenderMesh<float>& mesh,
                            const bsptool::Look& look) {
  std::vector<Vertex> vertices(mesh.indices().size());
  for (std::uint32_t id = 0; id < tree.fragment_count(); ++id) {
    const bsptool::Paint& paint = look.paints[id];
    const bool is_detail = tree.surface(tree.fragment(id).polygon()).role == bsp::Role::detail;
    const bsp::DrawRange range = mesh.range_of_fragment(id);
    bsp::Box<float> texels;
    for (std::uint32_t i = range.first; i < range.first + range.count; ++i) {
      const Vector& position = mesh.positions()[mesh.indices()[i]];
      vertices[i] = {.position = position,
                     .plain = paint.plain,
                     .reflectance = paint.reflectance,
                     .emission = paint.emission,
                     .texel = texel_of(look, id, position),
                     .surface = {paint.opacity, is_detail ? 1.0F : 0.0F, 0},
                     .normal = tree.fragment(id).plane().normal()};
      texels.extend(vertices[i].texel);
    }
    for (Vertex& vertex : std::span(vertices).subspan(range.first, range.count)) {
      vertex.least_texel = texels.min();
      vertex.greatest_texel = texels.max();
    }
  }
  for (bsp::CellId cell = 0; cell < tree.cell_count(); ++cell) {
    const Vector colour = bsptool::colour_of_number(cell).array().square() * 4;
    for (const bsp::DrawRange& range : mesh.ranges_of_cell(cell)) {
      for (Vertex& vertex : std::span(vertices).subspan(range.first, range.count))
        vertex.cell = colour * vertex.plain.mean();
    }
  }
  level_array_ = make_array(gl_, sizeof(Vertex) / sizeof(Vector)).first;
  gl_.buffer_data(GL_ARRAY_BUFFER, static_cast<GLsizeiptr>(vertices.size() * sizeof(Vertex)), vertices.data(),
                  GL_STATIC_DRAW);
}

void Painter::begin(SDL_Point size, const Vector& eye, const bsp::Mat4<float>& view, float near_distance) {
  size_ = size;
  gl_.viewport(0, 0, size.x, size.y);
  gl_.clear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
  gl_.enable(GL_DEPTH_TEST);
  gl_.uniform_matrix(uniform("view"), 1, GL_FALSE, view.data());
  gl_.uniform_vector(uniform("eye"), 1, eye.data());
  gl_.uniform_float(uniform("near_distance"), near_distance);
}

void Painter::draw_ranges(std::span<const bsp::DrawRange> ranges, Style style, bool shows_backs) {
  firsts_.clear();
  counts_.clear();
  for (const bsp::DrawRange& range : ranges) {
    firsts_.push_back(static_cast<GLint>(range.first));
    counts_.push_back(static_cast<GLsizei>(range.count));
  }
  (shows_backs ? gl_.disable : gl_.enable)(GL_CULL_FACE);
  gl_.uniform_int(uniform("style"), static_cast<GLint>(style));
  gl_.bind_vertex_array(level_array_);
  gl_.multi_draw_arrays(GL_TRIANGLES, firsts_.data(), counts_.data(), static_cast<GLsizei>(ranges.size()));
  if (style == Style::culled) gl_.clear(GL_DEPTH_BUFFER_BIT);
}

void Painter::draw_glass(std::span<const bsp::DrawRange> ranges, Style style, bool shows_backs) {
  gl_.enable(GL_BLEND);
  gl_.depth_mask(GL_FALSE);
  draw_ranges(ranges, style, shows_backs);
  gl_.depth_mask(GL_TRUE);
  gl_.disable(GL_BLEND);
}

void Painter::draw_marks(GLenum shape, std::span<const Mark> marks) {
  gl_.disable(GL_DEPTH_TEST);
  gl_.disable(GL_CULL_FACE);
  gl_.uniform_int(uniform("style"), static_cast<GLint>(Style::flat));
  gl_.bind_vertex_array(mark_array_);
  gl_.bind_buffer(GL_ARRAY_BUFFER, mark_buffer_);
  gl_.buffer_data(GL_ARRAY_BUFFER, static_cast<GLsizeiptr>(marks.size_bytes()), marks.data(), GL_STREAM_DRAW);
  gl_.draw_arrays(shape, 0, static_cast<GLsizei>(marks.size()));
}

void Painter::draw_lines(std::span<const Mark> marks) { draw_marks(GL_LINES, marks); }

void Painter::draw_text(std::string text) {
  using Quad = std::array<std::array<float, 4>, 4>;  // Each corner is x, y, z and a colour.
  std::vector<Quad> quads(16 * text.size());
  stb_easy_font_spacing(0);
  const int bytes = static_cast<int>(quads.size() * sizeof(Quad));
  quads.resize(static_cast<std::size_t>(stb_easy_font_print(6, 6, text.data(), nullptr, quads.data(), bytes)));
  std::vector<Mark> marks;
  for (const float shadow : {1.0F, 0.0F}) {
    for (const Quad& quad : quads) {
      for (const std::size_t corner : {0U, 1U, 2U, 0U, 2U, 3U}) {
        marks.push_back({Vector(quad[corner][0] + shadow, quad[corner][1] + shadow, 0), Vector::Constant(1 - shadow)});
      }
    }
  }
  const auto zoom = static_cast<float>(std::max(size_.y / 360, 1));
  bsp::Mat4<float> to_screen = bsp::Mat4<float>::Zero();
  to_screen.diagonal() << 2 * zoom / static_cast<float>(size_.x), -2 * zoom / static_cast<float>(size_.y), 0, 1;
  to_screen.col(3) << -1, 1, 0, 1;
  gl_.uniform_matrix(uniform("view"), 1, GL_FALSE, to_screen.data());
  gl_.uniform_vector(uniform("eye"), 1, Vector::Zero().eval().data());
  draw_marks(GL_TRIANGLES, marks);
}

bsptool::Picture Painter::read_picture() const {
  const auto width = static_cast<std::size_t>(size_.x);
  const auto height = static_cast<std::size_t>(size_.y);
  bsptool::Picture picture = {size_.x, size_.y, std::vector<bsptool::Picture::Pixel>(width * height)};
  gl_.pixel_store(GL_PACK_ALIGNMENT, 1);
  gl_.read_pixels(0, 0, size_.x, size_.y, GL_RGB, GL_UNSIGNED_BYTE, picture.pixels.data());
  check("draw the picture");
  const auto row = [&](std::size_t y) { return std::span(picture.pixels).subspan(y * width, width); };
  for (std::size_t y = 0; y < height / 2; ++y) std::ranges::swap_ranges(row(y), row(height - 1 - y));
  return picture;
}

}  // namespace viewer
