#include "tools/cli/console.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <utility>

#include "partition/mpi/launcher.hpp"

namespace triweight::cli {
namespace {

// Seconds between progress lines. In a log the interval grows with the time so far, so that long runs stay readable.
constexpr double kTerminalInterval = 0.2;
constexpr double kFirstLogInterval = 5;
constexpr double kLongestLogInterval = 60;
constexpr double kLogIntervalShare = 0.25;  // of the time so far

// mpirun captures each rank's standard error and copies it to its own, so under mpirun this checks the parent's.
// Open MPI 5 passes on only whole lines, so a line cannot be rewritten there.
bool writes_to_terminal() {
  const char* const kind = std::getenv("TERM");
  if (kind != nullptr && std::string_view(kind) == "dumb") return false;
  if (isatty(STDERR_FILENO) != 0) return true;
  std::error_code error;
  const std::filesystem::path parent = fmt::format("/proc/{}", getppid());
  const std::string program = std::filesystem::read_symlink(parent / "exe", error).filename();
  const std::string target = std::filesystem::read_symlink(parent / "fd/2", error);
  return program == "orterun" && (target.starts_with("/dev/pts/") || target.starts_with("/dev/tty"));
}

}  // namespace

void print(const std::string& text, std::FILE* stream) {
  write_in_turn(fileno(stream), text.size(), [&] {
    std::fputs(text.c_str(), stream);
    std::fflush(stream);
  });
}

Console::Console()
    : is_terminal_(writes_to_terminal()), next_line_(is_terminal_ ? kTerminalInterval : kFirstLogInterval) {}

void Console::tell(const std::string& text) {
  print((std::exchange(line_is_showing_, false) ? "\r\033[K" : "") + text, stderr);
}

void Console::progress(const std::function<std::string()>& line) {
  const double now = clock_.seconds();
  if (now < next_line_) return;
  next_line_ = now + (is_terminal_ ? kTerminalInterval
                                   : std::clamp(kLogIntervalShare * now, kFirstLogInterval, kLongestLogInterval));
  tell(is_terminal_ ? line() : line() + '\n');
  line_is_showing_ = is_terminal_;
}

}  // namespace triweight::cli
