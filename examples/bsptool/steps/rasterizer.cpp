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
#include "bsptool/steps/light.hpp"

namespace bsptool {
namespace {

using Point = bsp::Vec3<double>;

/// Samples along each side of a pixel. The sample in column x and row y looks along (x, y, 1).
constexpr int fineness = 2;
constexpr int band_height = 8;

std::size_t index_of(int x, int y, int width) { return static_cast<std::size_t>(std::ptrdiff_t{y} * width + x); }

struct Triangle {
  std::uint32_t fragment;
  bool is_front;
  std::array<Vector, 3> corners;
  std::array<Point, 3> edges;  ///< Opposite each corner, and positive inside.
  Point closeness;             ///< One over the depth.
  double top, bottom;
};

/// The same bits but for the sign, whichever way round the ends come, so neighbours leave no crack and share no sample.
Point edge_between(const Point& from, const Point& to) {
  const bool is_swapped = std::ranges::lexicographical_compare(to, from);
  return (is_swapped ? to : from).cross(is_swapped ? from : to) * (is_swapped ? -1 : 1);
}

class Triangles {
 public:
  Triangles(const bsp::Tree<float>& tree, const Frame& frame) : tree_(tree), mesh_(bsp::make_render_mesh(tree)) {
    const Eigen::Matrix4d matrix = frame.camera.view_projection.cast<double>();
    const double across = frame.width * fineness / 2.0;
    const double down = frame.height * fineness / 2.0;
    for (const Vector& position : mesh_.positions()) {
      const Eigen::Vector4d clip = matrix * position.cast<double>().homogeneous();
      places_.emplace_back(clip.x() * across + clip.w() * (across - 0.5), clip.w() * (down - 0.5) - clip.y() * down,
                           clip.w());
    }
  }

  /// In the order of the fragments.
  [[nodiscard]] std::vector<Triangle> of(const Fragments& fragments) const {
    std::vector<Triangle> triangles;
    for (const std::uint32_t fragment : fragments) {
      const bsp::DrawRange range = mesh_.range_of_fragment(fragment);
      for (std::uint32_t i = 0; i < range.count; i += 3) add(fragment, &mesh_.indices()[range.first + i], triangles);
    }
    return triangles;
  }

 private:
  void add(std::uint32_t fragment, const std::uint32_t* vertices, std::vector<Triangle>& triangles) const {
    const std::array<Point, 3> at = {places_[vertices[0]], places_[vertices[1]], places_[vertices[2]]};
    const double volume = at[0].dot((at[1] - at[0]).cross(at[2] - at[0]));
    if (volume == 0) return;
    Triangle& triangle = triangles.emplace_back(Triangle{fragment, volume < 0, {}, {}, Point::Zero(), 1e9, -1e9});
    for (std::size_t i = 0; i < 3; ++i) {
      triangle.corners[i] = mesh_.positions()[vertices[i]];
      triangle.edges[i] = edge_between(at[(i + 1) % 3], at[(i + 2) % 3]) * (volume < 0 ? -1 : 1);
      triangle.closeness += triangle.edges[i] / std::abs(volume);
      triangle.top = std::min(triangle.top, at[i].z() > 0 ? at[i].y() / at[i].z() - 1 : -1e9);
      triangle.bottom = std::max(triangle.bottom, at[i].z() > 0 ? at[i].y() / at[i].z() + 1 : 1e9);
    }
    // Of surfaces in one plane, a front shows rather than a back, and detail rather than structure.
    const bool is_detail = tree_.surface(tree_.fragment(fragment).polygon()).role == bsp::Role::detail;
    triangle.closeness *= 1 + (triangle.is_front ? 2e-4 : 0) + (is_detail ? 1e-4 : 0);
  }

  const bsp::Tree<float>& tree_;
  bsp::RenderMesh<float> mesh_;
  std::vector<Point> places_;  ///< By vertex.
};

/// A few rows of a picture.
class Band {
 public:
  Band(const bsp::Tree<float>& tree, const Look& look, const Frame& frame, int first_row)
      : tree_(tree),
        look_(look),
        frame_(frame),
        width_(frame.width * fineness),
        top_(first_row * fineness),
        bottom_(std::min(first_row + band_height, frame.height) * fineness),
        samples_(index_of(0, bottom_ - top_, width_)) {}

