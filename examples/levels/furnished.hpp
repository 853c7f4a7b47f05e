/// @file
/// A seeded, furnished building from a modular kit, for the tests, benchmarks and examples. This is not part of the
/// library.
///
///     const auto building = levels::furnished<float>({.rooms = 100, .seed = 7});
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <string>
#include <utility>
#include <vector>

#include "bsp/scene.hpp"
#include "levels/kit.hpp"

namespace levels {

/// For `furnished`.
struct FurnishedOptions {
  std::size_t rooms = 12;  ///< Each places about 5,000 triangles.
  std::uint64_t seed = 0;
  /// The share of inner wall pieces that are a window with blinds, or an opening with a railing.
  double see_through = 0.12;
  bool furniture = true;
};

struct FurnishedMaterial {
  std::string name = {};
  std::array<float, 3> colour = {};  ///< Linear RGB.
};

/// One sealed storey of rooms, 8 m square and 3 m high, in metres with z up. They lie in rows along x from the origin,
/// and doorways join them all. Every polygon is a triangle of structure that faces the open space.
template <bsp::Scalar S = float>
struct Furnished {
  bsp::Scene<S> scene = {};
  bsp::Vec3<S> spawn = bsp::Vec3<S>::Zero();  ///< At eye height, in the middle of the first room.
  /// Four for each room in turn, 1.6 m above its floor. Nothing stands within 0.5 m of the vertical line through one.
  std::vector<bsp::Vec3<S>> samples = {};
  std::vector<bsp::Box<S>> rooms = {};            ///< To the middle of their walls.
  std::vector<bsp::Box<S>> doorways = {};         ///< Each opening, as deep as its wall.
  std::vector<std::string> mesh_names = {};       ///< By `MeshId`, as `kit::piece` numbers them.
  std::vector<FurnishedMaterial> materials = {};  ///< By `Surface::tag`, as `kit::tag` numbers them.
};

namespace kit {

/// A piece is scaled, then turned about z, then moved.
struct Pose {
  Corner place = {};
  std::array<double, 2> x_axis = {1, 0};
  Corner scale = {1, 1, 1};

  [[nodiscard]] Corner operator()(const Corner& point) const {
    const double x = point[0] * scale[0];
    const double y = point[1] * scale[1];
    return {place[0] + x_axis[0] * x - x_axis[1] * y, place[1] + x_axis[1] * x + x_axis[0] * y,
            place[2] + point[2] * scale[2]};
  }
};

template <bsp::Scalar S>
class Furnisher {
 public:
  explicit Furnisher(const FurnishedOptions& options) : options_(options), random_(options.seed) {
    while (columns_ * columns_ < options.rooms) ++columns_;
  }

  [[nodiscard]] Furnished<S> build() && {
    for (const Piece& made : make_pieces(random_)) {
      result_.scene.add_mesh(to_mesh<S>(made.model));
      result_.mesh_names.emplace_back(made.name);
    }
    result_.materials = {{"flagstone", {0.36F, 0.35F, 0.33F}}, {"brick", {0.55F, 0.3F, 0.2F}},
                         {"plaster", {0.8F, 0.77F, 0.7F}},     {"marble", {0.75F, 0.75F, 0.72F}},
                         {"wood", {0.4F, 0.23F, 0.1F}},        {"iron", {0.1F, 0.1F, 0.12F}},
                         {"cloth", {0.1F, 0.28F, 0.42F}},      {"clay", {0.2F, 0.5F, 0.38F}}};
    for (std::size_t room = 0; room < options_.rooms; ++room) add_room(room);
    result_.spawn = vector_of({piece_width, piece_width, eye_height});
    return std::move(result_);
  }

 private:
  enum class Side { outer, inner, with_door };

  static constexpr double eye_height = 1.6;
  static constexpr double room_width = 2 * piece_width;

  [[nodiscard]] static bsp::Vec3<S> vector_of(const Corner& point) {
    return {static_cast<S>(point[0]), static_cast<S>(point[1]), static_cast<S>(point[2])};
  }

  [[nodiscard]] double between(double low, double high) { return low + (high - low) * random_.uniform(); }
  [[nodiscard]] double any_sign() { return random_.below(2) == 0 ? 1 : -1; }
  [[nodiscard]] std::array<double, 2> any_heading() {
    const double angle = between(0, 2 * std::numbers::pi);
    return {std::cos(angle), std::sin(angle)};
  }

  void place(bsp::MeshId mesh, const Pose& pose) {
    const auto [cosine, sine] = pose.x_axis;
    const auto [x, y, z] = pose.scale;
    const std::array<Corner, 4> columns = {
        {{cosine * x, sine * x, 0}, {-sine * y, cosine * y, 0}, {0, 0, z}, pose.place}};
    bsp::Transform<S> transform;
    for (std::size_t i = 0; i < 12; ++i) transform.data()[i] = static_cast<S>(columns[i / 3][i % 3]);
    result_.scene.add_instance(mesh, transform);
  }

