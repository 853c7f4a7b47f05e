// Pins the interface of <bsp/gltf.hpp>, which never breaks: add lines here, and change none.
#include <type_traits>

#include "bsp/gltf.hpp"

namespace gltf_test {

static_assert(std::is_same_v<decltype(bsp::read_gltf("a.glb")), bsp::Result<bsp::Gltf<float>>>);
static_assert(std::is_same_v<decltype(bsp::read_gltf<double>(std::filesystem::path(),
                                                             {.textures = true, .classify = {}, .is_spawn = {}})),
                             bsp::Result<bsp::Gltf<double>>>);

}  // namespace gltf_test
