// Triangles are not clipped: their edges are planes through the eye. See Olano and Greer, "Triangle Scan Conversion
// using 2D Homogeneous Coordinates", 1997.
#include "bsptool/steps/rasterizer.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/lighting/sampling.hpp"

namespace bsptool {
namespace {

using Point = bsp::Vec3<double>;

/// Samples along each side of a pixel. The sample in column x and row y looks along (x, y, 1).
constexpr int fineness = 2;
constexpr int band_height = 8;

std::size_t index_of(int x, int y, int width) { return static_cast<std::size_t>(std::ptrdiff_t{y} * width + x); }

struct Triangle {
  std::uint32_t placement = 0;
  std::uint32_t fragment = 0;
  std::uint32_t first_vertex = 0;
  bool is_front = false;
  bool is_glass = false;
  const Paint* paint = nullptr;
  Vector plain = Vector::Zero();    ///< The paint's, shaded.
  std::array<Point, 3> edges = {};  ///< Opposite each corner, and positive inside.
  Point closeness = Point::Zero();  ///< One over the depth.

  /// The corners' perspective-correct weights at a sample.
  [[nodiscard]] Point weights(const Point& way) const {
    const Point sizes(edges[0].dot(way), edges[1].dot(way), edges[2].dot(way));
    return sizes / sizes.sum();
  }
};

/// The same bits but for the sign, whichever way round the ends come, so neighbours leave no crack and share no sample.
Point edge_between(const Point& from, const Point& to) {
  const bool is_swapped = std::ranges::lexicographical_compare(to, from);
  return (is_swapped ? to : from).cross(is_swapped ? from : to) * (is_swapped ? -1 : 1);
}

/// The triangles of a frame that reach the picture, the opaque ones first.
class Triangles {
 public:
  Triangles(const Scenery& scenery, const Look& look, const Frame& frame)
      : of_band(static_cast<std::size_t>((frame.height + band_height - 1) / band_height)),
        scenery_(scenery),
        look_(look),
        matrix_(frame.camera.view_projection.cast<double>()),
        size_(frame.width * fineness, frame.height * fineness) {
    for (const Parts* parts : {&frame.opaque, &frame.glass}) {
      scenery.for_each_fragment(*parts, [&](std::uint32_t placement, std::uint32_t id, const Fragment& fragment) {
        for (std::uint32_t i = 0; i < fragment.range.count; i += 3) {
          add({.placement = placement, .fragment = id, .first_vertex = fragment.range.first + i}, fragment);
        }
      });
    }
  }

  std::vector<Triangle> list;
  std::vector<std::vector<std::uint32_t>> of_band;  ///< Ascending indices into `list`.
  std::size_t submitted = 0;                        ///< With those outside the picture, but none that is seen edge on.

 private:
  [[nodiscard]] Point project(const Point& point) const {
    const Eigen::Vector4d clip = matrix_ * point.homogeneous();
    const Eigen::Array2d half = size_ / 2;
    return {clip.x() * half.x() + clip.w() * (half.x() - 0.5), clip.w() * (half.y() - 0.5) - clip.y() * half.y(),
            clip.w()};
  }

  [[nodiscard]] bool is_outside(const std::array<Point, 3>& corners) const {
    const auto is_beyond = [&](const Point& side) {
      return std::ranges::all_of(corners, [&](const Point& corner) { return side.dot(corner) < 0; });
    };
    return is_beyond({0, 0, 1}) || is_beyond({1, 0, 1}) || is_beyond({0, 1, 1}) || is_beyond({-1, 0, size_.x()}) ||
           is_beyond({0, -1, size_.y()});
  }

  void add(Triangle triangle, const Fragment& fragment) {
    const Placement& placement = scenery_.placements()[triangle.placement];
    const Vector* corners = &scenery_.model_of(triangle.placement).positions[triangle.first_vertex];
    std::array<Point, 3> at;
    for (std::size_t i = 0; i < 3; ++i) at[i] = project(placement.point(corners[i]));
    const double volume = at[0].dot((at[1] - at[0]).cross(at[2] - at[0]));
    if (volume == 0) return;
    ++submitted;
    if (is_outside(at)) return;

    triangle.is_front = (volume < 0) != placement.is_mirrored;
    triangle.is_glass = fragment.is_glass;
    triangle.paint = &look_.paints.at(fragment.range.tag);
    const float shade = Look::mean_shade + look_.shading.dot(placement.normal(fragment.normal));
    triangle.plain = triangle.paint->plain * (triangle.paint->is_shaded ? shade : 1);
    double top = size_.y() - 1;
    double bottom = 0;
    for (std::size_t i = 0; i < 3; ++i) {
      triangle.edges[i] = edge_between(at[(i + 1) % 3], at[(i + 2) % 3]) * (volume < 0 ? -1 : 1);
      triangle.closeness += triangle.edges[i] / std::abs(volume);
      top = std::min(top, at[i].z() > 0 ? at[i].y() / at[i].z() - 1 : 0);
      bottom = std::max(bottom, at[i].z() > 0 ? at[i].y() / at[i].z() + 1 : size_.y());
    }
    // Of surfaces in one plane, a front shows rather than a back, and detail rather than structure.
    triangle.closeness *= 1 + (triangle.is_front ? 2e-4 : 0) + (fragment.is_detail ? 1e-4 : 0);
    const auto band_of = [&](double y) {
      return static_cast<std::size_t>(std::clamp(y, 0.0, size_.y() - 1) / (band_height * fineness));
    };
    for (std::size_t band = band_of(top); band <= band_of(bottom); ++band) {
      of_band[band].push_back(static_cast<std::uint32_t>(list.size()));
    }
    list.push_back(triangle);
  }

