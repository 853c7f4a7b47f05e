#pragma once

#include <cstdint>

namespace bsp {

using PolygonId = std::uint32_t;   ///< Numbered from 0 in the order given to the mesh.
using CellId = std::uint32_t;      ///< The same in a tree, its cell graph and its PVS.
using PortalId = std::uint32_t;    ///< An index into `CellGraph::portals()`.
using MeshId = std::uint32_t;      ///< Numbered from 0 in the order given to the scene. It never shifts.
using InstanceId = std::uint32_t;  ///< Likewise.

/// Stands for no polygon, cell, portal, mesh or instance.
inline constexpr std::uint32_t no_id = 0xFFFFFFFF;

}  // namespace bsp
