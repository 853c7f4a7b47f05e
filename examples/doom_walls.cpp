// Draws a 2D level as Doom does: walls come front to back, each fills the columns that are still empty, and the walk
// stops when the screen is full. No depth is ever compared.
#include <algorithm>
#include <array>
#include <bsp/geometry.hpp>
#include <bsp/tree.hpp>
#include <cmath>
#include <cstdio>
#include <limits>
#include <string>
#include <vector>

namespace {

using Vec2 = bsp::Vec2<float>;

constexpr std::size_t width = 96;
constexpr int height = 22;
const Vec2 eye(1, 2.1F);

/// How far ahead a column's ray meets a line; infinite if it does not. The eye looks along x.
float depth_in_column(std::size_t column, const Vec2& from, const Vec2& to) {
  const auto cross = [](const Vec2& a, const Vec2& b) { return a.x() * b.y() - a.y() * b.x(); };
  const Vec2 ray(1, 1 - (2 * static_cast<float>(column) + 1) / width);
  const float depth = cross(from - eye, to - from) / cross(ray, to - from);
  const bool is_between = (cross(ray, from - eye) < 0) != (cross(ray, to - eye) < 0);
  return is_between && depth > 0 ? depth : std::numeric_limits<float>::infinity();
}

struct Column {
  float depth = std::numeric_limits<float>::infinity();
  char shade = ' ';
};

void print(const std::array<Column, width>& columns) {
  for (int row = 0; row < height; ++row) {
    const float slope = (height / 2.0F - static_cast<float>(row) - 0.5F) / height;
    std::string line;
    for (const Column& column : columns) {
      line += std::abs(slope) * column.depth < 1.2F ? column.shade : slope < 0 ? '.' : ' ';
    }
    std::puts(line.c_str());
  }
}

}  // namespace

int main() {
  std::vector<bsp::Wall<float>> walls;
  const auto add_outline = [&](const std::vector<Vec2>& corners) {
    for (std::size_t i = 0; i < corners.size(); ++i) walls.push_back({corners[i], corners[(i + 1) % corners.size()]});
  };
  add_outline({{0, 0}, {7, 0}, {7, 2}, {11, 2}, {11, -3}, {16, -3}, {16, 4}, {7, 4}, {7, 7}, {0, 7}});
  add_outline({{4, 3.5F}, {4.5F, 4}, {5, 3.5F}, {4.5F, 3}});
  add_outline({{13, 0}, {13, 1}, {14, 1}, {14, 0}});

  const auto tree = bsp::build_tree(bsp::extrude(walls, {.floor_and_ceiling = false})).value();

  std::array<Column, width> columns;
  std::size_t filled = 0;
  int drawn = 0;
  bsp::for_each_fragment(tree, {eye.x(), eye.y(), 0.5F}, bsp::Order::front_to_back, [&](const auto& fragment) {
    // The tree may have cut the wall: draw only this piece of it.
    const bsp::Wall<float>& wall = walls[fragment.polygon()];
    const auto along = [&](const bsp::Vec3<float>& corner) { return (wall.to - wall.from).dot(corner.head<2>()); };
    const auto [first, last] = std::ranges::minmax(fragment.corners(), {}, along);
    for (std::size_t x = 0; x < width; ++x) {
      const float depth = depth_in_column(x, first.template head<2>(), last.template head<2>());
      if (std::isinf(depth) || !std::isinf(columns[x].depth)) continue;
      columns[x] = {depth, "#=%+"[fragment.polygon() % 4]};
      ++filled;
    }
    ++drawn;
    return filled < width;
  });
  print(columns);
  std::printf("%d of %zu pieces of wall filled the screen\n", drawn, tree.fragment_count());

  // The order alone must have given each column its nearest wall.
  for (std::size_t x = 0; x < width; ++x) {
    for (const bsp::Wall<float>& wall : walls) {
      if (depth_in_column(x, wall.from, wall.to) < columns[x].depth - 1e-3F) return 1;
    }
  }
  return 0;
}
