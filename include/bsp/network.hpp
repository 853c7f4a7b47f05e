/// @file
/// What a game server need tell each player. The library opens no socket.
#pragma once

#include "bsp/network/interest.hpp"
#include "bsp/network/prediction.hpp"
