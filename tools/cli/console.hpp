#pragma once

#include <cstdio>
#include <functional>
#include <string>

#include "engine/base/profile.hpp"

namespace triweight::cli {

void print(const std::string& text, std::FILE* stream);

// Standard error. On a terminal, progress is one line that is rewritten; in a log, a plain line now and then.
class Console {
 public:
  Console();
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() { tell(""); }

  void tell(const std::string& text);

  // Calls `line` only when a progress line is due.
  void progress(const std::function<std::string()>& line);

 private:
  bool is_terminal_;
  bool line_is_showing_ = false;
  Stopwatch clock_;
  double next_line_;
};

}  // namespace triweight::cli