  /// A room owns its walls towards -x and -y, and those of the others that no neighbour owns. Each room but the first
  /// has a door in one of those two, which joins them all.
  void add_room(std::size_t room) {
    const std::size_t column = room % columns_;
    const std::size_t row = room / columns_;
    const double x = room_width * static_cast<double>(column);
    const double y = room_width * static_cast<double>(row);
    const bool ends_row = column + 1 == columns_ || room + 1 == options_.rooms;
    const bool ends_column = room + columns_ >= options_.rooms;
    const bool opens_along_row = row == 0 || (column > 0 && random_.below(2) == 0);
    add_side({x, y, 0}, {0, 1}, column == 0 ? Side::outer : opens_along_row ? Side::with_door : Side::inner);
    add_side({x, y, 0}, {1, 0}, row == 0 ? Side::outer : opens_along_row ? Side::inner : Side::with_door);
    if (ends_row) add_side({x + room_width, y, 0}, {0, 1}, Side::outer);
    if (ends_column) add_side({x, y + room_width, 0}, {1, 0}, Side::outer);

    place(piece::pillar, {{x, y, 0}});
    if (ends_row && row == 0) place(piece::pillar, {{x + room_width, y, 0}});
    if (ends_column && column == 0) place(piece::pillar, {{x, y + room_width, 0}});
    if (ends_row || ends_column) place(piece::pillar, {{x + room_width, y + room_width, 0}});

    const Corner middle = {x + piece_width, y + piece_width, 0};
    for (const std::array<double, 2>& heading : {std::array{1.0, 0.0}, {0.0, 1.0}, {-1.0, 0.0}, {0.0, -1.0}}) {
      const Pose quarter = {middle, heading};
      const Corner center = quarter({piece_width / 2, piece_width / 2, 0});
      place(piece::floor, {center, heading, {any_sign(), 1, 1}});
      place(piece::ceiling, {center, heading});
      if (options_.furniture) add_furniture(center);
      result_.samples.push_back(vector_of(quarter({between(0.6, 3.2), between(-0.4, 0.4), eye_height})));
    }
    result_.rooms.emplace_back(vector_of({x, y, 0}), vector_of({x + room_width, y + room_width, storey}));
  }

  void add_side(const Corner& start, const std::array<double, 2>& heading, Side side) {
    const std::uint32_t door = side == Side::with_door ? random_.below(2) : bsp::no_id;
    for (std::uint32_t half = 0; half < 2; ++half) {
      const Pose pose = {Pose{start, heading}({piece_width * (half + 0.5), 0, 0}), heading, {any_sign(), 1, 1}};
      const bsp::MeshId mesh = half == door ? piece::doorway : side == Side::outer ? piece::wall : any_inner_wall();
      place(mesh, pose);
      if (mesh != piece::doorway) continue;
      result_.doorways.emplace_back(vector_of(pose(door_low))).extend(vector_of(pose(door_high)));
    }
  }

  [[nodiscard]] bsp::MeshId any_inner_wall() {
    const double choice = random_.uniform();
    if (choice < options_.see_through) return random_.below(2) == 0 ? piece::window : piece::railing;
    return choice > 0.94 ? piece::doorway : piece::wall;
  }

  /// It all stays within 1 m of `center`, which leaves lanes along the walls and through the middle of the room.
  void add_furniture(const Corner& center) {
    const Pose group = {center, any_heading()};
    switch (random_.below(4)) {
      case 0:
        place(piece::table, group);
        place(piece::vase, {group({0.15, 0, 0.75}), any_heading(), {1, 1, between(0.7, 1.3)}});
        place(piece::lamp, group);
        for (const double side : {-0.75, 0.75})
          place(piece::stool, {group({side, between(-0.3, 0.3), 0}), any_heading()});
        break;
      case 1:
        place(piece::sofa, {center, group.x_axis, {any_sign() * between(0.9, 1.1), 1, 1}});
        break;
      case 2:
        for (const double side : {-0.45, 0.45}) {
          const double size = between(0.7, 1.15);
          place(piece::barrel, {group({side, between(-0.3, 0.3), 0}), any_heading(), {size, size, size}});
        }
        break;
      default:
        place(piece::vase, {center, group.x_axis, {3, 3, between(2.5, 3.5)}});
    }
  }

  FurnishedOptions options_;
  Random random_;
  std::size_t columns_ = 1;
  Furnished<S> result_;
};

}  // namespace kit

/// Time and memory are linear in the number of rooms.
template <bsp::Scalar S = float>
[[nodiscard]] Furnished<S> furnished(const FurnishedOptions& options = {}) {
  return kit::Furnisher<S>(options).build();
}

}  // namespace levels
