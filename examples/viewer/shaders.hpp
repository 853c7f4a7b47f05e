// The viewer's one program. It colours surfaces as bsptool's rasterizer does.
#pragma once

namespace viewer {

inline constexpr const char* vertex_shader = R"(#version 330 core
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 direction;  // A surface's normal, or a mark's colour.
layout(location = 2) in vec3 surface;    // Its UV, and 1 if it is detail.
layout(location = 3) in vec3 light_texels[3];
uniform mat4 view;
uniform mat4 placing;  // From the model to the world, with the eye at the origin.
uniform mat3 normal_matrix;
uniform vec4 shading;
uniform float near_distance;
flat out vec3 mark_colour, least_texel, greatest_texel;
flat out float shade;
out vec3 light_texel;
out vec2 uv;

void main() {
  vec4 place = placing * vec4(position, 1);
  vec3 normal = normal_matrix * direction;
  normal /= max(length(normal), 1e-30);
  mark_colour = direction;
  shade = dot(shading, vec4(normal, 1));
  uv = surface.xy;
  light_texel = light_texels[0];
  least_texel = light_texels[1];
  greatest_texel = light_texels[2];
  gl_Position = view * place;
  // Of surfaces in one plane, a front shows rather than a back, and detail rather than structure.
  gl_Position.z -= 4e-4 * near_distance * (surface.z + (dot(normal, place.xyz) < 0 ? 2 : 0));
})";

/// The styles are those of `Style`, and `display` is bsptool's `display_colour`.
inline constexpr const char* fragment_shader = R"(#version 330 core
uniform int style;
uniform float fade, back_share, alpha, alpha_cutoff, glass_alpha;
uniform vec3 plain, cell, reflectance, emission;
uniform sampler2DArray lightmaps;
uniform sampler2D image;
flat in vec3 mark_colour, least_texel, greatest_texel;
flat in float shade;
in vec3 light_texel;
in vec2 uv;
out vec4 colour;

vec3 display(vec3 exposed) {
  vec3 linear = exposed / (1 + exposed);
  return mix(12.92 * linear, 1.055 * pow(linear, vec3(1 / 2.4)) - 0.055, step(0.0031308, linear));
}

void main() {
  vec4 texel = texture(image, uv);
  if (style != 4 && alpha * texel.a < alpha_cutoff) discard;
  vec3 shaded = plain * texel.rgb * shade;
  vec3 exposed = style == 2 ? cell * dot(shaded, vec3(1.0 / 3)) : shaded;
  exposed *= (gl_FrontFacing ? 1 : back_share) / (1 + fade / gl_FragCoord.w);
  if (style == 1 && gl_FrontFacing) {
    // With multisampling, a pixel's middle can lie outside the fragment, on another's texels.
    vec2 light_uv = clamp(light_texel, least_texel, greatest_texel).xy / textureSize(lightmaps, 0).xy;
    exposed = emission + reflectance * textureLod(lightmaps, vec3(light_uv, least_texel.z), 0).rgb;
  }
  if (style == 3) exposed = vec3(0.035, 0.042, 0.055) * dot(shaded, vec3(0.5));
  colour = style == 4 ? vec4(mark_colour, 1) : vec4(display(exposed), glass_alpha * texel.a);
})";

}  // namespace viewer
