#include <cmath>

#include "network/fixtures.hpp"

namespace network_test {
namespace {

TEST(Prediction, ExtrapolationIsTheClosedFormLateInAMatchToo) {
  const bsp::Motion<> thrown = {.time = 1e7, .position = {1, 2, 3}, .velocity = {4, 0, 5}, .acceleration = {0, 0, -10}};
  EXPECT_EQ(bsp::extrapolate(thrown, 1e7 + 0.5), bsp::Vec3<float>(3, 2, 4.25F));
}

TEST(Prediction, ACircleIsSentOnlyAsOftenAsTheBoundDemands) {
  // On a unit circle at unit speed the tangent strays by about t^2 / 2: so by 0.02 after 0.2 s.
  const auto at = [](double time) {
    return bsp::Motion<double>{time, {std::cos(time), std::sin(time), 0}, {-std::sin(time), std::cos(time), 0}};
  };
  bsp::Motion<double> sent = at(0);
  int updates = 0;
  for (int tick = 1; tick <= 10'000; ++tick) {
    const bsp::Motion<double> actual = at(tick * 0.001);
    if (bsp::needs_update(sent, actual, {.distance = 0.02})) {
      sent = actual;
      ++updates;
    }
    ASSERT_LE((bsp::extrapolate(sent, actual.time) - actual.position).norm(), 0.02);
  }
  EXPECT_NEAR(updates, 50, 1);
}

TEST(Prediction, TurnsAgeAndNaNAreErrorsToo) {
  const bsp::Motion<> sent = {.angles = {0, 0, 3.1F}};
  const bsp::PredictionBounds<> bounds = {.distance = 1, .angle = 0.1F, .age = 2};
  EXPECT_FALSE(bsp::needs_update(sent, {.time = 1, .angles = {0, 0, -3.1F}}, bounds));
  EXPECT_TRUE(bsp::needs_update(sent, {.time = 1, .angles = {0, 0, 2.9F}}, bounds));
  EXPECT_TRUE(bsp::needs_update(sent, {.time = 3, .angles = sent.angles}, bounds));
  EXPECT_TRUE(bsp::needs_update(sent, {.position = {std::nanf(""), 0, 0}, .angles = sent.angles}, bounds));
}

}  // namespace
}  // namespace network_test
