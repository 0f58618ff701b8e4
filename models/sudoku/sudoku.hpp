// The binary model: an indicator for each candidate, and a one-on for each open cell and for each digit that a row,
// column or box still lacks. Digits are dealt out to the ranks, so that only the cells' factors are cut.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "models/common/instance.hpp"
#include "models/sudoku/reader.hpp"

namespace triweight::sudoku {

std::unique_ptr<Instance> instance(Puzzle puzzle, std::string origin, const Communicator& ranks);

EntrySource entries(const std::string& path, std::optional<BoxShape> box);

extern const Model kModel;

}  // namespace triweight::sudoku
