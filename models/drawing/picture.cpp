#include "models/drawing/picture.hpp"

#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>

#include "partition/base/text.hpp"

namespace triweight {
namespace {

using MemoryFile = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

MemoryFile memory_file() {
  MemoryFile file(fdopen(memfd_create("triweight-picture", MFD_CLOEXEC), "w+"), std::fclose);
  if (!file) throw failure("there is no room to make a PNG");
  return file;
}

std::string to_png(std::string_view svg) {
  const MemoryFile in = memory_file();
  const MemoryFile out = memory_file();
  std::fwrite(svg.data(), 1, svg.size(), in.get());
  std::rewind(in.get());
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, fileno(in.get()), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, fileno(out.get()), STDOUT_FILENO);
  std::string program = "rsvg-convert";
  std::string option = "--unlimited";
  const std::array<char*, 3> arguments{program.data(), option.data(), nullptr};
  pid_t child = 0;
  const int error = posix_spawnp(&child, program.c_str(), &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0)
    throw failure("a PNG needs the program rsvg-convert (Debian's librsvg2-bin); install it, or draw an .svg");
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  std::fseek(out.get(), 0, SEEK_END);
  std::string png(std::ftell(out.get()), '\0');
  std::rewind(out.get());
  if (status != 0 || std::fread(png.data(), 1, png.size(), out.get()) != png.size())
    throw failure("rsvg-convert could not make the PNG; draw an .svg instead");
  return png;
}

}  // namespace

void require_picture_name(std::string_view option, const std::string& path, const Communicator& ranks) {
  if (path.empty() || has_extension(path, ".svg")) return;
  if (!has_extension(path, ".png")) throw invalid("{} {}: the name must end in .svg or .png", option, path);
  render(path, ranks.is_root() ? R"(<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>)" : "", ranks);
}

std::string render(const std::string& path, std::string svg_part, const Communicator& ranks) {
  if (!has_extension(path, ".png")) return svg_part;
  const std::vector<char> svg = ranks.gather(std::vector(svg_part.begin(), svg_part.end()));
  std::string png;
  ranks.together([&] {
    if (ranks.is_root()) png = to_png({svg.data(), svg.size()});
  });
  return png;
}

}  // namespace triweight
