// A mesh or a scene in Embree 3, the peer for rays: a high-quality build on one thread.
#pragma once

#include <embree3/rtcore.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "subject.hpp"

namespace bench {

/// Embree's ways to trace a batch: a call for each ray, streams (`rtcIntersect1M`), and packets.
enum class EmbreeMode : std::uint8_t { single, stream, coherent_stream, packet4, packet8, packet16 };

inline constexpr std::array<std::pair<EmbreeMode, const char*>, 6> embree_modes = {
    {{EmbreeMode::single, "single rays"},
     {EmbreeMode::stream, "streams"},
     {EmbreeMode::coherent_stream, "coherent streams"},
     {EmbreeMode::packet4, "packets of 4"},
     {EmbreeMode::packet8, "packets of 8"},
     {EmbreeMode::packet16, "packets of 16"}}};

/// How Embree holds a scene: as one mesh, or with each mesh that is placed more than once as instances.
enum class EmbreeLayout : std::uint8_t { flat, instanced };

/// Holds the polygons that `filter` selects, structure and detail alike, as fans of triangles.
class EmbreeLevel {
 public:
  EmbreeLevel(const bsp::Mesh<float>& mesh, bsp::Mask filter)
      : EmbreeLevel(bsptool::scene_of(mesh), filter, EmbreeLayout::flat) {}

  EmbreeLevel(const bsp::Scene<float>& scene, bsp::Mask filter, EmbreeLayout layout) {
    std::vector<std::size_t> uses(scene.mesh_count());
    for (bsp::InstanceId id = 0; id < scene.instance_count(); ++id) ++uses[scene.mesh_of(id)];
    std::vector<RTCScene> meshes(scene.mesh_count());
    std::vector<Vector> flattened;
    for (bsp::InstanceId id = 0; id < scene.instance_count(); ++id) {
      const bsp::MeshId mesh = scene.mesh_of(id);
      const std::vector<Vector> corners = fans_of(scene.mesh(mesh), filter);
      if (layout == EmbreeLayout::flat || uses[mesh] == 1) {
        for (const Vector& corner : corners) flattened.emplace_back(scene.transform(id) * corner);
        continue;
      }
      if (meshes[mesh] == nullptr) commit(meshes[mesh] = rtcNewScene(device_), corners);
      RTCGeometry instance = rtcNewGeometry(device_, RTC_GEOMETRY_TYPE_INSTANCE);
      rtcSetGeometryInstancedScene(instance, meshes[mesh]);
      rtcSetGeometryTransform(instance, 0, RTC_FORMAT_FLOAT3X4_COLUMN_MAJOR, scene.transform(id).data());
      attach(scene_, instance);
      has_instances_ = true;
    }
    commit(scene_, flattened);
    for (RTCScene mesh : meshes) {
      if (mesh != nullptr) rtcReleaseScene(mesh);
    }
  }
  EmbreeLevel(const EmbreeLevel&) = delete;
  EmbreeLevel& operator=(const EmbreeLevel&) = delete;
  ~EmbreeLevel() {
    rtcReleaseScene(scene_);
    rtcReleaseDevice(device_);
  }

  [[nodiscard]] bool has_instances() const { return has_instances_; }
  [[nodiscard]] double build_seconds() const { return build_seconds_; }
  /// What the build keeps. That leaves out the vertices and indices that it was given.
  [[nodiscard]] double bytes() const { return bytes_; }

  /// The first triangle that it hits, or `RTC_INVALID_GEOMETRY_ID`, and when.
  [[nodiscard]] std::pair<unsigned, float> raycast(const bsp::Ray<float>& ray) const {
    RTCIntersectContext context;
    rtcInitIntersectContext(&context);
    RTCRayHit query;
    query.ray = to_embree(ray);
    query.hit.geomID = query.hit.primID = RTC_INVALID_GEOMETRY_ID;
    rtcIntersect1(scene_, &context, &query);
    return {query.hit.primID, query.ray.tfar};
  }

