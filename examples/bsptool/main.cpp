#include <csignal>
#include <exception>
#include <iostream>
#include <new>

#include "bsptool/command.hpp"
#include "bsptool/heap.hpp"

namespace {

constexpr int exit_bad_input = 1;
constexpr int exit_bad_usage = 2;

int fail(const char* message, int status) {
  std::cerr << "bsptool: " << message << '\n';
  return status;
}

int run(int argc, char** argv) {
  CLI::App app("Compiles game levels to BSP trees, portals and potentially visible sets.", "bsptool");
  app.set_version_flag("--version", BSP_TOOL_VERSION);
  app.require_subcommand(0, 1);

  bsptool::CommonOptions common;
  bsptool::Action chosen;
  for (const bsptool::Command* command : bsptool::Command::all()) {
    CLI::App& options = *app.add_subcommand(command->name, command->summary);
    options.callback([&chosen, action = command->declare(options, common)] { chosen = action; });
    options.add_option("--threads", common.threads, "How many threads work; 0, the default, is one for each core")
        ->check(CLI::Range(0, 4096).description(""));
    options.add_flag("--json", common.json, "Print the results as JSON");
  }

  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : exit_bad_usage;
  }
  if (!chosen) {
    std::cerr << app.help();
    return exit_bad_usage;
  }
  chosen();
  return std::cout.flush() ? 0 : fail("cannot write to standard output", exit_bad_input);
}

}  // namespace

int main(int argc, char** argv) {
  bsptool::prepare_heap();
#ifdef SIGXFSZ
  // A write past the limit of a file's size then fails like any other, and its temporary file is removed.
  std::signal(SIGXFSZ, SIG_IGN);
#endif
  try {
    return run(argc, argv);
  } catch (const std::bad_alloc&) {
    return fail("out of memory", exit_bad_input);
  } catch (const std::exception& error) {
    return fail(error.what(), exit_bad_input);
  }
}
