#include "viewer/painter.hpp"

#include <stb/stb_easy_font.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <stdexcept>

#include "viewer/shaders.hpp"

namespace viewer {
namespace {

struct Vertex {
  Vector position = Vector::Zero();
  Vector normal = Vector::Zero();
  Vector surface = Vector::Zero();  ///< Its UV, and 1 if it is detail.
};

/// What a vertex of a lit level has besides.
struct VertexLight {
  Vector front = Vector::Zero();  ///< As in `bsptool::ModelLight`.
  Vector back = Vector::Zero();
  Vector emission_uv = Vector::Zero();
};

bsptool::Placement moved(bsptool::Placement placement, const bsp::Transform<double>& motion) {
  placement.transform = motion * placement.transform;
  placement.normal_matrix = motion.linear().cast<float>() * placement.normal_matrix;
  return placement;
}

GLuint make_array(const Gl& gl) {
  GLuint array = 0;
  gl.gen_vertex_arrays(1, &array);
  gl.bind_vertex_array(array);
  return array;
}

/// Adds a buffer to the bound array. Each of its elements is vectors, for the attributes from `first` on.
template <class Element>
GLuint add_buffer(const Gl& gl, GLuint first, const std::vector<Element>& elements) {
  GLuint buffer = 0;
  gl.gen_buffers(1, &buffer);
  gl.bind_buffer(GL_ARRAY_BUFFER, buffer);
  gl.buffer_data(GL_ARRAY_BUFFER, static_cast<GLsizeiptr>(elements.size() * sizeof(Element)), elements.data(),
                 GL_STATIC_DRAW);
  for (GLuint i = 0; i * sizeof(Vector) < sizeof(Element); ++i) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): OpenGL takes an offset as a pointer.
    const auto* offset = reinterpret_cast<const void*>(i * sizeof(Vector));
    gl.enable_attribute(first + i);
    gl.attribute_pointer(first + i, 3, GL_FLOAT, GL_FALSE, sizeof(Element), offset);
  }
  return buffer;
}

}  // namespace