  [[nodiscard]] bool line_of_sight(const Vector& from, const Vector& to) const {
    RTCIntersectContext context;
    rtcInitIntersectContext(&context);
    RTCRay query = to_embree({from, to - from, 0, 1});
    rtcOccluded1(scene_, &context, &query);
    return query.tfar >= 0;
  }

  /// Sets each of `times` to when its ray first hits, or to the ray's `t_max`.
  void raycast_many(EmbreeMode mode, std::span<const bsp::Ray<float>> rays, std::span<float> times) const {
    trace<false>(
        mode, rays.size(), [&](std::size_t i) { return to_embree(rays[i]); },
        [&](std::size_t i, float t) { times[i] = t; });
  }

  void line_of_sight_many(EmbreeMode mode, std::span<const bsp::Segment<float>> sights,
                          std::span<std::uint8_t> clear) const {
    const auto ray_at = [&](std::size_t i) { return to_embree({sights[i].from, sights[i].to - sights[i].from, 0, 1}); };
    trace<true>(mode, sights.size(), ray_at, [&](std::size_t i, float t) { clear[i] = t >= 0 ? 1 : 0; });
  }

 private:
  static std::vector<Vector> fans_of(const bsp::Mesh<float>& mesh, bsp::Mask filter) {
    std::vector<Vector> corners;
    for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
      const auto polygon = mesh.corners(id);
      for (std::size_t i = 2; i < polygon.size() && (mesh.surface(id).mask & filter) != 0; ++i)
        corners.insert(corners.end(), {polygon[0], polygon[i - 1], polygon[i]});
    }
    return corners;
  }

  static void attach(RTCScene scene, RTCGeometry geometry) {
    rtcCommitGeometry(geometry);
    rtcAttachGeometry(scene, geometry);
    rtcReleaseGeometry(geometry);
  }

