// Sudoku, and Latin squares, which are Sudoku without boxes. The method picks the formulation that its paper has.
#pragma once

#include <memory>
#include <string>

#include "models/job/instance.hpp"
#include "models/sudoku/reader.hpp"

namespace triweight::sudoku {

std::unique_ptr<Instance> instance(Puzzle puzzle, std::string origin, const Communicator& ranks);

EntrySource entries(const std::string& path, const ReadOptions& options);

extern const Model kModel;

}  // namespace triweight::sudoku
