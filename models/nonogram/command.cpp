#include "models/command/model_command.hpp"
#include "models/nonogram/nonogram.hpp"

namespace triweight::nonogram {

std::vector<ModelCommand> commands() {
  const auto path = std::make_shared<std::string>();
  return {{"nonogram",
           "Solve a black-and-white nonogram",
           "  triweight nonogram cat.non --unique --plot cat.png",
           {file_option(path, "A .non, .nin, .mk, .cwd or webpbn .xml file")},
           solve_entries(kModel, [path] { return entries(*path); })}};
}

}  // namespace triweight::nonogram
