#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/solid/chunk_updater.hpp"
#include "bsp/detail/solid/convex_pieces.hpp"
#include "bsp/detail/solid/queries.hpp"
#include "bsp/detail/solid/solid_builder.hpp"
#include "bsp/solid/solid.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
[[nodiscard]] Result<Solid<S>> as_solid(Result<csg::NodePtr> root) {
  if (!root) return root.error();
  Solid<S> solid;
  mutable_internals(solid) = std::move(*root);
  return solid;
}

template <Scalar S>
[[nodiscard]] std::size_t edge_count_of(const Solid<S>& solid) noexcept {
  return solid.empty() ? 0 : internals(solid)->edge_count;
}

template <Scalar S>
Result<Solid<S>> SolidApi<S>::make(const Mesh<S>& mesh, const SolidOptions& options) {
  return as_solid<S>(csg::build_solid(mesh, options));
}

template <Scalar S>
Result<Solid<S>> SolidApi<S>::combine(const Solid<S>& first, const Solid<S>& second, csg::Operation operation,
                                      const BooleanOptions& options) {
  constexpr const char* names[3] = {"unite", "subtract", "intersect"};
  csg::BooleanRun run(options.execution, options.max_edges, std::min(edge_count_of(first), edge_count_of(second)));
  return as_solid<S>(
      run.result(run.combine(internals(first), internals(second), operation), names[static_cast<int>(operation)]));
}

template <Scalar S>
Result<Solid<S>> SolidApi<S>::unite_all(Slice<const Solid<S>> solids, const BooleanOptions& options) {
  Array<csg::NodePtr> roots;
  std::size_t edge_count = 0;
  for (const Solid<S>& solid : solids) {
    roots.push_back(internals(solid));
    edge_count += edge_count_of(solid);
  }
  csg::BooleanRun run(options.execution, options.max_edges, edge_count);
  return as_solid<S>(run.result(run.unite_all(roots), "unite"));
}

template <Scalar S>
Box<S> SolidApi<S>::bounds(const Solid<S>& solid) noexcept {
  return (solid.empty() ? Bounds() : internals(solid)->bounds).template as<S>();
}

template <Scalar S>
Mesh<S> SolidApi<S>::to_mesh(const Solid<S>& solid, std::vector<PolygonSource>* sources) {
  if (sources != nullptr) sources->clear();
  return solid.empty() ? Mesh<S>() : csg::Mesher<S>::mesh_of(*internals(solid), sources);
}

template <Scalar S>
std::vector<ChunkId> SolidApi<S>::update_chunks(const Solid<S>& solid, std::size_t chunk_size,
                                                Pimpl<csg::ChunkIndex<S>>& index, std::vector<SolidChunk<S>>& chunks) {
  return index.get_or_create().update(internals(solid), chunk_size, chunks);
}

template <Scalar S>
double SolidApi<S>::volume(const Solid<S>& solid) {
  return solid.empty() ? 0 : csg::volume_of(*internals(solid));
}

template <Scalar S>
bool SolidApi<S>::contains(const Solid<S>& solid, const Vec3<S>& point) {
  return !solid.empty() && is_finite(point) && csg::label_at(*internals(solid), point).front != 0;
}

template <Scalar S>
std::optional<SolidHit<S>> SolidApi<S>::raycast(const Solid<S>& solid, const Ray<S>& ray) {
  return solid.empty() ? std::nullopt : csg::cast_ray(*internals(solid), ray);
}

template <Scalar S>
Section<S> SolidApi<S>::section(const Solid<S>& solid, const Plane<S>& plane) {
  return solid.empty() ? Section<S>() : csg::section_of<S>(internals(solid), to_halfspace(plane));
}

template <Scalar S>
std::vector<ConvexPiece<S>> SolidApi<S>::convex_pieces(const Solid<S>& solid) {
  return solid.empty() ? std::vector<ConvexPiece<S>>() : csg::ConvexDecomposer<S>::pieces_of(*internals(solid));
}

}  // namespace bsp::detail::inline BSP_ISA
