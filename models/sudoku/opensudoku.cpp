#include "models/sudoku/opensudoku.hpp"

#include "models/input/xml_file.hpp"
#include "partition/base/error.hpp"
#include "partition/base/extras.hpp"
#include "partition/base/text.hpp"

namespace triweight::sudoku {

#if TRIWEIGHT_HAS_PUGIXML
namespace {

// The data is a character for each cell. In a saved game it is instead a line "version: N", and then for each cell its
// digit, its notes and whether the player may edit it, between bars. Later versions put the player's moves after those.
std::vector<std::string_view> clues_of(std::string_view data) {
  constexpr std::size_t kCells = 81;
  if (!data.starts_with("version")) return letters_of(trim(data));
  const std::vector<std::string_view> fields = split_words(data, "| \r\n");
  std::vector<std::string_view> cells;
  for (std::size_t at = 2; at + 2 < fields.size() && cells.size() < kCells; at += 3)
    cells.push_back(fields[at + 2] == "1" ? "0" : fields[at]);
  return cells;
}

}  // namespace

std::vector<TextGrid> read_opensudoku(LineReader& file) {
  constexpr std::size_t kMostBytes = 1 << 26;
  std::vector<std::string> lines;
  for (std::size_t bytes = 0; const auto line = file.next_raw();) {
    if ((bytes += lines.emplace_back(*line).size() + sizeof(std::string)) > kMostBytes)
      throw invalid("{}: it is over {} MB, the limit for XML", file.name(), kMostBytes >> 20);
  }
  const XmlFile xml(file, lines);
  std::vector<TextGrid> games;
  for (const pugi::xpath_node game : xml.document.select_nodes("/opensudoku/game | /opensudoku/folder/game"))
    games.push_back(TextGrid::on_one_line(clues_of(game.node().attribute("data").value()), xml.line_of(game.node())));
  return games;
}
#else
std::vector<TextGrid> read_opensudoku(LineReader& file) { throw invalid("{}: {}", file.name(), kPugixml.if_absent); }
#endif

}  // namespace triweight::sudoku
