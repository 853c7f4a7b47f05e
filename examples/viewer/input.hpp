// Keys and the mouse, from the user or from a script.
#pragma once

#include <SDL.h>

#include <algorithm>
#include <bitset>
#include <deque>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "bsp/detail/text/numbers.hpp"
#include "viewer/pilot.hpp"

namespace viewer {

/// Keys go by their place on a US keyboard, so W, A, S and D lie together on any.
class Input {
 public:
  /// Takes the events since the last call, and returns the keys that went down. Closing the window is Escape.
  std::vector<SDL_Scancode> poll() {
    std::vector<SDL_Scancode> pressed;
    drag_ = {};
    for (SDL_Event event; SDL_PollEvent(&event) != 0;) {
      if (event.type == SDL_QUIT) pressed.push_back(SDL_SCANCODE_ESCAPE);
      if (event.type == SDL_KEYDOWN || event.type == SDL_KEYUP)
        held_.set(event.key.keysym.scancode, event.type == SDL_KEYDOWN);
      if (event.type == SDL_KEYDOWN && event.key.repeat == 0) pressed.push_back(event.key.keysym.scancode);
      if (event.type == SDL_MOUSEBUTTONDOWN || event.type == SDL_MOUSEBUTTONUP) {
        SDL_SetRelativeMouseMode(event.type == SDL_MOUSEBUTTONDOWN ? SDL_TRUE : SDL_FALSE);
      }
      if (event.type == SDL_MOUSEMOTION && event.motion.state != 0)
        drag_ = {drag_.x + event.motion.xrel, drag_.y + event.motion.yrel};
    }
    return pressed;
  }

  [[nodiscard]] Controls controls(float seconds) const {
    constexpr float radians_a_second = 1.5F;
    constexpr float radians_a_pixel = 0.003F;
    const auto lever = [&](SDL_Scancode more, SDL_Scancode less) {
      return (held_[more] ? 1.0F : 0.0F) - (held_[less] ? 1.0F : 0.0F);
    };
    const auto angle = [&](float keys, int pixels) {
      return keys * radians_a_second * seconds - static_cast<float>(pixels) * radians_a_pixel;
    };
    return {.ahead = lever(SDL_SCANCODE_W, SDL_SCANCODE_S),
            .right = lever(SDL_SCANCODE_D, SDL_SCANCODE_A),
            .up = lever(SDL_SCANCODE_SPACE, SDL_SCANCODE_Q),
            .turn = angle(lever(SDL_SCANCODE_LEFT, SDL_SCANCODE_RIGHT), drag_.x),
            .tilt = angle(lever(SDL_SCANCODE_UP, SDL_SCANCODE_DOWN), drag_.y),
            .hurries = held_[SDL_SCANCODE_LSHIFT] || held_[SDL_SCANCODE_RSHIFT]};
  }

 private:
  std::bitset<SDL_NUM_SCANCODES> held_;
  SDL_Point drag_ = {};
};

/// Presses keys one after another. A word is a key's name, or `wait`; with `:N` after it, it lasts N frames.
class Script {
 public:
  /// Throws `std::invalid_argument` for a word that is neither.
  explicit Script(const std::string& text) {
    std::istringstream words(text);
    for (std::string word; words >> word;) {
      const std::size_t colon = word.find(':');
      const std::string name = word.substr(0, colon);
      const double frames =
          colon == std::string::npos ? 1 : bsp::detail::parse_number(word.substr(colon + 1)).value_or(0);
      const SDL_Scancode key = SDL_GetScancodeFromName(name.c_str());
      if ((key == SDL_SCANCODE_UNKNOWN && name != "wait") || frames < 1 || frames > 1e6) {
        throw std::invalid_argument(bsp::detail::excerpt_of(word) +
                                    " is not KEY or KEY:FRAMES, with up to a million frames");
      }
      strokes_.push_back({key, static_cast<int>(frames)});
    }
  }

  /// Sends the next frame's events. Returns false if it is the last.
  bool advance() {
    if (frames_left_ == 0 && !strokes_.empty()) {
      send(SDL_KEYUP);
      key_ = strokes_.front().key;
      frames_left_ = strokes_.front().frames;
      strokes_.pop_front();
      send(SDL_KEYDOWN);
    }
    return --frames_left_ > 0 || !strokes_.empty();
  }

 private:
  struct Stroke {
    SDL_Scancode key;
    int frames;
  };

  void send(SDL_EventType type) const {
    SDL_Event event = {};
    event.type = type;
    event.key.keysym.scancode = key_;
    SDL_PushEvent(&event);
  }

  std::deque<Stroke> strokes_;
  SDL_Scancode key_ = SDL_SCANCODE_UNKNOWN;
  int frames_left_ = 0;
};

}  // namespace viewer