Painter::Painter(const bsptool::Scenery& scenery, const bsptool::Look& look, const Doors& doors)
    : scenery_(scenery), look_(look), doors_(doors) {
  compile_shaders();
  gl_.uniform_float(uniform("fade"), look.fade);
  gl_.uniform_float(uniform("back_share"), look.back_share());
  send_lightmaps();
  check("take the lightmaps");
  send_textures();
  check("take the textures");
  level_array_ = make_array(gl_);
  send_vertices();
  if (look.lighting) send_vertex_light();
  check("take the level's triangles");
  mark_array_ = make_array(gl_);
  mark_buffer_ = add_buffer<Mark>(gl_, 0, {});
  gl_.clear_color(bsptool::Look::background[0], bsptool::Look::background[1], bsptool::Look::background[2], 1);
  gl_.blend_func(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
}

Painter::~Painter() {
  for (const auto& [source, texture] : textures_) gl_.delete_textures(1, &texture);
  gl_.delete_textures(1, &lightmaps_);
  for (const GLuint buffer : {mark_buffer_, vertex_buffer_, light_buffer_}) gl_.delete_buffers(1, &buffer);
  for (const GLuint array : {level_array_, mark_array_}) gl_.delete_vertex_arrays(1, &array);
  gl_.delete_program(program_);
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
    gl_.delete_shader(shader);  // It lives as long as the program.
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

void Painter::send_lightmaps() {
  const auto maps = look_.lighting ? std::span(look_.lighting->data().lightmaps) : std::span<const bsp::Lightmap>();
  GLsizei width = 1;
  GLsizei height = 1;
  for (const bsp::Lightmap& map : maps) {
    width = std::max(width, static_cast<GLsizei>(map.width));
    height = std::max(height, static_cast<GLsizei>(map.height));
  }
  gl_.active_texture(GL_TEXTURE0);
  gl_.gen_textures(1, &lightmaps_);
  gl_.bind_texture(GL_TEXTURE_2D_ARRAY, lightmaps_);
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

void Painter::send_textures() {
  // The lightmaps stay in unit 0, and all other textures pass through units 1 and 2.
  gl_.active_texture(GL_TEXTURE1);
  gl_.uniform_int(uniform("image"), 1);
  gl_.uniform_int(uniform("emission_image"), 2);
  const bsptool::Texture::Mip white = {1, 1, {{255, 255, 255, 255}}};
  textures_[nullptr] = send_texture({&white, 1});
  for (const auto& [tag, paint] : look_.paints) {
    for (const bsptool::Texture* texture : {paint.texture.get(), paint.emission_texture.get()}) {
      if (!textures_.contains(texture)) textures_[texture] = send_texture(texture->mips);
    }
  }
}

GLuint Painter::send_texture(std::span<const bsptool::Texture::Mip> mips) const {
  GLint longest_side = 1;
  gl_.get_integer(GL_MAX_TEXTURE_SIZE, &longest_side);
  GLuint texture = 0;
  gl_.gen_textures(1, &texture);
  gl_.bind_texture(GL_TEXTURE_2D, texture);
  gl_.tex_parameter(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
  GLint level = 0;
  for (const bsptool::Texture::Mip& mip : mips) {
    if (std::max(mip.width, mip.height) > longest_side) continue;
    gl_.tex_image_2d(GL_TEXTURE_2D, level++, GL_SRGB8_ALPHA8, mip.width, mip.height, 0, GL_RGBA, GL_UNSIGNED_BYTE,
                     mip.texels.data());
  }
  return texture;
}

void Painter::send_vertices() {
  std::size_t count = 0;
  for (const bsptool::Model& model : scenery_.models()) count += model.positions.size();
  std::vector<Vertex> vertices(count);
  std::size_t start = 0;
  for (const bsptool::Model& model : scenery_.models()) {
    model_starts_.push_back(static_cast<GLint>(start));
    for (const bsptool::Fragment& fragment : model.fragments) {
      for (std::uint32_t i = fragment.range.first; i < fragment.range.first + fragment.range.count; ++i) {
        const bsptool::Uv uv = model.uvs.empty() ? bsptool::Uv(0, 0) : model.uvs[i];
        vertices[start + i] = {model.positions[i], fragment.normal, {uv.x(), uv.y(), fragment.is_detail ? 1.0F : 0.0F}};
      }
    }
    start += model.positions.size();
  }
  vertex_buffer_ = add_buffer(gl_, 0, vertices);
}

void Painter::send_vertex_light() {
  std::vector<VertexLight> vertices;
  for (std::size_t index = 0; index < look_.model_lights.size(); ++index) {
    const bsptool::ModelLight& light = look_.model_lights[index];
    const std::vector<bsptool::Uv>& uvs = scenery_.models()[index].emission_uvs;
    for (std::size_t i = 0; i < light.fronts.size(); ++i)
      vertices.push_back(
          {light.fronts[i], light.side(false)[i], uvs.empty() ? Vector(0, 0, 0) : Vector(uvs[i].x(), uvs[i].y(), 0)});
  }
  light_buffer_ = add_buffer(gl_, 3, vertices);
}

void Painter::begin(SDL_Point size, const Vector& eye, const bsp::Mat4<float>& view, float near_distance) {
  size_ = size;
  eye_ = eye;
  gl_.viewport(0, 0, size.x, size.y);
  gl_.clear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
  gl_.enable(GL_DEPTH_TEST);
  gl_.uniform_matrix(uniform("view"), 1, GL_FALSE, view.data());
  gl_.uniform_float(uniform("near_distance"), near_distance);
}

void Painter::use_placement(const bsptool::Placement& placement) const {
  bsp::Transform<double> from_eye = placement.transform;
  from_eye.translation() -= eye_.cast<double>();
  bsp::Mat4<float> placing = bsp::Mat4<float>::Identity();
  placing.topRows<3>() = from_eye.matrix().cast<float>();
  gl_.uniform_matrix(uniform("placing"), 1, GL_FALSE, placing.data());
  gl_.uniform_matrix_3(uniform("normal_matrix"), 1, GL_FALSE, placement.normal_matrix.data());
  gl_.front_face(placement.is_mirrored ? GL_CW : GL_CCW);
}

void Painter::use_paint(const bsptool::Paint& paint) const {
  const Vector shading = paint.is_shaded ? look_.shading : Vector(0, 0, 0);
  gl_.uniform_four(uniform("shading"), shading.x(), shading.y(), shading.z(),
                   paint.is_shaded ? bsptool::Look::mean_shade : 1);
  gl_.uniform_vector(uniform("plain"), 1, paint.plain.data());
  gl_.uniform_vector(uniform("reflectance"), 1, paint.reflectance.data());
  gl_.uniform_vector(uniform("emission"), 1, paint.emission.data());
  gl_.uniform_float(uniform("alpha"), paint.alpha);
  gl_.uniform_float(uniform("alpha_cutoff"), paint.alpha_cutoff);
  gl_.uniform_float(uniform("glass_alpha"), paint.glass_alpha);
  gl_.uniform_int(uniform("two_sided"), paint.two_sided ? 1 : 0);
  gl_.active_texture(GL_TEXTURE2);
  gl_.bind_texture(GL_TEXTURE_2D, textures_.at(paint.emission_texture.get()));
  gl_.active_texture(GL_TEXTURE1);
  gl_.bind_texture(GL_TEXTURE_2D, textures_.at(paint.texture.get()));
}

void Painter::draw_batches(std::span<const Batch> batches, Style style, bool shows_backs) {
  gl_.uniform_int(uniform("style"), static_cast<GLint>(style));
  gl_.bind_vertex_array(level_array_);
  const Batch* last = nullptr;
  for (auto next = batches.begin(); next != batches.end();) {
    const Batch& batch = *next;
    const bsptool::Placement& placement = scenery_.placements()[batch.placement];
    if (last == nullptr || last->placement != batch.placement || last->door != batch.door) {
      use_placement(batch.door == bsp::no_id ? placement : moved(placement, doors_.motion_of(batch.door)));
      const bsptool::PlacementLight light =
          look_.lighting ? look_.placement_lights[batch.placement] : bsptool::PlacementLight();
      gl_.uniform_vector(uniform("light_scale"), 1, light.scale.data());
      gl_.uniform_vector(uniform("light_offset"), 1, light.offset.data());
    }
    if (last == nullptr || last->range.tag != batch.range.tag) {
      const bsptool::Paint& paint = look_.paints.at(batch.range.tag);
      use_paint(paint);
      (shows_backs || paint.two_sided ? gl_.disable : gl_.enable)(GL_CULL_FACE);
    }
    if (style == Style::cells) {
      const Vector colour = bsptool::colour_of_number(batch.cell).array().square() * 4;
      gl_.uniform_vector(uniform("cell"), 1, colour.data());
    }
    firsts_.clear();
    counts_.clear();
    for (; next != batches.end() && next->placement == batch.placement && next->range.tag == batch.range.tag &&
           next->cell == batch.cell && next->door == batch.door;
         ++next) {
      firsts_.push_back(model_starts_[placement.model] + static_cast<GLint>(next->range.first));
      counts_.push_back(static_cast<GLsizei>(next->range.count));
    }
    gl_.multi_draw_arrays(GL_TRIANGLES, firsts_.data(), counts_.data(), static_cast<GLsizei>(firsts_.size()));
    last = &batch;
  }
  if (style == Style::culled) gl_.clear(GL_DEPTH_BUFFER_BIT);
}

void Painter::draw_glass(std::span<const Batch> batches, Style style, bool shows_backs) {
  gl_.enable(GL_BLEND);
  gl_.depth_mask(GL_FALSE);
  draw_batches(batches, style, shows_backs);
  gl_.depth_mask(GL_TRUE);
  gl_.disable(GL_BLEND);
}

void Painter::draw_marks(GLenum shape, std::span<const Mark> marks) {
  gl_.disable(GL_DEPTH_TEST);
  gl_.disable(GL_CULL_FACE);
  gl_.uniform_int(uniform("style"), static_cast<GLint>(Style::flat));
  use_placement({});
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
  eye_ = Vector::Zero();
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
