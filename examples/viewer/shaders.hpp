// The viewer's one program. It colours surfaces as bsptool's rasterizer does.
#pragma once

namespace viewer {

inline constexpr const char* vertex_shader = R"(#version 330 core
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 direction;  // A surface's normal, or a mark's colour.
layout(location = 2) in vec3 surface;    // Its UV, and 1 if it is detail.
layout(location = 3) in vec3 light[3];   // In the lightmaps for its front and its back, and its emission's UV.
uniform mat4 view;
uniform mat4 placing;  // From the model to the world, with the eye at the origin.
uniform mat3 normal_matrix;
uniform vec4 shading;
uniform vec3 light_scale, light_offset;
uniform float near_distance;
flat out vec3 mark_colour;
flat out float shade;
// With multisampling, a pixel's middle can lie outside the triangle, on another's texels, and `centroid` does not
// prevent that everywhere. So each corner has its own column, and those whose weight is negative are dropped.
out vec3 weights;
out mat3 front_texels, back_texels;
out vec2 uv, emission_uv;

void main() {
  vec4 place = placing * vec4(position, 1);
  vec3 normal = normal_matrix * direction;
  normal /= max(length(normal), 1e-30);
  mark_colour = direction;
  shade = dot(shading, vec4(normal, 1));
  uv = surface.xy;
  weights = vec3(equal(ivec3(gl_VertexID % 3), ivec3(0, 1, 2)));
  front_texels = outerProduct(light[0] * light_scale + light_offset, weights);
  back_texels = outerProduct(light[1] * light_scale + light_offset, weights);
  emission_uv = light[2].xy;
  gl_Position = view * place;
  // Of surfaces in one plane, a front shows rather than a back, and detail rather than structure.
  gl_Position.z -= 4e-4 * near_distance * (surface.z + (dot(normal, place.xyz) < 0 ? 2 : 0));
})";

/// The styles are those of `Style`, and `display` is bsptool's `display_colour`.
inline constexpr const char* fragment_shader = R"(#version 330 core
uniform int style;
uniform bool two_sided;
uniform float fade, back_share, alpha, alpha_cutoff, glass_alpha;
uniform vec3 plain, cell, reflectance, emission;
uniform sampler2DArray lightmaps;
uniform sampler2D image, emission_image;
flat in vec3 mark_colour;
flat in float shade;
in vec3 weights;
in mat3 front_texels, back_texels;
in vec2 uv, emission_uv;
out vec4 colour;

vec3 display(vec3 exposed) {
  vec3 linear = exposed / (1 + exposed);
  return mix(12.92 * linear, 1.055 * pow(linear, vec3(1 / 2.4)) - 0.055, step(0.0031308, linear));
}

void main() {
  vec4 texel = texture(image, uv);
  vec3 glow = texture(emission_image, emission_uv).rgb;
  if (style != 4 && alpha * texel.a < alpha_cutoff) discard;
  vec3 shaded = plain * texel.rgb * shade;
  vec3 exposed = style == 2 ? cell * dot(shaded, vec3(1.0 / 3)) : shaded;
  bool is_lit_side = gl_FrontFacing || two_sided;
  exposed *= (is_lit_side ? 1 : back_share) / (1 + fade / gl_FragCoord.w);
  if (style == 1 && is_lit_side) {
    vec3 kept = step(0, weights);
    vec3 place = (gl_FrontFacing ? front_texels : back_texels) * kept / dot(weights, kept);
    place /= vec3(textureSize(lightmaps, 0).xy, 1);
    exposed = emission * glow + reflectance * texel.rgb * textureLod(lightmaps, place, 0).rgb;
  }
  if (style == 3) exposed = vec3(0.035, 0.042, 0.055) * dot(shaded, vec3(0.5));
  colour = style == 4 ? vec4(mark_colour, 1) : vec4(display(exposed), glass_alpha * texel.a);
})";

}  // namespace viewer
