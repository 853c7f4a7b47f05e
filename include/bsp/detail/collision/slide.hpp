#pragma once

#include "bsp/collision/slide.hpp"
#include "bsp/detail/collision/collide_and_slide.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

template <Scalar S>
[[nodiscard]] SlideResult<S> slide_in(const CollisionScene& scene, const PlacedShape& body, const Point& motion,
                                      double skin) {
  SlideResult<S> result;
  const Shape& shape = body.shape;
  const Point& origin = body.center;
  result.center = origin.as<S>();
  if (!body.can_move(motion)) return result;
  ShapeCaster caster(scene, shape, origin, max_abs(motion), skin);
  CastHits hits;
  result.center = (origin + slide_by(caster, motion * useful_fraction(motion), hits)).as<S>();
  for (const CastHit& hit : hits) add_contact(result, contact_of<S>(shape, origin, hit.impact));
  return result;
}

}  // namespace bsp::detail::inline BSP_ISA::collision