  const Scenery& scenery_;
  const Look& look_;
  Eigen::Matrix4d matrix_;
  Eigen::Array2d size_;  ///< In samples.
};

/// A few rows of a picture.
class Band {
 public:
  Band(const Scenery& scenery, const Look& look, const Frame& frame, int first_row)
      : scenery_(scenery),
        look_(look),
        frame_(frame),
        width_(frame.width * fineness),
        top_(first_row * fineness),
        bottom_(std::min(first_row + band_height, frame.height) * fineness),
        samples_(index_of(0, bottom_ - top_, width_)) {}

  /// Marks in `seen` the triangles that show.
  void draw(std::span<const Triangle> triangles, std::span<const std::uint32_t> own, std::vector<bool>& seen) {
    const auto glass = std::ranges::partition_point(own, [&](std::uint32_t i) { return !triangles[i].is_glass; });
    for (const std::uint32_t index : std::span(own.begin(), glass)) {
      const Triangle& triangle = triangles[index];
      const Paint& paint = *triangle.paint;
      scan(triangle, [&](Sample& sample, const Point& way, double closeness) {
        if (paint.alpha_cutoff > 0 && paint.alpha * texel_of(triangle, way)[3] < paint.alpha_cutoff) return;
        sample.closeness = closeness;
        sample.triangle = index;
      });
    }
    for (int y = top_; y < bottom_; ++y) {
      for (int x = 0; x < width_; ++x) {
        Sample& sample = at(x, y);
        if (sample.triangle == bsp::no_id) continue;
        const Point way(x, y, 1);
        sample.colour = shade(triangles[sample.triangle], way, texel_of(triangles[sample.triangle], way));
        seen[sample.triangle] = true;
      }
    }
    for (const std::uint32_t index : std::span(glass, own.end())) {
      const Triangle& triangle = triangles[index];
      const Paint& paint = *triangle.paint;
      scan(triangle, [&](Sample& sample, const Point& way, double /*closeness*/) {
        const Rgba texel = texel_of(triangle, way);
        if (paint.alpha * texel[3] < paint.alpha_cutoff) return;
        sample.colour += (shade(triangle, way, texel) - sample.colour) * (paint.glass_alpha * texel[3]);
        seen[index] = true;
      });
    }
  }

  void copy_to(Picture& picture) {
    for (int y = top_; y < bottom_; y += fineness) {
      for (int x = 0; x < width_; x += fineness) {
        Vector sum = Vector::Zero();
        for (int i = 0; i < fineness * fineness; ++i) sum += at(x + i % fineness, y + i / fineness).colour;
        const auto byte = [&](int channel) {
          return static_cast<std::uint8_t>(std::lround(sum[channel] / (fineness * fineness)));
        };
        picture.pixels[index_of(x / fineness, y / fineness, picture.width)] = {byte(0), byte(1), byte(2)};
      }
    }
  }

 private:
  struct Sample {
    double closeness = 0;
    std::uint32_t triangle = bsp::no_id;
    Vector colour = Vector(Look::background) * 255;
  };

  Sample& at(int x, int y) { return samples_[index_of(x, y - top_, width_)]; }

  /// Calls `visit(sample, way, closeness)` wherever the triangle is nearer than what a sample holds.
  template <std::invocable<Sample&, const Point&, double> Visit>
  void scan(const Triangle& triangle, const Visit& visit) {
    for (int y = top_; y < bottom_; ++y) {
      double begin = 0;
      double end = width_;
      for (const Point& edge : triangle.edges) {
        const double rest = edge.y() * y + edge.z();
        if (edge.x() > 0) begin = std::max(begin, std::ceil(-rest / edge.x()));
        if (edge.x() < 0) end = std::min(end, std::ceil(-rest / edge.x()));
        if (edge.x() == 0 && (rest < 0 || (rest == 0 && edge.y() < 0))) end = 0;
      }
      if (!(begin < end)) continue;
      for (int x = static_cast<int>(begin); x < static_cast<int>(end); ++x) {
        const Point way(x, y, 1);
        const double closeness = triangle.closeness.dot(way);
        if (closeness > at(x, y).closeness && closeness * frame_.near_distance < 1) visit(at(x, y), way, closeness);
      }
    }
  }

