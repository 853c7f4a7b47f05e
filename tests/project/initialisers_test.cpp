// g++ 12 crashes on a braced list of structs that leaves out a member whose initialiser calls a function.
#include <gtest/gtest.h>

#include <vector>

#include "bsp/bsp.hpp"

namespace {

template <class T>
T from_a_braced_list() {
  const std::vector<T> list = {{}, {}};
  return list.back();
}

TEST(Initialisers, MayBeLeftOutInABracedList) {
  EXPECT_EQ(from_a_braced_list<bsp::Ray<>>().t_max, HUGE_VALF);
  EXPECT_TRUE(from_a_braced_list<bsp::Segment<>>().to.isZero());
  EXPECT_EQ(from_a_braced_list<bsp::Ellipsoid<>>().orientation.w(), 1);
  EXPECT_EQ(from_a_braced_list<bsp::OrientedBox<>>().orientation.w(), 1);
  EXPECT_TRUE(from_a_braced_list<bsp::Capsule<>>().to.isZero());
  EXPECT_TRUE(from_a_braced_list<bsp::Portal<>>().plane.coeffs().isZero());
  EXPECT_TRUE(from_a_braced_list<bsp::Camera<>>().view_projection.isZero());
  EXPECT_TRUE(from_a_braced_list<bsp::Body<>>().velocity.isZero());
  EXPECT_TRUE(from_a_braced_list<bsp::CharacterState<>>().center.isZero());
  EXPECT_TRUE(from_a_braced_list<bsp::Material<>>().emission.isZero());
  EXPECT_TRUE(from_a_braced_list<bsp::MapPolygon<>>().texture_axes.isZero());
}

}  // namespace
