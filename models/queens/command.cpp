#include "models/command/model_command.hpp"
#include "models/queens/queens.hpp"

namespace triweight::queens {

std::vector<ModelCommand> commands() {
  const auto size = std::make_shared<std::optional<int>>();
  return {{"queens",
           "Place queens so that none attacks another",
           "  triweight queens --size 200\n  triweight queens --size 8 --method backtrack --count-solutions",
           {{"--size", "N", "The side of the board, and the number of queens",
             [size](A a) { *size = a.integer(1, kLargestSize); }}},
           solve_entries(kModel, [size] { return entries(required(*size, "--size")); })}};
}

}  // namespace triweight::queens
