// Names for the files that stand beside a user's file while it is being written.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace triweight {

// The absolute path, with links followed, so that a link keeps pointing at a file that is replaced.
std::filesystem::path resolved(const std::string& path);

// The file's name with a suffix. A very long name is shortened first, to leave room for suffixes of 50 bytes.
std::filesystem::path beside(const std::filesystem::path& file, std::string_view suffix);

std::string host_name();

// Eight hexadecimal digits. Processes that agree on them can see each other's file locks and process ids.
const std::string& kernel_tag();

// Joins the kernel's tag, the process id and a random number with dashes. No two calls anywhere give the same.
std::string unique_tag();

}  // namespace triweight
