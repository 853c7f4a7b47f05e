// What a file that is compiled for AVX2 shares with one that is not.
#pragma once

#include <array>
#include <cstddef>
#include <type_traits>

#include "bsp/bsp.hpp"

template <class... T>
constexpr std::array<std::size_t, 2 * sizeof...(T)> layout_of = {sizeof(T)..., alignof(T)...};

/// A macro, so that each file works the numbers out with its own flags.
#define BSP_LAYOUT_OF(S)                                                                                              \
  layout_of<bsp::Mesh<S>, bsp::Tree<S>, bsp::CellGraph<S>, bsp::Pvs, bsp::Lighting<S>, bsp::Ray<S>, bsp::Segment<S>,  \
            bsp::Ellipsoid<S>, bsp::Hit<S>, bsp::Plane<S>, bsp::Box<S>, bsp::Mat4<S>, bsp::Portal<S>, bsp::Camera<S>, \
            bsp::Workspace, bsp::Contact<S>, bsp::SlideResult<S>, bsp::Character<S>, bsp::CharacterState<S>,          \
            bsp::Body<S>, bsp::Material<S>, bsp::MapPolygon<S>, bsp::Interest<bsp::Tree<S>>>

using Layout = std::remove_const_t<decltype(BSP_LAYOUT_OF(float))>;

extern const std::array<Layout, 2> layouts_with_avx2;
bsp::Tree<float> main_job_with_avx2();
