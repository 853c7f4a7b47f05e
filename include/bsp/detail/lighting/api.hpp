// What the public headers call. sampling_definitions.hpp defines the first, and definitions.hpp the second.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "bsp/detail/lighting/lighting_data.hpp"
#include "bsp/lighting/options.hpp"
#include "bsp/rendering/render_mesh.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp {
template <Scalar S>
class Lighting;
template <Scalar S>
class RadiositySolver;
template <Scalar S>
struct AmbientCube;
struct LightmapMesh;
}  // namespace bsp

namespace bsp::detail::inline BSP_ISA {

namespace bake {
class Solution;
}  // namespace bake

struct SolverProgress {
  double unsent = 0;
  unsigned bounces = 0;
};

template <Scalar S>
struct LightingApi {
  static Vec3<S> irradiance(const LightingData& data, PolygonId polygon, const Vec3<S>& point) noexcept;
  static Vec3<S> radiosity(const LightingData& data, PolygonId polygon, const Vec3<S>& point) noexcept;
  static LightmapUv uv(const LightingData& data, std::uint32_t fragment, const Vec3<S>& point) noexcept;
  static std::optional<Error> validate(const LightingData& data);
  static LightmapMesh make_mesh(const RenderMesh<S>& mesh, const Lighting<S>& lighting);
  static AmbientCube<S> probe_light(const TreeData<S>& tree, const LightingData& data, const Vec3<S>& point);
};

template <Scalar S>
struct RadiosityApi {
  static Result<Lighting<S>> solve(const TreeData<S>& tree, const Pvs& pvs, std::span<const Material<S>> materials,
                                   const RadiosityOptions<S>& options);
  static Result<RadiositySolver<S>> start(const TreeData<S>& tree, const Pvs& pvs,
                                          std::span<const Material<S>> materials, const RadiosityOptions<S>& options);
  static void bounce(bake::Solution& solution, Execution execution);
  static SolverProgress progress(const bake::Solution& solution) noexcept;
  static LightingData lighting(const bake::Solution& solution);
};

}  // namespace bsp::detail::inline BSP_ISA
