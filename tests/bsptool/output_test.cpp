#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "bsptool/input/deferred_signals.hpp"
#include "bsptool/with_files.hpp"

namespace tool_test {
namespace {

class Output : public WithFiles {
 protected:
  [[nodiscard]] std::vector<std::string> file_names() const {
    std::vector<std::string> names;
    for (const auto& entry : std::filesystem::directory_iterator(path_of("")))
      names.push_back(entry.path().filename().string());
    return names;
  }

  /// Gets `Signal` when part of the bytes are written: the limit of a file's size marks that moment.
  template <int Signal>
  void write_until_signal(const std::string& name) {
    std::signal(Signal, SIG_DFL);
    std::signal(SIGXFSZ, [](int) { std::raise(Signal); });
    const rlimit limit = {4096, 4096};
    setrlimit(RLIMIT_FSIZE, &limit);
    write(name, std::string(100'000, 'x'));
  }
};
using OutputDeathTest = Output;

TEST_F(Output, ABadPathIsRefusedBeforeTheInputIsRead) {
  write("file", "text");
  const std::pair<std::string, std::string> commands[] = {
      {"compile none.obj -o ", ".bspl"}, {"compile none.obj --leak ", ".pts"},
      {"plan none.obj -o ", ".svg"},     {"render none.obj --eye 0,0,0 --at 1,0,0 -o ", ".png"},
      {"light none.obj -o ", ".glb"},    {"vis none.prt -o ", ".pvs"}};
  for (const auto& [command, extension] : commands) {
    std::filesystem::create_directory(path_of("folder" + extension));
    for (const auto& [stem, cause] : {std::pair{"missing/a", "No such file or directory"},
                                      {"file/a", "Not a directory"},
                                      {"folder", "Is a directory"}}) {
      const std::string name = stem + extension;
      const Outcome outcome = run(command + name);
      EXPECT_EQ(outcome.status, 1) << command;
      EXPECT_EQ(outcome.errors, "bsptool: " + name + ": cannot write: " + cause + "\n");
    }
  }
}

TEST_F(Output, CheckingAPathChangesNothing) {
  write("old.bspl", "old");
  EXPECT_FALSE(bsptool::check_writable(path_of("old.bspl")));
  EXPECT_FALSE(bsptool::check_writable(path_of("new.bspl")));
  EXPECT_FALSE(bsptool::check_writable("/dev/null"));
  EXPECT_TRUE(bsptool::check_writable(""));
  EXPECT_THAT(file_names(), testing::ElementsAre("old.bspl"));
  EXPECT_EQ(contents_of("old.bspl"), "old");
}

TEST_F(OutputDeathTest, AReadOnlyFolderIsRefused) {
  std::filesystem::create_directory(path_of("locked"));
  std::filesystem::permissions(path_of("locked"), static_cast<std::filesystem::perms>(0555));
  const auto is_refused = [&] {
    // Root may write anywhere, so the child process becomes an ordinary user.
    constexpr uid_t nobody = 65534;
    if (geteuid() == 0 && setuid(nobody) != 0) return false;
    const auto error = bsptool::check_writable(path_of("locked/a.bspl"));
    return error && error->message.ends_with("Permission denied");
  };
  EXPECT_EXIT(std::_Exit(is_refused() ? 0 : 1), testing::ExitedWithCode(0), "");
}

TEST_F(OutputDeathTest, ASignalDuringAWriteLeavesOnlyTheOldFile) {
  write("old.bspl", "old");
  EXPECT_EXIT(write_until_signal<SIGINT>("old.bspl"), testing::KilledBySignal(SIGINT), "");
  EXPECT_EXIT(write_until_signal<SIGTERM>("new.bspl"), testing::KilledBySignal(SIGTERM), "");
  EXPECT_EXIT(write_until_signal<SIGHUP>("old.bspl"), testing::KilledBySignal(SIGHUP), "");
  EXPECT_THAT(file_names(), testing::ElementsAre("old.bspl"));
  EXPECT_EQ(contents_of("old.bspl"), "old");
}

TEST_F(Output, AnIgnoredSignalStaysIgnored) {
  const auto previous = std::signal(SIGHUP, SIG_IGN);
  {
    const bsptool::DeferredSignals deferred;
    std::raise(SIGHUP);
    EXPECT_FALSE(bsptool::DeferredSignals::is_pending());
  }
  EXPECT_EQ(std::signal(SIGHUP, previous), SIG_IGN);
}

}  // namespace
}  // namespace tool_test