  [[nodiscard]] Rgba texel_of(const Triangle& triangle, const Point& way) const {
    return texel_of(triangle, way, triangle.paint->texture.get(), scenery_.model_of(triangle.placement).uvs);
  }

  /// White if there is no texture.
  [[nodiscard]] static Rgba texel_of(const Triangle& triangle, const Point& way, const Texture* texture,
                                     std::span<const Uv> uvs) {
    if (texture == nullptr) return Rgba::Ones();
    Eigen::Matrix<double, 2, 3> corners = Eigen::Matrix<double, 2, 3>::Zero();
    for (std::uint32_t i = 0; i < 3 && !uvs.empty(); ++i)
      corners.col(i) = uvs[triangle.first_vertex + i].cast<double>();
    const Point weights = triangle.weights(way);
    const auto step = [&](const Point& to) -> Uv {
      return (corners * (triangle.weights(way + to) - weights)).cast<float>();
    };
    return sample_texture(*texture, (corners * weights).cast<float>(), step({1, 0, 0}), step({0, 1, 0}));
  }

  [[nodiscard]] Vector irradiance_at(const Triangle& triangle, const Point& way) const {
    const ModelLight& light = look_.model_lights[scenery_.placements()[triangle.placement].model];
    const Vector* corners = &light.side(triangle.is_front)[triangle.first_vertex];
    const Vector weights = triangle.weights(way).cast<float>();
    const auto& [scale, offset] = look_.placement_lights[triangle.placement];
    const Vector at = (corners[0] + (corners[1] - corners[0]) * weights[1] + (corners[2] - corners[0]) * weights[2])
                          .cwiseProduct(scale) +
                      offset;
    const auto& maps = look_.lighting->data().lightmaps;
    const auto lightmap = static_cast<std::size_t>(corners[0].z() + offset.z());
    if (lightmap >= maps.size()) return Vector::Zero();
    return bsp::detail::bake::sample_lightmap(maps[lightmap], {at.x() - 0.5F, at.y() - 0.5F}).as<float>();
  }

  /// As displayed, from 0 to 255.
  [[nodiscard]] Vector shade(const Triangle& triangle, const Point& way, const Rgba& texel) const {
    const Paint& paint = *triangle.paint;
    Vector colour;
    const bool is_lit_side = triangle.is_front || paint.two_sided;
    if (look_.lighting && is_lit_side) {
      const Rgba glow =
          texel_of(triangle, way, paint.emission_texture.get(), scenery_.model_of(triangle.placement).emission_uvs);
      colour = paint.emission.cwiseProduct(glow.head<3>().matrix()) +
               paint.reflectance.cwiseProduct(texel.head<3>().matrix()).cwiseProduct(irradiance_at(triangle, way));
    } else {
      const auto depth = static_cast<float>(1 / triangle.closeness.dot(way));
      colour = triangle.plain.cwiseProduct(texel.head<3>().matrix()) *
               ((is_lit_side ? 1 : look_.back_share()) / (1 + look_.fade * depth));
    }
    return Eigen::Matrix<std::uint8_t, 3, 1>(display_colour(colour).data()).cast<float>();
  }

  const Scenery& scenery_;
  const Look& look_;
  const Frame& frame_;
  int width_, top_, bottom_;  ///< In samples.
  std::vector<Sample> samples_;
};

}  // namespace

Drawing draw(const Scenery& scenery, const Look& look, const Frame& frame, unsigned threads) {
  const Triangles triangles(scenery, look, frame);
  Drawing drawing = {{frame.width, frame.height}, triangles.submitted};
  drawing.picture.pixels.resize(static_cast<std::size_t>(frame.width) * static_cast<std::size_t>(frame.height));

  const bsp::Execution execution = {.threads = threads};
  bsp::detail::ThreadPool pool(execution);
  std::vector<std::vector<bool>> seen(pool.size(), std::vector<bool>(triangles.list.size()));
  pool.for_each(triangles.of_band.size(), [&](std::size_t index, unsigned worker) {
    Band band(scenery, look, frame, static_cast<int>(index) * band_height);
    band.draw(triangles.list, triangles.of_band[index], seen[worker]);
    band.copy_to(drawing.picture);
  });
  for (std::size_t i = 0; i < triangles.list.size(); ++i) {
    if (std::ranges::none_of(seen, [&](const std::vector<bool>& own) { return own[i]; })) continue;
    // A fragment's triangles follow each other.
    const bsp::InstancePart fragment = {triangles.list[i].placement, triangles.list[i].fragment, 1};
    if (drawing.seen.empty() || drawing.seen.back() != fragment) drawing.seen.push_back(fragment);
  }
  return drawing;
}

}  // namespace bsptool
