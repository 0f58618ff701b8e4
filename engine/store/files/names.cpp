#include "engine/store/files/names.hpp"

#include <unistd.h>

#include <array>
#include <climits>
#include <fstream>
#include <random>

#include "engine/base/snapshot.hpp"

namespace triweight {
namespace {

std::string short_hash(std::string_view text) {
  return fmt::format("{:08x}", static_cast<std::uint32_t>(checksum(Table::Type::byte, text, 0)));
}

}  // namespace

std::filesystem::path resolved(const std::string& path) {
  std::error_code error;
  const auto target = std::filesystem::weakly_canonical(std::filesystem::absolute(path), error);
  return error ? std::filesystem::path(path) : target;
}

std::filesystem::path beside(const std::filesystem::path& file, std::string_view suffix) {
  constexpr std::size_t kLongestName = NAME_MAX - 60;
  std::string name = file.filename();
  if (name.size() > kLongestName) {
    std::size_t kept = kLongestName;
    while (kept > 0 && (name[kept] & 0xc0) == 0x80) --kept;  // never within a character of UTF-8
    name = fmt::format("{}-{}", name.substr(0, kept), short_hash(name));
  }
  return file.parent_path() / name.append(suffix);
}

std::string host_name() {
  std::array<char, HOST_NAME_MAX + 1> name{};
  gethostname(name.data(), name.size() - 1);
  return name.data();
}

const std::string& kernel_tag() {
  static const std::string tag = [] {
    std::string boot;
    std::ifstream("/proc/sys/kernel/random/boot_id") >> boot;
    std::error_code ignored;
    return short_hash(host_name() + boot + std::filesystem::read_symlink("/proc/self/ns/pid", ignored).string());
  }();
  return tag;
}

std::string unique_tag() { return fmt::format("{}-{}-{:08x}", kernel_tag(), getpid(), std::random_device()()); }

}  // namespace triweight
