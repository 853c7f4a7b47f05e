// What every command shares. A command is one file that defines a `Command`:
//
//     Action declare_greet(CLI::App& app, const CommonOptions& common) {
//       auto name = std::make_shared<std::string>();
//       app.add_option("NAME", *name, "Who to greet")->required();
//       return [name, &common] { print_report({{"hello", *name}}, common); };
//     }
//     const Command greet_command("greet", "Says hello", declare_greet);
#pragma once

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <filesystem>
#include <functional>
#include <nlohmann/json.hpp>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "bsp/core.hpp"
#include "bsptool/input/files.hpp"
#include "bsptool/progress.hpp"

namespace bsptool {

/// The options that every command has.
struct CommonOptions {
  unsigned threads = 0;
  bool json = false;
};

/// Runs a command once its arguments are parsed. What it throws is printed, and the exit status is 1.
using Action = std::function<void()>;

/// Registers a command when the program starts.
struct Command {
  using Declare = Action (*)(CLI::App& app, const CommonOptions& common);

  Command(const char* name, const char* summary, Declare declare) : name(name), summary(summary), declare(declare) {
    all().push_back(this);
  }

  static std::vector<const Command*>& all() {
    static std::vector<const Command*> commands;
    return commands;
  }

  const char* name;
  const char* summary;
  Declare declare;
};

/// Ends the command if there is an error.
inline void check(const std::optional<bsp::Error>& error) {
  if (error) throw std::runtime_error(error->message);
}

/// The value, or the end of the command.
template <class T>
[[nodiscard]] T take(bsp::Result<T> result) {
  if (!result) check(result.error());
  return std::move(result).value();
}

/// Likewise, for an error that does not yet name the file that caused it.
template <class T>
[[nodiscard]] T take(bsp::Result<T> result, const std::filesystem::path& file) {
  if (!result) check(in_file(file, result.error()));
  return std::move(result).value();
}

/// Checks the name of a file to write, so that a typo cannot replace a level. A device or a pipe may have any name.
[[nodiscard]] std::function<std::string(const std::string&)> ends_in(const std::string& extension);

using Report = nlohmann::ordered_json;

/// Prints an object to standard output: as JSON if the user asked for that, else as a line for each value.
void print_report(const Report& report, const CommonOptions& common);

/// Prints a line to standard error.
void warn(const std::string& message);

}  // namespace bsptool
