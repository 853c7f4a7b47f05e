#pragma once

#include "bsp/collision/slide.hpp"
#include "bsp/detail/collision/collide_and_slide.hpp"
#include "bsp/detail/collision/sweeper.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

template <Scalar S>
[[nodiscard]] SlideResult<S> slide_in(const CollisionScene& scene, const Ellipsoid<S>& body, const Point& motion,
                                      double skin) {
  SlideResult<S> result;
  result.center = body.center;
  const Shape shape(body);
  const Point origin = to_double(body.center);
  if (!can_move(shape, origin, motion)) return result;
  ShapeCaster caster(scene, shape, origin, max_abs(motion), skin);
  CastHits hits;
  result.center = (origin + slide_by(caster, motion * useful_fraction(motion), hits)).as<S>();
  for (const CastHit& hit : hits) add_contact(result, contact_of<S>(shape, origin, hit.impact));
  return result;
}

}  // namespace bsp::detail::inline BSP_ISA::collision
