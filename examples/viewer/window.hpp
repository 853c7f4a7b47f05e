// A window with an OpenGL 3.3 context. SDL finds the functions, so no other library is linked.
#pragma once

#include <SDL.h>
#include <SDL_opengl.h>

#include <memory>
#include <stdexcept>
#include <string>

namespace viewer {

/// A function of the current context. Its type is `decltype(glName)`, or `PFNGLNAMEPROC`.
class GlFunction {
 public:
  explicit GlFunction(const char* name) : address_(SDL_GL_GetProcAddress(name)) {
    if (address_ == nullptr) throw std::runtime_error(std::string("OpenGL lacks ") + name);
  }
  template <class Function>
  operator Function*() const {
    return reinterpret_cast<Function*>(address_);
  }

 private:
  void* address_;
};

struct Gl {
  decltype(&glBindTexture) bind_texture = GlFunction("glBindTexture");
  decltype(&glBlendFunc) blend_func = GlFunction("glBlendFunc");
  decltype(&glClear) clear = GlFunction("glClear");
  decltype(&glClearColor) clear_color = GlFunction("glClearColor");
  decltype(&glDeleteTextures) delete_textures = GlFunction("glDeleteTextures");
  decltype(&glDepthMask) depth_mask = GlFunction("glDepthMask");
  decltype(&glDisable) disable = GlFunction("glDisable");
  decltype(&glDrawArrays) draw_arrays = GlFunction("glDrawArrays");
  decltype(&glEnable) enable = GlFunction("glEnable");
  decltype(&glFrontFace) front_face = GlFunction("glFrontFace");
  decltype(&glGenTextures) gen_textures = GlFunction("glGenTextures");
  decltype(&glGetError) get_error = GlFunction("glGetError");
  decltype(&glGetIntegerv) get_integer = GlFunction("glGetIntegerv");
  decltype(&glPixelStorei) pixel_store = GlFunction("glPixelStorei");
  decltype(&glReadPixels) read_pixels = GlFunction("glReadPixels");
  decltype(&glTexImage2D) tex_image_2d = GlFunction("glTexImage2D");
  decltype(&glTexParameteri) tex_parameter = GlFunction("glTexParameteri");
  decltype(&glViewport) viewport = GlFunction("glViewport");
  PFNGLACTIVETEXTUREPROC active_texture = GlFunction("glActiveTexture");
  PFNGLATTACHSHADERPROC attach_shader = GlFunction("glAttachShader");
  PFNGLBINDBUFFERPROC bind_buffer = GlFunction("glBindBuffer");
  PFNGLBINDVERTEXARRAYPROC bind_vertex_array = GlFunction("glBindVertexArray");
  PFNGLBUFFERDATAPROC buffer_data = GlFunction("glBufferData");
  PFNGLCOMPILESHADERPROC compile_shader = GlFunction("glCompileShader");
  PFNGLCREATEPROGRAMPROC create_program = GlFunction("glCreateProgram");
  PFNGLCREATESHADERPROC create_shader = GlFunction("glCreateShader");
  PFNGLDELETEBUFFERSPROC delete_buffers = GlFunction("glDeleteBuffers");
  PFNGLDELETEPROGRAMPROC delete_program = GlFunction("glDeleteProgram");
  PFNGLDELETESHADERPROC delete_shader = GlFunction("glDeleteShader");
  PFNGLDELETEVERTEXARRAYSPROC delete_vertex_arrays = GlFunction("glDeleteVertexArrays");
  PFNGLENABLEVERTEXATTRIBARRAYPROC enable_attribute = GlFunction("glEnableVertexAttribArray");
  PFNGLGENBUFFERSPROC gen_buffers = GlFunction("glGenBuffers");
  PFNGLGENVERTEXARRAYSPROC gen_vertex_arrays = GlFunction("glGenVertexArrays");
  PFNGLGETPROGRAMINFOLOGPROC get_program_log = GlFunction("glGetProgramInfoLog");
  PFNGLGETPROGRAMIVPROC get_program = GlFunction("glGetProgramiv");
  PFNGLGETUNIFORMLOCATIONPROC get_uniform_location = GlFunction("glGetUniformLocation");
  PFNGLLINKPROGRAMPROC link_program = GlFunction("glLinkProgram");
  PFNGLMULTIDRAWARRAYSPROC multi_draw_arrays = GlFunction("glMultiDrawArrays");
  PFNGLSHADERSOURCEPROC shader_source = GlFunction("glShaderSource");
  PFNGLTEXIMAGE3DPROC tex_image_3d = GlFunction("glTexImage3D");
  PFNGLTEXSUBIMAGE3DPROC tex_sub_image_3d = GlFunction("glTexSubImage3D");
  PFNGLUNIFORM1FPROC uniform_float = GlFunction("glUniform1f");
  PFNGLUNIFORM1IPROC uniform_int = GlFunction("glUniform1i");
  PFNGLUNIFORM3FVPROC uniform_vector = GlFunction("glUniform3fv");
  PFNGLUNIFORM4FPROC uniform_four = GlFunction("glUniform4f");
  PFNGLUNIFORMMATRIX3FVPROC uniform_matrix_3 = GlFunction("glUniformMatrix3fv");
  PFNGLUNIFORMMATRIX4FVPROC uniform_matrix = GlFunction("glUniformMatrix4fv");
  PFNGLUSEPROGRAMPROC use_program = GlFunction("glUseProgram");
  PFNGLVERTEXATTRIBPOINTERPROC attribute_pointer = GlFunction("glVertexAttribPointer");
};

/// What OpenGL makes in it ends with it.
class Window {
 public:
  Window(const std::string& title, int width, int height) {
    if (SDL_Init(SDL_INIT_VIDEO) != 0) fail();
    // With no display, SDL falls back on a driver that shows nothing.
    if (SDL_GetCurrentVideoDriver() == std::string("offscreen") && SDL_getenv("SDL_VIDEODRIVER") == nullptr) {
      throw std::runtime_error("cannot open a window: there is no display");
    }
    SDL_GL_SetAttribute(SDL_GL_CONTEXT_MAJOR_VERSION, 3);
    SDL_GL_SetAttribute(SDL_GL_CONTEXT_MINOR_VERSION, 3);
    SDL_GL_SetAttribute(SDL_GL_CONTEXT_PROFILE_MASK, SDL_GL_CONTEXT_PROFILE_CORE);
    SDL_GL_SetAttribute(SDL_GL_DEPTH_SIZE, 24);
    for (const SDL_GLattr channel : {SDL_GL_RED_SIZE, SDL_GL_GREEN_SIZE, SDL_GL_BLUE_SIZE})
      SDL_GL_SetAttribute(channel, 8);
    for (const int samples : {4, 0}) {
      SDL_GL_SetAttribute(SDL_GL_MULTISAMPLEBUFFERS, samples > 0 ? 1 : 0);
      SDL_GL_SetAttribute(SDL_GL_MULTISAMPLESAMPLES, samples);
      window_.reset(SDL_CreateWindow(title.c_str(), SDL_WINDOWPOS_CENTERED, SDL_WINDOWPOS_CENTERED, width, height,
                                     SDL_WINDOW_OPENGL | SDL_WINDOW_RESIZABLE));
      if (window_) break;
    }
    if (window_) context_.reset(SDL_GL_CreateContext(window_.get()));
    if (!context_) fail();
    SDL_GL_SetSwapInterval(1);
  }

  /// In pixels, and at least 1.
  [[nodiscard]] SDL_Point size() const {
    SDL_Point size = {};
    SDL_GL_GetDrawableSize(window_.get(), &size.x, &size.y);
    return {SDL_max(size.x, 1), SDL_max(size.y, 1)};
  }

  void show() const { SDL_GL_SwapWindow(window_.get()); }

 private:
  struct Library {
    ~Library() { SDL_Quit(); }
  };

  [[noreturn]] static void fail() {
    throw std::runtime_error(std::string("cannot open a window with OpenGL 3.3: ") + SDL_GetError());
  }

  Library library_;
  std::unique_ptr<SDL_Window, void (*)(SDL_Window*)> window_ = {nullptr, SDL_DestroyWindow};
  std::unique_ptr<void, void (*)(void*)> context_ = {nullptr, SDL_GL_DeleteContext};
};

}  // namespace viewer
