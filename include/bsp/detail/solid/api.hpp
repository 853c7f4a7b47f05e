// What the public headers call. definitions.hpp defines it.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "bsp/detail/core/pimpl.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/solid/options.hpp"
#include "bsp/solid/results.hpp"

namespace bsp {
template <Scalar S>
class Solid;
}  // namespace bsp

namespace bsp::detail::inline BSP_ISA {

namespace csg {
struct Node;
template <Scalar S>
class ChunkIndex;
enum class Operation { unite, subtract, intersect };
}  // namespace csg

template <Scalar S>
struct SolidApi {
  static Result<Solid<S>> make(const Mesh<S>& mesh, const SolidOptions& options);
  static Result<Solid<S>> combine(const Solid<S>& first, const Solid<S>& second, csg::Operation operation,
                                  const BooleanOptions& options);
  static Result<Solid<S>> unite_all(Slice<const Solid<S>> solids, const BooleanOptions& options);
  static Box<S> bounds(const Solid<S>& solid) noexcept;
  static Mesh<S> to_mesh(const Solid<S>& solid, std::vector<PolygonSource>* sources);
  static std::vector<ChunkId> update_chunks(const Solid<S>& solid, std::size_t chunk_size,
                                            Pimpl<csg::ChunkIndex<S>>& index, std::vector<SolidChunk<S>>& chunks);
  static double volume(const Solid<S>& solid);
  static bool contains(const Solid<S>& solid, const Vec3<S>& point);
  static std::optional<SolidHit<S>> raycast(const Solid<S>& solid, const Ray<S>& ray);
  static Section<S> section(const Solid<S>& solid, const Plane<S>& plane);
  static std::vector<ConvexPiece<S>> convex_pieces(const Solid<S>& solid);
};

}  // namespace bsp::detail::inline BSP_ISA
