// One part of <bsp/implementation.hpp>. `bsp::compiled` gives each part a source file.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/detail/build/definitions.hpp"
#include "bsp/detail/mesh/definitions.hpp"
#include "bsp/detail/policies/definitions.hpp"
#include "bsp/detail/simd/definitions.hpp"
#include "bsp/detail/tree/definitions.hpp"

namespace bsp::detail::inline BSP_ISA {

template struct MeshData<float>;
template struct MeshData<double>;
template struct MeshApi<float>;
template struct MeshApi<double>;
template struct PolicyApi<float>;
template struct PolicyApi<double>;
template struct TreeApi<float>;
template struct TreeApi<double>;
template struct BuildApi<float>;
template struct BuildApi<double>;

}  // namespace bsp::detail::inline BSP_ISA

#include "bsp/detail/core/pop_settings.inl"
