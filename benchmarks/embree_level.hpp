// A mesh in Embree 3, the peer for rays: a high-quality build on one thread, and single-ray calls.
#pragma once

#include <embree3/rtcore.h>

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "subject.hpp"

namespace bench {

class EmbreeLevel {
 public:
  EmbreeLevel(const bsp::Mesh<float>& mesh, bsp::Mask filter) {
    std::vector<Vector> corners;
    for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
      const auto polygon = mesh.corners(id);
      for (std::size_t i = 2; i < polygon.size() && (mesh.surface(id).mask & filter) != 0; ++i) {
        corners.insert(corners.end(), {polygon[0], polygon[i - 1], polygon[i]});
      }
    }
    RTCGeometry geometry = rtcNewGeometry(device_, RTC_GEOMETRY_TYPE_TRIANGLE);
    void* vertices =
        rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3, 12, corners.size());
    auto* indices = static_cast<unsigned*>(
        rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3, 12, corners.size() / 3));
    std::ranges::copy(corners, static_cast<Vector*>(vertices));
    std::iota(indices, indices + corners.size(), 0U);
    rtcCommitGeometry(geometry);
    rtcAttachGeometry(scene_, geometry);
    rtcReleaseGeometry(geometry);
    rtcSetSceneBuildQuality(scene_, RTC_BUILD_QUALITY_HIGH);
    build_seconds_ = cpu_seconds_of([&] { rtcCommitScene(scene_); });
  }
  EmbreeLevel(const EmbreeLevel&) = delete;
  EmbreeLevel& operator=(const EmbreeLevel&) = delete;
  ~EmbreeLevel() {
    rtcReleaseScene(scene_);
    rtcReleaseDevice(device_);
  }

  [[nodiscard]] double build_seconds() const { return build_seconds_; }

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

 private:
  static RTCRay to_embree(const bsp::Ray<float>& ray) {
    const auto& [from, along, t_min, t_max] = ray;
    return {from.x(), from.y(), from.z(), t_min, along.x(), along.y(), along.z(), 0, t_max, ~0U, 0, 0};
  }

  RTCDevice device_ = rtcNewDevice("threads=1");
  RTCScene scene_ = rtcNewScene(device_);
  double build_seconds_ = 0;
};

}  // namespace bench
