#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "models/input/line_reader.hpp"

namespace triweight::sudoku {

using Warn = std::function<void(const std::string& warning)>;

// Watches the titles, comments and section names around puzzles, and warns where they speak of something that the
// puzzle, as it is read, leaves out. Each warning is given once for a file.
class Remarks {
 public:
  Remarks(const LineReader& file, Warn warn, bool has_diagonals)
      : file_(file), warn_(std::move(warn)), has_diagonals_(has_diagonals) {}

  // Takes each line of the file in turn. Returns false for one in a section that holds a player's progress.
  bool keeps(std::string_view line);

  // Call it for each puzzle that has no region map.
  void note_boxes(std::size_t last_line);

  void warn(std::size_t line, const std::string& warning);

 private:
  bool is_progress(std::string_view line);
  void heed_words(const std::string& text);

  const LineReader& file_;
  Warn warn_;
  bool has_diagonals_;
  bool is_skipping_ = false;
  std::optional<std::size_t> lines_in_puzzle_;  // so far, within a section [Puzzle]
  std::size_t lines_left_in_state_ = 0;
  std::optional<std::size_t> jigsaw_title_;
  std::set<std::string> given_;
};

}  // namespace triweight::sudoku
