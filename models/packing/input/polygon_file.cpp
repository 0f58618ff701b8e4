#include <algorithm>

#include "models/input/error_list.hpp"
#include "models/input/table_reader.hpp"
#include "models/packing/input/surface_file.hpp"

namespace triweight::packing {

SurfaceFile read_polygon(const std::string& path) {
  using enum TableReader::Column;
  LineReader lines(path);
  TableReader table(lines, [](const std::string& name) {
    return name == "x" || name == "y" ? value : name == "id" || name == "name" || name.empty() ? remark : unknown;
  });
  const std::vector<std::string> names = table.names().empty() ? std::vector<std::string>{"x", "y"} : table.names();
  if (std::ranges::count(names, "x") != 1 || std::ranges::count(names, "y") != 1)
    throw invalid("{}: the header should be x,y", table.header_place());
  const auto column = [&](const char* name) { return std::ranges::find(names, name) - names.begin(); };
  if (!table.names().empty() && table.units()[column("x")] != table.units()[column("y")])
    throw invalid("{}: the columns have different units; convert them to one", table.header_place());
  SurfaceFile file{lines.name()};
  ErrorList errors;
  while (table.next_row()) {
    errors.note([&] {
      if (table.cell_count() > names.size())
        throw invalid("{}: the row has {} cells, and should have {}", table.place(), table.cell_count(), names.size());
      for (const char* axis : {"x", "y"}) file.coordinates.push_back(table.number(column(axis)));
      file.lines.push_back(lines.number());
    });
  }
  errors.throw_if_any();
  return file;
}

}  // namespace triweight::packing
