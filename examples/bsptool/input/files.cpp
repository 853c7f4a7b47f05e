#include "bsptool/input/files.hpp"

#include <cerrno>
#include <cstdio>
#include <random>
#include <system_error>

#include "bsp/detail/text/text.hpp"
#include "bsptool/input/deferred_signals.hpp"

namespace bsptool {
namespace {

namespace fs = std::filesystem;

std::error_code last_system_error() { return {errno, std::generic_category()}; }

std::error_code write_bytes(const fs::path& path, const char* mode, std::string_view bytes) {
  std::FILE* file = std::fopen(path.string().c_str(), mode);
  if (file == nullptr) return last_system_error();
  std::error_code error;
  // In blocks, so that a signal need not wait for the whole of a large file.
  constexpr std::size_t block_size = std::size_t{1} << 22;
  for (std::size_t done = 0; done < bytes.size() && !error; done += block_size) {
    const std::string_view block = bytes.substr(done, block_size);
    if (std::fwrite(block.data(), block.size(), 1, file) != 1) error = last_system_error();
    if (DeferredSignals::is_pending()) error = std::make_error_code(std::errc::interrupted);
  }
  if (std::fclose(file) != 0 && !error) error = last_system_error();
  return error;
}

/// A new name in the target's folder, since a rename is atomic only within one file system.
fs::path temporary_beside(const fs::path& target) {
  return target.parent_path() / (".bsptool-" + std::to_string(std::random_device()()));
}

std::error_code replace_file(const fs::path& path, std::string_view bytes) {
  std::error_code error;
  const fs::file_status old = fs::status(path, error);
  if (fs::exists(old) && !fs::is_regular_file(old)) return write_bytes(path, "wb", bytes);
  // A link stays a link: the file that it names is replaced.
  const fs::path target = fs::weakly_canonical(path, error);
  if (error) return error;

  const fs::path temporary = temporary_beside(target);
  const DeferredSignals deferred;
  std::error_code ignored;
  error = write_bytes(temporary, "wbx", bytes);
  if (!error && fs::exists(old)) fs::permissions(temporary, old.permissions(), ignored);
  if (!error) fs::rename(temporary, target, error);
  if (error) fs::remove(temporary, ignored);
  return error;
}

/// Creates a file and removes it: permission bits do not show a read-only mount or an access control list.
std::error_code probe_output(const fs::path& path) {
  if (path.empty()) return std::make_error_code(std::errc::no_such_file_or_directory);
  std::error_code error;
  const fs::file_status old = fs::status(path, error);
  if (fs::is_directory(old)) return std::make_error_code(std::errc::is_a_directory);
  // Opening a pipe would wait for its reader, and closing it would end the stream.
  if (fs::is_other(old)) return {};
  const fs::path target = fs::weakly_canonical(path, error);
  if (error) return error;

  const fs::path temporary = temporary_beside(target);
  const DeferredSignals deferred;
  error = write_bytes(temporary, "wbx", {});
  if (!error) fs::remove(temporary, error);
  return error;
}

std::optional<bsp::Error> write_error(const fs::path& path, const std::error_code& error) {
  if (error) return file_error(path, "cannot write: " + error.message());
  return std::nullopt;
}

}  // namespace

bsp::Error in_file(const fs::path& path, const bsp::Error& error) {
  return {error.code, path.string() + ": " + error.message};
}

bsp::Error file_error(const fs::path& path, const std::string& cause) {
  return in_file(path, {bsp::ErrorCode::invalid_file, cause});
}

std::string extension_of(const fs::path& path) { return bsp::detail::lower_case(path.extension().string()); }

bsp::Result<std::string> read_file(const fs::path& path) {
  bsp::Result<std::string> bytes = bsp::detail::read_file(path);
  if (!bytes) return in_file(path, bytes.error());
  return bytes;
}

std::optional<bsp::Error> write_file(const fs::path& path, std::string_view bytes) {
  return write_error(path, replace_file(path, bytes));
}

std::optional<bsp::Error> check_writable(const fs::path& path) { return write_error(path, probe_output(path)); }

}  // namespace bsptool
