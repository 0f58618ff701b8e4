#pragma once

#include <optional>

#include "models/command/option.hpp"
#include "models/sudoku/grid.hpp"
#include "partition/base/error.hpp"
#include "partition/base/text.hpp"

namespace triweight::sudoku {

inline Option box_option(std::optional<BoxShape>& box) {
  return {"--box", "RxC", "The rows and columns of a box (default: the squarest, such as 2x3)",
          [&box](const Argument& argument) {
            const std::vector<std::string_view> sides = split_words(argument.text, "xX");
            if (sides.size() != 2) throw invalid("--box is {}, and must look like 2x3", quote(argument.text));
            const auto side = [](std::string_view text) {
              return static_cast<int>(Argument{"a side of --box", std::string(text)}.integer(1, kLargestSize));
            };
            box = {side(sides[0]), side(sides[1])};
          }};
}

}  // namespace triweight::sudoku
