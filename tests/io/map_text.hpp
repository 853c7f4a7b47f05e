// Writes .map text for tests, and measures what is read from it.
#pragma once

#include <array>
#include <charconv>
#include <string>
#include <string_view>

#include "bsp/geometry.hpp"
#include "support/polygons.hpp"

namespace map_text {

using support::Point;

inline std::string replaced(std::string text, std::string_view from, std::string_view to, int most = 1 << 20) {
  for (std::size_t at = text.find(from); at != std::string::npos && most-- > 0; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

inline std::string written(const Point& point) {
  std::string text = "(";
  for (const double value : point) {
    std::array<char, 32> digits = {' '};
    text.append(digits.data(), std::to_chars(digits.data() + 1, digits.data() + digits.size(), value).ptr);
  }
  return text + " ) ";
}

/// The text with every point that `written` gave in its new place.
inline std::string placed(std::string text, const support::Placement& placement) {
  for (std::size_t at = text.find("( "); at != std::string::npos; at = text.find("( ", at + 1)) {
    Point point;
    const char* end = &text[at + 1];
    for (double& value : point) end = std::from_chars(end + 1, text.data() + text.size(), value).ptr;
    text.replace(at, text.find(") ", at) + 2 - at, written(placement.point(point)));
  }
  return text;
}

/// A mesh that was read from placed text, in the coordinates that the text had before.
template <bsp::Scalar S>
bsp::Mesh<double> unplaced(const bsp::Mesh<S>& mesh, const support::Placement& placement) {
  bsp::Mesh<double> original;
  for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
    std::vector<Point> corners;
    for (const bsp::Vec3<S>& corner : mesh.corners(id)) corners.push_back(placement.original(corner));
    original.add_polygon(corners, mesh.surface(id));
  }
  return original;
}

/// A face through `point` whose outward normal is `u` x `v`.
inline std::string face(const Point& point, const Point& u, const Point& v, const std::string& texturing) {
  return written(point + u) + written(point) + written(point + v) + texturing + "\n";
}

/// The faces of a box, turned about the upright line through its centre: -x, +x, -y, +y, -z, +z.
inline std::string box_faces(const Point& low, const Point& high, const std::string& texturing = "stone 0 0 0 1 1",
                             double radians = 0) {
  const Point axes[3] = {Point(std::cos(radians), std::sin(radians), 0),
                         Point(-std::sin(radians), std::cos(radians), 0), Point(0, 0, 1)};
  std::string text;
  for (int axis = 0; axis < 3; ++axis) {
    for (const double sign : {-1.0, 1.0}) {
      const Point middle = (low + high) / 2 + axes[axis] * (sign * (high - low)[axis] / 2);
      text += face(middle, axes[(axis + 1) % 3] * sign, axes[(axis + 2) % 3], texturing);
    }
  }
  return text;
}

inline std::string block(const std::string& contents) { return "{\n" + contents + "}\n"; }

inline std::string box(const Point& low, const Point& high, const std::string& texture = "stone") {
  return block(box_faces(low, high, texture + " 0 0 0 1 1"));
}

inline std::string entity(const std::string& classname, const std::string& contents) {
  return block("\"classname\" \"" + classname + "\"\n" + contents);
}

inline std::string key(const std::string& name, const std::string& value) {
  return '"' + name + "\" \"" + value + "\"\n";
}

inline std::string world(const std::string& contents) { return entity("worldspawn", contents); }

/// Six overlapping slabs, 16 thick, around the given space.
inline std::string room(const Point& low, const Point& high) {
  std::string text;
  for (int axis = 0; axis < 3; ++axis) {
    Point from = low - Point::Constant(16);
    Point to = high + Point::Constant(16);
    text += box(from, Point(to - Point::Unit(axis) * (to - low)[axis]));
    text += box(Point(from + Point::Unit(axis) * (high - from)[axis]), to);
  }
  return text;
}

/// Of the closed surface that the polygons make.
template <bsp::Scalar S>
double volume_of(const bsp::Mesh<S>& mesh) {
  double volume = 0;
  for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
    std::vector<Point> corners;
    for (const bsp::Vec3<S>& corner : mesh.corners(id))
      corners.push_back((corner - mesh.corners(0)[0]).template cast<double>());
    volume += support::area_vector(corners).dot(corners[0]) / 3;
  }
  return volume;
}

/// Of the drawn polygons that face up.
inline double drawn_top_area(const bsp::Mesh<double>& mesh) {
  double area = 0;
  for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
    if ((mesh.surface(id).mask & bsp::mask::drawn) == 0) continue;
    area += std::max(support::area_vector(mesh.corners(id)).z(), 0.0);
  }
  return area;
}

}  // namespace map_text