  void draw(std::span<const Triangle> opaque, std::span<const Triangle> glass, std::vector<bool>& seen) {
    for (const Triangle& triangle : opaque) {
      scan(triangle, [&](Sample& sample, const Point& /*way*/, double closeness) {
        sample.closeness = closeness;
        sample.triangle = &triangle;
      });
    }
    const auto paint = [&](Sample& sample, const Point& way, const Triangle& triangle) {
      sample.colour += (shade(triangle, way) - sample.colour) * look_.paints[triangle.fragment].opacity;
      seen[triangle.fragment] = true;
    };
    for (int y = top_; y < bottom_; ++y) {
      for (int x = 0; x < width_; ++x) {
        if (Sample& sample = at(x, y); sample.triangle != nullptr) paint(sample, Point(x, y, 1), *sample.triangle);
      }
    }
    for (const Triangle& triangle : glass) {
      scan(triangle, [&](Sample& sample, const Point& way, double /*closeness*/) { paint(sample, way, triangle); });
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
    const Triangle* triangle = nullptr;
    Vector colour = Vector(Look::background) * 255;
  };

  Sample& at(int x, int y) { return samples_[index_of(x, y - top_, width_)]; }

  /// Calls `visit(sample, way, closeness)` wherever the triangle is nearer than what a sample holds.
  template <std::invocable<Sample&, const Point&, double> Visit>
  void scan(const Triangle& triangle, const Visit& visit) {
    if (triangle.bottom < top_ || triangle.top >= bottom_) return;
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

  /// As displayed, from 0 to 255.
  [[nodiscard]] Vector shade(const Triangle& triangle, const Point& way) const {
    const Paint& paint = look_.paints[triangle.fragment];
    Vector colour;
    if (look_.lighting && triangle.is_front) {
      Point weights(triangle.edges[0].dot(way), triangle.edges[1].dot(way), triangle.edges[2].dot(way));
      weights /= weights.sum();
      Point point = Point::Zero();
      for (std::size_t i = 0; i < 3; ++i) point += triangle.corners[i].cast<double>() * weights.data()[i];
      const bsp::PolygonId polygon = tree_.fragment(triangle.fragment).polygon();
      colour =
          paint.emission + paint.reflectance.cwiseProduct(look_.lighting->irradiance(polygon, point.cast<float>()));
    } else {
      const auto depth = static_cast<float>(1 / triangle.closeness.dot(way));
      colour = paint.plain * ((triangle.is_front ? 1 : Look::back_share) / (1 + look_.fade * depth));
    }
    return Eigen::Matrix<std::uint8_t, 3, 1>(display_colour(colour).data()).cast<float>();
  }

  const bsp::Tree<float>& tree_;
  const Look& look_;
  const Frame& frame_;
  int width_, top_, bottom_;  ///< In samples.
  std::vector<Sample> samples_;
};

}  // namespace

Drawing draw(const bsp::Tree<float>& tree, const Look& look, const Frame& frame, unsigned threads) {
  const Triangles triangles(tree, frame);
  const std::vector<Triangle> opaque = triangles.of(frame.opaque);
  const std::vector<Triangle> glass = triangles.of(frame.glass);
  Drawing drawing = {{frame.width, frame.height}, opaque.size() + glass.size()};
  drawing.picture.pixels.resize(static_cast<std::size_t>(frame.width) * static_cast<std::size_t>(frame.height));

  const bsp::Execution execution = {.threads = threads};
  bsp::detail::ThreadPool pool(execution);
  std::vector<std::vector<bool>> seen(pool.size(), std::vector<bool>(tree.fragment_count()));
  pool.for_each(static_cast<std::size_t>((frame.height + band_height - 1) / band_height),
                [&](std::size_t index, unsigned worker) {
                  Band band(tree, look, frame, static_cast<int>(index) * band_height);
                  band.draw(opaque, glass, seen[worker]);
                  band.copy_to(drawing.picture);
                });
  for (std::size_t id = 0; id < tree.fragment_count(); ++id) {
    if (std::ranges::any_of(seen, [&](const std::vector<bool>& own) { return own[id]; })) ++drawing.fragments_seen;
  }
  return drawing;
}

}  // namespace bsptool
