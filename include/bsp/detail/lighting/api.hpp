// What the public headers call. The files named definitions.hpp, here and for trees and levels, define it.
#pragma once

#include <concepts>
#include <cstdint>
#include <optional>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/lighting_data.hpp"
#include "bsp/lighting/options.hpp"
#include "bsp/lighting/shading.hpp"
#include "bsp/query/hit.hpp"
#include "bsp/rendering/render_mesh.hpp"
#include "bsp/scene/level.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp {
template <Scalar S>
class Lighting;
template <Scalar S>
class LevelLighting;
template <Scalar S>
struct AmbientCube;
struct LightmapMesh;
}  // namespace bsp

namespace bsp::detail::inline BSP_ISA {

template <class Baked, class S>
concept AnyLighting = std::same_as<Baked, Lighting<S>> || std::same_as<Baked, LevelLighting<S>>;

}  // namespace bsp::detail::inline BSP_ISA

namespace bsp {
template <Scalar S, detail::AnyLighting<S> Baked>
class RadiositySolver;
}  // namespace bsp

namespace bsp::detail::inline BSP_ISA {

namespace bake {
template <AnyBakedLight Data>
struct Solver;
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
  static Result<Lighting<S>> solve(const TreeData<S>& tree, const Pvs& pvs, Slice<const Material<S>> materials,
                                   const RadiosityOptions<S>& options);
  static Result<RadiositySolver<S, Lighting<S>>> start(const TreeData<S>& tree, const Pvs& pvs,
                                                       Slice<const Material<S>> materials,
                                                       const RadiosityOptions<S>& options);
};

template <Scalar S>
struct LevelLightingApi {
  static Vec3<S> irradiance(const LevelData<S>& level, const LevelLightingData& data, const LevelHit<S>& hit) noexcept;
  static std::optional<Error> validate(const LevelLightingData& data);
  static AmbientCube<S> probe_light(const LevelData<S>& level, const LevelLightingData& data, const Vec3<S>& point);
};

template <Scalar S>
struct LevelRadiosityApi {
  static Result<LevelLighting<S>> solve(const LevelData<S>& level, Slice<const Material<S>> materials,
                                        const RadiosityOptions<S>& options, const Shading<S>& shading);
  static Result<LevelLighting<S>> relight(const LevelData<S>& before, const LevelLightingData& lighting,
                                          const LevelData<S>& level, Slice<const Material<S>> materials,
                                          const RadiosityOptions<S>& options, const Shading<S>& shading);
  static Result<RadiositySolver<S, LevelLighting<S>>> start(const LevelData<S>& level,
                                                            Slice<const Material<S>> materials,
                                                            const RadiosityOptions<S>& options,
                                                            const Shading<S>& shading);
};

template <AnyBakedLight Data>
struct SolverApi {
  static void bounce(bake::Solver<Data>& solver, Execution execution);
  static SolverProgress progress(const bake::Solver<Data>& solver) noexcept;
  static Data lighting(const bake::Solver<Data>& solver);
};

}  // namespace bsp::detail::inline BSP_ISA
