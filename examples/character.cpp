// A character walks through a generated level, jumps, rides a lift and shoots a target; then two meet, three shapes
// slide, and two bodies fall.
#include <cstdio>
#include <vector>

#include "bsp/collision.hpp"
#include "levels/generate.hpp"

namespace {

using Vector = bsp::Vec3<float>;
constexpr float tick = 1.0F / 60;

void print(const char* what, const Vector& at) {
  std::printf("%-20s %7.3f %7.3f %7.3f\n", what, at.x(), at.y(), at.z());
}

bool walk_and_jump(const bsp::Tree<float>& tree, const Vector& spawn) {
  const bsp::Character<float> person = {.up = {0, 0, 1}, .radius = 0.4F, .height = 1.8F};
  bsp::CharacterState<float> state = {.center = spawn};
  for (int frame = 0; frame < 300; ++frame) {
    state = bsp::step_character(tree, person, state, {.walk = {4, 1, 0}, .jump = frame == 100}, tick);
  }
  print("walked to", state.center);
  return state.footing == bsp::Footing::grounded;
}

bool ride_a_lift(const bsp::Tree<float>& tree, const Vector& spawn) {
  bsp::Mesh<float> platform;
  platform.add_polygon({Vector(-1, -1, 0), Vector(1, -1, 0), Vector(1, 1, 0), Vector(-1, 1, 0)});
  const bsp::Character<float> person;
  bsp::CharacterState<float> state = {.center = spawn};

  const auto lift = bsp::build_tree(platform).value();
  std::vector<bsp::Mover<float>> movers = {bsp::Mover<float>(lift, {.position = spawn - Vector(0, 0, 1.4F)})};
  const bsp::World world(tree, movers);
  for (int frame = 0; frame < 60; ++frame) {
    movers[0].move_to({.position = movers[0].pose.position + Vector(0, 0, 0.5F * tick)});
    state = bsp::step_character(world, person, state, {}, tick);
  }
  print("rode the lift to", state.center);
  return state.ground_mover == 0;
}

bool shoot_one_of_many(const bsp::Tree<float>& tree, const Vector& spawn) {
  bsp::Mesh<float> square;
  square.add_polygon({Vector(0, -1, -1), Vector(0, 1, -1), Vector(0, 1, 1), Vector(0, -1, 1)});
  const auto target = bsp::build_tree(square).value();
  std::vector<bsp::Mover<float>> movers(1000, bsp::Mover(target));
  for (std::size_t i = 0; i < movers.size(); ++i)
    movers[i].move_to({spawn + Vector(0.5F, 0, static_cast<float>(3 * i))});

  bsp::MoverBvh<float> bvh;
  const bsp::World world(tree, bvh);
  movers[0].scale = {1, 0.2F, 0.2F};
  bvh.update(movers);  // In each tick, after the movers have moved.
  const auto hit = bsp::raycast(world, {spawn, {1, 0, 0}});

  if (hit) print("shot a target at", hit->point);
  return hit && hit->mover == 0;
}

bool block_each_other(const bsp::Tree<float>& tree, const Vector& spawn) {
  const bsp::Character<float> people[] = {{.shape = bsp::CharacterShape::capsule}, {.shape = bsp::CharacterShape::box}};
  bsp::CharacterState<float> states[] = {{.center = spawn}, {.center = spawn + Vector(1, 0, 0)}};
  const bsp::CharacterInput<float> inputs[] = {{.walk = {2, 0, 0}, .crouch = true}, {}};
  bsp::BodyWorkspace workspace;
  for (int frame = 0; frame < 60; ++frame) bsp::step_characters(tree, people, states, inputs, tick, workspace);

  print("crept up to", states[0].center);
  return states[0].crouched && states[0].center.x() < states[1].center.x();
}

bool sweep_and_slide(const bsp::Tree<float>& tree, const Vector& spawn) {
  bsp::Ellipsoid<float> ball = {.center = spawn, .radii = {0.3F, 0.3F, 0.3F}};
  const Vector motion(2, 0, -5);
  if (const auto contact = bsp::sweep(tree, ball, motion)) print("the ball touches", contact->point);
  ball.center = bsp::slide(tree, ball, motion).center;

  print("and slides to", ball.center);

  const bsp::Capsule<float> limb = {.from = spawn, .to = spawn + Vector(0.5F, 0, 0), .radius = 0.1F};
  const bsp::OrientedBox<float> crate = {.center = spawn, .half_extents = {0.3F, 0.3F, 0.2F}};
  if (const auto contact = bsp::sweep(tree, limb, motion)) print("the limb touches", contact->point);
  print("the crate slides to", bsp::slide(tree, crate, motion).center);
  if (const auto closest = bsp::closest_point(tree, spawn, 10)) print("the closest point is", closest->point);
  return !bsp::overlap(tree, ball);
}

bool drop_bodies(const bsp::Tree<float>& tree, const Vector& spawn) {
  std::vector<bsp::Body<float>> bodies = {
      {.shape = {spawn, {0.3F, 0.3F, 0.2F}}},
      {.shape = {spawn + Vector(0.2F, 0, 0.6F), {0.2F, 0.2F, 0.2F}}, .friction = 0.2F}};
  bsp::BodyWorkspace workspace;
  for (int frame = 0; frame < 180; ++frame) {
    bsp::step_bodies(tree, bodies, tick, workspace, {.gravity = {0, 0, -9.81F}});
  }

  print("a body lands at", bodies[0].shape.center);
  print("and one beside it at", bodies[1].shape.center);
  return bodies[1].ground_normal.z() > 0;
}

}  // namespace

int main() {
  const auto level = levels::generate<float>({.rooms = 4});
  const auto tree = bsp::build_tree(level.mesh).value();
  const Vector& spawn = level.spawn;
  const bool is_right = walk_and_jump(tree, spawn) && ride_a_lift(tree, spawn) && shoot_one_of_many(tree, spawn) &&
                        block_each_other(tree, spawn) && sweep_and_slide(tree, spawn) && drop_bodies(tree, spawn);
  return is_right ? 0 : 1;
}