  /// Adds triangles to a scene, and builds it.
  void commit(RTCScene scene, const std::vector<Vector>& corners) {
    if (!corners.empty()) {
      RTCGeometry geometry = rtcNewGeometry(device_, RTC_GEOMETRY_TYPE_TRIANGLE);
      void* vertices =
          rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3, 12, corners.size());
      auto* indices = static_cast<unsigned*>(
          rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3, 12, corners.size() / 3));
      std::ranges::copy(corners, static_cast<Vector*>(vertices));
      std::iota(indices, indices + corners.size(), 0U);
      attach(scene, geometry);
    }
    const auto count_bytes = [](void* total, ssize_t more, bool /*after*/) {
      *static_cast<double*>(total) += static_cast<double>(more);
      return true;
    };
    rtcSetDeviceMemoryMonitorFunction(device_, count_bytes, &bytes_);
    rtcSetSceneBuildQuality(scene, RTC_BUILD_QUALITY_HIGH);
    build_seconds_ += cpu_seconds_of([&] { rtcCommitScene(scene); });
    rtcSetDeviceMemoryMonitorFunction(device_, nullptr, nullptr);
  }

  /// Traces `ray_at(i)` for each i below `count`, and calls `store(i, tfar)`. An occluded ray's `tfar` is negative.
  template <bool AnyHit>
  void trace(EmbreeMode mode, std::size_t count, const auto& ray_at, const auto& store) const {
    RTCIntersectContext context;
    rtcInitIntersectContext(&context);
    switch (mode) {
      case EmbreeMode::single:
        return trace_singly<AnyHit>(context, count, ray_at, store);
      case EmbreeMode::coherent_stream:
        context.flags = RTC_INTERSECT_CONTEXT_FLAG_COHERENT;
        [[fallthrough]];
      case EmbreeMode::stream:
        return trace_streams<AnyHit>(context, count, ray_at, store);
      case EmbreeMode::packet4:
        return trace_packets<AnyHit, RTCRayHit4>(context, count, ray_at, store, rtcIntersect4, rtcOccluded4);
      case EmbreeMode::packet8:
        return trace_packets<AnyHit, RTCRayHit8>(context, count, ray_at, store, rtcIntersect8, rtcOccluded8);
      case EmbreeMode::packet16:
        return trace_packets<AnyHit, RTCRayHit16>(context, count, ray_at, store, rtcIntersect16, rtcOccluded16);
    }
  }

  template <bool AnyHit>
  void trace_singly(RTCIntersectContext& context, std::size_t count, const auto& ray_at, const auto& store) const {
    for (std::size_t i = 0; i < count; ++i) {
      RTCRayHit query;
      query.ray = ray_at(i);
      query.hit.geomID = RTC_INVALID_GEOMETRY_ID;
      if constexpr (AnyHit) {
        rtcOccluded1(scene_, &context, &query.ray);
      } else {
        rtcIntersect1(scene_, &context, &query);
      }
      store(i, query.ray.tfar);
    }
  }

  template <bool AnyHit>
  void trace_streams(RTCIntersectContext& context, std::size_t count, const auto& ray_at, const auto& store) const {
    std::array<RTCRayHit, 256> stream;  // Small enough to stay in the first-level cache.
    for (std::size_t first = 0; first < count; first += stream.size()) {
      const auto size = static_cast<unsigned>(std::min(stream.size(), count - first));
      for (unsigned i = 0; i < size; ++i) {
        stream[i].ray = ray_at(first + i);
        stream[i].hit.geomID = RTC_INVALID_GEOMETRY_ID;
      }
      if constexpr (AnyHit) {
        rtcOccluded1M(scene_, &context, &stream[0].ray, size, sizeof(RTCRayHit));
      } else {
        rtcIntersect1M(scene_, &context, stream.data(), size, sizeof(RTCRayHit));
      }
      for (unsigned i = 0; i < size; ++i) store(first + i, stream[i].ray.tfar);
    }
  }

  template <bool AnyHit, class Packet>
  void trace_packets(RTCIntersectContext& context, std::size_t count, const auto& ray_at, const auto& store,
                     auto intersect, auto occluded) const {
    Packet packet = {};
    constexpr std::size_t width = sizeof(packet.ray.tfar) / sizeof(float);
    alignas(Packet) std::array<int, width> valid;
    for (std::size_t first = 0; first < count; first += width) {
      const std::size_t size = std::min(width, count - first);
      for (std::size_t lane = 0; lane < width; ++lane) valid[lane] = lane < size ? -1 : 0;
      for (std::size_t lane = 0; lane < size; ++lane) {
        const RTCRay ray = ray_at(first + lane);
        packet.ray.org_x[lane] = ray.org_x;
        packet.ray.org_y[lane] = ray.org_y;
        packet.ray.org_z[lane] = ray.org_z;
        packet.ray.dir_x[lane] = ray.dir_x;
        packet.ray.dir_y[lane] = ray.dir_y;
        packet.ray.dir_z[lane] = ray.dir_z;
        packet.ray.tnear[lane] = ray.tnear;
        packet.ray.tfar[lane] = ray.tfar;
        packet.ray.mask[lane] = ray.mask;
        packet.hit.geomID[lane] = RTC_INVALID_GEOMETRY_ID;
      }
      if constexpr (AnyHit) {
        occluded(valid.data(), scene_, &context, &packet.ray);
      } else {
        intersect(valid.data(), scene_, &context, &packet);
      }
      for (std::size_t lane = 0; lane < size; ++lane) store(first + lane, packet.ray.tfar[lane]);
    }
  }

  static RTCRay to_embree(const bsp::Ray<float>& ray) {
    const auto& [from, along, t_min, t_max] = ray;
    return {from.x(), from.y(), from.z(), t_min, along.x(), along.y(), along.z(), 0, t_max, ~0U, 0, 0};
  }

  RTCDevice device_ = rtcNewDevice("threads=1");
  RTCScene scene_ = rtcNewScene(device_);
  bool has_instances_ = false;
  double build_seconds_ = 0;
  double bytes_ = 0;
};

}  // namespace bench
